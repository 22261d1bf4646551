//! The numerical method.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Integrator {
    Rk2,
    Ctu,
    Rk3,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reconstruction {
    Linear,
    Ppm,
    FifthOrder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Riemann {
    Hll,
    Hllc,
    LowMach,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pusher {
    Exponential,
    SemiImplicit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weights {
    Tsc,
    Cic,
    Volume,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coupling {
    Stiff,
    /// The solve of [`Coupling::Stiff`] without its corrections for heavy dust, tight dust and sound.
    Lumped,
    Paper,
}

impl Coupling {
    /// Whether the gas feels the dust as an inertia and an impulse.
    pub fn is_implicit(self) -> bool {
        self != Self::Paper
    }
}

/// Gas steps per particle step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cadence {
    Auto,
    Every(u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scheme {
    pub integrator: Integrator,
    pub reconstruction: Reconstruction,
    pub riemann: Riemann,
    pub pusher: Pusher,
    pub weights: Weights,
    /// Whether a filter on the grid undoes the smoothing of the TSC weights.
    pub sharpen: bool,
    pub coupling: Coupling,
    pub orbital_advection: bool,
    /// The paper's Courant number: the largest over the axes for CTU, their mean otherwise.
    pub cfl: f64,
    pub particle_cadence: Cadence,
}
