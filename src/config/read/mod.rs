//! Gives each table its meaning, and refuses what cannot run.

mod doubts;
mod drag;
mod drift;
mod dust;
mod forces;
mod gas;
mod grid;
mod orbits;
mod output;
mod particles;
mod perturbation;
mod reports;
mod scheme;
mod start;
mod tables;
mod units;
mod widths;

pub(crate) use gas::InGas;
pub(super) use orbits::has_orbits;
pub(crate) use scheme::courant_numbers;
pub(super) use scheme::preset_choices;

use super::constants::Constants;
use super::node::Node;
use super::sample::Fields;
use super::scope::Scope;
use super::{Extensions, Scene, Setup, Start};
use crate::error::Result;
use crate::mesh::Mesh;

/// The set-up, and the `[[dust]]` table that each species came from.
pub(super) fn setup(root: &Node) -> Result<(Setup, Extensions, Vec<usize>)> {
    let constants = root.get("constants");
    let tables = tables::read(root)?;
    let units = root.given("units").map(|table| units::read(table, constants, &tables)).transpose()?;
    let scope = Scope::new(Constants::read(constants, units, &tables)?);
    let grid = grid::read(root.get("grid"), &scope)?;
    let stretches = widths::read(root.get("grid"), &grid, &scope)?;
    let fields = Fields::new(Mesh::new(grid, &stretches), &scope);

    let shearing_box = forces::shearing_box(root, &fields)?;
    let (gravity, changing_gravity) = forces::gravity(root, &fields, shearing_box)?;
    let planets = forces::planets(root, &fields, &gravity)?;
    let mut gas = gas::read(root, &fields)?;
    let mut families = dust::read(root, &fields, &gas)?;
    drift::fill_in(root, &fields, (shearing_box, &gravity), &mut gas, &mut families)?;
    families.iter_mut().zip(root.get("dust").items()).for_each(|(family, table)| {
        family.seed(root, table, &fields.grid, &gas);
    });
    let dust_tables: Vec<_> =
        families.iter().enumerate().flat_map(|(table, family)| vec![table; family.bins.len()]).collect();
    let grains = families.iter().flat_map(|family| &family.bins).map(|bin| bin.kind).collect();
    let bins = families.into_iter().flat_map(|family| family.bins);
    let (species, in_loaded_gas): (Vec<_>, Vec<_>) = bins.map(|bin| (bin.species, bin.in_loaded_gas)).unzip();

    let time = output::time(root.get("time"), &scope, &species)?;
    let mut setup = Setup {
        grid,
        blocks: None,
        shearing_box,
        gravity,
        planets,
        scheme: scheme::read(root, &fields, &gas)?,
        gas,
        output: output::read(root.get("output"), &fields, time, &species)?,
        species,
        perturbation: None,
        start_from: root.given("initial").and_then(|table| Some(table.given("snapshot")?.text().into())),
        time,
        units,
    };
    setup.blocks = root.get("grid").given("blocks").map(|list| grid::blocks(list, &scope, &setup)).transpose()?;
    widths::check_rings(root.get("grid"), &setup)?;
    setup.perturbation = perturbation::read(root, &scope, &setup)?;
    let extensions = Extensions {
        open_ends: grid::open_ends(root.get("grid"), &grid)?,
        keeps_mass: root.get("gas").get("keep_mass").flag(),
        density_floor: gas::coefficient(root.get("gas"), "density_floor", &fields)?,
        stretches,
        changing_gravity,
        share: Default::default(),
        slow_sound: scheme::slow_sound(root.get("scheme"), &fields, &setup)?,
        forgoes_refinement: !scheme::refines_drag(root.get("scheme"), &setup)?,
        reports: reports::read(root.get("output"), &fields, &setup, grains)?,
        modules: crate::physics::read(root, &fields, Scene::new(&setup, &fields.grid))?,
        inflowing: dust::inflowing(root, &fields, &setup.species, &dust_tables)?,
        start: Start { in_loaded_gas, ..start::read(root, &scope, &setup, &dust_tables)? },
    };
    output::check_added_columns(root.get("output"), &setup, &extensions)?;
    doubts::raise(root, &fields, &setup, &extensions, &dust_tables);
    scope.constants.check_additions(constants)?;
    Ok((setup, extensions, dust_tables))
}
