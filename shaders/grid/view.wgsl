// The gas as the particles see it, and its change over a cycle. In these two fields the vector comes first: a driver
// drops the tail of a load that nothing uses, and most drag laws do not use the density.

#include grid/sharpen

var<storage> field: array<Vec4>;
/// The first Runge-Kutta stage for `view`; the change through a cycle of several steps for `respond`.
var<storage> other: array<Vec4>;
var<storage, read_write> start: array<Vec4>;
var<storage, read_write> out: array<Vec4>;

/// The velocity times the scale factors, less the drift, and the Keplerian angular momentum or else the particles'
/// reference. Beside the axis it is the velocity as it stands.
fn momentum_of(cell: Cell, gas: Vec4) -> Vec3 {
    if GATHERS_VELOCITY {
        return gas.yzw;
    }
    var momentum = gas.yzw * table_scale_factor(cell).xyz;
    var rotation = table_spin(cell);
    if HAS_KEPLER {
        rotation = sealed(rotation - kepler(block.origin.x + cell.x).x);
    }
    momentum[AZIMUTH] += rotation;
    return momentum;
}

/// The filter is not known in the outermost ghosts.
fn is_filtered(cell: Cell) -> bool {
    let border = max(GHOSTS - 1, Cell(0));
    return IS_SHARPENED && all(cell >= -border) && all(cell < block.size + border);
}

@compute @workgroup_size(THREADS)
fn view(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, ALL_GHOSTS);
    if is_beyond(cell, ALL_GHOSTS) {
        return;
    }
    let index = index_of(cell);
    var gas = field[index];
    if DUST_FOLLOWS_GAS {
        start[index] = gas;
    }
    if IS_MEAN {
        let later = other[index];
        let share = (1.0 + later.x) / (2.0 + gas.x + later.x);
        gas = Vec4(0.5 * (gas.x + later.x), gas.yzw + (later.yzw - gas.yzw) * share);
    }
    let here = momentum_of(cell, gas);
    var filtered = here;
    if is_filtered(cell) {
        #unroll axis in AXES
        #unroll side in SIDES
        let neighbour = stepped(cell, axis, side);
        let there = field[index_of(neighbour)];
        var difference = momentum_of(neighbour, there) - here;
        if axis == 0 && !HAS_KEPLER {
            difference[AZIMUTH] += spin_change(block.origin.x + cell.x, block.origin.x + neighbour.x);
        }
        filtered -= strength(1.0 + gas.x, 1.0 + there.x) * difference;
        #end
        #end
    }
    out[index] = Vec4(filtered, table_density(cell) * (1.0 + gas.x));
}

/// The change of the gas's momentum that the dust follows.
fn change_at(cell: Cell) -> Vec3 {
    if FOLLOWS_SOUND && clock.dt < clock.span {
        return other[index_of(cell)].yzw * table_scale_factor(cell).xyz;
    }
    return (field[index_of(cell)].yzw - loaded_gas[index_of(cell)].yzw) * table_scale_factor(cell).xyz;
}

/// Stores the *response*: the gas's change over the cycle, sharpened. Particles gather it within the block, so one
/// ghost is enough.
@compute @workgroup_size(THREADS)
fn respond(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 1);
    if is_beyond(cell, 1) {
        return;
    }
    let here = change_at(cell);
    var filtered = here;
    if IS_SHARPENED {
        #unroll axis in AXES
        #unroll side in SIDES
        filtered -= load_strength(cell, axis, side) * (change_at(stepped(cell, axis, side)) - here);
        #end
        #end
    }
    out[index_of(cell)] = Vec4(filtered, 0.0);
}
