// Where the gas's mass fluxes take a point in a cycle. A point is counted in cells from the centre of a cell of the
// block.
//
// The cells' masses are read with the quadratic B-spline, and the faces' flows with the cubic one along their own axis.
// The flow's divergence is then the very interpolant of the masses' change, so points keep their share of the gas.

/// The B-splines' weights at an offset from a cell's centre.
struct Splines {
    /// For the cell below, its own, the cell above, and none for the next.
    cells: Vec4,
    /// For the lower faces of those four.
    faces: Vec4,
}

fn splines(offset: Real) -> Splines {
    let sides = 0.5 + vec2(-offset, offset);
    let squares = 0.5 * sides * sides;
    let cubes = squares * sides * (1.0 / 3.0);
    let inner = 2.0 / 3.0 - 2.0 * squares.yx + 3.0 * cubes.yx;
    return Splines(Vec4(squares.x, 1.0 - squares.x - squares.y, squares.y, 0.0), Vec4(cubes.x, inner, cubes.y));
}

struct Nearest {
    cell: i32,
    offset: Real,
}

/// Along an axis: the nearest cell whose neighbours the block holds.
fn cell_of(axis: i32, origin: Cell, point: Real) -> Nearest {
    let whole = floor(point + 0.5);
    if WRAPS[axis] && !IS_SPLIT[axis] {
        return Nearest(wrapped(origin[axis] + i32(whole), SHAPE[axis]), point - whole);
    }
    let cell = clamp(origin[axis] + i32(whole), -1, block.size[axis]);
    return Nearest(cell, clamp(point - Real(cell - origin[axis]), -0.5, 0.5));
}

/// Four cells' weights for each part of the flow, and for each part's change along its own axis.
struct FlowWeights {
    parts: array<Vec4, 4>,
    slopes: array<Vec4, 4>,
}

fn flow_weights(along: Splines, axis: i32) -> FlowWeights {
    let is_own = vec4(-1, 0, 1, 2) == vec4(axis);
    let rises = along.cells.wxyz - along.cells;
    var weights: FlowWeights;
    #unroll m in 0..4
    weights.parts[m] = select(Vec4(along.cells[m]), Vec4(along.faces[m]), is_own);
    weights.slopes[m] = select(Vec4(along.cells[m]), Vec4(rises[m]), is_own);
    #end
    return weights;
}

/// The flow's velocity at a point, in cells a cycle, once a share of the cycle has passed. The fourth cell along an
/// axis has weight only for that axis's own part.
fn flow_at(origin: Cell, point: Vec3, passed: Real) -> Vec3 {
    var corner = Cell(0);
    let flat = Splines(Vec4(1.0), Vec4(1.0));
    var along = array(flat, flat, flat);
    #unroll axis in AXES
    let nearest = cell_of(axis, origin, point[axis]);
    corner[axis] = nearest.cell - 1;
    along[axis] = splines(nearest.offset);
    #end
    let x = flow_weights(along[0], 0);
    let y = flow_weights(along[1], 1);
    let z = flow_weights(along[2], 2);
    var flow = Vec4(0.0);
    var rise = Vec4(0.0);
    #unroll node in FLOW_POINTS
    let quad = views[FLOW + index_of(corner + Cell(node % 4, node / 4 % 4, node / 16))];
    flow += quad * (x.parts[node % 4] * (y.parts[node / 4 % 4] * z.parts[node / 16]));
    rise += quad * (x.slopes[node % 4] * (y.slopes[node / 4 % 4] * z.slopes[node / 16]));
    #end
    return flow.yzw / max(flow.x - (rise.y + rise.z + rise.w) * passed, 0.1 * flow.x);
}

/// Moves a point with the fluxes of the cycle's steps, by Kutta's method of third order. A loop keeps the shader short.
fn flowed(origin: Cell, start: Vec3) -> Vec3 {
    var point = start;
    var early = Vec3(0.0);
    var sum = Vec3(0.0);
    for (var turn = 0; turn < 3; turn++) {
        let flow = flow_at(origin, point, 0.5 * Real(turn));
        early = select(early, flow, turn == 0);
        sum += flow * select(Real(1.0), 4.0, turn == 1);
        point = start + select(2.0 * flow - early, 0.5 * flow, turn == 0);
    }
    return start + sum * (1.0 / 6.0);
}

/// The integral of three cells' interpolant, from the middle one's lower face, less that face's own smoothing.
fn from_lower_face(along: Splines, values: Vec3) -> Real {
    return (along.faces.z + along.faces.w) * values.y + along.faces.w * values.z - along.faces.x * values.x;
}

/// For one ring, if the point moves by `way`: the mass by which it gains on the gas, and the two derivatives of that.
fn gain_in_ring(field: i32, ring: Cell, origin: Cell, point: Real, way: Real) -> Vec3 {
    let first = field + index_of(ring);
    let ahead = way - 0.5 * clock.span * table_ring_rate(ring);
    let within = ahead + views[first].z;
    let start = select(point, point + way - within, field == FIRST_RING_FLOW);
    let old = cell_of(AZIMUTH, origin, start);
    let fresh = cell_of(AZIMUTH, origin, start + within);
    var before: Vec3;
    var after: Vec4;
    var crossing: Vec4;
    #unroll m in 0..4
    let quad = views[first + (fresh.cell + m - 1) * STRIDES[AZIMUTH]];
    after[m] = quad.x;
    crossing[m] = quad.y;
    #end
    #unroll m in 0..3
    before[m] = views[first + (old.cell + m - 1) * STRIDES[AZIMUTH]].x;
    #end
    let along = splines(fresh.offset);
    let cells = floor(within + old.offset - fresh.offset + 0.5);
    let gained = ahead + cells * select(after.y, before.y, cells > 0.0) - dot(along.faces, crossing)
        + (from_lower_face(along, after.xyz) - from_lower_face(splines(old.offset), before));
    let moved = after.xyz + (crossing.xyz - crossing.yzw);
    let slope = (moved.y - moved.x) * (0.5 - fresh.offset) + (moved.z - moved.y) * (0.5 + fresh.offset);
    return Vec3(gained, 1.0 + dot(along.cells.xyz, moved), slope) * views[first].w;
}

/// Moves a point with half a cycle of orbital advection. It keeps the mass that lies behind the point, summed over the
/// rings nearby.
fn shifted(field: i32, origin: Cell, start: Vec3) -> Vec3 {
    var point = start;
    #if SHIFTS_RINGS
    const OTHER = 3 - AZIMUTH;
    let radial = cell_of(0, origin, point.x);
    let other = cell_of(OTHER, origin, point[OTHER]);
    let sides = 1 + 2 * Cell(ACTIVE);
    let weights = array(
        select(Vec4(1.0), splines(radial.offset).cells, ACTIVE.x),
        select(Vec4(1.0), splines(other.offset).cells, ACTIVE[OTHER]),
    );
    var corner = Cell(0);
    corner.x = select(0, radial.cell - 1, ACTIVE.x);
    corner[OTHER] = select(0, other.cell - 1, ACTIVE[OTHER]);
    var way = Real(0.0);
    var gain = Vec3(0.0);
    for (var k = 0; k < sides.x * sides[OTHER]; k++) {
        let ring = within_ends(stepped(stepped(corner, 0, k % sides.x), OTHER, k / sides.x));
        way += weights[0][k % sides.x] * weights[1][k / sides.x] * (0.5 * clock.span * table_ring_rate(ring));
    }
    for (var k = 0; k < sides.x * sides[OTHER]; k++) {
        let ring = within_ends(stepped(stepped(corner, 0, k % sides.x), OTHER, k / sides.x));
        gain +=
            weights[0][k % sides.x] * weights[1][k / sides.x] * gain_in_ring(field, ring, origin, point[AZIMUTH], way);
    }
    // Halley's step.
    let newton = gain.x / gain.y;
    point[AZIMUTH] += way - newton / max(1.0 - newton * gain.z / (2.0 * gain.y), 0.5);
    #end
    return point;
}
