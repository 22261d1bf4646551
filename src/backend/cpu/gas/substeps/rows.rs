//! Values at the faces of the row in hand. Each is found once: a row's upper faces are kept as the next row's lower ones.

use crate::backend::cpu::context::{Cell, Context, stepped};
use crate::backend::cpu::fields::Store;
use crate::backend::cpu::lanes::*;
use crate::mesh::cells_between;
use crate::model::Table;

/// Rows along the second axis that go through all planes together, so that the planes of a stencil stay in cache.
const BAND: i64 = 32;

/// The first cell of each of a block's rows.
pub fn rows_of(context: &Context) -> impl Iterator<Item = Cell> + use<> {
    let [_, rows, planes] = context.block.size;
    (0..rows)
        .step_by(BAND as usize)
        .flat_map(move |first| cells_between([0, first, 0], [1, (first + BAND).min(rows), planes]))
}

/// Starts to bring into cache what a cell's kernel reads of some parts, two rows on and `planes` above. So many streams of
/// short rows are more than the processor follows by itself.
#[inline(always)]
pub fn look_ahead(context: &Context, store: &Store, parts: std::ops::Range<usize>, index: usize, planes: usize) {
    let [_, row_step, plane_step] = context.model.layout.strides().map(|step| step as usize);
    if context.is_active(1) && context.is_active(2) {
        store.prefetch_parts(parts, index + 2 * row_step + planes * plane_step);
    }
}

/// The lower faces of a run of cells, along one axis.
#[derive(Clone, Copy)]
pub struct FaceRun {
    pub axis: usize,
    pub first: Cell,
    /// In packs of eight.
    pub packs: usize,
    /// Where its values start in a part of [`FaceRows::store`].
    pub at: usize,
}

impl FaceRun {
    #[inline(always)]
    pub fn cell(&self, pack: usize) -> Cell {
        stepped(self.first, 0, (pack * WIDTH) as i64)
    }

    #[inline(always)]
    pub fn of<'a>(&self, values: &'a mut [f64]) -> &'a mut [[f64; WIDTH]] {
        &mut values[self.at..].as_chunks_mut().0[..self.packs]
    }
}

pub struct FaceRows {
    pub store: Store,
    /// Values from one row to the next: one for the first axis, two for the second, and two planes' for the third.
    pitch: usize,
}

impl FaceRows {
    pub fn new(context: &Context, parts: usize) -> Self {
        let [length, rows, _] = context.block.size.map(|cells| cells as usize);
        let pitch = (length + 1).next_multiple_of(WIDTH);
        Self { store: Store::with_planes(pitch * (3 + 2 * rows.min(BAND as usize)), parts), pitch }
    }

    /// Where a cell's lower face is kept.
    #[inline(always)]
    fn at(&self, axis: usize, cell: Cell) -> usize {
        let row = match axis {
            0 => 0,
            1 => 1 + (cell[1] & 1),
            _ => 3 + 2 * (cell[1] as usize % BAND as usize) as i64 + (cell[2] & 1),
        };
        row as usize * self.pitch + cell[0] as usize
    }

    /// The faces that a row needs and earlier rows have not found, and their number. Rows must come as [`rows_of`] has them.
    #[inline(always)]
    pub fn missing(&self, context: &Context, row: Cell) -> ([FaceRun; 5], usize) {
        let (mut runs, mut count) = ([FaceRun { axis: 0, first: row, packs: 0, at: 0 }; 5], 0);
        for (axis, ahead) in [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1)] {
            if context.is_active(axis) && (ahead == 1 || if axis == 1 { row[1] % BAND == 0 } else { row[axis] == 0 }) {
                let (first, faces) =
                    (stepped(row, axis, ahead), context.block.size[0] as usize + usize::from(axis == 0));
                runs[count] = FaceRun { axis, first, packs: faces.div_ceil(WIDTH), at: self.at(axis, first) };
                count += 1;
            }
        }
        (runs, count)
    }

    /// One part at the lower and the upper faces of eight cells.
    #[inline(always)]
    pub fn pair<S: Simd>(&self, simd: S, part: usize, axis: usize, cell: Cell) -> [Lanes<S>; 2] {
        let values = self.store.part(part);
        [load(simd, values, self.at(axis, cell)), load(simd, values, self.at(axis, stepped(cell, axis, 1)))]
    }

    /// The same, times the faces' weights.
    #[inline(always)]
    pub fn weighted<S: Simd>(&self, simd: S, context: &Context, part: usize, axis: usize, cell: Cell) -> [Lanes<S>; 2] {
        let [lower, upper] = self.pair(simd, part, axis, cell);
        [
            lower * context.table(simd, Table::LowerWeight, axis, cell),
            upper * context.table(simd, Table::UpperWeight, axis, cell),
        ]
    }
}
