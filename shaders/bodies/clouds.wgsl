// Sinks on the mesh: their mass, its pull on them, and the wells of the potential in which new ones may form.
//
// A sink's cloud is a quartic spline, five cells wide, so the mesh's pull hardly depends on where in a cell it lies.

#include bodies/sink
#include bodies/ledger
#include grid/sums
#include grid/scratch

var<storage> self_gravity: array<Vec4>;
var<storage> census: array<Vec4>;

/// The share of the cloud in a cell this far from its centre.
fn cloud_weight(cells: Real) -> Real {
    let parts = max(Vec3(2.5, 1.5, 0.5) - abs(cells), Vec3(0.0));
    return dot(parts * parts * parts * parts, Vec3(1.0, -5.0, 10.0)) / 24.0;
}

/// Each block takes the cells of the cloud that are its own. It deposits there, or else gathers.
@compute @workgroup_size(THREADS)
fn cloud(@builtin(global_invocation_id) id: vec3<u32>) {
    let number = i32(thread_number(id));
    if number >= sink_count() {
        return;
    }
    let sink = sink_of(number, present_state());
    let depth = select(0, 2, ACTIVE.z);
    var pull: Wide;
    for (var i = -2; i <= 2; i++) {
        // Beyond a sheared end, the cloud is that of the sink's image.
        let y = sink.offset.y + Real(laps_before(sink.cell.x + i, SHAPE.x)) * slide();
        let nearest = floor(y + 0.5);
        for (var j = -2; j <= 2; j++) {
            for (var k = -depth; k <= depth; k++) {
                var whole = sink.cell + Cell(i, j + i32(nearest), k);
                #unroll axis in PERIODIC_AXES
                whole[axis] = wrapped(whole[axis], SHAPE[axis]);
                #end
                let cell = whole - block.origin;
                if any(cell < Cell(0)) || is_beyond(cell, 0) {
                    continue;
                }
                let weight = cloud_weight(Real(i) - sink.offset.x) * cloud_weight(Real(j) - (y - nearest))
                    * select(Real(1.0), cloud_weight(Real(k) - sink.offset.z), ACTIVE.z);
                #if DEPOSITS
                add_to_first(index_of(cell), wide_rounded(Vec4(sink.mass * weight * MASS_SCALE, 0.0, 0.0, 0.0)));
                #else
                let fall = self_gravity[index_of(cell)].yzw * clock.span * clock.span / WIDEST;
                pull = wide_add(pull, wide_rounded(Vec4(fall * (weight * PULL_SCALE), 0.0)));
                #end
            }
        }
    }
    #if DEPOSITS
    #else
    add_to_ledger(ENTRIES * number + 4, pull);
    #end
}

/// Lists the cells above the threshold whose potential is no higher than their neighbours'. The ledger's first entry counts
/// them, and each of the next has one, with its density over the threshold.
@compute @workgroup_size(THREADS)
fn find_wells(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) || census[index_of(cell)].x <= THRESHOLD {
        return;
    }
    let here = window_index(cell);
    var is_lowest = true;
    #unroll axis in AXES
    is_lowest &= scratch[here].x <= min(scratch[here - WINDOW_STRIDES[axis]].x, scratch[here + WINDOW_STRIDES[axis]].x);
    #end
    if is_lowest {
        let entry = 1 + atomicAdd(&ledger[0], 1);
        if entry <= MOST_WELLS {
            let density = min(census[index_of(cell)].x / THRESHOLD, 1e12) * 1024.0;
            add_to_ledger(entry, wide_rounded(Vec4(Vec3(block.origin + cell), density)));
        }
    }
}
