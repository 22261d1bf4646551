// Elementary functions. WGSL has none in f64, and its f32 sine need only be good to 2^-11.

/// The sine of x plus a number of quarter turns, by its series within an eighth of a turn.
fn quadrant_sine(x: Real, quarters: i32) -> Real {
    let nearest = round(x * (2.0 / PI));
    let r = sealed(x - nearest * 1.5703125) - nearest * Real(4.8382679489661923e-4);
    var sine = Real(1.0);
    var cosine = Real(1.0);
    #unroll n in SINE_TERMS
    sine = 1.0 - r * r * sine * (1.0 / Real(2 * n * (2 * n + 1)));
    cosine = 1.0 - r * r * cosine * (1.0 / Real(2 * n * (2 * n - 1)));
    #end
    let quadrant = i32(nearest) + quarters;
    let value = select(r * sine, cosine, (quadrant & 1) != 0);
    return select(value, -value, (quadrant & 2) != 0);
}

fn real_sin(x: Real) -> Real { return quadrant_sine(x, 0); }
fn real_cos(x: Real) -> Real { return quadrant_sine(x, 1); }

/// atanh(s) / s for `square` = s², or atan(s) / s for -s²; good for |s| up to 0.2.
fn odd_series(square: Real) -> Real {
    var sum = Real(0.0);
    #unroll n in ODD_TERMS
    sum = 1.0 / Real(2 * n + 1) + square * sum;
    #end
    return sum;
}

#if IS_F64
const LN_2 = Real(0.6931471805599453);

fn real_exp(x: Real) -> Real {
    let within = clamp(x, -170.0, 170.0);
    let doublings = round(within / LN_2);
    let r = within - doublings * LN_2;
    var sum = Real(1.0);
    for (var n = 14; n > 0; n--) {
        sum = 1.0 + r * sum / Real(n);
    }
    return sum * power_of_two(i32(doublings));
}

fn real_log(x: Real) -> Real {
    let doublings = i32(round(clamp(log2(f32(x)), -250.0, 250.0)));
    let near_one = x * power_of_two(-doublings);
    let s = (near_one - 1.0) / (near_one + 1.0);
    return Real(doublings) * LN_2 + 2.0 * s * odd_series(s * s);
}
#else
fn real_exp(x: Real) -> Real { return exp(x); }
fn real_log(x: Real) -> Real { return log(x); }
#end

/// log(1 + x), accurate for small x.
fn real_log1p(x: Real) -> Real {
    let s = x / (2.0 + x);
    return select(real_log(1.0 + x), 2.0 * s * odd_series(s * s), abs(s) < 0.2);
}

fn real_tanh(x: Real) -> Real {
    let z = 2.0 * abs(x);
    let rise = z * exponential(z).phi;
    return sign(x) * rise / (2.0 - rise);
}

fn real_atan2(y: Real, x: Real) -> Real {
    // The tangent of an angle within the first octant, which is then halved twice.
    var t = min(abs(x), abs(y)) / max(max(abs(x), abs(y)), 1e-37);
    t = t / (1.0 + sqrt(1.0 + t * t));
    t = t / (1.0 + sqrt(1.0 + t * t));
    var angle = 4.0 * t * odd_series(-t * t);
    angle = select(angle, PI / 2.0 - angle, abs(y) > abs(x));
    angle = select(angle, PI - angle, x < 0.0);
    return select(angle, -angle, y < 0.0);
}

/// For z = step / stopping time, a constant acceleration a changes the velocity by `phi` a step, and a change of the
/// gas's velocity spread over the step changes it by `beta` of that.
struct Relaxation {
    phi: Real,
    beta: Real,
    /// beta / z, which tends to 1/2.
    lag: Real,
}

/// phi = (1 - exp(-z)) / z and beta = 1 - phi. The series avoids the cancellation that would zero the drag on large
/// grains in f32.
fn exponential(z: Real) -> Relaxation {
    let small = min(z, 1.0);
    var series = Real(1.0);
    #unroll n in RELAXATION_TERMS
    series = 1.0 - small * series * (1.0 / Real(n));
    #end
    let inverse = 1.0 / max(z, 1.0);
    let phi = select(1.0 - small * series * 0.5, (1.0 - real_exp(-z)) * inverse, z > 1.0);
    let lag = select(series * 0.5, (1.0 - phi) * inverse, z > 1.0);
    return Relaxation(phi, z * lag, lag);
}

/// The relaxation of a particle among dust of this K / rho. The slip of both fluids relaxes by Z = z + dust-to-gas
/// ratio × z, and is taken at the share theta of the step that makes this exact. Without dust it is `exponential`.
fn fitted(z: Real, heaviness: Real) -> Relaxation {
    let both = exponential(z + heaviness / exponential(z).lag);
    let theta = both.lag / both.phi;
    let phi = 1.0 / (1.0 + theta * z);
    return Relaxation(phi, theta * z * phi, theta * phi);
}

/// The relaxation by the trapezoidal rule: phi = 1 / (1 + z / 2).
fn semi_implicit(z: Real) -> Relaxation {
    let phi = 1.0 / (1.0 + 0.5 * z);
    return Relaxation(phi, 0.5 * z * phi, 0.5 * phi);
}
