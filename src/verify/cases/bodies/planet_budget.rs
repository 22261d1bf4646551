//! What a planet gains, the gas and the dust lose.

use std::f64::consts::PI;

use super::{Row, Vector};
use crate::error::Result;
use crate::run::Sample;
use crate::solver::Simulation;
use crate::theory::peak;
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Variant};

/// Of the star, the planet and the disk about their centre of mass; and the planet's own about the star.
fn angular_momenta(simulation: &mut Simulation, row: &Row) -> Result<[f64; 2]> {
    let sample = Sample::now(simulation)?;
    let cells = sample.cells.iter().map(|cell| (cell.gas.density * cell.volume, cell.centre, cell.gas.velocity));
    let parts = cells.chain(sample.grains.iter().map(|grain| (grain.mass, grain.position, grain.velocity)));
    let cartesian = parts.map(|(mass, [radius, azimuth, _], [outwards, around, _])| {
        let out = Vector::new(azimuth.cos(), azimuth.sin(), 0.0);
        (mass, [radius * out, outwards * out + around * Vector::z().cross(&out)])
    });
    let planet = (row.of_planet(0, "mass"), row.motion(0));
    let (mut whole, mut moments, mut spin) = (1.0, [Vector::zeros(); 2], 0.0);
    for (mass, [position, velocity]) in cartesian.chain([planet]) {
        (whole, spin) = (whole + mass, spin + mass * position.cross(&velocity).z);
        moments = [moments[0] + mass * position, moments[1] + mass * velocity];
    }
    Ok([spin - moments[0].cross(&moments[1]).z / whole, planet.1[0].cross(&planet.1[1]).z])
}

fn closed_disk(trial: &mut Trial, disk: Variant) -> Result<()> {
    let mut simulation = trial.start(problem!("closed_disk"), disk, &[])?;
    let (mut masses, mut momenta) = (Vec::new(), Vec::new());
    for time in (0..=trial.sized(3, 30)).map(|k| 2.0 * f64::from(k)) {
        let row = Row::at(&mut simulation, time)?;
        masses.push(row.get("gas_mass") + row.get("dust_mass") + row.of_planet(0, "mass"));
        momenta.push(angular_momenta(&mut simulation, &row)?);
    }
    trial.below(
        format!("{disk}, change of all mass"),
        peak(masses.iter().map(|mass| mass / masses[0] - 1.0)),
        trial.rounding(),
    );
    let change = |k: usize| peak(momenta.iter().map(|pair| pair[k] - momenta[0][k]));
    // The planet's side of the exchange is summed once a cycle, which errs by the square of the tenth of a radian that it spans.
    trial.below(
        format!("{disk}, change of all angular momentum over the planet's"),
        change(0) / (3e-3 * change(1)),
        0.02,
    );
    Ok(())
}

/// The mass and the momentum along x of all that a box holds, where G is as given.
fn box_totals(row: &Row, g: f64) -> [f64; 2] {
    let planet = row.of_planet(0, "mass") / g;
    [row.get("gas_mass") + row.get("dust_mass") + planet, row.get("momentum_1") + planet * row.motion(0)[1].x]
}

fn moving_planet(trial: &mut Trial) -> Result<()> {
    // With next to no gravity it takes only gas. The gas's sums of gravity are not exact, so for the dust it is frozen.
    let frozen = [
        "gas.frozen=true",
        "planet.0={ mass = 2e-3, softening = 0.1, position = [0.9, 0.5, 0], \
                   velocity = [0.1, 0.03, 0], feels = ['dust'], accretion_radius = 0.2 }",
    ];
    for (fluid, g, settings) in [("gas", 1e-20, &["constants.G=1e-20"][..]), ("dust", 1e-3, &frozen)] {
        let settings: Vec<String> = settings.iter().map(|&setting| setting.into()).collect();
        let mut simulation = trial.start(problem!("moving_planet"), DEFAULT, &settings)?;
        let [first, second, last] = [0.0, 0.02, 2.0].map(|time| Row::at(&mut simulation, time));
        let (first, second, last) = (box_totals(&first?, g), second?, last?);
        if fluid == "gas" {
            // The rim is spread over a cell, which adds its width squared over 12 to the radius squared.
            let taken = PI * 0.2_f64.powi(2) * (1.0 - (-0.02_f64).exp());
            trial.near("box, gas taken in the first step", second.of_planet(0, "gas_accreted"), taken, 0.02 * taken);
        }
        trial.near(
            format!("box, share of the {fluid} that is taken"),
            last.of_planet(0, &format!("{fluid}_accreted")),
            0.2,
            0.15,
        );
        for ((name, first), last) in ["mass", "momentum"].into_iter().zip(first).zip(box_totals(&last, g)) {
            trial.below(
                format!("box, change of all {name} as it takes {fluid}"),
                (last / first - 1.0).abs(),
                trial.rounding(),
            );
        }
    }
    Ok(())
}

pub fn run(trial: &mut Trial) -> Result<()> {
    let massive = &["self_gravity={ G = 1, sources = 'both', softening = 0.09 }", "gas.density=1e-2/R"];
    closed_disk(trial, Variant::new("disk", &[]))?;
    closed_disk(trial, Variant::new("disk that feels itself", massive))?;
    moving_planet(trial)
}
