//! The plane waves that make up the stirring force.
//!
//! They come in generations, each of which swells and fades as half a sine over two beats. Two overlap at any time, so
//! the mean square is steady. All follows from the seed and the time, so there is nothing to save.

use std::f64::consts::{PI, TAU};

use nalgebra::Vector3;

use super::Turbulence;
use crate::mesh::Grid;
use crate::model::{Model, fine_fraction};

const PER_GENERATION: usize = 24;
pub const COUNT: usize = 2 * PER_GENERATION;
/// The force's correlation time in beats: the integral of the autocorrelation of half a sine.
const CORRELATION: f64 = 8.0 / (PI * PI);
/// Tries at drawing one wave. In the thinnest shell that holds any, one try in a few hundred succeeds.
const TRIES: u32 = 1 << 14;

/// The force is `amplitude` times the sine of 2 pi (`turns` . cell + `phase`).
pub struct Wave {
    pub turns: Vector3<f64>,
    pub phase: f64,
    pub amplitude: Vector3<f64>,
}

/// Whole waves along each axis, drawn evenly in direction and in the logarithm of the wavenumber. So most of the
/// power lies at the largest scales.
fn draw(turbulence: &Turbulence, grid: &Grid, random: impl Fn(u32) -> f64) -> Option<Vector3<f64>> {
    let [least, most] = turbulence.wavenumbers;
    let sides = Vector3::from_fn(|a, _| grid.axes[a].length() / turbulence.width);
    let attempt = |attempt: u32| {
        let random = |draw: usize| random(8 + 4 * attempt + draw as u32);
        let point = Vector3::from_fn(|a, _| if grid.axes[a].active { 2.0 * random(a) - 1.0 } else { 0.0 });
        let size = least * (most / least).powf(random(3));
        let whole = (point.normalize() * size).component_mul(&sides).map(f64::round);
        let found = whole.component_div(&sides).norm();
        (point.norm() <= 1.0 && found >= least * (1.0 - 1e-9) && found <= most * (1.0 + 1e-9)).then_some(whole)
    };
    (0..TRIES).find_map(attempt)
}

pub fn has_any(turbulence: &Turbulence, grid: &Grid) -> bool {
    draw(turbulence, grid, |draw| fine_fraction(0, 0, draw)).is_some()
}

/// With a mean square of 1.
pub fn at(turbulence: &Turbulence, model: &Model, time: f64) -> Vec<Wave> {
    let (grid, beat) = (&model.setup.grid, turbulence.correlation_time / CORRELATION);
    // A run that starts from a snapshot must not repeat its forerunner's force.
    let seed = turbulence.seed ^ model.origin().earlier_steps.rotate_left(32);
    let slide = |time: f64| {
        if model.setup.shearing_box.is_some() {
            model.shear_offset() + model.setup.shear_frequency() * time
        } else {
            0.0
        }
    };
    let wave = |number: usize| {
        let generation = (time / beat).floor() + (number / PER_GENERATION) as f64;
        let key = generation as u64 * PER_GENERATION as u64 + (number % PER_GENERATION) as u64;
        let random = |draw: u32| fine_fraction(seed, key, draw);
        let mut across = draw(turbulence, grid, random)?;
        // The shear tilts a wave. It has the drawn shape at its height, and at all times it fits the sliding ends.
        if grid.axes[0].active {
            across.x += across.y * slide(time) - (across.y * slide(generation * beat)).round();
        }
        let turns = Vector3::from_fn(|a, _| across[a] / grid.axes[a].cells as f64);
        // Across the wavevector of centred differences, so that these find no divergence.
        let angle =
            |a: usize| if model.setup.grid.axes[a].is_stretched() { TAU * turns[a] } else { (TAU * turns[a]).sin() };
        let normal = Vector3::from_fn(|a, _| angle(a) * turbulence.width / grid.axes[a].step()).try_normalize(1e-9)?;
        let (height, around) = (2.0 * random(0) - 1.0, TAU * random(1));
        let direction =
            Vector3::new(around.cos(), around.sin(), 0.0) * (1.0 - height * height).sqrt() + Vector3::z() * height;
        // A mean square of 2/3 is left of the direction, and 1/2 of the sine.
        let size = (3.0 / PER_GENERATION as f64).sqrt() * (PI / 2.0 * (time / beat - generation)).cos();
        // The shear turns a wave about x = 0.
        let phase = random(2) + turns.x * (grid.axes[0].range[0] / grid.axes[0].step() + 0.5);
        Some(Wave {
            turns,
            phase: phase.rem_euclid(1.0),
            amplitude: (direction - normal * normal.dot(&direction)) * size,
        })
    };
    (0..COUNT).filter_map(wave).collect()
}
