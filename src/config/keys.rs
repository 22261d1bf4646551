//! Every key, with its shape, default and meaning. The reader, the suggestions, the JSON schema
//! and the reference page all come from this table.

use crate::keys::Absent::{Is, Means, Required};
use crate::keys::Shape::{Definitions, Either, Field, Flag, Integer, List, Number, Table, Text, Tuple, Word};
use crate::keys::{Absent, Key, Shape, Word as _, key};
use crate::mesh::{Boundary, Geometry, Spacing};
use crate::physics::MODULES;
use crate::setup::{
    Coupling, DragLaw, FromSnapshot, Integrator, Preset, Pusher, Reconstruction, Reduction, Riemann, Sampling, Weights,
};

const NONE: Absent = Means("none");
const LEFT_OUT: Absent = Means("nothing varies along it");
const PRESET: Absent = Means("set by the preset");
const EQUILIBRIUM: Absent = Means("the [equilibrium](#equilibria) where there is an orbit, else rest");
const GAS_VELOCITY: Shape = Either(&Word(&["equilibrium", "drift_equilibrium"]), &Tuple(&Field, 3));
const VELOCITY: Shape = Either(&Word(&["drift_equilibrium"]), &Tuple(&Field, 3));
const GRAINS: Shape = Either(&Field, &Table(DISTRIBUTION));
const BOUNDARY: Shape = Word(Boundary::NAMES);

pub const ROOT: &[Key] = &joined::<{ CORE.len() + added("").1 }>(CORE, "");
const GAS: &[Key] = &joined::<{ CORE_GAS.len() + added("gas").1 }>(CORE_GAS, "gas");

const DUST: &[Key] = &joined::<{ CORE_DUST.len() + added("dust").1 }>(CORE_DUST, "dust");

/// The keys that physics modules add to a table, and their number.
const fn added(table: &str) -> ([Key; 16], usize) {
    let (mut keys, mut count, mut module) = ([key("", Flag, NONE, ""); 16], 0, 0);
    while module < MODULES.len() {
        let mut own = MODULES[module].keys;
        while let [(parent, key), rest @ ..] = own {
            if parent.eq_ignore_ascii_case(table) {
                keys[count] = *key;
                count += 1;
            }
            own = rest;
        }
        module += 1;
    }
    (keys, count)
}

const fn joined<const N: usize>(core: &[Key], table: &str) -> [Key; N] {
    let (mut keys, mut k) = ([core[0]; N], 0);
    while k < N {
        keys[k] = if k < core.len() { core[k] } else { added(table).0[k - core.len()] };
        k += 1;
    }
    keys
}

#[rustfmt::skip]
const CORE: &[Key] = &[
    key("constants", Definitions(&Field), Is("{}"), "Named numbers and formulas, which may use each other in any order."),
    key("tables", Definitions(&Table(TABLE)), Is("{}"), "Data from files. Formulas call `[tables.NAME]` as `NAME(R)`: a smooth curve through its rows that does not overshoot, and keeps its last value beyond them."),
    key("units", Table(UNITS), NONE, "The code's units. With them, formulas may use unit names."),
    key("grid", Table(GRID), Required, "The geometry and its axes."),
    key("shearing_box", Table(SHEARING_BOX), NONE,
        "A Cartesian patch that orbits with the disk. With a y axis, `periodic` in x is shear-periodic."),
    key("gravity", Table(GRAVITY), NONE, "Gravity on gas, dust and bodies. Give one of `acceleration`, `central_mass` and `potential`."),
    key("gas", Table(GAS), Is("{}"), "The gas: isothermal, or ideal with `gamma`."),
    key("dust", List(&Table(DUST)), Is("[]"), "One table for each species or size distribution."),
    key("perturbation", Table(PERTURBATION), NONE,
        "An eigenmode added to a uniform, unstratified shearing box in drift equilibrium."),
    key("initial", Table(INITIAL), NONE, "Another run's state to start from."),
    key("scheme", Table(SCHEME), Is("{}"), "The numerical method. Other keys override the preset."),
    key("time", Table(TIME), Required, "The length of the run."),
    key("output", Table(OUTPUT), Is("{}"), "What is written, and how often."),
];

const UNITS: &[Key] = &[
    key("length", Number, Required, "Such as `\"1 au\"`. A bare number is in centimetres."),
    key("time", Number, Required, "Such as `\"yr/(2*pi)\"`. A bare number is in seconds."),
    key("mass", Number, Required, "Such as `\"Msun\"`. A bare number is in grams."),
];

#[rustfmt::skip]
const GRID: &[Key] = &[
    key("geometry", Word(Geometry::NAMES), Is("\"cartesian\""), "The axes are x y z, R phi z, or r theta phi."),
    key("x", Table(AXIS), LEFT_OUT, "The first Cartesian axis; radial in a shearing box."),
    key("y", Table(AXIS), LEFT_OUT, "The second Cartesian axis; azimuthal in a shearing box."),
    key("z", Table(AXIS), LEFT_OUT, "The vertical axis of a Cartesian or cylindrical grid."),
    key("R", Table(AXIS), Means("needed in a cylindrical grid"), "The cylindrical radius."),
    key("r", Table(AXIS), Means("needed in a spherical grid"), "The spherical radius."),
    key("theta", Table(AXIS), LEFT_OUT, "The angle from the pole; pi/2 if left out."),
    key("phi", Table(AXIS), LEFT_OUT, "The azimuth."),
    key("blocks", Tuple(&Integer, 3), Means("chosen automatically"),
        "Blocks per axis, of at least 4 cells. Orbital advection, a shear-periodic boundary and the axis \
         need 1 along y or phi."),
];

#[rustfmt::skip]
const AXIS: &[Key] = &[
    key("range", Tuple(&Number, 2), Required, "The lower and upper edges."),
    key("cells", Integer, Required, "The number of cells; at least 4 unless the axis is periodic."),
    key("boundary", Either(&BOUNDARY, &Tuple(&BOUNDARY, 2)), Required,
        "For both ends, or `[lower, upper]`. `fixed` holds the initial state. `axis` is for R = 0, r = 0 and \
         the poles. `outflow` lets gas flow both ways. `open` only lets it out, and the density beyond is \
         hydrostatic. Particles leave through `outflow`, `open` and `fixed`."),
    key("spacing", Word(Spacing::NAMES), Is("\"uniform\""), "`log` is for a positive radius."),
    key("width", Field, Means("even cells"),
        "A formula of this axis's coordinate, such as `\"1 + (z/0.05)^2\"`, to which the cells' widths are proportional. \
         Not with `log`, nor along y or phi where rings slide."),
];

const SHEARING_BOX: &[Key] = &[
    key("omega", Number, Is("1"), "The orbital frequency."),
    key("q", Number, Is("1.5"), "The shear, -d ln omega / d ln R."),
    key("eta_vk", Number, Is("0"), "The speed by which pressure slows the orbit of dust-free gas."),
    key("vertical_gravity", Flag, Is("false"), "Adds the acceleration -omega^2 z."),
];

const GRAVITY: &[Key] = &[
    key("acceleration", Tuple(&Field, 3), NONE, "Physical components along the three axes."),
    key("central_mass", Number, NONE, "GM of a point mass at the origin."),
    key("potential", Field, NONE, "The acceleration is minus its gradient along the axes that the grid has."),
    key(
        "G",
        Number,
        Means("that of `self_gravity`, or else of `[units]`"),
        "The constant of gravitation, for planets that feel or accrete gas or dust.",
    ),
];

#[rustfmt::skip]
const CORE_GAS: &[Key] = &[
    key("density", Field, Is("1"), "The initial density; a surface density in a thin disk."),
    key("sound_speed", Field, Is("1"), "The isothermal sound speed, sqrt(p/rho). Without `gamma` it is fixed in time."),
    key("gamma", Number, Means("the gas is isothermal"), "The ratio of specific heats, which turns on the [energy equation](energy.md). `sound_speed` stays sqrt(p/rho), and sets the first temperature."),
    key("cooling_time", Field, Means("no cooling"), "The time over which an ideal gas relaxes to its first temperature. It may use `rho` and `cs`."),
    key("velocity", GAS_VELOCITY, EQUILIBRIUM, "Physical components; relative to the shear in a shearing box."),
    key("noise", Field, NONE,
        "A speed. Each cell's velocity starts with a random part, up to this much either way in each component. \
         Damping and `fixed` boundaries keep to `velocity` without it."),
    key("seed", Integer, Is("1"), "For the noise."),
    key("frozen", Flag, Is("false"), "The gas keeps its initial state."),
    key("analytic", Flag, Is("false"), "The gas is frozen, and particles evaluate its formulas in place of the grid."),
    key("damping_rate", Field, NONE, "The rate at which the gas relaxes to its initial state."),
    key("viscosity", Field, NONE, "The kinematic viscosity. It may use `rho` and `cs`."),
    key("keep_mass", Flag, Is("false"), "After each step one factor on all densities restores the gas's first mass."),
    key("density_floor", Field, NONE, "The least density. The mass that it adds is the column `gas_mass_added`."),
    key("mean_free_path", Field, NONE, "Of the molecules, for the `stokes` drag law. It may use `rho` and `cs`."),
];

#[rustfmt::skip]
const CORE_DUST: &[Key] = &[
    key("density", Field, NONE, "The initial density. Give this, `particles` or `file`. It may use `rho` and `cs`, and each bin's `size` and midplane `St`."),
    key("velocity", VELOCITY, EQUILIBRIUM, "Physical components; relative to the shear in a shearing box."),
    key("particles_per_cell", Either(&Number, &Tuple(&Number, 3)), Is("1"),
        "The mean over the grid, in all or per axis, for each bin. Fractions are allowed. A lattice splits a \
         whole number evenly over the axes: 8 is 4 by 2 in two dimensions."),
    key("placement", Word(Sampling::NAMES), Is("\"lattice\""), "How particles sample the density."),
    key("sampling", Field, Means("the density"),
        "The number of particles in a volume goes as this, and [their masses](sampling.md) make up the density. It may use what `density` may."),
    key("seed", Integer, Is("1"), "For random placement. Species with the same seed still differ."),
    key("jitter", Number, Means("0.001 where an [instability needs a seed](method.md#particles), else 0"),
        "Shifts each particle of a lattice at random, by up to half this share of the spacing. The solver keeps a \
         lattice's symmetry exactly, so without it nothing seeds an instability along an axis where all is uniform."),
    key("particles", List(&Table(PARTICLE)), NONE, "Particles listed one by one. Ids follow the order."),
    key("file", Text, NONE,
        "A CSV or npz file of particles, with columns `x1 x2 x3 v1 v2 v3` (or the axis names) and optionally `mass`. `id` and a single `species` may stand there too; other columns draw a warning."),
    key("stopping_time", GRAINS, NONE,
        "It may use the gas's `rho` and `cs`, and `dv`, the speed through the gas. `inf` is no drag. \
         Give this or `size`."),
    key("size", GRAINS, NONE, "The radius of the grains, which sets the stopping time through `drag_law`."),
    key("material_density", Number, Means("needed with `size`"), "The density inside a grain."),
    key("drag_law", Word(DragLaw::NAMES), Is("\"epstein\""), "The drag on grains given by `size`."),
    key("thin", Flag, Means("`true` in a disk or shearing box without z"),
        "Whether grains given by `size` take `rho` for a [surface density](#drag-laws). `false` takes it for that of the midplane."),
    key("feedback", Flag, Is("true"), "`false` makes test particles, which do not push on the gas."),
    key("diffusivity", Either(&Field, &Tuple(&Field, 3)), NONE, "Turbulent diffusion, by random kicks: one value, or one for each axis. It may use `rho`, `cs`, `St` and `size`."),
    key("from_snapshot", Word(FromSnapshot::NAMES), Means("`as_is`"), "With `initial.snapshot`: its particles; its pattern with this table's mass and number of particles; or this table's formulas."),
];

const DISTRIBUTION: &[Key] = &[
    key("range", Tuple(&Field, 2), Required, "The smallest and the largest. Their ratio must be constant."),
    key("power", Number, Is("-3.5"), "p in dn/da ~ a^p. The bins share the density by mass."),
    key("bins", Integer, Required, "Logarithmic bins. Each is a species, at the bin's geometric centre."),
];

const PARTICLE: &[Key] = &[
    key("position", Tuple(&Number, 3), Required, "Inside the grid. Along an axis left out it is 0, or pi/2 for theta."),
    key("velocity", Tuple(&Number, 3), EQUILIBRIUM, "Physical components; relative to the shear in a shearing box."),
    key("mass", Number, Is("0"), "The mass that the particle stands for."),
];

const PERTURBATION: &[Key] = &[
    key("mode", Word(&["streaming"]), Is("\"streaming\""), "The fastest mode of the streaming instability."),
    key("amplitude", Number, Required, "Relative to the density of the first species."),
    key("waves", Tuple(&Integer, 2), Is("[1, 1]"), "Waves across x and z."),
];

#[rustfmt::skip]
const TABLE: &[Key] = &[
    key("file", Text, Required, "A CSV or npz file of two columns, the abscissa and the value, in code units. Titles and a header may stand above the rows. An npz holds one array of shape (N, 2), or the arrays `x` and `y`."),
];

#[rustfmt::skip]
const INITIAL: &[Key] = &[
    key("snapshot", Text, NONE, "A snapshot whose gas and particles replace the initial state. Its grid may [differ in some ways](running.md#starting-from-a-snapshot)."),
    key("time", Either(&Word(&["continue"]), &Number), Is("0"), "The time at the start; `continue` is the snapshot's. The shear and the planets go on from the snapshot in either case."),
];

#[rustfmt::skip]
const SCHEME: &[Key] = &[
    key("preset", Word(Preset::NAMES), Means("`accurate`, unless another key rules out `rk3`"),
        "`second_order` costs less a step and damps more. The last two are the paper's methods."),
    key("integrator", Word(Integrator::NAMES), PRESET,
        "`ctu` needs a Cartesian grid, and takes neither viscosity nor `fifth_order`. `rk3` cannot have `paper` coupling."),
    key("reconstruction", Word(Reconstruction::NAMES), PRESET, "How the gas is interpolated to the faces of cells."),
    key("riemann", Word(Riemann::NAMES), PRESET, "The flux through a face."),
    key("pusher", Word(Pusher::NAMES), PRESET, "How particles are advanced. `semi_implicit` needs `paper` coupling."),
    key("weights", Word(Weights::NAMES), PRESET, "How a particle is shared among cells."),
    key("sharpen", Flag, PRESET, "Undoes the smoothing of the weights. It needs `tsc`, and cannot have `paper` coupling."),
    key("coupling", Word(Coupling::NAMES), Means("set by the preset; `paper` with `semi_implicit`"),
        "How drag acts back on the gas. `stiff` holds at any stopping time and dust-to-gas ratio. `lumped` lacks its [corrections](coupling.md#the-other-couplings)."),
    key("orbital_advection", Flag,
        Means("on in a shearing box, and for evolving gas in a disk with a periodic phi that stays off the axis"),
        "Takes the orbital motion out of the time step. The paper's presets leave it off in curved grids."),
    key("cfl", Number, Means("set by the integrator"), "The Courant number."),
    key("refine_drag", Flag, Is("true"),
        "Four more passes over the particles correct the drag, in cycles in which a cell's dust is over 4 times as inert as its gas, or 50 times with `lumped`."),
    key("sound_substeps", Either(&Word(&["auto"]), &Flag), Means("`\"auto\"` in the default scheme, else `false`"),
        "Takes [sound in substeps](sound.md). `auto` does so in each cycle of several steps whose flow is calm. With `true` every cycle must, and a flow that is not calm stops the run."),
    key("slow_sound", Number, Is("1"), "Slows sound by this factor, and so lengthens the step, in flows far slower than sound. It is an [approximation](sound.md#slow-sound)."),
    key("particle_cadence", Either(&Word(&["auto"]), &Integer), Means("set by the preset; 1 with `paper` coupling"),
        "Gas steps per particle step. More than 1 needs evolving gas, and cannot have `paper` coupling."),
];

const TIME: &[Key] = &[
    key("end", Number, Is("\"inf\""), "The time at which the run ends. Give this, `max_steps` or both."),
    key("step", Number, Means("set by the Courant number"), "A fixed time step."),
    key("max_steps", Integer, NONE, "The run ends normally after this many steps."),
    key(
        "stop_when",
        Field,
        NONE,
        "A condition on the columns of `diagnostics.csv`, such as `\"max_dust_to_gas > 100\"`. The run ends normally at the first row where it holds.",
    ),
    key("seed", Integer, Is("1"), "For the turbulent kicks, and for splitting and merging."),
];

#[rustfmt::skip]
const OUTPUT: &[Key] = &[
    key("diagnostics_every", Number, Means("a hundredth of the run"), "The time between rows of diagnostics.csv."),
    key("snapshot_every", Number, Is("\"inf\""), "The time between snapshots, besides the first and the last."),
    key("checkpoint_every", Number, Is("\"inf\""), "The simulated time between checkpoints."),
    key("checkpoint_wall_time", Number, Is("900"), "Seconds of wall time between checkpoints."),
    key("particles", Flag, Is("true"), "Whether snapshots hold the particles."),
    key("tracks", Either(&Word(&["all"]), &List(&Integer)), Is("[]"),
        "Ids of the particles written to tracks.csv, counted from 0."),
    key("track_where", Field, Means("`tracks` chooses"),
        "Tracks the particles for which this holds, at the start or on a resume that changes it. It may use the position, `v1 v2 v3`, `species`, and the cell's `rho` and `rho_dust`."),
    key("track_count", Integer, Is("100"), "The most particles that `track_where` takes; they are a fair sample."),
    key("species", Flag, Is("false"), "Whether snapshots hold each species' density and velocity."),
    key("displacement", Flag, Is("false"), "Whether snapshots hold how far each particle has come, without wrapping."),
    key("diagnostic", List(&Table(DIAGNOSTIC)), Is("[]"), "More columns for diagnostics.csv."),
    key("profile", List(&Table(PROFILE)), Is("[]"), "Averages over some axes, written with the diagnostics."),
];

const MEASURE_NAME: Key = key("name", Text, Required, "Letters, digits and `_`, not starting with a digit.");
const MEASURE_FORMULA: Key = key("formula", Field, Required, "It may use the gas and the dust in a cell.");

const DIAGNOSTIC: &[Key] = &[
    MEASURE_NAME,
    MEASURE_FORMULA,
    key("reduction", Word(Reduction::NAMES), Is("\"mean\""), "Over the grid. `sum` and `mean` weigh by volume."),
];

const PROFILE: &[Key] = &[
    MEASURE_NAME,
    MEASURE_FORMULA,
    key("average", List(&Text), Required, "The axes to average over, such as `[\"x\", \"y\"]`."),
];
