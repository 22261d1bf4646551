//! The cells of an imported grid, whose edges may lie anywhere.

use std::f64::consts::{PI, TAU};

use super::Request;
use super::spacing::{Precision, tidied};
use crate::error::Result;
use crate::keys::left_out_coordinate;
use crate::mesh::{Axis, Geometry, Grid, cells_between};

/// For each of graindrift's axes, the file's.
pub type Order = [usize; 3];

pub const SAME_ORDER: Order = [0, 1, 2];
/// Of a file whose axes are R, z, phi or x, z, y.
pub const VERTICAL_SECOND: Order = [0, 2, 1];

#[derive(Clone)]
pub struct Mesh {
    /// Its geometry, ranges and numbers of cells. An axis of one cell is left out.
    pub grid: Grid,
    pub edges: [Vec<f64>; 3],
    /// Whether the code's values belong to the cells' centres of volume, and not midway between their edges.
    pub has_centroids: bool,
}

impl Mesh {
    /// An axis of one cell may have any edges, or only a centre.
    pub fn new(request: &Request, geometry: Geometry, edges: [Vec<f64>; 3]) -> Result<Self> {
        let mut mesh = Self {
            grid: Grid { geometry, axes: [0, 1, 2].map(|a| Axis::left_out(left_out_coordinate(geometry, a))) },
            edges: Default::default(),
            has_centroids: false,
        };
        for (a, edges) in edges.into_iter().enumerate() {
            if edges.len() <= 2 {
                mesh.edges[a] = mesh.grid.axes[a].edges();
            } else if edges.windows(2).all(|pair| pair[0] < pair[1] && (pair[1] - pair[0]).is_finite()) {
                mesh.set_edges(a, edges);
            } else {
                let cause = format!("the edges of the cells along {} do not rise", geometry.axis_names()[a]);
                return Err(request.refusal(cause, "check the geometry, and that the file is whole"));
            }
        }
        if mesh.grid.dimensions() == 0 || (geometry.is_curved() && !mesh.grid.axes[0].active) {
            let cause = format!("the file has only one cell along {}", geometry.axis_names()[0]);
            return Err(request.refusal(cause, "import the whole output, and not a slice or an average"));
        }
        Ok(mesh)
    }

    pub fn set_edges(&mut self, a: usize, edges: Vec<f64>) {
        let (axis, cells) = (&mut self.grid.axes[a], edges.len() - 1);
        (axis.active, axis.cells, axis.range) = (true, cells, [edges[0], edges[cells]]);
        self.edges[a] = edges;
    }

    /// With the rounding of the file taken out of its edges. Ranges that no grid can have are refused.
    pub fn tidied(mut self, request: &Request, precision: Precision) -> Result<Self> {
        for a in self.grid.active_axes().collect::<Vec<_>>() {
            let name = self.grid.geometry.axis_names()[a];
            self.set_edges(a, tidied(&self.edges[a], name, precision));
            let [lower, upper] = self.grid.axes[a].range;
            let is_possible = match name {
                "R" | "r" => lower >= 0.0,
                "theta" => lower >= 0.0 && upper <= PI,
                "phi" => upper - lower <= TAU + 1e-12,
                _ => true,
            };
            if !is_possible {
                let cause = format!("{name} cannot run from {lower} to {upper}");
                return Err(request.refusal(cause, "check the geometry, and whether the file holds ghost cells"));
            }
        }
        Ok(self)
    }

    pub fn centre(&self, a: usize, cell: usize) -> f64 {
        let [lower, upper] = [self.edges[a][cell], self.edges[a][cell + 1]];
        let moment = |power: i32| (upper.powi(power) - lower.powi(power)) / f64::from(power);
        match (self.grid.geometry, a) {
            _ if !self.has_centroids || !self.grid.axes[a].active => (lower + upper) / 2.0,
            (Geometry::Cylindrical, 0) => moment(3) / moment(2),
            (Geometry::Spherical, 0) => moment(4) / moment(3),
            (Geometry::Spherical, 1) => {
                let first_moment = |theta: f64| theta.sin() - theta * theta.cos();
                (first_moment(upper) - first_moment(lower)) / self.measure(a, cell)
            }
            _ => (lower + upper) / 2.0,
        }
    }

    /// One axis's factor of a cell's volume.
    pub fn measure(&self, a: usize, cell: usize) -> f64 {
        self.grid.measure(a, self.edges[a][cell], self.edges[a][cell + 1])
    }

    /// A cell's indices, from its number.
    pub fn cell(&self, number: usize) -> [usize; 3] {
        self.grid.numbered_cell(number).map(|index| index as usize)
    }

    /// The difference between the numbers of neighbours along an axis.
    pub fn stride(&self, a: usize) -> usize {
        self.grid.shape()[..a].iter().product()
    }

    pub fn position(&self, number: usize) -> [f64; 3] {
        let cell = self.cell(number);
        std::array::from_fn(|a| self.centre(a, cell[a]))
    }

    pub fn volume(&self, number: usize) -> f64 {
        self.cell(number).into_iter().enumerate().map(|(a, cell)| self.measure(a, cell)).product()
    }

    /// A cell's distance from the axis of a curved grid.
    pub fn arm(&self, number: usize) -> f64 {
        let geometry = self.grid.geometry;
        geometry.scale_factors(self.position(number))[geometry.azimuth()]
    }

    /// The minmod slope along an axis, and the one-sided slope at an end. `value` takes a cell's number, and gives None
    /// where there is nothing.
    pub fn slope(&self, a: usize, number: usize, value: impl Fn(usize) -> Option<f64>) -> f64 {
        let (cell, stride) = (self.cell(number)[a], self.stride(a));
        let above = |cell: usize, number: usize| {
            Some((value(number + stride)? - value(number)?) / (self.centre(a, cell + 1) - self.centre(a, cell)))
        };
        let lower = (cell > 0).then(|| above(cell - 1, number - stride)).flatten();
        let upper = (cell + 1 < self.grid.axes[a].cells).then(|| above(cell, number)).flatten();
        match (lower, upper) {
            (Some(lower), Some(upper)) if lower * upper > 0.0 => lower.abs().min(upper.abs()).copysign(lower),
            (Some(_), Some(_)) => 0.0,
            _ => lower.or(upper).unwrap_or(0.0),
        }
    }
}

/// The cells between these edges. An axis of one cell may have only a centre, or nothing.
pub fn shape_of(edges: &[Vec<f64>; 3]) -> [usize; 3] {
    edges.each_ref().map(|edges| edges.len().max(2) - 1)
}

/// `shape` counts the ghost cells, of which each axis has as many at either end.
pub fn without_ghosts(values: &[f64], shape: [usize; 3], ghosts: [usize; 3]) -> Vec<f64> {
    let inner = cells_between(ghosts.map(|n| n as i64), std::array::from_fn(|a| (shape[a] - ghosts[a]) as i64));
    inner.map(|[i, j, k]| values[i as usize + shape[0] * (j as usize + shape[1] * k as usize)]).collect()
}

/// From the file's order of axes to graindrift's. In both, the first axis is the fastest.
pub fn transposed(values: Vec<f64>, shape: [usize; 3], order: Order) -> Vec<f64> {
    if order.iter().filter(|&&a| shape[a] > 1).is_sorted() {
        return values;
    }
    let ([n1, n2, _], strides) = (order.map(|a| shape[a]), order.map(|a| shape[..a].iter().product::<usize>()));
    (0..values.len())
        .map(|n| values[n % n1 * strides[0] + n / n1 % n2 * strides[1] + n / (n1 * n2) * strides[2]])
        .collect()
}
