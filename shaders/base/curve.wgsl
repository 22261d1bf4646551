// A table's monotone cubic. `Curve` in src/formula/curve.rs is its twin.

/// A knot's abscissa, value and slope.
fn knot(curve: vec2<i32>, number: i32) -> Vec3 {
    let first = curve.x + 3 * number;
    return Vec3(shared_entry(first), shared_entry(first + 1), shared_entry(first + 2));
}

/// A curve's derivative of some order, at a share of its range. `curve` holds its knots' start in the tables, and their
/// number.
fn curve_at(curve: vec2<i32>, order: i32, share: Real) -> Real {
    let inside = clamp(share, 0.0, 1.0);
    var below = 0;
    for (var jump = 1 << u32(firstLeadingBit(curve.y)); jump > 0; jump /= 2) {
        let tried = min(below + jump, curve.y - 2);
        below = select(below, tried, knot(curve, tried).x <= inside);
    }
    let start = knot(curve, below);
    let end = knot(curve, below + 1);
    let width = end.x - start.x;
    let chord = (end.y - start.y) / width;
    let bend = 3.0 * chord - 2.0 * start.z - end.z;
    let twist = start.z + end.z - 2.0 * chord;
    let t = (inside - start.x) / width;
    if order == 0 {
        return start.y + (inside - start.x) * (start.z + t * (bend + t * twist));
    }
    let slopes = Vec4(
        start.z + t * (2.0 * bend + 3.0 * t * twist),
        (2.0 * bend + 6.0 * t * twist) / width,
        6.0 * twist / (width * width),
        0.0,
    );
    return select(slopes[min(order, 4) - 1], 0.0, abs(share - inside) > 1e-6);
}
