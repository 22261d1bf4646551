//! Maps a snapshot's gas onto another grid, and keeps its mass and its momenta.

use std::ops::Range;

use rayon::prelude::*;

use super::Snapshot;
use super::lift::{Lift, spherical};
use super::span::{SAME_EDGE, Span, centres, is_stratified_box};
use super::tiling::Tiling;
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::{Axis, Block, Boundary, Grid, POSITION, Quad};
use crate::setup::Setup;

#[derive(Clone)]
pub struct Mapping {
    grid: Grid,
    /// The snapshot's cells, as they lie in the grid's ranges.
    pub tiling: Tiling,
    pub lift: Option<Lift>,
    /// The share of a column that the grid holds: half, if a midplane mirrors it.
    column_share: f64,
    /// The grid's edges, along each axis on which they differ from the snapshot's.
    new_edges: [Option<Vec<f64>>; 3],
    /// The axes of the grid that the snapshot lacks.
    pub new_axes: Vec<usize>,
    /// The config's gas, which gives the profiles along them.
    profiles: [Formula; 4],
    /// Whether the second is a factor, as a temperature's is, and not a term.
    scales: bool,
}

/// Values on a grid whose edges change one axis at a time.
struct Cells {
    shape: [usize; 3],
    values: Vec<Quad>,
}

/// Part of a line that is mapped, by the cells' indices along it.
struct Part {
    /// Of the old values at hand.
    first: usize,
    sources: Range<usize>,
    targets: Range<usize>,
}

impl Mapping {
    pub fn new(snapshot: &Snapshot, setup: &Setup) -> Result<Self> {
        let (grid, lift, periodic) = (&setup.grid, Lift::find(snapshot, setup)?, snapshot.periodic()?);
        let mut spans = grid.axes.each_ref().map(|axis| Span::plain(axis.edges(), axis.centres()));
        let (mut new_edges, mut new_axes) = ([None, None, None], Vec::new());
        for (a, axis) in grid.axes.iter().enumerate() {
            if lift.is_some() && a == 1 {
                let left_out = Axis::left_out(grid.geometry.midplane());
                spans[a] = Span::plain(left_out.edges(), left_out.centres());
                new_axes.push(a);
                continue;
            }
            let stored = if lift.is_some() && a == 2 { 1 } else { a };
            let (key, name) = (format!("{}_edges", POSITION[stored]), grid.geometry.axis_names()[a]);
            if !axis.active && !snapshot.file.contains(&key) {
                continue;
            }
            let edges = snapshot.edges(&key)?;
            let span = Span::plain(edges.clone(), centres(snapshot, POSITION[stored], &edges)?);
            spans[a] = if !axis.active && span.stored_cells > 1 {
                let cause = format!("the snapshot has cells along {name}, and the config has none");
                return Err(snapshot.refusal(cause, "give [grid] that axis; a start can add an axis, but not drop one"));
            } else if !axis.active {
                span
            } else if span.stored_cells == 1 && (axis.cells > 1 || !span.has_range_of(axis)) {
                new_axes.push(a);
                span
            } else {
                let span = span.fitted(snapshot, setup, a, periodic.is_none_or(|flags| flags[stored]))?;
                new_edges[a] = Some(axis.edges()).filter(|new| !span.has_edges(new));
                span
            };
        }
        let is_disk = grid.geometry.is_curved() || is_stratified_box(setup);
        let is_half = is_disk && matches!(grid.end_in_midplane(), Some((_, Boundary::Reflecting)));
        let [v1, v2, v3] = setup.gas.velocity.clone();
        Ok(Self {
            grid: grid.clone(),
            tiling: Tiling::new(snapshot, setup, spans)?,
            lift,
            column_share: if is_half { 0.5 } else { 1.0 },
            new_edges,
            new_axes,
            profiles: [setup.gas.density.clone(), v1, v2, v3],
            scales: false,
        })
    }

    /// The cells that the file has along each of the grid's axes.
    pub fn shape(&self) -> [usize; 3] {
        self.tiling.spans.each_ref().map(|span| span.stored_cells)
    }

    fn edges(&self, a: usize) -> &[f64] {
        &self.tiling.spans[a].edges
    }

    /// Where the snapshot lay along an axis that it lacks.
    fn level(&self, a: usize) -> f64 {
        (self.edges(a)[0] + self.edges(a)[1]) / 2.0
    }

    /// The factor on densities. If the new axis is vertical and the gas is layered along it, the snapshot held surface
    /// densities; otherwise the densities stay.
    fn dilution(&self, a: usize) -> f64 {
        let is_layered = a == 3 - self.grid.geometry.azimuth() && self.profiles[0].uses(POSITION[a]);
        if is_layered { self.column_share / self.widening(a) } else { 1.0 }
    }

    /// The volume on the new axis over that in the snapshot, where an axis left out has the measure 1.
    fn widening(&self, a: usize) -> f64 {
        let ([lower, upper], [from, to]) = (self.grid.axes[a].range, self.tiling.spans[a].range());
        let was_left_out = (to - from - 1.0).abs() < SAME_EDGE;
        self.grid.measure(a, lower, upper) / if was_left_out { 1.0 } else { self.grid.measure(a, from, to) }
    }

    /// The factor on every mass, of gas and of dust, in one copy of the snapshot.
    pub fn mass_factor(&self) -> f64 {
        self.new_axes.iter().map(|&a| self.widening(a) * self.dilution(a)).product()
    }

    pub fn of_temperature(&self, sound: &Formula) -> Self {
        let mut mapping = self.clone();
        (mapping.profiles[1], mapping.scales) = (sound * sound, true);
        mapping
    }

    /// The stored cells that a block of the grid depends on.
    pub fn window(&self, block: &Block) -> Block {
        self.tiling.stored_window(&self.tiled_window(block))
    }

    /// The same among the tiling's cells.
    fn tiled_window(&self, block: &Block) -> Block {
        let mut window = *block;
        self.new_axes.iter().for_each(|&a| (window.origin[a], window.size[a]) = (0, 1));
        for a in (0..3).filter(|&a| self.new_edges[a].is_some()) {
            // A slope looks two cells away at an end.
            let (cells, last) = (self.overlapping(a, block), self.edges(a).len() - 1);
            let [first, end] = [cells.start.saturating_sub(2), last.min(cells.end + 2)].map(|cell| cell as i64);
            (window.origin[a], window.size[a]) = (first, end - first);
        }
        window
    }

    /// The snapshot's cells along an axis that may overlap a block.
    fn overlapping(&self, a: usize, block: &Block) -> Range<usize> {
        let (old, new) = (self.edges(a), self.new_edges[a].as_deref().unwrap_or(self.edges(a)));
        let [first, end] = [0, block.size[a]].map(|cell| new[(block.origin[a] + cell) as usize]);
        let cells_to = |x: f64| old.partition_point(|&edge| edge <= x);
        let end = if block.global(block.size)[a] as usize + 1 == new.len() { old.len() } else { cells_to(end) };
        (if block.origin[a] == 0 { 0 } else { cells_to(first).saturating_sub(1) })..end.min(old.len() - 1)
    }

    /// From the cells of a block's window to its own. A cell's value does not depend on the block.
    pub fn fitted(&self, values: Vec<Quad>, block: &Block) -> Vec<Quad> {
        let window = self.tiled_window(block);
        let mut cells = Cells { shape: window.size.map(|n| n as usize), values: self.tiling.laid_out(values, &window) };
        if let Some(lift) = &self.lift {
            for (local, value) in window.cells().zip(&mut cells.values) {
                let ring = &self.edges(0)[window.global(local)[0] as usize..];
                let [v1, v2, v3] = spherical([value[1], value[2], value[3]]);
                *value = [value[0] * lift.dilution(&self.grid, ring[0], ring[1]), v1, v2, v3];
            }
        }
        let targets = |a: usize| block.origin[a] as usize..(block.origin[a] + block.size[a]) as usize;
        for (a, new) in self.new_edges.iter().enumerate().filter_map(|(a, new)| Some((a, new.as_ref()?))) {
            let part =
                Part { first: window.origin[a] as usize, sources: self.overlapping(a, block), targets: targets(a) };
            cells = cells.along(a, part.targets.len(), |_, line| self.remapped((a, new), line, &part));
        }
        for (done, &a) in self.new_axes.iter().enumerate() {
            cells = cells.along(a, targets(a).len(), |cell, line| {
                let mut x = self.grid.centre(block.global(cell));
                self.new_axes[done..].iter().for_each(|&later| x[later] = self.level(later));
                self.spread(a, x, line[0])[targets(a)].to_vec()
            });
        }
        cells.values
    }

    /// One cell, shared along a new axis as the config's formulas would vary there.
    fn spread(&self, a: usize, x: [f64; 3], mut value: Quad) -> Vec<Quad> {
        if let Some(lift) = self.lift.as_ref().filter(|_| a == 1 && !self.scales) {
            value[3] = lift.midplane_rotation(&self.grid, &self.profiles[0], x, value[3]);
        }
        let (axis, level) = (&self.grid.axes[a], self.profiles.each_ref().map(|profile| profile.at(x)));
        let at = |cell: i64| {
            let x = std::array::from_fn(|b| if b == a { axis.centre(cell) } else { x[b] });
            self.profiles.each_ref().map(|profile| profile.at(x))
        };
        let line: Vec<Quad> = (0..axis.cells as i64).map(at).collect();
        let column: f64 = (0..).zip(&line).map(|(cell, own)| own[0] * self.grid.cell_measure(a, cell)).sum();
        let scale = value[0] * self.dilution(a) * self.grid.measure(a, axis.range[0], axis.range[1]) / column;
        let change = |own: &Quad, k: usize| Some(own[k] - level[k]).filter(|change| change.is_finite()).unwrap_or(0.0);
        let part = |own: &Quad, k: usize| match k {
            0 => scale * own[0],
            1 if self.scales => value[k] * own[k] / level[k],
            _ => value[k] + change(own, k),
        };
        line.iter().map(|own| std::array::from_fn(|k| part(own, k))).collect()
    }

    /// Within each old cell the density is linear about the centre of volume, and the velocity about the centre of mass,
    /// so both sums are kept. Along the azimuth of a curved grid, what is kept is the angular momentum.
    fn remapped(&self, (a, new): (usize, &[f64]), line: &[Quad], part: &Part) -> Vec<Quad> {
        let (grid, axis, old) = (&self.grid, &self.grid.axes[a], self.edges(a));
        let spin = 1 + grid.geometry.azimuth();
        let arm = |x: f64| {
            let middle = grid.axes.each_ref().map(|axis| (axis.range[0] + axis.range[1]) / 2.0);
            grid.geometry.scale_factors(std::array::from_fn(|b| if b == a { x } else { middle[b] }))[spin - 1]
        };
        let centres = &self.tiling.spans[a].centres;
        let mut line = line.to_vec();
        line.iter_mut().zip(&centres[part.first..]).for_each(|(value, &x)| value[spin] *= arm(x));

        let mut sums = vec![[0.0; 4]; part.targets.len()];
        for cell in part.sources.clone() {
            let (value, lower, upper) = (line[cell - part.first], old[cell], old[cell + 1]);
            let first = new.partition_point(|&edge| edge <= lower).clamp(1, axis.cells) - 1;
            let piece = |target: usize| {
                let from = if target == first { lower } else { new[target] };
                let to = if target + 1 == axis.cells { upper } else { upper.min(new[target + 1]) };
                (target, (from + to) / 2.0, grid.measure(a, from, to))
            };
            let pieces: Vec<_> = (first..axis.cells).take_while(|&t| t == first || new[t] < upper).map(piece).collect();
            let mean_place = |weight: &dyn Fn(f64, f64) -> f64| {
                pieces.iter().map(|&(_, x, volume)| x * weight(x, volume)).sum::<f64>()
                    / pieces.iter().map(|&(_, x, volume)| weight(x, volume)).sum::<f64>()
            };
            let mut slopes: Quad = std::array::from_fn(|k| slope(centres, cell, |cell| line[cell - part.first][k]));
            let steepest = value[0] / (upper - lower);
            slopes[0] = slopes[0].clamp(-steepest, steepest);
            let middle = mean_place(&|_, volume| volume);
            let mass = |x: f64, volume: f64| volume * (value[0] + slopes[0] * (x - middle));
            let balance = mean_place(&mass);
            for &(target, x, volume) in pieces.iter().filter(|piece| part.targets.contains(&piece.0)) {
                let sum = &mut sums[target - part.targets.start];
                sum[0] += mass(x, volume);
                (1..4).for_each(|k| sum[k] += mass(x, volume) * (value[k] + slopes[k] * (x - balance)));
            }
        }
        let primitive = |(cell, sum): (i64, Quad)| {
            let mut value = sum.map(|part| part / sum[0]);
            value[0] = sum[0] / grid.cell_measure(a, cell);
            value[spin] /= arm(axis.centre(cell));
            value
        };
        (part.targets.start as i64..).zip(sums).map(primitive).collect()
    }
}

/// The monotonised central slope. An end cell takes the gentler of the two nearest differences, also at a periodic end,
/// which a shearing box would slide.
pub fn slope(centres: &[f64], cell: usize, value: impl Fn(usize) -> f64) -> f64 {
    if centres.len() < 3 {
        return 0.0;
    }
    let middle = cell.clamp(1, centres.len() - 2);
    let [below, above] = [middle - 1, middle].map(|k| (value(k + 1) - value(k)) / (centres[k + 1] - centres[k]));
    let gentler = below.abs().min(above.abs());
    let size = if middle == cell { (2.0 * gentler).min((below + above).abs() / 2.0) } else { gentler };
    if below.signum() == above.signum() { size.copysign(below) } else { 0.0 }
}

impl Cells {
    /// Replaces each line along an axis, given its first cell, by one of `length` cells.
    fn along(self, a: usize, length: usize, replace: impl Fn([i64; 3], &[Quad]) -> Vec<Quad> + Sync) -> Self {
        let stride: usize = self.shape[..a].iter().product();
        let lines: Vec<Vec<Quad>> = (0..self.values.len() / self.shape[a])
            .into_par_iter()
            .map(|line| {
                let first = line % stride + line / stride * stride * self.shape[a];
                let cell = [
                    first % self.shape[0],
                    first / self.shape[0] % self.shape[1],
                    first / (self.shape[0] * self.shape[1]),
                ];
                let old: Vec<Quad> = (0..self.shape[a]).map(|k| self.values[first + k * stride]).collect();
                replace(cell.map(|index| index as i64), &old)
            })
            .collect();
        let value = |n: usize| lines[n % stride + n / (stride * length) * stride][n / stride % length];
        let shape = std::array::from_fn(|b| if b == a { length } else { self.shape[b] });
        Self { shape, values: (0..lines.len() * length).map(value).collect() }
    }
}
