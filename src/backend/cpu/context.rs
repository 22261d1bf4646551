//! What a kernel reads but never writes: the clock, its block and the tables, as in shaders/base/state.wgsl.

use std::f64::consts::TAU;

use super::base::axes::AxisMap;
use super::lanes::*;
use crate::backend::budget::GasBudget;
use crate::declaration::{INPUTS, Input, Paths};
use crate::mesh::{Block, Geometry};
use crate::model::{Entry, Model, Slot, Table};
use crate::plan::{Clock, Moment};

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub model: &'a Model,
    pub clock: &'a Clock,
    pub budget: &'a GasBudget,
    /// The lists of numbers that physics modules declare.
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
        timed_inputs(self.model, self.clock, self.lists, before_end)
    }

    #[inline(always)]
    pub fn index_of(&self, cell: Cell) -> usize {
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

    /// A table's entry for eight cells anywhere in the block or its ghosts.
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

    /// A table's entry for one cell.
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
    pub fn entry<S: Simd>(&self, simd: S, entry: Entry, cell: Cell) -> Lanes<S> {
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
    pub fn fault_code<S: Simd>(&self, cell: Cell, mask: Mask<S>) -> u32 {
        let lane = mask.to_bitmask().trailing_zeros().into();
        self.model.setup.grid.fault_code(self.block.global(stepped(cell, 0, lane)))
    }
}

/// [`Context::timed_inputs`], for a kernel that has no block.
pub fn timed_inputs(model: &Model, clock: &Clock, lists: &[Vec<f64>], before_end: f64) -> [f64; INPUTS.len()] {
    let mut inputs = [0.0; INPUTS.len()];
    inputs[Input::Time as usize] = clock.now() - before_end;
    for (number, orbit) in model.orbits.iter().enumerate() {
        inputs[Input::OrbitAngle as usize + number] = TAU * clock.turns(orbit.omega / TAU, before_end);
    }
    if let Some(list) = model.declared.paths() {
        inputs[Input::Slide as usize] = model.shear_turns(clock, before_end);
        Paths(lists[list].as_chunks().0).fill(&mut inputs, clock.time.units() - before_end / clock.unit, clock.unit);
    }
    inputs
}

/// Cells by which the upper radial end has slid along y.
pub fn slide(context: &Context, moment: Moment) -> f64 {
    let turns = context.model.shear_turns(context.clock, moment.before_end(context.clock));
    turns * context.model.layout.shape[1] as f64
}
