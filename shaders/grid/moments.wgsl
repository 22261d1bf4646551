// Means over the dust around each cell, beside those of the census.

#include grid/sums

var<storage> census: array<Vec4>;
var<storage, read_write> out: array<Vec4>;

@compute @workgroup_size(THREADS)
fn view_census(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if !is_beyond(cell, 0) {
        let dust = census[index_of(cell)];
        out[index_of(cell)] = dust.x * Vec4(1.0, dust.yzw);
    }
}

@compute @workgroup_size(THREADS)
fn resolve_mean(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let index = index_of(cell);
    let mass = census[index].x * table_mass(cell) / table_density(cell);
    let total = wide_value(take_sum(index)).x * power_of_two(-scale_exponents().x);
    let is_filled = mass > FAINTEST * peak(PAYLOAD + 4u * CENSUS_DEPOSIT);
    let mean = select(0.0, total / mass, is_filled);
    if IS_SIZE {
        out[index].y = select(0.0, real_exp(mean), is_filled);
    } else {
        out[index].x = sqrt(max(mean, 0.0));
    }
}
