//! The sums of the gas that a back end keeps as it steps. They are integers, so that none depends on the blocks.

use serde::Deserialize;
use serde::Serialize;

/// What a back end counts of the gas, in the mass unit times two to the `exponent`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct GasBudget {
    pub exponent: i32,
    /// The mass that `gas.keep_mass` restores.
    pub kept: i64,
    /// What [`Kernel::WeighGas`](crate::plan::Kernel::WeighGas) has found in this step.
    #[serde(skip)]
    pub weighed: i64,
    /// By the floor.
    #[serde(skip)]
    pub added: i64,
    /// In this cycle: the friction of the cells that it heats, and of those that it would cool. See `Setup::friction_scale`.
    #[serde(skip)]
    pub friction: [i64; 2],
}
