// The acceleration, from the potential's centred differences.

#include grid/scratch

var<storage, read_write> self_gravity: array<Vec4>;
var<storage, read_write> gas_weight: array<Vec4>;
/// By layer: what the background bears; see src/physics/gravity/slab.rs.
var<storage> steady_pull: array<Real>;

@compute @workgroup_size(THREADS)
fn pull(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let here = window_index(cell);
    var acceleration = Vec3(0.0);
    #unroll axis in AXES
    let fall = scratch[here - WINDOW_STRIDES[axis]].x - scratch[here + WINDOW_STRIDES[axis]].x;
    acceleration[axis] = fall * (0.5 * INVERSE_STEP[axis]);
    #end
    if IS_STRETCHED.z {
        // The mean of the slopes below and above, which leaves a sheet no pull on itself.
        let layer = block.origin.z + cell.z;
        let heights =
            Vec3(cell_width(2, max(layer - 1, 0)), cell_width(2, layer), cell_width(2, min(layer + 1, SHAPE.z - 1)));
        let potential = scratch[here].x;
        acceleration.z = (scratch[here - WINDOW_STRIDES.z].x - potential) / (heights.x + heights.y)
            + (potential - scratch[here + WINDOW_STRIDES.z].x) / (heights.y + heights.z);
    }
    raise(DUST_RATE, PACE * sqrt(largest(abs(acceleration) * cell_density(block.origin + cell, Vec3(0.0)))));
    let index = index_of(cell);
    // A snapshot may come before the start, and must then leave no force behind.
    let share = select(0.0, Real(1.0), clock.span > 0.0);
    self_gravity[index] = Vec4(scratch[here].x, share * acceleration);
    #if IS_HELD
    acceleration.z -= steady_pull[block.origin.z + cell.z];
    #end
    #if OF_GAS
    let ahead = gas_weight[index].x;
    gas_weight[index] = Vec4(ahead, share * (1.0 + ahead) * acceleration);
    #end
}

/// No fill reaches the ghosts beyond a `fixed` end. They take the pull of the layer beside them, whose ghosts are
/// filled. So do those beyond an `outflow` end, already.
@compute @workgroup_size(THREADS)
fn extend(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 1);
    let nearest = Cell(cell.xy, within_ends(cell).z);
    if !is_beyond(cell, 1) && cell.z != nearest.z
        && select(LOWER_ENDS.z, UPPER_ENDS.z, cell.z > nearest.z) == OUTFLOW_END {
        self_gravity[index_of(cell)] = self_gravity[index_of(nearest)];
    }
}
