//! One rank among several.

use std::ops::Range;

/// This process among those that share the run.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    pub rank: usize,
    pub ranks: usize,
}

impl Share {
    /// This rank's even part of so many items.
    pub fn of(self, count: u64) -> Range<u64> {
        let cut = |rank: usize| (u128::from(count) * rank as u128 / self.ranks as u128) as u64;
        cut(self.rank)..cut(self.rank + 1)
    }
}

impl Default for Share {
    fn default() -> Self {
        Self { rank: 0, ranks: 1 }
    }
}
