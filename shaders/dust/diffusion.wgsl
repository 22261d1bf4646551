// Turbulent diffusion of the dust-to-gas ratio, as a random walk.
//
// Each axis gets a step of variance 2 D dt and a drift of grad(rho D) / rho, so that well-mixed dust stays so.

/// One key of `hash` in src/model/initial/random.rs.
fn hashed(state: u32, key: u32) -> u32 {
    var x = (state + 0x9e3779b9u) ^ key;
    x = (x ^ (x >> 16u)) * 0x7feb352du;
    x = (x ^ (x >> 15u)) * 0x846ca68bu;
    return x ^ (x >> 16u);
}

/// Half a cell to one side: the gas's density, the diffusivity in cells², and the disk's angular momentum.
fn mixing(grain: Grain, axis: i32, side: Real) -> Vec3 {
    #if TOUCHES_AXIS
    // The weights have no meaning across the axis. A branch here would take SwiftShader minutes to compile.
    let end = select(vec2(LOWER_ENDS[axis], 0), vec2(UPPER_ENDS[axis], SHAPE[axis] - 1), side > 0.0);
    let is_across =
        (end.x == AXIS_END) & (grain.position.cell[axis] == end.y) & (offset_of(grain.position)[axis] * side > 0.0);
    let position = shift(grain.position, axis, select(0.5 * side, 0.0, is_across));
    #else
    let position = shift(grain.position, axis, 0.5 * side);
    #end
    let density = gather_gas(grain, position).x;
    let cells = cell_density_at(position)[axis] / scale_factors_at(position)[axis];
    let x = coordinates_of(position);
    let by_axis = formula_diffusivity(grain.species, x, density, gather_sound_speed(position), 0.0, grain.size);
    let diffusivity = by_axis[axis] * cells * cells;
    return Vec3(density, diffusivity, formula_rotation(x) * scale_factors_at(position)[AZIMUTH]);
}

/// ln(upper / lower), by a series that stays bounded at a jump. Its first term alone would leave a tenth too much dust at four
/// scale heights, with 8 cells in each.
fn log_ratio(upper: Real, lower: Real) -> Real {
    let u = (upper - lower) / (upper + lower);
    return u * (2.0 + u * u * (2.0 / 3.0 + 0.4 * u * u));
}

/// One step of the random walk. It raises `rates` so that the next cycle is short enough for a step of at most half a
/// cell.
fn diffuse(start: Grain, tag: Tag, rates: ptr<function, Vec3>) -> Grain {
    let of_step = hashed(hashed(hashed(0u, SEED.x), SEED.y), clock.step);
    let state = hashed(hashed(of_step, tag.id_low), tag.id_high & 0xffffffu);
    var grain = start;
    var moves = Vec3(0.0);
    #unroll axis in AXES
    let lower = mixing(start, axis, -1.0);
    let upper = mixing(start, axis, 1.0);
    let diffusivity = max(0.5 * (lower.y + upper.y), 0.0);
    let spreading = diffusivity * clamp(widening(start.position).a[axis], -2.0, 2.0);
    let drift = (upper.y - lower.y) + diffusivity * log_ratio(upper.x, lower.x) + spreading;
    let draw = (Real(hashed(state, u32(axis)) >> 9u) + 0.5) * (2.0 / 8388608.0) - 1.0;
    moves[axis] = drift * clock.span + sqrt(6.0 * diffusivity * clock.span) * draw;
    // A kicked particle keeps its speed relative to the disk's rotation, where that is defined.
    grain.momentum[AZIMUTH] += select(0.0, moves[axis] * (upper.z - lower.z), is_finite(upper.z - lower.z));
    (*rates)[axis] = max((*rates)[axis], select(24.0 * DUST_COURANT * diffusivity, 0.0, start.is_lost));
    #end
    #unroll axis in AXES
    grain = travel(grain, axis, moves[axis]);
    #end
    return grain;
}
