//! A complex number for each cell of the whole grid, and for one more beyond each end: room for a solve that is not
//! local. One rank holds it as one array. Several hold it by blocks or by slabs, and trade it between the two.

use super::ranks::values_from;
use super::{Model, Simulation};
use crate::error::Result;
use crate::mesh::{Block, Grid, Layout, cells_between};

/// This process among those that share the run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    pub rank: usize,
    pub ranks: usize,
}

impl Default for Share {
    fn default() -> Self {
        Self { rank: 0, ranks: 1 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Holding {
    /// Each block's cells, with one more on every side.
    Blocks,
    /// A slab a rank, cut across this axis. With none, the first rank has all.
    Slabs(Option<usize>),
}

/// A box of cells, and where it lies in a rank's array.
#[derive(Clone, Copy)]
pub(crate) struct Window {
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
pub(crate) struct Scratch {
    /// The grid and its margins.
    whole: Block,
    /// The axes across which slabs are cut.
    cuts: [Option<usize>; 2],
    pub share: Share,
}

impl Scratch {
    pub fn new(grid: &Grid, cuts: [Option<usize>; 2], share: Share) -> Self {
        let origin = grid.axes.map(|axis| -i64::from(axis.active));
        let size = std::array::from_fn(|a| grid.axes[a].cells as i64 - 2 * origin[a]);
        Self { whole: Block { origin, size }, cuts, share }
    }

    pub fn slab(&self, cut: Option<usize>, rank: usize) -> Window {
        let mut cells = self.whole;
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

    fn grown(&self, block: Block) -> Block {
        let size = std::array::from_fn(|a| block.size[a] - 2 * self.whole.origin[a]);
        Block { origin: block.global(self.whole.origin), size }
    }

    /// That of the block at a place among a rank's own.
    pub fn window(&self, layout: &Layout, place: usize, block: Block) -> Window {
        if self.share.ranks == 1 {
            return self.slab(None, 0);
        }
        let largest =
            self.grown(Block { size: std::array::from_fn(|a| layout.padded[a] - 2 * layout.ghosts[a]), ..block });
        Window::packed(largest, (place * largest.cell_count()) as i64)
    }

    /// Numbers in the array of a rank with this many blocks.
    pub fn length(&self, layout: &Layout, blocks: usize) -> usize {
        let slabs = self.cuts.map(|cut| self.slab(cut, self.share.rank).cells.cell_count());
        (self.window(layout, blocks, layout.block(0)).start as usize).max(slabs[0]).max(slabs[1])
    }
}

impl Model {
    /// Complex numbers in the scratch of a rank with this many blocks.
    pub(crate) fn scratch_length(&self, blocks: usize) -> usize {
        self.declared.scratch.map_or(0, |scratch| scratch.length(&self.layout, blocks))
    }

    /// The same over all ranks, if they have as many blocks each.
    pub(crate) fn whole_scratch_length(&self) -> usize {
        let ranks = self.extensions.share.ranks;
        ranks * self.scratch_length(self.layout.block_count().div_ceil(ranks))
    }
}

impl Simulation {
    /// The boxes that a rank holds, each with its window. Blocks send only their own cells.
    fn holdings(&self, scratch: &Scratch, holding: Holding, rank: usize, is_sent: bool) -> Vec<(Block, Window)> {
        let (layout, owners) = (&self.model.layout, &self.partition.owners);
        match holding {
            Holding::Slabs(cut) => vec![(scratch.slab(cut, rank).cells, scratch.slab(cut, rank))],
            Holding::Blocks => (0..owners.len())
                .filter(|&number| owners[number] == rank)
                .map(|number| layout.block(number))
                .enumerate()
                .map(|(place, it)| (if is_sent { it } else { scratch.grown(it) }, scratch.window(layout, place, it)))
                .collect(),
        }
    }

    /// Collective.
    pub(super) fn regroup(&mut self, [from, to]: [Holding; 2]) -> Result<()> {
        let Some(scratch) = self.model.declared.scratch else { return Ok(()) };
        let (mut values, Share { rank: us, ranks }) = (self.backend.scratch()?, scratch.share);
        // For each row of cells that passes between two ranks: where it starts on each, and its length.
        let rows = |sender: usize, receiver: usize| {
            let (mut rows, targets) = (Vec::new(), self.holdings(&scratch, to, receiver, false));
            for (cells, source) in self.holdings(&scratch, from, sender, true) {
                for (shared, target) in targets.iter().filter_map(|(other, it)| Some((cells.overlap(other)?, it))) {
                    let firsts = cells_between([0; 3], [1, shared.size[1], shared.size[2]]).map(|it| shared.global(it));
                    rows.extend(firsts.map(|cell| (source.index(cell), target.index(cell), shared.size[0] as usize)));
                }
            }
            rows
        };
        let pack = |rank: usize| {
            let pieces = rows(us, rank).into_iter().map(|(first, _, length)| &values[first..first + length]);
            pieces.flat_map(bytemuck::cast_slice::<_, u8>).copied().collect()
        };
        let messages: Vec<Vec<u8>> = (0..ranks).map(pack).collect();
        for (rank, bytes) in self.ranks.swap(&messages, None).iter().enumerate() {
            let places = rows(rank, us).into_iter().flat_map(|(_, first, length)| first..first + length);
            places.zip(values_from::<[f64; 2]>(bytes)).for_each(|(place, value)| values[place] = value);
        }
        self.sent.add(&messages);
        self.backend.set_scratch(&values);
        Ok(())
    }
}
