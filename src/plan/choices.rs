//! What a set-up's keys mean for the step.

use super::{Deposit, Moment, Push};
use crate::declaration::{Declaration, Field};
use crate::keys::limits;
use crate::setup::{Cadence, Coupling, GasMode, Integrator, Reconstruction, Setup, Species, Substeps};

/// The most steps in an automatic cycle, where nothing else is sure to bound it.
pub const USUAL_CADENCE: u32 = 8;

/// The peaks that scale the deposits of the drag's work. Within a cycle nothing else uses them.
pub const WORK_DEPOSIT: Deposit = Deposit::Census;

impl Setup {
    pub(crate) fn ghost_depth(&self) -> usize {
        let gas = if self.scheme.reconstruction == Reconstruction::Linear { 2 } else { 3 };
        // A particle reads the gas up to two cells beyond its block, and its cloud reaches one more.
        let dust = 3 + usize::from(self.scheme.sharpen) + usize::from(self.diffuses());
        if self.species.is_empty() { gas } else { dust }
    }

    /// Whether the order falls at rough cells. The short step of `second_order` makes that needless.
    pub(crate) fn lowers_order(&self) -> bool {
        self.scheme.reconstruction != Reconstruction::Linear || self.scheme.integrator != Integrator::Rk2
    }

    /// Whether a wall's outer face state is made the mirror image of the inner one. Forces and sound speeds need not mirror
    /// across a wall, so a ghost whose state depends on them would let gas through.
    pub(crate) fn mirrors_states(&self) -> bool {
        self.scheme.integrator == Integrator::Ctu
            || self.ideal_gas().is_some()
            || (self.lowers_order() && self.gas.sound_speed.constant().is_none())
    }

    /// Whether the fluxes of angular momentum are corrected, so that the torque of a radial flow follows the cell's own
    /// velocity as the centrifugal force does. Else short inertial waves grow, wherever the orbits' cylinders cross the grid,
    /// and fifth order damps too little to stop them.
    pub(crate) fn sharpens_spin(&self) -> bool {
        self.grid.geometry.is_curved() && self.scheme.reconstruction == Reconstruction::FifthOrder
    }

    /// Whether damping is part of each stage. The paper's follows the step.
    pub(crate) fn damps_in_stages(&self) -> bool {
        let is_papers = self.scheme.coupling == Coupling::Paper && self.ideal_gas().is_none();
        self.gas.damping_rate.is_some() && !is_papers
    }

    /// Whether an ideal gas's temperature relaxes to its first one.
    pub(crate) fn cools(&self) -> bool {
        let is_damped = self.gas.damping_rate.is_some();
        self.ideal_gas().is_some_and(|ideal| ideal.cooling_time.is_some() || is_damped)
    }

    /// Whether the last stage adds the terms of the epicycle that `rk3` lacks.
    pub(crate) fn completes_epicycle(&self) -> bool {
        self.shearing_box.is_some() && self.scheme.integrator == Integrator::Rk3
    }

    /// Whether particles take up their share of the gas's change over a cycle.
    pub(crate) fn dust_follows_gas(&self) -> bool {
        self.has_dust() && self.scheme.coupling.is_implicit() && self.gas.mode == GasMode::Evolving
    }

    /// Whether particles gather the gas's velocity, as the angular momentum would be misread next to the axis.
    pub(crate) fn gathers_velocity(&self) -> bool {
        self.scheme.coupling == Coupling::Stiff && self.grid.touches_axis()
    }

    /// Whether the drag's deposit passes through [`Field::Load`] and [`Kernel::FilterDrag`].
    pub(crate) fn filters_drag(&self) -> bool {
        self.scheme.sharpen || self.scheme.coupling == Coupling::Stiff
    }

    /// The push that opens a cycle. With a cycle of no length it only finishes the last one.
    pub(crate) fn opening_push(&self) -> Push {
        if self.scheme.coupling.is_implicit() { Push::Stiff } else { Push::Estimate }
    }

    /// With orbital advection the rings stand at the middle of the cycle throughout its gas steps.
    pub(crate) fn in_frame(&self, moment: Moment) -> Moment {
        if self.shifts_rings() { Moment::MIDDLE } else { moment }
    }

    pub(crate) fn is_drag_constant(&self) -> bool {
        self.species.iter().all(|species| species.drag_rate.constant().is_some())
    }

    pub(crate) fn has_friction(&self) -> bool {
        self.ideal_gas().is_some() && self.has_feedback()
    }

    /// The budget counts a heat as the mass of gas that holds as much. This gives the mass for each unit of energy, and the
    /// most that one cell counts for, on the budget's scale, lest the sum overflow.
    pub(crate) fn friction_scale(&self) -> [f64; 2] {
        let sound = self.gas.sound_speed.at(self.grid.centre(self.grid.shape().map(|cells| cells as i64 / 2)));
        [sound.powi(-2), 61_f64.exp2() / self.grid.cell_count() as f64]
    }

    /// The field that holds the energy of the gas, or of a stage's. None if the gas is isothermal.
    pub(crate) fn energy_beside(&self, gas: Field) -> Option<Field> {
        self.ideal_gas().and(Field::STATES.iter().find(|pair| pair[0] == gas)).map(|pair| pair[1])
    }

    /// An ideal gas's energies: the gas's own, and one for each stage that is kept.
    pub(crate) fn energies(&self) -> impl Iterator<Item = Field> + use<> {
        let count = self.ideal_gas().map_or(0, |_| 2 + usize::from(self.scheme.integrator == Integrator::Rk3));
        Field::STATES.into_iter().take(count).map(|pair| pair[1])
    }

    /// [`Field::Sound`], if the particles need it.
    pub(crate) fn felt_sound(&self) -> Option<Field> {
        let feels = |species: &Species| {
            species.sizing.is_some()
                || species.diffusivity.iter().flatten().chain([&species.drag_rate]).any(|it| it.uses("cs"))
        };
        (self.ideal_gas().is_some() && self.species.iter().any(feels)).then_some(Field::Sound)
    }

    /// Gas steps in a cycle: the most, if the cadence is automatic.
    pub(crate) fn most_cadence(&self, declared: &Declaration) -> u32 {
        match self.scheme.particle_cadence {
            _ if declared.routines.iter().any(|routine| routine.needs_every_step && routine.start == 0.0) => 1,
            Cadence::Every(steps) => steps,
            Cadence::Auto if self.time.step.is_some() => 1,
            Cadence::Auto if !self.dust_follows_gas() && self.scheme.sound_substeps != Substeps::Always => 1,
            Cadence::Auto if self.orbits_bound_cycles(declared) => limits::CADENCE as u32,
            Cadence::Auto => USUAL_CADENCE,
        }
    }

    /// Whether the limits on a cycle cover every force: the orbit sets a pace, nothing comes on at a time of its own, and the
    /// coupling follows sound through a cycle.
    pub(crate) fn orbits_bound_cycles(&self, declared: &Declaration) -> bool {
        let is_steady = self.changing_gravity.is_none() && declared.pulls.is_empty() && declared.gas_pulls.is_empty();
        let spins =
            self.grid.geometry.is_curved() && self.gas.velocity[self.grid.geometry.azimuth()].constant().is_none();
        (spins || self.shearing_box.is_some_and(|frame| frame.omega != 0.0))
            && is_steady
            && self.scheme.coupling == Coupling::Stiff
    }
}
