// One pass of a Fourier transform in place: by decimation in frequency forward, and in time on the way back.

#include gravity/lines

/// exp(2 pi i turns), or its conjugate in the forward transform.
fn turn(turns: Real) -> Complex {
    let angle = 2.0 * PI * select(turns, -turns, IS_FORWARD);
    return Complex(real_cos(angle), real_sin(angle));
}

fn twiddled(values: array<Complex, RADIX>, offset: i32) -> array<Complex, RADIX> {
    var result = values;
    if SPAN > RADIX {
        let step = turn(Real(offset) / Real(SPAN));
        var factor = Complex(1.0, 0.0);
        #unroll k in DIGITS
        result[k] = times(values[k], factor);
        factor = times(factor, step);
        #end
    }
    return result;
}

/// A thread takes `RADIX` numbers, evenly spread over a stretch of `SPAN`.
@compute @workgroup_size(THREADS)
fn transform(@builtin(global_invocation_id) id: vec3<u32>) {
    const GAP = SPAN / RADIX;
    let line = line_of(id);
    if !line.exists {
        return;
    }
    let offset = line.thread % GAP;
    let first = line.index + (line.thread / GAP * SPAN + offset) * STRIDE;
    var values: array<Complex, RADIX>;
    #unroll j in DIGITS
    values[j] = scratch[first + j * GAP * STRIDE];
    #end
    if !IS_FORWARD {
        values = twiddled(values, offset);
    }
    var waves: array<Complex, RADIX>;
    #unroll k in DIGITS
    #unroll j in DIGITS
    waves[k] += times(values[j], ROOTS[j * k % RADIX]);
    #end
    #end
    if IS_FORWARD {
        waves = twiddled(waves, offset);
    }
    #unroll k in DIGITS
    scratch[first + k * GAP * STRIDE] = waves[k];
    #end
}

/// Gives the margins the values at the other end.
@compute @workgroup_size(THREADS)
fn wrap(@builtin(global_invocation_id) id: vec3<u32>) {
    let line = line_of(id);
    if line.exists {
        scratch[line.index - STRIDE] = scratch[line.index + (LENGTH - 1) * STRIDE];
        scratch[line.index + LENGTH * STRIDE] = scratch[line.index];
    }
}

/// Slides each ring along y so that x is periodic, or back again with the margins.
@compute @workgroup_size(THREADS)
fn shear(@builtin(global_invocation_id) id: vec3<u32>) {
    let line = line_of(id);
    if line.exists {
        let x = line.thread - i32(!IS_FORWARD);
        let turns = wave_number(line.cell).y * slid_now() * (Real(x) / Real(SHAPE.x));
        scratch[line.index + x] = times(scratch[line.index + x], turn(turns - round(turns)));
    }
}
