//! The device's sums: a tally's two passes, and the gas's budget.

use super::Shaders;
use crate::backend::budget::GasBudget;
use crate::backend::gpu::buffers::SUM_BYTES;
use crate::backend::gpu::codec::{as_words, from_words, read_budget, write_budget};
use crate::backend::gpu::layout::{BUDGET_START, PEAK_BYTES};
use crate::backend::gpu::operation::Operation;
use crate::backend::traits::Sums;
use crate::declaration::Tally;
use crate::error::Result;
use crate::plan::Gate;

impl Shaders {
    /// Two words for each term of each of the first `bins`.
    fn tally(&mut self, tally: &Tally, operation: Operation, exponents: &[i32], bins: usize) -> Result<Vec<[u32; 2]>> {
        let width = tally.terms.next_multiple_of(4);
        if !self.tallies.contains_key(&tally.id) {
            let buffers = [
                self.queue.buffer("the diagnostics", 4 * width)?,
                self.queue.buffer("the bins of a profile", 8 * width * tally.bins)?,
            ];
            self.tallies.insert(tally.id, buffers);
        }
        let [scales, totals] = self.tallies[&tally.id].clone();
        self.queue.write(&scales, 0, bytemuck::cast_slice(exponents));
        self.queue.clear(&totals, 0, None);
        self.compile_all(&[Operation::Extremes(tally.id), Operation::Sums(tally.id)], Some(tally));
        self.dispatch_all(Gate::Open, operation);
        let bytes = self.queue.read(&[(&totals, 0, 8 * width * bins)])?;
        Ok(bytes
            .chunks(8 * width)
            .flat_map(|bin| bin.chunks(8).take(tally.terms).map(bytemuck::pod_read_unaligned))
            .collect())
    }
}

impl Sums for Shaders {
    fn extremes(&mut self, tally: &Tally) -> Result<Vec<[f64; 2]>> {
        let value = |key: u32| match key {
            0 => f64::NEG_INFINITY,
            0x8000_0000.. => f32::from_bits(key & 0x7fff_ffff).into(),
            _ => f32::from_bits(!key).into(),
        };
        Ok(self.tally(tally, Operation::Extremes(tally.id), &[], 1)?.into_iter().map(|keys| keys.map(value)).collect())
    }

    fn sums(&mut self, tally: &Tally, exponents: &[i32]) -> Result<Vec<i64>> {
        let words = self.tally(tally, Operation::Sums(tally.id), exponents, tally.bins)?;
        Ok(words
            .into_iter()
            .map(|[low, high]| (i64::from(high as i32) << 32).wrapping_add((low as i32).into()))
            .collect())
    }

    fn set_budget(&mut self, budget: &GasBudget) {
        self.queue.write(&self.shared.peaks, BUDGET_START as usize, &write_budget(budget));
    }

    fn ledger(&mut self, entries: usize) -> Result<Vec<[i64; 4]>> {
        let bytes = self.queue.read(&[(&self.shared.ledger, 0, entries * SUM_BYTES)])?;
        Ok(bytes
            .chunks(SUM_BYTES)
            .map(|entry| bytemuck::pod_read_unaligned::<[[i32; 2]; 4]>(entry).map(from_words))
            .collect())
    }

    fn set_ledger(&mut self, entries: &[[i64; 4]]) {
        let words: Vec<[i32; 2]> = entries.as_flattened().iter().copied().map(as_words).collect();
        self.queue.write(&self.shared.ledger, 0, bytemuck::cast_slice(&words));
    }

    fn budget(&mut self) -> Result<GasBudget> {
        let range = (&self.shared.peaks, BUDGET_START as usize, (PEAK_BYTES - BUDGET_START) as usize);
        Ok(read_budget(&self.queue.read(&[range])?))
    }
}
