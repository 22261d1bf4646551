//! Runs the solver's tasks on every block of this rank.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use rayon::prelude::*;

use super::dust::{Dust, push, scatter};
use super::gas::{account, edges, remap, stage, viscosity};
use super::grid::fill::Fill;
use super::grid::halo::{self, Letter};
use super::grid::{resolve, view};
use super::patch::{Context, Fields, Patch};
use super::{clock, tally, team};
use crate::error::{Error, Result};
use crate::mesh::{Layout, Route};
use crate::solver::{
    Backend, Blocks, Counters, Exchange, Field, GasAccount, Gate, Kernel, Losses, Migrant, Model, Partition, Pass,
    Tally,
};
use crate::state::{Clock, Particle, Peaks, Quad};

pub struct Twin {
    crew: Crew,
    /// For fills, folds and shear folds.
    posts: [Post; 3],
    seconds: Option<BTreeMap<String, f64>>,
}

/// The blocks, and all that a kernel on one of them reads.
struct Crew {
    model: Arc<Model>,
    partition: Arc<Partition>,
    patches: Vec<Patch>,
    clock: Clock,
    account: GasAccount,
    lists: Vec<Vec<f64>>,
}

/// The mail of one kind of exchange.
struct Post {
    /// By route. One block writes each and one reads it, never at the same time.
    boxes: Vec<Mutex<Vec<Letter>>>,
    /// For each of this rank's blocks, the routes that start there and those that end there.
    routes: Vec<[Vec<usize>; 2]>,
    /// By route; empty unless it is a fill that touches this rank.
    fills: Vec<Fill>,
}

impl Post {
    fn new(partition: &Partition, routes: &[Route], filled: Option<&Layout>) -> Self {
        let mut by_block = vec![[Vec::new(), Vec::new()]; partition.local.len()];
        for (number, route) in routes.iter().enumerate() {
            for (end, block) in [route.from, route.to].into_iter().enumerate() {
                partition.place_of(block).into_iter().for_each(|place| by_block[place][end].push(number));
            }
        }
        let fill = |route: &Route| {
            let is_ours = [route.from, route.to].iter().any(|&block| partition.place_of(block).is_some());
            filled
                .filter(|_| is_ours)
                .map_or_else(Fill::default, |layout| Fill::new(layout, &route.links, &layout.block(route.from)))
        };
        Self {
            fills: routes.iter().map(fill).collect(),
            boxes: routes.iter().map(|_| Mutex::default()).collect(),
            routes: by_block,
        }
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

impl Crew {
    fn each_block<R: Send>(&mut self, blocks: Blocks, work: impl Fn(Context, Parts) -> R + Sync) -> Vec<R> {
        let Self { model, partition, patches, clock, account, lists } = self;
        let on_patch = |(place, patch): (usize, &mut Patch)| {
            let Patch { block, tables, fields, sums, dust } = patch;
            let sums = bytemuck::cast_slice_mut(sums);
            work(
                Context { model, clock, account, lists, block: *block, tables, level: None },
                Parts { place, fields, sums, dust },
            )
        };
        let chosen = patches.iter_mut().enumerate().filter(|(place, _)| partition.is_among(*place, blocks));
        team::share(chosen.collect(), on_patch)
    }
}

/// Returns the peaks that it has met, and the mass that the floor has added.
fn run_kernel(context: Context, Parts { fields, sums, dust, .. }: Parts, kernel: Kernel) -> (Peaks, i64) {
    let mut peaks = Peaks::default();
    match kernel {
        Kernel::Stage(step) => return stage::stage(context, fields, step),
        Kernel::Push(kind) => peaks = push::push(context, fields, dust, sums, kind),
        Kernel::Census => peaks = push::census(context, fields, dust),
        Kernel::Resolve(deposit) => peaks = resolve::resolve(context, fields, sums, deposit),
        Kernel::Sharpen => peaks = resolve::sharpen(context, fields),
        Kernel::Copy { from, to } => fields.writing(to, |to, fields| to.copy_from(fields.get(from))),
        Kernel::Shift => remap::shift(context, fields),
        Kernel::Viscosity { state } => viscosity::viscosity(context, fields, state),
        Kernel::MendEdges => edges::mend(context, fields),
        Kernel::View(which) => view::view(context, fields, which),
        Kernel::Respond => view::respond(context, fields),
        Kernel::Scatter(deposit) => scatter::scatter(context, dust, sums, deposit),
    }
    (peaks, 0)
}

impl Twin {
    pub fn new(model: Arc<Model>, partition: Arc<Partition>) -> Self {
        let routes = &partition.routes;
        let posts = [(&routes.fill, Some(&model.layout)), (&routes.fold, None), (&routes.shear_fold, None)]
            .map(|(routes, filled)| Post::new(&partition, routes, filled));
        let patches = partition.local.par_iter().map(|&number| Patch::new(&model, number)).collect();
        let lists = model.declared.lists.iter().map(|list| vec![0.0; list.length]).collect();
        let crew = Crew { model, partition, patches, lists, clock: Clock::default(), account: GasAccount::default() };
        Self { crew, posts, seconds: None }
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

    fn sort(&mut self) {
        let started = Instant::now();
        self.crew.each_block(Blocks::All, |context, parts| parts.dust.sort(&context.model.layout, &context.block));
        self.record("sort", started);
    }

    fn flush(&mut self) {}

    fn send(&mut self, _: Gate, exchange: Exchange, blocks: Blocks) {
        let (started, partition) = (Instant::now(), self.crew.partition.clone());
        let (post, routes) = (&self.posts[exchange.kind()], partition.routes_of(exchange));
        self.crew.each_block(blocks, |context, parts| {
            for &route in &post.routes[parts.place][0] {
                halo::send(
                    context,
                    (parts.fields, parts.sums),
                    exchange,
                    (&routes[route].links, &post.fills[route]),
                    &mut post.open(route),
                );
            }
        });
        self.record("halo", started);
    }

    fn outgoing(&mut self, exchange: Exchange) -> Result<Vec<Vec<u8>>> {
        let routes = self.crew.partition.routes_of(exchange).iter().enumerate();
        let leaving = routes.filter(|(_, route)| self.crew.partition.place_of(route.to).is_none());
        Ok(leaving
            .map(|(number, _)| bytemuck::cast_slice(&self.posts[exchange.kind()].open(number)).to_vec())
            .collect())
    }

    fn incoming(&mut self, exchange: Exchange, messages: &[&[u8]]) {
        let routes = self.crew.partition.routes_of(exchange).iter().enumerate();
        for ((number, _), bytes) in
            routes.filter(|(_, route)| self.crew.partition.place_of(route.from).is_none()).zip(messages)
        {
            *self.posts[exchange.kind()].open(number) =
                bytes.chunks_exact(size_of::<Letter>()).map(bytemuck::pod_read_unaligned).collect();
        }
    }

    fn link_bytes(&self, _: Exchange) -> usize {
        size_of::<Letter>()
    }

    fn receive(&mut self, _: Gate, exchange: Exchange) {
        let (started, partition) = (Instant::now(), self.crew.partition.clone());
        let (post, routes) = (&self.posts[exchange.kind()], partition.routes_of(exchange));
        self.crew.each_block(Blocks::All, |context, parts| {
            for &route in &post.routes[parts.place][1] {
                halo::receive(
                    context,
                    (parts.fields, parts.sums),
                    exchange,
                    (&routes[route].links, &post.fills[route]),
                    &post.open(route),
                );
            }
        });
        self.record("halo", started);
    }

    fn migrate(&mut self) -> Result<Vec<Migrant>> {
        let (started, mut remote) = (Instant::now(), Vec::new());
        for from in 0..self.crew.patches.len() {
            for migrant in std::mem::take(&mut self.crew.patches[from].dust.leavers) {
                match self.crew.partition.place_of(self.crew.model.layout.block_of(migrant.particle.grid_cell())) {
                    Some(to) => self.crew.patches[to].dust.push(&migrant),
                    None => remote.push(migrant),
                }
            }
        }
        self.record("migrate", started);
        Ok(remote)
    }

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

    fn field(&mut self, block: usize, field: Field) -> Result<Vec<Quad>> {
        let store = self.crew.patches[block].fields.get(field);
        Ok((0..self.crew.model.layout.padded_count()).map(|index| store.get(index)).collect())
    }

    fn reserve(&mut self, block: usize, count: usize) -> Result<()> {
        self.crew.patches[block].dust.reserve(count).map_err(|error| {
            Error::failure(format!("too little memory for {count} particles: {error}"))
                .help("use fewer particles, or more ranks")
        })
    }

    fn add_particles(&mut self, block: usize, particles: &[Migrant]) -> Result<()> {
        particles.iter().for_each(|migrant| self.crew.patches[block].dust.push(migrant));
        Ok(())
    }

    fn particles(&mut self, block: usize) -> Result<Vec<Particle>> {
        let dust = &self.crew.patches[block].dust;
        Ok((0..dust.count()).map(|number| dust.get(number).particle).collect())
    }

    fn occupancy(&self, block: usize) -> usize {
        self.crew.patches[block].dust.count()
    }

    fn tracked(&mut self) -> Result<Vec<Particle>> {
        let all = self
            .crew
            .patches
            .iter()
            .flat_map(|patch| (0..patch.dust.count()).map(|number| patch.dust.get(number).particle));
        Ok(all.filter(|particle| self.crew.model.setup.output.tracks.binary_search(&particle.id).is_ok()).collect())
    }

    fn take_losses(&mut self) -> Result<Losses> {
        let by_block = self.crew.patches.iter_mut().map(|patch| std::mem::take(&mut patch.dust.losses));
        Ok(by_block.fold(Losses::default(), |sum, losses| Losses {
            count: sum.count + losses.count,
            mass: sum.mass + losses.mass,
        }))
    }

    fn extremes(&mut self, tally: &Tally) -> Result<Vec<[f64; 2]>> {
        let none = vec![[f64::NEG_INFINITY; 2]; tally.terms];
        let by_block = self.crew.each_block(Blocks::All, |context, parts| {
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
        });
        let merge = |all: Vec<[f64; 2]>, more: Vec<[f64; 2]>| {
            all.iter().zip(more).map(|(a, b)| [a[0].max(b[0]), a[1].max(b[1])]).collect()
        };
        Ok(by_block.into_iter().fold(none, merge))
    }

    fn sums(&mut self, tally: &Tally, exponents: &[i32]) -> Result<Vec<i64>> {
        let scales: Vec<f64> = exponents.iter().map(|&exponent| f64::from(exponent).exp2()).collect();
        let total = Mutex::new(vec![0_i64; tally.bins * tally.terms]);
        self.crew.each_block(Blocks::All, |context, parts| {
            let mut sums = vec![0_i64; tally.bins * tally.terms];
            tally::visit(context, parts.fields, parts.dust, tally, &mut |cell, values, lane| {
                let bin = &mut sums[tally.bin(&context.model.setup.grid, cell) * tally.terms..];
                for ((sum, lanes), scale) in bin.iter_mut().zip(values).zip(&scales) {
                    *sum = sum.wrapping_add(super::lanes::nearest_integer(lanes[lane] * scale));
                }
            });
            let mut total = total.lock().unwrap_or_else(PoisonError::into_inner);
            total.iter_mut().zip(sums).for_each(|(total, sum)| *total = total.wrapping_add(sum));
        });
        Ok(total.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    fn pass(&mut self, _: Gate, pass: Pass) {
        let started = Instant::now();
        match pass {
            Pass::Declared(number) => {
                let kernel = self.crew.model.declared.kernels[number].twin;
                self.crew.each_block(Blocks::All, |context, parts| kernel(context, parts.fields));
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

    fn set_list(&mut self, list: usize, values: &[f64]) {
        self.crew.lists[list][..values.len()].copy_from_slice(values);
    }

    fn set_account(&mut self, account: &GasAccount) {
        self.crew.account = *account;
    }

    fn account(&mut self) -> Result<GasAccount> {
        Ok(self.crew.account)
    }

    fn counters(&self) -> Option<Counters> {
        None
    }

    fn profile(&mut self, is_on: bool) -> Result<Vec<(String, f64)>> {
        Ok(std::mem::replace(&mut self.seconds, is_on.then(BTreeMap::new)).into_iter().flatten().collect())
    }
}
