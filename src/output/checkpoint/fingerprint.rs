//! A checkpoint of format 1 holds deviations from a background that is rebuilt from the config. These samples of it
//! show whether the rebuilt one is the same.

use serde::{Deserialize, Serialize};

use crate::mesh::Grid;
use crate::model::Background;

/// Above the rounding of an f32, by which `spin` may differ between two mathematical libraries.
const TOLERANCE: f64 = 1e-6;
const SAMPLES: i64 = 7;

#[derive(Serialize, Deserialize)]
pub struct Fingerprint {
    mass_unit: f64,
    /// The gas's, then each species'.
    drifts: Vec<f64>,
    /// In cells along the grid's diagonal.
    density: Vec<f64>,
    rotation: Vec<f64>,
    spin: Vec<f64>,
}

impl Fingerprint {
    pub fn of(grid: &Grid, background: &Background) -> Self {
        let cells = || (0..SAMPLES).map(|k| grid.shape().map(|n| k * (n as i64 - 1) / (SAMPLES - 1)));
        Self {
            mass_unit: background.mass_unit,
            drifts: background.gas_drift.iter().chain(background.dust_drift.iter().flatten()).copied().collect(),
            density: cells().map(|cell| background.density.at(grid.centre(cell))).collect(),
            rotation: cells().map(|cell| background.rotation.at(grid.centre(cell))).collect(),
            spin: cells().map(|cell| background.spin_at(cell[0])).collect(),
        }
    }

    /// The name of the first part that differs.
    pub fn difference(&self, other: &Self) -> Option<&'static str> {
        let parts: [(_, &[f64], &[f64]); 5] = [
            ("mass unit", &[self.mass_unit], &[other.mass_unit]),
            ("drift", &self.drifts, &other.drifts),
            ("density", &self.density, &other.density),
            ("rotation", &self.rotation, &other.rotation),
            ("angular momentum", &self.spin, &other.spin),
        ];
        parts.into_iter().find(|(_, ours, theirs)| !agree(ours, theirs)).map(|(name, ..)| name)
    }
}

fn agree(ours: &[f64], theirs: &[f64]) -> bool {
    let scale = ours.iter().fold(0.0, |largest, value| value.abs().max(largest));
    ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() <= TOLERANCE * scale)
}
