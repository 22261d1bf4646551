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
        velocity: velocity(table, fields)?,
        noise: coefficient(table, "noise", fields)?,
        seed: fields.scope.integer(table.get("seed"), 0..=u64::MAX)?,
        damping_rate: coefficient(table, "damping_rate", fields)?,
        viscosity: None,
    };
    let viscosity = InGas::new(root, fields, &gas).coefficient(table, "viscosity")?;
    Ok(Gas { viscosity, ..gas })
}

/// Reads formulas that may use the gas's `rho` and `cs`, and their first values `rho_initial` and `cs_initial`.
pub(crate) struct InGas<'a> {
    fields: Fields,
    gas: &'a Gas,
}

impl<'a> InGas<'a> {
    pub fn new(root: &Node, fields: &Fields, gas: &'a Gas) -> Self {
        let table = root.get("gas");
        let is_loaded = root.given("initial").is_some_and(|table| table.given("snapshot").is_some());
        let sound = if table.given("gamma").is_some() { Formula::variable("cs") } else { gas.sound_speed.clone() };
        let mut names = vec![("rho", Formula::variable("rho")), ("cs", sound), ("cs_initial", gas.sound_speed.clone())];
        // Shaders cannot evaluate a density that only a snapshot holds.
        names.extend((!is_loaded || table.given("density").is_some()).then(|| ("rho_initial", gas.density.clone())));
        let scope = fields.scope.with_formulas(names.iter().map(|(name, formula)| (*name, formula)));
        Self { fields: Fields { grid: fields.grid.clone(), scope }, gas }
    }

    /// It is checked in the config's gas.
    pub fn read(&self, node: &Node, bound: Bound) -> Result<Formula> {
        let formula = self.fields.scope.formula(node)?;
        self.fields.check(node, &self.gas.at_first(&formula), bound).map(|()| formula)
    }

    /// As [`coefficient`].
    pub(super) fn coefficient(&self, table: &Node, name: &str) -> Result<Option<Formula>> {
        let formula = table.given(name).map(|node| self.read(node, Bound::NonNegative)).transpose()?;
        Ok(formula.filter(|formula| formula.constant() != Some(0.0)))
    }
}

/// Zero in place of an equilibrium, which is filled in once the dust is known.
pub(super) fn velocity(table: &Node, fields: &Fields) -> Result<[Formula; 3]> {
    let formulas = table.given("velocity").filter(|node| !node.is_word());
    formulas.map_or(Ok([0.0; 3].map(Formula::number)), |node| fields.vector(node))
}

/// The coefficient of an optional process, which a plain zero turns off.
pub(super) fn coefficient(table: &Node, name: &str, fields: &Fields) -> Result<Option<Formula>> {
    Ok(fields.optional(table, name, Bound::NonNegative)?.filter(|formula| formula.constant() != Some(0.0)))
}
