//! Rows of numbers, one for each particle of a batch, and the loops over them.

use std::ops::{Index, IndexMut};

use bytemuck::{Pod, Zeroable};

use crate::backend::cpu::context::Context;
use crate::backend::cpu::lanes::*;

const PACKS: usize = 8;
pub const BATCH: usize = PACKS * WIDTH;

/// Some of a batch's particles, one bit each.
pub type Members = u64;

pub fn members(mut set: Members) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (set != 0).then(|| set.trailing_zeros() as usize % BATCH);
        set &= set.wrapping_sub(1);
        first
    })
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Row(pub [[f64; WIDTH]; PACKS]);

impl Row {
    pub const fn all(value: f64) -> Self {
        Self([[value; WIDTH]; PACKS])
    }

    #[inline(always)]
    pub fn get<S: Simd>(&self, pack: Pack<S>) -> Lanes<S> {
        Lanes::load_array_ref(pack.simd, &self.0[pack.number % PACKS])
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, pack: Pack<S>, value: Lanes<S>) {
        value.store_array(&mut self.0[pack.number % PACKS]);
    }
}

impl Index<usize> for Row {
    type Output = f64;

    #[inline(always)]
    fn index(&self, particle: usize) -> &f64 {
        &self.0.as_flattened()[particle]
    }
}

impl IndexMut<usize> for Row {
    #[inline(always)]
    fn index_mut(&mut self, particle: usize) -> &mut f64 {
        &mut self.0.as_flattened_mut()[particle]
    }
}

/// Eight of a batch's particles.
#[derive(Clone, Copy)]
pub struct Pack<S> {
    pub simd: S,
    number: usize,
}

impl<S: Simd> Pack<S> {
    /// The index of one of its lanes in the batch.
    #[inline(always)]
    pub fn particle(self, lane: usize) -> usize {
        self.number % PACKS * WIDTH + lane
    }

    #[inline(always)]
    pub fn members(self, mask: Mask<S>) -> Members {
        mask.to_bitmask() << self.particle(0)
    }

    #[inline(always)]
    pub fn get<const N: usize>(self, rows: &[Row; N]) -> Vector<S, N> {
        let mut vector = Vector::zero(self.simd);
        for k in 0..N {
            vector[k] = rows[k].get(self);
        }
        vector
    }

    #[inline(always)]
    pub fn set<const N: usize>(self, rows: &mut [Row; N], vector: Vector<S, N>) {
        for k in 0..N {
            rows[k].set(self, vector[k]);
        }
    }
}

/// A pass over a block's particles, at one batch.
#[derive(Clone, Copy)]
pub struct Pass<'a, S> {
    pub context: Context<'a>,
    pub simd: S,
    /// The particles in the batch.
    pub count: usize,
}

impl<S: Simd> Pass<'_, S> {
    /// The packs that hold particles.
    #[inline(always)]
    pub fn packs(&self) -> impl Iterator<Item = Pack<S>> + use<S> {
        let simd = self.simd;
        (0..self.count.div_ceil(WIDTH)).map(move |number| Pack { simd, number })
    }

    /// The particles and the spare lanes of their last pack.
    pub fn lanes(&self) -> std::ops::Range<usize> {
        0..self.count.next_multiple_of(WIDTH).min(BATCH)
    }

    pub fn all_lanes(&self) -> Members {
        self.lanes().fold(0, |all, k| all | 1 << k)
    }

    /// The particles, without the spare lanes.
    #[inline(always)]
    pub fn everyone(&self) -> Members {
        Members::MAX >> (BATCH - self.count)
    }
}

/// A loop over a batch, compiled for the pass's SIMD width.
macro_rules! each_pack {
    ($pass:expr, $pack:ident => $work:expr) => {{
        let packs = $pass.packs();
        outlined!($pass.simd => for $pack in packs { $work })
    }};
}

pub(crate) use each_pack;
