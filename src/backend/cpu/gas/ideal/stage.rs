//! The energy's part in a stage; docs/energy.md derives it.

use super::riemann::Ideal;
use super::state::{ENERGY, PRESSURE, Thermal, cooling_shares};
use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::fields::Fields;
use crate::backend::cpu::gas::damping::damping_of;
use crate::backend::cpu::gas::forces::Inertia;
use crate::backend::cpu::gas::update::gain_between;
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::model::Table;
use crate::plan::{Stage, StageKind};

/// Leaves the pressures of the gas or of a stage's, ghosts included, in the store of its energy.
pub fn find_pressures(context: &Context, fields: &mut Fields, state: Field) {
    let (Some(ideal), Some(field)) = (context.model.setup.ideal_gas(), context.model.setup.energy_beside(state)) else {
        return;
    };
    fields.writing(field, |energy, fields| {
        let (gas, runs) = (fields.get(state), context.runs(i64::MAX));
        vectorised!(simd => for (cell, count) in runs {
            let index = context.index_of(cell);
            let held = load(simd, energy.part(ENERGY), index);
            energy.store_part(PRESSURE, index, count,
                Thermal::new(simd, context, ideal, cell).floored_pressure(gas.load(simd, index), held));
        });
    });
}

/// The rate at which energy enters along an axis, with the work of the forces that go with its fluxes. `entering` is
/// the rate for mass and momentum.
#[inline(always)]
pub fn power_along<S: Simd>(
    context: &Context,
    (axis, cell): (usize, Cell),
    gas: Vec4<S>,
    [lower, upper]: [Ideal<S>; 2],
    entering: Vec4<S>,
) -> Lanes<S> {
    let (simd, geometry) = (gas[0].simd, context.geometry());
    let weights =
        [context.table(simd, Table::LowerWeight, axis, cell), context.table(simd, Table::UpperWeight, axis, cell)];
    // The background's pull works on the mass that the faces pass.
    let flow = (lower.gas[0] + upper.gas[0]) * 0.5 - gas[0] * context.table(simd, Table::Advection, axis, cell);
    let mut power =
        lower.heat * weights[0] - upper.heat * weights[1] + flow * context.table(simd, Table::Pull, axis, cell);
    for k in [2, 3] {
        if geometry.is_curved() && axis != geometry.azimuth() && k == geometry.azimuth() + 1 {
            // What keeps the angular momentum is a force along phi, and it does work.
            power += (entering[k] - (lower.gas[k] * weights[0] - upper.gas[k] * weights[1])) * gas[k];
        }
    }
    power
}

/// Eight cells on their way through a stage.
pub struct Heating<'a, S: Simd> {
    pub thermal: Thermal<'a, S>,
    pub inertia: Inertia<S>,
    /// The drag's impulse over the step.
    pub impulse: Vec3<S>,
    /// With their energies.
    pub start: Ideal<S>,
    pub state: Ideal<S>,
}

impl<S: Simd> Heating<'_, S> {
    /// The kinetic energy that the drag has given the gas, by a share of the step.
    #[inline(always)]
    pub fn drag_work(&self, inertia: &Inertia<S>, gas: Vec4<S>, reached: f64) -> Lanes<S> {
        let (start, end) = (self.start.gas.vector(), gas.vector());
        (start + end).dot(self.impulse * reached - inertia.impulse_for(splat(gas[0].simd, 0.0), end - start)) * 0.5
    }

    /// The energy after the stage, whose result is `gas`. `gain` is the step times the power, and `deficit` what the
    /// floor has added.
    #[inline(always)]
    pub fn updated_energy(
        &self,
        stage: &Stage,
        (reached, dt): ([f64; 2], f64),
        gas: Vec4<S>,
        gain: Lanes<S>,
        deficit: Lanes<S>,
    ) -> Lanes<S> {
        let (thermal, start, state) = (&self.thermal, self.start, self.state);
        let earlier_work = self.drag_work(&self.inertia, state.gas, reached[0]);
        let work = self.drag_work(&self.inertia, gas, reached[1]);
        let floored = deficit * (1.0 + start.heat) / (1.0 + start.gas[0]);
        let fresh = ((gain - earlier_work) * stage.weight + work) * thermal.per_energy + floored;
        if !thermal.context.model.setup.cools() {
            return start.heat + (fresh + (state.heat - start.heat) * stage.weight);
        }
        // Cooling takes the heat, which is the energy above `cooled_energy`.
        let (first, mut ahead) = (thermal.cooled_energy(start.gas), splat(gain.simd, 0.0));
        let mut rate = thermal.cooling_rate(start.gas, start.heat);
        if stage.kind == StageKind::Later {
            let ([old, new], cooled) = (cooling_shares(rate * (reached[0] * dt)), thermal.cooled_energy(state.gas));
            ahead = (state.heat - cooled - old * (start.heat - first)) / new + (cooled - first);
            ahead -= self.damping_work(state.gas, reached[0]);
        }
        if stage.is_last && thermal.context.model.formulas.cooling.is_some() {
            // The rate at the middle of the step.
            rate += (thermal.cooling_rate(state.gas, state.heat) - rate) * (0.5 / reached[0]);
        }
        let ([old, new], cooled) = (cooling_shares(rate * (reached[1] * dt)), thermal.cooled_energy(gas));
        let fresh = fresh + self.damping_work(gas, reached[1]);
        cooled + old * (start.heat - first) + new * (fresh + ahead * stage.weight - (cooled - first))
    }

    /// The energy that damping has brought by a share of the step, with gas at the first temperature.
    #[inline(always)]
    fn damping_work(&self, gas: Vec4<S>, reached: f64) -> Lanes<S> {
        let (thermal, start) = (&self.thermal, self.start.gas);
        let Some(damping) = damping_of(thermal.context, thermal.cell, start, reached) else {
            return splat(gas[0].simd, 0.0);
        };
        let brought = gain_between(&self.inertia, start, gas) - damping.damped_gain(&self.inertia, gas - start);
        let kinetic = (start + gas).vector().dot(brought.vector()) - brought[0] * start.vector().dot(gas.vector());
        brought[0] * (1.0 + thermal.first_temperature()) + kinetic * thermal.per_energy * 0.5
    }
}
