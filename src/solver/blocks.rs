//! Chooses the blocks, and shares them among the ranks.

use super::Ranks;
use super::tight::may_follow_fluxes;
use super::workload::even_runs;
use crate::config::{Integrator, Setup};
use crate::error::{Error, Result};
use crate::mesh::{Layout, Routes};

/// The fewest cells across a block.
const NARROWEST: usize = 4;

/// What a device asks of the blocks.
#[derive(Clone, Copy, Debug)]
pub struct BlockLimits {
    /// The most cells, ghosts included, that one buffer holds.
    pub most_cells: usize,
    /// Blocks are split until they have no more cells and particles than these, where they can be.
    pub preferred_cells: usize,
    pub preferred_particles: usize,
    /// Threads or ranks that want a block each.
    pub workers: usize,
    /// Blocks this small are not split for the workers' sake.
    pub fewest_cells: usize,
    /// How many times longer along the first axis a block should be than along the others.
    pub row_bias: usize,
}

/// Blocks along each axis: the config's, or else the longest side is halved until the limits are met.
pub fn choose(
    setup: &Setup,
    [particles, pulls]: [usize; 2],
    ghosts: usize,
    limits: &BlockLimits,
) -> Result<[usize; 3]> {
    let grid = &setup.grid;
    let mut counts = setup.blocks.unwrap_or([1; 3]);
    // The fields that a stage takes from one buffer, the `pulls` of physics modules among them.
    let flags = [setup.has_feedback(), setup.is_shear_periodic(), setup.gas.viscosity.is_some(), particles > 0];
    // Those for sound in a cycle and for tight dust, which also give the particles' buffer at most as many.
    let corrections = if may_follow_fluxes(setup) { 2 + usize::from(setup.shifts_rings()) } else { 0 };
    let crossings = if setup.scheme.integrator == Integrator::Ctu { grid.dimensions() } else { 0 };
    let sharers = (pulls + crossings + corrections + flags.into_iter().filter(|&flag| flag).count()).max(3);
    loop {
        let blocks: usize = counts.iter().product();
        let cells = Layout::new(grid, counts, ghosts).padded_count();
        let (is_too_large, is_crowded) = (cells > limits.most_cells, cells / 3 > limits.most_cells / sharers);
        let may_split = setup.blocks.is_none() || (is_crowded && !is_too_large);
        let wants_split = is_crowded
            || grid.cell_count() / blocks > limits.preferred_cells
            || particles / blocks > limits.preferred_particles
            || (blocks < limits.workers && grid.cell_count() / blocks >= 2 * limits.fewest_cells);
        let side = |a: usize| grid.axes[a].cells / counts[a];
        let is_whole = |a: usize| a == grid.geometry.azimuth() && setup.needs_whole_rings();
        let longest = (grid.active_axes())
            .filter(|&a| side(a) >= 2 * NARROWEST && !is_whole(a) && may_split)
            .max_by_key(|&a| side(a) * if a == 0 { 1 } else { limits.row_bias });
        match longest {
            Some(a) if wants_split => counts[a] *= 2,
            _ if is_too_large => {
                return Err(Error::input(format!(
                    "a block has more than the {} cells that fit one buffer of this device",
                    limits.most_cells
                ))
                .at("grid.blocks")
                .help("ask for more blocks, leave the key out, or use fewer cells along y or phi"));
            }
            _ => return Ok(counts),
        }
    }
}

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
    pub fn even(setup: &Setup, layout: &Layout, ranks: &dyn Ranks) -> Self {
        Self::new(setup, layout, even_runs(&vec![1.0; layout.block_count()], ranks.size()), ranks.rank())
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

    /// Whether the block at a place among this rank's is one of these.
    pub fn is_among(&self, place: usize, blocks: Blocks) -> bool {
        blocks == Blocks::All || self.is_border[self.local[place]] == (blocks == Blocks::Border)
    }

    /// Where a block stands among this rank's.
    pub fn place_of(&self, number: usize) -> Option<usize> {
        self.local.binary_search(&number).ok()
    }

    pub fn routes_of(&self, exchange: super::Exchange) -> &[crate::mesh::Route] {
        match exchange {
            super::Exchange::Fill { .. } => &self.routes.fill,
            super::Exchange::Fold => &self.routes.fold,
            super::Exchange::ShearFold(_) => &self.routes.shear_fold,
        }
    }
}
