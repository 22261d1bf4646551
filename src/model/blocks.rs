//! Chooses the blocks.

use crate::error::{Error, Result};
use crate::mesh::Layout;
use crate::plan::may_follow_fluxes;
use crate::setup::{Integrator, Setup, Substeps};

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
    /// In three dimensions, the preferred sizes make no block thinner than this: its ghosts would cost more than they gain.
    pub thinnest_box: [usize; 3],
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
    let slow = usize::from(setup.scheme.sound_substeps != Substeps::Never);
    let sharers = (pulls + slow + crossings + corrections + flags.into_iter().filter(|&flag| flag).count()).max(3);
    loop {
        let blocks: usize = counts.iter().product();
        let cells = Layout::new(grid, counts, ghosts).padded_count();
        let (is_too_large, is_crowded) = (cells > limits.most_cells, cells / 3 > limits.most_cells / sharers);
        let may_split = setup.blocks.is_none() || (is_crowded && !is_too_large);
        let must_split =
            is_crowded || (blocks < limits.workers && grid.cell_count() / blocks >= 2 * limits.fewest_cells);
        let wants_split = must_split
            || grid.cell_count() / blocks > limits.preferred_cells
            || particles / blocks > limits.preferred_particles;
        let narrowest = |a: usize| {
            if must_split || grid.dimensions() < 3 { NARROWEST } else { limits.thinnest_box[a].max(NARROWEST) }
        };
        let side = |a: usize| grid.axes[a].cells / counts[a];
        let is_whole = |a: usize| a == grid.geometry.azimuth() && setup.needs_whole_rings();
        let longest = (grid.active_axes())
            .filter(|&a| side(a) >= 2 * narrowest(a) && !is_whole(a) && may_split)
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
