//! `[initial]`, and the keys elsewhere that say what to take from its snapshot.

use crate::config::node::Node;
use crate::config::scope::{Bound, Scope};
use crate::config::{DustSource, FromSnapshot, GasMode, Setup, Start};
use crate::error::Result;

pub(super) fn read(root: &Node, scope: &Scope, setup: &Setup, dust_tables: &[usize]) -> Result<Start> {
    let (gas, tables) = (root.get("gas"), root.get("dust").items());
    let mut start = Start { dust_tables: dust_tables.to_vec(), ..Start::default() };
    start.has_usual_rows = root.get("output").given("diagnostics_every").is_none();
    if let Some(table) = root.given("initial") {
        table.given("snapshot").or(table.given("time")).ok_or_else(|| {
            table.error("[initial] needs `snapshot` or `time`", "give one of them, or remove the table")
        })?;
        let node = table.get("time");
        start.continues = node.is_word();
        if start.continues && setup.start_from.is_none() {
            return Err(node.error("there is no snapshot to continue", "give `initial.snapshot`, or a number here"));
        }
        start.time = if start.continues { 0.0 } else { scope.number(node, Bound::NonNegative)? };
    }
    if setup.start_from.is_none() {
        tables.iter().try_for_each(|table| table.refuse_idle(&["from_snapshot"], "without `initial.snapshot`"))?;
        return Ok(start);
    }

    for (species, &table) in setup.species.iter().zip(dust_tables) {
        let node = tables[table].given("from_snapshot");
        let choice = node.map(Node::word);
        if let (Some(node), Some(FromSnapshot::Rescaled), DustSource::List(_)) = (node, choice, &species.source) {
            return Err(
                node.error("listed particles cannot be rescaled", "give this table a `density`, or use `as_is`")
            );
        }
        start.dust.push(choice);
    }
    if setup.gas.mode == GasMode::Analytic {
        gas.get("analytic").warn("particles feel the gas's formulas, not the snapshot's gas; `frozen` would use that");
    } else {
        [start.lacks_density, start.lacks_velocity] = ["density", "velocity"].map(|name| gas.given(name).is_none());
    }
    start.takes_pressure = gas.given("gamma").is_some();
    let is_kept_to =
        gas.given("cooling_time").or(gas.given("damping_rate")).is_some() || !setup.grid.fixed_ends().is_empty();
    if start.takes_pressure && is_kept_to && gas.given("sound_speed").is_none() {
        gas.get("gamma").warn("cooling, damping and `fixed` ends keep to `gas.sound_speed`, which is 1, and not to the snapshot's temperature");
    }
    Ok(start)
}
