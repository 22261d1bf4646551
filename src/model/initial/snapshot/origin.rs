//! How a run goes on from what came before it. A checkpoint keeps this, so it is worked out once.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::lift::{Lift, other_geometry};
use super::regrid::Mapping;
use super::rows::census;
use super::timing::{angle_between, keepers};
use super::{Gas, Snapshot, Timing, dust_in_loaded_gas};
use crate::declaration::PRESSURE;
use crate::error::{Error, Result};
use crate::keys::limits;
use crate::mesh::{Block, Geometry, POSITION};
use crate::model::Detail;
use crate::model::initial::total_mass;
use crate::setup::{BodyArrays, Course, DustSource, FromSnapshot, GasMode, Placement, Setup, Start};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    /// At the first step.
    pub time: f64,
    /// [`Timing::shear_offset`] at time 0.
    pub shear_offset: f64,
    /// Of the modules' orbits.
    #[serde(rename = "planets")]
    pub courses: Vec<Course>,
    /// They shift the seed of the turbulent kicks, which would otherwise repeat those of the earlier run.
    pub earlier_steps: u64,
    /// The loaded gas stands for the formula that the config leaves out.
    #[serde(default)]
    pub takes_density: bool,
    #[serde(default)]
    pub takes_velocity: bool,
    /// Whether the rotation of that gas is interpolated about a power law. A run that an earlier release began has none.
    #[serde(default)]
    pub fits_power_law: bool,
    /// The factor on the background's density, which brings that of the config's formula near the loaded gas.
    #[serde(default = "no_thinning")]
    pub thinning: f64,
    pub species: Vec<Taken>,
    /// Particles of each species at the start.
    pub counts: Vec<usize>,
    pub warnings: Vec<String>,
    #[serde(default)]
    pub bodies: BodyArrays,
}

/// Where a species' particles come from.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Taken {
    FromConfig,
    /// The snapshot's own.
    Whole,
    /// Copies of the snapshot's, whose masses add up to this.
    Copied {
        mass: f64,
    },
}

fn no_thinning() -> f64 {
    1.0
}

impl Origin {
    /// Of a run that owes nothing to another.
    pub fn plain(setup: &Setup, time: f64) -> Self {
        Self {
            time,
            shear_offset: 0.0,
            courses: setup.orbits().iter().map(|orbit| Course { phase: orbit.phase, birth: 0.0 }).collect(),
            earlier_steps: 0,
            takes_density: false,
            takes_velocity: false,
            fits_power_law: true,
            thinning: 1.0,
            species: vec![Taken::FromConfig; setup.species.len()],
            counts: setup.species.iter().map(|species| species.particle_count()).collect(),
            warnings: Vec::new(),
            bodies: BodyArrays::new(),
        }
    }

    pub fn find(setup: &Setup) -> Result<Self> {
        let start = &setup.start;
        let mut origin = Self::plain(setup, start.time);
        if let Some(path) = &setup.start.snapshot {
            let snapshot = Snapshot::open(path)?;
            let timing = Timing::read(&snapshot, setup, &mut origin.warnings)?;
            if let Some(geometry) = timing.geometry.filter(|&geometry| geometry != setup.grid.geometry)
                && (geometry != Geometry::Cylindrical || Lift::find(&snapshot, setup)?.is_none())
            {
                return Err(other_geometry(&snapshot, geometry, &setup.grid));
            }
            let mapping = Mapping::new(&snapshot, setup)?;
            if setup.ideal_gas().is_none() && snapshot.file.contains(PRESSURE) {
                let doubt =
                    "the snapshot's pressure is left aside, as this gas is isothermal; to keep it, give `gas.gamma`";
                origin.warnings.push(doubt.into());
            }
            if start.continues {
                let time = snapshot.scalar("time")?.filter(|&time| time >= 0.0);
                origin.time =
                    time.ok_or_else(|| snapshot.refusal("the snapshot has no `time`", "give `initial.time` a number"))?;
            }
            origin.follow(&timing, setup, &mapping);
            origin.note_copies(&timing, setup, mapping.tiling.copies());
            let is_box = !setup.grid.geometry.is_curved();
            let bodies = if is_box { mapping.tiling.bodies_in_box(timing.bodies) } else { timing.bodies };
            origin.take_bodies(&bodies, setup, mapping.mass_factor()).map_err(|error| error.at(path.display()))?;
            let restart = origin.time - snapshot.scalar("time")?.unwrap_or(origin.time);
            origin.bodies.get_mut("sink_birth_time").into_iter().flatten().for_each(|time| *time += restart);
            // If the earlier run kept to a default in the same ways, this one goes on doing so.
            let ways = keepers(setup);
            let goes_on =
                |k: usize| ways.contains(&true) && (0..2).all(|way| !ways[way] || timing.kept_defaults[way][k]);
            origin.takes_density = start.lacks_density && !goes_on(0);
            origin.takes_velocity = start.lacks_velocity && !goes_on(1);
            if !origin.takes_density {
                origin.weigh(&Gas::open(&snapshot, mapping.clone(), setup)?, setup)?;
            }
            let mut loaded = Setup::clone(setup);
            dust_in_loaded_gas(&mut loaded, &vec![Taken::Whole; setup.species.len()])?;
            origin.take_dust(&snapshot, timing.species_count, &mapping, &loaded, start)?;
        }
        if origin.time > 0.0 && origin.time >= setup.time.end {
            return Err(Error::input(format!(
                "the run starts at time {}, and ends at {}",
                origin.time, setup.time.end
            ))
            .at("time.end")
            .help("give a later end: it is a time on the same clock, not a duration"));
        }
        Ok(origin)
    }

    pub fn particle_count(&self) -> usize {
        self.counts.iter().sum()
    }

    /// Of each species at the start, for a report.
    pub fn masses(&self, setup: &Setup) -> Result<Vec<f64>> {
        let path = setup.start.snapshot.as_ref().filter(|_| self.species.contains(&Taken::Whole));
        let held = path.map(|path| census(&Snapshot::open(path)?, self.species.len())).transpose()?.flatten();
        let mass = |(number, taken): (usize, &Taken)| match (taken, &held) {
            (Taken::Copied { mass }, _) => *mass,
            (Taken::Whole, Some(held)) => held[number].1,
            _ => total_mass(setup, number, Detail::Sketch),
        };
        Ok(self.species.iter().enumerate().map(mass).collect())
    }

    /// A planet goes on from the snapshot unless its `phase` has been changed. Then that is where it starts, so that a
    /// phase which was written to match the snapshot does not count twice.
    fn follow(&mut self, timing: &Timing, setup: &Setup, mapping: &Mapping) {
        self.earlier_steps = timing.steps;
        if mapping.shape()[1] > 1 && setup.shearing_box.is_some() {
            self.shear_offset = (mapping.tiling.shear_offset(timing.shear_offset)
                - setup.shear_frequency() * self.time)
                .rem_euclid(1.0);
        }
        for (number, (planet, course)) in setup.orbits().iter().zip(&mut self.courses).enumerate() {
            let (mut azimuth, mut age) = (planet.phase, 0.0);
            if let Some(before) = timing.planets.get(number) {
                age = before.age;
                if planet.phase == 0.0 || planet.phase == before.phase {
                    azimuth = before.azimuth;
                } else if angle_between(planet.phase, before.azimuth) > 0.02 {
                    self.warnings.push(format!(
                        "planet.{number}.phase puts the planet at azimuth {}, and the snapshot left it at {:.4}; \
                         remove the key to go on from there",
                        planet.phase, before.azimuth
                    ));
                }
            }
            *course = Course { phase: (azimuth - planet.omega * self.time).rem_euclid(TAU), birth: self.time - age };
        }
    }

    fn note_copies(&mut self, timing: &Timing, setup: &Setup, copies: usize) {
        if copies > 1 && setup.gas.noise.is_none() && setup.gas.mode == GasMode::Evolving {
            self.warnings.push(format!(
                "the grid holds {copies} copies of the snapshot, which stay alike unless something parts them; set gas.noise"
            ));
        }
        if copies > 1 && !timing.planets.is_empty() {
            self.warnings
                .push("each copy of the snapshot has its planets' wakes, but the planets are not copied".into());
        }
    }

    fn take_bodies(&mut self, bodies: &BodyArrays, setup: &Setup, mass_factor: f64) -> Result<()> {
        for module in &setup.modules {
            self.warnings.extend(module.check_bodies(bodies, self.time)?);
        }
        let sinks = bodies.get("sink_id").map_or(0, Vec::len);
        if sinks > 0 && !setup.has_sinks() {
            self.warnings
                .push(format!("the snapshot's {sinks} sinks are left out, as the config has no [sinks] table"));
        } else if sinks > 0
            && (0..setup.species.len())
                .any(|number| matches!(setup.start.choice(number), Some(FromSnapshot::No | FromSnapshot::Rescaled)))
        {
            self.warnings.push(format!(
                "the snapshot's {sinks} sinks are kept as they are, beside the dust that `from_snapshot` makes anew"
            ));
        }
        self.bodies.clone_from(bodies);
        for name in ["sink_mass", "sink_birth_mass", "sink_spin"] {
            self.bodies.get_mut(name).into_iter().flatten().for_each(|value| *value *= mass_factor);
        }
        Ok(())
    }

    /// Gas much thinner than the background would lose its digits.
    fn weigh(&mut self, gas: &Gas, setup: &Setup) -> Result<()> {
        let (grid, mut loaded, mut given) = (&setup.grid, 0.0, 0.0);
        for cell in (0..grid.cell_count()).step_by((grid.cell_count() / 4096) | 1).map(|n| grid.numbered_cell(n)) {
            loaded += gas.of(&Block { origin: cell, size: [1; 3] })?[0][0];
            given += setup.gas.density.at(grid.centre(cell));
        }
        let ratio = loaded / given;
        if ratio.is_normal() && !(0.25..=4.0).contains(&ratio) {
            self.thinning = ratio.log2().round().exp2();
            if keepers(setup).contains(&true) {
                self.warnings.push(format!(
                    "the snapshot's gas is {ratio:.2e} times as dense as `gas.density`, to which damping and `fixed` ends \
                     keep; remove that key to keep to the snapshot"
                ));
            }
        }
        Ok(())
    }

    fn take_dust(
        &mut self,
        snapshot: &Snapshot,
        species_count: Option<usize>,
        mapping: &Mapping,
        setup: &Setup,
        start: &Start,
    ) -> Result<()> {
        let held = census(snapshot, setup.species.len())?;
        let dusty =
            || Ok::<_, Error>(snapshot.file.floats("dust_density")?.values.iter().any(|&density| density > 0.0));
        let known = match (species_count, &held) {
            (Some(count), _) => count,
            (None, Some(held)) => held.iter().rposition(|&(count, _)| count > 0).map_or(0, |last| last + 1),
            (None, None) if snapshot.file.contains("dust_density") && dusty()? => setup.species.len().max(1),
            (None, None) => 0,
        };
        if setup.species.is_empty() && known > 0 {
            self.warnings.push("the snapshot's dust is left out, as the config has no [[dust]] table".into());
        }
        if known > 0 && setup.has_dust() && !setup.grows() && snapshot.file.contains("particle_size") {
            let doubt = "the sizes to which the snapshot's grains have grown are left aside; to keep them, give \
                         [dust.growth], if need be with speed = 0";
            self.warnings.push(doubt.into());
        }
        for (number, species) in setup.species.iter().enumerate().take(known) {
            let (choice, table) = (start.choice(number), species.table_name());
            if choice == Some(FromSnapshot::No) {
                continue;
            }
            let Some(&(count, mass)) = held.as_ref().map(|held| &held[number]) else {
                let help = "use one written with output.particles = true, or set from_snapshot = \"no\"";
                return Err(snapshot.refusal("the snapshot holds no particles", help));
            };
            let tiles = mapping.tiling.copies();
            let (count, mass) = (count.saturating_mul(tiles), mass * tiles as f64 * mapping.mass_factor());
            if count as u64 > limits::PARTICLES {
                let cause = format!("{tiles} copies of the snapshot have over {:e} particles", limits::PARTICLES);
                return Err(snapshot.refusal(cause, "use a smaller box"));
            }
            let wanted = species.particle_count();
            let wanted_mass = total_mass(setup, number, Detail::Full);
            (self.species[number], self.counts[number]) = match choice {
                Some(FromSnapshot::Rescaled) if count == 0 => {
                    let cause =
                        format!("the snapshot has no particles left of {table}, so there is no pattern to rescale");
                    return Err(snapshot.refusal(cause, "set from_snapshot = \"no\" there"));
                }
                Some(FromSnapshot::Rescaled) => (Taken::Copied { mass: wanted_mass }, wanted),
                _ if (mapping.new_axes.is_empty() && tiles == 1) || count == 0 => (Taken::Whole, count),
                _ if mapping.new_axes.is_empty() => (Taken::Copied { mass }, count),
                _ => (Taken::Copied { mass }, count * ((wanted + count / 2) / count).max(1)),
            };
            let is_even = matches!(&species.source, DustSource::Field(it) if matches!(it.placement, Placement::Lattice { jitter: 0.0, .. }));
            if is_even && species.feedback && !mapping.new_axes.is_empty() && setup.gas.noise.is_none() {
                self.warnings.push(format!(
                    "the copies of {table} repeat each other along the new axis, and so will the flow unless something \
                     else varies there; set its `jitter`, placement = \"random\" or gas.noise"
                ));
            }
            let is_layered = matches!(&species.source, DustSource::Field(it) if it.density.uses(POSITION[1]));
            if mapping.lift.is_some() && count > 0 && !is_layered {
                self.warnings.push(format!(
                    "the particles of {table} are spread over all of theta, as it has no `density` that varies there"
                ));
            }
            let differs = |ours: f64, theirs: f64| (ours - theirs).abs() > 0.01 * ours.max(theirs);
            // Splitting and merging bring a sampled species to its table's number.
            let count = self.counts[number];
            let is_recounted = species.sampling().is_none() && differs(count as f64, wanted as f64);
            let has_spoken = self.warnings.iter().any(|warning| warning.starts_with(&format!("{table} ")));
            let is_accreted = ["sink_mass", "planet_gained"]
                .iter()
                .filter_map(|&name| self.bodies.get(name))
                .flatten()
                .any(|&mass| mass > 0.0);
            if choice.is_none() && !has_spoken && !is_accreted && (is_recounted || differs(mass, wanted_mass)) {
                self.warnings.push(format!(
                    "{table} starts as the snapshot has it, with {count} particles of mass {mass:.4e} in all, so its keys, \
                     which describe {wanted} of mass {wanted_mass:.4e}, have no effect; \
                     set from_snapshot to \"rescaled\" to apply them, or to \"as_is\" if this is meant"
                ));
            }
        }
        Ok(())
    }
}
