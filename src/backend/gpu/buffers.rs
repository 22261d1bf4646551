//! A block's buffers, and those that all blocks share.

use std::collections::BTreeMap;

use wgpu::Buffer;

use super::arena::{Arena, Arenas};
use super::codec::Codec;
use super::device::{Gpu, Queue};
use super::halo::{Links, mail_slots};
use super::layout::{CLOCK_BYTES, PEAK_BYTES};
use super::operation::Column;
use super::sizes::{CHUNK, migrant_slots, sort_chunks};
use super::source::shared_tables;
use crate::backend::partition::Partition;
use crate::error::Result;
use crate::mesh::Block;
use crate::model::Model;

/// Four 64-bit integers.
pub const SUM_BYTES: usize = 32;
/// From one block's record to the next: any device can bind at a multiple of this.
pub const RECORD_BYTES: usize = 256;

pub struct ParticleBuffers {
    pub positions: Buffer,
    pub motions: Buffer,
    pub payloads: Buffer,
    pub tags: Buffer,
    /// All but empty unless the dust may be tight.
    pub openings: Buffer,
    pub order: Buffer,
    pub capacity: usize,
}

impl ParticleBuffers {
    pub fn new(queue: &mut Queue, codec: Codec, capacity: usize) -> Result<Self> {
        let mut column = |bytes: usize| queue.buffer("the particles of one block", capacity.max(1) * bytes);
        let quad = codec.quad_bytes();
        Ok(Self {
            positions: column(quad)?,
            motions: column(quad)?,
            payloads: column(quad)?,
            tags: column(codec.tag_bytes())?,
            openings: column(if codec.has_openings { quad } else { 0 })?,
            order: column(4)?,
            capacity,
        })
    }

    /// In the order of [`Codec::write_particles`], each with its bytes a particle.
    pub fn columns(&self, codec: Codec) -> [(&Buffer, usize); 5] {
        let [positions, motions, tags, openings] = Column::ALL.map(|column| self.column(codec, column));
        [positions, motions, (&self.payloads, codec.quad_bytes()), tags, openings]
    }

    pub fn column(&self, codec: Codec, column: Column) -> (&Buffer, usize) {
        match column {
            Column::Positions => (&self.positions, codec.quad_bytes()),
            Column::Motions => (&self.motions, codec.quad_bytes()),
            Column::Tags => (&self.tags, codec.tag_bytes()),
            Column::Openings => (&self.openings, if codec.has_openings { codec.quad_bytes() } else { 0 }),
        }
    }

    /// Room for a block's first particles. One that can gain more gets some spare.
    pub fn capacity_for(model: &Model, count: usize) -> usize {
        let can_gain = model.layout.block_count() > 1 || model.declared.adds_particles;
        if can_gain { count + count / 8 + 256 } else { count }
    }
}

pub struct Patch {
    pub number: usize,
    pub block: Block,
    pub tables: Buffer,
    pub arenas: BTreeMap<Arena, Buffer>,
    /// The scatter's sums. They are zero between scatters, so the sort borrows them for its counts.
    pub sums: Buffer,
    pub particles: ParticleBuffers,
    /// Places in use; some may be vacant.
    pub count: usize,
    /// By kind of exchange.
    pub links: [Links; 3],
}

pub fn sort_bytes(model: &Model) -> usize {
    4 * (sort_chunks(model) + 1) * (CHUNK + 1)
}

fn sums_bytes(model: &Model) -> usize {
    if model.setup.has_dust() { (model.layout.padded_count() * SUM_BYTES).max(sort_bytes(model)) } else { SUM_BYTES }
}

impl Patch {
    pub fn new(queue: &mut Queue, codec: Codec, model: &Model, partition: &Partition, number: usize) -> Result<Self> {
        let block = model.layout.block(number);
        let (shared, plan) = (shared_tables(model), Arenas::new(model));
        let mut tables = model.tables.values(&model.setup, &model.background, &model.layout, &block);
        tables.extend(&shared);
        let arena = |(arena, quads): (Arena, usize)| {
            Ok((arena, queue.buffer("the cells of one block", quads * codec.quad_bytes())?))
        };
        let arenas: BTreeMap<_, _> = plan.sizes().map(arena).collect::<Result<_>>()?;
        if model.setup.has_dust() {
            let quads: Vec<f64> = shared.iter().flat_map(|&entry| [entry; 4]).collect();
            queue.write(
                &arenas[&Arena::Views],
                plan.filled(Arena::Views) * codec.quad_bytes(),
                &codec.write_reals(&quads),
            );
        }
        let routes = &partition.routes;
        let [fill, fold, shear_fold] = [(&routes.fill, Some(model)), (&routes.fold, None), (&routes.shear_fold, None)]
            .map(|(routes, filled)| Links::new(queue, filled, routes, number));
        Ok(Self {
            number,
            block,
            tables: queue.filled("the tables of one block", &codec.write_reals(&tables))?,
            arenas,
            sums: queue.buffer("the sums of one block", sums_bytes(model))?,
            particles: ParticleBuffers::new(queue, codec, 0)?,
            count: 0,
            links: [fill?, fold?, shear_fold?],
        })
    }

    /// `Block` in shaders/base/state.wgsl.
    pub fn record(&self, block_index: usize) -> [u32; 11] {
        let ([x, y, z], [width, depth, height]) = (self.block.origin, self.block.size);
        let [count, number, capacity] = [self.count, self.number, self.particles.capacity].map(|word| word as i64);
        [x, y, z, count, width, depth, height, number, capacity, count, block_index as i64].map(|word| word as u32)
    }

    /// Takes the count from a record that the device has kept.
    pub fn read_count(&mut self, record: &[u8], is_stalled: bool) {
        let [_, _, _, count, .., held]: [u32; 10] = bytemuck::pod_read_unaligned(&record[..40]);
        self.count = if is_stalled { held } else { count } as usize;
    }
}

pub struct Shared {
    pub clock: Buffer,
    pub peaks: Buffer,
    /// The record of each of this rank's blocks.
    pub blocks: Buffer,
    pub mail: Buffer,
    pub migrants: Buffer,
    pub arrivals: Buffer,
    pub tracks: Buffer,
    /// Those that physics modules declare.
    pub lists: Vec<Buffer>,
    pub scratch: Buffer,
    pub ledger: Buffer,
    /// Stand in for fields that a shader names but this run never touches: one to read, one to write.
    pub unused: [Buffer; 2],
}

impl Shared {
    pub fn new(queue: &mut Queue, codec: Codec, model: &Model, partition: &Partition) -> Result<Self> {
        let (routes, mut tracks) = (&partition.routes, model.setup.output.tracks.clone());
        tracks.resize(model.most_tracks().max(1), u64::MAX);
        let slots = |routes| mail_slots(routes).last().map_or(0, |range| range.end);
        let mail = (slots(&routes.fill) * codec.quad_bytes())
            .max(slots(&routes.fold).max(slots(&routes.shear_fold)).max(1) * SUM_BYTES);
        Ok(Self {
            clock: queue.buffer("the clock", CLOCK_BYTES as usize)?,
            peaks: queue.buffer("the peaks", PEAK_BYTES as usize)?,
            blocks: queue.buffer("the blocks' sizes", RECORD_BYTES * partition.local.len())?,
            mail: queue.buffer("the halos between blocks", mail)?,
            migrants: queue.buffer("the migrating particles", migrant_slots(model) * codec.migrant_bytes())?,
            arrivals: queue.buffer("the counts of migrants", 4 * (2 + model.layout.block_count()))?,
            tracks: queue.filled("the tracked ids", bytemuck::cast_slice(&tracks))?,
            lists: (model.declared.lists.iter())
                .map(|list| queue.buffer(list.name, list.length * codec.precision.bytes()))
                .collect::<Result<_>>()?,
            scratch: queue
                .buffer(
                    "the waves of the whole grid",
                    model.scratch_length(partition.local.len()).div_ceil(2) * codec.quad_bytes(),
                )
                .map_err(|error| error.help("use more ranks, or fewer cells"))?,
            ledger: queue.buffer("the bodies' ledger", model.declared.ledger.max(1) * SUM_BYTES)?,
            unused: [queue.buffer("a stand-in", SUM_BYTES)?, queue.buffer("a stand-in", SUM_BYTES)?],
        })
    }
}

impl Gpu {
    /// Bytes for the whole state, over all ranks.
    pub fn memory_needed(&self, model: &Model) -> u64 {
        let codec = Codec::new(model, self.options.precision);
        let (blocks, cells) = (model.layout.block_count(), model.layout.padded_count());
        let quads: usize = Arenas::new(model).sizes().map(|(_, quads)| quads).sum();
        // A ghost has a link at either end for the fill and for the fold, and a slot in the mail.
        let halo = (cells - model.setup.grid.cell_count() / blocks) * if blocks > 1 { 48 } else { 16 };
        let per_block =
            quads * codec.quad_bytes() + sums_bytes(model) + model.tables.len * codec.precision.bytes() + halo;
        let particles = ParticleBuffers::capacity_for(model, model.particle_count())
            * (codec.particle_quads() * codec.quad_bytes() + codec.tag_bytes() + 4);
        let lists: usize =
            model.declared.lists.iter().map(|list| list.length).sum::<usize>() + 2 * model.whole_scratch_length();
        (blocks * per_block
            + particles
            + migrant_slots(model) * codec.migrant_bytes()
            + lists * codec.precision.bytes()
            + model.declared.ledger * SUM_BYTES) as u64
    }
}
