//! `[initial]`, and the keys elsewhere that say what to take from its snapshot.

use std::path::Path;

use crate::error::Result;
use crate::keys::{Bound, FieldReader, Node};
use crate::setup::{DustSource, FromSnapshot, Gas, GasMode, Setup, Species, Start};

pub fn read(
    root: &Node,
    FieldReader { grid, scope, .. }: &FieldReader,
    (first_gas, species): (&Gas, &[Species]),
    read_writer: fn(&Path) -> Option<Setup>,
) -> Result<Start> {
    let (gas, tables) = (root.get("gas"), root.get("dust").items());
    let mut start = Start {
        snapshot: root.given_at("initial.snapshot").map(|node| node.text().into()),
        time: 0.0,
        continues: false,
        dust: Vec::new(),
        lacks_density: false,
        lacks_velocity: false,
        in_loaded_gas: Vec::new(),
        has_usual_rows: root.get("output").given("diagnostics_every").is_none(),
        read_writer,
    };
    if let Some(table) = root.given("initial") {
        table.given("snapshot").or(table.given("time")).ok_or_else(|| {
            table.error("[initial] needs `snapshot` or `time`", "give one of them, or remove the table")
        })?;
        let node = table.get("time");
        start.continues = node.is_word();
        if start.continues && start.snapshot.is_none() {
            return Err(node.error("there is no snapshot to continue", "give `initial.snapshot`, or a number here"));
        }
        start.time = if start.continues { 0.0 } else { scope.number(node, Bound::NonNegative)? };
    }
    if start.snapshot.is_none() {
        tables.iter().try_for_each(|table| table.refuse_idle(&["from_snapshot"], "without `initial.snapshot`"))?;
        return Ok(start);
    }

    for species in species {
        let node = tables[species.table].given("from_snapshot");
        let choice = node.map(Node::word);
        if let (Some(node), Some(FromSnapshot::Rescaled), DustSource::List(_)) = (node, choice, &species.source) {
            return Err(
                node.error("listed particles cannot be rescaled", "give this table a `density`, or use `as_is`")
            );
        }
        start.dust.push(choice);
    }
    if first_gas.mode == GasMode::Analytic {
        gas.get("analytic").warn("particles feel the gas's formulas, not the snapshot's gas; `frozen` would use that");
    } else {
        [start.lacks_density, start.lacks_velocity] = ["density", "velocity"].map(|name| gas.given(name).is_none());
    }

    let is_kept_to = gas.given("cooling_time").or(gas.given("damping_rate")).is_some() || !grid.fixed_ends().is_empty();
    if gas.given("gamma").is_some() && is_kept_to && gas.given("sound_speed").is_none() {
        gas.get("gamma").warn("cooling, damping and `fixed` ends keep to `gas.sound_speed`, which is 1, and not to the snapshot's temperature");
    }
    Ok(start)
}
