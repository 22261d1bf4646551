// The convolution with the Green's functions, on lines along R that are padded to `LENGTH`; see
// src/physics/gravity/disk/green.rs.

#include gravity/lines

/// The waves in their natural order, with R fastest.
var<storage> force_waves: array<Complex>;
var<storage> potential_waves: array<Complex>;

/// Empties the rings beyond the grid.
@compute @workgroup_size(THREADS)
fn pad(@builtin(global_invocation_id) id: vec3<u32>) {
    let line = line_of(id);
    if line.exists {
        scratch[line.index + SHAPE.x + line.thread] = Complex(0.0);
    }
}

@compute @workgroup_size(THREADS)
fn convolve(@builtin(global_invocation_id) id: vec3<u32>) {
    let line = line_of(id);
    if !line.exists {
        return;
    }
    let wave = wave_index(vec2(line.thread, line.cell.y), vec2(LENGTH, SHAPE.y));
    var green: Complex;
    if clock.span > 0.0 {
        green = force_waves[wave.x + LENGTH * wave.y];
    } else {
        green = potential_waves[wave.x + LENGTH * wave.y];
    }
    scratch[line.index + line.thread] = times(scratch[line.index + line.thread], green);
}
