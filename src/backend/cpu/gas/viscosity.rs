//! The divergence of the viscous stress, rho nu (G + Gᵀ - 2/3 tr G), with G the velocity gradient.
//!
//! Curved grids enter through kappa[a][k], the growth of log h_a per unit length along axis k.

use super::ideal::view::sound_of;
use super::laws::viscosity_of;
use crate::backend::cpu::context::{Cell, Context, stepped};
use crate::backend::cpu::fields::{Fields, Store};
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::model::{Entry, Table};

type Matrix<S> = [Vec3<S>; 3];

/// The flow at a cell's centre or at a face.
#[derive(Clone, Copy)]
struct Flow<S: Simd> {
    /// The density over the background's, times the viscosity.
    strength: Lanes<S>,
    velocity: Vec3<S>,
    /// Entry b is the derivative of the velocity along axis b.
    slopes: Matrix<S>,
    /// What the turning of the unit vectors adds to the slopes. Near an axis kappa and the velocity change fast, but
    /// their product does not, so that is what a face averages.
    bending: Matrix<S>,
}

pub fn viscosity(context: Context, fields: &mut Fields, state: Field) {
    fields.writing(Field::Viscous, |out, fields| {
        for (cell, count) in context.runs(0) {
            vectorised!(simd => {
                out.store(context.index_of(cell), count, power_and_force(simd, &context, (fields, state), cell));
            });
        }
    });
}

/// The whole velocity, or without `gas` the background's alone.
#[inline(always)]
fn velocity_at<S: Simd>(simd: S, context: &Context, gas: Option<&Store>, cell: Cell) -> Vec3<S> {
    let mut velocity =
        if let Some(gas) = gas { gas.load(simd, context.index_of(cell)).vector() } else { Vec3::zero(simd) };
    velocity[context.model.setup.grid.geometry.azimuth()] += context.entry(simd, Entry::ROTATION, cell);
    velocity
}

#[inline(always)]
fn kappa_at<S: Simd>(simd: S, context: &Context, cell: Cell) -> Matrix<S> {
    let mut kappa = [Vec3::zero(simd); 3];
    kappa[1][0] = context.entry(simd, Entry::CURVATURE, cell);
    if context.model.setup.grid.geometry.azimuth() == 2 {
        (kappa[2][0], kappa[2][1]) = (kappa[1][0], context.entry(simd, Entry::COTANGENT, cell));
    }
    kappa
}

#[inline(always)]
fn flow_at<S: Simd>(simd: S, context: &Context, state: Option<(&Fields, Field)>, cell: Cell) -> Flow<S> {
    let gas = state.map(|(fields, field)| fields.get(field));
    let (mut slopes, mut bending) = ([Vec3::zero(simd); 3], [Vec3::zero(simd); 3]);
    for b in (0..3).filter(|&b| context.is_active(b)) {
        let difference = velocity_at(simd, context, gas, stepped(cell, b, 1))
            - velocity_at(simd, context, gas, stepped(cell, b, -1));
        slopes[b] = difference * (context.table(simd, Table::InverseLength, b, cell) * 0.5);
    }
    let (velocity, kappa) = (velocity_at(simd, context, gas, cell), kappa_at(simd, context, cell));
    for b in 1..3 {
        bending[b] = kappa[b] * -velocity[b];
        let stretch = kappa[b].times(velocity);
        bending[b][b] += stretch[0] + stretch[1];
    }
    let mut strength = splat(simd, 0.0);
    if let Some(state @ (fields, field)) = state {
        let excess = load(simd, fields.get(field).part(0), context.index_of(cell));
        let sound =
            if context.model.formulas.viscosity.is_some() { sound_of(simd, context, state, cell) } else { None };
        strength = (1.0 + excess) * viscosity_of(context, cell, excess, sound.unwrap_or(strength));
    }
    Flow { strength, velocity, slopes, bending }
}

#[inline(always)]
fn gradient_of<S: Simd>(context: &Context, flow: &Flow<S>) -> Matrix<S> {
    let mut gradient = flow.slopes;
    for b in 0..3 {
        gradient[b] = gradient[b] + flow.bending[b];
    }
    if let Some(frame) = context.model.setup.shearing_box {
        gradient[0][1] -= frame.q * frame.omega;
    }
    gradient
}

#[inline(always)]
fn stress_of<S: Simd>(context: &Context, flow: &Flow<S>) -> Matrix<S> {
    let gradient = gradient_of(context, flow);
    let bulk = (gradient[0][0] + gradient[1][1] + gradient[2][2]) * (2.0 / 3.0);
    let mut stress = gradient;
    for b in 0..3 {
        stress[b] = gradient[b] + Vector([gradient[0][b], gradient[1][b], gradient[2][b]]);
        stress[b][b] -= bulk;
        stress[b] = stress[b] * flow.strength;
    }
    stress
}

/// The power is for an ideal gas: the stress's work on the deviation, through the faces, and on the background's shear.
#[inline(always)]
fn power_and_force<S: Simd>(simd: S, context: &Context, state: (&Fields, Field), cell: Cell) -> Vec4<S> {
    let gas = state.0.get(state.1);
    let (geometry, is_ideal) = (context.geometry(), context.model.setup.ideal_gas().is_some());
    let here = outlined!(simd => flow_at(simd, context, Some(state), cell));
    let (mut power, mut force) = (splat(simd, 0.0), Vec3::zero(simd));
    for b in (0..3).filter(|&b| context.is_active(b)) {
        for (side, weight, arm) in [(-1, Table::LowerWeight, Table::LowerArm), (1, Table::UpperWeight, Table::UpperArm)]
        {
            let neighbour = stepped(cell, b, side);
            let there = outlined!(simd => flow_at(simd, context, Some(state), neighbour));
            let mut face = Flow {
                // The harmonic mean keeps a thin cell beside a dense one stable.
                strength: here.strength * 2.0 * (there.strength / (here.strength + there.strength).max(1e-37)),
                velocity: (here.velocity + there.velocity) * 0.5,
                ..here
            };
            for k in 0..3 {
                (face.slopes[k], face.bending[k]) =
                    ((here.slopes[k] + there.slopes[k]) * 0.5, (here.bending[k] + there.bending[k]) * 0.5);
            }
            let inverse = context.table(simd, Table::InverseLength, b, cell)
                + context.table(simd, Table::InverseLength, b, neighbour);
            face.slopes[b] = (there.velocity - here.velocity) * (inverse * (side as f64 / 2.0));
            let mut traction = stress_of(context, &face)[b];
            if is_ideal {
                let velocities = gas.load(simd, context.index_of(cell)) + gas.load(simd, context.index_of(neighbour));
                power += traction.dot(velocities.vector()) * context.table(simd, weight, b, cell) * (side as f64 / 2.0);
            }
            traction[geometry.azimuth()] *= context.table(simd, arm, b, cell);
            force = force + traction * (context.table(simd, weight, b, cell) * side as f64);
        }
    }
    if geometry.is_curved() {
        // The hoop stresses. Along phi the lever arms above stand for them.
        let (stress, kappa) = (stress_of(context, &here), kappa_at(simd, context, cell));
        force[0] -= stress[1][1] * kappa[1][0] + stress[2][2] * kappa[2][0];
        if geometry.azimuth() == 2 {
            force[1] += stress[0][1] * kappa[1][0] - stress[2][2] * kappa[2][1];
        }
    }
    if is_ideal {
        let shear = gradient_of(context, &outlined!(simd => flow_at(simd, context, None, cell)));
        let stress = stress_of(context, &here);
        power += stress[0].dot(shear[0]) + stress[1].dot(shear[1]) + stress[2].dot(shear[2]);
    }
    Vec4::new(power, force)
}
