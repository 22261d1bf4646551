//! One coordinate of the grid.

#![expect(clippy::disallowed_methods, reason = "they are defined here")]

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Boundary {
    Periodic,
    Outflow,
    Reflecting,
    /// Held at the initial state.
    Fixed,
    /// R = 0, r = 0, or a pole.
    Axis,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Spacing {
    Uniform,
    Log,
}

/// Cells of equal width in the index coordinate, which runs from 0 to `cells`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    /// False for an axis left out: one cell of unit width, along which nothing varies.
    pub active: bool,
    pub range: [f64; 2],
    pub cells: usize,
    pub spacing: Spacing,
    pub boundary: [Boundary; 2],
}

impl Axis {
    pub fn left_out(coordinate: f64) -> Self {
        Self {
            active: false,
            range: [coordinate - 0.5, coordinate + 0.5],
            cells: 1,
            spacing: Spacing::Uniform,
            boundary: [Boundary::Periodic; 2],
        }
    }

    pub fn is_periodic(&self) -> bool {
        self.boundary[0] == Boundary::Periodic
    }

    pub(crate) fn is_full_circle(&self) -> bool {
        self.active && (self.length() - std::f64::consts::TAU).abs() < 1e-9
    }

    pub fn length(&self) -> f64 {
        self.range[1] - self.range[0]
    }

    pub(crate) fn middle(&self) -> f64 {
        self.range[0] + 0.5 * self.length()
    }

    /// A cell's width in the coordinate, or in its logarithm.
    pub fn step(&self) -> f64 {
        match self.spacing {
            Spacing::Uniform => self.length() / self.cells as f64,
            Spacing::Log => (self.range[1] / self.range[0]).ln() / self.cells as f64,
        }
    }

    /// The change of the coordinate per unit of the index coordinate.
    pub fn width_at(&self, coordinate: f64) -> f64 {
        match self.spacing {
            Spacing::Uniform => self.step(),
            Spacing::Log => self.step() * coordinate,
        }
    }

    pub fn coordinate(&self, index: f64) -> f64 {
        match self.spacing {
            Spacing::Uniform => self.range[0] + index * self.step(),
            Spacing::Log => self.range[0] * (index * self.step()).exp(),
        }
    }

    /// The inverse of [`Axis::coordinate`].
    pub fn index(&self, coordinate: f64) -> f64 {
        match self.spacing {
            Spacing::Uniform => (coordinate - self.range[0]) / self.step(),
            Spacing::Log => (coordinate / self.range[0]).ln() / self.step(),
        }
    }

    pub fn centre(&self, cell: i64) -> f64 {
        self.coordinate(cell as f64 + 0.5)
    }

    /// The lower edge of a cell.
    pub fn edge(&self, cell: i64) -> f64 {
        self.coordinate(cell as f64)
    }

    pub fn centres(&self) -> Vec<f64> {
        (0..self.cells as i64).map(|cell| self.centre(cell)).collect()
    }

    pub fn edges(&self) -> Vec<f64> {
        (0..=self.cells as i64).map(|cell| self.edge(cell)).collect()
    }
}
