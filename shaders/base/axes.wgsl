// Each axis's map between its index coordinate, which counts cells, and its coordinate. No other file knows how the
// cells are spaced. A point is a cell of the whole grid and an offset from its centre.

/// On a stretched axis: a cell's centre, the width there, and the width's growth across the cell.
fn cell_map(axis: i32, cell: i32) -> Vec3 {
    #if HAS_STRETCH
    let count = SHAPE[axis] + 2 * MAP_MARGIN;
    let first = MAP_STARTS[axis] + clamp(cell + MAP_MARGIN, 0, count - 1);
    return Vec3(shared_entry(first), shared_entry(first + count), shared_entry(first + 2 * count));
    #else
    return Vec3(0.0);
    #end
}

/// The cell's width at an offset from its centre. On a logarithmic axis it is the step in log r.
fn width_at(axis: i32, cell: i32, offset: Real) -> Real {
    if IS_STRETCHED[axis] {
        let map = cell_map(axis, cell);
        return map.y + offset * map.z;
    }
    return STEP[axis];
}

fn cell_width(axis: i32, cell: i32) -> Real {
    return width_at(axis, cell, 0.0);
}

fn coordinates(cell: Cell, offset: Vec3) -> Vec3 {
    let index = Vec3(cell) + 0.5 + offset;
    var x = START + index * STEP;
    if IS_LOG {
        x.x = START.x * real_exp(index.x * STEP.x);
    }
    #unroll axis in STRETCHED_AXES
    x[axis] = cell_map(axis, cell[axis]).x + distance_spanned(axis, cell[axis], offset[axis]);
    #end
    return x;
}

/// The index coordinates that a cell's centre would have among even cells, less 1/2.
fn even_index(cell: Cell) -> Vec3 {
    return select(Vec3(cell), (coordinates(cell, Vec3(0.0)) - START) * INVERSE_STEP - 0.5, IS_STRETCHED);
}

/// Cells per unit of each coordinate.
fn cell_density(cell: Cell, offset: Vec3) -> Vec3 {
    var density = INVERSE_STEP / Vec3(select(1.0, coordinates(cell, offset).x, IS_LOG), 1.0, 1.0);
    #unroll axis in STRETCHED_AXES
    density[axis] = 1.0 / width_at(axis, cell[axis], offset[axis]);
    #end
    return density;
}

/// The number of cells between a point and one a distance further along an axis.
fn cells_spanned(axis: i32, cell: Cell, offset: Vec3, distance: Real) -> Real {
    if IS_STRETCHED[axis] {
        return cells_walked(axis, cell[axis], offset[axis], distance);
    }
    if axis == 0 && IS_LOG {
        return real_log1p(max(distance / coordinates(cell, offset).x, -0.999)) * INVERSE_STEP.x;
    }
    return distance * INVERSE_STEP[axis];
}

/// `cells_spanned` on a stretched axis. It walks cell by cell, as the map is another parabola in each. The count ends
/// the walk if the distance is not finite.
fn cells_walked(axis: i32, first: i32, start: Real, distance: Real) -> Real {
    let way = select(-1, 1, distance > 0.0);
    var offset = start;
    var left = distance;
    var walked = Real(0.0);
    var map = cell_map(axis, first);
    for (var count = 1; count < 4 * SHAPE[axis]; count++) {
        let room = 0.5 * Real(way) - offset;
        let reach = room * (map.y + (offset + 0.5 * room) * map.z);
        if abs(left) <= abs(reach) {
            break;
        }
        left -= reach;
        walked += room;
        offset = -0.5 * Real(way);
        let next = first + count * way;
        map = cell_map(axis, select(next, wrapped(next, SHAPE[axis]), LOWER_ENDS[axis] == PERIODIC_END));
    }
    let width = map.y + offset * map.z;
    return walked + 2.0 * left / (width + sqrt(max(width * width + 2.0 * map.z * left, 0.0)));
}

/// The distance from a cell's centre to a point that many cells away.
fn distance_spanned(axis: i32, cell: i32, cells: Real) -> Real {
    if IS_STRETCHED[axis] {
        return cells * width_at(axis, cell, 0.5 * cells);
    }
    let steps = cells * STEP[axis];
    if axis == 0 && IS_LOG {
        let x = START.x * real_exp((Real(cell) + 0.5) * STEP.x);
        return steps * (x * exponential(abs(steps)).phi * real_exp(max(steps, 0.0)));
    }
    return steps;
}

/// The volume r^power dr of the first axis grows as 1 + a s + b s² + c s³, at s cells of this width from `radius`.
fn radial_widening(radius: Real, width: Real, power: Real) -> Vec3 {
    if IS_LOG {
        let a = (power + 1.0) * STEP.x;
        return Vec3(a, a * a / 2.0, a * a * a / 6.0);
    }
    let ratio = width / max(radius, 1e-6 * width);
    return Vec3(power * ratio, (power - 1.0) * ratio * ratio, 0.0);
}

/// The volume's coefficients a, b and c on a stretched axis, from those for even cells.
fn stretched_widening(axis: i32, cell: i32, offset: Real, even: Vec3) -> Vec3 {
    let g = cell_map(axis, cell).z / width_at(axis, cell, offset);
    return even + g * Vec3(1.0, 1.5 * even.x, 2.0 * even.y + 0.5 * g * even.x);
}
