// Turns the scatter's integer sums into fields.

#include grid/sums
#include grid/sharpen

var<storage> field: array<Vec4>;
var<storage, read_write> out: array<Vec4>;

fn per_gas_mass(cell: Cell, total: Vec4) -> Vec4 {
    return total / (table_mass(cell) * Vec4(1.0, table_scale_factor(cell).xyz));
}

@compute @workgroup_size(THREADS)
fn resolve(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let index = index_of(cell);
    var total = wide_value(take_sum(index)) * powers_of_two(-scale_exponents());
    if IS_CENSUS {
        total = Vec4(total.x * table_density(cell) / table_mass(cell), total.yzw / select(1.0, total.x, total.x > 0.0));
    } else {
        let drag = per_gas_mass(cell, total);
        if !IS_REFITTED {
            // K / rho is half of (dust-to-gas ratio) * span / (stopping time); the paper's estimate deposits all of it.
            raise(LOADING_RATE, select(1.0, 2.0, IS_IMPLICIT) * drag.x / ((1.0 + field[index].x) * clock.span));
        }
        total = select(drag, total, FILTERS_DRAG);
        if TAKES_BACK_ESTIMATE {
            // The last stage of RK2 keeps half of the estimate.
            total = 2.0 * total - out[index];
        }
        total.x = select(0.0, total.x, IS_IMPLICIT);
    }
    out[index] = total;
}

@compute @workgroup_size(THREADS)
fn filter_drag(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let here = load[index_of(cell)];
    var filtered = here;
    if IS_SHARPENED {
        #unroll axis in AXES
        #unroll side in SIDES
        filtered -= load_strength(cell, axis, side) * (load[index_of(stepped(cell, axis, side))] - here);
        #end
        #end
    }
    out[index_of(cell)] = per_gas_mass(cell, filtered);
}
