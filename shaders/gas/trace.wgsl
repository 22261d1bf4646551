// CTU: carries a cell's face states to the half step.

/// The change at one face by the waves along the axis, as mass and momentum. `reach` is the step over the cell's
/// length, negative for the lower face.
fn wave_change(near: Vec4, gas: Vec4, far: Vec4, normal: i32, speeds: vec2<Real>, reach: Real) -> Vec4 {
    let density = 1.0 + gas.x;
    let sound = speeds.y;
    // Each sound wave brings its own amplitude: (d rho +- rho du / c) / 2.
    let forward = swept(near, gas, far, (speeds.x + sound) * reach);
    let backward = swept(near, gas, far, (speeds.x - sound) * reach);
    let amplitudes = 0.5 * (vec2(forward.x, backward.x) + vec2(forward[normal], -backward[normal]) * density / sound);
    var change = density * swept(near, gas, far, speeds.x * reach);
    change.x = amplitudes.x + amplitudes.y;
    change[normal] = (amplitudes.x - amplitudes.y) * sound;
    return change;
}

/// A ghost beyond a shear-periodic end holds the other end's change, made as that end moves along y. This is the
/// change from its own speed less that one.
fn sliding_change(cell: Cell) -> Vec4 {
    let radial = block.origin.x + cell.x;
    let laps = Real(i32(radial >= SHAPE.x) - i32(radial < 0));
    let here = gas_at(cell, 1, 0);
    let half_slope = linear(array(here, gas_at(cell, 1, -1), here, gas_at(cell, 1, 1), here)).upper - here;
    return half_slope * (laps * clock.dt * (SHEAR * Real(SHAPE.x) * STEP.x * INVERSE_STEP.y));
}

fn trace(faces: Faces, axis: i32, cell: Cell, gas: Vec4) -> Faces {
    let half_step = 0.5 * clock.dt;
    let density = 1.0 + gas.x;
    let speeds = vec2(table_advection(cell)[axis] + gas[axis + 1], table_sound(cell));
    let drag = drag_at(cell);

    // The background's gradients, which the flux along this axis holds but its waves do not.
    var both = Vec4(0.0);
    both.x = -half_step * density * speeds.x * (table_upper_weight(cell)[axis] - table_lower_weight(cell)[axis]);
    both[axis + 1] = -half_step * gas.x * (table_pull(cell)[axis] - table_imbalance(cell)[axis]);
    var outside = Vec4(0.0);
    if IS_CORRECTOR {
        outside = extras[ACROSS[axis] + index_of(cell)];
        if axis == 0 && IS_SHEAR_PERIODIC && !SHIFTS_RINGS {
            outside += sliding_change(cell);
        }
    } else {
        both += Vec4(0.0, half_step * (gas_force(cell, gas) + drag.yzw / clock.span));
    }

    let reach = clock.dt * table_inverse_length(cell)[axis];
    let lower = both + wave_change(faces.lower, gas, faces.upper, axis + 1, speeds, -reach);
    let upper = both + wave_change(faces.upper, gas, faces.lower, axis + 1, speeds, reach);
    let inertia = inertia_of(cell, drag.x, gas.yzw);
    return keep_positive(
        faces.lower + outside + Vec4(lower.x, change_from(inertia, density, lower.yzw)),
        faces.upper + outside + Vec4(upper.x, change_from(inertia, density, upper.yzw)),
        gas,
    );
}
