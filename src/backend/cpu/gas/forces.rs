//! What accelerates the gas besides its fluxes, and the inertia that the dust lends it.

use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::evaluator::Evaluator;
use crate::backend::cpu::fields::{Fields, Store};
use crate::backend::cpu::lanes::*;
use crate::declaration::Role;
use crate::model::{Entry, Model, Table};

/// The fields that physics modules add.
pub struct Pulls<'a> {
    accelerations: Vec<&'a Store>,
    forces: Vec<&'a Store>,
}

impl<'a> Pulls<'a> {
    pub fn new(model: &Model, fields: &'a Fields) -> Self {
        let stores = |role: Role| model.declared.with_role(role).map(|field| fields.get(field)).collect();
        Self { accelerations: stores(Role::GasAcceleration), forces: stores(Role::GasForce) }
    }
}

/// The force per unit of background density, less the background's.
#[inline(always)]
pub fn gas_force<S: Simd>(
    context: &Context,
    formulas: &mut Evaluator,
    pulls: &Pulls,
    cell: Cell,
    gas: Vec4<S>,
) -> Vec3<S> {
    with_pulls(context, formulas, pulls, cell, gas, steady_force(context, cell, gas[0], gas[0]))
}

/// The part of the force that the background feels too, for these deviations of the density and of the pressure.
#[inline(always)]
pub fn steady_force<S: Simd>(context: &Context, cell: Cell, density: Lanes<S>, pressure: Lanes<S>) -> Vec3<S> {
    let simd = density.simd;
    let force =
        context.table_by_axis(simd, Table::Imbalance, cell) + context.table_by_axis(simd, Table::Pull, cell) * density;
    if !(context.is_general() && context.geometry().is_curved()) {
        return force;
    }
    // The pressure on the side walls of a widening cell.
    let sound = context.entry(simd, Entry::SOUND, cell);
    force + context.table_by_axis(simd, Table::AreaGrowth, cell) * (sound * sound * pressure)
}

/// Adds to a force the Coriolis and centrifugal terms of the deviation, and all forces that change with time.
#[inline(always)]
pub fn with_pulls<S: Simd>(
    context: &Context,
    formulas: &mut Evaluator,
    pulls: &Pulls,
    cell: Cell,
    gas: Vec4<S>,
    mut force: Vec3<S>,
) -> Vec3<S> {
    let (simd, setup, v) = (gas[0].simd, &context.model.setup, gas.vector());
    let mut acceleration = Vec3::zero(simd);
    if let Some(frame) = setup.shearing_box {
        acceleration[0] = v[1] * (2.0 * frame.omega);
        acceleration[1] = v[0] * ((frame.q - 2.0) * frame.omega);
    }
    if context.is_general() && setup.grid.geometry.is_curved() {
        let [rotation, curvature, cotangent] = context.table_by_axis(simd, Table::Turning, cell).0;
        if setup.grid.geometry.azimuth() == 1 {
            acceleration[0] = (rotation * 2.0 + v[1]) * v[1] * curvature;
        } else {
            let spin = (rotation * 2.0 + v[2]) * v[2];
            acceleration[0] = (spin + v[1] * v[1]) * curvature;
            acceleration[1] = spin * cotangent - v[0] * v[1] * curvature;
        }
    }
    if let Some(pull) = context.model.gas_pull.as_ref().filter(|_| context.is_general()) {
        acceleration = acceleration + formulas.at(pull, context.centre(simd, cell));
    }
    for push in pulls.forces.iter().filter(|_| context.is_general()) {
        force = force + push.load(simd, context.index_of(cell)).vector();
    }
    for pull in pulls.accelerations.iter().filter(|_| context.is_general()) {
        acceleration = acceleration + pull.load(simd, context.index_of(cell)).vector();
    }
    force + acceleration * (1.0 + gas[0])
}

/// Adds the terms of the epicycle that `rk3` lacks to a step's change. With Z the frame's matrix times the step, the
/// change is (Z + Z²/2 + Z³/6) u, and Z³/24 - Z⁴/80 + Z⁵/1440 of that is the exponential's next three terms.
#[inline(always)]
pub fn with_whole_epicycle<S: Simd>(
    context: &Context,
    inertia: &Inertia<S>,
    start: Vec4<S>,
    mut change: Vec4<S>,
) -> Vec4<S> {
    let Some(frame) = context.model.setup.shearing_box else { return change };
    let turn = [2.0 * frame.omega, (frame.q - 2.0) * frame.omega].map(|rate| rate * context.clock.dt);
    let square = turn[0] * turn[1];
    let (odd, even) = (square * (1.0 / 24.0 + square / 1440.0), -square * square / 80.0);
    let (share, [x, y]) = ((1.0 + start[0]) / (1.0 + start[0] + inertia.dust), [change[1], change[2]]);
    change[1] += share * (y * (odd * turn[0]) + x * even);
    change[2] += share * (x * (odd * turn[1]) + y * even);
    change
}

/// The matrix M = rho + K (1 - span C / 2) that takes a change of the gas's velocity to an impulse. K is the dust that
/// follows the change, and C gives the Coriolis or centrifugal force that this dust then feels.
#[derive(Clone, Copy)]
pub struct Inertia<S: Simd> {
    pub dust: Lanes<S>,
    /// The entries of K span C / 2 in rows and columns (0, 1), (1, 0), (0, 2) and (1, 2).
    turn: [Lanes<S>; 4],
}

#[inline(always)]
pub fn inertia_of<S: Simd>(context: &Context, cell: Cell, dust: Lanes<S>, velocity: Vec3<S>) -> Inertia<S> {
    let (simd, setup) = (dust.simd, &context.model.setup);
    let weight = dust * context.clock.span;
    let [from_y, from_x] = setup.dust_coriolis();
    let mut turn = [weight * (from_y / 2.0), weight * (from_x / 2.0), splat(simd, 0.0), splat(simd, 0.0)];
    if context.is_general() && setup.grid.geometry.is_curved() {
        let [rotation, curvature, cotangent] = context.table_by_axis(simd, Table::Turning, cell).0;
        if setup.grid.geometry.azimuth() == 1 {
            turn[0] = weight * (rotation + velocity[1]) * curvature;
        } else {
            turn[0] = weight * velocity[1] * curvature;
            turn[2] = weight * (rotation + velocity[2]) * curvature;
            turn[3] = weight * (rotation + velocity[2]) * cotangent;
        }
    }
    Inertia { dust, turn }
}

impl<S: Simd> Inertia<S> {
    #[inline(always)]
    pub fn with_turn(mut self, turn: [Lanes<S>; 4]) -> Self {
        for k in 0..4 {
            self.turn[k] += turn[k];
        }
        self
    }

    #[inline(always)]
    pub fn without_turning(self) -> Self {
        Self { turn: [splat(self.dust.simd, 0.0); 4], ..self }
    }

    #[inline(always)]
    pub fn impulse_for(&self, density: Lanes<S>, change: Vec3<S>) -> Vec3<S> {
        let mut impulse = change * (density + self.dust);
        impulse[0] -= self.turn[0] * change[1] + self.turn[2] * change[2];
        impulse[1] -= self.turn[1] * change[0] + self.turn[3] * change[2];
        impulse
    }

    /// The inverse of [`Inertia::impulse_for`].
    #[inline(always)]
    pub fn change_from(&self, density: Lanes<S>, impulse: Vec3<S>) -> Vec3<S> {
        let total = density + self.dust;
        let determinant = total * total - self.turn[0] * self.turn[1];
        let inverse = 1.0 / (total * determinant);
        let third = impulse[2] * determinant * inverse;
        let (first, second) = (impulse[0] + self.turn[2] * third, impulse[1] + self.turn[3] * third);
        let scale = total * inverse;
        Vector([
            (first * total + self.turn[0] * second) * scale,
            (second * total + self.turn[1] * first) * scale,
            third,
        ])
    }
}
