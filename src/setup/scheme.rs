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

/// Which cycles take sound in substeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Substeps {
    Never,
    /// Those of several steps, while the flow is calm.
    Auto,
    /// All. A flow that is not calm stops the run.
    Always,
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
    /// Whether heavy cycles take more passes over the particles.
    pub refines_drag: bool,
    /// The factor by which sound is slowed; none if it keeps its speed.
    pub slow_sound: Option<f64>,
    pub sound_substeps: Substeps,
}

impl Scheme {
    /// Whether it has the stages, the ghosts and the coupling that substeps take turns with.
    pub fn suits_substeps(&self) -> bool {
        (self.integrator, self.reconstruction, self.riemann, self.coupling)
            == (Integrator::Rk3, Reconstruction::FifthOrder, Riemann::LowMach, Coupling::Stiff)
    }

    /// The factor by which sound is slowed, or 1.
    pub fn slowing(&self) -> f64 {
        self.slow_sound.unwrap_or(1.0)
    }
}

/// The default Courant number, and the largest that is stable.
pub fn courant_numbers(integrator: Integrator, dimensions: usize) -> [f64; 2] {
    match integrator {
        // Nearer to 1, the limiters turn a smooth wave into steps, and shocks ring.
        Integrator::Rk2 if dimensions == 1 => [0.7, 1.0],
        Integrator::Rk3 if dimensions == 1 => [0.7, 1.4],
        Integrator::Rk2 => [0.9, 1.0].map(|number| number / dimensions as f64),
        Integrator::Rk3 => [1.2, 1.4].map(|number| number / dimensions as f64),
        Integrator::Ctu if dimensions == 3 => [0.45, 0.5],
        Integrator::Ctu => [0.8, 1.0],
    }
}
