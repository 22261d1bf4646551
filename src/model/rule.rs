//! The limits on a step and a cycle that stay fixed during a run.

use super::background::Background;
use crate::declaration::{Declaration, INPUTS, Input};
use crate::mesh::cells_between;
use crate::plan::{HEAVY, USUAL_CADENCE};
use crate::setup::{Cadence, Coupling, Setup};

/// How the clock chooses its steps.
#[derive(Clone, Copy, Debug)]
pub struct StepRule {
    pub cfl: f64,
    pub fixed_step: Option<f64>,
    /// Gas steps a cycle: the most, if the cadence is automatic.
    pub cadence: u32,
    pub is_cadence_automatic: bool,
    /// The largest K / rho of an automatic cycle of several steps. Without one, [`Self::CYCLE_LOADING`] and the ringing
    /// of the slip set the limit.
    pub most_heaviness: Option<f64>,
    /// The fastest orbit of the background, of a module or of a periodic force.
    pub orbital_frequency: f64,
    /// One over the longest automatic cycle of several steps that this and the modules allow.
    pub cycle_rate: f64,
    /// The longest cycle that resolves the orbit and keeps neighbouring rings within half a cell.
    pub longest_span: f64,
}

impl StepRule {
    /// An automatic cycle lasts more than one gas step only while it stays below all of these: in cells crossed by
    /// a particle, stopping times, stopping times of the gas by the dust, and radians of orbit.
    pub const CYCLE_CELLS: f64 = 0.5;
    pub const CYCLE_DRAG: f64 = 0.1;
    pub const CYCLE_LOADING: f64 = 2.0;
    pub const CYCLE_ORBIT: f64 = 0.05;
    /// The last of those in a disk, where only the innermost ring turns so fast. Its epicycles then err by 0.1² / 12.
    pub const CYCLE_INNER_ORBIT: f64 = 0.1;
    /// Past [`Self::CYCLE_LOADING`] the gas in dense dust rings about its balance from cycle to cycle, which fades at
    /// the rate 4 / (loading span²). A cycle may be longer while that rate stays above the drag rate, and above this
    /// over the time so far. The start's ringing has then faded by e^-12 before a cycle first takes two steps.
    pub const SETTLING: f64 = 3.0;
    pub const CYCLE_RINGING: f64 = 4.0;

    /// An automatic cycle of over [`USUAL_CADENCE`] steps has at most this share of the steps so far, as a flow that starts
    /// from rest has yet to show its speed.
    pub const CYCLE_SHARE: f64 = 0.25;

    /// The most steps in a cycle that starts after this many.
    pub fn cadence_after(&self, steps: u64) -> u32 {
        let grown = ((steps as f64 * Self::CYCLE_SHARE) as u32).max(USUAL_CADENCE);
        if self.is_cadence_automatic { self.cadence.min(grown) } else { self.cadence }
    }

    pub(super) fn new(setup: &Setup, declared: &Declaration, background: &Background) -> Self {
        let (grid, scheme) = (&setup.grid, &setup.scheme);
        let azimuth = grid.geometry.azimuth();
        let ring_rate = |cell: [i64; 3]| crate::model::tables::ring_rate(setup, background, grid.centre(cell));
        let rings = [grid.axes[0].cells, if azimuth == 2 { grid.axes[1].cells.min(16) } else { 1 }, 1];
        let (mut frequency, mut shear) = (setup.shearing_box.map_or(0.0, |frame| frame.omega.abs()), 0.0_f64);
        for [i, j, _] in cells_between([0; 3], rings.map(|n| n as i64)) {
            let cell = [i, j * grid.axes[1].cells as i64 / rings[1] as i64, grid.axes[2].cells as i64 / 2];
            let x = grid.centre(cell);
            frequency = frequency.max((background.rotation.at(x) / grid.geometry.scale_factors(x)[azimuth]).abs());
            if i > 0 {
                shear = shear.max((ring_rate(cell) - ring_rate([i - 1, cell[1], cell[2]])).abs());
            }
        }
        let frequency = setup.orbits().iter().fold(frequency, |fastest, orbit| fastest.max(orbit.omega.abs()));
        // A cycle resolves a periodic force as it does an orbit.
        let timed = setup.changing_gravity.iter().chain(&declared.gas_pulls).flatten();
        let frequency = timed
            .flat_map(|part| part.frequencies(INPUTS[Input::Time as usize]))
            .map(f64::abs)
            .fold(frequency, f64::max);
        let is_steady_disk = grid.geometry.is_curved() && setup.orbits_bound_cycles(declared);
        let angle = if is_steady_disk { Self::CYCLE_INNER_ORBIT } else { Self::CYCLE_ORBIT };
        Self {
            cfl: scheme.cfl,
            fixed_step: setup.time.step,
            cadence: setup.most_cadence(declared),
            is_cadence_automatic: scheme.particle_cadence == Cadence::Auto,
            most_heaviness: (scheme.coupling == Coupling::Stiff).then_some(HEAVY[1]),
            orbital_frequency: frequency,
            cycle_rate: (frequency / angle).max(declared.least_cycle_rate),
            longest_span: (0.2 / frequency).min(0.5 / shear),
        }
    }
}
