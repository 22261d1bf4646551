//! Which rank holds which block, and what crosses between ranks.

use super::depth::Depth;
use super::even_runs;
use crate::declaration::Share;
use crate::mesh::{Layout, Route, Routes};
use crate::plan::Exchange;
use crate::setup::{GasMode, Setup};

/// Some of a rank's blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blocks {
    All,
    /// Those that send to another rank.
    Border,
    Inner,
}

/// A route to or from another rank. Its links are in order of depth, so an exchange sends only the first few.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    /// Its number among the routes of its kind.
    pub route: usize,
    /// At the other end.
    pub rank: usize,
    links: [usize; Depth::ALL.len()],
}

impl Crossing {
    pub fn links(&self, depth: Depth) -> usize {
        self.links[depth as usize]
    }
}

/// Which rank holds which block.
#[derive(Clone, Debug)]
pub struct Partition {
    pub rank: usize,
    /// The rank of each block.
    pub owners: Vec<usize>,
    /// This rank's blocks, in order.
    pub local: Vec<usize>,
    pub routes: Routes,
    /// The other ranks that a particle can reach in a cycle, or come from.
    pub neighbours: Vec<usize>,
    /// By kind of exchange: the routes that leave this rank, and those that arrive.
    crossings: [[Vec<Crossing>; 2]; 3],
    /// For each block, whether it sends to another rank.
    is_border: Vec<bool>,
}

impl Partition {
    /// Gives each rank a run of about as many blocks, until the particles have been counted.
    pub fn even(setup: &Setup, layout: &Layout, share: Share) -> Self {
        Self::new(setup, layout, even_runs(&vec![1.0; layout.block_count()], share.ranks), share.rank)
    }

    pub fn new(setup: &Setup, layout: &Layout, owners: Vec<usize>, rank: usize) -> Self {
        let mut routes = Routes::new(&setup.grid, layout, setup.is_shear_periodic(), |number| owners[number] == rank);
        let (mut is_border, mut crossings) = (vec![false; owners.len()], <[[Vec<Crossing>; 2]; 3]>::default());
        for (kind, routes) in [&mut routes.fill, &mut routes.fold, &mut routes.shear_fold].into_iter().enumerate() {
            for (number, route) in routes.iter_mut().enumerate().filter(|(_, it)| owners[it.from] != owners[it.to]) {
                let is_arriving = owners[route.to] == rank;
                let links = if kind == 0 { Depth::sort(setup, layout, route) } else { [route.links.len(); 4] };
                let rank = owners[if is_arriving { route.from } else { route.to }];
                crossings[kind][usize::from(is_arriving)].push(Crossing { route: number, rank, links });
                is_border[route.from] = true;
            }
        }
        // Only a particle that reads no gas from its block may outrun the halo.
        let mut neighbours: Vec<usize> = match setup.gas.mode {
            GasMode::Analytic => owners.iter().copied().filter(|&owner| owner != rank).collect(),
            _ => crossings.iter().flatten().flatten().map(|crossing| crossing.rank).collect(),
        };
        neighbours.sort_unstable();
        neighbours.dedup();
        let local = (0..owners.len()).filter(|&number| owners[number] == rank).collect();
        Self { rank, owners, local, routes, neighbours, crossings, is_border }
    }

    /// Whether the block at an index among this rank's is one of these.
    pub fn is_among(&self, block_index: usize, blocks: Blocks) -> bool {
        blocks == Blocks::All || self.is_border[self.local[block_index]] == (blocks == Blocks::Border)
    }

    pub fn has_inner_blocks(&self) -> bool {
        self.local.iter().any(|&number| !self.is_border[number])
    }

    /// Where a block stands among this rank's.
    pub fn block_index_of(&self, number: usize) -> Option<usize> {
        self.local.binary_search(&number).ok()
    }

    pub fn routes_of(&self, exchange: Exchange) -> &[Route] {
        match exchange {
            Exchange::Fill { .. } => &self.routes.fill,
            Exchange::Fold => &self.routes.fold,
            Exchange::ShearFold(_) => &self.routes.shear_fold,
        }
    }

    pub fn leaving(&self, exchange: Exchange) -> &[Crossing] {
        &self.crossings[exchange.kind()][0]
    }

    pub fn arriving(&self, exchange: Exchange) -> &[Crossing] {
        &self.crossings[exchange.kind()][1]
    }
}
