//! The radial pull of the config's first disk, as a mean round each ring.
//!
//! The gas's joins `[gravity]`, so that equilibria, the background, the particles and the planets all have the same.

use rayon::prelude::*;

use super::keys::read_keys;
use super::law::Law;
use crate::error::Result;
use crate::formula::{Curve, Formula};
use crate::keys::{FieldReader, Node};
use crate::mesh::{Grid, POSITION};

/// Cells beyond either end that each have a knot.
const MARGIN: i64 = 8;
/// Further knots reach this far in ln R, for planets. Beyond them the pull falls as 1/R².
const REACH: f64 = 6.0;

pub struct FirstPulls {
    /// That of the gas, which all feel.
    pub of_gas: Formula,
    /// That of the dust, on the gas and on the dust. It is only for their first velocities.
    pub of_dust: [Formula; 2],
}

/// None but in a thin disk whose gravity acts from the start. `dust` are the densities of the dust with feedback.
pub fn first_pulls(root: &Node, fields: &FieldReader, gas: &Formula, dust: &[Formula]) -> Result<Option<FirstPulls>> {
    let Some(gravity) = read_keys(root, fields, gas)? else { return Ok(None) };
    let Some(gas) = &gravity.first_density else { return Ok(None) };
    let pull = |density: &Formula| pull(&fields.grid, density, gravity.g, gravity.softening);
    let dust = dust.iter().filter(|_| gravity.of_dust).fold(Formula::number(0.0), |sum, density| sum + density);
    let of_dust = pull(&dust);
    let on_gas = if gravity.of_gas { of_dust.clone() } else { Formula::number(0.0) };
    Ok(Some(FirstPulls { of_gas: pull(gas), of_dust: [on_gas, of_dust] }))
}

/// Over the centres of each ring's cells.
pub fn means(grid: &Grid, density: &Formula) -> Vec<f64> {
    let count = if density.uses(POSITION[1]) { grid.axes[1].cells as i64 } else { 1 };
    let mean = |i: i64| (0..count).map(|j| density.at(grid.centre([i, j, 0]))).sum::<f64>() / count as f64;
    (0..grid.axes[0].cells as i64).into_par_iter().map(mean).collect()
}

/// The places at which the pull is summed, in half cells from the first centre. The gas takes the mean over each cell, so
/// the faces are among them, unless the softening is so small that the steps in density show there.
fn knots(grid: &Grid, softening: f64) -> Vec<i64> {
    let (last, step) = (2 * (grid.axes[0].cells as i64 - 1), grid.axes[0].step());
    let least = if softening >= step { 1 } else { 2 };
    let wider =
        |&beyond: &i64| (beyond as f64 * step < 2.0 * REACH).then(|| beyond + (beyond / (2 * MARGIN) * 2).max(least));
    let beyond: Vec<i64> = std::iter::successors(Some(least), wider).collect();
    let within = (0..=last).step_by(least as usize);
    beyond.iter().rev().map(|it| -it).chain(within).chain(beyond.iter().map(|it| last + it)).collect()
}

fn pull(grid: &Grid, density: &Formula, g: f64, softening: f64) -> Formula {
    if density.constant() == Some(0.0) {
        return Formula::number(0.0);
    }
    let (axis, law) = (&grid.axes[0], Law::of_rings(grid, softening));
    let sources: Vec<f64> =
        means(grid, density).iter().zip(axis.centres()).map(|(mean, radius)| mean * radius).collect();
    let (last, exact) = (2 * axis.cells as i64, |halves: i64| law.ring(0.5 * halves as f64)[0][0]);
    let near: Vec<f64> = (-last..=last).into_par_iter().map(exact).collect();
    let response = |halves: i64| if halves.abs() <= last { near[(halves + last) as usize] } else { exact(halves) };
    let row = |knot: i64| {
        let sum: f64 = (0..).zip(&sources).map(|(ring, source)| source * response(2 * ring - knot)).sum();
        let cells = 0.5 * knot as f64;
        [cells, g * sum * axis.coordinate(cells + 0.5)]
    };
    let mut rows: Vec<[f64; 2]> = knots(grid, softening).into_par_iter().map(row).collect();
    // A checkpoint holds the curve's checksum. With the digits of an f32, that is the same under any mathematical library.
    let size = rows.iter().fold(f64::MIN_POSITIVE, |most, row| row[1].abs().max(most)).log2().round().exp2();
    rows.iter_mut().for_each(|row| row[1] = f64::from((row[1] / size) as f32) * size);
    let radius = Formula::variable(POSITION[0]);
    let ring = (&radius / Formula::number(axis.centre(0))).ln() / Formula::number(axis.step());
    Curve::new("self_gravity", &rows).of(&ring) / (&radius * &radius)
}
