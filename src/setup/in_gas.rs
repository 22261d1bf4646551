//! Formulas that depend on the gas's state.

use super::Gas;
use crate::error::Result;
use crate::formula::Formula;
use crate::keys::{Bound, FieldReader, Node};

/// Reads formulas that may use the gas's `rho` and `cs`, and their first values `rho_initial` and `cs_initial`.
pub struct InGas<'a> {
    fields: FieldReader,
    gas: &'a Gas,
}

impl<'a> InGas<'a> {
    pub fn new(root: &Node, fields: &FieldReader, gas: &'a Gas) -> Self {
        let table = root.get("gas");
        let is_loaded = root.given("initial").is_some_and(|table| table.given("snapshot").is_some());
        let sound = if table.given("gamma").is_some() { Formula::variable("cs") } else { gas.sound_speed.clone() };
        let mut names = vec![("rho", Formula::variable("rho")), ("cs", sound), ("cs_initial", gas.sound_speed.clone())];
        // Shaders cannot evaluate a density that only a snapshot holds.
        names.extend((!is_loaded || table.given("density").is_some()).then(|| ("rho_initial", gas.density.clone())));
        let scope = fields.scope.with_formulas(names.iter().map(|(name, formula)| (*name, formula)));
        Self { fields: FieldReader { grid: fields.grid.clone(), scope, ..*fields }, gas }
    }

    /// The same, with the names of a bin's grains too. If they differ among a table's grains, a constant that hides one draws a warning.
    pub fn with_grains(&self, differ: bool) -> FieldReader {
        let (names, own) = (["St", "size"].map(|name| (name, name)), &self.fields.scope);
        let scope = own.with(names.into_iter().filter(|(name, _)| differ || !own.constants.defines(name)));
        FieldReader { grid: self.fields.grid.clone(), scope, ..self.fields }
    }

    /// It is checked in the config's gas.
    pub fn read(&self, node: &Node, bound: Bound) -> Result<Formula> {
        let formula = self.fields.scope.formula(node)?;
        self.fields.check(node, &self.gas.at_first(&formula), bound).map(|()| formula)
    }

    /// The coefficient of an optional process, which a plain zero turns off.
    pub fn coefficient(&self, table: &Node, name: &str) -> Result<Option<Formula>> {
        let formula = table.given(name).map(|node| self.read(node, Bound::NonNegative)).transpose()?;
        Ok(formula.filter(|formula| formula.constant() != Some(0.0)))
    }
}
