//! Gives each table its meaning, and refuses what cannot run.

mod by_bin;
mod columns;
mod drag;
mod drift;
mod dust;
mod forces;
mod gas;
mod grid;
mod measures;
mod orbits;
mod output;
mod particles;
mod perturbation;
pub(super) mod scheme;
mod start;
mod tables;
mod units;
mod warnings;
mod widths;

pub use orbits::has_orbits;

use std::path::Path;

use crate::error::Result;
use crate::keys::{Constants, FieldReader, Node, Scope, limits};
use crate::physics::{MODULES, first_pulls};
use crate::setup::{Disk, REFUSALS, Setup, Start};

/// `read_writer` becomes [`Start::read_writer`].
pub fn setup(root: &Node, read_writer: fn(&Path) -> Option<Setup>) -> Result<Setup> {
    let constants = root.get("constants");
    let tables = tables::read(root)?;
    let units = root.given("units").map(|table| units::read(table, constants, &tables)).transpose()?;
    let scope = Scope::new(Constants::read(constants, units, &tables)?);
    let grid = widths::read(root.get("grid"), grid::read(root.get("grid"), &scope)?, &scope)?;
    let planets = root.get("planet").items().len().min(limits::PLANETS);
    let fields = FieldReader { planets, ..FieldReader::new(grid.clone(), &scope) };
    let shearing_box = forces::shearing_box(root, &fields)?;
    let (mut gravity, changing_gravity) = forces::gravity(root, &fields, shearing_box)?;
    let mut gas = gas::read(root, &fields)?;
    let disk = Disk::new(&grid, shearing_box, &gravity);
    let mut families = dust::read(root, &fields, &gas, disk.clone())?;
    let weighty = families.iter().filter(|it| it.bins[0].species.feedback).filter_map(dust::Family::total_density);
    let own_pulls = first_pulls(root, &fields, &gas.density, &weighty.collect::<Vec<_>>())?;
    own_pulls.iter().for_each(|own| gravity[0] = &gravity[0] + &own.of_gas);
    drift::fill_in(root, &fields, (shearing_box, &gravity), own_pulls.as_ref(), &mut gas, &mut families)?;
    families.iter_mut().zip(root.get("dust").items()).for_each(|(family, table)| family.seed(root, table, &grid, &gas));
    let bins = families.into_iter().flat_map(|family| family.bins);
    let (species, in_loaded_gas): (Vec<_>, Vec<_>) = bins.map(|bin| (bin.species, bin.in_loaded_gas)).unzip();
    let time = output::time(root.get("time"), &scope, &species)?;
    let mut setup = Setup {
        scheme: scheme::read(root, &fields, &gas)?,
        output: output::read(root, &fields, time, &species)?,
        start: Start { in_loaded_gas, ..start::read(root, &fields, (&gas, &species), read_writer)? },
        grid,
        blocks: None,
        shearing_box,
        gravity,
        changing_gravity,
        disk,
        gas,
        species,
        perturbation: None,
        time,
        units,
        modules: Vec::new(),
    };
    let of_modules = MODULES.iter().flat_map(|module| module.refusals);
    REFUSALS.iter().chain(of_modules).try_for_each(|refusal| refusal.check(&setup, root))?;
    scheme::check_idle(root.get("scheme"), &setup)?;
    setup.blocks = root.get("grid").given("blocks").map(|list| grid::blocks(list, &scope, &setup)).transpose()?;
    setup.perturbation = perturbation::read(root, &scope, &setup)?;
    for module in MODULES {
        let found = (module.read)(root, &fields, &setup)?;
        setup.modules.extend(found);
    }
    columns::check_added_columns(root.get("output"), &setup)?;
    setup.output.stop_when =
        root.given_at("time.stop_when").map(|node| columns::stop_when(node, &scope, &setup)).transpose()?;
    warnings::raise(root, &fields, &setup);
    scope.constants.check_additions(constants)?;
    Ok(setup)
}
