//! What the gas and the dust both use.

pub mod axes;
pub mod functions;
