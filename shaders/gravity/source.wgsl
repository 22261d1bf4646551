// 4 pi G times the density at the middle of the cycle.

#include grid/scratch
#include grid/sums

var<storage> gas: array<Vec4>;
var<storage, read_write> gas_weight: array<Vec4>;

fn mass_flux(cell: Cell, axis: i32) -> Real {
    let state = gas[index_of(cell)];
    return state.x * table_advection(cell)[axis] + (1.0 + state.x) * state[axis + 1];
}

/// The gas's deviation half a cycle on, by centred fluxes. It stays within a factor of 2 of the present density.
fn deviation_ahead(cell: Cell) -> Real {
    var inflow = Real(0.0);
    #unroll axis in AXES
    let here = mass_flux(cell, axis);
    inflow += table_lower_weight(cell)[axis] * (mass_flux(stepped(cell, axis, -1), axis) + here)
        - table_upper_weight(cell)[axis] * (here + mass_flux(stepped(cell, axis, 1), axis));
    #end
    let now = gas[index_of(cell)].x;
    return now + max(min(0.25 * clock.span * inflow, 1.0 + now), -0.5 * (1.0 + now));
}

@compute @workgroup_size(THREADS)
fn source(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let background = table_density(cell);
    var density = Real(0.0);
    #if OF_DUST
    density = background * (wide_value(take_sum(index_of(cell))).x / MASS_SCALE / table_mass(cell));
    #end
    #if OF_GAS
    let ahead = deviation_ahead(cell);
    gas_weight[index_of(cell)].x = ahead;
    density += background * ahead + (background - UNIFORM_GAS);
    #end
    scratch[window_index(cell)] = Complex(FOUR_PI_G * density, 0.0);
    raise(DUST_RATE, sqrt(FALL_FACTOR * FOUR_PI_G * max(density + UNIFORM_GAS, 0.0)));
}
