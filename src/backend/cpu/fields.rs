//! The arrays that hold a block's fields.

use std::collections::BTreeMap;

use fearless_simd::f64x4;

use super::lanes::*;
use crate::declaration::Field;
use crate::mesh::Quad;

/// A load of eight lanes may run this far past the last cell.
pub const SLACK: usize = 2 * WIDTH;

/// Four numbers a cell: in four planes for the gas's sweeps, or side by side for the particles' gather.
#[derive(Default)]
pub struct Store {
    pub values: Aligned,
    cell_stride: usize,
    part_stride: usize,
}

impl Store {
    pub fn planes(cells: usize) -> Self {
        Self::with_planes(cells, 4)
    }

    /// An odd number of cache lines keeps the planes out of each other's cache sets.
    fn plane_stride(cells: usize) -> usize {
        ((cells + SLACK).div_ceil(WIDTH) | 1) * WIDTH
    }

    /// Any beyond the fourth are reached only as parts.
    pub fn with_planes(cells: usize, count: usize) -> Self {
        let part_stride = Self::plane_stride(cells);
        Self { values: Aligned::zeros(count * part_stride), cell_stride: 1, part_stride }
    }

    /// A block's field, with the cell after this many ghosts on a cache line. Most rows then load in whole lines.
    pub fn planes_after(cells: usize, ghosts: usize) -> Self {
        let part_stride = Self::plane_stride(cells);
        Self { values: Aligned::skewed(4 * part_stride, (WIDTH - ghosts % WIDTH) % WIDTH), cell_stride: 1, part_stride }
    }

    pub fn interleaved(cells: usize) -> Self {
        Self { values: Aligned::zeros(4 * (cells + SLACK)), cell_stride: 4, part_stride: 1 }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.values.copy_from_slice(&other.values);
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Quad {
        let (at, step) = (index * self.cell_stride, self.part_stride);
        [self.values[at], self.values[at + step], self.values[at + 2 * step], self.values[at + 3 * step]]
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, quad: Quad) {
        for (k, value) in quad.into_iter().enumerate() {
            self.values[index * self.cell_stride + k * self.part_stride] = value;
        }
    }

    /// A quarter as many cells as `out` holds numbers, in the store's own order. `flips` has a bit for each component of the
    /// vector that changes sign.
    pub fn read_run(&self, first: usize, flips: u8, out: &mut [f64]) {
        let (count, flipped) = (out.len() / 4, (1..4).filter(|k| (flips << 1) >> k & 1 != 0));
        if self.cell_stride == 4 {
            out.copy_from_slice(&self.values[4 * first..][..out.len()]);
            return flipped.for_each(|k| out[k..].iter_mut().step_by(4).for_each(|value| *value = -*value));
        }
        for (k, plane) in out.chunks_exact_mut(count).enumerate() {
            plane.copy_from_slice(&self.part(k)[first..][..count]);
        }
        flipped.for_each(|k| out[k * count..][..count].iter_mut().for_each(|value| *value = -*value));
    }

    pub fn write_run(&mut self, first: usize, values: &[f64]) {
        if self.cell_stride == 4 {
            return self.values[4 * first..][..values.len()].copy_from_slice(values);
        }
        for (k, plane) in values.chunks_exact(values.len() / 4).enumerate() {
            self.part_mut(k)[first..][..plane.len()].copy_from_slice(plane);
        }
    }

    pub fn set_run(&mut self, first: usize, quads: &[Quad]) {
        if self.cell_stride == 4 {
            return self.write_run(first, quads.as_flattened());
        }
        (first..).zip(quads).for_each(|(index, &quad)| self.set(index, quad));
    }

    /// One component of a store in planes.
    #[inline(always)]
    pub fn part(&self, k: usize) -> &[f64] {
        &self.values[k * self.part_stride..(k + 1) * self.part_stride]
    }

    #[inline(always)]
    pub fn part_mut(&mut self, k: usize) -> &mut [f64] {
        &mut self.values[k * self.part_stride..(k + 1) * self.part_stride]
    }

    /// Eight cells of a store in planes.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, index: usize) -> Vec4<S> {
        let mut cells = Vec4::zero(simd);
        for k in 0..4 {
            cells[k] = load(simd, &self.values, index + k * self.part_stride);
        }
        cells
    }

    /// Eight cells of an interleaved store.
    #[inline(always)]
    pub fn load_interleaved<S: Simd>(&self, simd: S, index: usize) -> Vec4<S> {
        let (cells, mut quads) = (&self.values.as_chunks().0[index..index + WIDTH], [f64x4::splat(simd, 0.0); WIDTH]);
        for lane in 0..WIDTH {
            quads[lane] = f64x4::load_array_ref(simd, &cells[lane]);
        }
        Vec4::from_quads(quads)
    }

    /// Starts to bring eight cells of a store in planes into cache, if it has them.
    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        if let Some(cells) = self.values.get(index..=index + 3 * self.part_stride) {
            for k in 0..4 {
                prefetch(&cells[k * self.part_stride..][..1]);
            }
        }
    }

    /// The same for some of its parts.
    #[inline(always)]
    pub fn prefetch_parts(&self, parts: std::ops::Range<usize>, index: usize) {
        for k in parts {
            self.values.get(index + k * self.part_stride).inspect(|value| prefetch(std::slice::from_ref(value)));
        }
    }

    /// Writes one component of the first `count` of eight cells, in a store in planes.
    #[inline(always)]
    pub fn store_part<S: Simd>(&mut self, k: usize, index: usize, count: usize, values: Lanes<S>) {
        let cells = &mut self.part_mut(k)[index..index + WIDTH];
        if count >= WIDTH {
            return values.store_slice(cells);
        }
        first(values.simd, count).select(values, load(values.simd, cells, 0)).store_slice(cells);
    }

    /// Writes the first `count` of eight cells.
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, index: usize, count: usize, cells: Vec4<S>) {
        if count >= WIDTH && self.cell_stride == 1 {
            for k in 0..4 {
                let at = index + k * self.part_stride;
                cells[k].store_slice(&mut self.values[at..at + WIDTH]);
            }
            return;
        }
        if count >= WIDTH {
            for (quad, values) in
                cells.quads().iter().zip(self.values[4 * index..4 * (index + WIDTH)].chunks_exact_mut(4))
            {
                quad.store_slice(values);
            }
            return;
        }
        let mut parts = [[0.0; WIDTH]; 4];
        cells.store(&mut parts);
        for lane in 0..count {
            self.set(index + lane, [parts[0][lane], parts[1][lane], parts[2][lane], parts[3][lane]]);
        }
    }
}

pub struct Fields(BTreeMap<Field, Store>, Store);

impl Fields {
    pub fn new(stores: BTreeMap<Field, Store>) -> Self {
        Self(stores, Store::default())
    }

    /// An empty store if the run has no such field.
    pub fn get(&self, field: Field) -> &Store {
        self.0.get(&field).unwrap_or(&self.1)
    }

    pub fn get_mut(&mut self, field: Field) -> &mut Store {
        self.0.entry(field).or_default()
    }

    /// Lends a field for writing beside the others for reading.
    pub fn writing<R>(&mut self, field: Field, work: impl FnOnce(&mut Store, &Self) -> R) -> R {
        let mut store = std::mem::take(self.get_mut(field));
        let result = work(&mut store, self);
        *self.get_mut(field) = store;
        result
    }
}
