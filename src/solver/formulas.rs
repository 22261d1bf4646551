//! The formulas that kernels evaluate as they run, compiled to flat programs.

use crate::config::{Planet, Setup};
use crate::formula::{Formula, Program};
use crate::initial::Origin;
use crate::mesh::Geometry;
use crate::state::{Background, IdealGas};

/// The variables of every program, in the order of [`Input`].
pub const INPUTS: [&str; 31] = [
    "x1", "x2", "x3", "rho", "cs", "dv", "v1", "v2", "v3", "w1", "w2", "w3", "rho_dust", "v1_dust", "v2_dust",
    "v3_dust", "mass", "volume", "species", "pull1", "pull2", "pull3", "time", "angle0", "angle1", "angle2", "angle3",
    "angle4", "angle5", "angle6", "angle7",
];

/// Where each variable, or the first of a group, stands in [`INPUTS`].
#[derive(Clone, Copy, Debug)]
pub enum Input {
    Position = 0,
    Density = 3,
    SoundSpeed = 4,
    /// A particle's speed through the gas.
    Slip = 5,
    Velocity = 6,
    /// The velocity less the background's.
    Deviation = 9,
    DustDensity = 12,
    DustVelocity = 13,
    /// Of a particle, or of a cell's gas, in the mass unit.
    Mass = 16,
    /// Of a cell, over the mass unit.
    Volume = 17,
    /// Of a particle. For a cell it holds the density over the background's, less 1.
    Species = 18,
    /// Of a cell's gas, by the field of a physics module.
    Acceleration = 19,
    Time = 22,
    /// How far each planet has moved along its orbit.
    PlanetAngle = 23,
}

pub struct Formulas {
    /// All of gravity, for particles.
    pub gravity: Program,
    /// The part that changes with the time: the planets, and `t` in the config's gravity.
    pub planets: Program,
    /// One output a species.
    pub drag_rate: Program,
    /// One output a species, already divided by 1 + St².
    pub diffusivity: Program,
    /// The viscosity and the rate of cooling, if they follow the flow. Otherwise the tables hold them.
    pub viscosity: Option<Program>,
    pub cooling: Option<Program>,
    /// The background's speed along phi.
    pub rotation: Program,
    /// The density and the velocity less the background's drift, for an analytic gas.
    pub gas: Program,
}

pub(crate) fn built_in(text: &str, names: &[(&str, Formula)]) -> Formula {
    Formula::parse(text).expect("a built-in formula parses").substitute(names)
}

pub(super) fn compile(outputs: &[Formula]) -> Program {
    Program::new(outputs, &INPUTS)
}

impl Formulas {
    /// In an ideal gas, `cs` stays an input.
    pub(super) fn with_gravity(
        setup: &Setup,
        background: &Background,
        gravity: &Gravity,
        ideal: Option<&IdealGas>,
    ) -> Self {
        let Gravity { whole: gravity, moving: planets, .. } = gravity;
        let fixed = Vec::from_iter(ideal.is_none().then(|| ("cs", setup.gas.sound_speed.clone())));
        let at_particle = |formula: &Formula| formula.substitute(&fixed);
        let drag_rates: Vec<Formula> = setup.species.iter().map(|species| at_particle(&species.drag_rate)).collect();
        let omega = match setup.shearing_box {
            Some(frame) => Formula::number(frame.omega),
            None => &background.rotation / &setup.grid.arm_formulas()[setup.grid.geometry.azimuth()],
        };
        // Youdin & Lithwick (2007): D / (1 + St²).
        let diffusivities = setup.species.iter().zip(&drag_rates).map(|(species, rate)| {
            let Some(diffusivity) = species.diffusivity.clone() else { return Formula::number(0.0) };
            let rate = rate.substitute(&[("dv", Formula::number(0.0))]);
            built_in(
                "D*rate^2/(rate^2 + omega^2 + 1e-36)",
                &[("D", diffusivity), ("rate", rate), ("omega", omega.clone())],
            )
        });
        let [v1, v2, v3] = [0, 1, 2].map(|a| &setup.gas.velocity[a] - &Formula::number(background.gas_drift[a]));
        let if_flowing = |law: Formula| (law.uses("rho") || law.uses("cs")).then(|| compile(&[law]));
        let cooling = ideal.and_then(|ideal| Some(Formula::number(1.0) / ideal.cooling_time.as_ref()?));
        Self {
            viscosity: setup.gas.viscosity.clone().and_then(if_flowing),
            cooling: cooling.and_then(if_flowing),
            gravity: compile(gravity),
            planets: compile(planets),
            diffusivity: compile(&diffusivities.collect::<Vec<_>>()),
            drag_rate: compile(&drag_rates),

            rotation: compile(std::slice::from_ref(&background.rotation)),
            gas: compile(&[setup.gas.density.clone(), v1, v2, v3]),
        }
    }
}

pub(super) struct Gravity {
    pub whole: [Formula; 3],
    /// The part that changes with the time.
    pub moving: [Formula; 3],
    /// All but the planets'.
    pub given: [Formula; 3],
}

impl Gravity {
    pub fn new(setup: &Setup, origin: &Origin, changing: Option<&[Formula; 3]>) -> Self {
        let mut moving = changing.cloned().unwrap_or([0.0; 3].map(Formula::number));
        let given = std::array::from_fn(|a| &setup.gravity[a] + &moving[a]);
        for number in 0..setup.planets.len() {
            let pull = planet_pull(setup, origin, number, setup.planets[number].indirect);
            moving = std::array::from_fn(|a| &moving[a] + &pull[a]);
        }
        Self { whole: std::array::from_fn(|a| &setup.gravity[a] + &moving[a]), moving, given }
    }
}

/// A planet as seen from a point, along the grid's axes there.
pub(super) struct PlanetGeometry {
    /// Unit vectors: from the star to the planet, and along its motion.
    pub towards: [Formula; 3],
    pub heading: [Formula; 3],
    /// From the planet to the point.
    pub apart: [Formula; 3],
    /// The square of the softened distance.
    pub squared: Formula,
}

pub(super) fn planet_geometry(setup: &Setup, number: usize) -> PlanetGeometry {
    let Planet { radius, softening, phase, .. } = setup.planets[number];
    let grid = &setup.grid;
    let mut angle = Formula::variable(INPUTS[Input::PlanetAngle as usize + number]) + Formula::number(phase);
    if let Some(period) = grid.wedge() {
        // A periodic wedge repeats the planet, and each point feels the nearest image.
        let here = Formula::variable(INPUTS[grid.geometry.azimuth()]);
        angle = built_in("p + L*floor((x - p)/L + 0.5)", &[("p", angle), ("x", here), ("L", Formula::number(period))]);
    }
    let mut names = vec![("angle", angle), ("a", Formula::number(radius))];
    for a in (0..3).filter(|&a| !grid.axes[a].active) {
        names.push((INPUTS[a], Formula::number(grid.axes[a].middle())));
    }
    // The unit vector towards the planet, and the separation from it. Half angles keep that exact close by.
    let (towards, apart) = match grid.geometry {
        Geometry::Cartesian => (["cos(angle)", "sin(angle)", "0"], ["x1 - a*cos(angle)", "x2 - a*sin(angle)", "x3"]),
        Geometry::Cylindrical => (
            ["cos(x2 - angle)", "-sin(x2 - angle)", "0"],
            ["x1 - a + 2*a*sin((x2 - angle)/2)^2", "a*sin(x2 - angle)", "x3"],
        ),
        Geometry::Spherical => (
            ["sin(x2)*cos(x3 - angle)", "cos(x2)*cos(x3 - angle)", "-sin(x3 - angle)"],
            ["x1 - a*sin(x2)*cos(x3 - angle)", "-a*cos(x2)*cos(x3 - angle)", "a*sin(x3 - angle)"],
        ),
    };
    let apart = apart.map(|text| built_in(text, &names));
    let squared = apart.iter().fold(Formula::number(softening * softening), |sum, part| sum + part * part);
    let heading = towards.map(|text| built_in(text, &[]).derivative("angle").substitute(&names));
    PlanetGeometry { towards: towards.map(|text| built_in(text, &names)), heading, apart, squared }
}

/// The acceleration towards a planet, along the grid's axes; with the star's reflex motion if `indirect`.
pub(super) fn planet_pull(setup: &Setup, origin: &Origin, number: usize, indirect: bool) -> [Formula; 3] {
    let PlanetGeometry { towards, apart, squared, .. } = planet_geometry(setup, number);
    let (strength, radius) = (planet_mass(setup, origin, number), setup.planets[number].radius);
    let direct = built_in("d^-1.5", &[("d", squared)]);
    let reflex = Formula::number(if indirect { radius.powi(-2) } else { 0.0 });
    std::array::from_fn(|a| -(&strength * &(&apart[a] * &direct + &reflex * &towards[a])))
}

/// As it ramps up.
pub(super) fn planet_mass(setup: &Setup, origin: &Origin, number: usize) -> Formula {
    let Planet { mass, ramp_time, .. } = setup.planets[number];
    let ramp = if ramp_time > 0.0 { "sin(pi/2*min((time - birth)/T, 1))^2" } else { "1" };
    let times =
        [("T", ramp_time), ("birth", origin.planets[number].birth)].map(|(name, time)| (name, Formula::number(time)));
    Formula::number(mass) * built_in(ramp, &times)
}
