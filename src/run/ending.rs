//! Whether `time.stop_when` ends a run, and what the run has lost by its end.

use std::path::Path;

use crate::amounts::rounded;
use crate::formula::Formula;
use crate::output::RunFile;
use crate::results::CsvTable;
use crate::setup::Setup;

/// Shares below this are rounding.
const NOTHING: f64 = 1e-10;

/// By which a checkpoint knows a condition again.
pub fn condition_sum(setup: &Setup) -> Option<u32> {
    setup.output.stop_when.as_ref().map(|condition| crc32fast::hash(condition.to_string().as_bytes()))
}

pub fn stops_at(setup: &Setup, row: &[(String, f64)]) -> bool {
    let values = || Vec::from_iter(row.iter().map(|(name, value)| (name.as_str(), Formula::number(*value))));
    let value = setup.output.stop_when.as_ref().and_then(|condition| condition.substitute(&values()).constant());
    value.is_some_and(|value| value.abs() > 0.0)
}

/// In one line, from the first and the last row of its diagnostics. None if those cannot be read.
pub fn losses(setup: &Setup, folder: &Path) -> Option<String> {
    let table = CsvTable::open(&RunFile::Diagnostics.inside(folder)).ok()?;
    let ends = |name: &str| table.column(name).map(|values| [values[0], values[values.len() - 1]]);
    let share = |share: f64| if share > NOTHING { format!("{}%", rounded(100.0 * share)) } else { "none".into() };
    let dust = ends("dust_mass_lost")?[1] / (ends("dust_mass")?[0] + ends("dust_mass_injected")?[1]);
    let [first, last] = ends("gas_mass")?;
    let gas = match (first + ends("gas_mass_added").map_or(0.0, |added| added[1]) - last) / first {
        _ if setup.gas.keeps_mass => "; gas.keep_mass made up for any gas that left".into(),
        lost if lost < -NOTHING => format!(", and gained {} of its gas", share(-lost)),
        lost => format!(" and {} of its gas", share(lost)),
    };
    Some(format!("The run lost {} of its dust{gas}", share(dust)))
}
