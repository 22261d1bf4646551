//! The twin's clock, fields and kernels.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use super::Twin;
use crate::backend::Stepping;
use crate::backend::cpu::clock;
use crate::backend::cpu::kernels::{Findings, TwinKernel, run_on_block};
use crate::backend::partition::{Blocks, Partition};
use crate::backend::traits::{Counters, KernelChoice, Precision};
use crate::declaration::Field;
use crate::error::Result;
use crate::mesh::Quad;
use crate::plan::{Clock, Gate, Kernel};

impl Stepping for Twin {
    fn is_stepwise(&self) -> bool {
        true
    }

    fn advance_clock(&mut self) {
        clock::advance(&mut self.crew.clock, &self.crew.model);
        (self.crew.budget.weighed, self.crew.budget.friction) = (0, [0; 2]);
    }

    fn request_clock(&mut self) {}

    fn clock(&mut self) -> Result<Clock> {
        Ok(self.crew.clock)
    }

    fn set_clock(&mut self, clock: &Clock) {
        self.crew.clock = *clock;
    }

    fn run(&mut self, _: Gate, kernel: Kernel, blocks: Blocks) {
        let (started, model, of_modules) = (Instant::now(), self.crew.model.clone(), self.of_modules.clone());
        let of_module = if let Kernel::Module(number) = kernel { Some(&of_modules[number]) } else { None };
        let findings = match of_module {
            Some(TwinKernel::EachBlock(own)) => {
                self.crew.each_block(blocks, |context, parts| own(context, parts).into())
            }
            // Work for the whole rank goes with the first of its blocks.
            Some(_) if blocks == Blocks::Inner => Vec::new(),
            Some(TwinKernel::Scratch(own)) => {
                own(&model, &self.crew.clock.clone(), self.crew.scratch());
                Vec::new()
            }
            Some(TwinKernel::Rank(own)) => vec![own(self.crew.rank_parts()).into()],
            None if kernel == Kernel::JudgeLoading => return clock::judge_loading(&mut self.crew.clock, &model),
            None => self.crew.each_block(blocks, |context, parts| run_on_block(context, parts, kernel)),
        };
        findings
            .iter()
            .for_each(|found: &Findings| found.merge_into(&mut self.crew.clock.peaks, &mut self.crew.budget));
        self.record(kernel.name(), started);
    }

    fn flush(&mut self) {}

    fn repartition(&mut self, partition: Arc<Partition>) -> Result<()> {
        self.crew.patches.clear();
        *self = Self::new(self.crew.model.clone(), partition, self.of_modules.clone());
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

    fn list(&mut self, list: usize, length: usize) -> Result<Vec<f64>> {
        Ok(self.crew.lists[list][..length].to_vec())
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

    fn precision(&self) -> Precision {
        Precision::F64
    }

    fn kernel_choice(&self) -> Option<KernelChoice> {
        None
    }

    fn choose_kernels(&mut self, _: &KernelChoice) {}

    fn profile(&mut self, is_on: bool) -> Result<Vec<(String, f64)>> {
        Ok(std::mem::replace(&mut self.seconds, is_on.then(BTreeMap::new)).into_iter().flatten().collect())
    }
}
