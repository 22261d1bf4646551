// Copies a field. It is a kernel so that the clock can gate it.

var<storage> field: array<Vec4>;
var<storage, read_write> out: array<Vec4>;

@compute @workgroup_size(THREADS)
fn copy(@builtin(global_invocation_id) id: vec3<u32>) {
    let index = thread_number(id);
    if index < u32(PADDED.x * PADDED.y * PADDED.z) {
        out[index] = field[index];
    }
}

/// Copies the block's own cells, and leaves the ghosts as they are.
@compute @workgroup_size(THREADS)
fn copy_interior(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if !is_beyond(cell, 0) {
        out[index_of(cell)] = field[index_of(cell)];
    }
}

/// Beyond the ends that are not periodic, gives a field its nearest values.
@compute @workgroup_size(THREADS)
fn extend(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 2);
    if !is_beyond(cell, 2) && any(within_ends(cell) != cell) {
        out[index_of(cell)] = out[index_of(within_ends(cell))];
    }
}
