//! Turns what the kernels flag into errors that say where, when and what to try.

use super::Simulation;
use crate::error::{Error, Result};
use crate::plan::CALM_MACH;

impl Simulation {
    fn moment(&self) -> String {
        format!("time {:.6e}, step {}", self.time(), self.state.clock.step)
    }

    /// The cell of a fault's code, and the present moment.
    pub(super) fn place_of(&self, fault: u32) -> String {
        let grid = &self.model.setup.grid;
        let (cell, near) = (grid.faulty_cell(fault), if grid.fault_stride() > 1 { "near " } else { "" });
        let (names, centre) = (grid.geometry.axis_names(), grid.centre(cell));
        let position: Vec<String> = grid.active_axes().map(|a| format!("{} = {:.5}", names[a], centre[a])).collect();
        format!("{near}cell {cell:?} ({}), {}", position.join(", "), self.moment())
    }

    pub(super) fn check(&self) -> Result<()> {
        let peaks = &self.state.clock.peaks;

        let roughness = match &self.model.setup.gas.density_floor {
            _ if f64::from(peaks.mach) > CALM_MACH => format!("too fast, at Mach {:.2}", peaks.mach),
            Some(_) => "too steep, too compressed or too near `gas.density_floor`".into(),
            None => "too steep or too compressed".into(),
        };
        let roughness = format!("the flow is {roughness}, {:.1} times what sound in substeps allows", peaks.roughness);
        // An overflow comes first: in f32 it spoils the gas in the same step.
        let faults = [
            (
                peaks.scatter_fault,
                "the scatter overflowed: a particle's mass times its velocity is beyond the range of f32",
                "choose units in which masses and velocities are nearer to 1",
            ),
            (
                peaks.gas_fault,
                match self.model.setup.ideal_gas() {
                    Some(_) => "the gas became non-finite, or its density or pressure fell to zero",
                    None => "the gas became non-finite, or its density fell to zero",
                },
                match self.model.setup.ideal_gas() {
                    Some(_) => {
                        "lower scheme.cfl or time.step; where thin gas falls or expands, set gas.cooling_time or add cells; dense dust must slip slower than sound"
                    }
                    None => {
                        "lower scheme.cfl or time.step, use scheme.coupling = \"stiff\" for dense dust, try riemann = \"hll\", or near a vacuum set gas.density_floor"
                    }
                },
            ),
            (
                peaks.dust_fault,
                "a particle became non-finite",
                "check that gravity and the stopping time are finite there, or lower time.step",
            ),
            (
                peaks.reach_fault,
                "a particle crossed more cells in one step than its block's halo holds",
                "lower time.step or scheme.particle_cadence, or set grid.blocks = [1, 1, 1]",
            ),
            (
                peaks.rough_fault,
                &roughness,
                "remove scheme.sound_substeps, so that such cycles take the Godunov stages",
            ),
        ];
        if let Some((fault, cause, help)) = faults.into_iter().find(|(fault, ..)| *fault != 0) {
            return Err(Error::failure(cause).at(self.place_of(fault)).help(help));
        }
        if self.state.clock.has_collapsed {
            let dust_rate = peaks.dust_rate.into_iter().fold(0.0, f32::max);
            let culprit = if dust_rate > peaks.gas_rate { "a particle" } else { "the gas" };
            return Err(Error::failure(format!(
                "the time step collapsed to under a millionth of the first: {culprit} moves too fast"
            ))
            .at(self.moment())
            .help(
                "look in the saved state for a runaway speed; soften the gravity, or move the boundary away from it",
            ));
        }
        Ok(())
    }
}
