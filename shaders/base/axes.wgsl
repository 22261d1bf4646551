// Each axis's map between its index coordinate, which counts cells, and its coordinate. No other file knows how the
// cells are spaced.

fn coordinates(index: Vec3) -> Vec3 {
    var x = START + index * STEP;
    if IS_LOG {
        x.x = START.x * real_exp(index.x * STEP.x);
    }
    return x;
}

/// Cells per unit of each coordinate.
fn cell_density(x: Vec3) -> Vec3 {
    return INVERSE_STEP / Vec3(select(1.0, x.x, IS_LOG), 1.0, 1.0);
}

/// From the coordinate `x` to `x + distance`.
fn cells_spanned(axis: i32, x: Real, distance: Real) -> Real {
    if axis == 0 && IS_LOG {
        return real_log1p(max(distance / x, -0.999)) * INVERSE_STEP.x;
    }
    return distance * INVERSE_STEP[axis];
}

/// The inverse of `cells_spanned`.
fn distance_spanned(axis: i32, x: Real, cells: Real) -> Real {
    let steps = cells * STEP[axis];
    if axis == 0 && IS_LOG {
        return steps * (x * exponential(abs(steps)).phi * real_exp(max(steps, 0.0)));
    }
    return steps;
}

/// The volume r^power dr of the first axis grows as 1 + a s + b s² + c s³, at s cells from `radius`.
fn radial_widening(radius: Real, power: Real) -> Vec3 {
    if IS_LOG {
        let a = (power + 1.0) * STEP.x;
        return Vec3(a, a * a / 2.0, a * a * a / 6.0);
    }
    let ratio = STEP.x / max(radius, 1e-6 * STEP.x);
    return Vec3(power * ratio, (power - 1.0) * ratio * ratio, 0.0);
}
