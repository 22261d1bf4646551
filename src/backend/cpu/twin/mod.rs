//! Runs the solver's tasks on every block of this rank.

mod halos;
mod particles;
mod post;
mod stepping;
mod sums;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::time::Instant;

use num_complex::Complex64;
use rayon::prelude::*;

use super::context::Context;
use super::patch::{Parts, Patch};
use super::{RankParts, TwinKernel, team};
use crate::backend::budget::GasBudget;
use crate::backend::partition::{Blocks, Partition};
use crate::model::Model;
use crate::plan::Clock;
use post::Post;

pub struct Twin {
    crew: Crew,
    /// Ids, in rising order.
    tracks: Vec<u64>,
    /// For fills, folds and shear folds.
    posts: [Post; 3],
    seconds: Option<BTreeMap<String, f64>>,
    /// In the order of the kernels that the modules declare.
    of_modules: Arc<[TwinKernel]>,
}

/// The blocks, and all that a kernel on one of them reads.
struct Crew {
    model: Arc<Model>,
    partition: Arc<Partition>,
    patches: Vec<Patch>,
    clock: Clock,
    budget: GasBudget,
    lists: Vec<Vec<f64>>,
    scratch: RwLock<Vec<Complex64>>,
    ledger: Mutex<Vec<[i64; 4]>>,
}

impl Crew {
    fn scratch(&mut self) -> &mut [Complex64] {
        self.scratch.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn rank_parts(&mut self) -> RankParts<'_> {
        let ledger = self.ledger.get_mut().unwrap_or_else(PoisonError::into_inner);
        let scratch = self.scratch.get_mut().unwrap_or_else(PoisonError::into_inner);
        RankParts { model: &self.model, clock: &self.clock, lists: &mut self.lists, scratch, ledger }
    }

    fn each_block<R: Send>(&mut self, blocks: Blocks, work: impl Fn(Context, Parts) -> R + Sync) -> Vec<R> {
        let Self { model, partition, patches, clock, budget, lists, scratch, ledger } = self;
        let on_patch = |(block_index, patch): (usize, &mut Patch)| {
            let Patch { block, tables, fields, sums, dust } = patch;
            let sums = bytemuck::cast_slice_mut(sums);
            work(
                Context { model, clock, budget, lists, block: *block, tables, level: None },
                Parts { block_index, fields, sums, dust, scratch, ledger },
            )
        };
        let chosen = patches.iter_mut().enumerate().filter(|(block_index, _)| partition.is_among(*block_index, blocks));
        team::share(chosen.collect(), on_patch)
    }
}

impl Twin {
    pub fn new(model: Arc<Model>, partition: Arc<Partition>, of_modules: Arc<[TwinKernel]>) -> Self {
        let routes = &partition.routes;
        let posts = [(&routes.fill, Some(&*model)), (&routes.fold, None), (&routes.shear_fold, None)]
            .map(|(routes, filled)| Post::new(&partition, routes, filled));
        let patches = partition.local.par_iter().map(|&number| Patch::new(&model, number)).collect();
        let lists = model.declared.lists.iter().map(|list| vec![0.0; list.length]).collect();
        let scratch = RwLock::new(vec![Complex64::ZERO; model.scratch_length(partition.local.len())]);
        let ledger = Mutex::new(vec![[0; 4]; model.declared.ledger]);
        let tracks = model.setup.output.tracks.clone();
        let crew = Crew {
            model,
            partition,
            patches,
            lists,
            scratch,
            ledger,
            clock: Clock::default(),
            budget: GasBudget::default(),
        };
        Self { crew, posts, tracks, of_modules, seconds: None }
    }

    fn record(&mut self, name: &str, started: Instant) {
        if let Some(seconds) = &mut self.seconds {
            *seconds.entry(name.to_owned()).or_default() += started.elapsed().as_secs_f64();
        }
    }
}
