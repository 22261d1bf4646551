//! Poisson's equation for each wave in x and y. shaders/gravity/green.wgsl is the twin of [`green`].
//!
//! Along z a wave obeys (d²/dz² - k²) phi = f, whose second differences factor into two recurrences:
//! up_j = f_j + a up_(j-1) and phi_j = a (phi_(j+1) - dz² up_j), with a + 1/a = 2 + (k dz)².

use std::f64::consts::PI;

use num_complex::Complex64;
use rayon::prelude::*;

use super::SelfGravity;
use super::fourier::with_radices;
use super::layers::layers;
use super::lines::{Bundle, Lines, slid_now, wave_number};
use crate::backend::cpu::TwinKernel;
use crate::declaration::Scratch;
use crate::formula::wgsl_number;
use crate::model::Model;
use crate::physics::Pair;
use crate::plan::Clock;
use crate::setup::Setup;

pub fn declare(gravity: SelfGravity, setup: &Setup, scratch: &Scratch, cut: Option<usize>) -> Pair {
    let lines = Lines::new(&setup.grid, scratch, cut, 2, &[]);
    let is_layered = setup.grid.axes[2].is_stretched() || gravity.mirror.is_some();
    let (file, entry) = if is_layered { ("gravity/layers", "layers") } else { ("gravity/green", "green") };
    let launch = lines.launch(file, entry, 1).map(|mut launch| {
        launch.constants.extend([("IS_OPEN", gravity.is_open.to_string()), ("IS_SHEET", gravity.is_sheet.to_string())]);
        let mirrors = [0, 1].map(|side| gravity.mirror == Some(side));
        launch.constants.push(("MIRRORS", format!("vec2({}, {})", mirrors[0], mirrors[1])));
        launch.constants.push(("DEPTH", wgsl_number(setup.grid.axes[2].length())));
        // The transforms leave a factor of their lengths. naga cannot multiply constants of f64.
        let [x, y, _] = setup.grid.shape().map(|cells| cells as f64);
        let (scale, height) = (1.0 / (x * y), setup.grid.axes[2].step());
        let numbers = [("CELLS_X", x), ("CELLS_Y", y), ("SCALE", scale), ("WEIGHT", scale * height * height)];
        launch.constants.extend(numbers.map(|(name, value)| (name, wgsl_number(value))));
        launch.constants.push(("RUN", (setup.grid.axes[2].cells.isqrt() + 1).to_string()));
        with_radices(launch, &setup.grid)
    });
    let twin = TwinKernel::Scratch(Box::new(move |model, clock, scratch| {
        lines.bundles(scratch).into_par_iter().with_min_len(4).for_each(|bundle| green(gravity, model, clock, bundle));
    }));
    Pair::new("green", Vec::from_iter(launch), twin)
}

/// The k² of the second differences in x and y. The shear adds to the waves along x.
fn wavenumber_squared(model: &Model, slid: f64, [i, j, _]: [i64; 3]) -> f64 {
    let [x, y, _] = &model.setup.grid.axes;
    let along_y = wave_number(j, y.cells);
    let turns = [(wave_number(i, x.cells) + along_y * slid) / x.cells as f64, along_y / y.cells as f64];
    (0..2).map(|a| (2.0 * (PI * turns[a]).sin() * model.inverse_steps[a]).powi(2)).sum()
}

fn green(gravity: SelfGravity, model: &Model, clock: &Clock, Bundle { first, mut rows }: Bundle) {
    let (shape, slid, dz) = (model.layout.shape, slid_now(model, clock), model.steps[2]);
    // The transforms leave a factor of their lengths.
    let scale = 1.0 / (shape[0] * shape[1]) as f64;
    let squares = (first[0]..).take(rows[0].len()).map(|i| wavenumber_squared(model, slid, [i, first[1], 0]));
    if !model.setup.grid.axes[2].active {
        for (value, square) in rows[0].iter_mut().zip(squares) {
            let response = if gravity.is_sheet { 0.5 / square.sqrt() } else { 1.0 / square };
            *value *= if square > 0.0 { -scale * response } else { 0.0 };
        }
        return;
    }
    if model.setup.grid.axes[2].is_stretched() || gravity.mirror.is_some() {
        let heights: Vec<f64> = (0..shape[2]).map(|layer| model.setup.grid.axes[2].width(layer)).collect();
        return squares
            .enumerate()
            .for_each(|(column, square)| layers((&heights, gravity.mirror), square, scale, column, &mut rows));
    }
    // 1 - a, which keeps its digits for long waves.
    let fading = |square: f64| {
        let half = square * dz * dz / 2.0;
        let excess = half + (half * (2.0 + half)).sqrt();
        excess / (1.0 + excess)
    };
    let mut fades: Vec<f64> = squares.map(fading).collect();
    if first[..2] == [0; 2] {
        level_column(gravity.is_open, scale * dz * dz, &mut rows);
        rows.iter_mut().for_each(|row| _ = row.split_off_first_mut());
        fades.remove(0);
    }
    fading_column(gravity.is_open, scale * dz * dz, &fades, &mut rows);
}

/// Solves for the mean in x and y. With open ends, each layer is a sheet that pulls equally far up and down.
fn level_column(is_open: bool, weight: f64, rows: &mut [&mut [Complex64]]) {
    let layers = rows.len() - 2;
    let sources = || rows[1..=layers].iter().map(|row| weight * row[0].re);
    let total: f64 = sources().sum();
    let mean = if is_open { 0.0 } else { total / layers as f64 };
    let moment: f64 = sources().zip(1..).map(|(source, height)| (source - mean) * f64::from(height)).sum();
    let (mut potential, mut slope) = if is_open { (moment / 2.0, -total / 2.0) } else { (0.0, moment / layers as f64) };
    rows[0][0] = potential.into();
    for row in &mut rows[1..] {
        potential += slope;
        slope += weight * row[0].re - mean;
        row[0] = potential.into();
    }
}

fn sweep(
    carried: &mut [Complex64],
    fades: &[f64],
    row: &[Complex64],
    step: impl Fn(Complex64, f64, Complex64) -> Complex64,
) {
    carried
        .iter_mut()
        .zip(fades)
        .zip(row)
        .for_each(|((carried, &fade), &value)| *carried = step(*carried, fade, value));
}

fn fading_column(is_open: bool, weight: f64, fades: &[f64], rows: &mut [&mut [Complex64]]) {
    let [below, layers @ .., above] = rows else { return };
    let (mut carried, count) = (vec![Complex64::ZERO; fades.len()], layers.len());
    let rise = |carried: Complex64, fade: f64, source: Complex64| carried - fade * carried + source;
    let fall = |carried: Complex64, fade: f64, up: Complex64| (carried - weight * up) * (1.0 - fade);
    // What a first sweep brings to the end, the periodic images bring to the start: times 1 + a^N + a^2N + ...
    let add_images = |carried: &mut [Complex64]| {
        carried
            .iter_mut()
            .zip(fades)
            .for_each(|(carried, fade)| *carried /= -(count as f64 * (-fade).ln_1p()).exp_m1());
    };
    if !is_open {
        layers.iter().for_each(|row| sweep(&mut carried, fades, row, rise));
        add_images(&mut carried);
    }
    for row in layers.iter_mut() {
        sweep(&mut carried, fades, row, rise);
        row.copy_from_slice(&carried);
    }
    if is_open {
        // Above the grid, up fades as a^m.
        carried
            .iter_mut()
            .zip(fades)
            .for_each(|(it, fade)| *it *= -weight * (1.0 - fade).powi(2) / (fade * (2.0 - fade)));
    } else {
        carried.fill(Complex64::ZERO);
        layers.iter().rev().for_each(|row| sweep(&mut carried, fades, row, fall));
        add_images(&mut carried);
    }
    above.copy_from_slice(&carried);
    for row in layers.iter_mut().rev() {
        sweep(&mut carried, fades, row, fall);
        row.copy_from_slice(&carried);
    }
    if is_open {
        below.iter_mut().zip(carried).zip(fades).for_each(|((value, lowest), fade)| *value = lowest * (1.0 - fade));
    } else {
        below.copy_from_slice(layers[count - 1]);
    }
}
