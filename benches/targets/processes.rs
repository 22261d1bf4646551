//! The targets that need the program started afresh: its start-up, and its speed on two ranks.

use std::process::Command;
use std::time::Instant;

use crate::ROUNDS;
use crate::ledger::Targets;

const PROGRAM: &str = env!("CARGO_BIN_EXE_graindrift");
const FIRST_RUN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/configs/first_run.toml");

fn output_of(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?} did not start: {error}"));
    assert!(output.status.success(), "{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// Times a whole run of one step, its first and last outputs included, with Mesa's cache and ours off.
pub fn check_start(targets: &mut Targets, name: &str, device: &str) {
    let seconds = |_| {
        let (folder, started) = (tempfile::tempdir().expect("a scratch folder"), Instant::now());
        output_of(
            Command::new(PROGRAM)
                .args(["run", FIRST_RUN, "--device", device, "--set", "time.max_steps=1", "--out", "run"])
                .env("MESA_SHADER_CACHE_DISABLE", "true")
                .env("GRAINDRIFT_CACHE", "")
                .current_dir(folder.path()),
        );
        started.elapsed().as_secs_f64()
    };
    let least = (0..ROUNDS).map(seconds).fold(f64::INFINITY, f64::min);
    targets.at_most(&format!("{name}: seconds for a small run's first step"), least, 3.0);
}

/// An even box, and a disk whose inner half holds more particles, on one rank and on two, each with one thread.
pub fn check_ranks(targets: &mut Targets, name: &str, device: &str, steps: u64) {
    for case in [&["box", "--set", "grid.x.cells=512", "--set", "grid.z.cells=512"][..], &["disk"]] {
        let what = format!("{name}: parallel efficiency of the {} on two ranks", case[0]);
        if !cfg!(feature = "mpi") {
            targets.unchecked(&what, "`--features mpi`");
            continue;
        }
        let seconds = |ranks: &str| seconds_per_step(ranks, case, device, steps);
        let faster = |best: [f64; 2], _| [best[0].min(seconds("1")), best[1].min(seconds("2"))];
        let [one, two] = (0..ROUNDS).fold([f64::INFINITY; 2], faster);
        targets.at_least(&what, one / (2.0 * two), 0.9);
    }
}

fn seconds_per_step(ranks: &str, case: &[&str], device: &str, steps: u64) -> f64 {
    let json = output_of(
        Command::new("mpirun")
            .args(["-n", ranks, PROGRAM, "bench", "--json", "--device", device, "--threads", "1"])
            .args(["--steps", &steps.to_string()])
            .args(case)
            .env("LP_NUM_THREADS", "0"),
    );
    let report: serde_json::Value = serde_json::from_slice(&json).expect("bench prints JSON");
    report["cases"][0]["seconds_per_step"].as_f64().expect("a time")
}
