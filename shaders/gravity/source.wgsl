// 4 pi G times the density at the middle of the cycle.

#include grid/scratch
#include grid/sums
#include gravity/ahead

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
