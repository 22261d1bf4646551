//! `[gas]`.

use crate::error::Result;
use crate::formula::Formula;
use crate::keys::{Bound, FieldReader, Node};
use crate::setup::{EquationOfState, Gas, GasMode, IdealGas, InGas};

pub fn read(root: &Node, fields: &FieldReader) -> Result<Gas> {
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
        table.refuse_idle(&["noise", "damping_rate", "viscosity", "density_floor", "gamma"], "on frozen gas")?;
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
        velocity: velocity(table, fields)?,
        noise: coefficient(table, "noise", fields)?,
        seed: fields.scope.integer(table.get("seed"), 0..=u64::MAX)?,
        damping_rate: coefficient(table, "damping_rate", fields)?,
        viscosity: None,
        density_floor: coefficient(table, "density_floor", fields)?,
        keeps_mass: table.get("keep_mass").flag(),
        equation_of_state: EquationOfState::Isothermal,
    };
    let viscosity = InGas::new(root, fields, &gas).coefficient(table, "viscosity")?;
    let equation_of_state = equation_of_state(root, fields, &gas)?;
    Ok(Gas { viscosity, equation_of_state, ..gas })
}

fn equation_of_state(root: &Node, fields: &FieldReader, gas: &Gas) -> Result<EquationOfState> {
    let table = root.get("gas");
    let Some(node) = table.given("gamma") else {
        return table.refuse_idle(&["cooling_time"], "without `gamma`").map(|()| EquationOfState::Isothermal);
    };
    let gamma = fields.scope.number(node, Bound::Positive)?;
    if gamma <= 1.0 {
        return Err(node.error("`gamma` must be above 1", "for an isothermal gas, leave it out"));
    }
    let read = |node| InGas::new(root, fields, gas).read(node, Bound::PositiveOrInfinite);
    let cooling_time = table.given("cooling_time").map(read).transpose()?;
    let cooling_time = cooling_time.filter(|time| time.constant() != Some(f64::INFINITY));
    Ok(EquationOfState::Ideal(IdealGas { gamma, first_sound: gas.sound_speed.clone(), cooling_time }))
}

/// Zero in place of an equilibrium, which is filled in once the dust is known.
fn velocity(table: &Node, fields: &FieldReader) -> Result<[Formula; 3]> {
    let formulas = table.given("velocity").filter(|node| !node.is_word());
    formulas.map_or(Ok([0.0; 3].map(Formula::number)), |node| fields.vector(node))
}

/// The coefficient of an optional process, which a plain zero turns off.
pub fn coefficient(table: &Node, name: &str, fields: &FieldReader) -> Result<Option<Formula>> {
    Ok(fields.optional(table, name, Bound::NonNegative)?.filter(|formula| formula.constant() != Some(0.0)))
}
