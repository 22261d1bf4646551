//! Trades the modules' scratch between ranks, from blocks to slabs and back.

use super::{Simulation, values_from};
use crate::declaration::{Holding, Scratch, Share, Window};
use crate::error::Result;
use crate::mesh::{Block, cells_between};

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
