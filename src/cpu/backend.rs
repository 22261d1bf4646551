//! Runs the solver's tasks on every block of this rank.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use rayon::prelude::*;

use super::dust::{Dust, push, scatter};
use super::gas::{edges, remap, stage, viscosity};
use super::grid::halo::{self, Letter};
use super::grid::{resolve, view};
use super::patch::{Context, Fields, Patch};
use super::{clock, tally, team};
use crate::error::{Error, Result};
use crate::solver::{
    Backend, Blocks, Counters, Exchange, Field, Gate, Kernel, Losses, Migrant, Model, Partition, Tally,
};
use crate::state::{Clock, Particle, Peaks, Quad};

pub struct Twin {
    model: Arc<Model>,
    partition: Arc<Partition>,
    patches: Vec<Patch>,
    clock: Clock,
    /// For fills, folds and shear folds.
    posts: [Post; 3],
    seconds: Option<BTreeMap<String, f64>>,
}

/// The mail of one kind of exchange.
struct Post {
    /// By route. One block writes each and one reads it, never at the same time.
    boxes: Vec<Mutex<Vec<Letter>>>,
    /// For each of this rank's blocks, the routes that start there and those that end there.
    routes: Vec<[Vec<usize>; 2]>,
}

impl Post {
    fn new(partition: &Partition, routes: &[crate::mesh::Route]) -> Self {
        let mut by_block = vec![[Vec::new(), Vec::new()]; partition.local.len()];
        for (number, route) in routes.iter().enumerate() {
            for (end, block) in [route.from, route.to].into_iter().enumerate() {
                partition.place_of(block).into_iter().for_each(|place| by_block[place][end].push(number));
            }
        }
        Self { boxes: routes.iter().map(|_| Mutex::default()).collect(), routes: by_block }
    }

    fn open(&self, route: usize) -> MutexGuard<'_, Vec<Letter>> {
        self.boxes[route].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The parts of a block that kernels write.
struct Parts<'a> {
    place: usize,
    fields: &'a mut Fields,
    sums: &'a mut [[i64; 4]],
    dust: &'a mut Dust,
}

fn each_block<R: Send>(
    model: &Model,
    clock: &Clock,
    patches: Vec<(usize, &mut Patch)>,
    work: impl Fn(Context, Parts) -> R + Sync,
) -> Vec<R> {
    let on_patch = |(place, patch): (usize, &mut Patch)| {
        let Patch { block, tables, fields, sums, dust } = patch;
        let sums = bytemuck::cast_slice_mut(sums);
        work(Context { model, clock, block: *block, tables }, Parts { place, fields, sums, dust })
    };
    team::share(patches, on_patch)
}

/// Each with its place.
fn chosen<'a>(patches: &'a mut [Patch], partition: &Partition, blocks: Blocks) -> Vec<(usize, &'a mut Patch)> {
    patches.iter_mut().enumerate().filter(|(place, _)| partition.is_among(*place, blocks)).collect()
}

fn run_kernel(context: Context, Parts { fields, sums, dust, .. }: Parts, kernel: Kernel) -> Peaks {
    match kernel {
        Kernel::Stage(step) => return stage::stage(context, fields, step),
        Kernel::Push(kind) => return push::push(context, fields, dust, sums, kind),
        Kernel::Census => return push::census(context, fields, dust),
        Kernel::Resolve(deposit) => return resolve::resolve(context, fields, sums, deposit),
        Kernel::Sharpen => return resolve::sharpen(context, fields),
        Kernel::Copy { from, to } => fields.writing(to, |to, fields| to.copy_from(fields.get(from))),
        Kernel::Shift => remap::shift(context, fields),
        Kernel::Viscosity { state } => viscosity::viscosity(context, fields, state),
        Kernel::MendEdges => edges::mend(context, fields),
        Kernel::View(which) => view::view(context, fields, which),
        Kernel::Respond => view::respond(context, fields),
        Kernel::Scatter(deposit) => scatter::scatter(context, dust, sums, deposit),
    }
    Peaks::default()
}

impl Twin {
    pub fn new(model: Arc<Model>, partition: Arc<Partition>) -> Self {
        let routes = &partition.routes;
        Self {
            patches: partition.local.par_iter().map(|&number| Patch::new(&model, number)).collect(),
            posts: [&routes.fill, &routes.fold, &routes.shear_fold].map(|routes| Post::new(&partition, routes)),
            clock: Clock::default(),
            seconds: None,
            model,
            partition,
        }
    }

    fn record(&mut self, name: &str, started: Instant) {
        if let Some(seconds) = &mut self.seconds {
            *seconds.entry(name.to_owned()).or_default() += started.elapsed().as_secs_f64();
        }
    }
}

impl Backend for Twin {
    fn is_stepwise(&self) -> bool {
        true
    }

    fn sort_distance(&self) -> f64 {
        24.0
    }

    fn advance_clock(&mut self) {
        clock::advance(&mut self.clock, &self.model);
    }

    fn clock(&mut self) -> Result<Clock> {
        Ok(self.clock)
    }

    fn set_clock(&mut self, clock: &Clock) {
        self.clock = *clock;
    }

    fn run(&mut self, _: Gate, kernel: Kernel, blocks: Blocks) {
        let started = Instant::now();
        for peaks in each_block(
            &self.model,
            &self.clock,
            chosen(&mut self.patches, &self.partition, blocks),
            |context, parts| run_kernel(context, parts, kernel),
        ) {
            self.clock.peaks.raise(&peaks);
        }
        self.record(kernel.name(), started);
    }

    fn sort(&mut self) {
        let started = Instant::now();
        each_block(
            &self.model,
            &self.clock,
            chosen(&mut self.patches, &self.partition, Blocks::All),
            |context, parts| parts.dust.sort(&context.model.layout, &context.block),
        );
        self.record("sort", started);
    }

    fn flush(&mut self) {}

    fn send(&mut self, _: Gate, exchange: Exchange, blocks: Blocks) {
        let (started, post, routes) =
            (Instant::now(), &self.posts[exchange.kind()], self.partition.routes_of(exchange));
        each_block(&self.model, &self.clock, chosen(&mut self.patches, &self.partition, blocks), |context, parts| {
            for &route in &post.routes[parts.place][0] {
                halo::send(context, (parts.fields, parts.sums), exchange, &routes[route].links, &mut post.open(route));
            }
        });
        self.record("halo", started);
    }

    fn outgoing(&mut self, exchange: Exchange) -> Result<Vec<Vec<u8>>> {
        let routes = self.partition.routes_of(exchange).iter().enumerate();
        let leaving = routes.filter(|(_, route)| self.partition.place_of(route.to).is_none());
        Ok(leaving
            .map(|(number, _)| bytemuck::cast_slice(&self.posts[exchange.kind()].open(number)).to_vec())
            .collect())
    }

    fn incoming(&mut self, exchange: Exchange, messages: &[&[u8]]) {
        let routes = self.partition.routes_of(exchange).iter().enumerate();
        for ((number, _), bytes) in
            routes.filter(|(_, route)| self.partition.place_of(route.from).is_none()).zip(messages)
        {
            *self.posts[exchange.kind()].open(number) =
                bytes.chunks_exact(size_of::<Letter>()).map(bytemuck::pod_read_unaligned).collect();
        }
    }

    fn link_bytes(&self, _: Exchange) -> usize {
        size_of::<Letter>()
    }

    fn receive(&mut self, _: Gate, exchange: Exchange) {
        let (started, post, routes) =
            (Instant::now(), &self.posts[exchange.kind()], self.partition.routes_of(exchange));
        each_block(
            &self.model,
            &self.clock,
            chosen(&mut self.patches, &self.partition, Blocks::All),
            |context, parts| {
                for &route in &post.routes[parts.place][1] {
                    halo::receive(
                        context,
                        (parts.fields, parts.sums),
                        exchange,
                        &routes[route].links,
                        &post.open(route),
                    );
                }
            },
        );
        self.record("halo", started);
    }

    fn migrate(&mut self) -> Result<Vec<Migrant>> {
        let (started, mut remote) = (Instant::now(), Vec::new());
        for from in 0..self.patches.len() {
            for migrant in std::mem::take(&mut self.patches[from].dust.leavers) {
                match self.partition.place_of(self.model.layout.block_of(migrant.particle.grid_cell())) {
                    Some(to) => self.patches[to].dust.push(&migrant),
                    None => remote.push(migrant),
                }
            }
        }
        self.record("migrate", started);
        Ok(remote)
    }

    fn repartition(&mut self, partition: Arc<Partition>) -> Result<()> {
        self.patches.clear();
        *self = Self::new(self.model.clone(), partition);
        Ok(())
    }

    fn set_gas(&mut self, block: usize, gas: &[Quad]) {
        for field in [Field::Gas, Field::StageA, Field::StageB] {
            let store = self.patches[block].fields.get_mut(field);
            if !store.values.is_empty() {
                gas.iter().enumerate().for_each(|(index, &quad)| store.set(index, quad));
            }
        }
    }

    fn field(&mut self, block: usize, field: Field) -> Result<Vec<Quad>> {
        let store = self.patches[block].fields.get(field);
        Ok((0..self.model.layout.padded_count()).map(|index| store.get(index)).collect())
    }

    fn reserve(&mut self, block: usize, count: usize) -> Result<()> {
        self.patches[block].dust.reserve(count).map_err(|error| {
            Error::failure(format!("too little memory for {count} particles: {error}"))
                .help("use fewer particles, or more ranks")
        })
    }

    fn add_particles(&mut self, block: usize, particles: &[Migrant]) -> Result<()> {
        particles.iter().for_each(|migrant| self.patches[block].dust.push(migrant));
        Ok(())
    }

    fn particles(&mut self, block: usize) -> Result<Vec<Particle>> {
        let dust = &self.patches[block].dust;
        Ok((0..dust.count()).map(|number| dust.get(number).particle).collect())
    }

    fn occupancy(&self, block: usize) -> usize {
        self.patches[block].dust.count()
    }

    fn tracked(&mut self) -> Result<Vec<Particle>> {
        let all =
            self.patches.iter().flat_map(|patch| (0..patch.dust.count()).map(|number| patch.dust.get(number).particle));
        Ok(all.filter(|particle| self.model.setup.output.tracks.binary_search(&particle.id).is_ok()).collect())
    }

    fn take_losses(&mut self) -> Result<Losses> {
        let by_block = self.patches.iter_mut().map(|patch| std::mem::take(&mut patch.dust.losses));
        Ok(by_block.fold(Losses::default(), |sum, losses| Losses {
            count: sum.count + losses.count,
            mass: sum.mass + losses.mass,
        }))
    }

    fn extremes(&mut self, tally: &Tally) -> Result<Vec<[f64; 2]>> {
        let none = vec![[f64::NEG_INFINITY; 2]; tally.terms];
        let by_block = each_block(
            &self.model,
            &self.clock,
            chosen(&mut self.patches, &self.partition, Blocks::All),
            |context, parts| {
                let mut extremes = none.clone();
                tally::visit(context, parts.fields, parts.dust, tally, &mut |_, values, lane| {
                    for (pair, lanes) in extremes.iter_mut().zip(values) {
                        *pair = if lanes[lane].is_nan() {
                            [f64::INFINITY; 2]
                        } else {
                            [pair[0].max(lanes[lane]), pair[1].max(-lanes[lane])]
                        };
                    }
                });
                extremes
            },
        );
        let merge = |all: Vec<[f64; 2]>, more: Vec<[f64; 2]>| {
            all.iter().zip(more).map(|(a, b)| [a[0].max(b[0]), a[1].max(b[1])]).collect()
        };
        Ok(by_block.into_iter().fold(none, merge))
    }

    fn sums(&mut self, tally: &Tally, exponents: &[i32]) -> Result<Vec<i64>> {
        let scales: Vec<f64> = exponents.iter().map(|&exponent| f64::from(exponent).exp2()).collect();
        let total = Mutex::new(vec![0_i64; tally.bins * tally.terms]);
        each_block(
            &self.model,
            &self.clock,
            chosen(&mut self.patches, &self.partition, Blocks::All),
            |context, parts| {
                let mut sums = vec![0_i64; tally.bins * tally.terms];
                tally::visit(context, parts.fields, parts.dust, tally, &mut |cell, values, lane| {
                    let bin = &mut sums[tally.bin(&context.model.setup.grid, cell) * tally.terms..];
                    for ((sum, lanes), scale) in bin.iter_mut().zip(values).zip(&scales) {
                        *sum = sum.wrapping_add(super::lanes::nearest_integer(lanes[lane] * scale));
                    }
                });
                let mut total = total.lock().unwrap_or_else(PoisonError::into_inner);
                total.iter_mut().zip(sums).for_each(|(total, sum)| *total = total.wrapping_add(sum));
            },
        );
        Ok(total.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    fn counters(&self) -> Option<Counters> {
        None
    }

    fn profile(&mut self, is_on: bool) -> Result<Vec<(String, f64)>> {
        Ok(std::mem::replace(&mut self.seconds, is_on.then(BTreeMap::new)).into_iter().flatten().collect())
    }
}
