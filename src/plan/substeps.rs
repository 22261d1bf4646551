//! Sound in substeps: which cycles take them, and their order; see docs/sound.md.
//!
//! Such a cycle is one Runge-Kutta step of three stages. Each stage finds the slow forces once, and then covers its share
//! of the cycle from the cycle's first state, in substeps that `compress` the gas and `accelerate` it in turn.

use super::step::Builder;
use super::{Gate, Kernel, Moment, Peaks, Remap};
use crate::declaration::Field;
use crate::setup::{Setup, Substeps};

/// In the last stage. The count is even, so that the second stage ends at the middle of the cycle.
pub const MOST_SUBSTEPS: u32 = 64;
/// The substep times cs sqrt(sum of 1 / width²). Sixth-order differences are stable up to 2 / 1.586.
pub const SOUND_COURANT: f64 = 1.13;
/// The cycle times the sum of |u| / width. Fifth-order upwind faces are stable up to 1.43.
pub const FLOW_COURANT: f64 = 1.0;
/// A flow is *calm* below this Mach number, and while it is not rough by the next three.
pub const CALM_MACH: f64 = 0.25;
/// The density's change in the time in which sound crosses a cell, along an axis that causes it. A shock of 1% reaches it.
pub const CALM_COMPRESSION: f64 = 4e-3;
/// The density's jump between two cells.
pub const CALM_JUMP: f64 = 0.2;
/// The change of the background's log density across a cell.
pub const CALM_SLOPE: f64 = 1.0;
/// The share of an upwind flux's damping of the density that the substeps keep.
pub const SMOOTHING: f64 = 0.25;
/// The mixing of momentum by eddies below the grid's scale, over the normal velocity's jump. It is fitted to case AB at 64².
pub const EDDY_MIXING: f64 = 0.27;
/// The shortest waves across the shear are damped at this many times the rate at which neighbouring rings pass a cell. Half
/// of it keeps noise from growing.
pub const SHEAR_DAMPING: f64 = 2.0;
/// Zigzags of the normal velocity are damped as by a flow that crosses this many cells in a cycle.
pub const ZIGZAG_CELLS: f64 = 0.5;

/// How much of a substep's compression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// The half that opens a stage.
    Opening,
    Whole,
    /// The half that closes it, which leaves the stage's result.
    Closing,
}

impl Part {
    pub fn share(self) -> f64 {
        if self == Self::Whole { 1.0 } else { 0.5 }
    }

    pub fn state(self) -> Field {
        if self == Self::Opening { Field::Gas } else { Field::StageA }
    }

    pub fn out(self, is_last: bool) -> Field {
        if self == Self::Closing && is_last { Field::Gas } else { Field::StageB }
    }
}

impl Peaks {
    /// False if the last cycle did not survey the flow.
    pub fn is_calm(&self) -> bool {
        self.sound_rate > 0.0 && self.roughness <= 1.0
    }

    /// Substeps per unit time. The pressure is taken ahead by the Mach number's share of one, which shortens them.
    pub fn substep_rate(&self) -> f64 {
        f64::from(self.sound_rate) * (1.0 + 2.0 * f64::from(self.mach)).sqrt() / SOUND_COURANT
    }
}

impl Setup {
    /// Whether the kernels can take this run's sound in substeps, however it flows.
    pub(crate) fn suits_substeps(&self) -> bool {
        let slides_in_cycle = self.is_shear_periodic() && !self.shifts_rings();
        self.ideal_gas().is_none() && !self.grid.touches_axis() && !slides_in_cycle
    }

    /// `auto` takes substeps only in place of two steps or more.
    pub(crate) fn substeps(&self, most_cadence: u32) -> Substeps {
        match self.scheme.sound_substeps {
            Substeps::Auto if most_cadence == 1 || !self.suits_substeps() => Substeps::Never,
            chosen => chosen,
        }
    }
}

impl Builder<'_> {
    pub fn step_in_substeps(&mut self) {
        // Each stage covers the cycle over its divisor, in whole substeps.
        for (divisor, reached) in [(3, 0.0), (2, 1.0 / 3.0), (1, 0.5)] {
            let (state, is_last) = (if reached == 0.0 { Field::Gas } else { Field::StageB }, divisor == 1);
            self.gate = Gate::Substeps;
            if self.setup.gas.viscosity.is_some() {
                self.kernel(Kernel::Viscosity { state });
            }
            self.kernel(Kernel::Advect { state, moment: self.setup.in_frame(Moment::in_cycle(reached)), is_last });
            for earlier in 0..MOST_SUBSTEPS.div_ceil(divisor) {
                self.gate = Gate::Substep((earlier * divisor + 1).next_multiple_of(2));
                self.kernel(Kernel::Compress { part: if earlier == 0 { Part::Opening } else { Part::Whole }, is_last });
                self.fill(Field::StageB, Remap::Smooth, Moment::MIDDLE);
                self.kernel(Kernel::Accelerate { is_last });
                self.fill(Field::StageA, Remap::Smooth, Moment::MIDDLE);
            }
            self.gate = Gate::Substeps;
            self.kernel(Kernel::Compress { part: Part::Closing, is_last });
            if is_last {
                self.keep_mass();
            }
            self.fill(Part::Closing.out(is_last), Remap::Limited, Moment::END);
        }
    }
}
