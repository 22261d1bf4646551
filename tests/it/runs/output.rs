//! What a run's files hold.

use std::f64::consts::TAU;
use std::path::Path;

use graindrift::internal::{CsvTable, Npz};

use crate::program::{DEVICES, Desk};

#[test]
fn a_run_writes_the_documented_folder() {
    for device in DEVICES {
        let desk = Desk::new();
        let said = desk.ok(&format!("run box.toml --device {device}"));
        assert_eq!(Path::new(said.stdout.trim()), Path::new("runs/box/dust_density.png"));
        assert!(desk.path(said.stdout.trim()).is_file());
        let record = desk.record("runs/box");
        let expected = serde_json::json!({
            "format_version": 1, "name": "box", "backend": device, "status": "finished", "time": 2.0, "cells": 1024,
            "particles": 1024, "ranks": 1, "shearing_box": { "omega": 1.0, "q": 1.5, "eta_vk": 0.05 }, "units": null,
        });
        expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(record[key], *value, "{key}"));
        assert_eq!(record["counters"]["dispatches"].as_u64().is_some_and(|count| count > 0), device == "gpu");

        let snapshots = desk.files("runs/box", "snapshot");
        let times: Vec<f64> = snapshots.iter().map(|path| desk.array(path, "time")[0]).collect();
        assert_eq!(times, [0.0, 0.6, 2.0 * 0.6, 3.0 * 0.6, 2.0]);
        let last = Npz::open(&snapshots[4]).unwrap();
        assert_eq!(last.integers("step").unwrap(), [record["steps"].as_u64().unwrap()]);
        assert_eq!(last.integers("particle_id").unwrap(), (0..1024).collect::<Vec<_>>());
        assert_eq!(last.shape("dust_velocity").unwrap(), [3, 8, 8, 16]);
        let mass: f64 = desk.array(&snapshots[4], "particle_mass").iter().sum();
        assert!((mass / (0.5 * 0.4 * 0.4 * 0.2) - 1.0).abs() < 1e-6, "{mass}");

        let tracks = CsvTable::open(&desk.path("runs/box/tracks.csv")).unwrap();
        let [position, velocity] =
            ["particle_position", "particle_velocity"].map(|name| desk.array(&snapshots[4], name));
        assert_eq!(
            tracks.rows.last().unwrap()[1..],
            [&[2.0, 500.0], &position[1500..1503], &velocity[1500..1503]].concat()
        );

        let profile = CsvTable::open(&desk.path("runs/box/profile_layer.csv")).unwrap();
        assert_eq!(profile.names.len(), 2 + 16 * 8);
        assert_eq!(profile.names[2..4], ["x=-0.1875 z=-0.0875", "x=-0.1625 z=-0.0875"]);
        let density = desk.array(&snapshots[4], "dust_density");
        let mean = (0..8).map(|j| density[3 + 16 * (j + 8 * 5)]).sum::<f64>() / 8.0;
        assert!((profile.rows.last().unwrap()[2 + 3 + 16 * 5] / mean - 1.0).abs() < 1e-5);
    }
}

#[test]
fn rows_come_at_the_first_step_past_each_multiple() {
    let desk = Desk::new();
    let run = "run sheet.toml --device cpu --set scheme.particle_cadence=1 --set time.step=0.02 --set time.end=0.3";
    desk.ok(&format!("{run} --out run --set output.diagnostics_every=0.05 --set output.snapshot_every=0.1"));
    assert_eq!(desk.column("run", "step"), [0.0, 3.0, 5.0, 8.0, 10.0, 13.0, 15.0]);
    // Three times 0.1 is not 0.3, but it is the same snapshot.
    assert_eq!(desk.files("run", "snapshot").len(), 4);
    let text = desk.text("run/diagnostics.csv");
    assert!(text.starts_with("step,time,dt,gas_mass,dust_mass,particles,momentum_1,"));
    let last: Vec<&str> = text.lines().last().unwrap().split(',').collect();
    assert_eq!([last[0], last[1], last[5]], ["15", "0.3", "128"]);
}

#[test]
fn the_first_snapshot_holds_the_configs_fields_in_any_blocks() {
    let desk = Desk::new();
    desk.ok("run sheet.toml --device cpu --out run --set time.max_steps=0 --set grid.blocks=[3,1,2] \
         --set output.particles=false --set gas.velocity=[\"x\",2,\"z\"]");
    let file = Path::new("run/snapshot_0000.npz");
    let (density, velocity) = (desk.array(file, "gas_density"), desk.array(file, "gas_velocity"));
    for cell in 0..128 {
        let (x, z) = (((cell % 16) as f64 + 0.5) / 16.0, ((cell / 16) as f64 + 0.5) / 8.0);
        let found = [density[cell], velocity[cell], velocity[128 + cell], velocity[256 + cell]];
        assert!(
            found.iter().zip([1.0 + 0.1 * (TAU * x).sin(), x, 2.0, z]).all(|(a, b)| (a - b).abs() < 1e-14),
            "{cell}"
        );
    }
    assert!(
        Npz::open(desk.path("run/snapshot_0000.npz")).unwrap().names().iter().all(|name| !name.starts_with("particle"))
    );
}

#[test]
fn the_paper_coupling_warns_once_in_its_unstable_range() {
    let desk = Desk::new();
    let run = "run sheet.toml --device cpu --force --quiet --set scheme.coupling=paper --set scheme.particle_cadence=1 \
        --set dust.0.placement=lattice --set dust.0.stopping_time=1e-3 --set time.max_steps=3 --set output.diagnostics_every=1e-9";
    assert_eq!(desk.ok(run).stderr, "");
    assert_eq!(desk.ok(&format!("{run} --set dust.0.density=3")).stderr.matches("unstable range").count(), 1);
}

#[test]
fn a_pause_that_a_step_hits_exactly_keeps_its_time() {
    let desk = Desk::new();
    let run = "run sheet.toml --set time.step=0.015625 --set time.end=1 --set output.diagnostics_every=0.25";
    for device in DEVICES {
        desk.ok(&format!("{run} --device {device} --out {device}"));
        assert_eq!(desk.column(device, "time"), [0.0, 0.25, 0.5, 0.75, 1.0]);
    }
}
