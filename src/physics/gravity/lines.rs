//! The lines of a rank's slab along one axis, on which the transforms and the vertical solve work.

use num_complex::Complex64;

use crate::declaration::{Launch, Over, Scratch, Window};
use crate::mesh::{Block, Grid, cells_between};
use crate::model::Model;
use crate::plan::{Clock, Moment};

/// Cells along x in a bundle of lines along another axis.
const BUNDLE: usize = 16;

#[derive(Clone, Copy)]
pub struct Lines {
    pub axis: usize,
    /// Their cells, without the margins along their own axis. None if the slab holds none.
    pub cells: Option<Block>,
    slab: Window,
}

/// Lines side by side, as one row of numbers for each cell along them and for the margins.
pub struct Bundle<'a> {
    pub first: [i64; 3],
    pub rows: Vec<&'a mut [Complex64]>,
}

impl Lines {
    /// Along the `margined` axes, the margins have lines too.
    pub fn new(grid: &Grid, scratch: &Scratch, cut: Option<usize>, axis: usize, margined: &[usize]) -> Self {
        let origin = std::array::from_fn(|a| -i64::from(grid.axes[a].active && margined.contains(&a)));
        let wanted = Block { origin, size: std::array::from_fn(|a| grid.axes[a].cells as i64 - 2 * origin[a]) };
        let slab = scratch.slab(cut, scratch.share.rank);
        Self { axis, cells: slab.cells.overlap(&wanted), slab }
    }

    /// With this many threads on each line; see shaders/gravity/lines.wgsl.
    pub fn launch(&self, file: &'static str, entry: &'static str, threads: usize) -> Option<Launch> {
        let (cells, vector) = (self.cells?, |[x, y, z]: [i64; 3]| format!("Cell({x}, {y}, {z})"));
        let mut extent = cells.size;
        extent[self.axis] = threads as i64;
        let constants = vec![
            ("AXIS", self.axis.to_string()),
            ("FIRST", vector(cells.origin)),
            ("FIRST_INDEX", self.slab.index(cells.origin).to_string()),
            ("EXTENT", vector(extent)),
            ("SLAB_STRIDES", vector(self.slab.strides)),
        ];
        let extent = Over::Items(extent.iter().product::<i64>() as usize);
        Some(Launch { constants, ..Launch::new(file, entry, extent) })
    }

    /// The slab's whole rows along x that meet the lines, each with its cell at the slab's start. Along their own
    /// axis the lines include the margins.
    pub fn rows<'a>(&self, scratch: &'a mut [Complex64]) -> Vec<([i64; 3], &'a mut [Complex64])> {
        let (Some(cells), slab) = (self.cells, self.slab.cells) else { return Vec::new() };
        let firsts = cells_between([0; 3], [1, slab.size[1], slab.size[2]]).map(|local| slab.global(local));
        let meets =
            |first: &[i64; 3]| (1..3).all(|a| a == self.axis || (0..cells.size[a]).contains(&cells.local(*first)[a]));
        firsts.zip(scratch.chunks_exact_mut(slab.size[0] as usize)).filter(|(first, _)| meets(first)).collect()
    }

    /// For lines along y or z.
    pub fn bundles<'a>(&self, scratch: &'a mut [Complex64]) -> Vec<Bundle<'a>> {
        let (Some(cells), other) = (self.cells, 3 - self.axis) else { return Vec::new() };
        let (width, mut bundles) = (cells.size[0] as usize, Vec::new());
        bundles.resize_with(width.div_ceil(BUNDLE) * cells.size[other] as usize, || Bundle {
            first: [0; 3],
            rows: Vec::new(),
        });
        for (first, row) in self.rows(scratch) {
            let own = &mut bundles[cells.local(first)[other] as usize * width.div_ceil(BUNDLE)..];
            let pieces = row[(cells.origin[0] - first[0]) as usize..][..width].chunks_mut(BUNDLE);
            for ((bundle, piece), x) in own.iter_mut().zip(pieces).zip((cells.origin[0]..).step_by(BUNDLE)) {
                bundle.first = [x, first[1], first[2]];
                bundle.rows.push(piece);
            }
        }
        bundles
    }
}

/// The number of the wave at an index along an axis in the twin, from -cells/2 to cells/2.
pub fn wave_number(index: i64, cells: usize) -> f64 {
    (if 2 * index > cells as i64 { index - cells as i64 } else { index }) as f64
}

/// The share of the box by which the radial ends have slid at the middle of the cycle.
pub fn slid_now(model: &Model, clock: &Clock) -> f64 {
    if model.setup.is_shear_periodic() { model.shear_turns(clock, Moment::MIDDLE.before_end(clock)) } else { 0.0 }
}
