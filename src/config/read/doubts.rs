//! Warnings about a set-up that can run, but likely not as its author meant.

use crate::config::node::{Node, Value};
use crate::config::sample::Fields;
use crate::config::{DustSource, Extensions, GasMode, Setup};
use crate::formula::Formula;
use crate::mesh::Boundary;

pub(super) fn raise(root: &Node, fields: &Fields, setup: &Setup, extensions: &Extensions, dust_tables: &[usize]) {
    idle_gas_keys(root, fields, setup, extensions);
    for table in root.get("tables").items().iter().filter(|table| !calls(root, table.name())) {
        table.warn(&format!("`{}` has no effect: no formula calls it", table.key()));
    }
    let tables = root.get("dust").items();
    for (species, &table) in setup.species.iter().zip(dust_tables) {
        let table = &tables[table];
        idle_coefficients(table, &[("diffusivity", &species.diffusivity), ("refill", &species.refill)], fields);
        if setup.grid.dimensions() == 0 {
            table.warn_idle(&["diffusivity"], "on a grid with no axis");
        }
        if let DustSource::List(listed) = &species.source
            && species.feedback
            && setup.gas.mode == GasMode::Evolving
            && listed.iter().all(|particle| particle.mass == 0.0)
        {
            table.warn("this dust has feedback but no mass; give its particles a `mass`, or set feedback = false");
        }
        if species.refill.is_some() && species.diffusivity.is_some() {
            table.get("refill").warn(
                "with diffusion, `refill` does not supply the flux that its density and drift imply; \
                 for a steady supply use inflow = true",
            );
        }
    }
    if setup.species.is_empty() {
        root.get("output").warn_idle(&["particles"], "without dust");
        if setup.gas.mode != GasMode::Evolving {
            root.warn_idle(&["gravity"], "on frozen gas without dust");
        }
    }
    for (planet, table) in setup.planets.iter().zip(root.get("planet").items()) {
        let (grid, mut place) = (&fields.grid, [0.0; 3]);
        place[3 - grid.geometry.azimuth()] = grid.geometry.midplane();
        place[0] = planet.radius.clamp(grid.axes[0].range[0], grid.axes[0].range[1]);
        let cell = grid.active_axes().map(|a| grid.cell_lengths(place)[a]).fold(0.0, f64::max);
        if setup.gas.mode == GasMode::Evolving && planet.mass > 0.0 && planet.softening < 0.5 * cell {
            table.warn(&format!(
                "the softening is under half of a cell, which is {cell:.3e} long there, so the gas's torque depends on \
                 the grid and the scheme; add cells, or soften more"
            ));
        }
    }
    let is_lopsided = setup.grid.end_in_midplane().is_some() && !setup.is_mirrored();
    if let Some(planet) = root.get("planet").items().first().filter(|_| is_lopsided) {
        planet.warn(
            "the grid ends in the midplane, so each torque in diagnostics.csv is that of half a disk; \
             for the whole, make that end `reflecting`",
        );
    }
}

fn idle_gas_keys(root: &Node, fields: &Fields, setup: &Setup, extensions: &Extensions) {
    let (table, grid) = (root.get("gas"), &setup.grid);
    let gas = &setup.gas;
    let coefficients = [
        ("noise", &gas.noise),
        ("damping_rate", &gas.damping_rate),
        ("viscosity", &gas.viscosity),
        ("density_floor", &extensions.density_floor),
    ];
    idle_coefficients(table, &coefficients, fields);
    if grid.dimensions() == 0 {
        table.warn_idle(&["viscosity"], "on a grid with no axis");
    }
    let is_shut = |end: &Boundary| !matches!(end, Boundary::Outflow | Boundary::Fixed);
    let is_closed = grid.active_axes().all(|a| grid.axes[a].boundary.iter().all(is_shut));
    if extensions.keeps_mass && is_closed && setup.gas.damping_rate.is_none() && extensions.density_floor.is_none() {
        table.warn_idle(&["keep_mass"], "where no gas can leave or enter");
    }
}

/// A plain 0 turns a coefficient off on purpose. A formula that is 0 in every cell has likely missed the grid.
fn idle_coefficients(table: &Node, coefficients: &[(&str, &Option<Formula>)], fields: &Fields) {
    for &(name, formula) in coefficients {
        if let Some(formula) = formula
            && !formula.uses("rho")
            && !formula.uses("cs")
            && fields.is_zero_in_every_cell(formula)
        {
            table.warn_idle(&[name], "here: it is zero in every cell");
        }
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
