//! Eight numbers at once, on the widest SIMD that the processor has.
//!
//! Code is only compiled for that width if it is inlined into [`vectorised!`], hence `#[inline(always)]` throughout
//! the kernels, and loops in place of closures.

use std::ops::{Add, Deref, DerefMut, Index, IndexMut, Mul, Sub};

use fearless_simd::f64x4;
pub use fearless_simd::prelude::*;

pub const WIDTH: usize = 8;

pub type Lanes<S> = fearless_simd::f64x8<S>;
pub type Mask<S> = fearless_simd::mask64x8<S>;

/// Runs an expression with a SIMD token. On x86-64 it leaves out SSE4.2, which would cost build time and gain little.
/// The unit tests keep to SSE2: that spares their build the other two widths, which the integration tests run.
macro_rules! vectorised {
    ($simd:ident => $work:expr) => {{
        let level = fearless_simd::Level::new();
        #[cfg(all(target_arch = "x86_64", test))]
        let result = {
            let $simd = level.as_sse2().expect("every x86-64 processor has SSE2");
            $crate::backend::cpu::lanes::outlined!($simd => $work)
        };
        #[cfg(all(target_arch = "x86_64", not(test)))]
        let result = match (level.as_avx512(), level.as_avx2(), level.as_sse2()) {
            (Some($simd), ..) => $crate::backend::cpu::lanes::outlined!($simd => $work),
            (_, Some($simd), _) => $crate::backend::cpu::lanes::outlined!($simd => $work),
            (.., Some($simd)) => $crate::backend::cpu::lanes::outlined!($simd => $work),
            _ => unreachable!("every x86-64 processor has SSE2"),
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!(level, $simd => $work);
        result
    }};
}

/// Compiles an expression for a token's width as a function of its own.
macro_rules! outlined {
    ($simd:expr => $work:expr) => {
        $crate::backend::cpu::lanes::separately(
            $simd,
            #[inline(always)]
            || $work,
        )
    };
}

/// Lets the optimiser simplify a function's body before it decides whether to inline it. Forcing all of a long kernel
/// into one function first would take it many minutes.
macro_rules! unit {
    // One unit for each axis.
    ($simd:expr, $axis:ident => $work:block) => {
        match $axis {
            0 => unit!($simd => { let $axis: usize = 0; $work }),
            1 => unit!($simd => { let $axis: usize = 1; $work }),
            _ => unit!($simd => { let $axis: usize = 2; $work }),
        }
    };
    ($simd:expr => $work:block) => {
        $simd.vectorize(
            #[inline(always)]
            || $work,
        )
    };
}

pub(crate) use {outlined, unit, vectorised};

#[inline(never)]
pub fn separately<S: Simd, R>(simd: S, work: impl FnOnce() -> R) -> R {
    simd.vectorize(work)
}

#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f64) -> Lanes<S> {
    Lanes::splat(simd, value)
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, values: &[f64], at: usize) -> Lanes<S> {
    Lanes::from_slice(simd, &values[at..at + WIDTH])
}

/// Numbers that start on a cache line, so that eight of them load and store as one.
#[derive(Clone, Default)]
pub struct Aligned {
    lines: Vec<CacheLine>,
    /// The numbers that are skipped at the start.
    skew: usize,
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f64; WIDTH]);

impl Aligned {
    pub fn zeros(count: usize) -> Self {
        Self::skewed(count, 0)
    }

    /// They start this far into a line instead.
    pub fn skewed(count: usize, skew: usize) -> Self {
        Self { lines: vec![CacheLine([0.0; WIDTH]); (count + skew).div_ceil(WIDTH)], skew }
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &bytemuck::cast_slice(&self.lines)[self.skew..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut bytemuck::cast_slice_mut(&mut self.lines)[self.skew..]
    }
}

/// Starts to bring numbers into cache.
#[inline(always)]
pub fn prefetch(values: &[f64]) {
    #[cfg(target_arch = "x86_64")]
    for line in values.chunks(WIDTH) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: it needs only SSE, which every x86-64 processor has.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(line.as_ptr().cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = values;
}

/// 0, 1, ... 7.
#[inline(always)]
pub fn ramp<S: Simd>(simd: S) -> Lanes<S> {
    Lanes::load_array(simd, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0])
}

/// The first `count` lanes.
#[inline(always)]
pub fn first<S: Simd>(simd: S, count: usize) -> Mask<S> {
    ramp(simd).simd_lt(count as f64)
}

/// The value where the mask is set, else zero.
#[inline(always)]
pub fn only<S: Simd>(mask: Mask<S>, value: Lanes<S>) -> Lanes<S> {
    mask.select(value, splat(value.simd, 0.0))
}

/// A scalar function, lane by lane.
#[inline(always)]
pub fn each<S: Simd>(value: Lanes<S>, function: fn(f64) -> f64) -> Lanes<S> {
    Lanes::load_array(value.simd, value.to_array().map(function))
}

/// Adding this leaves a number below 2^51, rounded to an integer, in the low bits of the sum.
pub const ROUNDER: f64 = (3u64 << 51) as f64;

#[inline(always)]
pub fn nearest_integer(value: f64) -> i64 {
    (value + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i64
}

/// Whole numbers as array indices.
#[inline(always)]
pub fn indices<S: Simd>(value: Lanes<S>) -> [usize; WIDTH] {
    let (shifted, mut indices) = ((value + ROUNDER).to_array(), [0; WIDTH]);
    for lane in 0..WIDTH {
        indices[lane] = shifted[lane].to_bits() as u32 as usize;
    }
    indices
}

#[inline(always)]
pub fn gather<S: Simd>(simd: S, values: &[f64], at: [usize; WIDTH]) -> Lanes<S> {
    let mut found = [0.0; WIDTH];
    for lane in 0..WIDTH {
        found[lane] = values[at[lane]];
    }
    Lanes::load_array(simd, found)
}

/// `N` components, each in lanes.
#[derive(Clone, Copy)]
pub struct Vector<S: Simd, const N: usize>(pub [Lanes<S>; N]);

pub type Vec3<S> = Vector<S, 3>;
/// A scalar, then a vector.
pub type Vec4<S> = Vector<S, 4>;

impl<S: Simd, const N: usize> Vector<S, N> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self([splat(simd, 0.0); N])
    }

    #[inline(always)]
    pub fn load(simd: S, arrays: &[[f64; WIDTH]; N]) -> Self {
        let mut vector = Self::zero(simd);
        for k in 0..N {
            vector[k] = Lanes::load_array_ref(simd, &arrays[k]);
        }
        vector
    }

    #[inline(always)]
    pub fn store(self, arrays: &mut [[f64; WIDTH]]) {
        for k in 0..N {
            self[k].store_array(&mut arrays[k]);
        }
    }

    /// Component by component.
    #[inline(always)]
    pub fn times(mut self, other: Self) -> Self {
        for k in 0..N {
            self[k] *= other[k];
        }
        self
    }
}

impl<S: Simd> Vec3<S> {
    #[inline(always)]
    pub fn dot(self, other: Self) -> Lanes<S> {
        self[0] * other[0] + self[1] * other[1] + self[2] * other[2]
    }
}

impl<S: Simd> Vec4<S> {
    #[inline(always)]
    pub fn new(scalar: Lanes<S>, vector: Vec3<S>) -> Self {
        Self([scalar, vector[0], vector[1], vector[2]])
    }

    #[inline(always)]
    pub fn vector(self) -> Vec3<S> {
        Vector([self[1], self[2], self[3]])
    }

    /// From each lane's four components. Two rounds of unzipping transpose them.
    #[inline(always)]
    pub fn from_quads(q: [f64x4<S>; WIDTH]) -> Self {
        let (low, high) =
            (q[0].combine(q[1]).deinterleave(q[2].combine(q[3])), q[4].combine(q[5]).deinterleave(q[6].combine(q[7])));
        let (even, odd) = (low.0.deinterleave(high.0), low.1.deinterleave(high.1));
        Self([even.0, odd.0, even.1, odd.1])
    }

    /// The inverse of [`Vec4::from_quads`].
    #[inline(always)]
    pub fn quads(self) -> [f64x4<S>; WIDTH] {
        let (even, odd) = (self[0].interleave(self[2]), self[1].interleave(self[3]));
        let (low, high) = (even.0.interleave(odd.0), even.1.interleave(odd.1));
        let (a, b, c, d) = (low.0.split(), low.1.split(), high.0.split(), high.1.split());
        [a.0, a.1, b.0, b.1, c.0, c.1, d.0, d.1]
    }
}

impl<S: Simd, const N: usize> Index<usize> for Vector<S, N> {
    type Output = Lanes<S>;

    #[inline(always)]
    fn index(&self, k: usize) -> &Lanes<S> {
        &self.0[k]
    }
}

impl<S: Simd, const N: usize> IndexMut<usize> for Vector<S, N> {
    #[inline(always)]
    fn index_mut(&mut self, k: usize) -> &mut Lanes<S> {
        &mut self.0[k]
    }
}

macro_rules! componentwise {
    ($name:ident, $method:ident, $other:ty, |$right:ident, $k:ident| $operand:expr) => {
        impl<S: Simd, const N: usize> $name<$other> for Vector<S, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, $right: $other) -> Self {
                for $k in 0..N {
                    self[$k] = $name::$method(self[$k], $operand);
                }
                self
            }
        }
    };
}

componentwise!(Add, add, Vector<S, N>, |other, k| other[k]);
componentwise!(Sub, sub, Vector<S, N>, |other, k| other[k]);
componentwise!(Mul, mul, Lanes<S>, |factor, k| factor);
componentwise!(Mul, mul, f64, |factor, k| factor);
