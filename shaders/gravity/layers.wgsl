// Poisson's equation along an open z that is stretched or mirrored; src/physics/gravity/layers.rs has the recurrences.

#include gravity/green

fn layer_height(j: i32) -> Real {
    return cell_width(2, clamp(j, 0, SHAPE.z - 1));
}

/// The distance from a layer's centre to that of the next.
fn layer_gap(j: i32) -> Real {
    return 0.5 * (layer_height(j) + layer_height(j + 1));
}

/// The slope over phi, where the wave fades into empty layers of this height.
fn fading(square: Real, height: Real) -> Real {
    let half = 0.5 * square * height * height;
    let excess = half + sqrt(half * (2.0 + half));
    return excess / (1.0 + excess) / height;
}

/// P of layer j + 1, from that of layer j.
fn stiffness_above(stiffness: Real, j: i32, square: Real) -> Real {
    return stiffness / (1.0 + stiffness * layer_gap(j)) + square * layer_height(j + 1);
}

/// The scratch has no room for P. So the sweep up keeps that of every `RUN`th layer, and the rest are found again.
@compute @workgroup_size(THREADS)
fn layers(@builtin(global_invocation_id) id: vec3<u32>) {
    let line = line_of(id);
    if !line.exists {
        return;
    }
    let is_level = all(line.cell.xy == vec2(0));
    let square = select(wavenumber_squared(line.cell), 0.0, is_level);
    let bottom = select(fading(square, layer_height(0)), 0.0, MIRRORS.x);
    var kept: array<Real, RUN>;
    var stiffness = bottom + square * layer_height(0);
    var last = stiffness;
    var slope = Complex(0.0);
    var moment = Complex(0.0);
    for (var j = 0; j < SHAPE.z; j++) {
        if j % RUN == 0 {
            kept[j / RUN] = stiffness;
        }
        slope += scratch[line.index + j * STRIDE] * (SCALE * layer_height(j));
        scratch[line.index + j * STRIDE] = slope;
        slope /= 1.0 + stiffness * layer_gap(j);
        moment += slope * layer_gap(j);
        last = stiffness;
        stiffness = stiffness_above(stiffness, j, square);
    }
    let top = select(fading(square, layer_height(SHAPE.z)), 0.0, MIRRORS.y);
    let lean = select(Complex(0.0), select(0.5 * slope, slope, MIRRORS.y), is_level && !MIRRORS.x);
    var potential = 0.5 * moment;
    if MIRRORS.x {
        potential = slope * (DEPTH + 0.5 * layer_height(SHAPE.z));
    } else if MIRRORS.y {
        potential = moment - slope * (0.5 * layer_height(SHAPE.z));
    }
    if !is_level {
        potential = scratch[line.index + TOP - STRIDE] * (-(1.0 - top * layer_height(SHAPE.z)) / (last + top));
    }
    scratch[line.index + TOP] = potential;
    for (var first = (SHAPE.z - 1) / RUN * RUN; first >= 0; first -= RUN) {
        let end = min(first + RUN, SHAPE.z);
        var run: array<Real, RUN>;
        run[0] = kept[first / RUN];
        for (var j = first + 1; j < end; j++) {
            run[j - first] = stiffness_above(run[j - first - 1], j - 1, square);
        }
        for (var j = end - 1; j >= first; j--) {
            let at = line.index + j * STRIDE;
            potential = (potential - (scratch[at] - lean) * layer_gap(j)) / (1.0 + run[j - first] * layer_gap(j));
            scratch[at] = potential;
        }
    }
    scratch[line.index - STRIDE] = potential - (potential * bottom - lean) * layer_height(0);
}
