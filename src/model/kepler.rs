//! The Keplerian part of a disk's rotation, which particles read from a table in place of the grid.
//!
//! Weights smooth the angular momentum, and shift it where cells widen. The error is of second order in the cell, but
//! of the whole rotation, of which the headwind is a thousandth. So only what the table leaves is gathered.

use super::SPIN_MARGIN;
use super::background::Background;
use crate::mesh::{Geometry, Spacing};
use crate::setup::{Coupling, GasMode, Setup, Weights};

/// For each radial cell from `-SPIN_MARGIN` on: at d cells from its centre, the angular momentum is the cell's
/// reference plus a + b d + c d². The fourth number is the reference.
#[derive(Default)]
pub struct KeplerRings(pub Vec<[f64; 4]>);

impl KeplerRings {
    /// It is empty unless the gas orbits, and where the whole rotation is gathered, as in the paper. The `paper` coupling
    /// does that on any radius that is not stretched, and so does `lumped` on an even R or with other weights than TSC.
    pub fn new(setup: &Setup, background: &Background) -> Self {
        let (grid, scheme, radius) = (&setup.grid, &setup.scheme, &setup.grid.axes[0]);
        let is_even_cylinder = grid.geometry == Geometry::Cylindrical && radius.spacing == Spacing::Uniform;
        let is_ours = match scheme.coupling {
            Coupling::Stiff => true,
            Coupling::Lumped => radius.is_stretched() || (scheme.weights == Weights::Tsc && !is_even_cylinder),
            Coupling::Paper => radius.is_stretched(),
        };
        let gathers = !setup.species.is_empty() && setup.gas.mode != GasMode::Analytic;
        if !is_ours || !gathers || background.spin.len() == 1 || !radius.active || radius.is_periodic() {
            return Self::default();
        }
        let (cells, middle) = (radius.cells as i64, grid.axes.each_ref().map(|axis| axis.middle()));
        let circular = |index: f64| {
            let x = [radius.coordinate(index), middle[1], middle[2]];
            grid.geometry.scale_factors(x)[grid.geometry.azimuth()] * (-x[0] * setup.gravity[0].at(x)).sqrt()
        };
        let share = |ring: i64| background.spin_at(ring) / circular(ring as f64 + 0.5);
        if !(0..cells).all(|ring| (0.5..2.0).contains(&share(ring).abs())) {
            return Self::default();
        }
        // Matching the gas at one ring keeps small what f32 must round.
        let scale = share(cells / 2);
        let row = |ring: i64| {
            let [lower, centre, upper] = [0.0, 0.5, 1.0].map(|part| scale * circular(ring as f64 + part));
            let reference = background.spin_at(ring);
            let row = [centre - reference, upper - lower, 2.0 * (lower + upper - 2.0 * centre), reference];
            if row.iter().all(|value| value.is_finite()) { row } else { [0.0, 0.0, 0.0, reference] }
        };
        Self((-SPIN_MARGIN..cells + SPIN_MARGIN).map(row).collect())
    }

    #[inline(always)]
    pub fn is_used(&self) -> bool {
        !self.0.is_empty()
    }

    #[inline(always)]
    pub fn at(&self, radial_cell: i64) -> &[f64; 4] {
        &self.0[(radial_cell + SPIN_MARGIN).clamp(0, self.0.len() as i64 - 1) as usize]
    }
}
