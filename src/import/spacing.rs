//! Finds the range and the spacing that a user gave, in edges that a file has rounded.

use std::f64::consts::{PI, TAU};

/// The largest relative error of a file's coordinates.
#[derive(Clone, Copy)]
pub struct Precision(f64);

impl Precision {
    /// It allows for coordinates that are worked out from Cartesian points.
    pub const SINGLE: Self = Self(2.5e-7);
    /// It allows for text with 13 digits.
    pub const DOUBLE: Self = Self(1e-12);

    pub fn of_width(bytes: usize) -> Self {
        if bytes == 8 { Self::DOUBLE } else { Self::SINGLE }
    }
}

/// An angle this near a multiple of pi/12 is taken for it, since users type pi with few digits.
const TYPED_ANGLE: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq)]
pub enum Spacing {
    Uniform,
    Log,
    /// Each cell is wider than the one before by this factor.
    Geometric(f64),
}

impl Spacing {
    /// None if the edges follow no such rule. `name` is the axis's.
    pub fn of(edges: &[f64], name: &str, Precision(error): Precision) -> Option<Self> {
        let cells = edges.len() - 1;
        let (range, half) = ([edges[0], edges[cells]], cells / 2);
        let ratio = ((edges[cells] - edges[cells - half]) / (edges[half] - edges[0])).powf(1.0 / (cells - half) as f64);
        let fits = |spacing: &Self| {
            let slack = 4.0 * error * range[0].abs().max(range[1].abs());
            let is_near =
                |(ours, theirs): (&[f64], f64)| (ours[0] - theirs).abs() <= slack.min(0.05 * (ours[1] - ours[0]));
            edges.windows(2).zip(spacing.edges(range, cells)).all(is_near)
        };
        let log = (matches!(name, "R" | "r") && range[0] > 0.0).then_some(Self::Log);
        [Some(Self::Uniform), log, Some(Self::Geometric(ratio))].into_iter().flatten().find(fits)
    }

    fn edges(self, [lower, upper]: [f64; 2], cells: usize) -> Vec<f64> {
        let edge = |k: usize| match (self, k as f64 / cells as f64) {
            _ if k == cells => upper,
            (Self::Uniform, share) => lower + (upper - lower) * share,
            (Self::Log, share) => lower * (upper / lower).powf(share),
            (Self::Geometric(ratio), _) => {
                lower + (upper - lower) * (ratio.ln() * k as f64).exp_m1() / (ratio.ln() * cells as f64).exp_m1()
            }
        };
        (0..=cells).map(edge).collect()
    }
}

/// The edges with the simplest ends that the precision allows, and exactly on their spacing if they have one.
pub fn tidied(edges: &[f64], name: &str, precision: Precision) -> Vec<f64> {
    let (cells, is_angle) = (edges.len() - 1, matches!(name, "theta" | "phi"));
    let [from, to] = [edges[0], edges[cells]];
    let slack = 0.05 * edges.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
    let simplest = |x: f64| {
        let angle = (x * 12.0 / PI).round() / 12.0 * PI;
        if is_angle && (x - angle).abs() <= TYPED_ANGLE.min(slack) {
            return angle + 0.0;
        }
        let decimals = (0..16).filter_map(|digits| format!("{x:.digits$e}").parse().ok());
        let is_near = |short: &f64| (short - x).abs() <= (precision.0 * x.abs()).min(slack);
        if x.abs() <= 1e-14 * (to - from) { 0.0 } else { decimals.into_iter().find(is_near).unwrap_or(x) }
    };
    let is_circle = name == "phi" && (to - from - TAU).abs() <= TYPED_ANGLE;
    let [lower, upper] = [simplest(from), if is_circle { simplest(from) + TAU } else { simplest(to) }];
    if let Some(spacing) = Spacing::of(edges, name, precision) {
        return spacing.edges([lower, upper], cells);
    }
    let inner = edges[..cells].iter().map(|x| lower + (x - from) * (upper - lower) / (to - from));
    inner.chain([upper]).collect()
}
