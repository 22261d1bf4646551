//! Keeps the particle buffers: filling, growing, sorting and migration.

use std::time::Instant;

use rayon::prelude::*;

use super::{FEWEST_FOR_TRIAL, Shaders};
use crate::backend::Stepping;
use crate::backend::gpu::buffers::{ParticleBuffers, RECORD_BYTES, sort_bytes};
use crate::backend::gpu::layout::{BUDGET_START, LOSS_START};
use crate::backend::gpu::operation::{Column, Operation, Scatter};
use crate::backend::gpu::sizes::{CHUNK, migrant_slots, sort_chunks};
use crate::backend::traits::{Counted, Losses, Migrant, Particles};
use crate::error::Result;
use crate::model::Particle;
use crate::plan::{Deposit, Gate, Kernel, Push};

/// The factor by which the largest dust-to-gas ratio changes between two trials of the scatter.
const CLUMPING_STEP: f32 = 8.0;

impl Shaders {
    /// Moves a block's particles to buffers of another size.
    fn resize(&mut self, block_index: usize, capacity: usize) -> Result<()> {
        let larger = ParticleBuffers::new(&mut self.queue, self.codec, capacity)?;
        let patch = &mut self.patches[block_index];
        for ((from, bytes), (to, _)) in patch.particles.columns(self.codec).into_iter().zip(larger.columns(self.codec))
        {
            self.queue.copy(from, to, patch.count * bytes);
            self.queue.release(from);
        }
        self.queue.release(&patch.particles.order);
        patch.particles = larger;
        self.compiled.iter_mut().for_each(|compiled| compiled.bindings[block_index] = None);
        self.set_count(block_index, self.patches[block_index].count);
        Ok(())
    }

    pub(super) fn set_count(&mut self, block_index: usize, count: usize) {
        self.patches[block_index].count = count;
        self.queue.write(
            &self.shared.blocks,
            block_index * RECORD_BYTES,
            bytemuck::cast_slice(&self.patches[block_index].record(block_index)),
        );
        self.queue.forget_launches();
    }

    fn sort_particles(&mut self) -> Result<()> {
        let (bytes, chunks) = (sort_bytes(&self.model) as u64, sort_chunks(&self.model));
        let vacant = std::mem::take(&mut self.vacant);
        let counting = [Operation::CountKeys, Operation::SumChunks, Operation::PlaceChunks];
        let columns = Column::of(&self.model);
        let reordering = columns.iter().copied().map(Operation::Reorder);
        self.compile_all(&Vec::from_iter(counting.into_iter().chain(reordering)), None);
        for block_index in 0..self.patches.len() {
            for operation in counting {
                self.dispatch(block_index, Gate::Open, operation);
            }
            for &column in columns {
                self.dispatch(block_index, Gate::Open, Operation::Reorder(column));
                if self.counts_on_device() {
                    self.dispatch(block_index, Gate::Open, Operation::CopyBack(column));
                    continue;
                }
                let patch = &self.patches[block_index];
                let (buffer, size) = patch.particles.column(self.codec, column);
                self.queue.copy(&patch.particles.payloads, buffer, patch.count * size);
            }
            let sums = self.patches[block_index].sums.clone();
            if self.counts_on_device() {
                self.dispatch(block_index, Gate::Open, Operation::Recount);
            } else if vacant > 0 {
                // The vacant places start where the particles end.
                let count: u32 = bytemuck::pod_read_unaligned(&self.queue.read(&[(
                    &sums,
                    4 * ((chunks + 1) * CHUNK + chunks),
                    4,
                )])?);
                self.set_count(block_index, count as usize);
            }
            self.queue.clear(&sums, 0, Some(bytes));
            self.queue.catch_up();
        }
        Ok(())
    }

    /// Times each strategy on the fullest block, just after a sort, and again once the clumping has changed. What the payloads
    /// hold makes no difference.
    fn choose_scatter(&mut self) -> Result<()> {
        let Some(block_index) = (0..self.patches.len()).max_by_key(|&block_index| self.patches[block_index].count)
        else {
            return Ok(());
        };
        let (gpu, peaks) = (&self.queue.gpu, &self.sent.peaks);
        let clumping = (peaks.loading_rate / peaks.drag_rate).max(1.0);
        let has_changed = !(1.0 / CLUMPING_STEP..CLUMPING_STEP).contains(&(clumping / self.tried_clumping));
        let is_free = gpu.options.scatter.is_none() && gpu.strategies().len() > 1;
        if (self.scatter.is_some() && !(is_free && has_changed))
            || self.patches.iter().map(|patch| patch.count).sum::<usize>() < FEWEST_FOR_TRIAL
        {
            return Ok(());
        }
        self.tried_clumping = clumping;
        // The best depends on the device, the dimensions and, roughly, the particles a cell and their clumping.
        let grid = &self.model.setup.grid;
        let crowding = (16 * self.model.particle_count() / grid.cell_count()).max(1).ilog2();
        let cache_file =
            self.queue.gpu.cache_file("scatter", (grid.dimensions(), crowding, clumping.log(CLUMPING_STEP) as u32));
        self.scatter =
            cache_file.as_ref().and_then(|cache_file| Scatter::ALL.get(usize::from(cache_file.read()?[0])).copied());
        if self.scatter.is_some() {
            return Ok(());
        }
        self.compile_all(
            &Scatter::ALL.map(|strategy| Operation::Scatter(Kernel::Scatter(Deposit::Drag), strategy)),
            None,
        );
        let mut best = (f64::INFINITY, Scatter::Direct);
        for strategy in Scatter::ALL {
            // The first round also compiles.
            for _ in 0..3 {
                self.queue.wait()?;
                let started = Instant::now();
                self.dispatch(block_index, Gate::Open, Operation::Scatter(Kernel::Scatter(Deposit::Drag), strategy));
                self.queue.wait()?;
                let seconds = started.elapsed().as_secs_f64();
                best = if seconds < best.0 { (seconds, strategy) } else { best };
            }
        }
        self.queue.clear(&self.patches[block_index].sums, 0, None);
        self.scatter = Some(best.1);
        cache_file.inspect(|cache_file| cache_file.write(&[best.1 as u8]));
        Ok(())
    }

    fn read_arrivals(&mut self) -> Result<Vec<usize>> {
        let bytes = self.queue.read(&[(&self.shared.arrivals, 0, self.shared.arrivals.size() as usize)])?;
        Ok(bytes.chunks_exact(4).map(|word| bytemuck::pod_read_unaligned::<u32>(word) as usize).collect())
    }

    fn read_migrants(&mut self, count: usize) -> Result<Vec<Migrant>> {
        let bytes = self.queue.read(&[(&self.shared.migrants, 0, count * self.codec.migrant_bytes())])?;
        Ok(self.codec.read_migrants(&bytes, &self.model.layout))
    }

    /// Returns those bound for other ranks. A stalled device has already filled the slots once.
    fn migrate_by_host(&mut self) -> Result<Vec<Migrant>> {
        let (slots, mut remote, mut is_filled) = (migrant_slots(&self.model), Vec::new(), self.is_stalled);
        loop {
            if !std::mem::take(&mut is_filled) {
                self.dispatch_all(Gate::Open, Operation::Emigrate);
            }
            let arrivals = self.read_arrivals()?;
            let moved = arrivals[0].min(slots);
            let gains: Vec<usize> = self.patches.iter().map(|patch| arrivals[1 + patch.number]).collect();
            if gains.iter().sum::<usize>() < moved {
                let all = self.read_migrants(moved)?;
                let is_remote = |migrant: &Migrant| {
                    self.partition.block_index_of(self.model.layout.block_of(migrant.particle.grid_cell())).is_none()
                };
                remote.extend(all.into_iter().filter(is_remote));
            }
            self.queue.write(&self.shared.arrivals, 4 * (arrivals.len() - 1), &(moved as u32).to_le_bytes());
            for (block_index, &gain) in gains.iter().enumerate() {
                self.reserve(block_index, gain)?;
                self.set_count(block_index, self.occupancy(block_index) + gain);
            }
            for block_index in (0..gains.len()).filter(|&block_index| gains[block_index] > 0) {
                self.dispatch(block_index, Gate::Open, Operation::Immigrate);
            }
            self.queue.clear(&self.shared.arrivals, 0, None);
            self.vacant += moved;
            if arrivals[0] <= slots {
                return Ok(remote);
            }
        }
    }
}

impl Particles for Shaders {
    fn is_stalled(&self) -> bool {
        self.is_stalled
    }

    fn sort_distance(&self) -> f64 {
        let count: usize = self.patches.iter().map(|patch| patch.count).sum();
        let layout = &self.model.layout;
        // Each particle that changes blocks leaves a place vacant, and a block has only an eighth to spare.
        let cuts = (0..3).filter(|&a| layout.counts[a] > 1).map(|a| layout.counts[a] as f64 / layout.shape[a] as f64);
        let most = if self.counts_on_device() { (0.25 / cuts.sum::<f64>()).max(2.0) } else { f64::INFINITY };
        let fastest = f64::from(self.sent.peaks.dust_rate.into_iter().fold(0.0, f32::max));
        let cells_a_cycle = fastest * self.sent.dt * f64::from(self.sent.cadence());
        match self.scatter {
            _ if self.vacant > count / 16 => 0.0,
            Some(Scatter::Direct) => most.min(8.0),
            // Runs break up within a fraction of a cell, and a sort costs about as much as a cycle.
            Some(Scatter::Runs) => (12.0 * cells_a_cycle).clamp(0.25, 2.0),
            _ => 2.0,
        }
    }

    fn tile_atomics(&mut self) -> Result<Option<f64>> {
        if self.queue.gpu.strategies().len() == 1 {
            return Ok(None);
        }
        let counted = self.shared.unused[1].clone();
        self.queue.clear(&counted, 0, None);
        self.dispatch_all(Gate::Open, Operation::CountAtomics);
        self.patches.iter().for_each(|patch| self.queue.clear(&patch.sums, 0, None));
        let cells: u32 = bytemuck::pod_read_unaligned(&self.queue.read(&[(&counted, 0, 4)])?);
        Ok(Some(4.0 * f64::from(cells) / self.patches.iter().map(|patch| patch.count).sum::<usize>().max(1) as f64))
    }

    fn clear_particles(&mut self, block_index: usize) {
        self.set_count(block_index, 0);
    }

    fn count_only(&mut self, counted: Counted) {
        let word = match counted {
            Counted::All => 0,
            Counted::Species(species) => species as u32 + 1,
            Counted::Growing => u32::MAX,
        };
        for block_index in 0..self.patches.len() {
            let after_record = block_index * RECORD_BYTES + size_of_val(&self.patches[block_index].record(block_index));
            self.queue.write(&self.shared.blocks, after_record, &word.to_le_bytes());
        }
    }

    fn set_tracks(&mut self, ids: &[u64]) {
        let mut padded = ids.to_vec();
        padded.resize(self.shared.tracks.size() as usize / 8, u64::MAX);
        self.queue.write(&self.shared.tracks, 0, bytemuck::cast_slice(&padded));
    }

    fn sort(&mut self) {
        if let Err(error) = self.sort_particles().and_then(|()| self.choose_scatter()) {
            self.failure.get_or_insert(error);
        }
    }

    fn migrate(&mut self) -> Result<Vec<Migrant>> {
        if !self.counts_on_device() {
            return self.migrate_by_host();
        }
        let gate = if self.model.setup.opening_push() == Push::Stiff { Gate::CycleStart } else { Gate::Step };
        self.dispatch_all(gate, Operation::Emigrate);
        self.dispatch(0, Gate::Open, Operation::Admit);
        self.dispatch_all(gate, Operation::Immigrate);
        Ok(Vec::new())
    }

    fn reserve(&mut self, block_index: usize, count: usize) -> Result<()> {
        let needed = self.patches[block_index].count + count;
        if needed <= self.patches[block_index].particles.capacity {
            return Ok(());
        }
        let most = self.queue.gpu.largest_binding() as usize / self.codec.quad_bytes();
        self.resize(block_index, ParticleBuffers::capacity_for(&self.model, needed).min(most).max(needed))
    }

    fn add_particles(&mut self, block_index: usize, particles: &[Migrant]) -> Result<()> {
        self.reserve(block_index, particles.len())?;
        let patch = &self.patches[block_index];
        for ((buffer, size), bytes) in patch
            .particles
            .columns(self.codec)
            .into_iter()
            .zip(self.codec.write_particles(particles, patch.block.origin[0]))
        {
            self.queue.write(buffer, patch.count * size, &bytes);
        }
        self.set_count(block_index, patch.count + particles.len());
        // While a run is loaded, the writes would otherwise pile up as a second copy of it.
        if particles.len() > 4096 { self.queue.wait() } else { Ok(()) }
    }

    fn particles(&mut self, block_index: usize) -> Result<Vec<Particle>> {
        const PIECE: usize = 1 << 19;
        let (patch, codec) = (&self.patches[block_index], self.codec);
        let [positions, motions, _, tags, _] = patch.particles.columns(codec);
        let mut particles = Vec::with_capacity(patch.count);
        for first in (0..patch.count).step_by(PIECE) {
            let count = PIECE.min(patch.count - first);
            let bytes = self
                .queue
                .read(&[positions, motions, tags].map(|(buffer, size)| (buffer, first * size, count * size)))?;
            let (quad, tag) = (positions.1, tags.1);
            let read = |k: usize| {
                codec.read_particle(
                    &bytes[k * quad..],
                    &bytes[(count + k) * quad..],
                    &bytes[2 * count * quad + k * tag..],
                    patch.block.origin[0],
                )
            };
            particles.par_extend((0..count).into_par_iter().filter_map(read).map(|migrant| migrant.particle));
        }
        Ok(particles)
    }

    fn occupancy(&self, block_index: usize) -> usize {
        self.patches[block_index].count
    }

    fn tracked(&mut self) -> Result<Vec<Particle>> {
        self.dispatch_all(Gate::Open, Operation::Pick);
        let count = self.read_arrivals()?[0];
        self.queue.clear(&self.shared.arrivals, 0, None);
        Ok(self.read_migrants(count)?.into_iter().map(|migrant| migrant.particle).collect())
    }

    fn take_losses(&mut self) -> Result<Losses> {
        if self.losses.is_none() {
            self.clock()?;
        }
        let losses = self.losses.replace(Losses::default()).unwrap_or_default();
        if losses.count > 0 {
            self.queue.clear(&self.shared.peaks, LOSS_START, Some(BUDGET_START - LOSS_START));
            self.vacant += losses.count as usize;
        }
        Ok(losses)
    }
}
