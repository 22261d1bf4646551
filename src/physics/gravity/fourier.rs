//! The Fourier transforms along the first two axes, and the shear's phase between them.
//!
//! The twin keeps the waves in their natural order. The shaders work in place, one pass a radix, which leaves them
//! with their digits reversed: see shaders/gravity/fourier.wgsl.

use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use num_complex::Complex64;
use rayon::prelude::*;
use rustfft::{Fft, FftDirection, FftPlanner};

use super::lines::{Lines, slid_now, wave_number};
use crate::backend::cpu::TwinKernel;
use crate::declaration::{Launch, Scratch};
use crate::formula::wgsl_number;
use crate::mesh::Grid;
use crate::model::Model;
use crate::physics::Pair;
use crate::plan::Clock;
use crate::setup::Setup;

/// A thread holds this many numbers in registers.
const LARGEST_RADIX: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Forward,
    Back,
}

/// The fewest and most even factors for the passes; none unless the length has only the primes 2, 3 and 5.
pub fn radices(length: usize) -> Option<Vec<usize>> {
    let (mut rest, mut primes) = (length, Vec::new());
    for prime in [5, 3, 2] {
        while rest > 0 && rest % prime == 0 {
            rest /= prime;
            primes.push(prime);
        }
    }
    let in_passes = |passes: usize| {
        let mut radices = vec![1; passes];
        for prime in &primes {
            *radices.iter_mut().min()? *= prime;
        }
        radices.iter().all(|&radix| radix <= LARGEST_RADIX).then_some(radices)
    };
    (0..=primes.len()).find_map(in_passes).filter(|_| rest == 1)
}

/// With the radices that a shader needs to number the waves.
pub fn with_radices(mut launch: Launch, grid: &Grid) -> Launch {
    for (name, axis) in ["RADICES_X", "RADICES_Y"].into_iter().zip(&grid.axes) {
        launch.loops.push((name, radices(axis.cells).unwrap_or_default().into_iter().map(|it| it as i64).collect()));
    }
    launch
}

fn launches(grid: &Grid, lines: &Lines, way: Way, shears: bool) -> Vec<Launch> {
    let (cells, sign) = (grid.axes[lines.axis].cells, if way == Way::Forward { -1.0 } else { 1.0 });
    let launch = |entry: &'static str, threads: usize, [radix, span]: [usize; 2]| {
        let mut launch = with_radices(lines.launch("gravity/fourier", entry, threads)?, grid);
        let roots = (0..radix).map(|k| {
            // Exact zeros and ones let the compiler drop their products.
            let parts = (sign * TAU * k as f64 / radix as f64).sin_cos();
            let [sine, cosine] = [parts.0, parts.1].map(|part| wgsl_number(if part.abs() < 1e-9 { 0.0 } else { part }));
            format!("Complex({cosine}, {sine})")
        });
        launch.constants.extend([
            ("IS_FORWARD", (way == Way::Forward).to_string()),
            ("LENGTH", cells.to_string()),
            ("RADIX", radix.to_string()),
            ("SPAN", span.to_string()),
            ("ROOTS", format!("array({})", roots.collect::<Vec<_>>().join(", "))),
        ]);
        launch.loops.push(("DIGITS", (0..radix as i64).collect()));
        Some(launch)
    };
    let spans = radices(cells)
        .unwrap_or_default()
        .into_iter()
        .scan(cells, |span, radix| Some([radix, std::mem::replace(span, *span / radix)]));
    let mut all: Vec<Launch> = spans.filter_map(|pass| launch("transform", cells / pass[0], pass)).collect();
    if way == Way::Forward {
        all.splice(..0, launch("shear", cells, [1; 2]).filter(|_| shears));
    } else {
        all.reverse();
        all.extend(launch("wrap", 1, [1; 2]));
        all.extend(launch("shear", cells + 2, [1; 2]).filter(|_| shears));
    }
    all
}

pub fn declare(setup: &Setup, scratch: &Scratch, cut: Option<usize>, axis: usize, way: Way) -> Pair {
    // On the way back, the axes that are done have their margins.
    let (name, margined): (_, &[usize]) = match (way, axis) {
        (Way::Forward, 0) => ("to waves along x", &[]),
        (Way::Forward, _) => ("to waves along y", &[]),
        (Way::Back, 0) => ("from waves along x", &[2]),
        (Way::Back, _) => ("from waves along y", &[0, 2]),
    };
    let lines = Lines::new(&setup.grid, scratch, cut, axis, margined);
    along(name, &setup.grid, lines, way, axis == 0 && setup.is_shear_periodic())
}

/// The grid gives the lines' length.
pub fn along(name: &'static str, grid: &Grid, lines: Lines, way: Way, shears: bool) -> Pair {
    let direction = if way == Way::Forward { FftDirection::Forward } else { FftDirection::Inverse };
    let (cells, plan) = (grid.axes[lines.axis].cells, OnceLock::new());
    let twin = TwinKernel::Scratch(Box::new(move |model, clock, scratch| {
        let fft: &Arc<dyn Fft<f64>> = plan.get_or_init(|| FftPlanner::new().plan_fft(cells, direction));
        transform(model, clock, &lines, (way, &**fft), scratch);
    }));
    Pair::new(name, launches(grid, &lines, way, shears), twin)
}

/// Turns each number of a line by a further angle than the last. The second is the one at the grid's first cell.
fn shear(line: &mut [Complex64], turns: f64) {
    let step = Complex64::cis(TAU * turns);
    line.iter_mut().fold(step.conj(), |phase, value| {
        *value *= phase;
        phase * step
    });
}

fn transform(model: &Model, clock: &Clock, lines: &Lines, (way, fft): (Way, &dyn Fft<f64>), scratch: &mut [Complex64]) {
    let (axes, slid, cells) = (&model.setup.grid.axes, slid_now(model, clock), fft.len());
    let room = || (vec![Complex64::ZERO; fft.get_inplace_scratch_len()], Vec::new());
    if lines.axis == 0 {
        return lines.rows(scratch).into_par_iter().with_min_len(64).for_each_init(room, |(spare, _), (first, row)| {
            let turns = wave_number(first[1], axes[1].cells) * slid / cells as f64;
            if way == Way::Forward && turns != 0.0 {
                shear(row, -turns);
            }
            fft.process_with_scratch(&mut row[1..=cells], spare);
            (row[0], row[cells + 1]) = (row[cells], row[1]);
            if way == Way::Back && turns != 0.0 {
                shear(row, turns);
            }
        });
    }
    lines.bundles(scratch).into_par_iter().with_min_len(4).for_each_init(room, |(spare, laid), mut bundle| {
        laid.resize(cells * bundle.rows[0].len(), Complex64::ZERO);
        for (j, row) in bundle.rows[1..=cells].iter().enumerate() {
            row.iter().zip(laid.chunks_exact_mut(cells)).for_each(|(&value, line)| line[j] = value);
        }
        fft.process_with_scratch(laid, spare);
        for (row, j) in bundle.rows.iter_mut().zip((0..cells).cycle().skip(cells - 1)) {
            row.iter_mut().zip(laid.chunks_exact(cells)).for_each(|(value, line)| *value = line[j]);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn radices_are_few_and_multiply_to_the_length() {
        assert_eq!([1, 64, 128, 14, 0].map(radices), [Some(vec![]), Some(vec![8, 8]), Some(vec![16, 8]), None, None]);
        // So many numbers 2^a 3^b 5^c lie below 5000.
        let lengths = (1..5000).filter_map(|length| Some((length, radices(length)?)));
        assert_eq!(lengths.filter(|(length, radices)| radices.iter().product::<usize>() == *length).count(), 143);
    }
}
