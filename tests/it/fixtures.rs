//! Files of each format, which every later release must open. They are never to be written again.

use std::fs;
use std::path::Path;

use crate::program::{DEVICES, Desk, Said, assert_near};

fn desk_with(fixture: &str) -> Desk {
    let desk = Desk::new();
    fs::create_dir(desk.path("old")).unwrap();
    for entry in
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(fixture)).unwrap().flatten()
    {
        fs::copy(entry.path(), desk.path("old").join(entry.file_name())).unwrap();
    }
    desk
}

/// At epsilon = St = 1 the dust drifts at -2 St eta vK / ((1 + epsilon)² + St²) = -0.02, and the gas at +0.02.
fn assert_drifted(desk: &Desk, snapshot: &str, time: f64) {
    let array = |name| desk.array(Path::new(snapshot), name);
    let mut places: Vec<f64> = array("particle_position").into_iter().step_by(3).collect();
    places.sort_by(f64::total_cmp);
    let expected = (0..32).map(|k| (f64::from(k / 4) + 0.5) / 8.0 - 0.02 * time);
    assert!(places.len() == 32 && places.iter().zip(expected).all(|(x, at)| (x - at).abs() < 1e-6), "{places:?}");
    assert!(array("gas_velocity")[..32].iter().all(|speed| (speed - 0.02).abs() < 1e-6));
    assert!([array("gas_density"), array("dust_density")].concat().iter().all(|density| (density - 2.0).abs() < 1e-5));
}

#[test]
fn a_checkpoint_of_each_version_resumes() {
    let fixtures = ["version_1", "version_2", "version_3"];
    for (device, fixture) in DEVICES.into_iter().flat_map(|device| fixtures.map(|fixture| (device, fixture))) {
        let desk = desk_with(fixture);
        let said = desk.ok(&format!("run old/config.toml --out old --resume --device {device} --set time.end=2"));
        said.mentions(&["Resuming at time 1,"]);
        assert_drifted(&desk, "old/snapshot_0002.npz", 2.0);
    }
}

/// The fixture's last snapshot is where the release that wrote it went on to.
#[test]
fn a_run_of_version_2_keeps_its_method_through_every_resume() {
    let desk = desk_with("version_2_stirred");
    fs::rename(desk.path("old/continued.npz"), desk.path("continued.npz")).unwrap();
    fs::copy(desk.path("old/config.toml"), desk.path("mine.toml")).unwrap();
    for end in [2, 3] {
        let said = desk.ok(&format!("run mine.toml --out old --resume --device cpu --set time.end={end}"));
        said.mentions(&["scheme.preset=second_order"]);
    }
    for name in ["gas_velocity", "particle_position"] {
        let [ours, theirs] = ["old/snapshot_0003.npz", "continued.npz"].map(|file| desk.array(Path::new(file), name));
        assert!(ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < 1e-12), "{name}");
    }
    let other = "run mine.toml --out old --resume --device cpu --set time.end=4 --set scheme.preset=accurate";
    Said::from(&desk.command(other).output().unwrap(), 2).mentions(&["scheme.integrator"]);
}

#[test]
fn a_snapshot_of_version_1_starts_a_run_and_exports() {
    let desk = desk_with("version_1");
    assert_drifted(&desk, "old/snapshot_0001.npz", 1.0);
    desk.ok("run old/config.toml --out new --device cpu --set initial.snapshot=old/snapshot_0001.npz");
    assert_drifted(&desk, "new/snapshot_0001.npz", 2.0);
    desk.ok("export old --format vtk --out vtk").mentions(&["gas_0001.vtk"]);
}

#[test]
fn a_disk_of_version_1_goes_on_with_its_planet() {
    let (desk, seldom) = (desk_with("version_1_disk"), "--set output.diagnostics_every=100");
    let run = |out: &str, more: &str| desk.ok(&format!("run old/config.toml --device cpu --out {out} {seldom} {more}"));
    let torque = |out: &str| desk.column(out, "planet_0_torque_gas");
    let start = "--set scheme.preset=second_order --set initial.snapshot=old/snapshot_0001.npz";
    run("plain", start);
    run("made_up", &format!("{start} --set planet.0.phase=2*sqrt(1.001)"));
    fs::copy(desk.path("old/snapshot_0001.npz"), desk.path("alone.npz")).unwrap();
    run("alone", &format!("{start} --set initial.snapshot=alone.npz --set planet.0.phase=2*sqrt(1.001)"))
        .mentions(&["does not say"]);
    run("old", "--resume --set time.end=4");
    for out in ["plain", "made_up", "alone"] {
        assert_near(desk.column(out, "planet_0_azimuth")[0], 2.0 * 1.001_f64.sqrt(), 1e-9);
        assert!((torque(out)[0] / torque("alone")[0] - 1.0).abs() < 1e-9, "{out}");
        assert!((torque(out).last().unwrap() / torque("old").last().unwrap() - 1.0).abs() < 1e-6, "{out}");
    }
}

/// The two fixtures hold one state, under the earlier keys and under `books.modules`.
#[test]
fn a_supply_of_dust_and_a_mean_torque_go_on_from_their_earlier_keys() {
    let desks = ["version_3_supplied", "version_3_modules"].map(desk_with);
    for desk in &desks {
        desk.ok("run old/config.toml --out old --resume --device cpu --set time.end=12");
    }
    for name in ["particles_injected", "dust_mass", "planet_0_torque_gas", "planet_0_torque_dust"] {
        let [ours, theirs] = desks.each_ref().map(|desk| desk.column("old", name));
        assert_eq!((ours.len(), theirs.len()), (5, 5));
        assert!(ours.iter().zip(&theirs).all(|(a, b)| (a - b).abs() <= 1e-9 * b.abs()), "{name}: {ours:?}");
    }
    assert_eq!(desks[0].last("old", "particles_injected"), 54.0);
}
