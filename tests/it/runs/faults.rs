//! Each fault ends a run with its cause and a next step, and leaves the last good checkpoint.

use std::path::Path;

use graindrift::config::Config;
use graindrift::device::{Device, DeviceChoice};
use graindrift::internal::{Alone, Checkpoint};
use graindrift::run::{Console, Job};

use crate::program::{DEVICES, Desk, SHEET};

/// Cold gas at rest, and one particle.
const BULLET: &str = r#"
[grid]
x = { range = [0, 1], cells = 16, boundary = "periodic" }
[[dust]]
stopping_time = inf
particles = [{ position = [0.5, 0, 0] }]
[time]
end = 100
[output]
checkpoint_every = 1e-9
"#;

fn assert_failed_with_a_sound_checkpoint(desk: &Desk, run: &str) {
    let record = desk.record(run);
    assert_eq!(record["status"], "failed");
    let newest = Checkpoint::open(&desk.files(run, "checkpoint").pop().unwrap()).unwrap();
    assert_eq!(Checkpoint::first_sound(&desk.path(run), &[newest.step()], &Alone, |_| ()), Ok(Some(newest.step())));
    assert!(newest.step() <= record["steps"].as_u64().unwrap() && !newest.state().clock.peaks.has_fault());
    assert!(desk.column(run, "gas_mass").iter().all(|mass| mass.is_finite()));
}

#[test]
fn non_finite_gas_is_placed_and_saved() {
    let desk = Desk::new();
    // The step is well beyond the Courant limit.
    let run = "run sheet.toml --set time.step=0.15 --set scheme.particle_cadence=1 --set output.checkpoint_every=0.05 \
        --set time.end=30";
    for device in DEVICES {
        let said = desk.exits(3, &format!("{run} --device {device} --out {device}"));
        said.mentions(&[
            "the gas became non-finite",
            "cell [",
            "time ",
            "time.step",
            "failed_state.npz",
            "last good checkpoint",
        ]);
        assert_failed_with_a_sound_checkpoint(&desk, device);
        let density = desk.array(&Path::new(device).join("failed_state.npz"), "gas_density");
        assert!(density.iter().any(|density| !density.is_finite() || *density <= 0.0));
    }
}

#[test]
fn a_collapsing_step_is_named() {
    let desk = Desk::new();
    // A particle that is flung ever faster along a periodic axis, once it has crossed x = 0.6.
    let kick = "[gravity]\nacceleration = [\"if(x > 0.6, 1e16, 1)\", 0, 0]\n[gas]\nfrozen = true\n";
    desk.write("bullet.toml", &format!("{BULLET}{kick}"));
    for device in DEVICES {
        let said = desk.exits(3, &format!("run bullet.toml --device {device} --out {device}"));
        said.mentions(&["time step collapsed", "a particle moves too fast", "failed_state.npz"]);
        assert_failed_with_a_sound_checkpoint(&desk, device);
        assert!(desk.array(&Path::new(device).join("failed_state.npz"), "particle_velocity")[0] > 1e6);
    }
}

#[test]
fn a_scatter_overflow_is_named() {
    let desk = Desk::new();
    desk.write(
        "heavy.toml",
        &BULLET.replace("0, 0] }", "0, 0], velocity = [1, 0, 0], mass = 1e45 }").replace("inf", "1"),
    );
    for device in DEVICES {
        desk.exits(3, &format!("run heavy.toml --device {device} --out {device}"))
            .mentions(&["scatter overflowed", "units"]);
        assert_eq!(desk.record(device)["status"], "failed");
        assert!(desk.path(device).join("failed_state.npz").is_file());
    }
}

#[test]
fn a_job_too_large_for_the_memory_or_the_disk_is_refused() {
    let desk = Desk::new();
    let huge =
        "--set grid.x.cells=40000 --set grid.z.cells=40000 --set dust.0.particles_per_cell=2 --set time.max_steps=1";
    for device in DEVICES {
        desk.exits(2, &format!("run sheet.toml --device {device} {huge}")).mentions(&["of memory", "cells would fit"]);
    }
    desk.write("line.toml", "grid.x = { range = [0, 1], cells = 1900000000, boundary = 'periodic' }\ntime.end = 1");
    desk.exits(2, "run line.toml --device cpu").mentions(&["of memory"]);
    assert!(!desk.path("runs").exists());
    desk.exits(2, "run sheet.toml --device cpu --set output.snapshot_every=1e-12")
        .mentions(&["disk space", "snapshots would fit"]);
    assert!(!desk.path("runs/sheet/run.json").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_memory_is_heeded() {
    let line = "run sheet.toml --device cpu --threads 1 --set grid.x.cells=4096 --set grid.z.cells=4096";
    Desk::new().exits_limited(2, "-v 1048576", line).mentions(&["of memory, and there is 1.00 GiB"]);
}

#[test]
fn a_lost_device_leaves_a_run_that_resumes() {
    let desk = Desk::new();
    let config =
        Config::parse("sheet.toml", SHEET, &["time.end=1e4".into(), "output.snapshot_every=inf".into()]).unwrap();
    let (job, device) = (Job::new(config, desk.path("lost")), Device::open(&DeviceChoice::Gpu, None).unwrap());
    let error = std::thread::scope(|scope| {
        let running = scope.spawn(|| job.run(&device, Console::silent()));
        while desk.files("lost", "checkpoint").is_empty() && !running.is_finished() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        device.gpu().unwrap().destroy();
        running.join().unwrap().unwrap_err()
    });
    let text = error.to_string();
    assert!(error.exit_status() == 3 && text.contains("lost") && text.contains("--resume"), "{text}");
    assert_failed_with_a_sound_checkpoint(&desk, "lost");

    let steps = desk.record("lost")["steps"].as_u64().unwrap() + 10;
    let run = format!("run lost/config.toml --device gpu --set time.max_steps={steps}");
    desk.ok(&format!("{run} --out lost --resume")).mentions(&["Resuming"]);
    desk.ok(&format!("{run} --out unbroken"));
    desk.assert_same_results("unbroken", "lost");
}

/// The system refuses the writes for real: in turn those of a snapshot, of a checkpoint and of a table.
#[cfg(unix)]
#[test]
fn a_run_that_cannot_write_stops_and_resumes_afterwards() {
    let cases = [
        ("snapshot_0002.npz", "--set grid.x.cells=128 --set output.checkpoint_every=inf"),
        // Here the scratch file fits in 48 KiB, and the archive does not.
        ("snapshot_0002.npz", "--set grid.x.cells=46 --set output.checkpoint_every=inf"),
        ("checkpoint_", "--set grid.x.cells=32 --set dust.0.particles_per_cell=8 --set output.particles=false"),
        ("diagnostics.csv", "--set output.diagnostics_every=0.01 --set scheme.particle_cadence=1 --set time.step=0.01"),
    ];
    for (file, overrides) in cases {
        let (desk, run) =
            (Desk::new(), format!("run sheet.toml --device cpu --set output.diagnostics_every=0.5 {overrides}"));
        desk.ok(&format!("{run} --out unbroken"));
        desk.ok(&format!("{run} --out full --set time.end=1"));
        let said = desk.exits_limited(3, "-f 96", &format!("{run} --out full --resume"));
        said.mentions(&["cannot write", file, "--resume", "last good checkpoint"]);
        assert!(said.stderr.contains("\nerror: "), "{}", said.stderr);
        assert_failed_with_a_sound_checkpoint(&desk, "full");
        assert!(desk.text("full/diagnostics.csv").ends_with('\n'));
        assert_eq!(desk.files("full", "."), [desk.path("full/.lock")]);
        desk.ok(&format!("{run} --out full --resume"));
        desk.assert_same_results("unbroken", "full");
    }
}
