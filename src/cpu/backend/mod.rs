//! Runs the solver's tasks on every block of this rank.

mod carrying;
mod halos;
mod post;
mod reductions;
mod stepping;

use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Instant;

use num_complex::Complex64;
use rayon::prelude::*;

use super::patch::{Context, Parts, Patch};
use super::team;
use crate::solver::{Blocks, GasAccount, Model, Partition};
use crate::state::Clock;
use post::Post;

pub struct Twin {
    crew: Crew,
    /// Ids, in rising order.
    tracks: Vec<u64>,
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
    scratch: RwLock<Vec<Complex64>>,
}

impl Crew {
    fn scratch(&mut self) -> &mut [Complex64] {
        self.scratch.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn each_block<R: Send>(&mut self, blocks: Blocks, work: impl Fn(Context, Parts) -> R + Sync) -> Vec<R> {
        let Self { model, partition, patches, clock, account, lists, scratch } = self;
        let on_patch = |(place, patch): (usize, &mut Patch)| {
            let Patch { block, tables, fields, sums, dust } = patch;
            let sums = bytemuck::cast_slice_mut(sums);
            work(
                Context { model, clock, account, lists, block: *block, tables, level: None },
                Parts { place, fields, sums, dust, scratch },
            )
        };
        let chosen = patches.iter_mut().enumerate().filter(|(place, _)| partition.is_among(*place, blocks));
        team::share(chosen.collect(), on_patch)
    }
}

impl Twin {
    pub fn new(model: Arc<Model>, partition: Arc<Partition>) -> Self {
        let routes = &partition.routes;
        let posts = [(&routes.fill, Some(&*model)), (&routes.fold, None), (&routes.shear_fold, None)]
            .map(|(routes, filled)| Post::new(&partition, routes, filled));
        let patches = partition.local.par_iter().map(|&number| Patch::new(&model, number)).collect();
        let lists = model.declared.lists.iter().map(|list| vec![0.0; list.length]).collect();
        let scratch = RwLock::new(vec![Complex64::ZERO; model.scratch_length(partition.local.len())]);
        let tracks = model.setup.output.tracks.clone();
        let crew =
            Crew { model, partition, patches, lists, scratch, clock: Clock::default(), account: GasAccount::default() };
        Self { crew, posts, tracks, seconds: None }
    }

    fn record(&mut self, name: &str, started: Instant) {
        if let Some(seconds) = &mut self.seconds {
            *seconds.entry(name.to_owned()).or_default() += started.elapsed().as_secs_f64();
        }
    }
}
