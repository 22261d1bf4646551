//! A shearing wave of self-gravitating dust. At each time read, the ends have slid by a fraction of a cell.

use std::f64::consts::PI;

use crate::error::Result;
use crate::run::{Sample, SampledCell};
use crate::solver::Goal;
use crate::theory::{GravityWave, peak};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Problem};

const WAVE: GravityWave =
    GravityWave { four_pi_g_rho: 4.0 * PI, sound_speed: 0.0, drag_rate: 1.0, wavevector: [-1.0, 1.0] };

pub fn run(trial: &mut Trial) -> Result<()> {
    let swing = Swing { problem: problem!("dust_swing"), wave: WAVE, first: 5e-6, density: |cell| cell.dust.density };
    // The wave shortens as it grows, so the later times need more cells.
    swing.check(trial, &trial.list(&[0.51, 1.01], &[2.01, 3.01]), trial.sized([24, 48], [64, 128]))
}

pub struct Swing {
    pub problem: Problem,
    pub wave: GravityWave,
    /// The amplitude at time 0.
    pub first: f64,
    pub density: fn(&SampledCell) -> f64,
}

impl Swing {
    pub fn check(&self, trial: &mut Trial, times: &[f64], [coarse, fine]: [u32; 2]) -> Result<()> {
        let errors = [self.error(trial, times, coarse)?, self.error(trial, times, fine)?];
        trial.below(format!("error of the amplitude at {fine} cells"), errors[1], 0.02);
        trial.second_order("order", [errors]);
        Ok(())
    }

    /// The largest at any of the times, over the largest amplitude so far.
    fn error(&self, trial: &Trial, times: &[f64], cells: u32) -> Result<f64> {
        let mut simulation = trial.start(self.problem, DEFAULT, settings!["constants.cells={cells}"])?;
        let (mut errors, mut largest) = (Vec::new(), 1.0_f64);
        for (&time, exact) in times.iter().zip(self.wave.amplitudes(times)?) {
            let state = Sample::at(&mut simulation, &Goal::time(time))?;
            largest = largest.max(exact.abs());
            errors.push((state.wave(self.wave.wavevector_at(time), self.density) / self.first - exact) / largest);
        }
        Ok(peak(errors))
    }
}
