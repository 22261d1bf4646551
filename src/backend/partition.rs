//! Which rank holds which block.

use super::even_runs;
use crate::declaration::Share;
use crate::mesh::{Layout, Routes};
use crate::plan::Exchange;
use crate::setup::Setup;

/// Some of a rank's blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blocks {
    All,
    /// Those that send to another rank.
    Border,
    Inner,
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
    /// For each block, whether it sends to another rank.
    is_border: Vec<bool>,
}

impl Partition {
    /// Gives each rank a run of about as many blocks, until the particles have been counted.
    pub fn even(setup: &Setup, layout: &Layout, share: Share) -> Self {
        Self::new(setup, layout, even_runs(&vec![1.0; layout.block_count()], share.ranks), share.rank)
    }

    pub fn new(setup: &Setup, layout: &Layout, owners: Vec<usize>, rank: usize) -> Self {
        let routes = Routes::new(&setup.grid, layout, setup.is_shear_periodic(), |number| owners[number] == rank);
        let mut is_border = vec![false; owners.len()];
        for route in routes.fill.iter().chain(&routes.fold).chain(&routes.shear_fold) {
            is_border[route.from] |= owners[route.from] != owners[route.to];
        }
        Self {
            rank,
            local: (0..owners.len()).filter(|&number| owners[number] == rank).collect(),
            routes,
            is_border,
            owners,
        }
    }

    /// Whether the block at an index among this rank's is one of these.
    pub fn is_among(&self, block_index: usize, blocks: Blocks) -> bool {
        blocks == Blocks::All || self.is_border[self.local[block_index]] == (blocks == Blocks::Border)
    }

    /// Where a block stands among this rank's.
    pub fn block_index_of(&self, number: usize) -> Option<usize> {
        self.local.binary_search(&number).ok()
    }

    pub fn routes_of(&self, exchange: Exchange) -> &[crate::mesh::Route] {
        match exchange {
            Exchange::Fill { .. } => &self.routes.fill,
            Exchange::Fold => &self.routes.fold,
            Exchange::ShearFold(_) => &self.routes.shear_fold,
        }
    }
}
