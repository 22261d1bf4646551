// What a substep does within one cell: rotation, damping, and the gains that compression leaves.

#include gas/forces
#include gas/drag

/// The parts of the field between a compression and the acceleration that follows. The pressure is a deviation.
const PRESSURE = 0;
/// The mass that the faces have let in, the momentum along the orbit that it has brought, and the density's rise, which
/// damping lessens.
const MASS = 1;
const SPIN = 2;
const RISE = 3;

fn substep() -> Real {
    return clock.span / Real(clock.substeps);
}

fn loose_share() -> Real {
    return select(0.0, looseness(), is_loose());
}

/// The damping rate times a time, z, and the weight of the result in it, z (1 + z) / (2 + z). That is the trapezoidal
/// rule for a small z, and never overshoots.
fn damping_over(cell: Cell, time: Real) -> vec2<Real> {
    let z = min(table_damping(cell) * time, 1e6);
    return vec2(z, z * (1.0 + z) / (2.0 + z));
}

/// The part of the Coriolis and centrifugal forces that is linear in the velocity, as the entries of a matrix in rows
/// and columns (0, 1), (1, 0), (0, 2) and (1, 2).
fn rotation_of(cell: Cell) -> Vec4 {
    let speed = 2.0 * table_rotation(cell);
    if IS_SPHERICAL {
        return Vec4(0.0, 0.0, speed * table_curvature(cell), speed * table_cotangent(cell));
    } else if IS_CURVED {
        return Vec4(speed * table_curvature(cell), 0.0, 0.0, 0.0);
    }
    return Vec4(2.0 * OMEGA, SHEAR - 2.0 * OMEGA, 0.0, 0.0);
}

fn rotated(rotation: Vec4, v: Vec3) -> Vec3 {
    return Vec3(rotation.xy * v.yx + rotation.zw * v.z, 0.0);
}

/// The gas once it has taken a compression's gains. `dust` is the inertia that follows it at once.
fn compressed(cell: Cell, gas: Vec4, gains: Vec4, dust: Real) -> Vec4 {
    var impulse = -gains[MASS] * gas.yzw;
    if IS_CURVED {
        impulse[AZIMUTH] += gains[SPIN];
    }
    return gas + Vec4(gains[RISE], change_from(inertia_of(cell, dust, gas.yzw), 1.0 + gas.x + gains[MASS], impulse));
}
