//! The parts of a step that only the methods of Mignone, Flock & Vaidya (2019) have: CTU, and the `paper` coupling.
//!
//! That coupling gives the gas's first stage an explicit estimate of the drag. The particles are then kicked in the gas
//! of the half step, and the last stage takes the drag that they have felt.

use super::step::Builder;
use super::{Deposit, Kernel, Moment, Push, Remap, Stage, StageKind, View, Work};
use crate::declaration::Field;
use crate::setup::{Coupling, GasMode, Integrator, Setup};

impl Builder<'_> {
    pub fn estimate_drag(&mut self) {
        self.deposit_drag(Deposit::Estimate, Moment::START);
    }

    pub fn kick_at_half_step(&mut self) {
        let setup = self.setup;
        if !setup.has_dust() || setup.scheme.coupling != Coupling::Paper {
            return;
        }
        if setup.gas.mode == GasMode::Evolving {
            self.view(if setup.scheme.integrator == Integrator::Ctu { View::Half } else { View::Mean });
        }
        self.kernel(Kernel::Push(Push::Kick));
        self.add(Work::Migrate);
        self.deposit_drag(Deposit::Drag, Moment::MIDDLE);
    }

    /// CTU traces the first ghosts to the half step too.
    pub fn fill_drag_for_ctu(&mut self, moment: Moment) {
        if self.setup.scheme.integrator == Integrator::Ctu {
            self.fill(Field::Drag, Remap::Linear, moment);
        }
    }

    pub fn finish_ctu_stage(&mut self, stage: &Stage) {
        match stage.kind {
            StageKind::Predict => {
                self.setup.grid.active_axes().for_each(|a| self.fill(Field::Cross(a), Remap::Linear, stage.moment))
            }
            StageKind::Correct => self.kernel(Kernel::Copy { from: stage.out, to: Field::Gas }),
            StageKind::First | StageKind::Later => {}
        }
    }
}

impl Setup {
    /// Whether the last stage must take back the estimate, half of which `rk2` carries over from the first.
    pub(crate) fn takes_back_estimate(&self) -> bool {
        self.scheme.coupling == Coupling::Paper && self.scheme.integrator == Integrator::Rk2
    }
}
