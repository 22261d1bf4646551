//! Times `graindrift clumps` on two threads, from the file to the picture. It needs an idle machine.
//!
//! `cargo bench --bench clumps`. Half of the dust is in 200 Plummer spheres with dN/dM ∝ M^-1.6, or else in one.

#[allow(dead_code)]
#[path = "targets/ledger.rs"]
mod ledger;
#[allow(dead_code)]
#[path = "../tests/it/clumps/planted.rs"]
mod planted;

use std::process::{Command, ExitCode};
use std::time::Instant;

use graindrift::results::Table;

use ledger::Targets;
use planted::{Ball, Planted};

const CLUMPED_MASS: f64 = 1.0;

/// Of Hill radii from about 1.2 to 9 cells, if there are 200.
fn masses(clumps: usize) -> Vec<f64> {
    let shares: Vec<f64> = (0..clumps).map(|n| (n as f64 + 5.0).powf(-1.0 / 0.6)).collect();
    shares.iter().map(|share| CLUMPED_MASS * share / shares.iter().sum::<f64>()).collect()
}

fn seconds(targets: &mut Targets, particles: usize, clumps: usize) -> f64 {
    let (mut planted, masses) = (Planted::new([192; 3]), masses(clumps));
    planted.background(CLUMPED_MASS, particles / 2);
    for (n, &mass) in masses.iter().enumerate() {
        let centre = [n % 6, n / 6 % 6, n / 36].map(|step| step as f64 / 6.0 - 0.5);
        let particles = (mass / CLUMPED_MASS * particles as f64 / 2.0) as usize;
        planted.plant(Ball { mass, ..Ball::plummer(centre, 1.0, particles) });
    }
    let folder = tempfile::tempdir().expect("a temporary folder");
    planted.write(folder.path());
    drop(planted);

    let started = Instant::now();
    let mut command = Command::new(env!("CARGO_BIN_EXE_graindrift"));
    let output = command.arg("clumps").arg(folder.path()).env("RAYON_NUM_THREADS", "2").output().expect("it starts");
    let seconds = started.elapsed().as_secs_f64();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let found =
        Table::open(&folder.path().join("clumps_0000.csv")).expect("a table").column("mass").unwrap_or_default();
    println!("{particles} particles: {} of {clumps} clumps in {seconds:.1} s", found.len());
    let worst = found.iter().zip(&masses).map(|(found, mass)| (found / mass - 1.0).abs()).fold(0.0, f64::max);
    targets.at_most("clumps missed or made up", found.len().abs_diff(clumps) as f64, 0.0);
    targets.at_most("worst error of a mass, in per cent", 100.0 * worst, 5.0);
    seconds
}

fn main() -> ExitCode {
    let mut targets = Targets::default();
    let [small, large, single] = [(1_000_000, 200), (10_000_000, 200), (10_000_000, 1)]
        .map(|(count, clumps)| seconds(&mut targets, count, clumps));
    targets.at_most("time a particle at ten times the particles", large / small / 10.0, 1.5);
    targets.at_most("one clump over many", single / large, 2.0);
    if targets.missed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
