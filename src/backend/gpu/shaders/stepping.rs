//! The device's clock, fields and kernels.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{MOST_BATCHED_BLOCKS, Shaders};
use crate::backend::Stepping;
use crate::backend::gpu::arena::Arena;
use crate::backend::gpu::buffers::RECORD_BYTES;
use crate::backend::gpu::device::Request;
use crate::backend::gpu::layout::{CLOCK_BYTES, PEAK_BYTES};
use crate::backend::gpu::operation::{Operation, Scatter};
use crate::backend::gpu::source::Extent;
use crate::backend::partition::{Blocks, Partition};
use crate::backend::traits::{Counters, KernelChoice, Precision};
use crate::declaration::Field;
use crate::error::{Error, Result};
use crate::mesh::Quad;
use crate::plan::{Clock, Gate, Kernel, Loading, Queued, queued_tasks};
use crate::setup::Substeps;

impl Shaders {
    fn clock_request(&mut self) -> Request {
        let records = if self.counts_on_device() { self.patches.len() * RECORD_BYTES } else { 0 };
        let (shared, lengths) = (&self.shared, [CLOCK_BYTES as usize, PEAK_BYTES as usize]);
        self.queue.request(&[
            (&shared.clock, 0, lengths[0]),
            (&shared.peaks, 0, lengths[1]),
            (&shared.blocks, 0, records),
        ])
    }

    fn place_of(&self, field: Field) -> Result<(Arena, usize)> {
        self.arenas.place(field).ok_or_else(|| Error::failure(format!("the run has no {field:?}")))
    }
}

impl Stepping for Shaders {
    /// Other ranks need the host at every step, and so does timing single dispatches. Nothing foretells the loading of the
    /// first cycle, so the host looks, which spares a light run the compiling of the heavy passes.
    fn is_stepwise(&self) -> bool {
        let blocks = self.model.layout.block_count();
        let is_first = self.sent.step == 0 && self.model.setup.most_loading() > Loading::Light;
        blocks > self.patches.len().min(MOST_BATCHED_BLOCKS)
            || self.is_stalled
            || self.queue.seconds.is_some()
            || is_first
    }

    fn advance_clock(&mut self) {
        if self.compiled.iter().all(|compiled| compiled.operation != Operation::Clock) {
            let is_forced = self.model.corrections.substeps == Substeps::Always;
            let first = Queued { has_stages: !is_forced, substeps: if is_forced { 4 } else { 0 }, ..Queued::default() };
            let light = queued_tasks(&self.model.plan().step(|routine| routine.start == 0.0), first);
            let mut operations = Operation::of_tasks(&self.model, light, &[self.scatter.unwrap_or(Scatter::Direct)]);
            operations
                .retain(|operation| self.model.layout.block_count() > 1 || !matches!(operation, Operation::Receive(_)));
            self.compile_all(&operations, None);
        }
        self.queue.catch_up();
        self.dispatch(0, Gate::Open, Operation::Clock);
    }

    fn request_clock(&mut self) {
        self.requested = Some(self.clock_request());
    }

    fn clock(&mut self) -> Result<Clock> {
        let request = self.requested.take().unwrap_or_else(|| self.clock_request());
        self.failure.clone().map_or(Ok(()), Err)?;
        let bytes = self.queue.collect(request)?;
        self.is_stalled = self.codec.is_stalled(&bytes);
        for (patch, record) in
            self.patches.iter_mut().zip(bytes[(CLOCK_BYTES + PEAK_BYTES) as usize..].chunks(RECORD_BYTES))
        {
            patch.read_count(record, self.is_stalled);
        }
        let (clock, losses) = self.codec.read_clock(&bytes, &self.sent);
        self.losses = Some(losses);
        Ok(clock)
    }

    fn set_clock(&mut self, clock: &Clock) {
        (self.sent, self.is_stalled) = (*clock, false);
        self.queue.write(&self.shared.clock, 0, &self.codec.write_clock(clock));
        self.queue.write(&self.shared.peaks, 0, bytemuck::cast_slice(&clock.peaks.as_words()));
    }

    fn run(&mut self, gate: Gate, kernel: Kernel, blocks: Blocks) {
        if kernel.is_scatter() {
            return self.dispatch_on(blocks, gate, Operation::Scatter(kernel, self.scatter.unwrap_or(Scatter::Direct)));
        }
        for operation in Operation::of_kernel(&self.model, kernel) {
            let number = self.compile(operation);
            match self.compiled[number].recipe.extent {
                // Work for the whole rank goes with the first of its blocks.
                Extent::Clock | Extent::Rank(_) if blocks == Blocks::Inner => {}
                Extent::Clock => self.dispatch(0, Gate::Open, operation),
                Extent::Rank(_) => self.dispatch(0, gate, operation),
                _ => self.dispatch_on(blocks, gate, operation),
            }
        }
    }

    fn flush(&mut self) {
        self.queue.flush();
    }

    fn repartition(&mut self, partition: Arc<Partition>) -> Result<()> {
        self.queue.wait()?;
        self.compiled.clear();
        self.patches.clear();
        let (counters, scatter, tuning) = (self.queue.counters, self.scatter, self.tuning);
        *self = Self { scatter, tuning, ..Self::new(self.queue.gpu.clone(), self.model.clone(), partition)? };
        self.queue.counters = Counters { device_bytes: self.queue.counters.device_bytes, ..counters };
        Ok(())
    }

    fn set_gas(&mut self, block: usize, gas: &[Quad]) {
        let (bytes, fields) = (self.codec.write_reals(gas.as_flattened()), &self.patches[block].arenas);
        self.queue.write(&fields[&Arena::Alone(Field::Gas)], 0, &bytes);
        for stage in [Field::StageA, Field::StageB].into_iter().filter_map(|field| fields.get(&Arena::Alone(field))) {
            self.queue.copy(&fields[&Arena::Alone(Field::Gas)], stage, bytes.len());
        }
        self.failure = self.failure.take().or(self.queue.wait().err());
    }

    fn set_field(&mut self, block: usize, field: Field, values: &[Quad]) -> Result<()> {
        let ((arena, start), bytes) = (self.place_of(field)?, self.codec.write_reals(values.as_flattened()));
        self.queue.write(&self.patches[block].arenas[&arena], start * self.codec.quad_bytes(), &bytes);
        self.queue.wait()
    }

    fn field(&mut self, block: usize, field: Field) -> Result<Vec<Quad>> {
        let (arena, start) = self.place_of(field)?;
        let [start, bytes] = [start, self.model.layout.padded_count()].map(|quads| quads * self.codec.quad_bytes());
        Ok(self.codec.read_quads(&self.queue.read(&[(&self.patches[block].arenas[&arena], start, bytes)])?))
    }

    fn set_list(&mut self, list: usize, values: &[f64]) {
        self.queue.write(&self.shared.lists[list], 0, &self.codec.write_reals(values));
    }

    fn list(&mut self, list: usize, length: usize) -> Result<Vec<f64>> {
        let bytes = self.queue.read(&[(&self.shared.lists[list], 0, length.div_ceil(4) * self.codec.quad_bytes())])?;
        Ok(self.codec.read_quads(&bytes).as_flattened()[..length].to_vec())
    }

    fn scratch(&mut self) -> Result<Vec<[f64; 2]>> {
        let bytes = self.queue.read(&[(&self.shared.scratch, 0, self.shared.scratch.size() as usize)])?;
        Ok(self.codec.read_quads(&bytes).as_flattened().as_chunks().0.to_vec())
    }

    fn set_scratch(&mut self, values: &[[f64; 2]]) {
        self.queue.write(&self.shared.scratch, 0, &self.codec.write_reals(values.as_flattened()));
    }

    fn counters(&self) -> Option<Counters> {
        Some(self.queue.counters)
    }

    fn precision(&self) -> Precision {
        self.codec.precision
    }

    fn kernel_choice(&self) -> Option<KernelChoice> {
        let scatter = self.scatter.map(|scatter| scatter as u8);
        Some(KernelChoice { device: self.queue.gpu.name(), scatter, march: self.tuning.march })
    }

    fn choose_kernels(&mut self, choice: &KernelChoice) {
        let gpu = &self.queue.gpu;
        if choice.device == gpu.name() {
            let chosen = gpu.strategies().iter().copied().find(|&scatter| Some(scatter as u8) == choice.scatter);
            self.scatter = gpu.options.scatter.filter(|_| gpu.strategies().len() > 1).or(chosen).or(self.scatter);
            self.tuning.march = gpu.options.march.unwrap_or(choice.march.clamp(1, 32));
        }
    }

    fn profile(&mut self, is_on: bool) -> Result<Vec<(String, f64)>> {
        self.queue.wait()?;
        Ok(std::mem::replace(&mut self.queue.seconds, is_on.then(BTreeMap::new)).into_iter().flatten().collect())
    }
}
