//! The order of a step.

use super::heavy::{PASSES, SECOND_DEPOSIT};
use super::stages::stages;
use super::tight::Corrections;
use super::{
    Deposit, Exchange, Gate, Kernel, Loading, Mean, Moment, Queued, Remap, Stage, Task, View, WORK_DEPOSIT, Work,
};
use crate::declaration::{Declaration, Field, Half, Routine, Share, Step};
use crate::setup::{Coupling, GasMode, Setup, Substeps};

/// What a run does in a step, as lists of tasks.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub setup: &'a Setup,
    pub declared: &'a Declaration,
    pub corrections: Corrections,
    pub share: Share,
}

impl<'a> Plan<'a> {
    /// All that follows the clock's advance, with those of the modules' routines that have started.
    pub fn step(self, has_started: impl Fn(&Routine) -> bool) -> Vec<Task> {
        let mut step = self.builder(Gate::CycleStart);
        step.start_cycle(has_started);
        step.gate = Gate::Step;
        step.step_gas();
        if self.corrections.substeps != Substeps::Never {
            step.step_in_substeps();
        }
        step.gate = Gate::CycleEnd;
        step.end_cycle();
        step.tasks
    }

    /// Deposits the dust's density and velocity in [`Field::StageA`].
    pub fn census(self) -> Vec<Task> {
        let mut census = self.builder(Gate::Open);
        census.kernel(Kernel::Census);
        census.scatter(Deposit::Census, Moment::END);
        census.tasks
    }

    /// Averages over the dust of the last census, into [`Field::Moments`].
    pub fn mean(self, mean: Mean) -> Vec<Task> {
        let mut plan = self.builder(Gate::Open);
        if mean == Mean::Dispersion {
            plan.kernel(Kernel::ViewCensus);
            plan.spread_view();
        }
        // A wall mirrors a deposit's vector, so each mean takes a deposit of its own.
        plan.kernel(Kernel::LoadMean(mean));
        plan.add(Work::SharePeaks);
        plan.kernel(Kernel::Scatter(SECOND_DEPOSIT));
        plan.fold(Moment::END);
        plan.kernel(Kernel::ResolveMean(mean));
        plan.tasks
    }

    /// A module's own work between cycles.
    pub fn following(self, steps: &[Step]) -> Vec<Task> {
        let mut plan = self.builder(Gate::Open);
        plan.follow(steps);
        plan.tasks
    }

    pub fn between_cycles(self) -> Vec<Task> {
        let mut between = self.builder(Gate::Open);
        self.declared.routines.iter().for_each(|routine| between.follow(&routine.between_cycles));
        between.tasks
    }

    /// The fields that a block needs.
    pub fn fields(self) -> Vec<Field> {
        let mut fields = vec![Field::Gas, Field::StageA];
        fields.extend(self.setup.energies().chain(self.declared.fields().map(|(field, _)| field)));
        let means = self.setup.has_moments().then(|| self.mean(Mean::Dispersion));
        for task in self.step(|_| true).into_iter().chain(means.into_iter().flatten()) {
            match task.work {
                Work::Exchange(Exchange::Fill { field, .. }) => fields.push(field),
                Work::Kernel(kernel) => fields.extend(self.launches(kernel).into_iter().flat_map(|it| it.written)),
                _ => {}
            }
        }
        fields.sort_unstable();
        fields.dedup();
        fields
    }

    fn builder(self, gate: Gate) -> Builder<'a> {
        let Self { setup, declared, corrections, share } = self;
        Builder { setup, declared, corrections, share, gate, tasks: Vec::new() }
    }
}

/// Without those that only other kinds of cycle need.
pub fn queued_tasks(tasks: &[Task], queued: Queued) -> Vec<Task> {
    let is_queued = |task: &Task| match task.gate {
        Gate::Step => queued.has_stages,
        Gate::Substeps => queued.substeps > 0,
        Gate::Substep(least) => queued.substeps >= least,
        gate => gate.loading() <= queued.loading,
    };
    tasks.iter().copied().filter(is_queued).collect()
}

pub struct Builder<'a> {
    pub setup: &'a Setup,
    declared: &'a Declaration,
    corrections: Corrections,
    share: Share,
    pub gate: Gate,
    tasks: Vec<Task>,
}

impl Builder<'_> {
    pub fn add(&mut self, work: Work) {
        self.tasks.push(Task { gate: self.gate, work });
    }

    fn start_cycle(&mut self, has_started: impl Fn(&Routine) -> bool) {
        self.view_ring_flow(Half::First);
        self.shift_rings();
        if self.setup.shifts_rings() {
            self.fill_gas(Field::Gas, Moment::MIDDLE);
        }
        self.begin_dust();
        for routine in self.declared.routines.iter().filter(|routine| has_started(routine)) {
            self.follow(&routine.each_cycle);
        }
        if self.setup.scheme.coupling.is_implicit() {
            self.deposit_drag(Deposit::Drag, Moment::MIDDLE);
        } else {
            self.estimate_drag();
        }
        self.deposit_work(true, Kernel::BeginFriction);
    }

    fn step_gas(&mut self) {
        let mut stages = stages(self.setup).into_iter();
        stages.next().into_iter().for_each(|first| self.stage(first));
        self.kick_at_half_step();
        stages.for_each(|later| self.stage(later));
    }

    fn end_cycle(&mut self) {
        self.respond();
        self.refine();
        self.damp();
        self.carry();
        self.add_friction();
        self.survey();
        self.shift_rings();
    }

    /// A flow is surveyed only where the next cycle may want substeps.
    fn survey(&mut self) {
        match self.corrections.substeps {
            Substeps::Never => {}
            Substeps::Auto => self.behind(Gate::LongEnd, |plan| plan.kernel(Kernel::Survey)),
            Substeps::Always => self.kernel(Kernel::Survey),
        }
    }

    /// Deposits energy that the drag has taken from the particles, and has a kernel take it from the sums.
    fn deposit_work(&mut self, is_kick: bool, taker: Kernel) {
        if self.setup.has_friction() {
            self.kernel(Kernel::TakeWork { is_kick });
            self.add(Work::SharePeaks);
            self.kernel(Kernel::Scatter(WORK_DEPOSIT));
            self.fold(Moment::MIDDLE);
            self.kernel(taker);
        }
    }

    fn add_friction(&mut self) {
        self.deposit_work(false, Kernel::SumFriction);
        if self.setup.has_friction() {
            self.add(Work::ShareGasSums);
            self.kernel(Kernel::AddFriction);
            // Rings are filled again once they have shifted.
            if !self.setup.shifts_rings() {
                self.fill(Field::Energy, Remap::Limited, Moment::END);
            }
        }
    }

    pub fn kernel(&mut self, kernel: Kernel) {
        self.add(Work::Kernel(kernel));
    }

    pub fn fill(&mut self, field: Field, remap: Remap, moment: Moment) {
        self.add(Work::Exchange(Exchange::Fill { field, remap, moment: self.setup.in_frame(moment) }));
    }

    /// The gas or a stage's, and its energy if it has one.
    fn fill_gas(&mut self, gas: Field, moment: Moment) {
        for field in [gas].into_iter().chain(self.setup.energy_beside(gas)) {
            self.fill(field, Remap::Limited, moment);
        }
    }

    /// Half a cycle of orbital advection. One on either side of the rest makes the splitting second order.
    fn shift_rings(&mut self) {
        if self.setup.shifts_rings() {
            self.kernel(Kernel::Shift(Field::Gas));
            self.kernel(Kernel::Copy { from: Field::StageA, to: Field::Gas });
            if let Some(energy) = self.setup.energy_beside(Field::Gas) {
                self.kernel(Kernel::Shift(energy));
                self.kernel(Kernel::CopyInterior { to: energy });
            }
        }
    }

    pub fn view(&mut self, view: View) {
        if self.setup.gas.mode != GasMode::Analytic {
            self.kernel(Kernel::View(view));
        }
    }

    fn begin_dust(&mut self) {
        if !self.setup.has_dust() {
            return;
        }
        self.view(View::Now);
        if self.setup.felt_sound().is_some() {
            self.kernel(Kernel::ViewSound);
        }
        self.kernel(Kernel::Push(self.setup.opening_push()));
        if self.setup.scheme.coupling.is_implicit() {
            self.add(Work::Migrate);
        }
    }

    pub fn deposit_drag(&mut self, deposit: Deposit, moment: Moment) {
        let setup = self.setup;
        if !setup.has_feedback() {
            // The stages go by the stopping times of all ranks' particles.
            if self.corrections.follows_fluxes {
                self.add(Work::SharePeaks);
            }
            return;
        }
        self.scatter(deposit, self.setup.in_frame(moment));
        self.refit();
        if self.setup.filters_drag() {
            self.fill(Field::Load, Remap::Linear, moment);
            self.kernel(Kernel::FilterDrag);
        }
        self.fill_drag_for_ctu(moment);
    }

    /// Adds tasks behind another gate, unless that is of a heavier cycle than the run can have.
    fn behind(&mut self, gate: Gate, add: impl FnOnce(&mut Self)) {
        if gate.loading() <= self.setup.most_loading() {
            let usual = std::mem::replace(&mut self.gate, gate);
            add(self);
            self.gate = usual;
        }
    }

    /// Whether the particles have taken a module's pull in this cycle.
    fn is_pulled(&self) -> bool {
        self.tasks.iter().any(|task| task.work == Work::Kernel(Kernel::TakePull))
    }

    fn refit(&mut self) {
        self.behind(Gate::LoadedStart(Loading::Heavy), |plan| {
            plan.add(Work::SharePeaks);
            plan.kernel(Kernel::JudgeLoading);
        });
        if self.setup.scheme.coupling == Coupling::Stiff {
            self.behind(Gate::LoadedStart(Loading::Refitted), |plan| {
                plan.fill(Field::Load, Remap::Linear, Moment::MIDDLE);
                plan.kernel(Kernel::ViewHeaviness);
                plan.kernel(Kernel::Refit { is_pulled: plan.is_pulled() });
                plan.scatter(SECOND_DEPOSIT, Moment::MIDDLE);
            });
        }
    }

    fn follow(&mut self, steps: &[Step]) {
        let declared = self.declared;
        for step in steps {
            match *step {
                Step::Kernel(name) => self.kernel(Kernel::Module(declared.kernel(name))),
                Step::Fill(name) => self.fill(declared.field(name), Remap::Linear, Moment::MIDDLE),
                Step::DepositMass => {
                    self.kernel(Kernel::DepositMass);
                    self.fold(Moment::MIDDLE);
                }
                Step::PullDust => self.kernel(Kernel::TakePull),
                Step::FillGas => self.fill_gas(Field::Gas, Moment::START),
                Step::ViewSound => self.kernel(Kernel::ViewSound),
                Step::SpreadView => self.spread_view(),
                Step::ShareLedger => self.add(Work::ShareLedger),
                Step::Regroup(_) if self.share.ranks == 1 => {}
                Step::Regroup(holdings) => self.add(Work::Regroup(holdings)),
            }
        }
    }

    fn spread_view(&mut self) {
        self.fill(Field::Seen, Remap::Linear, Moment::END);
        self.kernel(Kernel::ExtendView);
    }

    fn fold(&mut self, moment: Moment) {
        self.add(Work::Exchange(Exchange::Fold));
        if self.setup.is_shear_periodic() {
            self.add(Work::Exchange(Exchange::ShearFold(moment)));
        }
    }

    fn scatter(&mut self, deposit: Deposit, moment: Moment) {
        self.add(Work::SharePeaks);
        self.kernel(Kernel::Scatter(deposit));
        self.fold(moment);
        self.kernel(Kernel::Resolve(deposit));
    }

    fn stage(&mut self, stage: Stage) {
        let setup = self.setup;
        if setup.gas.viscosity.is_some() {
            self.kernel(Kernel::Viscosity { state: stage.state });
        }
        self.kernel(Kernel::Stage(stage));
        self.finish_ctu_stage(&stage);
        if stage.is_last && setup.is_shear_periodic() {
            self.fill(Field::EdgeFlux, Remap::Linear, Moment::in_step(0.5));
            self.kernel(Kernel::MendEdges);
        }
        if stage.is_last {
            self.keep_mass();
        }
        self.fill_gas(if stage.is_last { Field::Gas } else { stage.out }, Moment::in_step(stage.reached[1]));
    }

    pub fn keep_mass(&mut self) {
        if self.setup.gas.keeps_mass {
            self.kernel(Kernel::WeighGas);
            self.add(Work::ShareGasSums);
            self.kernel(Kernel::RestoreMass);
        }
    }

    fn refine(&mut self) {
        for (loading, numbers) in PASSES {
            self.behind(Gate::LoadedEnd(loading), |plan| {
                for number in numbers {
                    plan.kernel(Kernel::TakeResponse);
                    plan.add(Work::SharePeaks);
                    plan.kernel(Kernel::Scatter(SECOND_DEPOSIT));
                    plan.fold(Moment::MIDDLE);
                    plan.kernel(Kernel::Refine(number));
                    plan.fill(Field::Response, Remap::Linear, Moment::MIDDLE);
                }
            });
        }
        self.behind(Gate::LoadedEnd(Loading::Refined), |plan| plan.fill(Field::Gas, Remap::Limited, Moment::END));
    }

    fn damp(&mut self) {
        if self.setup.scheme.coupling == Coupling::Stiff {
            self.behind(Gate::LoadedEnd(Loading::Heavy), |plan| {
                plan.kernel(Kernel::Damp);
                plan.kernel(Kernel::Copy { from: Field::StageA, to: Field::Gas });
                plan.fill(Field::Gas, Remap::Limited, Moment::END);
                plan.fill(Field::Response, Remap::Linear, Moment::MIDDLE);
            });
        }
    }

    fn view_ring_flow(&mut self, half: Half) {
        if self.corrections.follows_fluxes && self.setup.shifts_rings() {
            self.kernel(Kernel::ViewRingFlow(half));
            self.fill(Field::RingFlow(half), Remap::Linear, Moment::MIDDLE);
        }
    }

    fn carry(&mut self) {
        if self.corrections.follows_fluxes {
            self.view_ring_flow(Half::Second);
            self.fill(Field::Crossed, Remap::Linear, Moment::MIDDLE);
            self.kernel(Kernel::ViewFlow);
            self.kernel(Kernel::Carry { is_pulled: self.is_pulled() });
        }
    }

    fn respond(&mut self) {
        let setup = self.setup;
        if !self.setup.dust_follows_gas() {
            return;
        }
        if self.corrections.follows_sound {
            self.fill(Field::MeanChange, Remap::Linear, Moment::MIDDLE);
        }
        self.kernel(Kernel::Respond);
        // Momentum is conserved only if a ghost's response is that of the cell which took its deposit.
        if setup.grid.geometry.is_curved() || setup.is_shear_periodic() || setup.scheme.sharpen {
            self.fill(Field::Response, Remap::Linear, Moment::MIDDLE);
        }
    }
}
