//! The edges in theta and phi that RADMC-3D accepts.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::mesh::Axis;

/// An edge within this share of a cell of the equator, a pole or phi = 0 is moved there.
pub const NEAR: f64 = 0.01;
/// The share by which a wedge may miss a divisor of the circle, as an angle written in decimals does.
const ROUNDING: f64 = 1e-3;

/// New cells along one axis.
pub struct Recut {
    pub edges: Vec<f64>,
    /// For each, the old cell whose values it takes.
    pub sources: Vec<usize>,
}

impl Recut {
    pub fn unchanged(edges: Vec<f64>) -> Self {
        Self { sources: (0..edges.len() - 1).collect(), edges }
    }

    /// `source` takes a new cell's middle into its old cell.
    fn new(old: &[f64], edges: Vec<f64>, source: impl Fn(f64) -> f64) -> Self {
        let cell = |x: f64| old.partition_point(|&edge| edge <= x).clamp(1, old.len() - 1) - 1;
        Self { sources: edges.windows(2).map(|ends| cell(source((ends[0] + ends[1]) / 2.0))).collect(), edges }
    }
}

/// Phi must run from 0 to 2 pi: a wedge is repeated, and a cell that holds phi = 0 is cut there.
pub fn all_around(axis: &Axis) -> Option<Recut> {
    if !axis.active {
        return Some(Recut::unchanged(vec![0.0, TAU]));
    }
    let (phi, wedges) = (axis.edges(), TAU / axis.length());
    let count =
        Some(wedges.round() as usize).filter(|_| (wedges.round() / wedges - 1.0).abs() < ROUNDING && wedges < 1e4)?;
    let period = TAU / count as f64;
    let copies = |edge: &f64| {
        let first = (phi[0] + (edge - phi[0]) * period / axis.length()).rem_euclid(period);
        (0..count).map(move |wedge| first + wedge as f64 * period)
    };
    let edges = phi[1..].iter().flat_map(copies).collect();
    let source = |angle: f64| phi[0] + (angle - phi[0]).rem_euclid(period) * axis.length() / period;
    Some(Recut::new(&phi, with_edges_at(edges, &[0.0, TAU]), source))
}

/// The equator must be an edge. RADMC-3D mirrors a grid that ends there, and takes only the upper half for that. The flag
/// says whether a lower half was turned over.
pub fn about_equator(old: &[f64]) -> (Recut, bool) {
    let theta = with_edges_moved(old.to_vec(), &[0.0, FRAC_PI_2, PI]);
    let is_lower_half = theta[0] >= FRAC_PI_2;
    let image = |angle: f64| if is_lower_half { PI - angle } else { angle };
    let reaches = theta[theta.len() - 1] >= FRAC_PI_2;
    let edges = with_edges_at(theta.iter().copied().map(image).collect(), &[FRAC_PI_2][..usize::from(reaches)]);
    (Recut::new(old, edges, image), is_lower_half)
}

/// In order. RADMC-3D refuses a sliver of a cell, so an edge that is nearly at one of the angles is moved onto it.
fn with_edges_moved(mut edges: Vec<f64>, angles: &[f64]) -> Vec<f64> {
    edges.sort_by(f64::total_cmp);
    let near = NEAR * edges.windows(2).map(|cell| cell[1] - cell[0]).fold(1.0, f64::min);
    edges.iter().map(|&edge| angles.iter().copied().find(|angle| (edge - angle).abs() < near).unwrap_or(edge)).collect()
}

/// In order.
fn with_edges_at(edges: Vec<f64>, angles: &[f64]) -> Vec<f64> {
    let mut edges = [&with_edges_moved(edges, angles), angles].concat();
    edges.sort_by(f64::total_cmp);
    edges.dedup();
    edges
}
