// How inert each cell's dust is beside its gas; see src/plan/heavy.rs.

/// The drag's deposit, as summed.
var<storage> load: array<Vec4>;
/// The gas that the deposit is compared with.
var<storage> loaded_gas: array<Vec4>;
var<storage, read_write> response: array<Vec4>;

/// K / rho.
fn heaviness(cell: Cell) -> Real {
    return load[index_of(cell)].x / (table_mass(cell) * (1.0 + loaded_gas[index_of(cell)].x));
}

/// From 0 to 1, as the heavier of two cells goes through the range `HEAVY`.
fn heavy_share(cell: Cell, neighbour: Cell) -> Real {
    return clamp((max(heaviness(cell), heaviness(neighbour)) - HEAVY.x) * (1.0 / (HEAVY.y - HEAVY.x)), 0.0, 1.0);
}

/// Stores the K / rho that second kicks are fitted to. It is zero up to K / rho = 1, where the slip does not oscillate.
@compute @workgroup_size(THREADS)
fn view_heaviness(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 1);
    if !is_beyond(cell, 1) {
        let whole = heaviness(cell);
        response[index_of(cell)] = Vec4(0.0, 0.0, 0.0, min(max(4.0 * (whole - HEAVY.x), 0.0), whole));
    }
}
