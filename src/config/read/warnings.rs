//! Warnings about a set-up that can run, but likely not as its author meant.

use crate::keys::{FieldReader, Node, Value};
use crate::mesh::Boundary;
use crate::setup::{DustSource, GasMode, Setup};

pub fn raise(root: &Node, fields: &FieldReader, setup: &Setup) {
    idle_gas_keys(root, fields, setup);
    for table in root.get("tables").items().iter().filter(|table| !calls(root, table.name())) {
        table.warn(&format!("`{}` has no effect: no formula calls it", table.key()));
    }
    let (tables, disk) = (root.get("dust").items(), &setup.disk);
    for species in &setup.species {
        let table = &tables[species.table];
        // In a thin disk, the part along z sets the height of growing dust.
        let has_height = species.sizing.is_some() && disk.thin_for(table).is_some();
        let along = (0..3).filter(|&a| setup.grid.axes[a].active || has_height);
        let felt = along.filter_map(|a| species.first_diffusivity(a)).reduce(|sum, part| sum + part);
        fields.warn_of_zeros(table, &[("diffusivity", &felt)]);
        if setup.grid.dimensions() == 0 && !has_height {
            table.warn_idle(&["diffusivity"], "on a grid with no axis");
        }
        if let DustSource::List(listed) = &species.source
            && species.feedback
            && setup.gas.mode == GasMode::Evolving
            && listed.iter().all(|particle| particle.mass == 0.0)
        {
            table.warn("this dust has feedback but no mass; give its particles a `mass`, or set feedback = false");
        }
    }
    if setup.species.is_empty() {
        root.get("output").warn_idle(&["particles"], "without dust");
        if setup.gas.mode != GasMode::Evolving && root.given_at("planet.*").is_none() {
            root.warn_idle(&["gravity"], "on frozen gas without dust");
        }
    }
}

fn idle_gas_keys(root: &Node, fields: &FieldReader, setup: &Setup) {
    let (table, grid) = (root.get("gas"), &setup.grid);
    let gas = &setup.gas;
    let coefficients = [
        ("noise", &gas.noise),
        ("damping_rate", &gas.damping_rate),
        ("viscosity", &gas.viscosity),
        ("density_floor", &gas.density_floor),
    ];
    fields.warn_of_zeros(table, &coefficients);
    if grid.dimensions() == 0 {
        table.warn_idle(&["viscosity"], "on a grid with no axis");
    }
    let is_shut = |end: &Boundary| !end.lets_dust_out();
    let is_closed = grid.active_axes().all(|a| grid.axes[a].boundary.iter().all(is_shut));
    if gas.keeps_mass && is_closed && setup.gas.damping_rate.is_none() && gas.density_floor.is_none() {
        table.warn_idle(&["keep_mass"], "where no gas can leave or enter");
    }
}

fn calls(node: &Node, table: &str) -> bool {
    match &node.value {
        Value::Text(text) => {
            text.match_indices(table).any(|(at, _)| text[at + table.len()..].trim_start().starts_with('('))
        }
        _ => node.items().iter().any(|item| calls(item, table)),
    }
}
