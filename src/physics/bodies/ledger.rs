//! What blocks exchange with bodies, as entries of four 64-bit integers. shaders/bodies/ledger.wgsl is the twin.

use std::sync::{Mutex, PoisonError};

use super::Vector;
use crate::error::Result;
use crate::physics::Host;

pub type Entry = [i64; 4];

/// Rounds each number before it is added, so that any order gives the same bits.
#[inline(always)]
pub fn enter(entry: &mut Entry, vector: Vector, last: f64) {
    // A sum with 1.5 × 2^52 has no fraction. That is far quicker than a call to round.
    const WHOLE: f64 = 6_755_399_441_055_744.0;
    let rounded = |value: f64| ((value + WHOLE) - WHOLE) as i64;
    add(entry, &[rounded(vector.x), rounded(vector.y), rounded(vector.z), rounded(last)]);
}

#[inline(always)]
pub fn add(entry: &mut Entry, more: &Entry) {
    entry.iter_mut().zip(more).for_each(|(sum, term)| *sum = sum.wrapping_add(*term));
}

/// Adds a block's entries to the rank's.
pub fn add_to_ledger(ledger: &Mutex<Vec<Entry>>, own: &[Entry]) {
    ledger
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .iter_mut()
        .zip(own)
        .for_each(|(entry, more)| add(entry, more));
}

/// An entry's vector and its last number.
pub fn value(entry: Entry) -> (Vector, f64) {
    (Vector::from_fn(|a, _| entry[a] as f64), entry[3] as f64)
}

/// Returns the first entries, summed over the ranks, and sets them to zero.
pub fn take(host: &mut dyn Host, entries: usize) -> Result<Vec<Entry>> {
    let mut sums = vec![[0; 4]; entries];
    for own in host.ledgers(entries)? {
        sums.iter_mut().zip(&own).for_each(|(entry, more)| add(entry, more));
    }
    host.clear_ledger(entries);
    Ok(sums)
}
