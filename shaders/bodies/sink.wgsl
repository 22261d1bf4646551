// The list of sinks. src/physics/bodies/sinks/sink.rs has its layout and its units.

var<storage, read_write> sinks: array<Vec4>;
/// Tables of the mesh's pull between two masses; see src/physics/bodies/sinks/mesh_pull.rs.
var<storage> mesh_pulls: array<Vec4>;

/// The states of a sink: at the end of a cycle, at the middle, and there after the kick.
const ENDED = 0;
const HALFWAY = 1;
const KICKED = 2;

struct Sink {
    cell: Cell,
    mass: Real,
    offset: Vec3,
    /// The sink that pulls it hardest, or -1.
    partner: i32,
    velocity: Vec3,
    /// What rounding has left out of the mass.
    spare_mass: Real,
    spin: Vec3,
    /// Taken since the host last looked.
    particles: Real,
}

fn sink_count() -> i32 { return i32(sinks[0].x); }
fn gravitation() -> Real { return sinks[0].y; }
fn accretion_radius() -> Real { return sinks[0].z; }
fn merge_radius() -> Real { return sinks[0].w; }
fn frame_omega() -> Real { return sinks[1].x; }
fn frame_shear() -> Real { return sinks[1].y; }

fn first_quad(number: i32, state: i32) -> i32 {
    return 2 + 4 * (3 * number + state);
}

fn sink_of(number: i32, state: i32) -> Sink {
    let at = first_quad(number, state);
    return Sink(Cell(sinks[at].xyz), sinks[at].w, sinks[at + 1].xyz, i32(sinks[at + 1].w), sinks[at + 2].xyz,
        sinks[at + 2].w, sinks[at + 3].xyz, sinks[at + 3].w);
}

fn store_sink(number: i32, state: i32, sink: Sink) {
    let at = first_quad(number, state);
    sinks[at] = Vec4(Vec3(sink.cell), sink.mass);
    sinks[at + 1] = Vec4(sink.offset, Real(sink.partner));
    sinks[at + 2] = Vec4(sink.velocity, sink.spare_mass);
    sinks[at + 3] = Vec4(sink.spin, sink.particles);
}

/// The state that goes with the particles'.
fn present_state() -> i32 {
    return select(ENDED, HALFWAY, clock.span > 0.0);
}

fn cycle_span() -> Real {
    return clock.span / TIME_UNIT;
}

/// The time over which the ledger counts velocities.
fn ledger_time() -> Real {
    return select(clock.dt, clock.span, clock.span > 0.0) / TIME_UNIT;
}

/// How many whole lengths of an axis lie before a cell.
fn laps_before(cell: i32, count: i32) -> i32 {
    return (cell - wrapped(cell, count)) / count;
}

/// From a sink to the nearest image of a point. `slid` is `slide()`.
fn separation(sink: Sink, cell: Cell, offset: Vec3, slid: Real) -> Vec3 {
    var whole = Vec3(cell - sink.cell);
    var part = offset - sink.offset;
    let counts = Vec3(SHAPE);
    let laps = floor((whole.x + part.x) / counts.x + 0.5);
    whole.x -= laps * counts.x;
    whole.y += laps * floor(slid);
    part.y += laps * (slid - floor(slid));
    whole.y -= floor((whole.y + part.y) / counts.y + 0.5) * counts.y;
    if IS_Z_PERIODIC {
        whole.z -= floor((whole.z + part.z) / counts.z + 0.5) * counts.z;
    }
    return (whole + part) * SIZES;
}

/// A velocity that is measured from the shear, as a frame that does not rotate sees it at this separation.
fn inertial(apart: Vec3, velocity: Vec3) -> Vec3 {
    return velocity + Vec3(-frame_omega() * apart.y, (frame_omega() - frame_shear()) * apart.x, 0.0);
}

/// Newton's pull along a separation, per unit of GM. Within the softening it is that inside a uniform ball.
fn newton(apart: Vec3, softening: Real) -> Vec3 {
    let squared = max(dot(apart, apart), softening * softening);
    return apart / (squared * sqrt(squared));
}

/// The same as the mesh gives it, from the table that starts at a quad and has this many points along each axis.
fn mesh_pull(apart: Vec3, start: i32, points: i32, reach: Real) -> Vec3 {
    let place = abs(apart) * (Real(points - 1) / reach);
    let lower = min(Cell(place), Cell(points - 2));
    let beyond = place - Vec3(lower);
    let strides = Cell(1, points, points * points);
    var pull = Vec3(0.0);
    #unroll corner in 0..8
    let steps = Cell(corner % 2, corner / 2 % 2, corner / 4);
    let weights = select(1.0 - beyond, beyond, steps == Cell(1));
    pull += weights.x * weights.y * weights.z * mesh_pulls[start + dot(lower + steps, strides)].xyz;
    #end
    return select(pull, -pull, apart < Vec3(0.0));
}
