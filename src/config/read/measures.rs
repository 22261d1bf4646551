//! The formulas of diagnostics and profiles.

use crate::error::Result;
use crate::formula::Formula;
use crate::keys::{CELL_VARIABLES, FieldReader, Node, Scope};
use crate::setup::Species;

const DUST_VARIABLES: &[&str] = CELL_VARIABLES.split_at(9).1;

/// The formula of a diagnostic or a profile, and the one species that its dust stands for, if it names one.
pub fn measure(node: &Node, fields: &FieldReader, species: &[Species]) -> Result<(Formula, Option<usize>)> {
    let (formula, named) = of_one_species(node, fields, species.len())?;
    let counted = named.map_or(species, |number| &species[number..=number]);
    let unit = counted.iter().find_map(|species| Some(species.sizing.as_ref()?.unit));
    if formula.uses("dispersion") && species.is_empty() {
        return Err(node.error("`dispersion` is that of the particles, and there are none", "add a [[dust]] table"));
    } else if formula.uses("size_dust") && unit.is_none() {
        return Err(node.error("`size_dust` is that of grains that grow", "give their table [dust.growth]"));
    }
    let size = unit.map(|unit| ("size_dust", Formula::number(unit) * Formula::variable("size")));
    Ok((if formula.uses("size_dust") { formula.substitute(size.as_slice()) } else { formula }, named))
}

fn of_one_species(node: &Node, fields: &FieldReader, species: usize) -> Result<(Formula, Option<usize>)> {
    let own = |name: &str, number: usize| format!("{name}_{number}");
    let mut scope = cell_scope(fields);
    for number in 0..species {
        let by_axis = fields.grid.geometry.axis_names().map(|axis| format!("v{axis}_dust"));
        let aliases = by_axis.iter().map(String::as_str).zip(&DUST_VARIABLES[1..]);
        for (name, variable) in DUST_VARIABLES.iter().map(|name| (*name, name)).chain(aliases) {
            scope = scope.with([(own(name, number), own(variable, number).as_str())]);
        }
    }
    let formula = scope.formula(node)?;
    let is_named = |&number: &usize| DUST_VARIABLES.iter().any(|name| formula.uses(&own(name, number)));
    match (0..species).filter(is_named).collect::<Vec<_>>()[..] {
        [] => Ok((formula, None)),
        [number] if !DUST_VARIABLES.iter().any(|name| formula.uses(name)) => {
            let names: Vec<String> = DUST_VARIABLES.iter().map(|name| own(name, number)).collect();
            let plain = names.iter().zip(DUST_VARIABLES).map(|(own, name)| (own.as_str(), Formula::variable(name)));
            Ok((formula.substitute(&plain.collect::<Vec<_>>()), Some(number)))
        }
        _ => Err(node.error(
            "a formula may use one species, or all the dust together, but not both or several",
            "give each a table of its own, or set output.species = true and combine them from the snapshots",
        )),
    }
}

/// The state of a cell, with velocities also named after their axes.
fn cell_scope(fields: &FieldReader) -> Scope {
    let mut scope = fields.timed().scope.with(CELL_VARIABLES[3..].iter().map(|&name| (name, name)));
    for (index, axis) in (1..).zip(fields.grid.geometry.axis_names()) {
        for suffix in ["", "_dust"] {
            scope = scope.with([(format!("v{axis}{suffix}"), format!("v{index}{suffix}").as_str())]);
        }
    }
    scope
}
