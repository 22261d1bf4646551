//! `[units]`.

use std::sync::Arc;

use crate::error::Result;
use crate::formula::Curve;
use crate::keys::{Bound, Constants, Node, Scope, Units};

/// Reads `[units]` in cgs. Reading it again in other units shows each entry's dimension.
pub fn read(table: &Node, constants: &Node, tables: &[Arc<Curve>]) -> Result<Units> {
    let in_units =
        |length, time, mass| Constants::read(constants, Some(Units { length, time, mass }), tables).map(Scope::new);
    let (cgs, trial) = (in_units(1.0, 1.0, 1.0)?, in_units(2.0, 3.0, 5.0)?);
    let entry = |name: &str, trial_unit: f64, example: &str| {
        let node = table.get(name);
        let value = cgs.number(node, Bound::Positive)?;
        let ratio = value / trial.number(node, Bound::Positive)?;
        if ratio != 1.0 && (ratio - trial_unit).abs() > 1e-9 {
            return Err(node.error(format!("`units.{name}` is not a {name}"), format!("write it like \"{example}\"")));
        }
        Ok(value)
    };
    Ok(Units {
        length: entry("length", 2.0, "1 au")?,
        time: entry("time", 3.0, "yr")?,
        mass: entry("mass", 5.0, "Msun")?,
    })
}
