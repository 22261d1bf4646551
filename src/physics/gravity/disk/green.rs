//! The convolution with the Green's functions, wave by wave. shaders/gravity/disk/green.wgsl is the twin of [`pad`] and
//! [`convolve`].
//!
//! In a cycle the Green's function is complex: its real part gives the pull along R, and its imaginary part that along
//! phi. Between cycles it gives the potential.

use num_complex::Complex64;
use rayon::prelude::*;
use rustfft::FftPlanner;

use super::law::Law;
use super::{DiskGravity, GREENS, padded};
use crate::backend::cpu::{RankParts, TwinKernel};
use crate::mesh::Grid;
use crate::physics::Pair;
use crate::physics::gravity::fourier::with_radices;
use crate::physics::gravity::lines::Lines;
use crate::plan::Peaks;

/// The transforms of both on the padded grid, with R fastest. Each wave has its real and its imaginary part.
pub fn waves(gravity: &DiskGravity, grid: &Grid) -> [Vec<f64>; 2] {
    let ([length, cells, _], last) = (padded(grid).shape(), grid.axes[0].cells as i64 - 1);
    let mut law = Law::of_rings(grid, gravity.softening);
    if grid.axes[1].active {
        (law.steps[1], law.cells) = (grid.axes[1].step(), cells);
        law.is_indirect = gravity.is_indirect && !gravity.has_feeling_planet;
    }
    let rings: Vec<_> = (-last..=last).into_par_iter().map(|outwards| (outwards, law.ring(outwards as f64))).collect();
    let [along_radius, along_phi] = [length, cells].map(|count| FftPlanner::new().plan_fft_forward(count));
    // The transforms leave a factor of their lengths.
    let scale = gravity.g / (length * cells) as f64;
    let transform = |of: fn([f64; 3]) -> Complex64| {
        let mut waves = vec![Complex64::ZERO; length * cells];
        for (outwards, ring) in &rings {
            // A convolution counts from the source to the cell that feels it.
            let mut line: Vec<_> = (0..cells).map(|behind| scale * of(ring[(cells - behind) % cells])).collect();
            along_phi.process(&mut line);
            let spokes = waves.iter_mut().skip((-outwards).rem_euclid(length as i64) as usize).step_by(length);
            spokes.zip(line).for_each(|(wave, value)| *wave = value);
        }
        along_radius.process(&mut waves);
        waves.iter().flat_map(|wave| [wave.re, wave.im]).collect()
    };
    [transform(|[outwards, around, _]| Complex64::new(outwards, around)), transform(|[.., potential]| potential.into())]
}

/// With this many threads on each line along R.
fn on_spokes(name: &'static str, (padded, spokes): (&Grid, Lines), threads: usize, twin: fn(Lines, RankParts)) -> Pair {
    let launch = spokes.launch("gravity/disk/green", name, threads);
    let launch = launch.map(|launch| with_radices(launch, padded).set("LENGTH", padded.axes[0].cells));
    let twin = TwinKernel::Rank(Box::new(move |parts| {
        twin(spokes, parts);
        Peaks::default()
    }));
    Pair::new(name, Vec::from_iter(launch), twin)
}

pub fn declare_padding(padded: &Grid, spokes: Lines, padding: usize) -> Pair {
    on_spokes("pad", (padded, spokes), padding, pad)
}

pub fn declare(padded: &Grid, spokes: Lines) -> Pair {
    on_spokes("convolve", (padded, spokes), padded.axes[0].cells, convolve)
}

/// Empties the rings beyond the grid.
fn pad(spokes: Lines, RankParts { model, scratch, .. }: RankParts) {
    let first = 1 + model.setup.grid.axes[0].cells;
    spokes.rows(scratch).into_iter().for_each(|(_, row)| row[first..].fill(Complex64::ZERO));
}

fn convolve(spokes: Lines, RankParts { model, clock, lists, scratch, .. }: RankParts) {
    let (green, _) = lists[model.declared.list(GREENS[usize::from(clock.span == 0.0)])].as_chunks();
    spokes.rows(scratch).into_par_iter().with_min_len(64).for_each(|(first, row)| {
        let length = row.len() - 2;
        let factors = &green[first[1] as usize * length..][..length];
        row[1..].iter_mut().zip(factors).for_each(|(wave, &[re, im])| *wave *= Complex64::new(re, im));
    });
}
