//! Runs the solver's tasks as dispatches.

use std::collections::{BTreeMap, HashMap};
use std::num::NonZeroU64;
use std::sync::Arc;

use wgpu::{Buffer, BufferBinding};

use super::arena::{Arena, Arenas};
use super::assemble::Prelude;
use super::buffers::{Particles, Patch, SUM_BYTES, Shared};
use super::codec::{Codec, read_account, write_account};
use super::halo::mail_slots;
use super::layout::{ACCOUNT_START, CLOCK_BYTES, LOSS_START, PEAK_BYTES};
use super::operation::Operation;
use super::prelude::prelude;
use super::queue::{Dispatch, Pipeline, Queue};
use super::recipe::{Extent, Recipe, Tuning};
use super::{Gpu, Scatter};
use crate::error::{Error, Result};
use crate::solver::{
    Backend, Blocks, Counters, Exchange, Field, GasAccount, Gate, Kernel, Losses, Migrant, Model, Partition, Pass,
    Precision, Tally,
};
use crate::state::{Clock, Particle, Quad};

pub struct Shaders {
    pub(super) model: Arc<Model>,
    pub(super) partition: Arc<Partition>,
    pub(super) queue: Queue,
    pub(super) codec: Codec,
    pub(super) patches: Vec<Patch>,
    pub(super) shared: Shared,
    /// For each tally, its exponents and its totals.
    pub(super) tallies: HashMap<usize, [Buffer; 2]>,
    /// `None` until the trial has chosen.
    pub(super) scatter: Option<Scatter>,
    /// Places that particles have left since the last sort.
    pub(super) vacant: usize,
    /// Filled slots of the migrants' buffer.
    pub(super) migrant_count: usize,
    /// The first failure of a call that could not return it.
    pub(super) failure: Option<Error>,
    arenas: Arenas,
    compiled: Vec<Compiled>,
    /// It needs the clock's unit, so it is made when the clock is first set.
    prelude: Option<Prelude>,
    tuning: Tuning,
    sent: Clock,
    /// The losses as last read, unless a kernel has run since.
    losses: Option<Losses>,
}

struct Compiled {
    operation: Operation,
    recipe: Recipe,
    pipeline: Arc<Pipeline>,
    /// By block.
    bindings: Vec<Option<wgpu::BindGroup>>,
}

impl Shaders {
    pub fn new(gpu: Arc<Gpu>, model: Arc<Model>, partition: Arc<Partition>) -> Result<Self> {
        let codec = Codec { precision: gpu.options.precision, shape: model.layout.shape };
        // A GPU wants some 100,000 threads in flight; a software driver only pays for the start of each march.
        let march = if gpu.is_hardware() { (model.layout.padded_count() / 100_000).clamp(1, 16) } else { 32 };
        let tuning = Tuning { has_wide_atomics: gpu.has_wide_atomics(), march: gpu.options.march.unwrap_or(march) };
        // The other strategies sum in 32 bits.
        let scatter = if codec.precision == Precision::F64 { Some(Scatter::Direct) } else { gpu.options.scatter };
        let mut queue = Queue::new(gpu);
        let patches = partition.local.iter().map(|&number| Patch::new(&mut queue, codec, &model, &partition, number));
        Ok(Self {
            patches: patches.collect::<Result<_>>()?,
            shared: Shared::new(&mut queue, codec, &model, &partition)?,
            tallies: HashMap::new(),
            arenas: Arenas::new(&model),
            compiled: Vec::new(),
            prelude: None,
            failure: None,
            losses: None,
            vacant: 0,
            migrant_count: 0,
            sent: Clock::default(),
            model,
            partition,
            queue,
            codec,
            scatter,
            tuning,
        })
    }

    /// The operation's place among those compiled.
    pub(super) fn compile(&mut self, operation: Operation, tally: Option<&Tally>) -> usize {
        self.compiled.iter().position(|compiled| compiled.operation == operation).unwrap_or_else(|| {
            let shared = self.prelude.get_or_insert_with(|| prelude(&self.model, self.codec.precision, &self.sent));
            let recipe = operation.recipe(&self.model, shared, self.tuning, tally);
            let pipeline = self.queue.pipeline(&recipe);
            self.compiled.push(Compiled { operation, recipe, pipeline, bindings: vec![None; self.patches.len()] });
            self.compiled.len() - 1
        })
    }

    /// The buffer behind a name in a shader.
    fn buffer<'a>(&'a self, compiled: &Compiled, patch: &'a Patch, name: &str) -> BufferBinding<'a> {
        let (shared, particles) = (&self.shared, &patch.particles);
        let field = compiled.recipe.fields.iter().find(|(known, _)| *known == name).map(|(_, field)| *field);
        if let Some((arena, start)) = field.and_then(|field| self.arenas.place(field)) {
            let [offset, size] =
                [start, self.model.layout.padded_count()].map(|quads| (quads * self.codec.quad_bytes()) as u64);
            return BufferBinding { buffer: &patch.arenas[&arena], offset, size: NonZeroU64::new(size) };
        } else if let Some(list) = self.model.declared.lists.iter().position(|list| list.name == name) {
            return shared.lists[list].as_entire_buffer_binding();
        }
        let buffer = match (name, field, compiled.operation) {
            (_, Some(_), _) => &shared.unused[usize::from(name == "start")],
            ("links", _, Operation::Send(exchange)) => &patch.links[exchange.kind()].sent.0,
            ("links", _, Operation::Receive(exchange)) => &patch.links[exchange.kind()].received.0,
            ("exponents", _, Operation::Sums(id)) => &self.tallies[&id][0],
            ("totals", _, Operation::Sums(id) | Operation::Extremes(id)) => &self.tallies[&id][1],
            ("extras", ..) => &patch.arenas[&Arena::Extras],
            ("views", ..) => &patch.arenas[&Arena::Views],
            ("block", ..) => &patch.uniform,
            ("tables", ..) => &patch.tables,
            ("sums" | "starts", ..) => &patch.sums,
            ("places", ..) => &particles.places,
            ("motions", ..) => &particles.motions,
            ("payloads" | "sorted", ..) => &particles.payloads,
            ("tags", ..) => &particles.tags,
            ("order", ..) => &particles.order,
            ("clock" | "next", ..) => &shared.clock,
            ("peaks", ..) => &shared.peaks,
            ("mail", ..) => &shared.mail,
            ("migrants", ..) => &shared.migrants,
            ("arrivals", ..) => &shared.arrivals,
            ("tracks", ..) => &shared.tracks,
            ("launches", ..) => &self.queue.launches,
            ("groups", ..) => &self.queue.groups,
            _ => unreachable!("no buffer stands behind the shader's `{name}`"),
        };
        buffer.as_entire_buffer_binding()
    }

    pub(super) fn dispatch(&mut self, place: usize, gate: Gate, operation: Operation) {
        let patch = &self.patches[place];
        let links = match operation {
            Operation::Send(exchange) => patch.links[exchange.kind()].sent.1,
            Operation::Receive(exchange) => patch.links[exchange.kind()].received.1,
            _ => 1,
        };
        if links == 0 {
            return;
        }
        let number = self.compile(operation, None);
        let (compiled, patch) = (&self.compiled[number], &self.patches[place]);
        let items = match compiled.recipe.extent {
            Extent::Items(count) => count,
            Extent::Particles => patch.count,
            Extent::Links => links,
            Extent::Migrants => self.migrant_count,
        };
        let bindings = compiled.bindings[place].clone().unwrap_or_else(|| {
            let entry = |(name, binding): &(String, u32)| wgpu::BindGroupEntry {
                binding: *binding,
                resource: wgpu::BindingResource::Buffer(self.buffer(compiled, patch, name)),
            };
            let entries: Vec<_> = compiled.pipeline.bindings.iter().map(entry).collect();
            let layout = &compiled.pipeline.pipeline.get_bind_group_layout(0);
            self.queue.gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout,
                entries: &entries,
            })
        });
        // Step by step, the host has already looked at the gate.
        let gate = if self.is_stepwise() { Gate::Open } else { gate };
        let groups = items.div_ceil(compiled.recipe.per_group);
        self.queue.dispatch(&Dispatch {
            name: operation.name(),
            pipeline: &compiled.pipeline.pipeline,
            bindings: &bindings,
            groups,
            gate,
        });
        self.compiled[number].bindings[place] = Some(bindings);
        self.losses = None;
    }

    pub(super) fn dispatch_all(&mut self, gate: Gate, operation: Operation) {
        self.dispatch_on(Blocks::All, gate, operation);
    }

    fn dispatch_on(&mut self, blocks: Blocks, gate: Gate, operation: Operation) {
        for place in 0..self.patches.len() {
            if self.partition.is_among(place, blocks) {
                self.dispatch(place, gate, operation);
            }
        }
    }

    /// Moves a block's particles to buffers of another size.
    pub(super) fn resize(&mut self, place: usize, capacity: usize) -> Result<()> {
        let larger = Particles::new(&mut self.queue, self.codec, capacity)?;
        let patch = &mut self.patches[place];
        for ((from, bytes), (to, _)) in patch.particles.columns(self.codec).into_iter().zip(larger.columns(self.codec))
        {
            self.queue.copy(from, to, patch.count * bytes);
            self.queue.release(from);
        }
        self.queue.release(&patch.particles.order);
        patch.particles = larger;
        self.compiled.iter_mut().for_each(|compiled| compiled.bindings[place] = None);
        Ok(())
    }

    /// The byte ranges in the mail of the routes that start on another rank, or else of those that end on one.
    fn remote_mail(&self, exchange: Exchange, is_arriving: bool) -> Vec<(usize, usize)> {
        let (routes, bytes) = (self.partition.routes_of(exchange), self.link_bytes(exchange));
        let remote = routes.iter().zip(mail_slots(routes));
        let remote = remote
            .filter(|(route, _)| self.partition.place_of(if is_arriving { route.from } else { route.to }).is_none());
        remote.map(|(_, slots)| (slots.start * bytes, slots.len() * bytes)).collect()
    }
}

impl Backend for Shaders {
    /// Migration between blocks needs the host, to keep count and to grow buffers. Timing single dispatches does too.
    fn is_stepwise(&self) -> bool {
        self.model.layout.block_count() > 1 || self.queue.seconds.is_some()
    }

    fn sort_distance(&self) -> f64 {
        let count: usize = self.patches.iter().map(|patch| patch.count).sum();
        match self.scatter {
            _ if self.vacant > count / 16 => 0.0,
            Some(Scatter::Direct) => 8.0,
            _ => 2.0,
        }
    }

    fn advance_clock(&mut self) {
        self.dispatch(0, Gate::Open, Operation::Clock);
    }

    fn clock(&mut self) -> Result<Clock> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let bytes = self
            .queue
            .read(&[(&self.shared.clock, 0, CLOCK_BYTES as usize), (&self.shared.peaks, 0, PEAK_BYTES as usize)])?;
        let (clock, losses) = self.codec.read_clock(&bytes, &self.sent);
        self.losses = Some(losses);
        Ok(clock)
    }

    fn set_clock(&mut self, clock: &Clock) {
        self.sent = *clock;
        self.queue.write(&self.shared.clock, 0, &self.codec.write_clock(clock));
        self.queue.write(&self.shared.peaks, 0, bytemuck::cast_slice(&clock.peaks.to_words()));
    }

    fn run(&mut self, gate: Gate, kernel: Kernel, blocks: Blocks) {
        let operation = match kernel {
            Kernel::Scatter(deposit) => Operation::Scatter(deposit, self.scatter.unwrap_or(Scatter::Direct)),
            _ => Operation::Kernel(kernel),
        };
        self.dispatch_on(blocks, gate, operation);
    }

    fn sort(&mut self) {
        if let Err(error) = self.sort_particles().and_then(|()| self.choose_scatter()) {
            self.failure.get_or_insert(error);
        }
    }

    fn flush(&mut self) {
        self.queue.flush();
    }

    fn send(&mut self, gate: Gate, exchange: Exchange, blocks: Blocks) {
        self.dispatch_on(blocks, gate, Operation::Send(exchange));
    }

    fn outgoing(&mut self, exchange: Exchange) -> Result<Vec<Vec<u8>>> {
        let ranges: Vec<_> = self
            .remote_mail(exchange, false)
            .into_iter()
            .map(|(start, length)| (&self.shared.mail, start, length))
            .collect();
        let bytes = self.queue.read(&ranges)?;
        let mut rest = &bytes[..];
        Ok(ranges.iter().map(|range| rest.split_off(..range.2).unwrap_or_default().to_vec()).collect())
    }

    fn incoming(&mut self, exchange: Exchange, messages: &[&[u8]]) {
        for ((start, _), bytes) in self.remote_mail(exchange, true).into_iter().zip(messages) {
            self.queue.write(&self.shared.mail, start, bytes);
        }
    }

    fn link_bytes(&self, exchange: Exchange) -> usize {
        if matches!(exchange, Exchange::Fill { .. }) { self.codec.quad_bytes() } else { SUM_BYTES }
    }

    fn receive(&mut self, gate: Gate, exchange: Exchange) {
        self.dispatch_all(gate, Operation::Receive(exchange));
    }

    fn migrate(&mut self) -> Result<Vec<Migrant>> {
        self.migrate_particles()
    }

    fn repartition(&mut self, partition: Arc<Partition>) -> Result<()> {
        self.queue.wait()?;
        self.compiled.clear();
        self.patches.clear();
        let (counters, scatter) = (self.queue.counters, self.scatter);
        *self = Self { scatter, ..Self::new(self.queue.gpu.clone(), self.model.clone(), partition)? };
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

    fn field(&mut self, block: usize, field: Field) -> Result<Vec<Quad>> {
        let (arena, start) =
            self.arenas.place(field).ok_or_else(|| Error::failure(format!("the run has no {field:?}")))?;
        let [start, bytes] = [start, self.model.layout.padded_count()].map(|quads| quads * self.codec.quad_bytes());
        Ok(self.codec.read_quads(&self.queue.read(&[(&self.patches[block].arenas[&arena], start, bytes)])?))
    }

    fn set_list(&mut self, list: usize, values: &[f64]) {
        self.queue.write(&self.shared.lists[list], 0, &self.codec.write_reals(values));
    }

    fn reserve(&mut self, block: usize, count: usize) -> Result<()> {
        self.make_room(block, count)
    }

    fn add_particles(&mut self, block: usize, particles: &[Migrant]) -> Result<()> {
        self.append(block, particles)
    }

    fn particles(&mut self, block: usize) -> Result<Vec<Particle>> {
        self.download(block)
    }

    fn occupancy(&self, block: usize) -> usize {
        self.patches[block].count
    }

    fn tracked(&mut self) -> Result<Vec<Particle>> {
        self.pick_tracked()
    }

    fn take_losses(&mut self) -> Result<Losses> {
        if self.losses.is_none() {
            self.clock()?;
        }
        let losses = self.losses.replace(Losses::default()).unwrap_or_default();
        if losses.count > 0 {
            self.queue.clear(&self.shared.peaks, LOSS_START, Some(ACCOUNT_START - LOSS_START));
            self.vacant += losses.count as usize;
        }
        Ok(losses)
    }

    fn extremes(&mut self, tally: &Tally) -> Result<Vec<[f64; 2]>> {
        self.tally_extremes(tally)
    }

    fn sums(&mut self, tally: &Tally, exponents: &[i32]) -> Result<Vec<i64>> {
        self.tally_sums(tally, exponents)
    }

    fn pass(&mut self, gate: Gate, pass: Pass) {
        self.dispatch_all(gate, Operation::Pass(pass));
    }

    fn set_account(&mut self, account: &GasAccount) {
        self.queue.write(&self.shared.peaks, ACCOUNT_START as usize, &write_account(account));
    }

    fn account(&mut self) -> Result<GasAccount> {
        let range = (&self.shared.peaks, ACCOUNT_START as usize, (PEAK_BYTES - ACCOUNT_START) as usize);
        Ok(read_account(&self.queue.read(&[range])?))
    }

    fn counters(&self) -> Option<Counters> {
        Some(self.queue.counters)
    }

    fn profile(&mut self, is_on: bool) -> Result<Vec<(String, f64)>> {
        self.queue.wait()?;
        Ok(std::mem::replace(&mut self.queue.seconds, is_on.then(BTreeMap::new)).into_iter().flatten().collect())
    }
}
