//! The background of a checkpoint of format 1, which does not hold it. This rule belongs to that format, and is fixed.

use crate::formula::Formula;
use crate::mesh::{Grid, POSITION, axes_of, cells_between, mean_along, spread_points};
use crate::model::{Background, acceleration, imbalance, rotation};
use crate::setup::Setup;

impl Background {
    pub fn of_first_format(setup: &Setup) -> Self {
        let rotation = rotation(setup);
        Self::around(setup, density(setup, &rotation), rotation)
    }
}

/// The initial density if that is smooth and near equilibrium, else a constant.
fn density(setup: &Setup, rotation: &Formula) -> Formula {
    let grid = &setup.grid;
    let profile = mean_along(grid, &setup.gas.density, grid.geometry.azimuth());
    let pull = acceleration(setup, rotation, [0.0; 3]);
    let is_held = setup.gravity.iter().chain([rotation]).any(|force| force.constant() != Some(0.0));
    let left_over = imbalance(setup, &profile, &pull);
    let is_balanced = || {
        all_neighbours(grid, axes_of(&profile), |a, lower, upper| {
            let x = midpoint(lower, upper);
            let length = (upper[a] - lower[a]) * grid.geometry.scale_factors(x)[a];
            left_over[a].at(x).abs() * length < 0.05 * setup.gas.sound_speed.at(x).powi(2)
        })
    };
    let is_periodic = |a: usize| {
        spread_points(grid).all(|mut x| {
            let [lower, upper] = grid.axes[a].range.map(|end| {
                x[a] = end;
                profile.at(x)
            });
            (lower - upper).abs() <= 1e-13 * lower
        })
    };
    let wraps = (0..3).all(|a| !grid.axes[a].is_periodic() || is_periodic(a));
    if profile.constant().is_some() || (is_held && wraps && is_smooth(grid, &profile) && is_balanced()) {
        return profile;
    }
    let logarithms: Vec<f64> = spread_points(grid).map(|x| setup.gas.density.at(x).ln()).collect();
    Formula::number((logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
}

/// Calls `holds` with an axis and the centres of two neighbours along it, for the axes in `varies`.
fn all_neighbours(grid: &Grid, varies: [bool; 3], holds: impl Fn(usize, [f64; 3], [f64; 3]) -> bool) -> bool {
    let shape = grid.shape().map(|n| n as i64);
    (0..3).filter(|&a| varies[a] && grid.axes[a].active).all(|a| {
        // Every cell along the axis, on up to 16 lines along each other one.
        let counts = std::array::from_fn(|b| {
            if b == a {
                shape[b] - 1
            } else if varies[b] {
                shape[b].min(16)
            } else {
                1
            }
        });
        cells_between([0; 3], counts).all(|line| {
            let mut cell: [i64; 3] =
                std::array::from_fn(|b| if b == a { line[b] } else { line[b] * shape[b] / counts[b] });
            let lower = grid.centre(cell);
            cell[a] += 1;
            holds(a, lower, grid.centre(cell))
        })
    })
}

fn midpoint(lower: [f64; 3], upper: [f64; 3]) -> [f64; 3] {
    std::array::from_fn(|a| (lower[a] + upper[a]) / 2.0)
}

/// Whether the derivative accounts for each change between cells (Simpson's rule), which it does not at a jump.
fn is_smooth(grid: &Grid, formula: &Formula) -> bool {
    let slopes = POSITION.map(|name| formula.derivative(name));
    all_neighbours(grid, axes_of(formula), |a, lower, upper| {
        let slope = slopes[a].at(lower) + 4.0 * slopes[a].at(midpoint(lower, upper)) + slopes[a].at(upper);
        let (below, above) = (formula.at(lower), formula.at(upper));
        (above - below - slope * (upper[a] - lower[a]) / 6.0).abs() <= 1e-6 * below.abs() + 1e-3 * (above - below).abs()
    })
}
