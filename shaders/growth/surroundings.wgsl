// What the grains grow in: the densities of dust and gas, an ideal gas's sound speed, and the particles' dispersion.

var<storage> gas: array<Vec4>;
var<storage> census: array<Vec4>;
var<storage> moments: array<Vec4>;
var<storage, read_write> views: array<Vec4>;

@compute @workgroup_size(THREADS)
fn surroundings(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let index = index_of(cell);
    var seen = Vec4(census[index].x, table_density(cell) * (1.0 + gas[index].x), 0.0, 0.0);
    #if IS_IDEAL
    seen.z = views[SOUND + index].x;
    #end
    #if USES_DISPERSION
    seen.w = moments[index].x;
    #end
    views[SEEN + index] = seen;
}
