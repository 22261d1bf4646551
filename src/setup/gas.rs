//! The gas: its first state, and what acts on it.

use super::IdealGas;
use crate::formula::Formula;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GasMode {
    Evolving,
    /// Keeps its initial state on the grid.
    Frozen,
    /// Frozen, and particles evaluate its formulas in place of the grid.
    Analytic,
}

#[derive(Clone, Debug, PartialEq)]
pub enum EquationOfState {
    /// p = rho cs², with a sound speed that is fixed at each place.
    Isothermal,
    Ideal(IdealGas),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Gas {
    pub mode: GasMode,
    pub density: Formula,
    pub sound_speed: Formula,
    /// Relative to the shear in a shearing box. The drift equilibrium is already filled in.
    pub velocity: [Formula; 3],
    /// The largest random speed that each component of a cell's velocity gains at the start.
    pub noise: Option<Formula>,
    /// For the noise.
    pub seed: u64,
    pub damping_rate: Option<Formula>,
    /// It may use the gas's `rho`, and an ideal gas's `cs`.
    pub viscosity: Option<Formula>,
    pub density_floor: Option<Formula>,
    /// After each step, one factor on all densities restores the first mass.
    pub keeps_mass: bool,
    pub equation_of_state: EquationOfState,
}

impl Gas {
    /// A formula of `rho` and `cs`, in the gas as the config gives it.
    pub fn at_first(&self, formula: &Formula) -> Formula {
        formula.substitute(&[("rho", self.density.clone()), ("cs", self.sound_speed.clone())])
    }
}
