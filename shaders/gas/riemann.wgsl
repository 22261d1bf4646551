// The flux through a face, per unit of background density, less the background's own.

/// The HLL or HLLC flux of isothermal gas. `normal` picks the velocity through the face, `rise` is its change between
/// the cells on the two sides, and `advection` is the background's.
fn riemann_flux(left_state: Vec4, right_state: Vec4, normal: i32, rise: Real, advection: Real, sound: Real) -> Vec4 {
    var left = left_state;
    var right = right_state;
    if IS_LOW_MACH {
        let removed = removed_jump(left, right, normal, rise, advection, sound);
        left[normal] += removed;
        right[normal] -= removed;
    }
    let speed = advection + vec2(left[normal], right[normal]);
    let waves = vec2(min(min(speed.x, speed.y) - sound, 0.0), max(max(speed.x, speed.y) + sound, 0.0));

    // HLL: each side's share of (flux - wave speed * state).
    let share = vec2(waves.y, -waves.x) * (1.0 / (waves.y - waves.x));
    let carried = share * (speed - waves);
    let deviation = vec2(left.x, right.x);
    let mass = dot(share, vec2(left[normal], right[normal])) + dot(carried, deviation);
    var flux = carried.x * (1.0 + left.x) * left + carried.y * (1.0 + right.x) * right;
    let through = flux[normal] + sound * sound * dot(share, deviation);
    if !IS_HLL {
        // HLLC: the transverse velocities ride on the mass flux.
        flux = (mass + advection) * select(right, left, mass + advection > 0.0);
    }
    flux.x = mass;
    flux[normal] = through;
    return flux;
}

/// What each side gives up of the jump in normal velocity, which Thornber et al. (2008) scale by the Mach number. A
/// jump in density counts too, so that shocks keep their dissipation, and so does a zigzag, whose jump nears its rise.
fn removed_jump(left: Vec4, right: Vec4, normal: i32, rise: Real, advection: Real, sound: Real) -> Real {
    let speed = max(abs(advection + left[normal]), abs(advection + right[normal]));
    let jump = abs(right.x - left.x) / (1.0 + min(left.x, right.x));
    let gap = 3.0 * abs(right[normal] - left[normal]);
    let zigzag = gap / max(max(abs(rise), gap), 1e-30);
    let kept = clamp(max(speed / sound + 4.0 * jump, zigzag * zigzag), 0.02, 1.0);
    return (right[normal] - left[normal]) * (0.5 - 0.5 * kept);
}
