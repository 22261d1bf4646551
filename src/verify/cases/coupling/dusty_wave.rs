//! The damped sound wave of equal masses of gas and dust, against its eigenmode.

use std::f64::consts::{SQRT_2, TAU};

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::Sample;
use crate::theory::{DustSpecies, DustyWave, distance, l1, mean, rms};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Problem, SECOND_ORDER, Variant};

const AMPLITUDE: f64 = 1e-5;
const AUTOMATIC: Variant = Variant::new("automatic cadence", &["scheme.particle_cadence=auto"]);

pub fn run(trial: &mut Trial) -> Result<()> {
    let wave = |stopping_time| Wave { problem: problem!("dusty_wave"), waves: [1.0, 0.0, 0.0], stopping_time };
    let mut curves = Vec::new();
    // On finer grids the default's error is below the wave's own steepening, which the eigenmode leaves out.
    for (scheme, resolutions) in trial.list(&[(DEFAULT, [16, 32, 64])], &[(SECOND_ORDER, [128, 256, 512])]) {
        for (drag, tau) in [("weak", 10.0), ("medium", 0.1), ("stiff", 1e-6)] {
            let errors = resolutions.iter().map(|&cells| wave(tau).error(trial, scheme, cells));
            let (errors, name) = (errors.collect::<Result<Vec<_>>>()?, format!("{scheme}, {drag} drag"));
            trial.second_order(format!("{name}, order"), errors.windows(2).map(|pair| [pair[0], pair[1]]));
            trial.below(format!("{name}, error at 256 cells"), wave(tau).error(trial, scheme, 256)?, 1e-3);
            let points = resolutions.iter().map(|&cells| f64::from(cells)).zip(errors);
            curves.push(Series::new(format!("{scheme}, τ = {tau:e}"), Mark::LineAndMarkers, points));
        }
    }
    trial.below(format!("{AUTOMATIC}, tau = 1, error at 64 cells"), wave(1.0).error(trial, AUTOMATIC, 64)?, 0.01);
    trial.chart("", [PlotAxis::log("cells"), PlotAxis::log("L_{1} error / amplitude")], curves);
    trial.list(&[16], &[32, 64]).into_iter().try_for_each(|cells| fading(trial, cells))
}

/// A cycle of particle steps is a good part of this wave's period.
fn fading(trial: &mut Trial, cells: u32) -> Result<()> {
    let end =
        Sample::at_end(&mut trial.start(problem!("fading_sound"), DEFAULT, settings!["grid.x.cells={cells}"])?)?;
    let amplitude = SQRT_2 * rms(end.cells.iter().map(|cell| cell.gas.density - 1.0)) / 1e-4;
    let mode = DustyWave::new(&[DustSpecies { epsilon: 1.0, stokes: 5.0 }], TAU, 1.0)?;
    let name = format!("{AUTOMATIC}, {cells} cells, amplitude after ten periods over the exact one");
    trial.near(name, amplitude / (mode.growth_rate * end.time).exp(), 1.0, 0.05);
    Ok(())
}

pub struct Wave {
    pub problem: Problem,
    /// Across the unit box, along each axis.
    pub waves: [f64; 3],
    pub stopping_time: f64,
}

impl Wave {
    /// Of the gas's density and of the gas's and the particles' velocities, over the amplitude.
    pub fn error(&self, trial: &Trial, scheme: Variant, cells: u32) -> Result<f64> {
        self.error_at(AMPLITUDE, trial, scheme, cells)
    }

    /// The wave steepens, which the eigenmode leaves out. That adds an error of about the amplitude.
    pub fn error_at(&self, amplitude: f64, trial: &Trial, scheme: Variant, cells: u32) -> Result<f64> {
        let (count, tau) = (distance(self.waves, [0.0; 3]), self.stopping_time);
        let mode = DustyWave::new(&[DustSpecies { epsilon: 1.0, stokes: tau }], TAU * count, 1.0)?;
        let ((gas_speed, gas_phase), (dust_speed, dust_phase)) = (mode.gas[1].to_polar(), mode.dust[0][1].to_polar());
        let settings = settings![
            "constants.cells={cells}",
            "constants.amplitude={amplitude:e}",
            "dust.0.stopping_time={tau}",
            "constants.gas_speed={gas_speed}",
            "constants.gas_phase={gas_phase}",
            "constants.dust_speed={dust_speed}",
            "constants.dust_phase={dust_phase}",
        ];
        let end = Sample::at_end(&mut trial.start(self.problem, scheme, settings)?)?;
        let along = |vector: [f64; 3]| (0..3).map(|a| vector[a] * self.waves[a]).sum::<f64>();
        let exact = |x, size: f64, phase: f64| {
            size * (mode.growth_rate * end.time).exp() * (TAU * along(x) - mode.frequency * end.time + phase).cos()
        };
        let miss = |x, velocity: [f64; 3], size, phase| {
            distance(velocity.map(|v| v / amplitude), self.waves.map(|n| n / count * exact(x, size, phase)))
        };
        Ok(mean([
            l1(end.cells.iter().map(|cell| (cell.gas.density - 1.0) / amplitude - exact(cell.centre, 1.0, 0.0))),
            l1(end.cells.iter().map(|cell| miss(cell.centre, cell.gas.velocity, gas_speed, gas_phase))),
            l1(end.grains.iter().map(|grain| miss(grain.position, grain.velocity, dust_speed, dust_phase))),
        ]))
    }
}
