// Poisson's equation for each wave in x and y; src/physics/gravity/green.rs has the recurrences.

#include gravity/lines

const TOP = SHAPE.z * STRIDE;

/// The k² of the second differences in x and y. The shear adds to the waves along x.
fn wavenumber_squared(cell: Cell) -> Real {
    let waves = wave_number(cell);
    let turns = vec2(waves.x + waves.y * slid_now(), waves.y) / vec2<Real>(CELLS_X, CELLS_Y);
    let k = 2.0 * vec2(real_sin(PI * turns.x), real_sin(PI * turns.y)) * INVERSE_STEP.xy;
    return dot(k, k);
}

/// Solves for the mean in x and y. With open ends, each layer is a sheet that pulls equally far up and down.
fn level_column(first: i32) {
    var total = Real(0.0);
    for (var j = 0; j < SHAPE.z; j++) {
        total += WEIGHT * scratch[first + j * STRIDE].x;
    }
    let mean = select(total / Real(SHAPE.z), 0.0, IS_OPEN);
    var moment = Real(0.0);
    for (var j = 0; j < SHAPE.z; j++) {
        moment += (WEIGHT * scratch[first + j * STRIDE].x - mean) * Real(j + 1);
    }
    var potential = select(0.0, 0.5 * moment, IS_OPEN);
    var slope = select(moment / Real(SHAPE.z), -0.5 * total, IS_OPEN);
    scratch[first - STRIDE] = Complex(potential, 0.0);
    for (var at = first; at <= first + TOP; at += STRIDE) {
        potential += slope;
        slope += WEIGHT * scratch[at].x - mean;
        scratch[at] = Complex(potential, 0.0);
    }
}

fn rise(carried: Complex, fade: Real, source: Complex) -> Complex {
    return carried + (source - fade * carried);
}

fn fall(carried: Complex, fade: Real, up: Complex) -> Complex {
    let sum = carried - WEIGHT * up;
    return sum - fade * sum;
}

/// Solves for one wave along z. `fade` is 1 - a, which keeps its digits for long waves.
fn fading_column(first: i32, fade: Real) {
    var carried = Complex(0.0);
    // What a first sweep brings to the end, the periodic images bring to the start: times 1 / (1 - a^N).
    var faded = Real(0.0);
    if !IS_OPEN {
        for (var at = first; at < first + TOP; at += STRIDE) {
            carried = rise(carried, fade, scratch[at]);
            faded += fade * (1.0 - faded);
        }
        carried /= faded;
    }
    for (var at = first; at < first + TOP; at += STRIDE) {
        carried = rise(carried, fade, scratch[at]);
        scratch[at] = carried;
    }
    if IS_OPEN {
        // Above the grid, up fades as a^m.
        carried *= -WEIGHT * (1.0 - fade) * (1.0 - fade) / (fade * (2.0 - fade));
    } else {
        carried = Complex(0.0);
        for (var at = first + TOP - STRIDE; at >= first; at -= STRIDE) {
            carried = fall(carried, fade, scratch[at]);
        }
        carried /= faded;
    }
    scratch[first + TOP] = carried;
    for (var at = first + TOP - STRIDE; at >= first; at -= STRIDE) {
        carried = fall(carried, fade, scratch[at]);
        scratch[at] = carried;
    }
    scratch[first - STRIDE] = select(scratch[first + TOP - STRIDE], carried - fade * carried, IS_OPEN);
}

@compute @workgroup_size(THREADS)
fn green(@builtin(global_invocation_id) id: vec3<u32>) {
    let line = line_of(id);
    if !line.exists {
        return;
    }
    let is_level = all(line.cell.xy == vec2(0));
    let square = select(wavenumber_squared(line.cell), 1.0, is_level);
    if !ACTIVE.z {
        scratch[line.index] *= select(-SCALE * select(1.0 / square, 0.5 / sqrt(square), IS_SHEET), 0.0, is_level);
    } else if is_level {
        level_column(line.index);
    } else {
        let half = 0.5 * square * STEP.z * STEP.z;
        let excess = half + sqrt(half * (2.0 + half));
        fading_column(line.index, excess / (1.0 + excess));
    }
}
