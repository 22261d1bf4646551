//! The slow forces of a stage: advection, viscosity, the dust's impulse, and all pulls but the linear rotation.

use super::cell::{is_curved, rotated, rotation_of};
use super::faces::{Line, Lines, centred, half_jump, mass_fluxes};
use super::rows::{FaceRows, look_ahead};
use crate::backend::cpu::context::{Cell, Context, stepped};
use crate::backend::cpu::evaluator::Evaluator;
use crate::backend::cpu::fields::{Fields, Store};
use crate::backend::cpu::gas::drag::looseness;
use crate::backend::cpu::gas::forces::{Pulls, with_pulls};
use crate::backend::cpu::gas::plain::Plain;
use crate::backend::cpu::gas::update::{inflow, spin_correction};
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::model::{Entry, Table};
use crate::plan::{EDDY_MIXING, Moment, SHEAR_DAMPING, ZIGZAG_CELLS};

pub fn advect(context: Context, fields: &mut Fields, (state, moment): (Field, Moment), is_last: bool) {
    fields.writing(Field::StageA, |out, fields| out.copy_from(fields.get(Field::Gas)));
    if is_last && looseness(&context).is_some() {
        fields.get_mut(Field::MeanChange).values.fill(0.0);
    }
    if is_last && context.model.corrections.has_tight_dust(context.clock) {
        fields.get_mut(Field::Crossed).values.fill(0.0);
    }
    fields.writing(Field::Slow, |out, fields| {
        let setup = &context.model.setup;
        let stage = Slow {
            state: fields.get(state),
            first: fields.get(Field::Gas),
            drag: setup.has_feedback().then(|| fields.get(Field::Drag)),
            viscous: setup.gas.viscosity.as_ref().map(|_| fields.get(Field::Viscous)),
            pulls: Pulls::new(context.model, fields),
            looseness: looseness(&context).unwrap_or(0.0),
        };
        let mut formulas = Evaluator::new(&context, moment.before_end(context.clock));
        // The damping of zigzags reads the widths of the rows on either side.
        let plain = Plain::unforced(&context).filter(|_| !setup.grid.is_stretched());
        let mut faces = FaceRows::new(&context, 4);
        each_row!(context, plain, |simd, row| {
            stage.find_momenta(simd, &context, row, &mut faces);
            stage.advect_row(simd, &context, &mut formulas, (row, &faces), out)
        });
    });
}

struct Slow<'a> {
    state: &'a Store,
    first: &'a Store,
    drag: Option<&'a Store>,
    viscous: Option<&'a Store>,
    pulls: Pulls<'a>,
    looseness: f64,
}

impl Slow<'_> {
    #[inline(always)]
    fn advect_row<S: Simd>(
        &self,
        simd: S,
        context: &Context,
        formulas: &mut Evaluator,
        (row, faces): (Cell, &FaceRows),
        out: &mut Store,
    ) {
        let (length, per_span) = (context.block.size[0] as usize, 1.0 / context.clock.span);
        for i in (0..length).step_by(WIDTH) {
            let cell = [i as i64, row[1], row[2]];
            let (index, mut dust) = (context.index_of(cell), splat(simd, 0.0));
            look_ahead(context, self.state, 0..4, index, 3);
            look_ahead(context, out, 0..4, index, 0);
            let gas = self.state.load(simd, index);
            let linear = rotated(rotation_of(simd, context, cell), gas.vector()) * -(1.0 + gas[0]);
            let mut force = with_pulls(context, formulas, &self.pulls, cell, gas, linear);
            for axis in 0..3 {
                if context.is_active(axis) {
                    // The substeps move the mass.
                    let mut fluxes = [Vec4::zero(simd); 2];
                    for k in 1..4 {
                        [fluxes[0][k], fluxes[1][k]] = faces.pair(simd, k, axis, cell);
                    }
                    force = force
                        + spin_correction(context, self.state, axis, cell, inflow(context, axis, cell, fluxes))
                            .vector();
                }
            }
            if let Some(viscous) = self.viscous.filter(|_| context.is_general()) {
                force = force + viscous.load(simd, index).vector();
            }
            if let Some(drag) = self.drag {
                // Loose dust pulls towards the first velocity; the substeps add its pull against the present one.
                look_ahead(context, drag, 0..4, index, 0);
                look_ahead(context, self.first, 1..4, index, 0);
                let (drag, first) = (drag.load(simd, index), self.first.load(simd, index).vector());
                dust = drag[0];
                force = force + (drag.vector() + first * (dust * (2.0 * self.looseness))) * per_span;
            }
            out.store(index, length - i, Vec4::new(dust, force));
        }
    }

    /// Fifth-order upwind, at a row's faces. The first part holds the mass that carries them.
    #[inline(always)]
    fn find_momenta<S: Simd>(&self, simd: S, context: &Context, row: Cell, faces: &mut FaceRows) {
        let (runs, count) = faces.missing(context, row);
        for run in &runs[..count] {
            mass_fluxes(simd, context, self.state, run, run.of(faces.store.part_mut(0)));
            let azimuth = context.geometry().azimuth();
            let is_sheared = context.is_active(azimuth) && run.axis != azimuth && (run.axis == 0 || is_curved(context));
            // The normal component comes first.
            let parts = [0, 1, 2].map(|k| 1 + (run.axis + k) % 3);
            let lines = parts.map(|part| Lines::new(context, self.state.part(part), run));
            for pack in 0..run.packs {
                let (cell, at) = (run.cell(pack), run.at + pack * WIDTH);
                let mass = load(simd, faces.store.part(0), at) + context.table(simd, Table::Advection, run.axis, cell);
                let [most, sheared] = damping_speeds(simd, context, run.axis, cell);
                let mixing = eddy_speed(&lines[0].line_of(simd, pack));
                for k in 0..3 {
                    let velocity = lines[k].line_of(simd, pack);
                    let (jump, rise, mut speed) = (half_jump(&velocity), velocity[3] - velocity[2], mass.abs());
                    if is_sheared {
                        speed = speed.max(
                            sheared * wound_share(context, self.state.part(parts[k]), (run.axis, cell), jump, rise),
                        );
                    }
                    if k == 0 {
                        speed = speed.max(most * zigzag_share(jump, rise));
                    }
                    faces.store.store_part(
                        parts[k],
                        at,
                        WIDTH,
                        mass * centred(&velocity) - speed * jump - mixing * rise,
                    );
                }
            }
        }
    }
}

/// Cells that the background crosses along the orbit, per unit time.
#[inline(always)]
fn orbit_rate<S: Simd>(simd: S, context: &Context, cell: Cell) -> Lanes<S> {
    let azimuth = context.geometry().azimuth();
    let passing =
        context.table(simd, Table::Advection, azimuth, cell) * context.table(simd, Table::InverseLength, azimuth, cell);
    context.entry(simd, Entry::RING_RATE, cell) + passing
}

/// At a cell's lower face: the speed at which a zigzag is damped in full, and that at which the shear damps the shortest
/// waves. It winds them up until the grid takes them for leading ones, which it would then amplify.
#[inline(always)]
fn damping_speeds<S: Simd>(simd: S, context: &Context, axis: usize, cell: Cell) -> [Lanes<S>; 2] {
    let below = stepped(cell, axis, -1);
    let width = 1.0
        / context.table(simd, Table::InverseLength, axis, cell).max(context.table(
            simd,
            Table::InverseLength,
            axis,
            below,
        ));
    let most = (width * (ZIGZAG_CELLS / context.clock.span)).min(context.table(simd, Table::FaceSound, axis, cell));
    let shear = match context.model.setup.shearing_box {
        _ if context.is_general() => (orbit_rate(simd, context, cell) - orbit_rate(simd, context, below)).abs(),
        // A plain row has no table that varies along it.
        Some(frame) if axis == 0 => {
            width * context.table(simd, Table::InverseLength, 1, cell) * (frame.q * frame.omega).abs()
        }
        _ => splat(simd, 0.0),
    };
    [most, (shear * width * SHEAR_DAMPING).min(most)]
}

/// The share of the first of those that the normal velocity takes. Centred differences miss a zigzag's divergence, which the
/// particles feel in full. As in `low_mach`, the damping fades as the jump falls below the rise.
#[inline(always)]
fn zigzag_share<S: Simd>(half_jump: Lanes<S>, rise: Lanes<S>) -> Lanes<S> {
    let gap = half_jump.abs() * 6.0;
    let zigzag = gap / rise.abs().max(gap).max(1e-30);
    zigzag * zigzag
}

/// The share of the second that a component takes. A flow that does not vary along the orbit is not wound up, and takes none.
#[inline(always)]
fn wound_share<S: Simd>(
    context: &Context,
    values: &[f64],
    (axis, cell): (usize, Cell),
    half_jump: Lanes<S>,
    rise: Lanes<S>,
) -> Lanes<S> {
    let (simd, mut variation) = (rise.simd, splat(rise.simd, 0.0));
    for side in [-1, 1] {
        let above = stepped(cell, context.geometry().azimuth(), side);
        let there = load(simd, values, context.index_of(above))
            - load(simd, values, context.index_of(stepped(above, axis, -1)));
        variation = variation.max((there - rise).abs() * 2.0);
    }
    variation / half_jump.abs().max(variation).max(1e-30)
}

/// The speed with which eddies below the grid's scale mix two cells. It is zero in a parallel flow, and of third order in a
/// resolved one.
#[inline(always)]
fn eddy_speed<S: Simd>(normal: &Line<S>) -> Lanes<S> {
    let rise = normal[3] - normal[2];
    rise.abs().min(((normal[4] - normal[1]) - rise * 3.0).abs()) * EDDY_MIXING
}
