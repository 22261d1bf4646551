//! The device's sums: a tally's two passes, and the gas's account.

use super::Shaders;
use crate::error::Result;
use crate::gpu::codec::{read_account, write_account};
use crate::gpu::layout::{ACCOUNT_START, PEAK_BYTES};
use crate::gpu::operation::Operation;
use crate::solver::{GasAccount, Gate, Reductions, Tally};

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

impl Reductions for Shaders {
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

    fn set_account(&mut self, account: &GasAccount) {
        self.queue.write(&self.shared.peaks, ACCOUNT_START as usize, &write_account(account));
    }

    fn account(&mut self) -> Result<GasAccount> {
        let range = (&self.shared.peaks, ACCOUNT_START as usize, (PEAK_BYTES - ACCOUNT_START) as usize);
        Ok(read_account(&self.queue.read(&[range])?))
    }
}
