// The acceleration, from the potential's centred differences.

#include grid/scratch

var<storage, read_write> self_gravity: array<Vec4>;
var<storage, read_write> gas_weight: array<Vec4>;

@compute @workgroup_size(THREADS)
fn pull(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 1);
    if is_beyond(cell, 1) {
        return;
    }
    // No fill reaches the ghosts beyond a `fixed` end.
    let nearest = clamp(cell, Cell(0), block.size - 1);
    let here = window_index(nearest);
    var acceleration = Vec3(0.0);
    #unroll axis in AXES
    let fall = scratch[here - WINDOW_STRIDES[axis]].x - scratch[here + WINDOW_STRIDES[axis]].x;
    acceleration[axis] = fall * (0.5 * INVERSE_STEP[axis]);
    #end
    if IS_STRETCHED.z {
        // The mean of the slopes below and above, which leaves a sheet no pull on itself.
        let layer = block.origin.z + nearest.z;
        let heights = Vec3(cell_width(2, max(layer - 1, 0)), cell_width(2, layer), cell_width(2, min(layer + 1, SHAPE.z - 1)));
        let potential = scratch[here].x;
        acceleration.z = (scratch[here - WINDOW_STRIDES.z].x - potential) / (heights.x + heights.y)
            + (potential - scratch[here + WINDOW_STRIDES.z].x) / (heights.y + heights.z);
    }
    raise(DUST_RATE, PACE * sqrt(largest(abs(acceleration) * cell_density(block.origin + nearest, Vec3(0.0)))));
    let index = index_of(cell);
    self_gravity[index] = Vec4(scratch[here].x, acceleration);
    if any(cell != nearest) {
        return;
    }
    #if OF_GAS
    let ahead = gas_weight[index].x;
    // A snapshot may come before the start, and the gas must then be left no force.
    gas_weight[index] = Vec4(ahead, select(0.0, 1.0 + ahead, clock.span > 0.0) * acceleration);
    #end
}
