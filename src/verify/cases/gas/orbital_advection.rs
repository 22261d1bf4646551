//! A wave in a thin, dusty Keplerian disk between walls, with and without orbital advection.

use crate::error::Result;
use crate::run::Sample;
use crate::theory::rms;
use crate::verify::Trial;
use crate::verify::problem::DEFAULT;

struct Run {
    steps: f64,
    start: Sample,
    end: Sample,
}

pub fn run(trial: &mut Trial) -> Result<()> {
    let mut differences = Vec::new();
    for cells in trial.list(&[32], &[64]) {
        let (with, without) = (evolve(trial, cells, true)?, evolve(trial, cells, false)?);
        trial.below(format!("{cells} rings, steps with it over steps without"), with.steps / without.steps, 1.0 / 8.0);
        let pairs = with.end.cells.iter().zip(&without.end.cells);
        let wave = rms(without.end.cells.iter().map(|cell| cell.gas.density - 1.0));
        let difference = rms(pairs.map(|(a, b)| a.gas.density - b.gas.density)) / wave;
        trial.below(format!("{cells} rings, difference in gas density over the wave"), difference, 0.1);
        differences.push(difference);
        let pairs = with.end.grains.iter().zip(&without.end.grains);
        let drift = rms(without.end.grains.iter().map(|grain| grain.velocity[0]));
        let difference = rms(pairs.map(|(a, b)| a.velocity[0] - b.velocity[0])) / drift;
        trial.below(format!("{cells} rings, difference in dust velocity over the wave"), difference, 0.1);
        for (name, Run { start, end, .. }) in [("with", with), ("without", without)] {
            trial.below(format!("{cells} rings, {name}, mass"), end.mass_change(&start), trial.rounding());
            trial.below(
                format!("{cells} rings, {name}, angular momentum"),
                end.momentum_change(&start, 1),
                trial.rounding(),
            );
        }
    }
    if let [coarse, fine] = differences[..] {
        trial.below("difference at 64 rings over that at 32", fine / coarse, 0.35);
    }
    Ok(())
}

fn evolve(trial: &Trial, cells: u32, advects: bool) -> Result<Run> {
    let settings = settings!["constants.cells={cells}", "scheme.orbital_advection={advects}"];
    let mut simulation = trial.start(problem!("orbital_advection"), DEFAULT, settings)?;
    let (start, end) = (Sample::now(&mut simulation)?, Sample::at_end(&mut simulation)?);
    Ok(Run { steps: simulation.steps() as f64, start, end })
}
