//! Trades the modules' scratch between ranks, from blocks to slabs and back.

use super::{Precision, Simulation, values_from};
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
        // A density and a potential are real.
        let parts = if from == Holding::Blocks || (to == Holding::Blocks && !scratch.returns_pairs) { 1 } else { 2 };
        let precision = self.backend.precision();
        let pack = |rank: usize| {
            let cells = rows(us, rank).into_iter().flat_map(|(first, _, length)| &values[first..first + length]);
            let reals = cells.flat_map(|value| &value[..parts]);
            match precision {
                Precision::F32 => reals.flat_map(|&real| (real as f32).to_le_bytes()).collect(),
                Precision::F64 => reals.flat_map(|real| real.to_le_bytes()).collect(),
            }
        };
        let mut messages: Vec<Vec<u8>> = (0..ranks).map(pack).collect();
        let kept = std::mem::take(&mut messages[us]);
        messages = self.ranks.swap(&messages, None);
        messages[us] = kept;
        for (rank, bytes) in messages.iter().enumerate() {
            let reals = match precision {
                Precision::F32 => values_from::<f32>(bytes).into_iter().map(f64::from).collect(),
                Precision::F64 => values_from::<f64>(bytes),
            };
            let places = rows(rank, us).into_iter().flat_map(|(_, first, length)| first..first + length);
            places
                .zip(reals.chunks(parts))
                .for_each(|(place, it)| values[place] = [it[0], it.get(1).copied().unwrap_or(0.0)]);
        }
        self.backend.set_scratch(&values);
        Ok(())
    }
}
