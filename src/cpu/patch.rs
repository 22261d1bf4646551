//! One block's arrays, and the view that kernels take of what stays fixed.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::sync::RwLock;

use fearless_simd::f64x4;
use num_complex::Complex64;

use super::axes::AxisMap;
use super::dust::Dust;
use super::lanes::*;
use crate::formula::Program;
use crate::mesh::{Block, Geometry};
use crate::solver::{Entry, Field, GasAccount, INPUTS, Input, Model, Role, Slot, Table};
use crate::state::{Clock, Quad};

/// A load of eight lanes may run this far past the last cell.
const SLACK: usize = 2 * WIDTH;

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

    /// Any beyond the fourth are reached only as parts.
    pub fn with_planes(cells: usize, count: usize) -> Self {
        // An odd number of cache lines keeps the planes out of each other's cache sets.
        let part_stride = ((cells + SLACK).div_ceil(WIDTH) | 1) * WIDTH;
        Self { values: Aligned::zeros(count * part_stride), cell_stride: 1, part_stride }
    }

    fn interleaved(cells: usize) -> Self {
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

    /// A quarter as many cells as `out` holds numbers, in the store's own order.
    pub fn read_run(&self, first: usize, out: &mut [f64]) {
        if self.cell_stride == 4 {
            return out.copy_from_slice(&self.values[4 * first..][..out.len()]);
        }
        for (k, plane) in out.chunks_exact_mut(out.len() / 4).enumerate() {
            plane.copy_from_slice(&self.part(k)[first..][..plane.len()]);
        }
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

    /// Writes one component of the first `count` of eight cells, in a store in planes.
    #[inline(always)]
    pub fn store_part<S: Simd>(&mut self, k: usize, index: usize, count: usize, values: Lanes<S>) {
        let place = &mut self.part_mut(k)[index..index + WIDTH];
        first(values.simd, count).select(values, load(values.simd, place, 0)).store_slice(place);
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

pub struct Patch {
    pub block: Block,
    pub tables: Vec<f64>,
    pub fields: Fields,
    /// Holds the scatter's integer sums, four a cell.
    pub sums: Aligned,
    pub dust: Dust,
}

impl Patch {
    pub fn new(model: &Model, number: usize) -> Self {
        let (block, cells) = (model.layout.block(number), model.layout.padded_count());
        let mut tables = model.tables.values(&model.setup, &model.background, &model.layout, &block);
        tables.resize(tables.len() + SLACK, 0.0);
        let store = |field| {
            if matches!(field, Field::Seen | Field::Response | Field::Flow | Field::RingFlow(_))
                || matches!(model.declared.role_of(field), Some(Role::DustAcceleration | Role::Sound))
            {
                Store::interleaved(cells)
            } else {
                Store::planes(cells)
            }
        };
        Self {
            block,
            tables,
            fields: Fields(model.fields().into_iter().map(|field| (field, store(field))).collect(), Store::default()),
            sums: Aligned::zeros(if model.has_dust() { 4 * (cells + SLACK) } else { 0 }),
            dust: Dust::new(model),
        }
    }
}

/// The parts of a block that kernels write.
pub struct Parts<'a> {
    /// Among the rank's blocks.
    pub place: usize,
    pub fields: &'a mut Fields,
    pub sums: &'a mut [[i64; 4]],
    pub dust: &'a mut Dust,
    /// That of the whole rank.
    pub scratch: &'a RwLock<Vec<Complex64>>,
}

/// What a kernel reads but never writes.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub model: &'a Model,
    pub clock: &'a Clock,
    pub account: &'a GasAccount,
    /// Those that physics modules declare.
    pub lists: &'a [Vec<f64>],
    pub block: Block,
    pub tables: &'a [f64],
    /// In a row of a plain stage: its entries, which are the same all along it.
    pub level: Option<&'a Level>,
}

pub type Level = [[f64; 4]; Table::ALL.len()];

/// A cell, counted from its block's origin. In a kernel it stands for eight cells along the first axis.
pub type Cell = [i64; 3];

#[inline(always)]
pub fn stepped(mut cell: Cell, axis: usize, steps: i64) -> Cell {
    for a in 0..3 {
        cell[a] += if a == axis { steps } else { 0 };
    }
    cell
}

impl<'a> Context<'a> {
    #[inline(always)]
    pub fn geometry(&self) -> Geometry {
        self.model.setup.grid.geometry
    }

    /// False in a plain stage, which the compiler knows: there it drops all that such a stage lacks.
    #[inline(always)]
    pub fn is_general(&self) -> bool {
        self.level.is_none()
    }

    #[inline(always)]
    pub fn is_active(&self, axis: usize) -> bool {
        self.model.setup.grid.axes[axis].active
    }

    #[inline(always)]
    pub fn active_axes(&self) -> impl Iterator<Item = usize> + use<> {
        let mut left: u32 = (0..3).map(|a| u32::from(self.is_active(a)) << a).sum();
        std::iter::from_fn(move || {
            let axis = (left != 0).then(|| (left.trailing_zeros() as usize).min(2));
            left &= left.wrapping_sub(1);
            axis
        })
    }

    #[inline(always)]
    pub fn map(&self, axis: usize) -> AxisMap<'a> {
        AxisMap::new(self.model, axis)
    }

    /// The formulas' inputs at a time this long before the end of the cycle. Those that do not follow from it are zero.
    pub fn timed_inputs(&self, before_end: f64) -> [f64; INPUTS.len()] {
        let mut inputs = [0.0; INPUTS.len()];
        inputs[Input::Time as usize] = self.clock.now() - before_end;
        for (number, frequency) in self.model.planet_frequencies().enumerate() {
            inputs[Input::PlanetAngle as usize + number] = TAU * self.clock.turns(frequency, before_end);
        }
        inputs
    }

    #[inline(always)]
    pub fn index(&self, cell: Cell) -> usize {
        self.model.layout.index(cell)
    }

    #[inline(always)]
    pub fn table<S: Simd>(&self, simd: S, table: Table, k: usize, cell: Cell) -> Lanes<S> {
        if let Some(level) = self.level {
            return splat(simd, level[table as usize][k]);
        }
        match self.model.tables.slot(table, k) {
            Slot::Constant(value) => splat(simd, value),
            Slot::Stored { origin, strides } => {
                let at = (origin + cell[0] * strides[0] + cell[1] * strides[1] + cell[2] * strides[2]) as usize;
                if strides[0] == 0 { splat(simd, self.tables[at]) } else { load(simd, self.tables, at) }
            }
        }
    }

    /// For eight cells anywhere in the block or its ghosts.
    #[inline(always)]
    pub fn table_at<S: Simd>(&self, table: Table, k: usize, cells: Vec3<S>) -> Lanes<S> {
        match self.model.tables.slot(table, k) {
            Slot::Constant(value) => splat(cells[0].simd, value),
            Slot::Stored { origin, strides: [x, y, z] } => {
                let at = cells[0] * x as f64 + cells[1] * y as f64 + cells[2] * z as f64 + origin as f64;
                gather(at.simd, self.tables, indices(at))
            }
        }
    }

    /// For one cell.
    #[inline(always)]
    pub fn value(&self, table: Table, k: usize, cell: Cell) -> f64 {
        match self.model.tables.slot(table, k) {
            Slot::Constant(value) => value,
            Slot::Stored { origin, strides } => {
                self.tables[(origin + cell[0] * strides[0] + cell[1] * strides[1] + cell[2] * strides[2]) as usize]
            }
        }
    }

    #[inline(always)]
    pub(crate) fn entry<S: Simd>(&self, simd: S, entry: Entry, cell: Cell) -> Lanes<S> {
        self.table(simd, entry.table, entry.part, cell)
    }

    #[inline(always)]
    pub fn table_by_axis<S: Simd>(&self, simd: S, table: Table, cell: Cell) -> Vec3<S> {
        Vector([self.table(simd, table, 0, cell), self.table(simd, table, 1, cell), self.table(simd, table, 2, cell)])
    }

    /// The block's cells and `margin` ghosts around them, eight at a time, with how many of the row are left.
    pub fn runs(&self, margin: i64) -> impl Iterator<Item = (Cell, usize)> + use<> {
        let lower = self.model.layout.ghosts.map(|ghosts| -ghosts.min(margin));
        let upper: Cell = std::array::from_fn(|a| self.block.size[a] - lower[a]);
        crate::mesh::cells_between([0, lower[1], lower[2]], [1, upper[1], upper[2]]).flat_map(move |[_, j, k]| {
            (lower[0]..upper[0]).step_by(WIDTH).map(move |i| ([i, j, k], (upper[0] - i) as usize))
        })
    }

    #[inline(always)]
    pub fn centre<S: Simd>(&self, simd: S, cell: Cell) -> Vec3<S> {
        let mut x = Vec3::zero(simd);
        for a in 0..3 {
            let index = splat(simd, (self.block.origin[a] + cell[a]) as f64);
            x[a] = self.map(a).coordinates(if a == 0 { index + ramp(simd) } else { index }, splat(simd, 0.0));
        }
        x
    }

    /// The fault code of the first of eight cells for which the mask is set.
    #[inline(always)]
    pub fn fault<S: Simd>(&self, cell: Cell, mask: Mask<S>) -> u32 {
        let lane = mask.to_bitmask().trailing_zeros().into();
        self.model.setup.grid.cell_number(self.block.global(stepped(cell, 0, lane))) as u32 + 1
    }
}

/// The inputs and workspace of formulas.
#[repr(C, align(64))]
pub struct Evaluator {
    inputs: [[f64; WIDTH]; INPUTS.len()],
    /// The outputs of the last program, then its registers.
    workspace: Aligned,
    output_count: usize,
}

impl Evaluator {
    /// For a time this long before the end of the cycle.
    pub fn new(context: &Context, before_end: f64) -> Self {
        let inputs = context.timed_inputs(before_end).map(|value| [value; WIDTH]);
        Self { inputs, workspace: Aligned::default(), output_count: 0 }
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, input: Input, value: Lanes<S>) {
        value.store_array(&mut self.inputs[input as usize]);
    }

    #[inline(always)]
    pub fn set_vector<S: Simd>(&mut self, input: Input, value: Vec3<S>) {
        value.store(&mut self.inputs[input as usize..]);
    }

    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, program: &Program, outputs: usize) {
        if self.workspace.len() < WIDTH * (outputs + program.registers()) {
            self.workspace = Aligned::zeros(WIDTH * (outputs + program.registers()));
        }
        self.output_count = outputs;
        let (outputs, registers) = self.workspace.as_chunks_mut().0.split_at_mut(outputs);
        outlined!(simd => program.evaluate_lanes(&self.inputs, outputs, registers));
    }

    #[inline(always)]
    pub fn outputs(&self) -> &[[f64; WIDTH]] {
        &self.workspace.as_chunks().0[..self.output_count]
    }

    /// A program's outputs at a position.
    #[inline(always)]
    pub fn at<S: Simd, const N: usize>(&mut self, program: &Program, x: Vec3<S>) -> Vector<S, N> {
        let simd = x[0].simd;
        self.set_vector(Input::Position, x);
        self.run(simd, program, N);
        let mut values = Vector::zero(simd);
        for k in 0..N {
            values[k] = Lanes::load_array_ref(simd, &self.outputs()[k]);
        }
        values
    }
}
