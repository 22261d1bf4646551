//! The twin's sums.

use std::sync::{Mutex, PoisonError};

use super::Twin;
use crate::backend::budget::GasBudget;
use crate::backend::cpu::lanes::nearest_integer;
use crate::backend::cpu::tally;
use crate::backend::partition::Blocks;
use crate::backend::traits::Sums;
use crate::declaration::Tally;
use crate::error::Result;

impl Sums for Twin {
    fn extremes(&mut self, tally: &Tally) -> Result<Vec<[f64; 2]>> {
        let none = vec![[f64::NEG_INFINITY; 2]; tally.terms];
        let by_block = self.crew.each_block(Blocks::All, |context, parts| {
            let mut extremes = none.clone();
            tally::visit(context, parts.fields, parts.dust, tally, &mut |_, values, lane| {
                for (pair, lanes) in extremes.iter_mut().zip(values) {
                    *pair = if lanes[lane].is_nan() {
                        [f64::INFINITY; 2]
                    } else {
                        [pair[0].max(lanes[lane]), pair[1].max(-lanes[lane])]
                    };
                }
            });
            extremes
        });
        let merge = |all: Vec<[f64; 2]>, more: Vec<[f64; 2]>| {
            all.iter().zip(more).map(|(a, b)| [a[0].max(b[0]), a[1].max(b[1])]).collect()
        };
        Ok(by_block.into_iter().fold(none, merge))
    }

    fn sums(&mut self, tally: &Tally, exponents: &[i32]) -> Result<Vec<i64>> {
        let scales: Vec<f64> = exponents.iter().map(|&exponent| f64::from(exponent).exp2()).collect();
        let total = Mutex::new(vec![0_i64; tally.bins * tally.terms]);
        self.crew.each_block(Blocks::All, |context, parts| {
            let mut sums = vec![0_i64; tally.bins * tally.terms];
            tally::visit(context, parts.fields, parts.dust, tally, &mut |cell, values, lane| {
                let bin = &mut sums[tally.bin(&context.model.setup.grid, cell) * tally.terms..];
                for ((sum, lanes), scale) in bin.iter_mut().zip(values).zip(&scales) {
                    *sum = sum.wrapping_add(nearest_integer(lanes[lane] * scale));
                }
            });
            let mut total = total.lock().unwrap_or_else(PoisonError::into_inner);
            total.iter_mut().zip(sums).for_each(|(total, sum)| *total = total.wrapping_add(sum));
        });
        Ok(total.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    fn set_budget(&mut self, budget: &GasBudget) {
        self.crew.budget = *budget;
    }

    fn ledger(&mut self, entries: usize) -> Result<Vec<[i64; 4]>> {
        Ok(self.crew.rank_parts().ledger[..entries].to_vec())
    }

    fn set_ledger(&mut self, entries: &[[i64; 4]]) {
        self.crew.rank_parts().ledger[..entries.len()].copy_from_slice(entries);
    }

    fn budget(&mut self) -> Result<GasBudget> {
        Ok(self.crew.budget)
    }
}
