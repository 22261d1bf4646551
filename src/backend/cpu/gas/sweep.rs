//! The fluxes through the faces of one row of cells, along one axis. Each is computed once: a row's upper fluxes are
//! kept as the next row's lower ones.

use std::mem::swap;

use super::ends::{apply_open_end, mirror_at_walls};
use super::forces::Pulls;
use super::ideal::riemann::{Face, Ideal};
use super::ideal::state::Thermal;
use super::reconstruct::{keep_positive, linear, reconstruct, shock_strength, unevenness};
use super::riemann::riemann_flux;
use super::trace::{Across, Tracing, sliding_change, trace};
use crate::backend::cpu::context::{Cell, Context, stepped};
use crate::backend::cpu::evaluator::Evaluator;
use crate::backend::cpu::fields::Store;
use crate::backend::cpu::lanes::*;
use crate::mesh::Boundary;
use crate::model::{Entry, Table};
use crate::plan::StageKind;
use crate::setup::{IdealGas, Reconstruction};

/// What the fluxes are made from.
pub struct Inputs<'a> {
    pub context: Context<'a>,
    pub kind: StageKind,
    /// Whether walls mirror the face states.
    pub mirrors: bool,
    pub gas: &'a Store,
    pub drag: Option<&'a Store>,
    pub cross: [&'a Store; 3],
    pub pulls: Pulls<'a>,
    /// With its pressures.
    pub ideal: Option<(&'a IdealGas, &'a [f64])>,
}

/// The plane of a row's stores that holds an ideal gas's pressure, or the flux of its energy.
const HEAT: usize = 4;

pub struct Sweep {
    axis: usize,
    /// The states at the lower and upper faces of the row ahead.
    faces: [Store; 2],
    lower: Store,
    /// The states at the upper faces, and the fluxes there. Along the third axis, one pair for each row of the plane.
    kept: Vec<[Store; 2]>,
}

impl Sweep {
    pub fn new(context: &Context, axis: usize) -> Self {
        let planes = HEAT + usize::from(context.model.setup.ideal_gas().is_some());
        let row = || Store::with_planes(context.block.size[0] as usize + 2, planes);
        let rows = if axis == 2 { context.block.size[1] } else { 1 };
        Self { axis, faces: [row(), row()], lower: row(), kept: (0..rows).map(|_| [row(), row()]).collect() }
    }

    #[inline(always)]
    fn kept_index(&self, row: Cell) -> usize {
        if self.axis == 2 { row[1] as usize } else { 0 }
    }

    /// The lower and upper fluxes of eight cells of the row last swept.
    #[inline(always)]
    pub fn fluxes_along<S: Simd>(&self, simd: S, cell: Cell) -> [Vec4<S>; 2] {
        let i = cell[0] as usize;
        let upper = if self.axis == 0 {
            self.lower.load(simd, i + 1)
        } else {
            self.kept[self.kept_index(cell)][1].load(simd, i)
        };
        [self.lower.load(simd, i), upper]
    }

    /// The lower and upper fluxes, with those of the energy.
    #[inline(always)]
    pub fn ideal_fluxes_along<S: Simd>(&self, simd: S, cell: Cell) -> [Ideal<S>; 2] {
        let ([lower, upper], i) = (self.fluxes_along(simd, cell), cell[0] as usize);
        let (store, at) = if self.axis == 0 { (&self.lower, i + 1) } else { (&self.kept[self.kept_index(cell)][1], i) };
        [
            Ideal { gas: lower, heat: load(simd, self.lower.part(HEAT), i) },
            Ideal { gas: upper, heat: load(simd, store.part(HEAT), at) },
        ]
    }

    /// Finds a row's fluxes. Rows must come in order.
    pub fn run(&mut self, inputs: &Inputs, formulas: &mut Evaluator, row: Cell) {
        let (axis, length, kept_index) = (self.axis, inputs.context.block.size[0] as usize, self.kept_index(row));
        if axis == 0 {
            inputs.face_states(formulas, 0, stepped(row, 0, -1), length + 2, &mut self.faces);
            return inputs.face_flux(0, row, length + 1, [(&self.faces[1], 0), (&self.faces[0], 1)], &mut self.lower);
        }
        let [behind, upper] = &mut self.kept[kept_index];
        for ahead in if row[axis] == 0 { -1 } else { 1 }..=1 {
            let next = stepped(row, axis, ahead);
            inputs.face_states(formulas, axis, next, length, &mut self.faces);
            if ahead >= 0 {
                swap(&mut self.lower, upper);
                inputs.face_flux(axis, next, length, [(behind, 0), (&self.faces[0], 0)], upper);
            }
            swap(behind, &mut self.faces[1]);
        }
    }
}

impl Inputs<'_> {
    /// The density, the velocity, and an ideal gas's pressure.
    #[inline(always)]
    fn part(&self, k: usize) -> &[f64] {
        self.ideal.filter(|_| k == HEAT).map_or_else(|| self.gas.part(k), |(_, pressures)| pressures)
    }

    #[inline(always)]
    fn part_count(&self) -> usize {
        HEAT + usize::from(self.ideal.is_some())
    }

    #[inline(always)]
    fn sound_at<S: Simd>(&self, simd: S, cell: Cell, index: usize) -> Lanes<S> {
        let Some((ideal, pressures)) = self.ideal else { return self.context.entry(simd, Entry::SOUND, cell) };
        let (density, pressure) = (load(simd, self.gas.part(0), index), load(simd, pressures, index));
        Thermal::new(simd, &self.context, ideal, cell).isothermal_sound(density, pressure) * ideal.gamma.sqrt()
    }

    fn face_states(&self, formulas: &mut Evaluator, axis: usize, first: Cell, length: usize, faces: &mut [Store; 2]) {
        vectorised!(simd => self.reconstruct_row(simd, axis, first, length, faces));
        if self.context.model.setup.lowers_order() {
            vectorised!(simd => self.lower_order(simd, axis, first, length, faces));
        }
        if matches!(self.kind, StageKind::Predict | StageKind::Correct) {
            vectorised!(simd => self.trace_row(simd, formulas, axis, (first, length), faces));
        }
    }

    #[inline(always)]
    fn reconstruct_row<S: Simd>(
        &self,
        simd: S,
        axis: usize,
        first: Cell,
        length: usize,
        [lower, upper]: &mut [Store; 2],
    ) {
        let (start, stride) = (self.context.index_of(first), self.context.model.layout.strides()[axis] as usize);
        let method = self.context.model.setup.scheme.reconstruction;
        let length = length.next_multiple_of(WIDTH);
        for k in 0..self.part_count() {
            let (values, lower, upper) =
                (self.part(k), &mut lower.part_mut(k)[..length], &mut upper.part_mut(k)[..length]);
            let (below, centre, above) =
                (&values[start - stride..][..length], &values[start..][..length], &values[start + stride..][..length]);
            for i in (0..length).step_by(WIDTH) {
                let near = [load(simd, below, i), load(simd, centre, i), load(simd, above, i)];
                let mut pair = linear(near[0], near[1], near[2]);
                if method != Reconstruction::Linear {
                    let far = [load(simd, values, start + i - 2 * stride), load(simd, values, start + i + 2 * stride)];
                    pair = reconstruct(method, [far[0], near[0], near[1], near[2], far[1]]);
                    if k == 0 || k == HEAT {
                        pair = [keep_positive(pair[0], near[1]), keep_positive(pair[1], near[1])];
                    }
                }
                pair[0].store_slice(&mut lower[i..i + WIDTH]);
                pair[1].store_slice(&mut upper[i..i + WIDTH]);
            }
        }
    }

    /// From an unevenness of 1 to 2, a high order gives way to the linear one, which makes no new extrema. From 2 to 4
    /// that gives way to the cell's mean, with which no face carries off more than the cell holds.
    #[inline(always)]
    fn lower_order<S: Simd>(&self, simd: S, axis: usize, first: Cell, length: usize, faces: &mut [Store; 2]) {
        let (start, stride) = (self.context.index_of(first), self.context.model.layout.strides()[axis] as usize);
        let is_fifth_order = self.context.model.setup.scheme.reconstruction == Reconstruction::FifthOrder;
        for i in (0..length).step_by(WIDTH) {
            let near = |k: usize| {
                let values = self.part(k);
                [
                    load(simd, values, start + i - stride),
                    load(simd, values, start + i),
                    load(simd, values, start + i + stride),
                ]
            };
            let wide = |k: usize| {
                let ([below, centre, above], values) = (near(k), self.part(k));
                [
                    load(simd, values, start + i - 2 * stride),
                    below,
                    centre,
                    above,
                    load(simd, values, start + i + 2 * stride),
                ]
            };
            let sound = self.sound_at(simd, stepped(first, 0, i as i64), start + i);
            let mut rough = splat(simd, 0.0);
            for k in [0, HEAT].into_iter().take(self.part_count() - 3) {
                rough = rough.max(unevenness(near(k), near(axis + 1), sound));
                if is_fifth_order {
                    rough = rough.max(shock_strength(wide(k), wide(axis + 1), sound));
                }
            }
            if rough.simd_gt(1.0).any_true() {
                let share = (rough - 1.0).max(0.0).min(1.0);
                let steepness = (-rough * 0.5 + 2.0).max(0.0).min(1.0);
                for k in 0..self.part_count() {
                    let [below, centre, above] = near(k);
                    for (store, plain) in faces.iter_mut().zip(linear(below, centre, above)) {
                        let high = load(simd, store.part(k), i);
                        (high + share * (centre + (plain - centre) * steepness - high))
                            .store_slice(&mut store.part_mut(k)[i..i + WIDTH]);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn trace_row<S: Simd>(
        &self,
        simd: S,
        formulas: &mut Evaluator,
        axis: usize,
        (first, length): (Cell, usize),
        faces: &mut [Store; 2],
    ) {
        let setup = &self.context.model.setup;
        let slides = axis == 0 && setup.is_shear_periodic() && !setup.shifts_rings();
        for i in (0..length).step_by(WIDTH) {
            let cell = stepped(first, 0, i as i64);
            let index = self.context.index_of(cell);
            let across = if self.kind == StageKind::Correct {
                let change = self.cross[axis].load(simd, index);
                Across::Change(if slides {
                    change + sliding_change(simd, &self.context, self.gas, cell)
                } else {
                    change
                })
            } else {
                Across::Forces
            };
            let tracing =
                Tracing { axis, cell, gas: self.gas.load(simd, index), drag: self.drag_at(simd, index), across };
            let traced =
                trace(&self.context, formulas, &self.pulls, &tracing, [faces[0].load(simd, i), faces[1].load(simd, i)]);
            faces[0].store(i, WIDTH, traced[0]);
            faces[1].store(i, WIDTH, traced[1]);
        }
    }

    #[inline(always)]
    pub fn drag_at<S: Simd>(&self, simd: S, index: usize) -> Vec4<S> {
        match self.drag {
            Some(drag) => drag.load(simd, index),
            None => Vec4::zero(simd),
        }
    }

    /// The fluxes through the lower faces of `length` cells. Each side's states start at an offset in their store.
    fn face_flux(&self, axis: usize, first: Cell, length: usize, sides: [(&Store, usize); 2], out: &mut Store) {
        let ends = self.context.model.setup.grid.axes[axis].boundary;
        if self.ideal.is_some() {
            vectorised!(simd => self.flux_row::<_, true, true>(simd, axis, (first, length), sides, out));
        } else if (self.mirrors && ends.contains(&Boundary::Reflecting)) || ends.contains(&Boundary::Open) {
            vectorised!(simd => self.flux_row::<_, true, false>(simd, axis, (first, length), sides, out));
        } else {
            vectorised!(simd => self.flux_row::<_, false, false>(simd, axis, (first, length), sides, out));
        }
    }

    #[inline(always)]
    fn flux_row<S: Simd, const MINDS_ENDS: bool, const IS_IDEAL: bool>(
        &self,
        simd: S,
        axis: usize,
        (first, length): (Cell, usize),
        sides: [(&Store, usize); 2],
        out: &mut Store,
    ) {
        let (context, method) = (&self.context, self.context.model.setup.scheme.riemann);
        // The normal component comes first.
        let order = [0, 1 + axis, 1 + (axis + 1) % 3, 1 + (axis + 2) % 3];
        let [left, right] =
            sides.map(|(store, offset)| order.map(|k| &store.part(k)[offset..][..length.next_multiple_of(WIDTH)]));
        let (start, stride) = (context.index_of(first), context.model.layout.strides()[axis] as usize);
        let (normal, has_open_ends) =
            (self.gas.part(1 + axis), context.model.setup.grid.axes[axis].boundary.contains(&Boundary::Open));
        for i in (0..length).step_by(WIDTH) {
            let cell = stepped(first, 0, i as i64);
            let mut states = [Vec4::zero(simd); 2];
            for k in 0..4 {
                (states[0][k], states[1][k]) = (load(simd, left[k], i), load(simd, right[k], i));
            }
            if MINDS_ENDS && self.mirrors {
                mirror_at_walls(context, axis, cell, &mut states);
            }
            if MINDS_ENDS && has_open_ends {
                apply_open_end(context, axis, cell, &mut states);
            }
            let (advection, sound) =
                (context.table(simd, Table::Advection, axis, cell), context.table(simd, Table::FaceSound, axis, cell));
            let rise = load(simd, normal, start + i) - load(simd, normal, start + i - stride);
            let flux = if let Some((ideal, _)) = self.ideal.filter(|_| IS_IDEAL) {
                // The ends treat the pressure as they do the density.
                let mut pressures = [Vec4::zero(simd); 2];
                for side in 0..2 {
                    pressures[side][0] = load(simd, sides[side].0.part(HEAT), sides[side].1 + i);
                }
                mirror_at_walls(context, axis, cell, &mut pressures);
                if has_open_ends {
                    apply_open_end(context, axis, cell, &mut pressures);
                }
                let pair =
                    [Ideal { gas: states[0], heat: pressures[0][0] }, Ideal { gas: states[1], heat: pressures[1][0] }];
                let flux = Face { gamma: ideal.gamma, advection, square: sound * sound }.ideal_flux(method, pair, rise);
                flux.heat.store_slice(&mut out.part_mut(HEAT)[i..i + WIDTH]);
                flux.gas
            } else {
                riemann_flux(method, states[0], states[1], rise, advection, sound)
            };
            for k in 0..4 {
                flux[k].store_slice(&mut out.part_mut(order[k])[i..i + WIDTH]);
            }
        }
    }
}
