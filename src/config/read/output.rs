//! `[time]` and `[output]`.

use super::columns::check_names;
use super::measures::measure;

use crate::error::Result;
use crate::keys::{Bound, CELL_VARIABLES, FieldReader, Node, Scope, limits, suggest};
use crate::mesh::Grid;
use crate::setup::{Output, Profile, Species, Time, UserDiagnostic};

pub fn time(table: &Node, scope: &Scope, species: &[Species]) -> Result<Time> {
    if species.iter().all(|species| species.diffusivity.is_none() && species.sampling().is_none()) {
        table.refuse_idle(&["seed"], "without `dust.diffusivity` or `dust.sampling`")?;
    }
    let time = Time {
        end: scope.number(table.get("end"), Bound::PositiveOrInfinite)?,
        step: table.given("step").map(|node| scope.number(node, Bound::Positive)).transpose()?,
        max_steps: table.given("max_steps").map(|node| scope.integer(node, 0..=u64::MAX)).transpose()?,
        seed: scope.integer(table.get("seed"), 0..=u64::MAX)?,
    };
    if time.end.is_infinite() && time.max_steps.is_none() {
        return Err(table.error("the run has no end", "give a finite `time.end`, or `time.max_steps`"));
    }
    Ok(time)
}

pub fn read(root: &Node, fields: &FieldReader, time: Time, species: &[Species]) -> Result<Output> {
    let table = root.get("output");
    let interval = |node| fields.scope.number(node, Bound::PositiveOrInfinite);
    let (diagnostics, profiles) = (table.get("diagnostic").items(), table.get("profile").items());
    check_names(diagnostics, profiles)?;
    let name = |table: &Node| table.get("name").text().to_string();
    let formula = |table: &Node| {
        let (formula, species) = measure(table.get("formula"), fields, species)?;
        if formula.uses("potential") && root.given("self_gravity").is_none() {
            return Err(table.get("formula").error(
                "`potential` is that of self-gravity",
                "add [self_gravity], or write the potential as a formula",
            ));
        }
        if !CELL_VARIABLES[3..].iter().chain(&["size"]).any(|variable| formula.uses(variable)) {
            fields.check(table.get("formula"), &formula, Bound::Finite)?;
        }
        Ok((formula, species))
    };
    let diagnostic = |table: &Node| {
        let (formula, species) = formula(table)?;
        Ok(UserDiagnostic { name: name(table), formula, species, reduction: table.get("reduction").word() })
    };
    let profile = |table: &Node| {
        let (formula, species) = formula(table)?;
        Ok(Profile { name: name(table), formula, species, averaged: averaged(table.get("average"), &fields.grid)? })
    };
    let particle = fields.scope.with(["species", "rho", "rho_dust", "v1", "v2", "v3"].map(|name| (name, name)));
    let output = Output {
        diagnostics_every: table.given("diagnostics_every").map_or(Ok(time.end / 100.0), interval)?,
        snapshot_every: interval(table.get("snapshot_every"))?,
        checkpoint_every: interval(table.get("checkpoint_every"))?,
        checkpoint_wall_time: interval(table.get("checkpoint_wall_time"))?,
        particles: table.get("particles").flag(),
        tracks: tracks(table.get("tracks"), &fields.scope, species)?,
        diagnostics: diagnostics.iter().map(diagnostic).collect::<Result<_>>()?,
        profiles: profiles.iter().map(profile).collect::<Result<_>>()?,
        track_where: table.given("track_where").map(|node| particle.formula(node)).transpose()?,
        track_count: fields.scope.integer(table.get("track_count"), 1..=limits::TRACKS as u64)? as usize,
        has_species: table.get("species").flag(),
        has_displacement: table.get("displacement").flag(),
        stop_when: None,
    };
    check_idle(table, &output, species).map(|()| output)
}

fn check_idle(table: &Node, output: &Output, species: &[Species]) -> Result<()> {
    if species.is_empty() {
        table.refuse_idle(&["species", "displacement", "track_where"], "without particles")?;
    }
    if !output.particles {
        table.refuse_idle(&["displacement"], "with `particles = false`")?;
    }
    match output.track_where {
        Some(_) if output.tracks.is_empty() => Ok(()),
        Some(_) => table.refuse_idle(&["tracks"], "beside `track_where`"),
        None => table.refuse_idle(&["track_count"], "without `track_where`"),
    }
}

fn averaged(list: &Node, grid: &Grid) -> Result<[bool; 3]> {
    let names = grid.geometry.axis_names();
    let mut averaged = [false; 3];
    for node in list.items() {
        let name = node.text();
        let unknown = || node.error(format!("the grid has no axis `{}`", name.escape_debug()), suggest(name, &names));
        averaged[names.iter().position(|axis| axis.eq_ignore_ascii_case(name)).ok_or_else(unknown)?] = true;
    }
    if grid.active_axes().all(|axis| averaged[axis]) {
        let help = "leave one axis out of the list, or use [[output.diagnostic]] with reduction = \"mean\"";
        return Err(list.error("averaging over every axis leaves no profile", help));
    }
    Ok(averaged)
}

fn tracks(node: &Node, scope: &Scope, species: &[Species]) -> Result<Vec<u64>> {
    let particles: usize = species.iter().map(Species::particle_count).sum();
    let count = if node.is_word() { particles } else { node.items().len() };
    if particles == 0 && (node.is_word() || count > 0) {
        return Err(node.error("`output.tracks` has no effect without particles", "remove it"));
    }
    if count > limits::TRACKS {
        return Err(
            node.error(format!("this tracks {count} particles"), format!("list at most {} ids", limits::TRACKS))
        );
    }
    if node.is_word() {
        return Ok((0..count as u64).collect());
    }
    let mut ids =
        node.items().iter().map(|id| scope.integer(id, 0..=particles as u64 - 1)).collect::<Result<Vec<_>>>()?;
    ids.sort_unstable();
    ids.dedup();
    Ok(ids)
}
