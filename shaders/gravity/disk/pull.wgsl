// The acceleration in a cycle, and the potential between cycles; see src/physics/gravity/disk/pull.rs.

#include grid/scratch

var<storage, read_write> self_gravity: array<Vec4>;
var<storage, read_write> gas_weight: array<Vec4>;

@compute @workgroup_size(THREADS)
fn pull(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, i32(ON_DUST));
    if is_beyond(cell, i32(ON_DUST)) {
        return;
    }
    let nearest = within_ends(cell);
    let found = scratch[window_index(nearest)];
    // A snapshot may come before the start, and must then leave no force behind.
    let is_cycle = clock.span > 0.0;
    let moments = select(vec2<Real>(0.0), found, vec2(is_cycle, is_cycle && ACTIVE.y));
    let acceleration = Vec3(moments / table_scale_factor(nearest).y, 0.0);
    raise(DUST_RATE, PACE * sqrt(largest(abs(acceleration) * table_inverse_length(nearest).xyz)));
    let index = index_of(cell);
    if ON_DUST || !is_cycle {
        self_gravity[index] = Vec4(select(found.x, 0.0, is_cycle), acceleration.x, moments.y, 0.0);
    }
    #if ON_GAS
    let ahead = gas_weight[index].x;
    gas_weight[index] = Vec4(ahead, (1.0 + ahead) * acceleration);
    #end
}
