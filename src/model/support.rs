//! The background's density: as much of the initial profile as the forces can hold up.
//!
//! From each face or centre to the next, log rho0 changes as the initial density does, but only between not at all and
//! hydrostatically. So an equilibrium is kept whole, a jump or a wave is left to the deviation, and the choice depends
//! continuously on the initial state. The range also admits the trend from end to end, such as a disk's power law.

use rayon::prelude::*;

use crate::formula::Formula;
use crate::mesh::{Grid, POSITION, Points, axes_of, mean_along, spread_points};
use crate::setup::Setup;

/// By how much the range is widened: by this share of the hydrostatic change, for equilibria that are approximate, and
/// by this much in half a cell.
const MARGIN: f64 = 0.25;
const SLACK: f64 = 1e-4;

pub fn supported_density(setup: &Setup, rotation: &Formula) -> Formula {
    let (grid, gas) = (&setup.grid, &setup.gas);
    let pull = acceleration(setup, rotation, [0.0; 3]);
    let is_held = |a: usize| {
        // The pull of a shearing box on gas at rest is met by a drift, and not by pressure.
        let pull = if setup.shearing_box.is_some() { &setup.gravity[a] } else { &pull[a] };
        let slides = a == grid.geometry.azimuth() && setup.needs_whole_rings();
        grid.axes[a].active && !slides && (pull.constant() != Some(0.0) || gas.sound_speed.uses(POSITION[a]))
    };
    if gas.density.constant().is_some() {
        return gas.density.clone();
    }
    if !(0..3).any(is_held) {
        let logarithms: Vec<f64> =
            spread_points(grid).map(|x| gas.density.at(x).ln()).filter(|v| v.is_finite()).collect();
        return Formula::number((logarithms.iter().sum::<f64>() / logarithms.len().max(1) as f64).exp());
    }
    let profile = (0..3).filter(|&a| !is_held(a)).fold(gas.density.clone(), |mean, a| mean_along(grid, &mean, a));
    limited(grid, profile, |a, position, values| {
        // Twice the mean slope, against log R where that is finite.
        let is_radial = a == 0 && grid.geometry.is_curved() && grid.axes[0].range[0] > 0.0;
        let along = |k: usize| if is_radial { position(k)[0].ln() } else { k as f64 };
        let (last, span) = (values.len() - 1, along(values.len() - 1) - along(0));
        let slope = Some(2.0 * (values[last] - values[0]) / span).filter(|slope| slope.is_finite()).unwrap_or(0.0);
        let hydrostatic = |k: usize| hydrostatic_rise(grid, &gas.sound_speed, &pull[a], a, [k, k + 1].map(position));
        let limits = |k: usize| [(1.0 + MARGIN) * hydrostatic(k), slope * (along(k + 1) - along(k))];
        corrections_along(values, limits, grid.axes[a].is_periodic())
    })
}

/// An ideal gas's background temperature, as a sound speed. It follows the first one along the axes on which gravity
/// holds the gas in place, but leaves a jump to the deviation: no change in half a cell is more than three times the
/// larger of those a cell to either side.
pub fn steady_sound(setup: &Setup) -> Formula {
    let (grid, pulls) = (&setup.grid, |a: usize| setup.gravity[a].constant() != Some(0.0));
    let is_held = |a: usize| match grid.geometry.is_curved() {
        true => a != grid.geometry.azimuth() && (0..3).any(pulls),
        false if !grid.axes[a].is_periodic() => pulls(a),
        false => pulls(a) && setup.gas.velocity[a].constant() == Some(0.0) && (setup.shearing_box.is_none() || a == 2),
    };
    let loose: Vec<usize> = (0..3).filter(|&a| !is_held(a) && setup.gas.sound_speed.uses(POSITION[a])).collect();
    let mut profile = setup.gas.sound_speed.clone();
    if !loose.is_empty() {
        profile = loose.into_iter().fold(profile.ln(), |mean, a| mean_along(grid, &mean, a)).exp();
    }
    limited(grid, profile, |a, _, values| {
        let rise = |k: usize| values.get(k..k.saturating_add(2)).map_or(0.0, |pair| 3.0 * (pair[1] - pair[0]));
        corrections_along(values, |k| [rise(k.wrapping_sub(2)), rise(k + 2)], grid.axes[a].is_periodic())
    })
}

/// The positions of the faces and centres along a line.
type Positions<'a> = &'a dyn Fn(usize) -> [f64; 3];

/// A profile, corrected one axis after another. `correct` takes the axis, and a line's positions and logarithms.
fn limited(grid: &Grid, profile: Formula, correct: impl Fn(usize, Positions, &[f64]) -> Vec<f64> + Sync) -> Formula {
    let shape = Points::HalfCells.shape(grid, axes_of(&profile));
    let position = |number: usize| Points::HalfCells.position(grid, shape, number);
    let logarithms: Vec<f64> =
        (0..shape.iter().product()).into_par_iter().map(|k| profile.at(position(k)).ln()).collect();

    let mut corrections = vec![0.0; logarithms.len()];
    for a in (0..3).filter(|&a| shape[a] > 1) {
        let stride: usize = shape[..a].iter().product();
        let line = |first: usize| (0..shape[a]).map(move |k| first + k * stride);
        let firsts: Vec<usize> = (0..logarithms.len()).filter(|k| (k / stride).is_multiple_of(shape[a])).collect();
        let changes = firsts.par_iter().map(|&first| {
            let values: Vec<f64> = line(first).map(|k| logarithms[k] + corrections[k]).collect();
            correct(a, &|k| position(first + k * stride), &values)
        });
        for (&first, changes) in firsts.iter().zip(changes.collect::<Vec<_>>()) {
            line(first).zip(changes).for_each(|(k, change)| corrections[k] += change);
        }
    }
    if corrections.iter().all(|correction| correction.abs() < 1e-13) {
        return profile;
    }
    profile * Points::HalfCells.formula(grid, shape, corrections).exp()
}

/// What to add to the logarithms along one line. The sum of it is zero.
fn corrections_along(values: &[f64], limits: impl Fn(usize) -> [f64; 2], is_periodic: bool) -> Vec<f64> {
    let mut corrections = vec![0.0; values.len()];
    for (k, pair) in values.windows(2).enumerate() {
        let rise = pair[1] - pair[0];
        let mut excess = 0.0;
        if rise.is_finite() && rise.abs() > SLACK {
            let [held, trend] = limits(k);
            excess = rise - rise.clamp(held.min(trend).min(0.0) - SLACK, held.max(trend).max(0.0) + SLACK);
        }
        corrections[k + 1] = corrections[k] - excess;
    }
    let last = values.len() - 1;
    let seam = values[last] + corrections[last] - values[0];
    if is_periodic && seam.is_finite() {
        corrections.iter_mut().enumerate().for_each(|(k, correction)| *correction -= seam * k as f64 / last as f64);
    }
    let mean = corrections.iter().sum::<f64>() / values.len() as f64;
    corrections.into_iter().map(|correction| correction - mean).collect()
}

/// The change of log rho between two points along an axis, in equilibrium: the integral of pull / cs², less the change
/// of log cs².
pub fn hydrostatic_rise(grid: &Grid, sound: &Formula, pull: &Formula, a: usize, [from, to]: [[f64; 3]; 2]) -> f64 {
    // Gauss-Legendre with five points.
    const NODES: [(f64, f64); 5] = [
        (-0.906_179_845_938_664, 0.236_926_885_056_189_1),
        (-0.538_469_310_105_683_1, 0.478_628_670_499_366_47),
        (0.0, 0.568_888_888_888_888_9),
        (0.538_469_310_105_683_1, 0.478_628_670_499_366_47),
        (0.906_179_845_938_664, 0.236_926_885_056_189_1),
    ];
    let (middle, half) = ((from[a] + to[a]) / 2.0, (to[a] - from[a]) / 2.0);
    let term = |&(node, weight): &(f64, f64)| {
        let mut x = from;
        x[a] = middle + node * half;
        weight * pull.at(x) * grid.geometry.scale_factors(x)[a] / sound.at(x).powi(2)
    };
    half * NODES.iter().map(term).sum::<f64>() - 2.0 * (sound.at(to) / sound.at(from)).ln()
}

/// Of gas that moves with this rotation and drift, without pressure.
pub fn acceleration(setup: &Setup, rotation: &Formula, drift: [f64; 3]) -> [Formula; 3] {
    let mut total = setup.gravity.clone();
    if let Some(frame) = setup.shearing_box {
        total[0] = &total[0] + &Formula::number(2.0 * frame.omega * (drift[1] + frame.eta_vk));
        total[1] = &total[1] + &Formula::number((frame.q - 2.0) * frame.omega * drift[0]);
    }
    if setup.grid.geometry.is_curved() {
        // The centrifugal force is v² times the gradient of log h_phi.
        let scale_factors = setup.grid.scale_factor_formulas();
        let arm = &scale_factors[setup.grid.geometry.azimuth()];
        for a in 0..2 {
            total[a] = &total[a] + &(rotation * rotation * (arm.derivative(POSITION[a]) / (arm * &scale_factors[a])));
        }
    }
    total
}
