//! A complex number for each cell of the whole grid, and for one more beyond each end: room for a solve that is not
//! local. One rank holds it as one array. Several hold it by blocks or by slabs, and trade it between the two.

use super::Share;

use crate::mesh::{Block, Grid, Layout};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Holding {
    /// Each block's cells, with one more on every side.
    Blocks,
    /// A slab a rank, cut across this axis. With none, the first rank has all.
    Slabs(Option<usize>),
}

/// A box of cells, and where it lies in a rank's array.
#[derive(Clone, Copy)]
pub struct Window {
    pub cells: Block,
    pub start: i64,
    pub strides: [i64; 3],
}

impl Window {
    fn packed(cells: Block, start: i64) -> Self {
        Self { cells, start, strides: [1, cells.size[0], cells.size[0] * cells.size[1]] }
    }

    /// Of a cell of the whole grid.
    #[inline(always)]
    pub fn index(&self, cell: [i64; 3]) -> usize {
        (self.start + (0..3).map(|a| (cell[a] - self.cells.origin[a]) * self.strides[a]).sum::<i64>()) as usize
    }
}

#[derive(Clone, Copy)]
pub struct Scratch {
    /// The grid and its margins.
    whole: Block,
    /// The axes across which slabs are cut.
    cuts: [Option<usize>; 2],
    /// Further cells along the first axis, in the slabs that hold whole lines along it.
    padding: i64,
    /// Whether blocks get both parts of each number back.
    pub returns_pairs: bool,
    pub share: Share,
}

impl Scratch {
    pub fn new(grid: &Grid, cuts: [Option<usize>; 2], share: Share) -> Self {
        let origin = grid.axes.each_ref().map(|axis| -i64::from(axis.active));
        let size = std::array::from_fn(|a| grid.axes[a].cells as i64 - 2 * origin[a]);
        Self { whole: Block { origin, size }, cuts, padding: 0, returns_pairs: false, share }
    }

    /// With room for a convolution that is not periodic along the first axis, and whose result has two components.
    pub fn for_convolution(self, padding: usize) -> Self {
        Self { padding: padding as i64, returns_pairs: true, ..self }
    }

    pub fn slab(&self, cut: Option<usize>, rank: usize) -> Window {
        let mut cells = self.whole;
        if cut != Some(0) || self.share.ranks == 1 {
            cells.size[0] += self.padding;
        }
        match cut {
            Some(a) => {
                let [first, end] = [rank, rank + 1].map(|k| cells.size[a] * k as i64 / self.share.ranks as i64);
                (cells.origin[a], cells.size[a]) = (cells.origin[a] + first, end - first);
            }
            None if rank > 0 => cells.size = [0; 3],
            None => {}
        }
        Window::packed(cells, 0)
    }

    pub fn grown(&self, block: Block) -> Block {
        let size = std::array::from_fn(|a| block.size[a] - 2 * self.whole.origin[a]);
        Block { origin: block.global(self.whole.origin), size }
    }

    /// That of the block at an index among a rank's own.
    pub fn window(&self, layout: &Layout, block_index: usize, block: Block) -> Window {
        if self.share.ranks == 1 {
            return self.slab(None, 0);
        }
        let largest =
            self.grown(Block { size: std::array::from_fn(|a| layout.padded[a] - 2 * layout.ghosts[a]), ..block });
        Window::packed(largest, (block_index * largest.cell_count()) as i64)
    }

    /// Numbers in the array of a rank with this many blocks.
    pub fn length(&self, layout: &Layout, blocks: usize) -> usize {
        let slabs = self.cuts.map(|cut| self.slab(cut, self.share.rank).cells.cell_count());
        (self.window(layout, blocks, layout.block(0)).start as usize).max(slabs[0]).max(slabs[1])
    }
}
