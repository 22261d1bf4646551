//! One stage of the gas's step: fluxes, forces and drag.

use super::budget::in_budget_units;
use super::courant::courant_rate;
use super::damping::{damped_after_step, damping_of};
use super::drag::LooseDrag;
use super::forces::{Pulls, gas_force, inertia_of, steady_force, with_pulls, with_whole_epicycle};
use super::ideal::riemann::Ideal;
use super::ideal::stage::{Heating, find_pressures, power_along};
use super::ideal::state::{ENERGY, FRICTION_HEAT, PRESSURE, Thermal};
use super::plain::Plain;
use super::sweep::{Inputs, Sweep};
use super::update::{change_of, gain_between, inflow, spin_correction};
use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::evaluator::Evaluator;
use crate::backend::cpu::fields::{Fields, Store};
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::mesh::cells_between;
use crate::model::{Entry, Table};
use crate::plan::{Peaks, Stage, StageKind};

struct Update<'a> {
    inputs: Inputs<'a>,
    stage: Stage,
    /// The gas at the start of the step, unless the stage overwrites it.
    start: Option<&'a Store>,
    state: &'a Store,
    viscous: Option<&'a Store>,
    /// With a floor: how much of what it adds here is left at the end of the step.
    lasting_share: Option<f64>,
    /// An ideal gas's energies, beside `start` and `state`.
    energies: (Option<&'a Store>, &'a Store),
    reached: [f64; 2],
    loose_drag: Option<LooseDrag<'a>>,
    /// With tight dust: the time for which this stage's fluxes count.
    crossing_time: Option<f64>,
}

struct Outputs {
    gas: Store,
    energy: Store,
    cross: [Store; 3],
    edge_flux: Store,
    mean_change: Store,
    crossed: Store,
    peaks: Peaks,
    added: i64,
}

/// Runs one stage. Returns the peaks, and the mass that the floor has added, in the budget's units.
pub fn stage(context: Context, fields: &mut Fields, stage: Stage) -> (Peaks, i64) {
    let (model, setup) = (context.model, &context.model.setup);
    find_pressures(&context, fields, stage.state);
    let energy_of = |gas: Field| model.setup.energy_beside(gas).unwrap_or(gas);
    let energy =
        model.setup.energy_beside(stage.out).map(|field| std::mem::take(fields.get_mut(field))).unwrap_or_default();
    let written = |field: Field| !matches!(field, Field::Cross(_)) || stage.kind == StageKind::Predict;
    let lent = [
        stage.out,
        Field::Cross(0),
        Field::Cross(1),
        Field::Cross(2),
        Field::EdgeFlux,
        Field::MeanChange,
        Field::Crossed,
    ];
    let [gas, x, y, z, edge_flux, mean_change, crossed] =
        lent.map(|field| if written(field) { std::mem::take(fields.get_mut(field)) } else { Store::default() });
    let mut outputs =
        Outputs { gas, energy, cross: [x, y, z], edge_flux, mean_change, crossed, peaks: Peaks::default(), added: 0 };
    let update = Update {
        inputs: Inputs {
            context,
            kind: stage.kind,
            mirrors: setup.mirrors_states(),
            gas: fields.get(if stage.kind == StageKind::Correct { Field::Gas } else { stage.state }),
            drag: setup.has_feedback().then(|| fields.get(Field::Drag)),
            cross: [0, 1, 2].map(|a| fields.get(Field::Cross(a))),
            pulls: Pulls::new(context.model, fields),
            ideal: model.setup.ideal_gas().map(|it| (it, fields.get(energy_of(stage.state)).part(PRESSURE))),
        },
        stage,
        start: (stage.out != Field::Gas).then(|| fields.get(Field::Gas)),
        state: fields.get(stage.state),
        viscous: setup.gas.viscosity.as_ref().map(|_| fields.get(Field::Viscous)),
        lasting_share: context.model.setup.gas.density_floor.as_ref().map(|_| stage.lasting_share),
        energies: (
            (stage.out != Field::Gas).then(|| fields.get(energy_of(Field::Gas))),
            fields.get(energy_of(stage.state)),
        ),
        reached: stage.reached,
        loose_drag: LooseDrag::new(&context, fields),
        crossing_time: (model.corrections.has_tight_dust(context.clock))
            .then_some(context.clock.dt * stage.weight * stage.lasting_share),
    };
    let mut formulas = Evaluator::new(&context, stage.moment.before_end(context.clock));
    let mut sweeps = [0, 1, 2].map(|a| context.is_active(a).then(|| Sweep::new(&context, a)));
    let mut plain = Plain::of_stage(&context, &stage);
    for row in cells_between([0; 3], [1, context.block.size[1], context.block.size[2]]) {
        sweeps.iter_mut().flatten().for_each(|sweep| sweep.run(&update.inputs, &mut formulas, row));
        match plain.as_mut().map(|plain| plain.level(&context, row)) {
            Some(level) => vectorised!(simd => {
                let context = Context { level: Some(level), ..context };
                update.update_state::<_, false>(simd, &context, &sweeps, &mut formulas, row, &mut outputs)
            }),
            None if update.inputs.ideal.is_some() => vectorised!(simd => {
                let context = Context { level: None, ..context };
                update.update_state::<_, true>(simd, &context, &sweeps, &mut formulas, row, &mut outputs)
            }),
            None => vectorised!(simd => {
                let context = Context { level: None, ..context };
                update.update_state::<_, false>(simd, &context, &sweeps, &mut formulas, row, &mut outputs)
            }),
        }
    }
    let Outputs { gas, energy, cross: [x, y, z], edge_flux, mean_change, crossed, peaks, added } = outputs;
    if let Some(field) = model.setup.energy_beside(stage.out) {
        *fields.get_mut(field) = energy;
    }
    for (field, store) in
        lent.into_iter().zip([gas, x, y, z, edge_flux, mean_change, crossed]).filter(|(field, _)| written(*field))
    {
        *fields.get_mut(field) = store;
    }
    (peaks, added)
}

impl Update<'_> {
    #[inline(always)]
    fn update_state<S: Simd, const IS_IDEAL: bool>(
        &self,
        simd: S,
        context: &Context,
        sweeps: &[Option<Sweep>; 3],
        formulas: &mut Evaluator,
        row: Cell,
        outputs: &mut Outputs,
    ) {
        let (stage, is_general, per_span) = (self.stage, context.is_general(), 1.0 / context.clock.span);
        let (setup, dt, length) = (&context.model.setup, context.clock.dt, context.block.size[0] as usize);
        let is_shear_periodic = setup.is_shear_periodic();
        let completes_epicycle = stage.is_last && context.model.setup.completes_epicycle();
        let (is_3d, [_, row_step, plane_step]) =
            (context.is_active(1) && context.is_active(2), context.model.layout.strides().map(|step| step as usize));
        let mut fastest = splat(simd, 0.0);
        for i in (0..length).step_by(WIDTH) {
            let (cell, count) = ([i as i64, row[1], row[2]], length - i);
            let index = context.index_of(cell);
            let (start, state) = (self.start.unwrap_or(&outputs.gas).load(simd, index), self.state.load(simd, index));
            let mut drag = self.inputs.drag_at(simd, index);
            if let Some(loose_drag) = &self.loose_drag {
                drag = loose_drag.drag_in_step(index, drag, start);
            }
            let inertia = inertia_of(context, cell, drag[0], start.vector());
            if is_3d {
                // Sixteen streams of short rows are more than the processor follows by itself.
                self.inputs.gas.prefetch(index + 2 * row_step + 2 * plane_step);
                outputs.gas.prefetch(index + 2 * row_step);
                self.inputs.drag.inspect(|drag| drag.prefetch(index + 2 * row_step));
            }

            let (ideal, mut power) = (self.inputs.ideal.filter(|_| IS_IDEAL), splat(simd, 0.0));
            let mut forcing = if let Some((_, pressures)) = ideal {
                let pulls = with_pulls(context, formulas, &self.inputs.pulls, cell, state, Vec3::zero(simd));
                power = pulls.dot(state.vector());
                steady_force(context, cell, state[0], load(simd, pressures, index)) + pulls
            } else {
                gas_force(context, formulas, &self.inputs.pulls, cell, state)
            } + drag.vector() * per_span;
            if let Some(viscous) = self.viscous.filter(|_| is_general) {
                let viscous = viscous.load(simd, index);
                (forcing, power) = (forcing + viscous.vector(), power + viscous[0]);
            }
            let mut rate = Vec4::new(splat(simd, 0.0), forcing);
            for a in 0..3 {
                if let Some(sweep) = &sweeps[a] {
                    let entering = inflow(context, a, cell, sweep.fluxes_along(simd, cell));
                    let entering = spin_correction(context, self.state, a, cell, entering);
                    rate = rate + entering;
                    if IS_IDEAL {
                        power += power_along(context, (a, cell), state, sweep.ideal_fluxes_along(simd, cell), entering);
                    }
                } else if IS_IDEAL {
                    power += (1.0 + state[0]) * state[a + 1] * context.table(simd, Table::Pull, a, cell);
                }
            }
            let mut gain = rate * dt;
            if stage.kind == StageKind::Later {
                gain = gain
                    + match damping_of(context, cell, start, self.reached[0]) {
                        Some(damping) => damping.damped_gain(&inertia, state - start),
                        None => gain_between(&inertia, start, state),
                    };
            }
            gain = gain * stage.weight;
            let (damping, mut deficit) = (damping_of(context, cell, start, self.reached[1]), splat(simd, 0.0));
            if let Some(share) = self.lasting_share.filter(|_| is_general) {
                let rise = if let Some(damping) = &damping { damping.damped_rise(gain[0]) } else { gain[0] };
                deficit = (context.entry(simd, Entry::FLOOR, cell) - (start[0] + rise)).max(0.0);
                outputs.added +=
                    in_budget_units(context, deficit * context.entry(simd, Entry::MASS, cell) * share, count);
            }
            let mut change = match &damping {
                Some(damping) => damping.damped_change(&inertia, gain, deficit),
                // The gas that the floor adds moves as the cell did.
                None if is_general => change_of(&inertia, start, gain + Vec4::new(deficit, start.vector() * deficit)),
                None => change_of(&inertia, start, gain),
            };
            if completes_epicycle {
                change = with_whole_epicycle(context, &inertia, start, change);
            }
            let mut gas = start + change;

            if is_general && stage.kind == StageKind::Predict {
                for a in 0..3 {
                    if let Some(sweep) = &sweeps[a] {
                        let others = (rate - inflow(context, a, cell, sweep.fluxes_along(simd, cell))) * (dt / 2.0);
                        let change = match &damping {
                            Some(damping) => damping.damped_change(&inertia, others, splat(simd, 0.0)),
                            None => change_of(&inertia, start, others),
                        };
                        outputs.cross[a].store(index, count, change);
                    }
                }
            }
            let ends =
                [0, setup.grid.axes[0].cells as i64 - 1].map(|end| (end - context.block.origin[0] - cell[0]) as usize);
            if let (true, Some(sweep)) = (is_shear_periodic && ends.iter().any(|&lane| lane < WIDTH), &sweeps[0]) {
                let [mut lower, mut upper] = sweep.fluxes_along(simd, cell);
                (lower[1], upper[1]) = (splat(simd, 0.0), splat(simd, 0.0));
                if IS_IDEAL {
                    let [below, above] = sweep.ideal_fluxes_along(simd, cell);
                    (lower[1], upper[1]) = (below.heat, above.heat);
                }
                self.record_edge_flux(cell, count, [lower, upper], &mut outputs.edge_flux);
            }
            if stage.is_last && is_general && setup.gas.damping_rate.is_some() && damping.is_none() {
                gas = damped_after_step(context, cell, gas);
            }
            if let Some((ideal, _)) = ideal {
                let held = self.energies.0.unwrap_or(&outputs.energy).load(simd, index);
                let heating = Heating {
                    thermal: Thermal::new(simd, context, ideal, cell),
                    inertia,
                    impulse: drag.vector() * (dt * per_span),
                    start: Ideal { gas: start, heat: held[ENERGY] },
                    state: Ideal { gas: state, heat: load(simd, self.energies.1.part(ENERGY), index) },
                };
                let mut energy = heating.updated_energy(&stage, (self.reached, dt), gas, power * dt, deficit);
                if stage.is_last {
                    energy = heating.thermal.floored_energy(gas, energy);
                    let friction = held[FRICTION_HEAT] - heating.drag_work(&inertia.without_turning(), gas, 1.0);
                    outputs.energy.store_part(FRICTION_HEAT, index, count, friction);
                    heating.thermal.report_ideal(count, gas, energy, &mut outputs.peaks);
                }
                outputs.energy.store_part(ENERGY, index, count, energy);
            } else if stage.is_last {
                let is_real = first(simd, count);
                let is_broken = is_real & !((gas[0] + gas[1] + gas[2] + gas[3]).is_finite() & gas[0].simd_gt(-1.0));
                if is_broken.any_true() {
                    outputs.peaks.gas_fault = context.fault_code::<S>(cell, is_broken);
                }
                fastest = fastest.max(only(
                    is_real & !is_broken,
                    courant_rate(context, cell, gas, context.entry(simd, Entry::SOUND, cell)),
                ));
            }
            if let (Some(loose_drag), true) = (&self.loose_drag, stage.is_last) {
                let mut sum = Vec4::new(splat(simd, 0.0), loose_drag.followed_change(index, start, gas));
                if !context.clock.starts_cycle {
                    sum = sum + outputs.mean_change.load(simd, index);
                }
                outputs.mean_change.store(index, count, sum);
            }
            if let Some(time) = self.crossing_time {
                self.record_crossing(simd, sweeps, time, (cell, count), &mut outputs.crossed);
            }
            outputs.gas.store(index, count, gas);
        }
        outputs.peaks.gas_rate = outputs.peaks.gas_rate.max(fastest.reduce_max() as f32);
    }

    /// Sums the mass that crosses each lower face in the cycle.
    #[inline(always)]
    fn record_crossing<S: Simd>(
        &self,
        simd: S,
        sweeps: &[Option<Sweep>; 3],
        time: f64,
        (cell, count): (Cell, usize),
        crossed: &mut Store,
    ) {
        let context = &self.inputs.context;
        let (index, mut sum) = (context.index_of(cell), Vec4::zero(simd));
        if !(context.clock.starts_cycle && self.stage.state == Field::Gas) {
            sum = crossed.load(simd, index);
        }
        for a in 0..3 {
            if let Some(sweep) = &sweeps[a] {
                sum[a + 1] += sweep.fluxes_along(simd, cell)[0][0] * time;
            }
        }
        crossed.store(index, count, sum);
    }

    /// Sums what crosses each cell's outer radial face with the weights that the stages give it: the mass in part 0,
    /// and the energy in part 1.
    #[inline(always)]
    fn record_edge_flux<S: Simd>(&self, cell: Cell, count: usize, [lower, upper]: [Vec4<S>; 2], edge_flux: &mut Store) {
        let (context, simd) = (&self.inputs.context, lower[0].simd);
        let is_lower_end = (ramp(simd) + (context.block.origin[0] + cell[0]) as f64).simd_eq(0.0);
        let mut sum = Vec4::zero(simd);
        if self.stage.kind == StageKind::Later {
            sum = edge_flux.load(simd, context.index_of(cell));
        }
        for k in 0..2 {
            sum[k] = (sum[k] + is_lower_end.select(lower[k], upper[k]) * context.clock.dt) * self.stage.weight;
        }
        edge_flux.store(context.index_of(cell), count, sum);
    }
}
