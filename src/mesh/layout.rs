//! The grid cut into blocks, each a box of cells inside a halo of ghost cells.

use super::Grid;

/// A box of cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    /// The index of its first cell in the whole grid.
    pub origin: [i64; 3],
    pub size: [i64; 3],
}

impl Block {
    pub(crate) fn whole(grid: &Grid) -> Self {
        Self { origin: [0; 3], size: grid.shape().map(|n| n as i64) }
    }

    pub(crate) fn cell_count(&self) -> usize {
        self.size.iter().product::<i64>() as usize
    }

    /// Its cells, counted from its origin, the first axis fastest.
    pub fn cells(&self) -> impl Iterator<Item = [i64; 3]> + use<> {
        cells_between([0; 3], self.size)
    }

    pub fn global(&self, local: [i64; 3]) -> [i64; 3] {
        std::array::from_fn(|a| self.origin[a] + local[a])
    }

    pub(crate) fn local(&self, global: [i64; 3]) -> [i64; 3] {
        std::array::from_fn(|a| global[a] - self.origin[a])
    }

    /// The cells that both hold, if there are any.
    pub(crate) fn overlap(&self, other: &Self) -> Option<Self> {
        let origin: [i64; 3] = std::array::from_fn(|a| self.origin[a].max(other.origin[a]));
        let size = std::array::from_fn(|a| self.global(self.size)[a].min(other.global(other.size)[a]) - origin[a]);
        Some(Self { origin, size }).filter(|shared| shared.size.iter().all(|&size| size > 0))
    }

    pub(crate) fn holds(&self, global: [i64; 3]) -> bool {
        (0..3).all(|a| (0..self.size[a]).contains(&(global[a] - self.origin[a])))
    }
}

/// The cells from `lower` up to but excluding `upper`, the first axis fastest.
pub fn cells_between(lower: [i64; 3], upper: [i64; 3]) -> impl Iterator<Item = [i64; 3]> {
    (lower[2]..upper[2])
        .flat_map(move |k| (lower[1]..upper[1]).flat_map(move |j| (lower[0]..upper[0]).map(move |i| [i, j, k])))
}

/// All blocks are stored in arrays of one shape, so one shader serves them all.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    pub shape: [i64; 3],
    /// Blocks along each axis.
    pub counts: [i64; 3],
    /// Ghost cells on either side; none along an axis left out.
    pub ghosts: [i64; 3],
    /// The shape of a block's arrays: the largest block and its ghosts.
    pub padded: [i64; 3],
}

impl Layout {
    pub fn new(grid: &Grid, counts: [usize; 3], ghosts: usize) -> Self {
        let ghosts = grid.axes.each_ref().map(|axis| if axis.active { ghosts as i64 } else { 0 });
        let padded = std::array::from_fn(|a| grid.axes[a].cells.div_ceil(counts[a]) as i64 + 2 * ghosts[a]);
        Self { shape: grid.shape().map(|n| n as i64), counts: counts.map(|n| n as i64), ghosts, padded }
    }

    pub fn block_count(&self) -> usize {
        self.counts.iter().product::<i64>() as usize
    }

    pub fn block(&self, number: usize) -> Block {
        let [n0, n1, _] = self.counts;
        let number = number as i64;
        let place = [number % n0, number / n0 % n1, number / (n0 * n1)];
        let cut = |a: usize, k: i64| k * self.shape[a] / self.counts[a];
        let origin = std::array::from_fn(|a| cut(a, place[a]));
        Block { origin, size: std::array::from_fn(|a| cut(a, place[a] + 1) - origin[a]) }
    }

    /// The block that holds a cell, or the nearest one for a cell outside the grid.
    pub fn block_of(&self, cell: [i64; 3]) -> usize {
        let place = |a: usize| ((cell[a].clamp(0, self.shape[a] - 1) + 1) * self.counts[a] - 1) / self.shape[a];
        (place(0) + self.counts[0] * (place(1) + self.counts[1] * place(2))) as usize
    }

    pub fn padded_count(&self) -> usize {
        self.padded.iter().product::<i64>() as usize
    }

    #[inline(always)]
    pub fn strides(&self) -> [i64; 3] {
        [1, self.padded[0], self.padded[0] * self.padded[1]]
    }

    /// Where a cell, counted from its block's origin, lies in the block's arrays.
    #[inline(always)]
    pub fn index(&self, local: [i64; 3]) -> usize {
        let (g, p) = (self.ghosts, self.padded);
        (local[0] + g[0] + p[0] * (local[1] + g[1] + p[1] * (local[2] + g[2]))) as usize
    }

    /// The inverse of [`Layout::index`].
    pub fn cell(&self, index: usize) -> [i64; 3] {
        let strides = self.strides();
        std::array::from_fn(|a| index as i64 / strides[a] % self.padded[a] - self.ghosts[a])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::{Axis, Geometry};

    #[test]
    fn uneven_blocks_hold_each_cell_once() {
        let axis = |cells| Axis { active: true, cells, ..Axis::left_out(0.0) };
        let grid = Grid { geometry: Geometry::Cartesian, axes: [axis(23), axis(9), axis(14)] };
        let layout = Layout::new(&grid, [4, 2, 3], 2);
        let mut total = 0;
        for number in 0..layout.block_count() {
            let block = layout.block(number);
            total += block.cell_count();
            for local in block.cells() {
                assert_eq!(layout.block_of(block.global(local)), number);
                assert_eq!(layout.cell(layout.index(local)), local);
            }
        }
        assert_eq!(total, 23 * 9 * 14);
    }
}
