//! Other cases' problems, on grids whose cells vary fivefold.

use std::f64::consts::PI;

use super::sound_wave;
use crate::error::Result;
use crate::run::Sample;
use crate::theory::{mean, peak};
use crate::verify::Trial;
use crate::verify::cases::coupling::Wave;
use crate::verify::cases::gravity::gravity_slab;
use crate::verify::cases::orbits::radial_drift;
use crate::verify::problem::{DEFAULT, Variant};

const ALONG_X: &str = "grid.x.width=3 + 2*cos(2*pi*x)";
const ALONG_Z: &str = "grid.z.width=3 + 2*sin(2*pi*z)";
const SCHEMES: [Variant; 3] = [
    Variant::new("default", &[ALONG_X]),
    Variant::new("second_order", &[ALONG_X, "scheme.preset=second_order"]),
    Variant::new("paper_ctu", &[ALONG_X, "scheme.preset=paper_ctu"]),
];

pub fn run(trial: &mut Trial) -> Result<()> {
    waves(trial)?;
    drift(trial)?;
    deposit(trial)?;
    conservation(trial)?;
    gravity(trial)
}

fn waves(trial: &mut Trial) -> Result<()> {
    // The widest cells are 2.2 times the mean, so these are the checks of `sound_wave` at twice its cells.
    let errors = [sound_wave::error(trial, SCHEMES[1], 256)?, sound_wave::error(trial, SCHEMES[1], 512)?];
    trial.second_order("sound, second_order, order", [errors]);
    trial.below("sound, second_order, error at 512 cells", errors[1], 1e-3);
    for scheme in trial.list(&SCHEMES[..1], &SCHEMES[2..]) {
        let ratio = sound_wave::error(trial, scheme, 128)? / sound_wave::error(trial, scheme, 64)?;
        trial.below(format!("sound, {scheme}, error at 128 cells over that at 64"), ratio, 0.3);
    }
    // The narrowest cells then hold three or four particles.
    const DUSTY: Variant = Variant::new("", &[ALONG_X, "dust.0.particles_per_cell=8"]);
    // With weak drag the error is so small that it shows only in a fainter wave.
    let drags = trial.list(&[("medium", 0.1, 1e-5), ("stiff", 1e-6, 1e-5)], &[("weak", 10.0, 1e-6)]);
    for (drag, stopping_time, amplitude) in drags {
        let wave = Wave { problem: problem!("dusty_wave"), waves: [1.0, 0.0, 0.0], stopping_time };
        let errors = [wave.error_at(amplitude, trial, DUSTY, 64)?, wave.error_at(amplitude, trial, DUSTY, 128)?];
        trial.second_order(format!("dusty wave, {drag} drag, order"), [errors]);
        trial.below(format!("dusty wave, {drag} drag, error at 128 cells"), errors[1], 1e-3);
    }
    Ok(())
}

/// The grains gather the gas from the grid. Cells and steps are halved together.
fn drift(trial: &mut Trial) -> Result<()> {
    let exact = radial_drift::SWARM.reference(trial)?;
    let grids = [
        ("R", "z", "z", problem!("radial_drift_cylindrical")),
        ("r", "theta", "(theta - pi/2)", problem!("radial_drift_spherical")),
    ];
    for (radius, other, height, problem) in grids {
        let error = |cells: u32| -> Result<f64> {
            let settings = settings![
                "gas.analytic=false",
                "grid.{radius}.width=1 + 4*(({radius} - 0.7)/0.9)^2",
                "grid.{other}.width=1 + 4*(({height} + 0.02)/0.22)^2",
                "grid.{radius}.cells={cells}",
                "grid.{other}.cells={cells}",
            ];
            let tracks = radial_drift::SWARM.follow_on(trial, problem, DEFAULT, 6.4 / f64::from(cells), settings)?;
            Ok(mean(tracks.less(&exact).peaks()))
        };
        let errors = [error(64)?, error(128)?];
        trial.second_order(format!("drift in {radius} and {other}, order"), [errors]);
        // The fastest drift is 0.0075.
        trial.below(format!("drift in {radius} and {other}, error of the speed at 128 cells"), errors[1], 1e-4);
    }
    Ok(())
}

fn deposit(trial: &mut Trial) -> Result<()> {
    const GRIDS: [Variant; 3] = [
        Variant::new("box", &["grid={ x = { range = [0, 1], cells = 8, boundary = 'periodic' } }", ALONG_X]),
        Variant::new("cylinder", &["grid.R.boundary=['axis', 'reflecting']", "grid.R.width=1 + 4*R^2"]),
        Variant::new(
            "sphere",
            &[
                "grid={ geometry = 'spherical', r = { range = [0.5, 1], cells = 8, boundary = 'reflecting' } }",
                "grid.theta={ range = [0, 'pi'], cells = 8, boundary = 'axis', width = '1 + 4*cos(theta)^2' }",
                "grid.r.width=8*r - 3",
                "dust.0.particles_per_cell=[128, 32, 1]",
            ],
        ),
    ];
    for grid in GRIDS {
        for weights in trial.list(&["tsc"], &["cic"]) {
            let mut simulation = trial.start(problem!("axis_deposit"), grid, settings!["scheme.weights={weights}"])?;
            let errors = Sample::now(&mut simulation)?.cells.into_iter().map(|cell| cell.dust.density - 1.0);
            trial.below(format!("uniform dust, {grid}, {weights}, largest error"), peak(errors), 5e-3);
        }
    }
    Ok(())
}

fn conservation(trial: &mut Trial) -> Result<()> {
    for scheme in trial.list(&SCHEMES[..1], &SCHEMES[1..]) {
        let mut simulation = trial.start(problem!("conservation"), scheme, settings!["{ALONG_Z}"])?;
        let (start, end) = (Sample::now(&mut simulation)?, Sample::at_end(&mut simulation)?);
        trial.below(format!("{scheme}, mass"), end.mass_change(&start), trial.rounding());
        let change = peak((0..3).map(|axis| end.momentum_change(&start, axis)));
        trial.below(format!("{scheme}, momentum"), change, trial.rounding());
    }
    Ok(())
}

fn gravity(trial: &mut Trial) -> Result<()> {
    const LAYERED: Variant = Variant::new("", &["grid.z.width=1 + (z - 1)^2/4"]);
    let [coarse, fine] = [gravity_slab::errors(trial, LAYERED, 128)?, gravity_slab::errors(trial, LAYERED, 256)?];
    trial.second_order("slab under its own gravity, order", [[coarse[0], fine[0]]]);
    gravity_slab::check_rest(trial, "slab under its own gravity, change of the density", fine[1]);

    // (d²/dz² - 1) sech z = -2 sech³ z.
    let error = |cells: u32| -> Result<f64> {
        let settings = settings![
            "constants.cells={cells}",
            "grid.x={{ range = [0, '2*pi'], cells = {cells}, boundary = 'periodic' }}",
            "grid.z.range=[-5, 5]",
            "grid.z.width=1 + (z - 1)^2/9",
            "gas.density=1 + 0.5*cos(x)*(2/(exp(z) + exp(-z)))^3",
        ];
        let mut simulation = trial.start(problem!("gravity_slab"), DEFAULT, settings)?;
        let (state, potential) = (Sample::now(&mut simulation)?, gravity_slab::potential(&mut simulation)?);
        let rows = state.cells.chunks(cells as usize).zip(potential.chunks(cells as usize));
        Ok(peak(rows.map(|(row, potential)| {
            let wave = 2.0 * mean(row.iter().zip(potential).map(|(cell, value)| value * cell.centre[0].cos()));
            let four_pi_g = 4.0 * PI / (2.0 * PI);
            wave / (0.25 * four_pi_g) + 1.0 / row[0].centre[2].cosh()
        })))
    };
    let errors = [error(32)?, error(64)?];
    trial.second_order("potential of a wave, order", [errors]);
    trial.below("potential of a wave, error at 64 cells", errors[1], 0.01);
    Ok(())
}
