//! The gas as the particles see it, and its change over a cycle.

use super::heavy::Dusty;
use super::sharpen::{faces, load_strength, strength};
use crate::backend::cpu::context::{Cell, Context, stepped};
use crate::backend::cpu::fields::{Fields, Store};
use crate::backend::cpu::gas::drag::looseness;
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::model::{Entry, Table};
use crate::plan::View;

/// The ghosts in which a filtered field is known.
fn margin(context: &Context) -> i64 {
    context.model.layout.ghosts.into_iter().fold(0, i64::max) - i64::from(context.model.setup.scheme.sharpen)
}

pub fn view(context: Context, fields: &mut Fields, view: View) {
    if context.model.setup.dust_follows_gas() {
        fields.writing(Field::Start, |start, fields| start.copy_from(fields.get(Field::Gas)));
    }
    fields.writing(Field::Seen, |seen, fields| vectorised!(simd => view_cells(simd, &context, fields, view, seen)));
}

#[inline(always)]
fn view_cells<S: Simd>(simd: S, context: &Context, fields: &Fields, view: View, seen: &mut Store) {
    let (setup, stage) = (&context.model.setup, fields.get(Field::StageA));
    let gas = if view == View::Half { stage } else { fields.get(Field::Gas) };
    let faces = if setup.scheme.sharpen { faces(context) } else { Vec::new() };
    let (first, count) = (context.block.origin[0] - context.model.layout.ghosts[0], context.model.layout.padded[0]);
    let (kepler, background) = (&context.model.kepler, &context.model.background);
    let spin = |ring: i64| if kepler.is_used() { -kepler.at(ring)[0] } else { background.spin_at(ring) };
    let spins: Vec<f64> = (first..first + count + WIDTH as i64).map(spin).collect();
    let spins =
        (setup.grid.geometry.is_curved() && !context.model.setup.gathers_velocity()).then_some(spins.as_slice());
    for (cell, count) in context.runs(margin(context)) {
        let index = context.index_of(cell);
        let mut state = gas.load(simd, index);
        if view == View::Mean {
            let later = stage.load(simd, index);
            let share = (1.0 + later[0]) / (2.0 + state[0] + later[0]);
            state = Vec4::new((state[0] + later[0]) * 0.5, state.vector() + (later.vector() - state.vector()) * share);
        }
        let here = momentum_of(context, spins, cell, state);
        let mut filtered = here;
        for &(axis, side) in &faces {
            let neighbour = stepped(cell, axis, side);
            let other = gas.load(simd, context.index_of(neighbour));
            let difference = momentum_of(context, spins, neighbour, other) - here;
            filtered = filtered - difference * strength(1.0 + state[0], 1.0 + other[0]);
        }
        seen.store(index, count, Vec4::new(context.entry(simd, Entry::DENSITY, cell) * (1.0 + state[0]), filtered));
    }
}

/// The velocity times the scale factors, less the drift. Along a row of the block, `spins` takes away the Keplerian
/// angular momentum or else, unlike the shaders, adds the particles' reference. Without it, the velocity stays as it
/// is.
#[inline(always)]
fn momentum_of<S: Simd>(context: &Context, spins: Option<&[f64]>, cell: Cell, gas: Vec4<S>) -> Vec3<S> {
    let (simd, geometry) = (gas[0].simd, context.model.setup.grid.geometry);
    let Some(spins) = spins else { return gas.vector() };
    let mut momentum = gas.vector().times(context.table_by_axis(simd, Table::ScaleFactor, cell));
    momentum[geometry.azimuth()] += context.entry(simd, Entry::SPIN, cell);
    momentum[geometry.azimuth()] += load(simd, spins, (cell[0] + context.model.layout.ghosts[0]) as usize);
    momentum
}

pub fn respond(context: Context, fields: &mut Fields) {
    fields.writing(
        Field::Response,
        |response, fields| vectorised!(simd => respond_cells(simd, &context, fields, response)),
    );
}

#[inline(always)]
fn respond_cells<S: Simd>(simd: S, context: &Context, fields: &Fields, response: &mut Store) {
    let (change, dusty) = (Change::new(context, fields), Dusty::new(context, fields, Field::Start));
    let faces = if context.model.setup.scheme.sharpen { faces(context) } else { Vec::new() };
    for (cell, count) in context.runs(1) {
        let here = change.change_at(simd, context, cell);
        let mut filtered = here;
        for &(axis, side) in &faces {
            let difference = change.change_at(simd, context, stepped(cell, axis, side)) - here;
            filtered = filtered - difference * load_strength(simd, context, &dusty, cell, (axis, side));
        }
        response.store(context.index_of(cell), count, Vec4::new(splat(simd, 0.0), filtered));
    }
}

/// The change of the gas's momentum that the dust follows.
struct Change<'a> {
    start: &'a Store,
    end: &'a Store,
    /// In a cycle of several steps, it stands for the difference of those two.
    mean: Option<&'a Store>,
}

impl<'a> Change<'a> {
    fn new(context: &Context, fields: &'a Fields) -> Self {
        let mean = looseness(context).map(|_| fields.get(Field::MeanChange));
        Self { start: fields.get(Field::Start), end: fields.get(Field::Gas), mean }
    }

    #[inline(always)]
    fn change_at<S: Simd>(&self, simd: S, context: &Context, cell: Cell) -> Vec3<S> {
        let index = context.index_of(cell);
        let change = match self.mean {
            Some(mean) => mean.load(simd, index),
            None => self.end.load(simd, index) - self.start.load(simd, index),
        };
        change.vector().times(context.table_by_axis(simd, Table::ScaleFactor, cell))
    }
}
