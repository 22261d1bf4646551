//! Joins mesh blocks, of any levels of refinement, into one grid. Mass, momentum and thermal energy are kept.

use crate::error::Result;
use crate::import::Request;
use crate::import::mesh::Mesh;
use crate::import::state::Fluid;

pub struct MeshBlock {
    /// Each level halves the cells along every axis that has more than one.
    pub level: u32,
    /// Its first cell among those of its level.
    pub origin: [usize; 3],
    pub mesh: Mesh,
    pub fluids: Vec<Fluid>,
}

/// The grid of one level. Finer blocks are averaged onto it, and coarser ones interpolated.
pub fn assemble(
    request: &Request,
    blocks: &[MeshBlock],
    root_shape: [usize; 3],
    level: u32,
) -> Result<(Mesh, Vec<Fluid>)> {
    let first = &blocks[0];
    check_cover(request, blocks, root_shape)?;
    let cells =
        root_shape.iter().map(|&n| if n > 1 { n as f64 * f64::from(level).exp2() } else { 1.0 }).product::<f64>();
    request.check_room(cells * (5 * first.fluids.len() + 6) as f64, "give a lower --level")?;

    let mut edges = root_shape.map(|cells| if cells > 1 { vec![f64::NAN; cells + 1] } else { Vec::new() });
    let empty = |fluid: &Fluid| fluid.zeroed(root_shape.iter().product());
    let (mut fluids, mut coarse): (Vec<_>, Option<Mesh>) = (first.fluids.iter().map(empty).collect(), None);
    for level in 0..=level {
        let finer = || blocks.iter().filter(move |block| block.level >= level);
        finer().for_each(|block| block.mark_edges(&mut edges, level));
        let fine = Mesh { has_centroids: true, ..Mesh::new(request, first.mesh.grid.geometry, edges.clone())? };
        if let Some(mut mesh) = coarse {
            for a in fine.grid.active_axes() {
                let before = mesh.clone();
                mesh.set_edges(a, edges[a].clone());
                fluids.iter_mut().for_each(|fluid| *fluid = halved(fluid, &before, &mesh, a));
            }
        }
        for (species, fluid) in fluids.iter_mut().enumerate() {
            average_onto(fluid, &fine, level, finer().map(|block| (block, &block.fluids[species])));
        }
        edges = edges.map(|edges| bisected(&edges));
        coarse = Some(fine);
    }
    Ok((coarse.expect("there is a root level"), fluids))
}

/// Refuses blocks that differ in kind, leave the root grid, or do not fill each of its cells once.
fn check_cover(request: &Request, blocks: &[MeshBlock], root_shape: [usize; 3]) -> Result<()> {
    let kind = |block: &MeshBlock| (block.fluids.len(), block.fluids[0].temperature.is_some());
    let share = |block: &MeshBlock| (-f64::from(block.level) * block.mesh.grid.dimensions() as f64).exp2();
    let is_inside = |block: &MeshBlock| {
        let fits = |(a, cells): (usize, usize)| {
            (cells > 1) == (root_shape[a] > 1) && (block.origin[a] + cells - 1) >> block.level < root_shape[a]
        };
        kind(block) == kind(&blocks[0]) && block.mesh.grid.shape().into_iter().enumerate().all(fits)
    };
    let held: f64 = blocks.iter().map(|block| block.mesh.grid.cell_count() as f64 * share(block)).sum();
    if blocks.iter().all(is_inside) && held == root_shape.iter().map(|&n| n as f64).product::<f64>() {
        let mut filled = vec![0.0; held as usize];
        for block in blocks {
            (0..block.mesh.grid.cell_count())
                .for_each(|number| filled[block.target(number, 0, root_shape)] += share(block));
        }
        if filled.iter().all(|&share| share == 1.0) {
            return Ok(());
        }
    }
    Err(request.refusal(
        "the mesh blocks do not fill the grid exactly once",
        "keep the files of all blocks in one folder; give --ghosts if they hold ghost cells; import a refined mesh from athdf",
    ))
}

impl MeshBlock {
    /// The number of the cell of a coarser or the same level that holds one of its own.
    fn target(&self, number: usize, level: u32, [n1, n2, _]: [usize; 3]) -> usize {
        let cell = self.mesh.cell(number);
        let [i, j, k] = std::array::from_fn(|a| (self.origin[a] + cell[a]) >> (self.level - level));
        i + n1 * (j + n2 * k)
    }

    /// Enters those of its edges that the level has.
    fn mark_edges(&self, edges: &mut [Vec<f64>; 3], level: u32) {
        let step = 1 << (self.level - level);
        for a in self.mesh.grid.active_axes() {
            for (index, &edge) in (self.origin[a]..).zip(&self.mesh.edges[a]).filter(|(index, _)| index % step == 0) {
                edges[a][index / step] = edge;
            }
        }
    }
}

/// Each cell is cut so that widths in a geometric progression stay in one.
fn bisected(edges: &[f64]) -> Vec<f64> {
    let widths: Vec<f64> = edges.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let halves = |cell: usize| {
        let (below, above) = (cell.saturating_sub(1), (cell + 1).min(widths.len() - 1));
        let ratio = (widths[above] / widths[below]).powf(0.5 / (above - below) as f64);
        [edges[cell], edges[cell] + widths[cell] / (1.0 + ratio)]
    };
    (0..widths.len()).flat_map(halves).chain(edges.last().copied()).collect()
}

/// Replaces the cells that these blocks cover.
fn average_onto<'a>(
    fluid: &mut Fluid,
    mesh: &Mesh,
    level: u32,
    blocks: impl Iterator<Item = (&'a MeshBlock, &'a Fluid)>,
) {
    let mut volumes = vec![0.0; fluid.density.len()];
    for (block, own) in blocks {
        for (number, &density) in own.density.iter().enumerate() {
            let (target, volume) = (block.target(number, level, mesh.grid.shape()), block.mesh.volume(number));
            // As running means, the values of a cell that has one source are that source's exactly.
            let (before, mass) = (fluid.density[target] * volumes[target], density * volume);
            volumes[target] += volume;
            let blend = |mean: &mut f64, value: f64, share: f64| *mean = *mean * (1.0 - share) + value * share;
            blend(&mut fluid.density[target], density, volume / volumes[target]);
            let share = if before > 0.0 { mass.max(0.0) / (before + mass.max(0.0)) } else { 1.0 };
            fluid
                .carried_mut()
                .zip(own.carried())
                .for_each(|(means, values)| blend(&mut means[target], values[number], share));
        }
    }
}

/// With each cell cut in two along an axis. The density is linear about the cell's centre of volume, and all else about
/// its centre of mass.
fn halved(fluid: &Fluid, coarse: &Mesh, fine: &Mesh, a: usize) -> Fluid {
    let (mut halves, stride) = (fluid.zeroed(2 * fluid.density.len()), coarse.stride(a));
    for (number, &density) in fluid.density.iter().enumerate() {
        let (cell, lower) = (2 * coarse.cell(number)[a], number % stride + 2 * (number - number % stride));
        let distance = fine.centre(a, cell + 1) - fine.centre(a, cell);
        // `bound` keeps a positive value so at an end, where the slope is not limited.
        let split = |values: &[f64], weights: [f64; 2], bound: f64| {
            let change = (distance * coarse.slope(a, number, |other| Some(values[other]))).max(-bound).min(bound);
            let share = if weights[0] + weights[1] > 0.0 { weights[1] / (weights[0] + weights[1]) } else { 0.5 };
            [values[number] - change * share, values[number] + change * (1.0 - share)]
        };
        let volumes = [cell, cell + 1].map(|cell| fine.measure(a, cell));
        let densities = split(&fluid.density, volumes, density.abs());
        [halves.density[lower], halves.density[lower + stride]] = densities;
        for (k, (new, old)) in halves.carried_mut().zip(fluid.carried()).enumerate() {
            let bound = if k < 3 { f64::INFINITY } else { old[number].abs() };
            [new[lower], new[lower + stride]] = split(old, [0, 1].map(|half| densities[half] * volumes[half]), bound);
        }
    }
    halves
}
