//! Chooses the blocks.

use super::Window;
use crate::error::{Error, Result};
use crate::mesh::Layout;
use crate::plan::may_follow_fluxes;
use crate::setup::{GasMode, Integrator, Setup, Substeps};

/// The fewest cells across a block.
const NARROWEST: usize = 4;

/// What a device asks of the blocks.
#[repr(C)]
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
pub struct BlockLimits {
    /// The most cells, ghosts included, that one buffer holds.
    pub most_cells: usize,
    /// That a particle can have for its cell; see [`Window`].
    pub most_numbers: usize,
    /// Blocks are split until they have no more cells and particles than these, where they can be.
    pub preferred_cells: usize,
    pub preferred_particles: usize,
    /// Threads or ranks that want a block each.
    pub workers: usize,
    /// Blocks this small are not split for the workers' sake.
    pub fewest_cells: usize,
    /// Steps of a cell that take as long as trading one cell of a border with another rank.
    pub face_cost: usize,
    /// How many times longer along the first axis a block should be than along the others.
    pub row_bias: usize,
    /// In three dimensions, the preferred sizes make no block thinner than this: its ghosts would cost more than they gain.
    pub thinnest_box: [usize; 3],
}

impl BlockLimits {
    /// Those that suit two devices.
    pub fn with(self, other: Self) -> Self {
        Self {
            most_cells: self.most_cells.min(other.most_cells),
            most_numbers: self.most_numbers.min(other.most_numbers),
            preferred_cells: self.preferred_cells.min(other.preferred_cells),
            preferred_particles: self.preferred_particles.min(other.preferred_particles),
            workers: self.workers.max(other.workers),
            fewest_cells: self.fewest_cells.min(other.fewest_cells),
            face_cost: self.face_cost.max(other.face_cost),
            row_bias: self.row_bias.min(other.row_bias),
            thinnest_box: std::array::from_fn(|a| self.thinnest_box[a].min(other.thinnest_box[a])),
        }
    }
}

/// Blocks along the first axis to start from. Settled dust lies in a few planes, so ranks then share the grid by slabs that
/// keep the vertical whole. With four each, two can work while the borders of the others travel.
fn slabs(setup: &Setup, ranks: usize) -> usize {
    if ranks == 1 || !setup.has_settling_dust() {
        return 1;
    }
    let fits = |&(each, narrowest): &(usize, usize)| setup.grid.axes[0].cells >= each * ranks * narrowest;
    [(4, 64), (2, 2 * NARROWEST), (1, NARROWEST)].into_iter().find(fits).map_or(1, |(each, _)| each * ranks)
}

/// A multiple of `count` blocks along the first axis, which are narrow enough for the window.
fn fit_window(setup: &Setup, count: usize, window: Window) -> Result<usize> {
    // Without a gas to read, nothing keeps a particle near its block.
    if !window.is_whole() && (setup.gas.mode == GasMode::Analytic || window.widest_block() < 2 * NARROWEST as i64) {
        return Err(Error::input("a GPU cannot number this grid's cells")
            .at("grid")
            .help("use fewer than 4e9 cells, or --device cpu"));
    }
    Ok(setup.grid.axes[0].cells.div_ceil(window.widest_block() as usize).next_multiple_of(count))
}

/// Blocks along each axis: the config's, or else the longest side is halved until the limits are met.
pub fn choose(
    setup: &Setup,
    [particles, pulls]: [usize; 2],
    ghosts: usize,
    ranks: usize,
    limits: &BlockLimits,
) -> Result<[usize; 3]> {
    let grid = &setup.grid;
    let mut counts = setup.blocks.unwrap_or([slabs(setup, ranks), 1, 1]);
    if particles > 0 {
        counts[0] = fit_window(setup, counts[0], Window::new(grid, limits.most_numbers))?;
    }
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
        let must_split = is_crowded
            || blocks < ranks
            || (blocks < limits.workers && grid.cell_count() / blocks >= 2 * limits.fewest_cells);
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
            _ => return one_for_each(setup, counts, ranks),
        }
    }
}

/// Where halving has left too few blocks for the ranks, each axis in turn is cut as finely as it must and may be.
fn one_for_each(setup: &Setup, mut counts: [usize; 3], ranks: usize) -> Result<[usize; 3]> {
    let grid = &setup.grid;
    let is_whole = |a: usize| a == grid.geometry.azimuth() && setup.needs_whole_rings();
    let most = [0, 1, 2].map(|a| if is_whole(a) { 1 } else { (grid.axes[a].cells / NARROWEST).max(1) });
    for a in (0..3).filter(|_| setup.blocks.is_none()) {
        let others = counts.iter().product::<usize>() / counts[a];
        counts[a] = counts[a].max(ranks.div_ceil(others).min(most[a]));
    }
    let [blocks, most] = [counts, most].map(|counts| counts.iter().product::<usize>());
    match setup.blocks {
        _ if blocks >= ranks => Ok(counts),
        Some(_) if most >= ranks => {
            Err(Error::input(format!("{ranks} ranks need a block each, and there are {blocks}"))
                .at("grid.blocks")
                .help("ask for more blocks, or leave the key out"))
        }
        _ => Err(Error::input(format!("{ranks} ranks are too many for this grid, which can take {most}"))
            .at("grid")
            .help("start fewer ranks, or use more cells")),
    }
}
