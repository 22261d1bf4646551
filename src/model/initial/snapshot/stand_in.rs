//! The loaded gas in place of the formulas that a config leaves out. It then sets the background, the target of damping
//! and the gas beyond `fixed` ends.

use super::regrid::Mapping;
use super::{Gas, Origin, Snapshot, Taken};

use crate::error::Result;
use crate::formula::{Curve, Formula};
use crate::mesh::{Block, Grid, POSITION, Points, Quad};
use crate::setup::{DustSource, GasMode, InLoadedGas, Setup};

/// Radial samples of the rotation, at most.
const KNOTS: usize = 256;

/// Replaces those formulas in `setup`. Returns the background's rotation, if that comes from the snapshot: unlike the
/// rest, shaders evaluate it.
pub fn stand_in(setup: &mut Setup, origin: &Origin) -> Result<Option<Formula>> {
    let grid = &setup.grid.clone();
    let Some(path) = setup.start.snapshot.as_ref().filter(|_| origin.takes_density || origin.takes_velocity) else {
        return Ok(None);
    };
    let snapshot = Snapshot::open(path)?;
    let gas = Gas::open(&snapshot, Mapping::new(&snapshot, setup)?, setup)?.of(&Block::whole(grid))?;
    if origin.takes_density {
        setup.gas.density = sampled(grid, gas.iter().map(|value| value[0]).collect());
    }
    if !origin.takes_velocity {
        return Ok(None);
    }
    setup.gas.velocity = [1, 2, 3].map(|k| sampled(grid, gas.iter().map(|value| value[k]).collect()));
    let azimuth = grid.geometry.azimuth();
    if !grid.geometry.is_curved() || !grid.axes[azimuth].is_periodic() {
        return Ok(None);
    }
    // As a sum, the velocity follows the rotation beyond the last centres.
    let rotation = rotation(grid, &gas, origin.fits_power_law);
    let rest = (0..).zip(&gas).map(|(n, value)| value[1 + azimuth] - rotation.at(grid.centre(grid.numbered_cell(n))));
    setup.gas.velocity[azimuth] = &rotation + &sampled(grid, rest.collect());
    Ok(Some(rotation))
}

/// Works out in the loaded gas the density of each species that uses `rho` or `cs`, and the drift of each that is new.
pub fn dust_in_loaded_gas(setup: &mut Setup, taken: &[Taken]) -> Result<()> {
    let (grid, start) = (&setup.grid, &setup.start);
    let own = start.in_loaded_gas.iter().zip(taken).map(|(own, &taken)| InLoadedGas {
        density: own.density.clone(),
        velocity: own.velocity.clone().filter(|_| taken == Taken::FromConfig),
    });
    let own: Vec<_> = own.collect();
    let is_needed = setup.gas.mode != GasMode::Analytic && own.iter().any(|it| *it != InLoadedGas::default());
    let Some(path) = setup.start.snapshot.as_ref().filter(|_| is_needed) else { return Ok(()) };
    let (snapshot, given) = (Snapshot::open(path)?, &setup.gas);
    let (stored, whole) = (Gas::open(&snapshot, Mapping::new(&snapshot, setup)?, setup)?, Block::whole(grid));
    let gas = stored.of(&whole)?;
    // Measured from the config's formulas, a steep atmosphere or a rotation is not blurred between the centres.
    let centre = |number: usize| grid.centre(grid.numbered_cell(number));
    let sample = |value: &dyn Fn(usize) -> f64| sampled(grid, (0..gas.len()).map(value).collect());
    let mut sound = given.sound_speed.clone();
    if let Some(temperatures) = stored.temperatures(&whole)? {
        sound = &sound * sample(&|n| temperatures[n].sqrt() / sound.at(centre(n)));
    }
    let density = &given.density * sample(&|n| gas[n][0] / given.density.at(centre(n)));
    let velocity = |a: usize| &given.velocity[a] + sample(&|n| gas[n][a + 1] - given.velocity[a].at(centre(n)));
    let names = [("rho", density), ("cs", sound), ("v1", velocity(0)), ("v2", velocity(1)), ("v3", velocity(2))];
    for (species, InLoadedGas { density, velocity }) in setup.species.iter_mut().zip(own) {
        if let DustSource::Field(field) = &mut species.source {
            density.into_iter().for_each(|it| field.density = it.substitute(&names));
            velocity.into_iter().for_each(|it| field.velocity = it.map(|part| part.substitute(&names)));
        }
    }
    Ok(())
}

/// It depends only on the axes along which the values vary.
fn sampled(grid: &Grid, values: Vec<f64>) -> Formula {
    let at = |cell: [i64; 3]| values[grid.cell_number(cell)];
    let varies = std::array::from_fn(|a| {
        (0..values.len())
            .any(|n| values[n] != at(std::array::from_fn(|b| if b == a { 0 } else { grid.numbered_cell(n)[b] })))
    });
    let shape = Points::Centres.shape(grid, varies);
    let kept = crate::mesh::cells_between([0; 3], shape.map(|n| n as i64)).map(at).collect();
    Points::Centres.formula(grid, shape, kept)
}

/// The arm times the mean angular velocity at each radius, weighted by mass. The curve reaches the ends of the grid.
fn rotation(grid: &Grid, gas: &[Quad], fits_power_law: bool) -> Formula {
    let (axis, azimuth) = (&grid.axes[0], grid.geometry.azimuth());
    let mut sums = vec![[0.0; 2]; axis.cells];
    for (number, value) in gas.iter().enumerate() {
        let cell = grid.numbered_cell(number);
        let (mass, sum) = (value[0] * grid.volume(cell), &mut sums[cell[0] as usize]);
        *sum = [
            sum[0] + mass,
            sum[1] + mass * value[1 + azimuth] / grid.geometry.scale_factors(grid.centre(cell))[azimuth],
        ];
    }
    if sums.iter().all(|sum| sum[1] == 0.0) {
        return Formula::number(0.0);
    }
    let knots = axis.cells.min(KNOTS);
    let knot = |k: usize| k * (axis.cells - 1) / (knots - 1).max(1);
    let mut rows: Vec<_> = (0..knots).map(knot).map(|i| [axis.centre(i as i64), sums[i][1] / sums[i][0]]).collect();
    let beyond =
        |x: f64, [near, far]: [[f64; 2]; 2]| [x, near[1] + (x - near[0]) * (far[1] - near[1]) / (far[0] - near[0])];
    if knots < 2 {
        return Formula::number(rows[0][1]) * &grid.scale_factor_formulas()[azimuth];
    }
    // A curve through Kepler's law itself would miss it by percents of the sound speed, most at the ends.
    let ([inner, outer], radius) = ([rows[0], rows[knots - 1]], Formula::variable(POSITION[0]));
    let slope = (outer[1] / inner[1]).ln() / (outer[0] / inner[0]).ln();
    let is_fitted = fits_power_law && axis.range[0] > 0.0 && slope.abs() < 3.0;
    let law = (&radius / Formula::number(axis.range[0].max(f64::MIN_POSITIVE))).powf((2.0 * slope).round() / 2.0);
    let law = if is_fitted { law } else { Formula::number(1.0) };
    rows.iter_mut().for_each(|row| row[1] /= law.at([row[0], 0.0, 0.0]));
    rows.push(beyond(axis.range[1], [rows[knots - 1], rows[knots - 2]]));
    rows.insert(0, beyond(axis.range[0], [rows[0], rows[1]]));
    Curve::new("rotation", &rows).of(&radius) * law * &grid.scale_factor_formulas()[azimuth]
}
