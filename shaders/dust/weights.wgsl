// The share of a particle's cloud in its own cell and each neighbour.
//
// In a curved grid the cloud is weighted by the volume, 1 + a s + b s² + c s³ at s cells from the particle. That is
// exact for a uniform radius, where it gives the paper's weights, and good to fourth order in theta and log r.

#include dust/position

/// The volume's coefficients a, b and c, for each axis.
struct Widening {
    a: Vec3,
    b: Vec3,
    c: Vec3,
}

fn widening(position: Position) -> Widening {
    var volume: Widening;
    let x = coordinates_of(position);
    let offset = offset_of(position);
    if IS_CURVED {
        let width = width_at(0, position.cell.x, offset.x);
        let radial = radial_widening(x.x, width, select(Real(1.0), Real(2.0), IS_SPHERICAL));
        volume = Widening(Vec3(radial.x, 0.0, 0.0), Vec3(radial.y, 0.0, 0.0), Vec3(radial.z, 0.0, 0.0));
    }
    if IS_SPHERICAL {
        let width = width_at(1, position.cell.y, offset.y);
        volume.a.y = width * real_cos(x.y) / max(real_sin(x.y), 1e-6 * width);
        volume.b.y = -width * width / 2.0;
        volume.c.y = -volume.a.y * width * width / 6.0;
    }
    #unroll axis in STRETCHED_AXES
    let even = Vec3(volume.a[axis], volume.b[axis], volume.c[axis]);
    let stretched = stretched_widening(axis, position.cell[axis], offset[axis], even);
    volume.a[axis] = stretched.x;
    volume.b[axis] = stretched.y;
    volume.c[axis] = stretched.z;
    #end
    return volume;
}

/// The weights of the neighbours towards which the particle is offset by `d`; the volume grows that way by a, b and c.
fn curved_weight(d: Vec3, a: Vec3, b: Vec3, c: Vec3) -> Vec3 {
    #if IS_TSC
    // The brackets are the means of s, s² and s³ over the part of the cloud that lies in the neighbour.
    let t = d + 0.5;
    let flat = 0.125 + 0.5 * d * (d + 1.0);
    let growth = a * (1.0 - t * (2.0 / 3.0)) + b * (1.0 + t * (0.5 * t - 4.0 / 3.0))
        + c * (1.0 + t * (t * (1.5 - 0.4 * t) - 2.0));
    return flat * (1.0 + growth) / (1.0 + b * (1.0 / 6.0));
    #end
    #if IS_CIC
    let t = max(d, Vec3(0.0));
    let growth = a * (0.5 - 0.5 * t) + b * (0.25 + t * (t * (1.0 / 3.0) - 0.5))
        + c * (0.125 + t * (t * (0.5 - 0.25 * t) - 0.375));
    return t * (1.0 + growth) / (1.0 + b * (1.0 / 12.0));
    #end
    #if IS_VOLUME_WEIGHTED
    // Linear interpolation in the volume coordinate, between the two centres.
    let t = max(d, Vec3(0.0));
    let s = 1.0 - t;
    let behind = t * (1.0 - t * (0.5 * a - t * (b * (1.0 / 3.0) - 0.25 * t * c)));
    let ahead = s * (1.0 + s * (0.5 * a + s * (b * (1.0 / 3.0) + 0.25 * s * c)));
    return select(Vec3(0.0), behind / (behind + ahead), d > Vec3(0.0));
    #end
}

/// The paper's weights carry mass outwards through every face, which leaves the cell on the axis a sixth short or more.
/// Taking the volume at the face makes the two flows through it equal, so that uniform dust deposits uniformly.
fn balanced_weight(d: Vec3, a: Vec3, b: Vec3, c: Vec3) -> Vec3 {
    let s = 0.5 - d;
    return curved_weight(d, Vec3(0.0), Vec3(0.0), Vec3(0.0)) * (1.0 + s * (a + s * (b + s * c)));
}

fn side_weights(d: Vec3, a: Vec3, b: Vec3, c: Vec3) -> Vec3 {
    let meets_axis = (LOWER_ENDS == Cell(AXIS_END)) | (UPPER_ENDS == Cell(AXIS_END));
    let is_balanced = (meets_axis & vec3(IS_IMPLICIT)) | IS_STRETCHED;
    if !IS_VOLUME_WEIGHTED && any(is_balanced) {
        return select(curved_weight(d, a, b, c), balanced_weight(d, a, b, c), is_balanced);
    }
    return curved_weight(d, a, b, c);
}

/// Along each axis, the weights of the cell below, the particle's own and the cell above.
alias Weights = array<Vec3, 3>;

fn weights_at(position: Position) -> Weights {
    let volume = widening(position);
    let offset = offset_of(position);
    // The weight across the axis is negative and grows without bound towards it. The particle's own cell takes it.
    let has_below = ACTIVE & ((LOWER_ENDS != Cell(AXIS_END)) | (position.cell > Cell(0)));
    let has_above = ACTIVE & ((UPPER_ENDS != Cell(AXIS_END)) | (position.cell < SHAPE - 1));
    let below = select(Vec3(0.0), side_weights(-offset, -volume.a, volume.b, -volume.c), has_below);
    let above = select(Vec3(0.0), side_weights(offset, volume.a, volume.b, volume.c), has_above);
    return Weights(below, 1.0 - below - above, above);
}

/// The weights for a gather of the velocity. Where a coordinate meets the axis they are the flat ones, which reach
/// across it.
fn weights_across_axis(position: Position) -> Weights {
    let usual = weights_at(position);
    let meets_axis = (LOWER_ENDS == Cell(AXIS_END)) | (UPPER_ENDS == Cell(AXIS_END));
    let below = select(usual[0], curved_weight(-offset_of(position), Vec3(0.0), Vec3(0.0), Vec3(0.0)), meets_axis);
    let above = select(usual[2], curved_weight(offset_of(position), Vec3(0.0), Vec3(0.0), Vec3(0.0)), meets_axis);
    return Weights(below, 1.0 - below - above, above);
}

/// The cell counted from the block's origin; of its periodic images, the one nearest to the block.
fn local_cell(position: Position) -> Cell {
    let local = position.cell - block.origin;
    let slack = (SHAPE - block.size) / 2;
    let laps = Cell(local >= block.size + slack) - Cell(local < block.size + slack - SHAPE);
    return local - select(Cell(0), laps * SHAPE, WRAPS & IS_SPLIT);
}

fn within_reach(local: Cell, reach: i32) -> Cell {
    return select(Cell(0), clamp(local, Cell(-reach), block.size + (reach - 1)), ACTIVE);
}
