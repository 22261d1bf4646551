// What accelerates the gas besides its fluxes, and the inertia that the dust lends it.

/// All that a stage reads or writes besides the gas; see src/backend/gpu/arena.rs.
var<storage, read_write> extras: array<Vec4>;

/// The force per unit of background density, less the background's.
fn gas_force(cell: Cell, gas: Vec4) -> Vec3 {
    return with_pulls(cell, gas, steady_force(cell, gas.x, gas.x));
}

/// The part of the force that the background feels too, for these deviations of the density and of the pressure.
fn steady_force(cell: Cell, density: Real, pressure: Real) -> Vec3 {
    var force = table_imbalance(cell).xyz + density * table_pull(cell).xyz;
    if IS_CURVED {
        // The pressure on the side walls of a widening cell.
        let sound = table_sound(cell);
        force += sound * sound * pressure * table_area_growth(cell).xyz;
    }
    return force;
}

/// Adds to a force the Coriolis and centrifugal terms of the deviation, and all forces that change with time.
fn with_pulls(cell: Cell, gas: Vec4, steady: Vec3) -> Vec3 {
    let v = gas.yzw;
    var force = steady;
    var acceleration = Vec3(2.0 * OMEGA * v.y, (SHEAR - 2.0 * OMEGA) * v.x, 0.0);
    if IS_CURVED {
        let curvature = table_curvature(cell);
        let spinning = (2.0 * table_rotation(cell) + v[AZIMUTH]) * v[AZIMUTH];
        acceleration.x = spinning * curvature;
        if IS_SPHERICAL {
            acceleration.x += v.y * v.y * curvature;
            acceleration.y = spinning * table_cotangent(cell) - v.x * v.y * curvature;
        }
    }
    if HAS_GAS_PULL {
        acceleration += formula_gas_pull(centre(cell));
    }
    #unroll start in FORCES
    force += extras[start + index_of(cell)].yzw;
    #end
    #unroll start in PULLS
    acceleration += extras[start + index_of(cell)].yzw;
    #end
    return force + (1.0 + gas.x) * acceleration;
}

/// The matrix M = rho + K (1 - span C / 2) that takes a change of the gas's velocity to an impulse. K is the dust that
/// follows the change, and C gives the Coriolis or centrifugal force that this dust then feels.
struct Inertia {
    dust: Real,
    /// The entries of K span C / 2 in rows and columns (0, 1), (1, 0), (0, 2) and (1, 2).
    turn: Vec4,
}

fn inertia_of(cell: Cell, dust: Real, velocity: Vec3) -> Inertia {
    var turn = Vec4(0.5 * DUST_CORIOLIS, 0.0, 0.0);
    if IS_CURVED {
        let curvature = table_curvature(cell);
        let orbit = table_rotation(cell) + velocity[AZIMUTH];
        turn = Vec4(orbit * curvature, 0.0, 0.0, 0.0);
        if IS_SPHERICAL {
            turn = Vec4(velocity.y * curvature, 0.0, orbit * curvature, orbit * table_cotangent(cell));
        }
    }
    return Inertia(dust, dust * clock.span * turn);
}

fn impulse_for(inertia: Inertia, density: Real, change: Vec3) -> Vec3 {
    return (density + inertia.dust) * change - Vec3(inertia.turn.xy * change.yx + inertia.turn.zw * change.z, 0.0);
}

/// The inverse of `impulse_for`.
fn change_from(inertia: Inertia, density: Real, impulse: Vec3) -> Vec3 {
    let inverse = 1.0 / (density + inertia.dust);
    let free = impulse * inverse;
    let turn = inertia.turn * inverse;
    let plane = free.xy + turn.zw * free.z;
    return Vec3((plane + turn.xy * plane.yx) * (1.0 / (1.0 - turn.x * turn.y)), free.z);
}

/// Adds the terms of the epicycle that `rk3` lacks to a step's change. With Z the frame's matrix times the step, the
/// change is (Z + Z²/2 + Z³/6) u, and Z³/24 - Z⁴/80 + Z⁵/1440 of that is the exponential's next three terms.
fn with_whole_epicycle(inertia: Inertia, start: Vec4, change: Vec4) -> Vec4 {
    let angle = 2.0 * (OMEGA * clock.dt);
    let turn = vec2(angle, SHEAR * clock.dt - angle);
    let square = turn.x * turn.y;
    let odd = square * (1.0 / 24.0 + square * (1.0 / 1440.0));
    let even = square * square * (-1.0 / 80.0);
    let share = (1.0 + start.x) / (1.0 + start.x + inertia.dust);
    return change + Vec4(0.0, share * (odd * turn * change.zy + even * change.yz), 0.0);
}
