//! The order of a step.

use super::heavy::{PASSES, SECOND_DEPOSIT};
use super::task::{Action, Order};
use super::{
    EnergyPass, Exchange, Field, Gate, Half, Kernel, Model, Moment, Pass, Push, Remap, Role, Routine, Stage, StageKind,
    Step, Task, View, WORK_DEPOSIT, Work,
};
use crate::config::{Coupling, GasMode, Integrator};
use crate::state::{Deposit, Loading};

/// All that follows the clock's advance in one step with light dust, but for each [`Pass`].
pub fn plan(model: &Model) -> Vec<Task> {
    tasks(orders_up_to(&step_orders(model, |_| true), Loading::Light))
}

/// The same with the heaviest dust.
pub(crate) fn heaviest_plan(model: &Model) -> Vec<Task> {
    tasks(step_orders(model, |_| true))
}

/// Without those that only heavier cycles need.
pub(super) fn orders_up_to(orders: &[Order], loading: Loading) -> Vec<Order> {
    orders.iter().copied().filter(|order| order.gate.loading() <= loading).collect()
}

/// Deposits the dust's density and velocity in [`Field::StageA`].
pub fn census(model: &Model) -> Vec<Task> {
    tasks(census_orders(model))
}

fn tasks(orders: Vec<Order>) -> Vec<Task> {
    let task = |Order { gate, action }| if let Action::Work(work) = action { Some(Task { gate, work }) } else { None };
    orders.into_iter().filter_map(task).collect()
}

/// With those of the modules' routines that have started.
pub(super) fn step_orders(model: &Model, has_started: impl Fn(&Routine) -> bool) -> Vec<Order> {
    let mut plan = Plan { model, gate: Gate::CycleStart, orders: Vec::new() };
    plan.view_ring_flow(Half::First);
    plan.shift_rings();
    if model.setup.shifts_rings() {
        plan.fill_gas(Field::Gas, Moment::MIDDLE);
    }
    plan.begin_dust();
    for routine in model.declared.routines.iter().filter(|routine| has_started(routine)) {
        plan.follow(&routine.each_cycle);
    }
    if model.setup.scheme.coupling.is_implicit() {
        plan.deposit_drag(Deposit::Drag, Moment::MIDDLE);
    } else {
        plan.deposit_drag(Deposit::Estimate, Moment::START);
    }
    plan.book_work([EnergyPass::KickWork, EnergyPass::OpenLedger]);

    plan.gate = Gate::Step;
    let stages = stages(model);
    if let Some((first, later)) = stages.split_first() {
        plan.stage(*first);
        plan.kick_dust_at_half_step();
        later.iter().for_each(|&stage| plan.stage(stage));
    } else {
        plan.kick_dust_at_half_step();
    }

    plan.gate = Gate::CycleEnd;
    plan.respond();
    plan.refine();
    plan.damp();
    plan.carry();
    plan.heat();
    plan.shift_rings();
    plan.orders
}

/// Each [`Pass`] that a step may hold.
pub(crate) fn passes(model: &Model) -> Vec<Pass> {
    let pass = |order: Order| if let Action::Pass(pass) = order.action { Some(pass) } else { None };
    step_orders(model, |_| true).into_iter().filter_map(pass).collect()
}

pub(super) fn census_orders(model: &Model) -> Vec<Order> {
    let mut plan = Plan { model, gate: Gate::Open, orders: Vec::new() };
    plan.kernel(Kernel::Census);
    plan.scatter(Deposit::Census, Moment::END);
    plan.orders
}

pub(super) fn between_cycles_orders(model: &Model) -> Vec<Order> {
    let mut plan = Plan { model, gate: Gate::Open, orders: Vec::new() };
    model.declared.routines.iter().for_each(|routine| plan.follow(&routine.between_cycles));
    plan.orders
}

/// Each stage with the share of the step at which its result stands.
fn stages(model: &Model) -> Vec<(Stage, f64)> {
    use Field::{Gas, StageA, StageB};
    use StageKind::{Correct, First, Later, Predict};
    let rows: &[(StageKind, Field, Field, f64, f64)] = match model.setup.scheme.integrator {
        _ if model.setup.gas.mode != GasMode::Evolving => &[],
        Integrator::Rk2 => &[(First, Gas, StageA, 1.0, 1.0), (Later, StageA, Gas, 0.5, 1.0)],
        Integrator::Rk3 => {
            &[(First, Gas, StageA, 1.0, 1.0), (Later, StageA, StageB, 0.25, 0.5), (Later, StageB, Gas, 2.0 / 3.0, 1.0)]
        }
        Integrator::Ctu => &[(Predict, Gas, StageA, 0.5, 0.5), (Correct, StageA, StageB, 1.0, 1.0)],
    };
    let stage = |(k, &(kind, state, out, weight, reaches)): (usize, &(StageKind, Field, Field, f64, f64))| {
        let moment = model.in_frame(Moment::in_step(if k == 0 { 0.0 } else { rows[k - 1].4 }));
        (Stage { kind, state, out, weight, moment, is_last: k + 1 == rows.len() }, reaches)
    };
    rows.iter().enumerate().map(stage).collect()
}

impl Model {
    /// The shares of the step at which a stage's state and its result stand.
    pub(crate) fn shares_reached(&self, stage: &Stage) -> [f64; 2] {
        let all = stages(self);
        let number = all.iter().position(|(known, _)| known == stage).unwrap_or_default();
        [number.checked_sub(1).map_or(0.0, |before| all[before].1), all[number].1]
    }

    /// How much of a change to a stage's result is left at the end of the step.
    pub(crate) fn lasting_share(&self, stage: &Stage) -> f64 {
        let later = stages(self).into_iter().skip_while(|(known, _)| known != stage).skip(1);
        later.map(|(later, _)| if later.kind == StageKind::Later { later.weight } else { 0.0 }).product()
    }
}

struct Plan<'a> {
    model: &'a Model,
    gate: Gate,
    orders: Vec<Order>,
}

impl Plan<'_> {
    fn add(&mut self, work: Work) {
        self.order(Action::Work(work));
    }

    fn order(&mut self, action: Action) {
        self.orders.push(Order { gate: self.gate, action });
    }

    fn kernel(&mut self, kernel: Kernel) {
        self.add(Work::Kernel(kernel));
    }

    fn fill(&mut self, field: Field, remap: Remap, moment: Moment) {
        self.add(Work::Exchange(Exchange::Fill { field, remap, moment: self.model.in_frame(moment) }));
    }

    /// The gas or a stage's, and its energy if it has one.
    fn fill_gas(&mut self, gas: Field, moment: Moment) {
        for field in [gas].into_iter().chain(self.model.energy_beside(gas)) {
            self.fill(field, Remap::Limited, moment);
        }
    }

    fn energy(&mut self, pass: EnergyPass) {
        if self.model.extensions.ideal_gas().is_some() {
            self.order(Action::Pass(Pass::Energy(pass)));
        }
    }

    /// Deposits energy that the drag has taken from the particles, and enters it in the cells' ledgers.
    fn book_work(&mut self, [load, enter]: [EnergyPass; 2]) {
        if self.model.has_friction() {
            self.energy(load);
            self.add(Work::SharePeaks);
            self.kernel(Kernel::Scatter(WORK_DEPOSIT));
            self.fold(Moment::MIDDLE);
            self.energy(enter);
        }
    }

    fn heat(&mut self) {
        self.book_work([EnergyPass::FollowWork, EnergyPass::SumLedger]);
        if self.model.has_friction() {
            self.order(Action::ShareWeight);
            self.energy(EnergyPass::CloseLedger);
        }
        // Rings are filled again once they have shifted.
        if let Some(energy) = self
            .model
            .energy_beside(Field::Gas)
            .filter(|_| self.model.has_friction() && !self.model.setup.shifts_rings())
        {
            self.fill(energy, Remap::Limited, Moment::END);
        }
    }

    /// Half a cycle of orbital advection. One on either side of the rest makes the splitting second order.
    fn shift_rings(&mut self) {
        if self.model.setup.shifts_rings() {
            self.kernel(Kernel::Shift);
            self.kernel(Kernel::Copy { from: Field::StageA, to: Field::Gas });
            self.energy(EnergyPass::Shift);
            self.energy(EnergyPass::KeepShifted);
        }
    }

    fn view(&mut self, view: View) {
        if self.model.setup.gas.mode != GasMode::Analytic {
            self.kernel(Kernel::View(view));
        }
    }

    fn begin_dust(&mut self) {
        if !self.model.has_dust() {
            return;
        }
        self.view(View::Now);
        if self.model.declared.with_role(Role::Sound).next().is_some() {
            self.energy(EnergyPass::ViewSound);
        }
        self.kernel(Kernel::Push(self.model.opening_push()));
        if self.model.setup.scheme.coupling.is_implicit() {
            self.add(Work::Migrate);
        }
    }

    fn kick_dust_at_half_step(&mut self) {
        let setup = &self.model.setup;
        if !self.model.has_dust() || setup.scheme.coupling != Coupling::Paper {
            return;
        }
        if setup.gas.mode == GasMode::Evolving {
            self.view(if setup.scheme.integrator == Integrator::Ctu { View::Half } else { View::Mean });
        }
        self.kernel(Kernel::Push(Push::Kick));
        self.add(Work::Migrate);
        self.deposit_drag(Deposit::Drag, Moment::MIDDLE);
    }

    fn deposit_drag(&mut self, deposit: Deposit, moment: Moment) {
        let setup = &self.model.setup;
        if !setup.has_feedback() {
            // The stages go by the stopping times of all ranks' particles.
            if self.model.follows_fluxes() {
                self.add(Work::SharePeaks);
            }
            return;
        }
        self.scatter(deposit, self.model.in_frame(moment));
        self.refit();
        if self.model.filters_drag() {
            self.fill(Field::Load, Remap::Linear, moment);
            self.kernel(Kernel::FilterDrag);
        }
        if setup.scheme.integrator == Integrator::Ctu {
            self.fill(Field::Drag, Remap::Linear, moment);
        }
    }

    /// Adds orders behind the gate of a heavier cycle, if the run can have one.
    fn behind(&mut self, gate: Gate, add: impl FnOnce(&mut Self)) {
        if gate.loading() <= self.model.most_loading() {
            let usual = std::mem::replace(&mut self.gate, gate);
            add(self);
            self.gate = usual;
        }
    }

    /// Whether the particles have taken a module's pull in this cycle.
    fn is_pulled(&self) -> bool {
        self.orders.iter().any(|order| order.action == Action::Pass(Pass::TakePull))
    }

    fn refit(&mut self) {
        self.behind(Gate::LoadedStart(Loading::Heavy), |plan| {
            plan.add(Work::SharePeaks);
            plan.order(Action::Pass(Pass::JudgeLoading));
        });
        if self.model.setup.scheme.coupling == Coupling::Stiff {
            self.behind(Gate::LoadedStart(Loading::Refitted), |plan| {
                plan.fill(Field::Load, Remap::Linear, Moment::MIDDLE);
                plan.kernel(Kernel::ViewHeaviness);
                plan.order(Action::Pass(Pass::Refit { is_pulled: plan.is_pulled() }));
                plan.scatter(SECOND_DEPOSIT, Moment::MIDDLE);
            });
        }
    }

    fn follow(&mut self, steps: &[Step]) {
        let declared = &self.model.declared;
        for step in steps {
            match *step {
                Step::Kernel(name) => self.order(Action::Pass(declared.pass(name))),
                Step::Fill(name) => self.fill(declared.field(name), Remap::Linear, Moment::MIDDLE),
                Step::DepositMass => {
                    self.order(Action::Pass(Pass::DepositMass));
                    self.fold(Moment::MIDDLE);
                }
                Step::PullDust => self.order(Action::Pass(Pass::TakePull)),
                Step::Regroup(_) if self.model.extensions.share.ranks == 1 => {}
                Step::Regroup(holdings) => self.order(Action::Regroup(holdings)),
            }
        }
    }

    fn fold(&mut self, moment: Moment) {
        self.add(Work::Exchange(Exchange::Fold));
        if self.model.setup.is_shear_periodic() {
            self.add(Work::Exchange(Exchange::ShearFold(moment)));
        }
    }

    fn scatter(&mut self, deposit: Deposit, moment: Moment) {
        self.add(Work::SharePeaks);
        self.kernel(Kernel::Scatter(deposit));
        self.fold(moment);
        self.kernel(Kernel::Resolve(deposit));
    }

    fn stage(&mut self, (stage, reaches): (Stage, f64)) {
        let setup = &self.model.setup;
        if setup.gas.viscosity.is_some() {
            self.kernel(Kernel::Viscosity { state: stage.state });
        }
        self.kernel(Kernel::Stage(stage));
        if stage.kind == StageKind::Predict {
            setup.grid.active_axes().for_each(|a| self.fill(Field::Cross(a), Remap::Linear, stage.moment));
        }
        if stage.kind == StageKind::Correct {
            self.kernel(Kernel::Copy { from: stage.out, to: Field::Gas });
        }
        if stage.is_last && setup.is_shear_periodic() {
            self.fill(Field::EdgeFlux, Remap::Linear, Moment::in_step(0.5));
            self.kernel(Kernel::MendEdges);
        }
        if stage.is_last && self.model.extensions.keeps_mass {
            let actions = [Action::Pass(Pass::Weigh), Action::ShareWeight, Action::Pass(Pass::RestoreMass)];
            actions.into_iter().for_each(|action| self.order(action));
        }
        self.fill_gas(if stage.is_last { Field::Gas } else { stage.out }, Moment::in_step(reaches));
    }

    fn refine(&mut self) {
        for (loading, numbers) in PASSES {
            self.behind(Gate::LoadedEnd(loading), |plan| {
                for number in numbers {
                    plan.order(Action::Pass(Pass::TakeResponse));
                    plan.add(Work::SharePeaks);
                    plan.kernel(Kernel::Scatter(SECOND_DEPOSIT));
                    plan.fold(Moment::MIDDLE);
                    plan.order(Action::Pass(Pass::Refine(number)));
                    plan.fill(Field::Response, Remap::Linear, Moment::MIDDLE);
                }
            });
        }
        self.behind(Gate::LoadedEnd(Loading::Refined), |plan| plan.fill(Field::Gas, Remap::Limited, Moment::END));
    }

    fn damp(&mut self) {
        if self.model.setup.scheme.coupling == Coupling::Stiff {
            self.behind(Gate::LoadedEnd(Loading::Heavy), |plan| {
                plan.kernel(Kernel::Damp);
                plan.kernel(Kernel::Copy { from: Field::StageA, to: Field::Gas });
                plan.fill(Field::Gas, Remap::Limited, Moment::END);
                plan.fill(Field::Response, Remap::Linear, Moment::MIDDLE);
            });
        }
    }

    fn view_ring_flow(&mut self, half: Half) {
        if self.model.follows_fluxes() && self.model.setup.shifts_rings() {
            self.kernel(Kernel::ViewRingFlow(half));
            self.fill(Field::RingFlow(half), Remap::Linear, Moment::MIDDLE);
        }
    }

    fn carry(&mut self) {
        if self.model.follows_fluxes() {
            self.view_ring_flow(Half::Second);
            self.fill(Field::Crossed, Remap::Linear, Moment::MIDDLE);
            self.kernel(Kernel::ViewFlow);
            self.order(Action::Pass(Pass::Carry { is_pulled: self.is_pulled() }));
        }
    }

    fn respond(&mut self) {
        let setup = &self.model.setup;
        if !self.model.dust_follows_gas() {
            return;
        }
        if self.model.follows_sound() {
            self.fill(Field::MeanChange, Remap::Linear, Moment::MIDDLE);
        }
        self.kernel(Kernel::Respond);
        // Momentum is conserved only if a ghost's response is that of the cell which took its deposit.
        if setup.grid.geometry.is_curved() || setup.is_shear_periodic() || setup.scheme.sharpen {
            self.fill(Field::Response, Remap::Linear, Moment::MIDDLE);
        }
    }
}
