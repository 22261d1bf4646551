//! What a substep does within one cell: rotation, damping, and the gains that compression leaves.

use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::gas::forces::inertia_of;
use crate::backend::cpu::lanes::*;
use crate::model::{Entry, Table};

/// The parts of [`Field::StageB`] between a compression and the acceleration that follows. The pressure is a deviation.
pub const PRESSURE: usize = 0;
/// The mass that the faces have let in, the momentum along the orbit that it has brought, and the density's rise, which
/// damping lessens.
pub const MASS: usize = 1;
pub const SPIN: usize = 2;
pub const RISE: usize = 3;

#[inline(always)]
pub fn is_curved(context: &Context) -> bool {
    context.is_general() && context.geometry().is_curved()
}

#[inline(always)]
pub fn is_damped(context: &Context) -> bool {
    context.is_general() && context.model.setup.gas.damping_rate.is_some()
}

/// The damping rate times a time, z, and the weight of the result in it, z (1 + z) / (2 + z). That is the trapezoidal rule
/// for a small z, and never overshoots.
#[inline(always)]
pub fn damping_over<S: Simd>(simd: S, context: &Context, cell: Cell, time: f64) -> [Lanes<S>; 2] {
    let z = (context.entry(simd, Entry::DAMPING, cell) * time).min(1e6);
    [z, z * (1.0 + z) / (2.0 + z)]
}

/// The part of the Coriolis and centrifugal forces that is linear in the velocity, as the entries of a matrix in rows and
/// columns (0, 1), (1, 0), (0, 2) and (1, 2).
#[inline(always)]
pub fn rotation_of<S: Simd>(simd: S, context: &Context, cell: Cell) -> [Lanes<S>; 4] {
    let mut rotation = [splat(simd, 0.0); 4];
    if let Some(frame) = context.model.setup.shearing_box {
        (rotation[0], rotation[1]) = (splat(simd, 2.0 * frame.omega), splat(simd, (frame.q - 2.0) * frame.omega));
    }
    if is_curved(context) {
        let [speed, curvature, cotangent] = context.table_by_axis(simd, Table::Turning, cell).0;
        if context.geometry().azimuth() == 1 {
            rotation[0] = speed * curvature * 2.0;
        } else {
            (rotation[2], rotation[3]) = (speed * curvature * 2.0, speed * cotangent * 2.0);
        }
    }
    rotation
}

#[inline(always)]
pub fn rotated<S: Simd>(rotation: [Lanes<S>; 4], v: Vec3<S>) -> Vec3<S> {
    Vector([rotation[0] * v[1] + rotation[2] * v[2], rotation[1] * v[0] + rotation[3] * v[2], splat(v[0].simd, 0.0)])
}

/// The gas once it has taken a compression's gains. `dust` is the inertia that follows it at once.
#[inline(always)]
pub fn compressed<S: Simd>(context: &Context, cell: Cell, gas: Vec4<S>, gains: Vec4<S>, dust: Lanes<S>) -> Vec4<S> {
    let density = 1.0 + gas[0] + gains[MASS];
    let mut impulse = gas.vector() * -gains[MASS];
    if is_curved(context) {
        for a in 1..3 {
            if a == context.geometry().azimuth() {
                impulse[a] += gains[SPIN];
            }
        }
    }
    gas + Vec4::new(gains[RISE], inertia_of(context, cell, dust, gas.vector()).change_from(density, impulse))
}
