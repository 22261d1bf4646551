//! Checkpoints, and what `--resume` accepts and refuses.

use std::fs;
use std::path::Path;

use crate::program::{DEVICES, Desk};

/// The sheet, with neither an end in sight nor output on the way.
pub const ENDLESS: &str = "run sheet.toml --device cpu --set time.end=1e7 --set output.snapshot_every=inf \
    --set output.diagnostics_every=inf --set output.checkpoint_every=inf";

#[test]
fn a_damaged_checkpoint_gives_way_to_the_older_one() {
    for device in DEVICES {
        let (desk, run) = (Desk::new(), format!("run sheet.toml --device {device}"));
        desk.ok(&format!("{run} --out unbroken"));
        desk.ok(&format!("{run} --out damaged"));
        let damages: [fn(&mut Vec<u8>); 2] = [|bytes| bytes.truncate(bytes.len() / 2), |bytes| bytes[1000] ^= 1];
        for damage in damages {
            let checkpoints = desk.files("damaged", "checkpoint");
            assert_eq!(checkpoints.len(), 2);
            let mut bytes = fs::read(&checkpoints[1]).unwrap();
            damage(&mut bytes);
            fs::write(&checkpoints[1], bytes).unwrap();
            desk.ok(&format!("{run} --out damaged --resume")).mentions(&[
                "warning",
                "is damaged",
                "Resuming at time 2.",
            ]);
            desk.assert_same_results("unbroken", "damaged");
        }
        desk.files("damaged", "checkpoint").iter().for_each(|path| fs::write(path, "").unwrap());
        desk.exits(2, &format!("{run} --out damaged --resume")).mentions(&["every checkpoint", "--force"]);
        desk.assert_same_results("unbroken", "damaged");
    }
}

#[test]
fn the_cadence_of_diagnostics_and_checkpoints_changes_no_bit() {
    for device in DEVICES {
        for case in ["box", "disk"] {
            let (desk, run) = (Desk::new(), format!("run {case}.toml --device {device}"));
            desk.ok(&format!("{run} --out rare --set output.diagnostics_every=inf --set output.checkpoint_every=inf"));
            desk.ok(&format!(
                "{run} --out often --set output.diagnostics_every=1e-300 --set output.checkpoint_every=0.37"
            ));
            desk.assert_same("rare", "often", &[".npz"]);
            assert_eq!(desk.column("rare", "step").len(), 2);
            assert!(desk.column("often", "step").len() > 20);
            let last_row = |run: &str| desk.text(&format!("{run}/diagnostics.csv")).lines().last().unwrap().to_owned();
            assert_eq!(last_row("rare"), last_row("often"));
        }
    }
}

#[test]
fn more_steps_continue_as_if_the_run_had_not_ended() {
    for device in DEVICES {
        let (desk, run) = (Desk::new(), format!("run sheet.toml --device {device}"));
        desk.ok(&format!("{run} --out unbroken --set time.max_steps=41"));
        for steps in [2, 10, 12, 23, 41, 41] {
            desk.ok(&format!("{run} --out extended --resume --set time.max_steps={steps}"));
            assert_eq!(desk.last("extended", "step"), f64::from(steps));
        }
        desk.assert_same_results("unbroken", "extended");
    }
}

#[test]
fn a_later_end_and_new_cadences_are_accepted() {
    let (desk, run) = (Desk::new(), "run sheet.toml --device cpu --set output.diagnostics_every=0.5");
    desk.ok(&format!("{run} --out unbroken"));
    desk.ok(&format!("{run} --out extended --resume --set time.end=2"));
    for _ in 0..2 {
        desk.ok(&format!("{run} --out extended --resume --set grid.blocks=[2,1,2] --threads 3"));
        desk.assert_same_results("unbroken", "extended");
    }
    desk.ok("run extended/config.toml --device cpu --out extended --resume --set time.end=4 --set output.snapshot_every=0.4");
    let times: Vec<f64> = desk.files("extended", "snapshot").iter().map(|path| desk.array(path, "time")[0]).collect();
    assert_eq!(times, [0.0, 1.0, 2.0, 3.0, 8.0 * 0.4, 9.0 * 0.4, 4.0]);
    assert_eq!(desk.record("extended")["name"], "sheet");
}

#[test]
fn other_physics_or_an_earlier_end_is_refused_and_nothing_is_lost() {
    let (desk, run) = (Desk::new(), "run sheet.toml --device cpu");
    desk.ok(&format!("{run} --out first"));
    desk.ok(&format!("{run} --out second"));
    let refuses = |key: &str| desk.exits(2, &format!("{run} --out second --resume --set {key}=1")).mentions(&[key]);
    ["dust.0.stopping_time", "time.end", "time.max_steps"].into_iter().for_each(refuses);
    desk.files("second", "checkpoint").iter().for_each(|path| fs::remove_file(path).unwrap());
    refuses("dust.0.stopping_time");
    desk.assert_same("first", "second", &[".npz", ".csv", ".toml"]);
}

#[test]
fn a_run_moves_between_devices_and_precisions() {
    let desk = Desk::new();
    desk.ok("run disk.toml --device cpu --out twin");
    for (device, end) in [("gpu", 6), ("cpu", 12), ("gpu", 20)] {
        desk.ok(&format!("run disk.toml --device {device} --out moved --resume --set time.end={end}"));
    }
    assert_eq!(desk.files("moved", "snapshot").len(), 5);
    for (name, tolerance) in
        [("gas_density", 1e-5), ("gas_velocity", 1e-5), ("particle_position", 1e-5), ("particle_id", 0.0)]
    {
        let [ours, theirs] = ["moved", "twin"].map(|run| desk.array(&Path::new(run).join("snapshot_0004.npz"), name));
        assert_eq!(ours.len(), theirs.len());
        let gap = ours.iter().zip(theirs).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(gap <= tolerance, "{name} is off by {gap:e}");
    }
}

/// The interrupted run goes on to the same results as one that was never stopped.
fn assert_continues(desk: &Desk, run: &str) {
    let record = desk.record("stopped");
    assert_eq!(record["status"], "interrupted");
    let steps = record["steps"].as_u64().unwrap();
    let limit = format!("--set time.max_steps={}", steps + 10);
    desk.ok(&format!("{run} --out stopped --resume {limit}")).mentions(&["Resuming", &format!("step {steps}\n")]);
    desk.ok(&format!("{run} --out unbroken {limit}"));
    desk.assert_same_results("unbroken", "stopped");
}

#[cfg(unix)]
#[test]
fn a_signal_saves_the_run() {
    for (signal, status, device) in [("INT", 130, "--device cpu"), ("TERM", 143, "--device gpu")] {
        let (desk, run) = (Desk::new(), ENDLESS.replace("--device cpu", device));
        let mut running = desk.start(&format!("{run} --out stopped"));
        assert!(running.wait_until(|| desk.path("stopped/snapshot_0000.npz").exists()));
        running.signal(signal);
        crate::program::Said::from(&running.wait(), status).mentions(&["--resume"]);
        assert_continues(&desk, &run);
    }
}

#[test]
fn a_run_saves_itself_before_its_wall_time_runs_out() {
    let desk = Desk::new();
    desk.ok(&format!("{ENDLESS} --out stopped --max-wall-time 00:00:01")).mentions(&["wall time"]);
    assert_continues(&desk, ENDLESS);
}

#[test]
fn checkpoints_come_by_wall_time() {
    let desk = Desk::new();
    let mut running = desk.start(&format!("{ENDLESS} --out run --set output.checkpoint_wall_time=0.01"));
    assert!(running.wait_until(|| desk.files("run", "checkpoint").len() >= 2));
}

#[test]
fn a_new_run_starts_from_a_snapshot() {
    let (desk, start) = (Desk::new(), "--set initial.snapshot=first/snapshot_0003.npz");
    desk.ok("run sheet.toml --device cpu --out first");
    desk.exits(2, &format!("run sheet.toml --device cpu --out first --force {start}")).mentions(&["starts from"]);
    desk.ok(&format!("run sheet.toml --device cpu --out second {start} --set dust.0.stopping_time=2"));
    for name in ["gas_density", "gas_velocity", "particle_position", "particle_velocity", "particle_mass"] {
        let [end, start] =
            ["first/snapshot_0003.npz", "second/snapshot_0000.npz"].map(|file| desk.array(Path::new(file), name));
        assert!(end.len() == start.len() && end.iter().zip(start).all(|(a, b)| (a - b).abs() < 1e-14), "{name}");
    }
}

#[test]
fn a_disk_with_a_planet_viscosity_and_diffusion_resumes_bit_for_bit_on_other_blocks() {
    let desk = Desk::new();
    desk.write("planet.toml", include_str!("../configs/features/planet_disk.toml"));
    for device in DEVICES {
        let run = format!("run planet.toml --device {device} --resume --out {device}");
        desk.ok(&format!("{run}_unbroken --set time.max_steps=60"));
        desk.ok(&format!("{run} --set time.max_steps=25"));
        desk.ok(&format!("{run} --set time.max_steps=60 --set grid.blocks=[3,1,1]"));
        desk.assert_same_results(&format!("{device}_unbroken"), device);
    }
}
