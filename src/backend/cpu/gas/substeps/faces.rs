//! Centred values at a face, from the six cells around it, and the mass that crosses it.

use super::cell::{MASS, SPIN, is_curved};
use super::rows::{FaceRows, FaceRun, look_ahead};
use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::fields::Store;
use crate::backend::cpu::gas::ends::{apply_open_end, is_end};
use crate::backend::cpu::gas::reconstruct::minmod;
use crate::backend::cpu::lanes::*;
use crate::mesh::Boundary;
use crate::model::Table;
use crate::plan::SMOOTHING;

/// Three cells below a face and three above.
pub type Line<S> = [Lanes<S>; 6];

/// Those of a whole run of faces.
pub struct Lines<'a>([&'a [[f64; WIDTH]]; 6]);

impl<'a> Lines<'a> {
    #[inline(always)]
    pub fn new(context: &Context, values: &'a [f64], run: &FaceRun) -> Self {
        let (index, stride) = (context.index_of(run.first), context.model.layout.strides()[run.axis] as usize);
        let mut lines = Self([&[]; 6]);
        for k in 0..6 {
            lines.0[k] = &values[index + k * stride - 3 * stride..].as_chunks().0[..run.packs];
        }
        lines
    }

    #[inline(always)]
    pub fn line_of<S: Simd>(&self, simd: S, pack: usize) -> Line<S> {
        let mut line = [splat(simd, 0.0); 6];
        for k in 0..6 {
            line[k] = Lanes::load_array_ref(simd, &self.0[k][pack]);
        }
        line
    }
}

/// The sixth-order value.
#[inline(always)]
pub fn centred<S: Simd>(q: &Line<S>) -> Lanes<S> {
    (q[2] + q[3]) * (37.0 / 60.0) - (q[1] + q[4]) * (8.0 / 60.0) + (q[0] + q[5]) * (1.0 / 60.0)
}

/// Half the jump between the two fifth-order upwind values.
#[inline(always)]
pub fn half_jump<S: Simd>(q: &Line<S>) -> Lanes<S> {
    (q[3] - q[2]) * (10.0 / 60.0) - (q[4] - q[1]) * (5.0 / 60.0) + (q[5] - q[0]) * (1.0 / 60.0)
}

/// The packs of a run that hold the grid's lower end, or with `side` 1 its upper one, if gas can cross that.
#[inline(always)]
pub fn crossed_end(context: &Context, run: &FaceRun, side: usize) -> std::ops::Range<usize> {
    let line = &context.model.setup.grid.axes[run.axis];
    let ahead = ((side * line.cells) as i64 - context.block.origin[run.axis] - run.first[run.axis]) as usize;
    match line.boundary[side] {
        Boundary::Periodic | Boundary::Reflecting | Boundary::Axis => 0..0,
        _ if run.axis == 0 => ahead / WIDTH..(ahead / WIDTH + 1).min(run.packs),
        _ => 0..if ahead == 0 { run.packs } else { 0 },
    }
}

/// The deviations of the density and of the normal velocity below and above such a face, as an `open` end leaves them.
#[inline(always)]
pub fn states_at_end<S: Simd>(
    context: &Context,
    axis: usize,
    cell: Cell,
    density: [Lanes<S>; 2],
    normal: [Lanes<S>; 2],
) -> [Vec4<S>; 2] {
    let mut states = [Vec4::zero(density[0].simd); 2];
    for side in 0..2 {
        (states[side][0], states[side][1]) = (density[side], normal[side]);
    }
    apply_open_end(context, axis, cell, &mut states);
    states
}

/// The mass through a run of faces, per unit of background density and beyond the background's own flow.
#[inline(always)]
pub fn mass_fluxes<S: Simd>(simd: S, context: &Context, state: &Store, run: &FaceRun, out: &mut [[f64; WIDTH]]) {
    let (axis, out) = (run.axis, &mut out[..run.packs]);
    let (densities, normals) =
        (Lines::new(context, state.part(0), run), Lines::new(context, state.part(axis + 1), run));
    for pack in 0..run.packs {
        let (cell, density, mut carried) = (run.cell(pack), densities.line_of(simd, pack), normals.line_of(simd, pack));
        let advection = context.table(simd, Table::Advection, axis, cell);
        for k in 0..6 {
            carried[k] = carried[k] + density[k] * (advection + carried[k]);
        }
        let smoothing = context.table(simd, Table::FaceSound, axis, cell) * SMOOTHING;
        (centred(&carried) - half_jump(&density) * smoothing).store_array(&mut out[pack]);
    }
    for side in 0..2 {
        for pack in crossed_end(context, run, side) {
            mass_at_end(simd, context, state, (run, pack, side), &mut out[pack]);
        }
    }
}

/// The upwind flux of sound, with which such an end lets waves out as it does in a Godunov stage.
#[inline(never)]
fn mass_at_end<S: Simd>(
    simd: S,
    context: &Context,
    state: &Store,
    (run, pack, side): (&FaceRun, usize, usize),
    out: &mut [f64; WIDTH],
) {
    unit!(simd => {
        let (axis, cell) = (run.axis, run.cell(pack));
        let density = Lines::new(context, state.part(0), run).line_of(simd, pack);
        let normal = Lines::new(context, state.part(axis + 1), run).line_of(simd, pack);
        let rise = density[3] - density[2];
        let sides = [density[2] + minmod(density[2] - density[1], rise) * 0.5, density[3] - minmod(density[4] - density[3], rise) * 0.5];
        let context = &Context { level: None, ..*context };
        let [below, above] = states_at_end(context, axis, cell, sides, [normal[2], normal[3]]);
        let advection = context.table(simd, Table::Advection, axis, cell);
        let carried = below[1] + below[0] * (advection + below[1]) + (above[1] + above[0] * (advection + above[1]));
        let flux = (carried - (above[0] - below[0]) * context.table(simd, Table::FaceSound, axis, cell)) * 0.5;
        is_end(simd, context, axis, cell, side).select(flux, Lanes::load_array_ref(simd, out)).store_array(out);
    })
}

/// Finds the mass through a row's faces, in the first part.
#[inline(always)]
pub fn find_masses<S: Simd>(simd: S, context: &Context, state: &Store, row: Cell, faces: &mut FaceRows) {
    let (runs, count) = faces.missing(context, row);
    for run in &runs[..count] {
        mass_fluxes(simd, context, state, run, run.of(faces.store.part_mut(0)));
    }
}

/// Readies what [`mass_fluxes`] will read for a later row.
#[inline(always)]
pub fn look_at_masses(context: &Context, state: &Store, index: usize) {
    look_ahead(context, state, 0..1, index, 3);
    look_ahead(context, state, 1..2, index, 0);
    look_ahead(context, state, 2..3, index + 3 * context.model.layout.strides()[1] as usize, 0);
    look_ahead(context, state, 3..4, index, 3);
}

/// The rates of [`MASS`] and [`SPIN`] that those give.
#[inline(always)]
pub fn inflows<S: Simd>(simd: S, context: &Context, faces: &FaceRows, cell: Cell) -> Vec4<S> {
    let mut rates = Vec4::zero(simd);
    for axis in 0..3 {
        if context.is_active(axis) {
            let [lower, upper] = faces.weighted(simd, context, 0, axis, cell);
            rates[MASS] += lower - upper;
            if is_curved(context) && axis != context.geometry().azimuth() {
                rates[SPIN] += lower * context.table(simd, Table::LowerSpin, axis, cell)
                    - upper * context.table(simd, Table::UpperSpin, axis, cell);
            }
        }
    }
    rates
}
