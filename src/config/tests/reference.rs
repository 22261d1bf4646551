//! Writes docs/config.md from the table of keys.

use crate::config::keys::ROOT;
use crate::config::read::scheme::preset_choices;
use crate::formula::parse::{MAX_DEPTH, MAX_LENGTH, MAX_SIZE};
use crate::keys::{Absent, Key, Shape, Word, limits, quoted, units};
use crate::setup::{Cadence, Integrator, Preset, courant_numbers};

/// The text of docs/config.md.
pub fn reference() -> String {
    let tables: String = ROOT.iter().map(|key| section(key.name, key)).collect();
    let parts = [
        ("{tables}\n", tables),
        ("{presets}\n", presets()),
        ("{courant}\n", courant()),
        ("{units}", quoted(units::NAMED.map(|unit| unit.0))),
        ("{limits}\n", limit_rows()),
    ];
    let template = include_str!("reference.md").replace("\r\n", "\n");
    parts.iter().fold(template, |page, (slot, text)| page.replace(slot, text))
}

fn inner_keys(key: &Key) -> &'static [Key] {
    match key.shape {
        Shape::Definitions(each) => each.keys(),
        shape => shape.item().unwrap_or(shape).keys(),
    }
}

/// A table's keys, then the tables inside it. Inner tables with the same keys share a section.
fn section(path: &str, table: &Key) -> String {
    let title = match table.shape {
        _ if path.contains('`') => path.to_string(),
        Shape::List(_) => format!("`[[{path}]]`"),
        Shape::Definitions(Shape::Table(_)) => format!("`[{path}.NAME]`"),
        _ => format!("`[{path}]`"),
    };
    let mut text = format!("\n### {title}\n");
    if !path.contains('`') {
        text += &format!("\n{}\n", table.about);
    }
    let keys = inner_keys(table);
    if !keys.is_empty() {
        text += "\n| Key | Value | If left out | Meaning |\n| --- | --- | --- | --- |\n";
    }
    for key in keys {
        let absent = match key.absent {
            Absent::Required => "required".to_string(),
            Absent::Is(value) => format!("`{value}`"),
            Absent::Means(words) => words.to_string(),
        };
        text += &format!("| `{}` | {} | {absent} | {} |\n", key.name, key.shape.describe(), key.about);
    }
    let inner: Vec<_> = keys.iter().filter(|key| !inner_keys(key).is_empty()).collect();
    let names = |key: &Key| inner_keys(key).iter().map(|key| key.name).collect::<Vec<_>>();
    for alike in inner.chunk_by(|a, b| names(a) == names(b)) {
        let inner_path = match alike {
            [only] => format!("{path}.{}", only.name),
            _ => format!("The tables {} of `{path}`", quoted(alike.iter().map(|key| key.name))),
        };
        text += &section(&inner_path, alike[0]);
    }
    text
}

fn presets() -> String {
    let row = |&preset: &Preset| {
        let choices = preset_choices(preset);
        let cadence = match choices.cadence {
            Cadence::Auto => "auto".to_string(),
            Cadence::Every(steps) => steps.to_string(),
        };
        let method = [choices.integrator.word(), choices.reconstruction.word(), choices.riemann.word()].join(" | ");
        format!("| {} | {method} | {} | {} | {cadence} |\n", preset.word(), choices.coupling.word(), choices.sharpen)
    };
    Preset::VALUES.iter().map(row).collect()
}

fn courant() -> String {
    let row = |&integrator: &Integrator| {
        let cells =
            [1, 2, 3].map(|n| courant_numbers(integrator, n)).map(|[usual, most]| format!("{usual:.3} ({most:.3})"));
        format!("| {} | {} |\n", integrator.word(), cells.join(" | "))
    };
    Integrator::VALUES.iter().map(row).collect()
}

fn limit_rows() -> String {
    let rows = [
        ("Cells", format!("{:e}", limits::CELLS)),
        ("Cells along one axis", format!("{:e}", limits::AXIS_CELLS)),
        ("Cells at one x, R or r, in a grid of more than that", format!("{:e}", limits::SECTION_CELLS)),
        ("Particles", format!("{:e}", limits::PARTICLES)),
        ("Species, counting each bin", limits::SPECIES.to_string()),
        ("Planets", limits::PLANETS.to_string()),
        ("Tracked particles", limits::TRACKS.to_string()),
        ("Diagnostics of your own; profiles", format!("{} each", limits::MEASURES)),
        ("Gas steps per particle step", limits::CADENCE.to_string()),
        ("Steps in a run", limits::STEPS.to_string()),
        ("The factor of `slow_sound`", limits::SLOWING.to_string()),
        ("Constants", limits::CONSTANTS.to_string()),
        ("Characters in a formula", MAX_LENGTH.to_string()),
        ("Levels of brackets, or of chained operations, in a formula", MAX_DEPTH.to_string()),
        ("Terms in a formula, with its constants written out", MAX_SIZE.to_string()),
    ];
    rows.map(|(what, most)| format!("| {what} | {most} |\n")).concat()
}
