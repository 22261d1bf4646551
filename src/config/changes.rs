//! Compares two set-ups by meaning, for a resumed run.

use super::{Config, DustSource, GasMode, Placement, Setup, Species};

/// The error is the key that differs.
type Comparison = Result<(), String>;

fn same<T: PartialEq>(key: &str, now: T, then: T) -> Comparison {
    if now == then { Ok(()) } else { Err(key.to_string()) }
}

/// Compares fields that are named after their keys.
macro_rules! same_fields {
    ($table:expr, $now:expr, $then:expr, $($field:ident),+) => {
        $(same(&format!("{}.{}", $table, stringify!($field)), &$now.$field, &$then.$field)?;)+
    };
}

/// Causes come before what follows from them, such as the drift velocities and the default scheme.
pub(super) fn first(now: &Setup, then: &Setup, dust_tables: &[usize]) -> Comparison {
    same("units", now.units, then.units)?;
    same("grid.geometry", now.grid.geometry, then.grid.geometry)?;
    for (axis, name) in now.grid.geometry.axis_names().into_iter().enumerate() {
        let (table, now, then) = (format!("grid.{name}"), now.grid.axes[axis], then.grid.axes[axis]);
        same(&table, now.active, then.active)?;
        same_fields!(table, now, then, range, cells, spacing, boundary);
    }
    forces(now, then)?;
    let modes = [now.gas.mode, then.gas.mode];
    same(if modes.contains(&GasMode::Analytic) { "gas.analytic" } else { "gas.frozen" }, modes[0], modes[1])?;
    same_fields!("gas", now.gas, then.gas, density, sound_speed, noise, seed, damping_rate, viscosity);
    same("dust", now.species.len(), then.species.len())?;
    let pairs = || dust_tables.iter().map(|table| format!("dust.{table}")).zip(now.species.iter().zip(&then.species));
    pairs().try_for_each(|(table, (now, then))| species(&table, now, then))?;
    same_fields!("gas", now.gas, then.gas, velocity);
    for (table, (now, then)) in pairs() {
        if let (DustSource::Field(now), DustSource::Field(then)) = (&now.source, &then.source) {
            same_fields!(table, now, then, velocity);
        }
    }
    if let (Some(now), Some(then)) = (now.perturbation, then.perturbation) {
        same_fields!("perturbation", now, then, amplitude, waves);
    }
    same("perturbation", now.perturbation, then.perturbation)?;
    same("initial.snapshot", &now.start_from, &then.start_from)?;
    same_fields!("scheme", now.scheme, then.scheme, integrator, reconstruction, riemann, pusher, weights, coupling);
    same_fields!("scheme", now.scheme, then.scheme, sharpen, orbital_advection, cfl, particle_cadence);
    same_fields!("time", now.time, then.time, step, seed);
    same("output.diagnostic", &now.output.diagnostics, &then.output.diagnostics)?;
    same("output.profile", &now.output.profiles, &then.output.profiles)
}

pub(super) fn extensions(config: &Config, earlier: &Config) -> Comparison {
    let (now, then) = (&config.extensions, &earlier.extensions);
    for (a, name) in config.setup.grid.geometry.axis_names().into_iter().enumerate() {
        same(&format!("grid.{name}.boundary"), now.open_ends[a], then.open_ends[a])?;
        same(&format!("grid.{name}.width"), &now.stretches[a], &then.stretches[a])?;
    }
    same("gas.keep_mass", now.keeps_mass, then.keeps_mass)?;
    same_fields!("gas", now, then, density_floor);
    same_fields!("scheme", now, then, slow_sound);
    same("scheme.refine_drag", now.forgoes_refinement, then.forgoes_refinement)?;
    same("dust.inflow", &now.inflowing, &then.inflowing)?;
    same("output.displacement", now.reports.has_displacement, then.reports.has_displacement)?;
    same("output.diagnostic", &now.reports.diagnostic_species, &then.reports.diagnostic_species)?;
    same("output.profile", &now.reports.profile_species, &then.reports.profile_species)?;
    same("gravity", &now.changing_gravity, &then.changing_gravity)?;
    let [ours, theirs] =
        [now, then].map(|run| run.modules.iter().flat_map(|module| module.settings()).collect::<Vec<_>>());
    for (key, _) in ours.iter().chain(&theirs) {
        let [now, then] = [&ours, &theirs].map(|settings| settings.iter().find(|setting| setting.0 == *key));
        same(key, now, then)?;
    }
    let (now, then) = (&now.start, &then.start);
    same("initial.time", (now.time, now.continues), (then.time, then.continues))?;
    same("gas.density", now.lacks_density, then.lacks_density)?;
    same("gas.velocity", now.lacks_velocity, then.lacks_velocity)?;
    for species in 0..now.dust.len() {
        let [ours, theirs] = [now, then].map(|start| start.choice(species).unwrap_or(super::FromSnapshot::AsIs));
        same(&format!("{}.from_snapshot", now.table_name(species)), ours, theirs)?;
    }
    Ok(())
}

fn forces(now: &Setup, then: &Setup) -> Comparison {
    if let (Some(now), Some(then)) = (now.shearing_box, then.shearing_box) {
        same_fields!("shearing_box", now, then, omega, q, eta_vk);
    }
    same("shearing_box", now.shearing_box, then.shearing_box)?;
    let key = if now.shearing_box.is_some() { "gravity or shearing_box.vertical_gravity" } else { "gravity" };
    same(key, &now.gravity, &then.gravity)?;
    for (index, (now, then)) in now.planets.iter().zip(&then.planets).enumerate() {
        same_fields!(format!("planet.{index}"), now, then, mass, radius, softening, ramp_time, phase, indirect);
    }
    same("planet", &now.planets, &then.planets)
}

fn species(table: &str, now: &Species, then: &Species) -> Comparison {
    same(&format!("{table}.stopping_time"), &now.drag_rate, &then.drag_rate)?;
    same_fields!(table, now, then, feedback, diffusivity, refill);
    match (&now.source, &then.source) {
        (DustSource::Field(now_field), DustSource::Field(then_field)) => {
            same_fields!(table, now_field, then_field, density);
            same(&format!("{table}.particles_per_cell"), now.particle_count(), then.particle_count())?;
            let key = match (now_field.placement, then_field.placement) {
                (Placement::Random { .. }, Placement::Random { .. }) => "seed",
                (Placement::Lattice { counts: now, .. }, Placement::Lattice { counts: then, .. }) if now == then => {
                    "jitter"
                }
                (Placement::Lattice { .. }, Placement::Lattice { .. }) => "particles_per_cell",
                _ => "placement",
            };
            same(&format!("{table}.{key}"), now_field.placement, then_field.placement)
        }
        (DustSource::List(now), DustSource::List(then)) => same(&format!("{table}.particles"), now, then),
        _ => Err(table.to_string()),
    }
}
