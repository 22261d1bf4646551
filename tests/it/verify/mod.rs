//! Every quick benchmark on both back ends, and the `verify` command.

mod table;

use std::process::{Command, Output};
use std::sync::LazyLock;

use graindrift::config::Config;
use graindrift::device::{Device, DeviceChoice};
use graindrift::internal::{Case, Report, Size, Trial};

static SHADERS: LazyLock<Device> = LazyLock::new(|| Device::open(&DeviceChoice::Gpu, None).expect("an adapter"));

fn assert_passes(name: &str) {
    let checks = [&Device::cpu(), &*SHADERS].map(|device| {
        let outcome = Trial::new(device, Size::Quick).run(Case::named(name).unwrap());
        assert_eq!(outcome.error, None, "on {}", device.name());
        let report = Report::new(outcome.checks);
        assert!(report.passed, "on {}\n{report}", device.name());
        report.checks
    });
    table::assert_current(name, &checks);
}

macro_rules! quick_cases {
    ($($case:ident),* $(,)?) => {
        const TESTED: &[&str] = &[$(stringify!($case)),*];
        $(#[test]
        fn $case() {
            assert_passes(stringify!($case));
        })*
    };
}

quick_cases!(
    sound_wave,
    substeps,
    shock_tube,
    conservation,
    deceleration,
    epicycle,
    streaming,
    kepler,
    radial_drift,
    coarse_drift,
    vertical_oscillation,
    rigid_disk,
    global_drift,
    shearing_wave,
    oblique_wave,
    spherical_disk,
    axis_deposit,
    stiffness,
    terminal_slip,
    dusty_wave,
    dusty_shock,
    falling_clump,
    stiff_tracer,
    tight_dust,
    streaming_coarse,
    noise_growth,
    orbital_advection,
    viscous_ring,
    viscous_wave,
    dust_layer,
    drag_laws,
    jeans_mode,
    dust_swing,
    gas_swing,
    gravity_slab,
    collapse,
    disk_gravity,
    stretched_grid,
    sod_tube,
    cooling_wave,
    friction,
    vertical_shear,
    planet_orbits,
    planet_budget,
    sinks,
    grain_growth,
    weighted_layer
);

#[test]
fn every_quick_case_has_its_tests() {
    let names: Vec<_> = Case::select(&[], Size::Quick).unwrap().iter().map(|case| case.name).collect();
    assert_eq!(names, TESTED);
}

#[test]
fn slightly_wrong_physics_fails_its_case() {
    let mistakes = [
        ("sound_wave", "gas.sound_speed=1.01"),
        ("substeps", "gas.sound_speed=1.001"),
        ("shock_tube", "gas.sound_speed=1.1"),
        ("conservation", "gravity.acceleration=[1e-9, 0, 0]"),
        ("deceleration", "dust.0.density=1.01"),
        ("epicycle", "shearing_box.q=1.45"),
        ("kepler", "gravity.central_mass=1.001"),
        ("radial_drift", "constants.p=-1.05"),
        ("coarse_drift", "dust.0.stopping_time=0.0102*R^1.5"),
        ("tight_dust", "scheme.coupling=lumped"),
        ("rigid_disk", "dust.0.stopping_time=1.1"),
        ("shearing_wave", "shearing_box.q=1.45"),
        ("dusty_wave", "dust.0.density=1.05"),
        ("terminal_slip", "dust.0.stopping_time=1.0002*stokes"),
        ("viscous_wave", "gas.viscosity=0.051"),
        ("drag_laws", "gas.density=1.01"),
        ("streaming", "dust.0.stopping_time=0.2"),
        ("vertical_oscillation", "gravity.central_mass=1.1"),
        ("global_drift", "gas.sound_speed=0.05"),
        ("oblique_wave", "gas.sound_speed=1.02"),
        ("spherical_disk", "gravity.central_mass=1.02"),
        ("axis_deposit", "dust.0.density=1.02"),
        ("stiffness", "gas.damping_rate=1"),
        ("dusty_shock", "dust.0.stopping_time=1.5"),
        ("falling_clump", "scheme.coupling=paper"),
        ("stiff_tracer", "dust.0.stopping_time=0.1"),
        ("streaming_coarse", "shearing_box.q=1.2"),
        ("noise_growth", "dust.0.feedback=false"),
        ("orbital_advection", "gas.damping_rate=0.1"),
        ("viscous_ring", "gas.viscosity=1.1*nu"),
        ("dust_layer", "shearing_box.omega=1.2"),
        ("jeans_mode", "self_gravity.G=1.05/(4*pi)"),
        ("dust_swing", "self_gravity.G=1.05"),
        ("gas_swing", "self_gravity.G=2/(4*pi)"),
        ("gravity_slab", "self_gravity.G=1.05/(2*pi)"),
        ("collapse", "self_gravity.G=0.31"),
        ("disk_gravity", "self_gravity.softening=0.031"),
        ("stretched_grid", "gas.sound_speed=1.01"),
        ("sod_tube", "gas.gamma=1.6"),
        ("cooling_wave", "gas.gamma=1.401"),
        ("friction", "gas.cooling_time=1e5"),
        ("vertical_shear", "gas.acceleration=[1e-7, 0, 0]"),
        ("planet_orbits", "planet.1.indirect=false"),
        ("planet_budget", "planet.0.release=0.5"),
        ("sinks", "self_gravity.G=1.03"),
        ("grain_growth", "dust.0.density=0.101"),
        ("weighted_layer", "dust.0.stopping_time=1e-3"),
    ];
    assert!(TESTED.iter().all(|case| mistakes.iter().any(|(name, _)| name == case)));
    let mut unnoticed = Vec::new();
    for (name, mistake) in mistakes {
        let outcome = Trial::new(&Device::cpu(), Size::Quick).overriding(mistake).run(Case::named(name).unwrap());
        // A mistake that the config refuses shows nothing of the checks.
        if outcome.error.as_ref().is_some_and(|error| error.exit_status() == 2) || Report::new(outcome.checks).passed {
            unnoticed.push((name, outcome.error));
        }
    }
    assert_eq!(unnoticed, []);
}

#[test]
fn a_run_that_blows_up_fails_its_case() {
    let device = Device::cpu();
    let trial = Trial::new(&device, Size::Quick).overriding("scheme.coupling=paper");
    let outcome = trial.run(Case::named("stiffness").unwrap());
    assert!(outcome.error.is_some());
    assert!(!Report::new(outcome.checks).passed);
}

#[test]
fn every_benchmark_config_loads_as_it_is() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/configs/verify")).unwrap();
    let configs: Vec<_> = files.map(|file| Config::load(&file.unwrap().path(), &[]).unwrap()).collect();
    assert!(configs.len() >= TESTED.len());
    configs.iter().for_each(|config| assert_eq!(config.warnings, [""; 0], "{}", config.name));
}

fn verify(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_graindrift")).args(["verify", "--device", "cpu"]).args(arguments).output().unwrap()
}

#[test]
fn the_command_prints_json_and_draws_the_figure() {
    let folder = tempfile::tempdir().unwrap();
    let output = verify(&["sound_wave", "--json", "--out", folder.path().to_str().unwrap()]);
    assert_eq!(output.status.code(), Some(0));
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["passed"], true);
    let check = &report["checks"][0];
    assert_eq!(check["name"], "sound_wave: second_order, order");
    assert_eq!((&check["expected"], &check["tolerance"], &check["passed"]), (&2.0.into(), &0.3.into(), &true.into()));
    assert!(check["measured"].is_f64());
    assert!(std::fs::read(folder.path().join("sound_wave.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn a_case_that_cannot_be_run_is_refused_with_the_fix() {
    for (name, fix) in [("keplr", "did you mean `kepler`?"), ("nothing", "the cases are"), ("planet", "add --full")] {
        let output = verify(&["sound_wave", name]);
        assert_eq!(output.status.code(), Some(2));
        assert!(output.stdout.is_empty() && String::from_utf8_lossy(&output.stderr).contains(fix), "{name}");
    }
}
