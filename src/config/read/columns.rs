//! The names of the columns of diagnostics.csv: those that a config may not take, and those that `time.stop_when` may use.

use crate::declaration::Share;
use crate::error::Result;
use crate::formula::Formula;
use crate::keys::{Node, Scope, is_identifier, limits};
use crate::plan::SPECIES_COLUMNS;
use crate::setup::Setup;

/// Columns that diagnostics.csv already has.
const TAKEN_NAMES: [&str; 16] = [
    "step",
    "time",
    "dt",
    "gas_mass",
    "dust_mass",
    "particles",
    "momentum_1",
    "momentum_2",
    "momentum_3",
    "max_dust_density",
    "max_dust_to_gas",
    "dust_scale_height",
    "particles_lost",
    "dust_mass_lost",
    "particles_injected",
    "dust_mass_injected",
];
/// Columns that come one an axis or one a planet.
const TAKEN_STARTS: [&str; 5] = ["gas_mean_v", "gas_dispersion_v", "dust_mean_v", "dust_dispersion_v", "planet_"];

pub fn check_names(diagnostics: &[Node], profiles: &[Node]) -> Result<()> {
    if let Some(extra) = diagnostics.get(limits::MEASURES).or(profiles.get(limits::MEASURES)) {
        return Err(extra.error("there are too many of these tables", format!("the limit is {}", limits::MEASURES)));
    }
    let mut taken = Vec::from(TAKEN_NAMES);
    for node in diagnostics.iter().chain(profiles).map(|table| table.get("name")) {
        let name = node.text();
        if !is_identifier(name) || name.len() > 64 {
            let help = "use up to 64 letters, digits and `_`, not starting with a digit";
            return Err(node.error(format!("`{}` cannot be a name", name.escape_debug()), help));
        }
        // Some file systems ignore letter case.
        if taken.iter().any(|other| other.eq_ignore_ascii_case(name)) {
            return Err(node.error(format!("the name `{name}` is already taken"), "choose another"));
        }
        if let Some(start) = TAKEN_STARTS.iter().find(|start| name.to_lowercase().starts_with(*start)) {
            return Err(node.error(format!("names that start with `{start}` are already taken"), "choose another"));
        }
        taken.push(name);
    }
    Ok(())
}

/// Those that keys add.
fn added_columns(setup: &Setup) -> Vec<String> {
    let of_core = setup.added_columns().chain(setup.energy_columns().iter().copied()).map(String::from);
    setup.declare(Share::default()).columns.into_iter().map(|column| column.name).chain(of_core).collect()
}

/// A diagnostic must leave their names free.
pub fn check_added_columns(table: &Node, setup: &Setup) -> Result<()> {
    let mut diagnostics = setup.output.diagnostics.iter().zip(table.get("diagnostic").items());
    let added = added_columns(setup);
    match diagnostics.find(|(diagnostic, _)| added.contains(&diagnostic.name)) {
        Some((_, node)) => Err(node.get("name").error("this run has a column of this name already", "choose another")),
        _ => Ok(()),
    }
}

pub fn stop_when(node: &Node, scope: &Scope, setup: &Setup) -> Result<Formula> {
    let mut columns = Vec::from_iter(TAKEN_NAMES.into_iter().chain(["cadence"]).map(String::from));
    columns.extend(TAKEN_STARTS[..4].iter().flat_map(|start| [1, 2, 3].map(|axis| format!("{start}{axis}"))));
    for number in (0..setup.species.len()).filter(|_| setup.species.len() > 1) {
        columns.extend(SPECIES_COLUMNS.map(|name| format!("dust_{number}_{name}")));
    }
    columns.extend(added_columns(setup).into_iter().chain(setup.output.diagnostics.iter().map(|it| it.name.clone())));
    let names = columns.iter().map(|name| (name.as_str(), name.as_str())).chain([("t", "time")]);
    let condition = scope.with(names).formula(node)?;
    if condition.variables().is_empty() {
        node.warn("`time.stop_when` uses no column of diagnostics.csv, so it holds at once or never");
    }
    Ok(condition)
}
