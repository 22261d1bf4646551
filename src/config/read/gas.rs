//! `[gas]`.

use crate::config::node::Node;
use crate::config::sample::Fields;
use crate::config::scope::Bound;
use crate::config::{Gas, GasMode};
use crate::error::Result;
use crate::formula::Formula;

pub(super) fn read(root: &Node, fields: &Fields) -> Result<Gas> {
    let table = root.get("gas");
    let mode = match (table.get("analytic").flag(), table.given("frozen")) {
        (true, Some(frozen)) if !frozen.flag() => {
            return Err(frozen.error("`analytic` gas is always frozen", "remove `frozen = false`, or `analytic`"));
        }
        (true, _) => GasMode::Analytic,
        (false, Some(frozen)) if frozen.flag() => GasMode::Frozen,
        (false, _) => GasMode::Evolving,
    };
    if mode != GasMode::Evolving {
        table.refuse_idle(&["noise", "damping_rate", "viscosity", "density_floor"], "on frozen gas")?;
        if table.get("keep_mass").flag() {
            table.refuse_idle(&["keep_mass"], "on frozen gas")?;
        }
    }
    if table.given("noise").is_none() {
        table.refuse_idle(&["seed"], "without `noise`")?;
    }
    let gas = Gas {
        mode,
        density: fields.read(table.get("density"), Bound::Positive)?,
        sound_speed: fields.read(table.get("sound_speed"), Bound::Positive)?,
        velocity: velocity(table.get("velocity"), fields)?,
        noise: coefficient(table, "noise", fields)?,
        seed: fields.scope.integer(table.get("seed"), 0..=u64::MAX)?,
        damping_rate: coefficient(table, "damping_rate", fields)?,
        viscosity: None,
    };
    Ok(Gas { viscosity: coefficient(table, "viscosity", &with_first_gas(root, fields, &gas))?, ..gas })
}

/// For formulas that may use `rho` and `cs` as the config gives them. A density that only a snapshot holds is left out.
pub(crate) fn with_first_gas(root: &Node, fields: &Fields, gas: &Gas) -> Fields {
    let is_loaded = root.given("initial").is_some_and(|table| table.given("snapshot").is_some());
    let density = (!is_loaded || root.get("gas").given("density").is_some()).then_some(("rho", &gas.density));
    Fields {
        grid: fields.grid.clone(),
        scope: fields.scope.with_formulas(density.into_iter().chain([("cs", &gas.sound_speed)])),
    }
}

/// Zero in place of an equilibrium, which is filled in once the dust is known.
pub(super) fn velocity(node: &Node, fields: &Fields) -> Result<[Formula; 3]> {
    if node.is_word() { Ok([0.0; 3].map(Formula::number)) } else { fields.vector(node) }
}

/// The coefficient of an optional process, which a plain zero turns off.
pub(super) fn coefficient(table: &Node, name: &str, fields: &Fields) -> Result<Option<Formula>> {
    Ok(fields.optional(table, name, Bound::NonNegative)?.filter(|formula| formula.constant() != Some(0.0)))
}
