//! Swing amplification of self-gravitating gas, read on the way to the wave's great crest, and there.

use super::dust_swing::Swing;
use crate::error::Result;
use crate::theory::GravityWave;
use crate::verify::Trial;

const WAVE: GravityWave = GravityWave { four_pi_g_rho: 1.9, sound_speed: 1.0, drag_rate: 0.0, wavevector: [-6.0, 1.0] };

pub fn run(trial: &mut Trial) -> Result<()> {
    let swing = Swing { problem: problem!("gas_swing"), wave: WAVE, first: 1e-4, density: |cell| cell.gas.density };
    swing.check(trial, &[4.0, 5.0, 6.0, 7.0, 7.81], [64, 128])
}
