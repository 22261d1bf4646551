//! Compares two set-ups by meaning, for a resumed run.

use super::{DustSource, FromSnapshot, GasMode, Placement, Setup, Species};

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
pub fn compare_physics(now: &Setup, then: &Setup) -> Comparison {
    same("units", now.units, then.units)?;
    same("grid.geometry", now.grid.geometry, then.grid.geometry)?;
    for (axis, name) in now.grid.geometry.axis_names().into_iter().enumerate() {
        let (table, now, then) = (format!("grid.{name}"), &now.grid.axes[axis], &then.grid.axes[axis]);
        same(&table, now.active, then.active)?;
        same_fields!(table, now, then, range, cells, spacing, boundary);
        same(&format!("{table}.width"), &now.stretch, &then.stretch)?;
    }
    forces(now, then)?;
    let modes = [now.gas.mode, then.gas.mode];
    same(if modes.contains(&GasMode::Analytic) { "gas.analytic" } else { "gas.frozen" }, modes[0], modes[1])?;
    same_fields!("gas", now.gas, then.gas, density, sound_speed, noise, seed, damping_rate, viscosity, density_floor);
    same("gas.keep_mass", now.gas.keeps_mass, then.gas.keeps_mass)?;
    let ideal = [now, then].map(Setup::ideal_gas);
    same("gas.gamma", ideal[0].map(|it| it.gamma), ideal[1].map(|it| it.gamma))?;
    same("gas.cooling_time", ideal[0], ideal[1])?;
    same("dust", now.species.len(), then.species.len())?;
    let pairs = || now.species.iter().map(Species::table_name).zip(now.species.iter().zip(&then.species));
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
    start(now, then)?;
    same_fields!("scheme", now.scheme, then.scheme, integrator, reconstruction, riemann, pusher, weights, coupling);
    same_fields!("scheme", now.scheme, then.scheme, sharpen, orbital_advection, cfl, particle_cadence, slow_sound);
    same_fields!("scheme", now.scheme, then.scheme, sound_substeps);
    same("scheme.refine_drag", now.scheme.refines_drag, then.scheme.refines_drag)?;
    same_fields!("time", now.time, then.time, step, seed);
    same("output.displacement", now.output.has_displacement, then.output.has_displacement)?;
    same("output.diagnostic", &now.output.diagnostics, &then.output.diagnostics)?;
    same("output.profile", &now.output.profiles, &then.output.profiles)
}

fn forces(now: &Setup, then: &Setup) -> Comparison {
    if let (Some(now), Some(then)) = (now.shearing_box, then.shearing_box) {
        same_fields!("shearing_box", now, then, omega, q, eta_vk);
    }
    same("shearing_box", now.shearing_box, then.shearing_box)?;
    let [ours, theirs] =
        [now, then].map(|run| run.modules.iter().flat_map(|module| module.settings()).collect::<Vec<_>>());
    ours.iter().chain(&theirs).try_for_each(|(key, _)| {
        let [now, then] = [&ours, &theirs].map(|settings| settings.iter().find(|setting| setting.0 == *key));
        same(key, now, then)
    })?;
    // A thin disk's gravity holds the pull of its first density.
    same("gas.density", &now.gas.density, &then.gas.density)?;
    let key = if now.shearing_box.is_some() { "gravity or shearing_box.vertical_gravity" } else { "gravity" };
    same(key, &now.gravity, &then.gravity)?;
    same("gravity", &now.changing_gravity, &then.changing_gravity)
}

fn start(setup: &Setup, earlier: &Setup) -> Comparison {
    let (now, then) = (&setup.start, &earlier.start);
    same("initial.snapshot", &now.snapshot, &then.snapshot)?;
    same("initial.time", (now.time, now.continues), (then.time, then.continues))?;
    same("gas.density", now.lacks_density, then.lacks_density)?;
    same("gas.velocity", now.lacks_velocity, then.lacks_velocity)?;
    setup.species.iter().enumerate().try_for_each(|(number, species)| {
        let [ours, theirs] = [now, then].map(|start| start.choice(number).unwrap_or(FromSnapshot::AsIs));
        same(&format!("{}.from_snapshot", species.table_name()), ours, theirs)
    })
}

fn species(table: &str, now: &Species, then: &Species) -> Comparison {
    same(&format!("{table}.stopping_time"), &now.drag_rate, &then.drag_rate)?;
    same(&format!("{table}.growth"), &now.sizing, &then.sizing)?;
    same_fields!(table, now, then, feedback, diffusivity);
    match (&now.source, &then.source) {
        (DustSource::Field(now_field), DustSource::Field(then_field)) => {
            same_fields!(table, now_field, then_field, density, sampling);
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
