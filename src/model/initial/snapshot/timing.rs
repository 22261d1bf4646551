//! Where the moving parts of a run stand when a snapshot is taken: the shear, the planets and the random kicks.

use std::f64::consts::{PI, TAU};
use std::io::{self, Seek, Write};

use super::{Origin, Snapshot};
use crate::error::Result;
use crate::files::NpzWriter;
use crate::keys::Word;
use crate::mesh::Geometry;
use crate::setup::{BODY_ARRAYS, BodyArrays, Setup};

#[derive(Clone, Debug, Default)]
pub struct Timing {
    /// How far the radial ends have slid, as a share of the box's length along y.
    pub shear_offset: f64,
    pub planets: Vec<PlanetTiming>,
    /// None if the snapshot does not say.
    pub species_count: Option<usize>,
    pub geometry: Option<Geometry>,
    pub periodic: Option<[bool; 3]>,
    /// Of every run that led here.
    pub steps: u64,
    /// Whether `fixed` ends, and damping, kept to the default density and to the default velocity.
    pub kept_defaults: [[bool; 2]; 2],
    pub bodies: BodyArrays,
}

#[derive(Clone, Copy, Debug)]
pub struct PlanetTiming {
    pub azimuth: f64,
    /// The time since its mass began to grow.
    pub age: f64,
    /// The key `phase` in the config of the run.
    pub phase: f64,
}

const PLANET_ARRAYS: [&str; 3] = ["planet_azimuth", "planet_age", "planet_phase"];

impl Timing {
    /// `setup` is as the config gave it.
    pub fn of(setup: &Setup, origin: &Origin, time: f64, steps: u64) -> Self {
        let planets = setup.orbits().into_iter().zip(&origin.courses).map(|(planet, course)| PlanetTiming {
            azimuth: (course.phase + planet.omega * time).rem_euclid(TAU),
            age: time - course.birth,
            phase: planet.phase,
        });
        let gas = &setup.gas;
        let defaults = [
            gas.density.constant() == Some(1.0) && !origin.takes_density,
            gas.velocity.iter().all(|part| part.constant() == Some(0.0)) && !origin.takes_velocity,
        ];
        Self {
            kept_defaults: keepers(setup).map(|keeps| defaults.map(|is_default| keeps && is_default)),
            shear_offset: (origin.shear_offset + setup.shear_frequency() * time).rem_euclid(1.0),
            planets: planets.collect(),
            species_count: Some(setup.species.len()),
            geometry: Some(setup.grid.geometry),
            periodic: Some(setup.grid.axes.each_ref().map(|axis| axis.is_periodic())),
            steps: origin.earlier_steps + steps,
            bodies: BodyArrays::new(),
        }
    }

    /// Planets that have a position there stand at its azimuth.
    pub fn with_bodies(mut self, bodies: BodyArrays) -> Self {
        for (planet, x) in
            self.planets.iter_mut().zip(bodies.get("planet_position").into_iter().flat_map(|it| it.chunks(3)))
        {
            planet.azimuth = x[1].atan2(x[0]).rem_euclid(TAU);
        }
        Self { bodies, ..self }
    }

    pub fn write_grid<W: Write + Seek>(&self, archive: &mut NpzWriter<W>) -> io::Result<()> {
        let number = Geometry::VALUES.iter().take_while(|&&own| Some(own) != self.geometry).count();
        archive.scalar("geometry", number as i64)?;
        self.periodic.map_or(Ok(()), |flags| archive.array("periodic", &[3], flags.map(i64::from)))
    }

    pub fn write<W: Write + Seek>(&self, archive: &mut NpzWriter<W>) -> io::Result<()> {
        archive.scalar("shear_offset", self.shear_offset)?;
        archive.scalar("species_count", self.species_count.unwrap_or(0) as i64)?;
        self.write_grid(archive)?;
        archive.scalar("total_steps", self.steps as i64)?;
        archive.array("kept_defaults", &[2, 2], self.kept_defaults.concat().into_iter().map(i64::from))?;
        for (k, name) in PLANET_ARRAYS.into_iter().enumerate() {
            let values = self.planets.iter().map(|planet| [planet.azimuth, planet.age, planet.phase][k]);
            archive.array(name, &[self.planets.len()], values)?;
        }
        for (name, width) in BODY_ARRAYS.concat() {
            let Some(values) = self.bodies.get(name) else { continue };
            let shape = &[values.len() / width, width][..width.min(2)];
            if name.ends_with("_id") {
                archive.array(name, shape, values.iter().map(|&id| id as i64))?;
            } else {
                archive.array(name, shape, values.iter().copied())?;
            }
        }
        Ok(())
    }

    /// A snapshot without these arrays has them from its time and the config that wrote it. If that is not beside it,
    /// `setup` stands in.
    pub(super) fn read(snapshot: &Snapshot, setup: &Setup, warnings: &mut Vec<String>) -> Result<Self> {
        let count = |name: &str| Ok::<_, crate::error::Error>(snapshot.scalar(name)?.unwrap_or(0.0) as u64);
        if let Some(shear_offset) = snapshot.scalar("shear_offset")? {
            let length = snapshot.file.shape(PLANET_ARRAYS[0])?.iter().product();
            let [azimuths, ages, phases] = PLANET_ARRAYS.map(|name| snapshot.floats(name, length));
            let planets = azimuths?.into_iter().zip(ages?).zip(phases?);
            let kept = if snapshot.file.contains("kept_defaults") {
                snapshot.floats("kept_defaults", 4)?
            } else {
                vec![0.0; 4]
            };
            return Ok(Self {
                kept_defaults: [0, 2].map(|row| [kept[row] != 0.0, kept[row + 1] != 0.0]),
                shear_offset,
                planets: planets.map(|((azimuth, age), phase)| PlanetTiming { azimuth, age, phase }).collect(),
                species_count: Some(count("species_count")? as usize),
                geometry: snapshot.geometry()?,
                periodic: snapshot.periodic()?,
                steps: count("total_steps")?,
                bodies: read_bodies(snapshot)?,
            });
        }
        let (time, steps) = (snapshot.scalar("time")?.unwrap_or(0.0), count("step")?);
        if let Some(writer) = (setup.start.read_writer)(snapshot.path) {
            return Ok(Self::of(&writer, &Origin::plain(&writer, 0.0), time, steps));
        }
        if time == 0.0 {
            return Ok(Self { steps, ..Self::default() });
        }
        let mut timing = Self::of(setup, &Origin::plain(setup, 0.0), time, steps);
        (timing.species_count, timing.kept_defaults) = Default::default();
        for (planet, timing) in setup.orbits().iter().zip(&mut timing.planets) {
            // Such a phase was written to put the planet where the snapshot left it.
            if planet.phase != 0.0 && angle_between(planet.phase, planet.omega * time) < 0.02 {
                timing.azimuth = planet.phase;
            }
        }
        if !setup.orbits().is_empty() || (setup.shearing_box.is_some() && setup.grid.axes[1].active) {
            warnings.push(format!(
                "{} does not say where the shear and the planets stood, and its run's config.toml and run.json are not \
                 beside it; they are placed as this config would have them at time {time}",
                snapshot.path.display()
            ));
        }
        Ok(timing)
    }
}

fn read_bodies(snapshot: &Snapshot) -> Result<BodyArrays> {
    let mut bodies = BodyArrays::new();
    for kind in BODY_ARRAYS.into_iter().filter(|kind| snapshot.file.contains(kind[0].0)) {
        let count: usize = snapshot.file.shape(kind[0].0)?.iter().product();
        for &(name, width) in kind {
            bodies.insert(name.into(), snapshot.floats(name, count * width)?);
        }
    }
    Ok(bodies)
}

/// Whether there are `fixed` ends, and whether there is damping: the two things that keep to the first gas.
pub fn keepers(setup: &Setup) -> [bool; 2] {
    [!setup.grid.fixed_ends().is_empty(), setup.gas.damping_rate.is_some()]
}

pub fn angle_between(first: f64, second: f64) -> f64 {
    ((first - second + PI).rem_euclid(TAU) - PI).abs()
}
