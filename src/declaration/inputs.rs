//! The variables of the formulas that kernels evaluate.

use crate::formula::{Formula, Program};

macro_rules! inputs {
    ([$($plain:literal,)*] and planets $($number:literal)*) => {
        [$($plain,)* $(
            concat!("planet_", $number, "_x"), concat!("planet_", $number, "_y"), concat!("planet_", $number, "_z"),
            concat!("planet_", $number, "_vx"), concat!("planet_", $number, "_vy"), concat!("planet_", $number, "_vz"),
            concat!("planet_", $number, "_mass"),
        )*]
    };
}

/// The variables of every program, in the order of [`Input`].
pub const INPUTS: [&str; 94] = inputs!([
    "x1", "x2", "x3", "rho", "cs", "dv", "v1", "v2", "v3", "w1", "w2", "w3", "rho_dust", "v1_dust", "v2_dust",
    "v3_dust", "mass", "volume", "species", "pull1", "pull2", "pull3", "size", "dispersion", "potential", "time", "angle0",
    "angle1", "angle2", "angle3", "angle4", "angle5", "angle6", "angle7", "slide", "frame1", "frame2", "frame3",
] and planets 0 1 2 3 4 5 6 7);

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
    /// Of a growing grain, or their mean in a cell, as a multiple of the run's unit of sizes.
    Size = 22,
    /// Of the particles' velocities.
    Dispersion = 23,
    /// Of self-gravity.
    Potential = 24,
    Time = 25,
    /// How far each of the modules' orbits has turned.
    OrbitAngle = 26,
    /// The share of the box by which its radial ends have slid. This and the rest come with the [`Paths`](super::Paths).
    Slide = 34,
    /// The acceleration that the disk's pull on the star gives the frame.
    Frame = 35,
    Planet = 38,
}

pub fn built_in(text: &str, names: &[(&str, Formula)]) -> Formula {
    Formula::parse(text).expect("a built-in formula parses").substitute(names)
}

pub fn compile(outputs: &[Formula]) -> Program {
    Program::new(outputs, &INPUTS)
}
