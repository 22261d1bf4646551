// The mass that has crossed each face in a cycle, as tight particles read it.

var<storage> first_gas: array<Vec4>;
var<storage> crossed: array<Vec4>;
var<storage, read_write> out: array<Vec4>;

/// The mass that has crossed a cell's lower face. `cell` lies within the grid, and `local_face` is the face's index in
/// the block. The faces at an end and beyond take the flow of the nearest inner face, or at a wall continue it through
/// zero.
fn flow_through(cell: Cell, axis: i32, local_face: i32) -> Real {
    var source = cell;
    var sign = 1;
    if LOWER_ENDS[axis] != PERIODIC_END {
        let face = block.origin[axis] + local_face;
        let inner = clamp(face, 1, SHAPE[axis] - 1);
        source[axis] = inner - block.origin[axis];
        sign -= select(0, abs(face - inner), select(LOWER_ENDS[axis], UPPER_ENDS[axis], face > inner) != OUTFLOW_END);
    }
    let whole = crossed[index_of(source)][axis + 1] + table_advection(source)[axis] * clock.span;
    return Real(sign) * (whole * table_lower_weight(source)[axis] * table_mass(source));
}

/// Stores each cell's mass and the masses through its lower faces. Beyond an end, a cell stands for the last one.
@compute @workgroup_size(THREADS)
fn view_flow(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 3);
    if is_beyond(cell, 3) || !has_tight_dust() {
        return;
    }
    let inside = within_ends(cell);
    var flow = Vec4(table_mass(inside) * (1.0 + first_gas[index_of(inside)].x), 0.0, 0.0, 0.0);
    #unroll axis in AXES
    flow[axis + 1] = flow_through(inside, axis, cell[axis]);
    #end
    out[index_of(cell)] = flow;
}
