//! Times `graindrift clumps` on two threads, from the file to the picture. It needs an idle machine.
//!
//! `cargo bench --bench clumps`.

#[allow(dead_code)]
#[path = "targets/ledger.rs"]
mod ledger;
#[allow(dead_code)]
#[path = "../tests/it/clumps/planted.rs"]
mod planted;

use std::process::{Command, ExitCode};
use std::time::Instant;

use graindrift::internal::CsvTable;

use ledger::Targets;
use planted::{Ball, Planted};

const FULL: usize = 10_000_000;

/// Half of the dust in Plummer spheres with dN/dM ∝ M^-1.6. If there are 200, their Hill radii are 1 to 10 cells.
fn spheres(particles: usize, clumps: usize) -> Vec<Ball> {
    let shares: Vec<f64> = (0..clumps).map(|n| (n as f64 + 5.0).powf(-1.0 / 0.6)).collect();
    let sphere = |n: usize| {
        let mass = shares[n] / shares.iter().sum::<f64>();
        let centre = [n % 6, n / 6 % 6, n / 36].map(|step| step as f64 / 6.0 - 0.5);
        Ball { mass, ..Ball::plummer(centre, 1.0, (mass * particles as f64 / 2.0) as usize) }
    };
    (0..clumps).map(sphere).collect()
}

/// The rest of the particles are even dust, of unit density.
fn seconds(targets: &mut Targets, particles: usize, balls: &[Ball]) -> f64 {
    let mut planted = Planted::new([192; 3]);
    balls.iter().for_each(|&ball| drop(planted.plant(ball)));
    planted.background(1.0, particles - planted.mass.len());
    let (clumps, masses) = (balls.len(), balls.iter().map(|ball| ball.mass));
    let folder = tempfile::tempdir().expect("a temporary folder");
    planted.write(folder.path());
    drop(planted);

    let started = Instant::now();
    let mut command = Command::new(env!("CARGO_BIN_EXE_graindrift"));
    let output = command.arg("clumps").arg(folder.path()).env("RAYON_NUM_THREADS", "2").output().expect("it starts");
    let seconds = started.elapsed().as_secs_f64();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let found =
        CsvTable::open(&folder.path().join("clumps_0000.csv")).expect("a table").column("mass").unwrap_or_default();
    println!("{particles} particles: {} of {clumps} clumps in {seconds:.1} s", found.len());
    let worst = found.iter().zip(masses).map(|(found, mass)| (found / mass - 1.0).abs()).fold(0.0, f64::max);
    targets.at_most("clumps missed or made up", found.len().abs_diff(clumps) as f64, 0.0);
    targets.at_most("worst error of a mass, in per cent", 100.0 * worst, 5.0);
    seconds
}

fn main() -> ExitCode {
    let mut targets = Targets::default();
    let [small, large, single] = [(FULL / 10, 200), (FULL, 200), (FULL, 1)]
        .map(|(particles, clumps)| seconds(&mut targets, particles, &spheres(particles, clumps)));
    // The hardest case: every particle is dense, and few are close enough to be pooled.
    let wide = seconds(&mut targets, FULL, &[Ball { size: 0.6, ..Ball::even([0.0; 3], 0.45, FULL) }]);
    targets.at_most("time a particle at ten times the particles", large / small / 10.0, 1.5);
    targets.at_most("one clump over many", single / large, 2.0);
    targets.at_most("one wide clump of all particles over many", wide / large, 4.0);
    if targets.missed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
