//! Runs the solver's tasks as dispatches.

mod halos;
mod particles;
mod stepping;
mod sums;

use std::collections::HashMap;
use std::num::NonZeroU64;
use std::sync::Arc;

use wgpu::{Buffer, BufferBinding};

use super::Scatter;
use super::arena::{Arena, Arenas};
use super::buffers::{Patch, RECORD_BYTES, Shared};
use super::codec::Codec;
use super::device::{Dispatch, Gpu, Pipeline, Pipelines, Queue, Request};
use super::layout::gate_words;
use super::operation::Operation;
use super::source::{Extent, Prelude, Recipe, Tuning, prelude};
use crate::backend::depth::Depth;
use crate::backend::partition::{Blocks, Partition};
use crate::backend::traits::Losses;
use crate::backend::{Precision, Stepping};
use crate::declaration::Tally;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::plan::{Clock, Gate};

/// With more, the clock kernel's one thread would take too long over their launches.
const MOST_BATCHED_BLOCKS: usize = 256;
/// With fewer particles on the device, compiling the other scatter strategies takes longer than they could save.
pub const FEWEST_FOR_TRIAL: usize = 100_000;

pub struct Shaders {
    model: Arc<Model>,
    partition: Arc<Partition>,
    queue: Queue,
    codec: Codec,
    patches: Vec<Patch>,
    shared: Shared,
    /// For each tally, its exponents and its totals.
    tallies: HashMap<usize, [Buffer; 2]>,
    /// `None` until the trial has chosen.
    scatter: Option<Scatter>,
    /// The largest dust-to-gas ratio when it did.
    tried_clumping: f32,
    /// Places that particles have left since the last sort.
    vacant: usize,
    /// See [`Particles::is_stalled`](crate::backend::traits::Particles::is_stalled).
    is_stalled: bool,
    /// The first failure of a call that could not return it.
    failure: Option<Error>,
    arenas: Arenas,
    pipelines: Pipelines,
    compiled: Vec<Compiled>,
    /// It needs the clock's unit, so it is made when the clock is first set.
    prelude: Option<Prelude>,
    tuning: Tuning,
    sent: Clock,
    /// The losses as last read, unless a kernel has run since.
    losses: Option<Losses>,
    /// The mail or the clock, on its way to the host.
    requested: Option<Request>,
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
        if (0..3).any(|a| model.layout.shape[a] * model.layout.counts[a] > u32::MAX.into()) && model.setup.has_dust() {
            return Err(Error::input("on a GPU, an axis's cells times its blocks must stay below 4e9")
                .at("grid.blocks")
                .help("use fewer blocks or cells along it"));
        }
        let codec = Codec::new(&model, gpu.options.precision);
        let tuning = Tuning {
            has_wide_atomics: gpu.has_wide_atomics(),
            pools: gpu.has_subgroups() && codec.precision == Precision::F32,
            march: gpu.march(&model),
            precision: codec.precision,
        };
        let scatter = if let &[only] = gpu.strategies() { Some(only) } else { gpu.options.scatter };
        let mut queue = Queue::new(gpu, partition.local.len().min(MOST_BATCHED_BLOCKS));
        let patches = partition.local.iter().map(|&number| Patch::new(&mut queue, codec, &model, &partition, number));
        let mut shaders = Self {
            patches: patches.collect::<Result<_>>()?,
            shared: Shared::new(&mut queue, codec, &model, &partition)?,
            tallies: HashMap::new(),
            arenas: Arenas::new(&model),
            pipelines: Pipelines::new(queue.gpu.clone()),
            compiled: Vec::new(),
            prelude: None,
            failure: None,
            losses: None,
            requested: None,
            vacant: 0,
            tried_clumping: 1.0,
            is_stalled: false,
            sent: Clock::default(),
            model,
            partition,
            queue,
            codec,
            scatter,
            tuning,
        };
        (0..shaders.patches.len()).for_each(|block_index| shaders.set_count(block_index, 0));
        Ok(shaders)
    }

    /// Whether the host learns how many particles each block has only when it reads the clock.
    fn counts_on_device(&self) -> bool {
        self.patches.len() > 1 && !self.is_stepwise()
    }

    /// The operation's place among those compiled.
    fn compile(&mut self, operation: Operation) -> usize {
        self.compiled.iter().position(|compiled| compiled.operation == operation).unwrap_or_else(|| {
            self.compile_all(&[operation], None);
            self.compiled.len() - 1
        })
    }

    /// Several at a time. Those already compiled are left out.
    fn compile_all(&mut self, operations: &[Operation], tally: Option<&Tally>) {
        let shared = self.prelude.get_or_insert_with(|| {
            let shared = prelude(&self.model, self.codec.precision, &self.sent);
            self.pipelines.open_cache(&format!("{shared:?}"));
            shared
        });
        let is_new = |operation: &&Operation| self.compiled.iter().all(|compiled| compiled.operation != **operation);
        let operations: Vec<Operation> = operations.iter().filter(is_new).copied().collect();
        let recipes: Vec<_> = operations.iter().map(|it| it.recipe(&self.model, shared, self.tuning, tally)).collect();
        for ((pipeline, recipe), operation) in self.pipelines.get(&recipes).into_iter().zip(recipes).zip(operations) {
            self.compiled.push(Compiled { operation, recipe, pipeline, bindings: vec![None; self.patches.len()] });
        }
    }

    /// The buffer behind a name in a shader.
    fn buffer<'a>(&'a self, compiled: &Compiled, block_index: usize, name: &str) -> BufferBinding<'a> {
        let patch = &self.patches[block_index];
        let (shared, particles) = (&self.shared, &patch.particles);
        let field = compiled.recipe.fields.iter().find(|(known, _)| *known == name).map(|(_, field)| *field);
        if let Some((arena, start)) = field.and_then(|field| self.arenas.place(field)) {
            let [offset, size] =
                [start, self.model.layout.padded_count()].map(|quads| (quads * self.codec.quad_bytes()) as u64);
            return BufferBinding { buffer: &patch.arenas[&arena], offset, size: NonZeroU64::new(size) };
        } else if let Some(list) = self.model.declared.lists.iter().position(|list| list.name == name) {
            return shared.lists[list].as_entire_buffer_binding();
        } else if matches!(name, "block" | "own_block") {
            let [offset, size] = [block_index * RECORD_BYTES, RECORD_BYTES].map(|bytes| bytes as u64);
            return BufferBinding { buffer: &shared.blocks, offset, size: NonZeroU64::new(size) };
        }
        let buffer = match (name, field, compiled.operation) {
            (_, Some(_), _) => &shared.unused[usize::from(name == "start")],
            ("links", _, Operation::Send(exchange)) => &patch.links[exchange.kind()].sent.buffer,
            ("links", _, Operation::Receive(exchange)) => &patch.links[exchange.kind()].received.buffer,
            ("exponents", _, Operation::Sums(id)) => &self.tallies[&id][0],
            ("totals", _, Operation::Sums(id) | Operation::Extremes(id)) => &self.tallies[&id][1],
            ("extras", ..) => &patch.arenas[&Arena::Extras],
            ("views", ..) => &patch.arenas[&Arena::Views],
            ("blocks", ..) => &shared.blocks,
            ("tables", ..) => &patch.tables,
            ("sums" | "starts", ..) => &patch.sums,
            ("positions", ..) => &particles.positions,
            ("motions", ..) => &particles.motions,
            ("payloads" | "sorted", ..) => &particles.payloads,
            ("tags", ..) => &particles.tags,
            ("openings", ..) => &particles.openings,
            ("column", _, Operation::Reorder(column) | Operation::CopyBack(column)) => {
                particles.column(self.codec, column).0
            }
            ("order", ..) => &particles.order,
            ("clock" | "next", ..) => &shared.clock,
            ("peaks", ..) => &shared.peaks,
            ("scratch", ..) => &shared.scratch,
            ("ledger", ..) => &shared.ledger,
            ("counted", ..) => &shared.unused[1],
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

    fn dispatch(&mut self, block_index: usize, gate: Gate, operation: Operation) {
        let patch = &self.patches[block_index];
        let depth = |exchange| Depth::of_exchange(&self.model, gate, exchange) as usize;
        let links = match operation {
            Operation::Send(exchange) => patch.links[exchange.kind()].sent.counts[depth(exchange)],
            Operation::Receive(exchange) => patch.links[exchange.kind()].received.counts[depth(exchange)],
            _ => 1,
        };
        if links == 0 {
            return;
        }
        let number = self.compile(operation);
        let (compiled, patch) = (&self.compiled[number], &self.patches[block_index]);
        let items = match compiled.recipe.extent {
            Extent::Items(count) | Extent::Rank(count) => count,
            Extent::Clock => 1,
            Extent::Particles if self.counts_on_device() => patch.particles.capacity,
            Extent::Particles => patch.count,
            Extent::Links => links,
        };
        let bindings = compiled.bindings[block_index].clone().unwrap_or_else(|| {
            let entry = |(name, binding): &(String, u32)| wgpu::BindGroupEntry {
                binding: *binding,
                resource: wgpu::BindingResource::Buffer(self.buffer(compiled, block_index, name)),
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
        let gate = gate_words(gate).filter(|_| !self.is_stepwise());
        let groups = items.div_ceil(compiled.recipe.per_group);
        self.queue.dispatch(&Dispatch {
            name: operation.name(),
            pipeline: &compiled.pipeline.pipeline,
            bindings: &bindings,
            groups,
            gate,
        });
        self.compiled[number].bindings[block_index] = Some(bindings);
        self.losses = None;
    }

    fn dispatch_all(&mut self, gate: Gate, operation: Operation) {
        self.dispatch_on(Blocks::All, gate, operation);
    }

    fn dispatch_on(&mut self, blocks: Blocks, gate: Gate, operation: Operation) {
        for block_index in 0..self.patches.len() {
            if self.partition.is_among(block_index, blocks) {
                self.dispatch(block_index, gate, operation);
            }
        }
    }
}
