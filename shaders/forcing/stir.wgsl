// The stirring force: a sum of plane waves; see src/physics/forcing/waves.rs.

/// Turns a cell along each axis, then the phase.
var<storage> wave_turns: array<Vec4>;
var<storage> wave_amplitudes: array<Vec4>;
var<storage> uniform_force: array<Vec4>;
var<storage, read_write> stirring: array<Vec4>;

@compute @workgroup_size(THREADS)
fn stir(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 1);
    if is_beyond(cell, 1) {
        return;
    }
    let point = Vec4(even_index(block.origin + cell), 1.0);
    var force = Vec3(0.0);
    for (var wave = 0; wave < WAVES; wave++) {
        force += wave_amplitudes[wave].xyz * real_sin(2.0 * PI * fract(dot(wave_turns[wave], point)));
    }
    stirring[index_of(cell)] = Vec4(0.0, force);
}

@compute @workgroup_size(THREADS)
fn add_uniform(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 1);
    if !is_beyond(cell, 1) {
        stirring[index_of(cell)] += uniform_force[0];
    }
}
