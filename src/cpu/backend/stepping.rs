//! The twin's clock, fields and kernels.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use super::Twin;
use crate::cpu::clock;
use crate::cpu::dust::{push, scatter};
use crate::cpu::energy::friction::{close_ledger, enter_work};
use crate::cpu::energy::view::view_sound;
use crate::cpu::gas::{account, edges, remap, stage, viscosity};
use crate::cpu::grid::{damp, filter, flow, heavy, refine, resolve, view};
use crate::cpu::patch::{Context, Parts};
use crate::error::Result;
use crate::solver::{
    Blocks, Counters, EnergyPass, Field, Gate, Kernel, KernelChoice, Partition, Pass, Stepping, TwinKernel,
};
use crate::state::{Clock, Peaks, Quad};

/// Returns the peaks that it has met, and the mass that the floor has added.
fn run_kernel(context: Context, Parts { fields, sums, dust, .. }: Parts, kernel: Kernel) -> (Peaks, i64) {
    let mut peaks = Peaks::default();
    match kernel {
        Kernel::Stage(step) => return stage::stage(context, fields, step),
        Kernel::Push(kind) => peaks = push::push(context, fields, dust, sums, kind),
        Kernel::Census => peaks = push::census(context, fields, dust),
        Kernel::Resolve(deposit) => peaks = resolve::resolve(context, fields, sums, deposit),
        Kernel::FilterDrag => filter::filter_drag(context, fields),
        Kernel::ViewHeaviness => heavy::view_heaviness(context, fields),
        Kernel::Damp => damp::damp(context, fields),
        Kernel::ViewFlow => flow::view_flow(context, fields),
        Kernel::ViewRingFlow(half) => remap::view_ring_flow(context, fields, half),
        Kernel::Copy { from, to } => fields.writing(to, |to, fields| to.copy_from(fields.get(from))),
        Kernel::Shift => remap::shift(context, fields, Field::Gas),
        Kernel::Viscosity { state } => viscosity::viscosity(context, fields, state),
        Kernel::MendEdges => edges::mend(context, fields),
        Kernel::View(which) => view::view(context, fields, which),
        Kernel::Respond => view::respond(context, fields),
        Kernel::Scatter(deposit) => scatter::scatter(context, dust, sums, deposit),
    }
    (peaks, 0)
}

fn run_energy_pass(context: Context, Parts { fields, sums, dust, .. }: Parts, pass: EnergyPass) -> Peaks {
    let Some(energy) = context.model.energy_beside(Field::Gas) else { return Peaks::default() };
    match pass {
        EnergyPass::Shift => remap::shift(context, fields, energy),
        EnergyPass::KeepShifted => remap::keep_shifted(context, fields, energy),
        EnergyPass::ViewSound => view_sound(context, fields),
        EnergyPass::KickWork | EnergyPass::FollowWork => return push::take_work(context, fields, dust, pass),
        EnergyPass::OpenLedger => _ = enter_work(context, fields, sums, true),
        EnergyPass::SumLedger => unreachable!("its sums go to the account"),
        EnergyPass::CloseLedger => return close_ledger(context, fields),
    }
    Peaks::default()
}

impl Twin {
    /// Runs a kernel on every block, and takes in its peaks.
    fn raising(&mut self, kernel: impl Fn(Context, Parts) -> Peaks + Sync + Send) {
        self.crew.each_block(Blocks::All, kernel).iter().for_each(|peaks| self.crew.clock.peaks.raise(peaks));
    }
}

impl Stepping for Twin {
    fn is_stepwise(&self) -> bool {
        true
    }

    fn advance_clock(&mut self) {
        clock::advance(&mut self.crew.clock, &self.crew.model);
    }

    fn clock(&mut self) -> Result<Clock> {
        Ok(self.crew.clock)
    }

    fn set_clock(&mut self, clock: &Clock) {
        self.crew.clock = *clock;
    }

    fn run(&mut self, _: Gate, kernel: Kernel, blocks: Blocks) {
        let started = Instant::now();
        for (peaks, added) in self.crew.each_block(blocks, |context, parts| run_kernel(context, parts, kernel)) {
            self.crew.clock.peaks.raise(&peaks);
            self.crew.account.added += added;
        }
        self.record(kernel.name(), started);
    }

    fn pass(&mut self, _: Gate, pass: Pass) {
        let (started, model) = (Instant::now(), self.crew.model.clone());
        match pass {
            Pass::Declared(number) => match &model.declared.kernels[number].twin {
                TwinKernel::EachBlock(kernel) => self.raising(kernel),
                TwinKernel::Scratch(kernel) => kernel(&model, &self.crew.clock.clone(), self.crew.scratch()),
            },
            Pass::DepositMass => {
                self.crew
                    .each_block(Blocks::All, |context, parts| scatter::deposit_mass(context, parts.dust, parts.sums));
            }
            Pass::TakePull => {
                self.raising(|context, parts| push::take_pull(context, parts.fields, parts.dust, parts.sums))
            }
            Pass::TakeResponse => self.raising(|context, parts| push::take_response(context, parts.fields, parts.dust)),
            Pass::Refine(number) => {
                self.crew.each_block(Blocks::All, |context, parts| {
                    refine::refine(context, parts.fields, parts.sums, number)
                });
            }
            Pass::Energy(EnergyPass::SumLedger) => {
                let sums = self
                    .crew
                    .each_block(Blocks::All, |context, parts| enter_work(context, parts.fields, parts.sums, false));
                self.crew.account.friction = [0, 1].map(|sign| sums.iter().map(|own| own[sign]).sum());
            }
            Pass::Energy(pass) => self.raising(|context, parts| run_energy_pass(context, parts, pass)),
            Pass::JudgeLoading => clock::judge_loading(&mut self.crew.clock, &model),
            Pass::Carry { is_pulled } => {
                self.crew.each_block(Blocks::All, |context, parts| {
                    push::carry(context, parts.fields, parts.dust, is_pulled)
                });
            }
            Pass::Refit { is_pulled } => {
                self.raising(|context, parts| push::refit(context, parts.fields, parts.dust, is_pulled))
            }
            Pass::Weigh => {
                let masses = self.crew.each_block(Blocks::All, |context, parts| account::weigh(context, parts.fields));
                self.crew.account.weighed = masses.into_iter().fold(0, i64::wrapping_add);
            }
            Pass::RestoreMass => {
                _ = self.crew.each_block(Blocks::All, |context, parts| account::restore(context, parts.fields))
            }
        }
        self.record(pass.name(), started);
    }

    fn flush(&mut self) {}

    fn repartition(&mut self, partition: Arc<Partition>) -> Result<()> {
        self.crew.patches.clear();
        *self = Self::new(self.crew.model.clone(), partition);
        Ok(())
    }

    fn set_gas(&mut self, block: usize, gas: &[Quad]) {
        for field in [Field::Gas, Field::StageA, Field::StageB] {
            let store = self.crew.patches[block].fields.get_mut(field);
            if !store.values.is_empty() {
                gas.iter().enumerate().for_each(|(index, &quad)| store.set(index, quad));
            }
        }
    }

    fn set_field(&mut self, block: usize, field: Field, values: &[Quad]) -> Result<()> {
        self.crew.patches[block].fields.get_mut(field).set_run(0, values);
        Ok(())
    }

    fn field(&mut self, block: usize, field: Field) -> Result<Vec<Quad>> {
        let store = self.crew.patches[block].fields.get(field);
        Ok((0..self.crew.model.layout.padded_count()).map(|index| store.get(index)).collect())
    }

    fn set_list(&mut self, list: usize, values: &[f64]) {
        self.crew.lists[list][..values.len()].copy_from_slice(values);
    }

    fn scratch(&mut self) -> Result<Vec<[f64; 2]>> {
        Ok(self.crew.scratch().iter().map(|value| [value.re, value.im]).collect())
    }

    fn set_scratch(&mut self, values: &[[f64; 2]]) {
        self.crew.scratch().iter_mut().zip(values).for_each(|(value, new)| [value.re, value.im] = *new);
    }

    fn counters(&self) -> Option<Counters> {
        None
    }

    fn kernel_choice(&self) -> Option<KernelChoice> {
        None
    }

    fn choose_kernels(&mut self, _: &KernelChoice) {}

    fn profile(&mut self, is_on: bool) -> Result<Vec<(String, f64)>> {
        Ok(std::mem::replace(&mut self.seconds, is_on.then(BTreeMap::new)).into_iter().flatten().collect())
    }
}
