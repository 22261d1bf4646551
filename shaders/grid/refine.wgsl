// One correction of the gas's change over a cycle; see src/plan/heavy.rs.

#include grid/resolve

var<storage, read_write> gas: array<Vec4>;
var<storage, read_write> drag: array<Vec4>;

/// One pass towards (rho + M) du = b. The first stores the unsharpened K and b in the drag's field, which is no longer
/// needed.
@compute @workgroup_size(THREADS)
fn refine(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let index = index_of(cell);
    let scale_factors = table_scale_factor(cell).xyz;
    let state = gas[index];
    let density = 1.0 + state.x;
    let change = response[index].xyz / scale_factors;
    let taken = per_gas_mass(cell, wide_value(take_sum(index)) * powers_of_two(-scale_exponents()));
    var kept = drag[index];
    if IS_FIRST {
        kept = Vec4(taken.x, change * (density + taken.x));
        drag[index] = kept;
    }
    let correction = (kept.yzw - change * density - taken.yzw) * (WEIGHT / (density + kept.x));
    gas[index] = Vec4(state.x, state.yzw + correction);
    response[index] = Vec4((change + correction) * scale_factors, 0.0);
}
