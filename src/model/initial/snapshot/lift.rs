//! A thin disk in R and phi, lifted into a spherical grid. Each ring at R becomes the shell at r = R, with the same mass.

use std::f64::consts::{FRAC_PI_2, PI};

use super::Snapshot;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::keys::Word;
use crate::mesh::{Geometry, Grid, POSITION};
use crate::setup::Setup;

#[derive(Clone)]
pub struct Lift {
    /// Of the snapshot's one cell along z. It is 1 if that axis was left out.
    thickness: f64,
    sound_speed: Formula,
}

impl Lift {
    /// None if the snapshot has the config's geometry, or may have it. Any other change of geometry is refused.
    pub fn find(snapshot: &Snapshot, setup: &Setup) -> Result<Option<Self>> {
        let grid = &setup.grid;
        let Some(geometry) = geometry(snapshot, grid)?.filter(|&geometry| geometry != grid.geometry) else {
            return Ok(None);
        };
        if (geometry, grid.geometry) != (Geometry::Cylindrical, Geometry::Spherical) {
            return Err(other_geometry(snapshot, geometry, grid));
        }
        let has_edges = snapshot.file.contains("x3_edges");
        let (heights, theta) = (if has_edges { snapshot.edges("x3_edges")? } else { vec![0.0, 1.0] }, &grid.axes[1]);
        let holds_midplane = grid.end_in_midplane().is_some() || (theta.range[0]..theta.range[1]).contains(&FRAC_PI_2);
        let (cause, help) = if heights.len() > 2 {
            ("it has cells along z, and only a thin disk can be lifted", "keep the geometry `cylindrical`")
        } else if !theta.active {
            ("the config has no theta axis to lift the disk along", "give [grid] that axis, or keep the geometry")
        } else if !holds_midplane {
            ("the config's theta does not reach the midplane, where the disk lies", "give it a range that holds pi/2")
        } else if !setup.gas.density.uses(POSITION[1]) {
            (
                "`gas.density` does not vary with theta, so nothing says how thick the disk is",
                "give it the vertical profile, such as \"exp((R/r - 1)/0.05^2)/R^2\"; the snapshot sets the surface density",
            )
        } else {
            return Ok(Some(Self { thickness: heights[1] - heights[0], sound_speed: setup.gas.sound_speed.clone() }));
        };
        Err(snapshot
            .refusal(format!("the snapshot's grid is cylindrical, and the config's is spherical: {cause}"), help))
    }

    /// From a ring's surface density to its shell's density per radian of theta: ∫ R dR / ∫ r² dr.
    pub fn dilution(&self, grid: &Grid, lower: f64, upper: f64) -> f64 {
        self.thickness * (upper - lower) * (lower + upper) / 2.0 / grid.measure(0, lower, upper)
    }

    /// The speed along phi in the midplane, for the thin disk's at `x`. There the pressure is Σ cs² / H, and not Σ cs², so
    /// the same radial balance needs v² lower by cs² d ln H / d ln r.
    pub fn midplane_rotation(&self, grid: &Grid, density: &Formula, x: [f64; 3], speed: f64) -> f64 {
        const STEP: f64 = 1e-4;
        let theta = &grid.axes[1];
        let height = |r: f64| {
            let layer = |cell: i64| density.at([r, theta.centre(cell), x[2]]) * grid.cell_measure(1, cell);
            r * (0..theta.cells as i64).map(layer).sum::<f64>() / density.at([r, FRAC_PI_2, x[2]])
        };
        let flaring = (height(x[0] * STEP.exp()) / height(x[0] / STEP.exp())).ln() / (2.0 * STEP);
        (speed * speed - self.sound_speed.at(x).powi(2) * flaring).max(0.0).sqrt().copysign(speed)
    }
}

/// The one that the snapshot records. Without that, a second axis that is too wide for theta shows a cylindrical grid.
fn geometry(snapshot: &Snapshot, grid: &Grid) -> Result<Option<Geometry>> {
    let recorded = snapshot.geometry()?;
    if recorded.is_some() || grid.geometry != Geometry::Spherical || !snapshot.file.contains("x2_edges") {
        return Ok(recorded);
    }
    let edges = snapshot.edges("x2_edges")?;
    Ok((edges.len() > 2 && edges[edges.len() - 1] - edges[0] > 1.01 * PI).then_some(Geometry::Cylindrical))
}

/// From components along R, phi and z to those along r, theta and phi, in the midplane.
pub fn spherical([radial, azimuthal, vertical]: [f64; 3]) -> [f64; 3] {
    [radial, -vertical, azimuthal]
}

pub fn other_geometry(snapshot: &Snapshot, geometry: Geometry, grid: &Grid) -> Error {
    let cause = format!("the snapshot's grid is {}, and the config's is {}", geometry.word(), grid.geometry.word());
    snapshot.refusal(cause, "keep the geometry; only a thin cylindrical disk can change it, to `spherical`")
}
