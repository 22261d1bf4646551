// R times the surface density at the middle of the cycle.

#include grid/scratch
#include grid/sums
#include gravity/ahead

/// By ring, the surface density whose pull is a part of the config's gravity.
var<storage> first_rings: array<Real>;

@compute @workgroup_size(THREADS)
fn source(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let background = table_density(cell);
    // The potential is that of the whole disk.
    let first = select(0.0, first_rings[block.origin.x + cell.x], clock.span > 0.0);
    var excess = Real(0.0);
    #if OF_GAS
    let ahead = deviation_ahead(cell);
    gas_weight[index_of(cell)].x = ahead;
    excess = background * ahead + sealed(background - first);
    #end
    #if OF_DUST
    excess += background * (wide_value(take_sum(index_of(cell))).x / MASS_SCALE / table_mass(cell));
    #end
    let radius = table_scale_factor(cell).y;
    scratch[window_index(cell)] = Complex(excess * radius, 0.0);
    raise(DUST_RATE, sqrt(FALL_FACTOR * max(excess + first, 0.0) / radius));
}
