// Moves the mass for a substep, or for the half of one that opens or closes a stage.

#include gas/substeps/faces
#include gas/substeps/cell

var<storage, read_write> out: array<Vec4>;

@compute @workgroup_size(THREADS)
fn compress(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let index = index_of(cell);
    let time = SHARE * substep();
    let rates = inflows(cell);
    var gains = Vec4(0.0, rates.mass, rates.spin, rates.mass) * time;
    if IS_DAMPED {
        let damping = damping_over(cell, time);
        gains[RISE] = (gains[MASS] - damping.x * (stencil[index].x - table_target(cell).x)) / (1.0 + damping.y);
    }
    if IS_LAST && has_tight_dust() {
        extras[CROSSED + index] += Vec4(0.0, rates.crossing * time);
    }
    #if IS_CLOSING
    let gas = compressed(cell, stencil[index], gains, extras[SLOW + index].x * (1.0 - loose_share()));
    if IS_LAST && is_loose() {
        let first = out[index].yzw;
        let mean = extras[MEAN_CHANGE + index].yzw - 2.0 * first;
        extras[MEAN_CHANGE + index] = Vec4(0.0, (gas.yzw - first) * (1.0 - looseness()) + mean * looseness());
    }
    out[index] = gas;
    #else
    gains[PRESSURE] = stencil[index].x + gains[RISE] * (1.0 + clock.off_centring * (1.0 / SHARE));
    out[index] = gains;
    #end
}
