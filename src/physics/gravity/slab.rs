//! The first gas's pull along z, which the background balances exactly.
//!
//! The tables get that of the smooth density. The kernels take off what they would find for the same density, so they add
//! only the change since.

use super::SelfGravity;
use crate::formula::{Curve, Formula};
use crate::mesh::{POSITION, mean_along};
use crate::setup::Setup;

/// Of the smooth pull, at least. Its error falls as the cube of their spacing.
const KNOTS: usize = 4096;

/// The first density, as a mean over x and y.
fn profile(setup: &Setup) -> impl Fn(f64) -> f64 {
    let mean = (0..2).fold(setup.gas.density.clone(), |mean, a| mean_along(&setup.grid, &mean, a));
    move |z| mean.at([0.0, 0.0, z])
}

impl SelfGravity {
    pub(super) fn is_held(&self, setup: &Setup) -> bool {
        self.of_gas && self.is_open && self.start == 0.0 && !setup.grid.axes[2].is_periodic()
    }

    /// With this surface density below, of a total.
    fn pull_between(&self, below: f64, total: f64) -> f64 {
        self.four_pi_g() * (self.mirror.map_or(0.5, |side| side as f64) * total - below)
    }

    pub(super) fn smooth_pull(&self, setup: &Setup) -> Formula {
        let (density, z) = (profile(setup), &setup.grid.axes[2]);
        let parts = 2 * KNOTS.div_ceil(2 * z.cells);
        let height = |knot: usize| z.coordinate(knot as f64 / parts as f64);
        let mut rows = vec![[height(0), 0.0]];
        for knot in 0..z.cells * parts {
            // Gauss's two points keep clear of a jump at a face.
            let (middle, half) =
                (f64::midpoint(height(knot), height(knot + 1)), (height(knot + 1) - height(knot)) / 2.0);
            let mass = half * (density(middle - half / 3_f64.sqrt()) + density(middle + half / 3_f64.sqrt()));
            rows.push([height(knot + 1), rows[knot][1] + mass]);
        }
        let total = rows[rows.len() - 1][1];
        rows.iter_mut().for_each(|row| row[1] = self.pull_between(row[1], total));
        Curve::new("self_gravity", &rows).of(&Formula::variable(POSITION[2]))
    }

    /// By layer. Each is a sheet that does not pull on itself.
    pub(super) fn solved_pull(&self, setup: &Setup) -> Vec<f64> {
        let (density, z) = (profile(setup), &setup.grid.axes[2]);
        let masses: Vec<f64> = (0..z.cells as i64).map(|layer| density(z.centre(layer)) * z.width(layer)).collect();
        let (total, mut below) = (masses.iter().sum(), 0.0);
        let pull = |mass: &f64| {
            below += mass;
            self.pull_between(below - mass / 2.0, total)
        };
        masses.iter().map(pull).collect()
    }
}
