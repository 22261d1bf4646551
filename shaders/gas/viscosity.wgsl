// The divergence of the viscous stress, rho nu (G + Gᵀ - 2/3 tr G), with G the velocity gradient.
//
// Curved grids enter through kappa[a][k], the growth of log h_a per unit length along axis k.

#include gas/laws
#if IS_IDEAL
#include gas/ideal/state
#end

var<storage> field: array<Vec4>;
/// It shares a buffer with `out`.
var<storage, read_write> energy: array<Vec4>;
var<storage, read_write> out: array<Vec4>;

alias Matrix = mat3x3<Real>;

/// The flow at a cell's centre or at a face.
struct Flow {
    /// The density over the background's, times the viscosity.
    strength: Real,
    velocity: Vec3,
    /// Column b is the derivative of the velocity along axis b.
    slopes: Matrix,
    /// What the turning of the unit vectors adds to the slopes. Near an axis kappa and the velocity change fast, but
    /// their product does not, so that is what a face averages.
    bending: Matrix,
}

fn kappa_at(cell: Cell) -> Matrix {
    var kappa: Matrix;
    kappa[1].x = table_curvature(cell);
    if IS_SPHERICAL {
        kappa[2] = Vec3(table_curvature(cell), table_cotangent(cell), 0.0);
    }
    return kappa;
}

/// The background's velocity, with the deviation if `is_whole`.
fn velocity_at(cell: Cell, is_whole: bool) -> Vec3 {
    var velocity = select(Vec3(0.0), field[index_of(cell)].yzw, is_whole);
    velocity[AZIMUTH] += table_rotation(cell);
    return velocity;
}

fn flow_at(cell: Cell, is_whole: bool) -> Flow {
    var flow: Flow;
    let gas = field[index_of(cell)];
    var sound = Real(0.0);
    #if VISCOSITY_FOLLOWS
    #if IS_IDEAL
    sound = isothermal_sound(cell, gas, pressure_of(cell, gas, energy[index_of(cell)].x));
    #end
    #end
    flow.strength = (1.0 + gas.x) * viscosity_of(cell, gas.x, sound);
    flow.velocity = velocity_at(cell, is_whole);
    #unroll b in AXES
    let difference = velocity_at(stepped(cell, b, 1), is_whole) - velocity_at(stepped(cell, b, -1), is_whole);
    flow.slopes[b] = difference * (0.5 * table_inverse_length(cell)[b]);
    #end
    let kappa = kappa_at(cell);
    #unroll b in 1..3
    flow.bending[b] = -kappa[b] * flow.velocity[b];
    flow.bending[b][b] += dot(kappa[b], flow.velocity);
    #end
    return flow;
}

fn gradient_of(flow: Flow) -> Matrix {
    var gradient = flow.slopes + flow.bending;
    gradient[0].y -= SHEAR;
    return gradient;
}

fn stress_of(flow: Flow) -> Matrix {
    let gradient = gradient_of(flow);
    let bulk = (2.0 / 3.0) * (gradient[0].x + gradient[1].y + gradient[2].z);
    var stress = gradient + transpose(gradient);
    #unroll b in 0..3
    stress[b][b] -= bulk;
    #end
    return stress * flow.strength;
}

/// The stress on the face between a cell and its neighbour on one side along axis b.
fn traction(cell: Cell, here: Flow, b: i32, side: i32) -> Vec3 {
    let neighbour = stepped(cell, b, side);
    let there = flow_at(neighbour, true);
    let half = Real(0.5);
    // The harmonic mean keeps a thin cell beside a dense one stable.
    var face = Flow(
        2.0 * here.strength * (there.strength / max(here.strength + there.strength, 1e-37)),
        half * (here.velocity + there.velocity),
        half * (here.slopes + there.slopes),
        half * (here.bending + there.bending),
    );
    let inverse = half * (table_inverse_length(cell)[b] + table_inverse_length(neighbour)[b]);
    face.slopes[b] = (there.velocity - here.velocity) * (inverse * Real(side));
    return stress_of(face)[b];
}

@compute @workgroup_size(THREADS)
fn viscosity(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = thread_cell(id, 0);
    if is_beyond(cell, 0) {
        return;
    }
    let here = flow_at(cell, true);
    var force = Vec3(0.0);
    // For an ideal gas: the stress's work on the deviation, through the faces, and on the background's shear.
    var power = Real(0.0);
    #unroll b in AXES
    var lower = traction(cell, here, b, -1);
    var upper = traction(cell, here, b, 1);
    if IS_IDEAL {
        let own = field[index_of(cell)].yzw;
        let below = dot(lower, own + field[index_of(stepped(cell, b, -1))].yzw);
        let above = dot(upper, own + field[index_of(stepped(cell, b, 1))].yzw);
        power += 0.5 * (table_upper_weight(cell)[b] * above - table_lower_weight(cell)[b] * below);
    }
    lower[AZIMUTH] *= table_lower_arm(cell)[b];
    upper[AZIMUTH] *= table_upper_arm(cell)[b];
    force += table_upper_weight(cell)[b] * upper - table_lower_weight(cell)[b] * lower;
    #end
    // The hoop stresses. Along phi the lever arms above stand for them.
    let stress = stress_of(here);
    let kappa = kappa_at(cell);
    force.x -= stress[1].y * kappa[1].x + stress[2].z * kappa[2].x;
    if IS_SPHERICAL {
        force.y += stress[0].y * kappa[1].x - stress[2].z * kappa[2].y;
    }
    if IS_IDEAL {
        let shear = gradient_of(flow_at(cell, false));
        power += dot(stress[0], shear[0]) + dot(stress[1], shear[1]) + dot(stress[2], shear[2]);
    }
    out[index_of(cell)] = Vec4(power, force);
}
