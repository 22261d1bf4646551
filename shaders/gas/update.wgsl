// From a cell's fluxes and forces to its new density and velocity, in a stage of isothermal or of ideal gas.

#include gas/forces
#include gas/damping
#include gas/drag
#include gas/budget
#include gas/courant

/// What the fluxes are made from.
var<storage> stencil: array<Vec4>;
/// The step's first state in a later stage, or the half step in CTU's corrector.
var<storage> other: array<Vec4>;
var<storage, read_write> out: array<Vec4>;

/// The mass that the density floor has added in this thread's cells.
var<private> added: Wide;

fn gas_at(cell: Cell, axis: i32, steps: i32) -> Vec4 {
    return stencil[index_of(cell) + steps * STRIDES[axis]];
}

/// The rate at which mass and momentum enter through the two faces along an axis.
fn inflow(axis: i32, cell: Cell, fluxes: Faces) -> Vec4 {
    var lower = fluxes.lower;
    var upper = fluxes.upper;
    if IS_CURVED && axis != AZIMUTH {
        // Angular momentum is what is conserved, the background's included.
        lower[AZIMUTH + 1] = lower[AZIMUTH + 1] * table_lower_arm(cell)[axis] + lower.x * table_lower_spin(cell)[axis];
        upper[AZIMUTH + 1] = upper[AZIMUTH + 1] * table_upper_arm(cell)[axis] + upper.x * table_upper_spin(cell)[axis];
    }
    return table_lower_weight(cell)[axis] * lower - table_upper_weight(cell)[axis] * upper;
}

/// The change of density and velocity from a gain of mass and momentum.
fn change_of(inertia: Inertia, start: Vec4, gain: Vec4) -> Vec4 {
    return Vec4(gain.x, change_from(inertia, 1.0 + start.x + gain.x, gain.yzw - gain.x * start.yzw));
}

/// Sums what crosses a cell's outer radial face with the weights that the stages give it: the mass in part 0, and the
/// energy in part 1.
fn record_edge_flux(cell: Cell, part: i32, fluxes: vec2<Real>) {
    let radial = block.origin.x + cell.x;
    if radial == 0 || radial == SHAPE.x - 1 {
        let so_far = select(0.0, extras[EDGE_FLUX + index_of(cell)][part], IS_LATER);
        let outer = select(fluxes.y, fluxes.x, radial == 0);
        extras[EDGE_FLUX + index_of(cell)][part] = WEIGHT * (so_far + clock.dt * outer);
    }
}

/// Sums the mass that crosses a cell's lower faces in the cycle, for tight particles.
fn record_crossing(cell: Cell, fluxes: Vec3) {
    if has_tight_dust() {
        let so_far = select(extras[CROSSED + index_of(cell)], Vec4(0.0), OPENS_STEP && clock.starts_cycle != 0u);
        extras[CROSSED + index_of(cell)] = so_far + Vec4(0.0, fluxes * (WEIGHT * LASTING_SHARE * clock.dt));
    }
}

/// The inverse of `change_of`.
fn gain_between(inertia: Inertia, start: Vec4, end: Vec4) -> Vec4 {
    let ahead = end - start;
    return Vec4(ahead.x, impulse_for(inertia, 1.0 + end.x, ahead.yzw) + ahead.x * start.yzw);
}

/// The gain of mass and momentum from the step's start to this stage's result, without damping.
fn gain_of(cell: Cell, inertia: Inertia, start: Vec4, state: Vec4, rate: Vec4) -> Vec4 {
    var gain = clock.dt * rate;
    if IS_LATER && DAMPS_IN_STAGES {
        gain += damped_gain(damping_of(cell, start, REACHED.x), inertia, start, state - start);
    } else if IS_LATER {
        gain += gain_between(inertia, start, state);
    }
    return gain * WEIGHT;
}

/// The density that the floor adds. This also counts its mass in `added`.
fn floor_deficit(cell: Cell, start: Vec4, gain: Vec4) -> Real {
    #if HAS_FLOOR
    let rise = select(gain.x, damped_rise(damping_of(cell, start, REACHED.y), gain.x), DAMPS_IN_STAGES);
    let deficit = max(table_floor(cell) - (start.x + rise), 0.0);
    added = wide_add(added, in_budget_units(LASTING_SHARE * deficit * table_mass(cell)));
    return deficit;
    #else
    return 0.0;
    #end
}

/// The change of density and velocity from the step's start to this stage's result.
fn stage_change(cell: Cell, inertia: Inertia, start: Vec4, gain: Vec4, deficit: Real) -> Vec4 {
    var change: Vec4;
    if DAMPS_IN_STAGES {
        change = damped_change(damping_of(cell, start, REACHED.y), inertia, start, gain, deficit);
    } else if HAS_FLOOR {
        // The gas that the floor adds moves as the cell did.
        change = change_of(inertia, start, gain + deficit * Vec4(1.0, start.yzw));
    } else {
        change = change_of(inertia, start, gain);
    }
    if IS_LAST && COMPLETES_EPICYCLE {
        change = with_whole_epicycle(inertia, start, change);
    }
    return change;
}
