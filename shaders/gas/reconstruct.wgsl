// A cell's state at its lower and upper face, from the means in the five cells around.

struct Faces {
    lower: Vec4,
    upper: Vec4,
}

/// The argument nearer zero, or zero if their signs differ.
fn minmod(a: Vec4, b: Vec4) -> Vec4 {
    return max(min(a, b), min(max(a, b), Vec4(0.0)));
}

/// The monotonised central slope.
fn linear(q: array<Vec4, 5>) -> Faces {
    let half_slope = minmod(minmod(q[2] - q[1], q[3] - q[2]), 0.25 * (q[3] - q[1]));
    return Faces(q[2] - half_slope, q[2] + half_slope);
}

/// The densest of three cells over the thinnest, less 1, or the largest jump of the normal velocity, in sound speeds.
fn unevenness(q: array<Vec4, 5>, normal: i32, sound: Real) -> Real {
    let thinnest = min(min(q[1].x, q[2].x), q[3].x);
    let jump = max(abs(q[2][normal] - q[1][normal]), abs(q[3][normal] - q[2][normal]));
    let near = max((max(max(q[1].x, q[2].x), q[3].x) - thinnest) / (1.0 + thinnest), jump / sound);
    #if IS_FIFTH_ORDER
    return max(near, shock_strength(q, normal, sound));
    #else
    return near;
    #end
}

/// An unevenness for a shock within two cells: 8 times the largest fall of the normal velocity over two cells, in sound
/// speeds, as far as the density changes with it. Fifth order would make a standing shock ring.
fn shock_strength(q: array<Vec4, 5>, normal: i32, sound: Real) -> Real {
    let fall = max(max(q[0][normal] - q[2][normal], q[1][normal] - q[3][normal]), q[2][normal] - q[4][normal]);
    let thinnest = min(min(min(q[1].x, q[2].x), q[3].x), min(q[0].x, q[4].x));
    let densest = max(max(max(q[1].x, q[2].x), q[3].x), max(q[0].x, q[4].x));
    return 8.0 * min(fall / sound, (densest - thinnest) / (1.0 + thinnest));
}

/// From an unevenness of 1 to 2, a high order gives way to the linear one, which makes no new extrema. From 2 to 4 that
/// gives way to the cell's mean, with which no face carries off more than the cell holds.
fn lower_order(faces: Faces, q: array<Vec4, 5>, rough: Real) -> Faces {
    if !LOWERS_ORDER || rough <= 1.0 {
        return faces;
    }
    let share = min(rough - 1.0, 1.0);
    let half_slope = (linear(q).upper - q[2]) * clamp(2.0 - 0.5 * rough, 0.0, 1.0);
    return Faces(
        faces.lower + share * (q[2] - half_slope - faces.lower),
        faces.upper + share * (q[2] + half_slope - faces.upper),
    );
}

#if IS_LINEAR
fn reconstruct(q: array<Vec4, 5>) -> Faces {
    return linear(q);
}
#end

#if IS_PPM
fn farther_from_zero(a: Vec4, b: Vec4) -> Vec4 {
    return select(b, a, abs(a) > abs(b));
}

/// The limited step from a cell's mean to its face with a neighbour. The bends are the two cells' second differences.
fn rise_to_face(difference: Vec4, bend: Vec4, neighbour_bend: Vec4) -> Vec4 {
    let mean_bend = 0.5 * (bend + neighbour_bend);
    let limited = minmod(mean_bend, 1.25 * minmod(bend, neighbour_bend));
    let between = clamp(mean_bend, -3.0 * abs(difference), 3.0 * abs(difference));
    return 0.5 * difference - farther_from_zero(limited, between) * (1.0 / 6.0);
}

/// PPM, limited so as to keep smooth extrema (Colella & Sekora 2008). Of the monotone and the smooth limit it takes
/// the milder, with no switch between them, so that rounding cannot flip the result.
fn reconstruct(q: array<Vec4, 5>) -> Faces {
    let bend = array(q[0] - 2.0 * q[1] + q[2], q[1] - 2.0 * q[2] + q[3], q[2] - 2.0 * q[3] + q[4]);
    let lower = rise_to_face(q[1] - q[2], bend[1], bend[0]);
    let upper = rise_to_face(q[3] - q[2], bend[1], bend[2]);
    let curvature = 6.0 * (lower + upper);
    let allowed = minmod(curvature, 1.25 * minmod(bend[1], minmod(bend[0], bend[2])));
    let scale = allowed / select(curvature, Vec4(1.0), abs(curvature) < Vec4(1e-30));
    return keep_positive(
        q[2] + farther_from_zero(minmod(lower, -2.0 * upper), lower * scale),
        q[2] + farther_from_zero(minmod(upper, -2.0 * lower), upper * scale),
        q[2],
    );
}
#end

#if IS_FIFTH_ORDER
fn roughness(bend: Vec4, slope: Vec4) -> Vec4 {
    return (13.0 / 3.0) * bend * bend + slope * slope + 1e-36;
}

/// Where the cells resolve a quantity, WENO's weights are all but the linear ones, and are skipped. They fade in as a
/// third difference rises from `SMOOTH` of the larger outer first one to twice that.
fn reconstruct(q: array<Vec4, 5>) -> Faces {
    let d = array(q[1] - q[0], q[2] - q[1], q[3] - q[2], q[4] - q[3]);
    let third = max(abs((d[2] - d[1]) - (d[1] - d[0])), abs((d[3] - d[2]) - (d[2] - d[1])));
    let smooth_third = SMOOTH * max(max(abs(d[0]), abs(d[3])), Vec4(1e-30));
    if any(third > smooth_third) {
        return fifth_order(q, clamp(third, smooth_third, 2.0 * smooth_third) / smooth_third - 1.0);
    }
    return keep_positive(
        q[2] - (d[1] * 0.4 - d[0] * 0.05 + d[2] * (11.0 / 60.0) - d[3] * (2.0 / 60.0)),
        q[2] + (d[2] * 0.4 - d[3] * 0.05 + d[1] * (11.0 / 60.0) - d[0] * (2.0 / 60.0)),
        q[2],
    );
}

/// WENO-Z (Borges et al. 2008), with a share of its departure from the linear weights. The roughnesses are scaled by
/// their sum.
fn fifth_order(q: array<Vec4, 5>, share: Vec4) -> Faces {
    let d = array(q[1] - q[0], q[2] - q[1], q[3] - q[2], q[4] - q[3]);
    let rough = array(
        roughness(d[1] - d[0], 3.0 * d[1] - d[0]),
        roughness(d[2] - d[1], d[1] + d[2]),
        roughness(d[3] - d[2], 3.0 * d[2] - d[3]),
    );
    let scale = 1.0 / (rough[0] + rough[1] + rough[2]);
    let b = array(rough[0] * scale + 1e-7, rough[1] * scale + 1e-7, rough[2] * scale + 1e-7);
    let contrast = abs(b[0] - b[2]) * share;
    let below = (b[0] + contrast) * b[1] * b[2];
    let middle = (b[1] + contrast) * b[0] * b[2] * 6.0;
    let above = (b[2] + contrast) * b[0] * b[1];
    let fall = above * (5.0 * d[2] - 2.0 * d[3]) + middle * (d[2] + 2.0 * d[1]) + below * (12.0 * d[1] - 3.0 * d[0]);
    let rise = below * (5.0 * d[1] - 2.0 * d[0]) + middle * (d[1] + 2.0 * d[2]) + above * (12.0 * d[2] - 3.0 * d[3]);
    let lower_total = above + middle + 3.0 * below;
    let upper_total = below + middle + 3.0 * above;
    // In a flat field each total is near 1e-20, so their product would underflow in f32.
    return keep_positive(q[2] - fall / (6.0 * lower_total), q[2] + rise / (6.0 * upper_total), q[2]);
}
#end

/// Keeps each face's density above a tenth of the cell's.
fn keep_positive(lower: Vec4, upper: Vec4, cell: Vec4) -> Faces {
    let least = 0.1 * cell.x - 0.9;
    return Faces(Vec4(max(lower.x, least), lower.yzw), Vec4(max(upper.x, least), upper.yzw));
}

/// How far the parabola's mean over the last `share` of the cell, next to one face, lies from that face's value.
fn swept(near: Vec4, middle: Vec4, far: Vec4, share: Real) -> Vec4 {
    return share * (share * ((near - middle) + (far - middle)) - (2.0 * (near - middle) + (far - middle)));
}
