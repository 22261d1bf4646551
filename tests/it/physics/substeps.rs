//! Sound in substeps: when a run takes them, and that they are stable and conservative at every kind of end.

use graindrift::config::Config;
use graindrift::device::{Device, DeviceChoice, GpuOptions};
use graindrift::run::{Job, Safeguards};
use graindrift::solver::{Goal, Simulation};

use crate::program::{DEVICES, Desk, assert_near};
use crate::twin::{CALM_BOX, shaders};

const DISK: &str = "gravity.central_mass = 1\ngrid.geometry = 'spherical'
    grid.r = { range = [1, 1.5], cells = 12, boundary = 'reflecting', spacing = 'log' }
    grid.theta = { range = ['pi/2 - 0.2', 'pi/2 + 0.2'], cells = 16, boundary = 'reflecting' }
    gas = { density = 'exp((1/r - 1/R)/0.01)/R', sound_speed = 0.1, velocity = [0, 0, 'sqrt(1/R - 0.01)'], noise = 2e-5 }";

fn start(device: &Device, text: &str, overrides: &[&str]) -> Simulation {
    let overrides: Vec<String> = overrides.iter().map(|&line| line.into()).collect();
    device.start_for(&Config::parse("case.toml", text, &overrides).unwrap_or_else(|error| panic!("{error}"))).unwrap()
}

fn column(simulation: &mut Simulation, name: &str) -> f64 {
    simulation.diagnostics().unwrap().into_iter().find(|column| column.0 == name).unwrap().1
}

/// The sound wave steepens into a shock, which then fades as 1 / t.
#[test]
fn auto_leaves_a_shock_to_the_godunov_stages_and_then_returns() {
    let wave = "grid.x = { range = [0, 1], cells = 64, boundary = 'periodic' }
        gas = { density = 'exp(0.03*sin(2*pi*x))', velocity = ['0.03*sin(2*pi*x)', 0, 0] }
        dust = [{ density = 1, stopping_time = 10, feedback = false }]\ntime.end = 1e3";
    for device in [Device::cpu(), shaders()] {
        let mut simulation = start(&device, wave, &[]);
        let takes_substeps = [0.5, 8.0, 150.0].map(|time| {
            simulation.run_to(&Goal { pause_time: time, ..Goal::NEVER }).unwrap();
            simulation.clock().substeps > 0
        });
        assert_eq!(takes_substeps, [true, false, true]);
    }
    let [split, whole] = ["auto", "false"].map(|key| {
        let mut simulation = start(&Device::cpu(), wave, &[&format!("scheme.sound_substeps={key}")]);
        simulation.run_to(&Goal::time(10.0)).unwrap();
        column(&mut simulation, "gas_dispersion_v1")
    });
    // Up to the switch, the off-centring takes pi M omega dt = 1% of the wave in each of two periods.
    assert!((split / whole - 1.0).abs() < 0.025, "{split} {whole}");
}

#[test]
fn a_run_that_must_take_them_stops_at_a_rough_flow() {
    let desk = Desk::new();
    desk.write("box.toml", CALM_BOX);
    for device in DEVICES {
        let rough = "--set scheme.sound_substeps=true --set gas.velocity=['0.3*cos(20*pi*y)',0,0]";
        let said = desk.exits(3, &format!("run box.toml --device {device} --out out --force {rough}"));
        said.mentions(&["too fast", "cell [", "remove scheme.sound_substeps"]);
    }
}

#[test]
fn a_run_resumes_to_the_same_bytes() {
    let desk = Desk::new();
    desk.write("box.toml", &format!("{CALM_BOX}[output]\ndiagnostics_every = 0.1\nsnapshot_every = 0.5\n"));
    for device in DEVICES {
        let run = |more: &str| desk.ok(&format!("run box.toml --device {device} {more}"));
        run(&format!("--out whole_{device} --set time.end=1"));
        run(&format!("--out parts_{device} --set time.end=0.5"));
        run(&format!("--out parts_{device} --set time.end=1 --resume"));
        desk.assert_same_results(&format!("whole_{device}"), &format!("parts_{device}"));
    }
}

/// Nothing feeds the noise, so no end, stretch or stratification may make it grow. Mass and momentum stay where no gas leaves.
#[test]
fn noise_fades_at_each_kind_of_end() {
    let layer = "gravity.acceleration = [0, 0, '-z']\ngas = { density = 'exp(-z^2/2)', noise = 2e-4 }
        grid.x = { range = [0, 2], cells = 12, boundary = 'periodic' }
        grid.z = { range = [-2.5, 2.5], cells = 24, boundary = 'reflecting', width = 'hypot(1, z)' }";
    let column_alone = "gas.noise = 2e-4\ngrid.z = { range = [0, 1], cells = 24, boundary = 'reflecting' }";

    for (text, axis) in [(layer, "z"), (column_alone, "z"), (DISK, "r"), (DISK, "theta")] {
        for end in ["reflecting", "fixed", "outflow", "open"] {
            let keys = [&format!("grid.{axis}.boundary={end}"), "scheme.sound_substeps=true", "time.end=1e9"];
            let mut simulation = start(&Device::cpu(), text, &keys);
            let noise = |simulation: &mut Simulation| {
                ["gas_dispersion_v1", "gas_dispersion_v2"]
                    .map(|name| column(simulation, name))
                    .into_iter()
                    .fold(0.0, f64::hypot)
                    .hypot(if axis == "z" { column(simulation, "gas_dispersion_v3") } else { 0.0 })
            };
            let (first, mass) = (noise(&mut simulation), column(&mut simulation, "gas_mass"));
            simulation.run_to(&Goal::step(10_000)).unwrap_or_else(|error| panic!("{axis} {end}: {error}"));
            let last = noise(&mut simulation);
            assert!(last < first, "{axis} {end}: from {first} to {last}");
            assert!(end != "reflecting" || (column(&mut simulation, "gas_mass") / mass - 1.0).abs() < 1e-12);
        }
    }
}

/// Shear winds waves up to the grid's scale, and in a sphere the orbits' cylinders cross the grid. Either feeds the shortest
/// waves of a method that damps too little.
#[test]
fn faint_noise_fades_in_shear_and_at_the_pole() {
    let ring = "gravity.central_mass = 1\ngrid.geometry = 'cylindrical'
        grid.R = { range = [1, 1.3], cells = 32, boundary = 'reflecting', spacing = 'log' }
        grid.phi = { range = [0, 0.3], cells = 24, boundary = 'periodic' }
        gas = { density = '1/R', sound_speed = '0.08/sqrt(R)', velocity = 'equilibrium' }\ntime.end = 100";
    let cube = "shearing_box = { omega = 1, vertical_gravity = true }\ngas.density = 'exp(-z^2/2)'
        grid.x = { range = [-0.05, 0.05], cells = 12, boundary = 'periodic' }
        grid.y = { range = [-0.05, 0.05], cells = 12, boundary = 'periodic' }
        grid.z = { range = [-0.05, 0.05], cells = 12, boundary = 'reflecting' }\ntime.end = 50";
    let pole = "grid.geometry = 'spherical'\ngravity.potential = '0.1*r^2'
        grid.r = { range = [0.7, 1.4], cells = 16, boundary = 'reflecting' }
        grid.theta = { range = [0, 'pi/2'], cells = 24, boundary = ['axis', 'reflecting'] }
        gas = { density = 'exp(1.28*R^2 - 1.6*r^2)', sound_speed = 0.25, velocity = [0, 0, '0.4*R'] }\ntime.end = 800";
    let disk = &format!("{DISK}\ntime.end = 600")[..];
    for (text, key) in [(ring, true), (ring, false), (cube, true), (disk, true), (disk, false), (pole, false)] {
        let config =
            Config::parse("case.toml", text, &[format!("scheme.sound_substeps={key}"), "gas.noise=1e-9".into()])
                .unwrap();
        let mut simulation = Device::cpu().start_for(&config).unwrap();
        let first = column(&mut simulation, "gas_dispersion_v1");
        simulation.run_to(&Goal::time(text.rsplit(' ').next().unwrap().parse().unwrap())).unwrap();
        let last = column(&mut simulation, "gas_dispersion_v1");
        assert!(last < first, "{key}: from {first} to {last} in {text}");
    }
}

/// The damping of wound-up waves must spare it. That of the density, a share k⁻² / H² of the flow's, takes under 0.1%.
#[test]
fn a_narrow_zonal_flow_lasts() {
    let zonal = "shearing_box.omega = 1\ngas = { density = '1 + 2e-4*cos(40*pi*x)', velocity = 'equilibrium' }
        grid.x = { range = [0, 0.05], cells = 8, boundary = 'periodic' }
        grid.y = { range = [0, 0.05], cells = 8, boundary = 'periodic' }\nscheme.sound_substeps = true\ntime.end = 20";
    let mut simulation = start(&Device::cpu(), zonal, &[]);
    let first = column(&mut simulation, "gas_dispersion_v2");
    simulation.run_to(&Goal::time(20.0)).unwrap();
    assert_near(column(&mut simulation, "gas_dispersion_v2") / first, 1.0, 1e-3);
}

#[test]
fn mass_and_momentum_are_kept() {
    let drifting = "grid.x = { range = [0, 1], cells = 12, boundary = 'periodic', width = '2 + cos(2*pi*x)' }
        grid.z = { range = [0, 1], cells = 16, boundary = 'periodic' }
        gas = { velocity = ['0.03 + 0.02*sin(2*pi*z)', 0.01, 0], noise = 1e-3 }
        dust = [{ density = 3, stopping_time = 5, placement = 'random', velocity = [0.02, 0.03, 0.01] }]\ntime.end = 1e9";
    for (device, rounding) in [(Device::cpu(), 1e-12), (shaders(), 1e-6)] {
        for (text, names) in
            [(drifting, &["gas_mass", "momentum_1", "momentum_2", "momentum_3"][..]), (CALM_BOX, &["gas_mass"])]
        {
            let mut simulation = start(&device, text, &[]);
            let totals = |simulation: &mut Simulation| -> Vec<f64> {
                names.iter().map(|name| column(simulation, name)).collect()
            };
            let first = totals(&mut simulation);
            simulation.run_to(&Goal::step(500)).unwrap();
            assert!(simulation.clock().substeps > 0);
            for (name, (now, then)) in names.iter().zip(totals(&mut simulation).into_iter().zip(first)) {
                assert!((now / then - 1.0).abs() < rounding, "{name}: {now} {then}");
            }
        }
    }
}

#[test]
fn the_self_check_covers_them() {
    let desk = Desk::new();
    let sabotage = Some(("velocity + change);".into(), "velocity + 1.02 * change);".into()));
    let options = GpuOptions { sabotage, ..Default::default() };
    let device = Device::open_with(&DeviceChoice::Gpu, options, None).unwrap();
    let config = Config::parse("box.toml", CALM_BOX, &["time.max_steps=1".into()]).unwrap();
    let outcome = Job::new(config, desk.path("out")).run_guarded(&[device], Safeguards::default());
    assert!(outcome.is_err_and(|error| error.cause.contains("self-check")));
}
