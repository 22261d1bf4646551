//! The kernels of a cycle that takes sound in substeps; see src/plan/substeps.rs.

/// Runs an expression on each row of a block. Where the grid is `Plain`, the row's context has its tables at hand.
macro_rules! each_row {
    ($context:ident, $plain:expr, |$simd:ident, $row:ident| $work:expr) => {{
        let mut plain = $plain;
        for $row in super::rows::rows_of(&$context) {
            match plain.as_mut().map(|plain| plain.level(&$context, $row)) {
                Some(level) => vectorised!($simd => {
                    let $context = Context { level: Some(level), ..$context };
                    $work
                }),
                None => vectorised!($simd => {
                    let $context = Context { level: None, ..$context };
                    $work
                }),
            }
        }
    }};
}

mod accelerate;
mod advect;
mod cell;
mod compress;
mod faces;
mod rows;
mod survey;

pub use accelerate::accelerate;
pub use advect::advect;
pub use compress::compress;
pub use survey::survey;
