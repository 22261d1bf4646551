//! Sinks against Newton's force, Kepler's orbit, and the mass and the spin of the dust that they are made of.

use std::f64::consts::{PI, TAU};

use super::{Row, Vector};
use crate::error::Result;
use crate::run::{Sample, grains_at};
use crate::setup::BodyArrays;
use crate::solver::Goal;
use crate::theory::peak;
use crate::verify::Trial;
use crate::verify::problem::DEFAULT;

/// One test particle, far from the sinks.
const NO_DUST: &str = "dust=[{ particles = [{ position = [4, 0, 7], mass = 1e-9 }], stopping_time = 'inf' }]";

fn vector(bodies: &BodyArrays, name: &str, sink: usize) -> Vector {
    bodies[name].chunks(3).nth(sink).map_or(Vector::repeat(f64::NAN), Vector::from_column_slice)
}

/// As a config lists it.
fn listed(mass: f64, position: Vector, velocity: Vector) -> String {
    format!("{{ mass = {mass}, position = {:?}, velocity = {:?} }}", position.as_slice(), velocity.as_slice())
}

fn births(trial: &mut Trial) -> Result<()> {
    let mut plain = trial.start(problem!("sinks"), DEFAULT, settings!["sinks.density=1e9"])?;
    let grains = Sample::now(&mut plain)?.grains;
    let sum = |term: &dyn Fn(Vector, Vector) -> Vector| -> Vector {
        grains.iter().map(|grain| grain.mass * term(grain.position.into(), grain.velocity.into())).sum()
    };
    let (mass, momentum) = (sum(&|_, _| Vector::x()).x, sum(&|_, velocity| velocity));
    let spin =
        sum(&|position, velocity| position.cross(&velocity)) - sum(&|position, _| position).cross(&momentum) / mass;
    let mut simulation = trial.start(problem!("sinks"), DEFAULT, &[])?;
    let (end, bodies) = (Row::at(&mut simulation, 2.0)?, simulation.bodies()?);
    trial.near("a cold ball, sinks", end.get("sinks"), 1.0, 0.0);
    trial.near("its share of the mass", end.get("sink_mass") / mass, 1.0, trial.rounding());
    // Dust that the mesh has pulled for a while before it joins has traded a little of both with the mesh.
    trial.below(
        "its error in momentum",
        (mass * vector(&bodies, "sink_velocity", 0) - momentum).norm() / momentum.norm(),
        1e-5,
    );
    trial.below("its error in spin", (vector(&bodies, "sink_spin", 0) - spin).norm() / spin.norm(), 0.02);

    // Its speeds are three times those that its gravity could hold.
    let mut hot = trial.start(problem!("sinks"), DEFAULT, settings!["constants.heat=2.5"])?;
    trial.near("a hot ball, sinks", Row::at(&mut hot, 2.0)?.get("sinks"), 0.0, 0.0);
    Ok(())
}

fn forces(trial: &mut Trial) -> Result<()> {
    const STEP: f64 = 1e-3;
    let (cells, centre) = (trial.sized(24, 64), Vector::new(0.3, -0.1, 0.45));
    let ways = [
        Vector::x(),
        -Vector::y(),
        Vector::new(-1.0, 1.0, 0.0),
        Vector::new(1.0, 1.0, -1.0),
        Vector::new(-0.3, -0.5, 0.8),
    ];
    let around = |distances: &[f64]| -> Vec<Vector> {
        distances.iter().flat_map(|&far| ways.map(|way| way.normalize() * far)).collect()
    };
    let near = [0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 3.9];
    // The particles lie opposite the sinks, which would take them.
    let (of_dust, of_sinks) =
        (around(&near.map(|far: f64| -far)), around(&trial.list(&near, &[5.0, 7.0, 9.9, 10.1, 12.0])));
    let light = |places: &[Vector]| {
        places.iter().map(|apart| listed(1e-9, centre + apart, Vector::zeros())).collect::<Vec<_>>().join(", ")
    };
    let (dust, sinks, heavy) = (light(&of_dust), light(&of_sinks), listed(1.0, centre, Vector::zeros()));
    let settings = settings![
        "constants.cells={cells}",
        "dust=[{{ particles = [{dust}], stopping_time = 'inf' }}]",
        "sinks={{ density = 1e9, accretion_radius = 0.01, merge_radius = 0, initial = [{heavy}, {sinks}] }}",
        "time.step={STEP}",
    ];
    let mut simulation = trial.start(problem!("sinks"), DEFAULT, settings)?;
    let (grains, bodies) = (grains_at(&mut simulation, &Goal::step(1))?, simulation.bodies()?);
    // A periodic box lacks the pull of its mean density.
    let error = |apart: &Vector, velocity: Vector| {
        let exact = -apart * (apart.norm().powi(-3) - 4.0 * PI / 3.0 / f64::from(cells).powi(3));
        (velocity / STEP - exact).norm() / exact.norm()
    };
    let on_dust = of_dust.iter().zip(&grains).map(|(apart, grain)| error(apart, grain.velocity.into()));
    trial.below("pull on particles from 1/4 to 4 cells, error", peak(on_dust), 0.02);
    let on_sinks = of_sinks.iter().zip(1..).map(|(apart, sink)| error(apart, vector(&bodies, "sink_velocity", sink)));
    trial.below("pull on sinks from 1/4 cell on, error", peak(on_sinks), 0.02);
    Ok(())
}

/// A pair of sinks of mass 1 in all, whose centre swings across the sheared ends. Its Hill radius is 15 times its separation.
fn binary(trial: &mut Trial, separation: f64) -> Result<()> {
    let (speed, turns) = (separation.powf(-0.5), trial.sized(10, 100));
    let omega = (3.0 * (15.0 * separation).powi(3)).powf(-0.5);
    let (apart, along) =
        (separation * Vector::x(), speed * Vector::new(0.0, 0.8, 0.6) + 0.5 * omega * separation * Vector::y());
    let (centre, drift) = (Vector::new(7.9, 1.0, 0.0) - 0.4 * apart, Vector::new(3.0 * omega, 0.0, 0.0));
    let pair = [(0.6, -0.4), (0.4, 0.6)]
        .map(|(mass, share)| listed(mass, centre + (share - 0.2) * apart, drift + share * along))
        .join(", ");
    let settings = settings![
        "constants.cells=16",
        "{NO_DUST}",
        "shearing_box={{ omega = {omega} }}",
        "sinks.density=1e9",
        "sinks.initial=[{pair}]"
    ];
    let (mut simulation, mut sizes) = (trial.start(problem!("sinks"), DEFAULT, settings)?, Vec::new());
    for turn in 1..=turns {
        let time = Row::at(&mut simulation, f64::from(turn) * TAU * separation / speed)?.get("time");
        let bodies = simulation.bodies()?;
        let [mut apart, velocity] =
            ["sink_position", "sink_velocity"].map(|name| vector(&bodies, name, 1) - vector(&bodies, name, 0));
        apart.y += (apart.x / 16.0).round() * 1.5 * omega * 16.0 * time;
        apart -= 16.0 * (apart / 16.0).map(f64::round);
        let velocity = velocity + omega * Vector::new(-apart.y, -0.5 * apart.x, 0.0);
        sizes.push(1.0 / (2.0 / apart.norm() - velocity.norm_squared()) / separation - 1.0);
    }
    trial.below(format!("a binary {separation} cells wide, change of its size"), peak(sizes), 0.02);
    Ok(())
}

fn merger(trial: &mut Trial) -> Result<()> {
    let (apart, along) = (Vector::x(), Vector::new(0.0, 0.2, 0.0));
    let pair = [(0.25, 0.75), (0.75, -0.25)]
        .map(|(mass, share)| listed(mass, share * apart, share * along + Vector::z()))
        .join(", ");
    let mut simulation = trial.start(
        problem!("sinks"),
        DEFAULT,
        settings!["{NO_DUST}", "sinks.density=1e9", "sinks.initial=[{pair}]"],
    )?;
    let (end, bodies) = (Row::at(&mut simulation, 5.0)?, simulation.bodies()?);
    trial.near("two that fall together, sinks", end.get("sinks"), 1.0, 0.0);
    trial.near("id of the heavier", bodies["sink_id"][0], 1.0, 0.0);
    let spin = 0.25 * 0.75 * 0.2;
    trial.near("their orbit's angular momentum as its spin", vector(&bodies, "sink_spin", 0).z, spin, 0.02 * spin);
    trial.below("its error in velocity", (vector(&bodies, "sink_velocity", 0) - Vector::z()).norm(), 1e-5);
    Ok(())
}

pub fn run(trial: &mut Trial) -> Result<()> {
    births(trial)?;
    forces(trial)?;
    trial.list(&[0.25], &[1.0, 2.0]).into_iter().try_for_each(|separation| binary(trial, separation))?;
    merger(trial)
}
