//! Files of each format, which every later release must open. They are never to be written again.

use std::fs;
use std::path::Path;

use crate::program::{DEVICES, Desk};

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
    for (device, fixture) in DEVICES.into_iter().flat_map(|device| [(device, "version_1"), (device, "version_2")]) {
        let desk = desk_with(fixture);
        let said = desk.ok(&format!("run old/config.toml --out old --resume --device {device} --set time.end=2"));
        said.mentions(&["Resuming at time 1,"]);
        assert_drifted(&desk, "old/snapshot_0002.npz", 2.0);
    }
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
    let desk = desk_with("version_1_disk");
    let run = |out: &str, more: &str| desk.ok(&format!("run old/config.toml --device cpu --out {out} {more}"));
    let torque = |out: &str| desk.column(out, "planet_0_torque_gas");
    let left_at = *torque("old").last().unwrap();
    let start = "--set initial.snapshot=old/snapshot_0001.npz";
    run("plain", start);
    run("made_up", &format!("{start} --set planet.0.phase=2*sqrt(1.001)"));
    fs::copy(desk.path("old/snapshot_0001.npz"), desk.path("alone.npz")).unwrap();
    run("alone", "--set initial.snapshot=alone.npz --set planet.0.phase=2*sqrt(1.001)").mentions(&["does not say"]);
    run("old", "--resume --set time.end=4");
    for out in ["plain", "made_up", "alone"] {
        assert!((torque(out)[0] / left_at - 1.0).abs() < 1e-9, "{out}");
        assert!((torque(out).last().unwrap() / torque("old").last().unwrap() - 1.0).abs() < 1e-6, "{out}");
    }
}
