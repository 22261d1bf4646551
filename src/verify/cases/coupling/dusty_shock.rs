//! A jump between the two far states of a dusty shock relaxes to the steady profile.

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::{Error, Result};
use crate::run::{Sample, SampledCell};
use crate::theory::{DustyShock, ShockDrag, l1, peak, rms};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, PAPER_CTU, SECOND_ORDER};

const SHOCK: DustyShock =
    DustyShock { mach: 2.0, sound_speed: 1.0, epsilon: 1.0, stopping_time: 1.0, drag: ShockDrag::Constant };

pub fn run(trial: &mut Trial) -> Result<()> {
    // A shock that stands still on the grid rings under `second_order`, and leaves ripples in the dust.
    let further = [(SECOND_ORDER, 1.0, 0.01), (SECOND_ORDER, 0.0, 0.06), (PAPER_CTU, 0.0, 0.01)];
    for (scheme, speed, tolerance) in trial.list(&[(DEFAULT, 1.0, 0.01), (DEFAULT, 0.0, 0.01)], &further) {
        let name = format!("{scheme}, {}", if speed == 0.0 { "standing" } else { "moving" });
        let mut simulation =
            trial.start(problem!("dusty_shock"), scheme, settings!["constants.shock_speed={speed}"])?;
        let end = Sample::at_end(&mut simulation)?;
        let front = front(&end.cells).ok_or_else(|| Error::failure("the shock has left the grid"))?;
        let near: Vec<_> = end.cells.iter().filter(|cell| (-2.0..6.0).contains(&(cell.centre[0] - front))).collect();
        let positions: Vec<f64> = near.iter().map(|cell| cell.centre[0] - front).collect();
        let exact = SHOCK.at(&positions)?;
        let fluids: [(_, Vec<_>); 2] = [
            ("gas", near.iter().zip(&exact).map(|(cell, state)| (cell.gas, state.gas)).collect()),
            ("dust", near.iter().zip(&exact).map(|(cell, state)| (cell.dust, state.dust)).collect()),
        ];
        let mut series = Vec::new();
        for (colour, (fluid, pairs)) in fluids.into_iter().enumerate() {
            let density = l1(pairs.iter().map(|(ours, exact)| ours.density - exact.density));
            let velocity = l1(pairs.iter().map(|(ours, exact)| ours.velocity[0] - speed - exact.velocity));
            let error = peak([density / SHOCK.downstream().gas.density, velocity / SHOCK.upstream().gas.velocity]);
            trial.below(format!("{name}, L1 error of the {fluid}"), error, tolerance);
            let along = || positions.iter().copied().zip(&pairs);
            series.push(Series::new(fluid, Mark::Markers, along().map(|(x, it)| (x, it.0.density))).coloured(colour));
            series.push(Series::new("", Mark::Line, along().map(|(x, it)| (x, it.1.density))).coloured(7));
        }
        trial.chart(name, [PlotAxis::linear("x from the jump"), PlotAxis::linear("density")], series);
    }
    trial.list(&[1000], &[2000, 4000]).into_iter().try_for_each(|cells| ripples(trial, cells))
}

/// Behind a standing shock. Second differences leave out the profile, and have six times the variance of noise.
fn ripples(trial: &mut Trial, cells: u32) -> Result<()> {
    let settings = settings!["constants.shock_speed=0", "grid.x.cells={cells}"];
    let end = Sample::at_end(&mut trial.start(problem!("dusty_shock"), DEFAULT, settings)?)?;
    let behind: Vec<_> = end.cells.iter().filter(|cell| (3.0..6.0).contains(&cell.centre[0])).collect();
    let bends = behind.windows(3).map(|near| near[0].dust.density - 2.0 * near[1].dust.density + near[2].dust.density);
    let size = rms(bends) / (6_f64.sqrt() * SHOCK.downstream().dust.density);
    trial.below(format!("default, standing, ripples of the dust at {cells} cells"), size, 2e-3);
    Ok(())
}

/// Where the gas is halfway through its jump in density, from 1 to mach². It moves a little as the profile forms.
fn front(cells: &[SampledCell]) -> Option<f64> {
    let halfway = (1.0 + SHOCK.mach.powi(2)) / 2.0;
    let pair = cells.windows(2).find(|pair| pair[1].gas.density > halfway)?;
    let share = (halfway - pair[0].gas.density) / (pair[1].gas.density - pair[0].gas.density);
    Some(pair[0].centre[0] + share * (pair[1].centre[0] - pair[0].centre[0]))
}
