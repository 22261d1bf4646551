//! The clumps of one snapshot, and what a run must be to have any.

use std::f64::consts::PI;
use std::path::Path;

use serde::Deserialize;

use super::finder;
use super::finder::Clump;
use super::sinks::{self, Sink};
use super::slope::Fits;
use super::space::{Shear, Space};
use crate::error::{Error, Result};
use crate::keys::Units;
use crate::results::{Fluid, ParticleArrays, Run, Snapshot};

/// In g/cm³: that of ice, or of porous rock and ice.
const MATERIAL_DENSITY: f64 = 1.0;

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// In place of the run's gravitational constant.
    pub g: Option<f64>,
    /// In g/cm³.
    pub material_density: Option<f64>,
}

pub struct Catalogue {
    /// The heaviest first.
    pub clumps: Vec<Clump>,
    /// One for each clump, if those are the snapshot's sinks.
    pub sinks: Vec<Sink>,
    /// To the masses now, and to the sinks' at birth.
    pub fits: Fits,
    pub birth_fits: Fits,
    pub time: f64,
    pub threshold: f64,
    /// The mass of all particles and sinks.
    pub dust_mass: f64,
    /// In g/cm³. None without units.
    pub material_density: Option<f64>,
    /// What a reader should know of these clumps.
    pub notes: Vec<String>,
    pub(super) space: Space,
    units: Option<Units>,
}

/// What run.json holds beyond [`Run`].
#[derive(Deserialize)]
struct Forces {
    shearing_box: Option<BoxRecord>,
    self_gravity: Option<SelfGravity>,
    sinks: Option<SinkKeys>,
}

#[derive(Deserialize)]
struct SinkKeys {
    density: f64,
}

#[derive(Deserialize)]
struct BoxRecord {
    omega: f64,
    q: f64,
}

#[derive(Deserialize)]
struct SelfGravity {
    #[serde(rename = "G")]
    g: f64,
    sources: String,
    start: f64,
    /// Their mass has no gravity.
    #[serde(default)]
    test_species: Vec<u64>,
}

impl Catalogue {
    pub fn find(run: &Run, path: &Path, options: Options) -> Result<Self> {
        check_grid(run)?;
        if options.material_density.is_some() && run.units.is_none() {
            return Err(Error::input("`--material-density` sets diameters in km, but the run has no units")
                .at(run.folder.join("run.json").display())
                .help("leave the option out, or give the config [units]"));
        }
        let (forces, snapshot) = (run.more::<Forces>()?, run.snapshot(path)?);
        let space = forces.space(run, &snapshot, options.g)?;
        let (clumps, sinks) = sinks::list(&space, snapshot.sinks()?);
        let mut notes = forces.notes(snapshot.time, space.g);
        let (clumps, threshold, dust_mass) = match forces.sinks.as_ref().filter(|_| !sinks.is_empty()) {
            Some(keys) => {
                let dust = snapshot.density(Fluid::Dust)?;
                let masses = dust.values.iter().zip(dust.volumes()).map(|(density, volume)| density * volume);
                let mass = masses.chain(clumps.iter().map(|clump| clump.mass)).sum();
                notes.push("These are the run's sinks. Dust that has not joined one is left out.".into());
                (clumps, keys.density, mass)
            }
            None => {
                let particles = checked(&space, forces.weighted(snapshot.particles()?))
                    .map_err(|error| error.at(path.display()))?;
                let threshold = finder::threshold(&space, &particles);
                (finder::find(&space, &particles, threshold), threshold, particles.mass.iter().sum())
            }
        };
        Ok(Self {
            fits: Fits::of(clumps.iter().map(|clump| clump.mass)),
            birth_fits: Fits::of(sinks.iter().map(|sink| sink.birth_mass)),
            clumps,
            sinks,
            time: snapshot.time,
            threshold,
            dust_mass,
            material_density: run.units.map(|_| options.material_density.unwrap_or(MATERIAL_DENSITY)),
            notes,
            space,
            units: run.units,
        })
    }

    /// Whether the run's own dust gravitates, and the snapshot can be searched.
    pub fn is_expected(run: &Run, snapshot: &Snapshot) -> Result<bool> {
        let can_search =
            check_grid(run).is_ok() && (snapshot.has_massive_particles()? || !snapshot.sinks()?.is_empty());
        Ok(can_search && run.more::<Forces>()?.self_gravity.is_some_and(|own| own.pulls_dust_together()))
    }

    /// Of a solid ball of this mass. None without units.
    pub fn diameter_km(&self, mass: f64) -> Option<f64> {
        Some((6.0 * mass * self.units?.mass / (PI * self.material_density?)).cbrt() / 1e5)
    }

    /// The images of a point that lie within `radius` of the box.
    pub fn images(&self, point: [f64; 3], radius: f64) -> Vec<[f64; 3]> {
        let mut images = Vec::new();
        self.space.each_image(point.into(), 0, radius, &mut |image| images.push(image.into()));
        images
    }
}

impl SelfGravity {
    fn pulls_dust_together(&self) -> bool {
        matches!(self.sources.as_str(), "dust" | "both")
    }
}

impl Forces {
    /// Test particles lose their mass.
    fn weighted(&self, mut particles: ParticleArrays) -> ParticleArrays {
        let weightless = self.self_gravity.as_ref().map_or(&[][..], |own| &own.test_species);
        let all = particles.mass.iter_mut().zip(&particles.species);
        all.filter(|(_, species)| weightless.contains(species)).for_each(|(mass, _)| *mass = 0.0);
        particles
    }

    fn space(&self, run: &Run, snapshot: &Snapshot, given: Option<f64>) -> Result<Space> {
        let refuse = |cause: &str| Error::input(cause).at(run.folder.join("run.json").display());
        let advice = "give --G, in the config's units, to count the clumps that such gravity would bind";
        let g = match (given, &self.self_gravity) {
            (Some(g), _) => g,
            (None, Some(own)) if own.pulls_dust_together() => own.g,
            (None, Some(_)) => return Err(refuse("the dust is not a source of the run's self-gravity").help(advice)),
            (None, None) => return Err(refuse("the run has no self-gravity, so nothing binds a clump").help(advice)),
        };
        if g <= 0.0 {
            return Err(refuse("`self_gravity.G` is not positive").help(advice));
        }
        let mut shear = None;
        if let Some(BoxRecord { omega, q }) = self.shearing_box {
            if omega <= 0.0 {
                return Err(refuse("`shearing_box.omega` is not positive").help("restore the file as the run wrote it"));
            }
            let [x, y, _] = &run.grid.axes;
            // Runs whose snapshots lack the offset had none at time 0.
            let turns = snapshot.shear_offset()?.unwrap_or(q * omega * x.length() / y.length() * snapshot.time);
            shear = Some(Shear { omega, q, slide: turns.rem_euclid(1.0) * y.length() });
        }
        Ok(Space { grid: run.grid.finest(), shear, g })
    }

    fn notes(&self, time: f64, g: f64) -> Vec<String> {
        let mut notes = Vec::new();
        match self.self_gravity.as_ref().filter(|own| own.pulls_dust_together()) {
            Some(own) if own.g != g => notes.push(format!("G is {g:?} here, but {:?} in the run.", own.g)),
            Some(own) if time <= own.start => notes.push("Self-gravity had not yet acted at this time.".into()),
            Some(_) => {}
            None => notes.push(format!("The dust had no gravity in the run; G = {g:?} would bind these clumps.")),
        }
        if self.shearing_box.is_none() && self.sinks.is_none() {
            notes.push(
                "Without a shearing box there is no Hill radius, and the mean density sets the threshold.".into(),
            );
        }
        notes
    }
}

fn check_grid(run: &Run) -> Result<()> {
    let (grid, names) = (&run.grid, run.grid.geometry.axis_names());
    let axes = grid.active_axes().map(|axis| names[axis]).collect::<Vec<_>>().join("-");
    let cause = if grid.geometry.is_curved() {
        format!("clumps cannot be found in a {} grid", format!("{:?}", grid.geometry).to_lowercase())
    } else if grid.dimensions() == 1 {
        format!("in a grid along {axes} alone, particles are endless sheets, which make no clumps")
    } else if !(grid.axes[0].active && grid.axes[1].active) {
        format!("in a grid in {axes}, particles are endless rods, which make no clumps")
    } else {
        return Ok(());
    };
    Err(Error::input(cause).at(run.folder.join("run.json").display()).help("use a cartesian run in x-y or x-y-z"))
}

/// Those of a sheet are laid into its plane.
fn checked(space: &Space, mut particles: ParticleArrays) -> Result<ParticleArrays> {
    if !particles.mass.iter().any(|&mass| mass > 0.0) {
        let what = if particles.mass.is_empty() { "particles" } else { "particles with mass" };
        return Err(Error::input(format!("the snapshot holds no {what}"))
            .help("the run needs dust with mass, and `output.particles = true`"));
    }
    if u32::try_from(particles.mass.len()).is_err() {
        return Err(Error::input("the snapshot holds 2^32 particles or more").help("use a smaller run"));
    }
    let is_sound = |n: usize| {
        let ParticleArrays { mass, position, velocity, .. } = &particles;
        (0.0..f64::INFINITY).contains(&mass[n]) && position[n].iter().chain(&velocity[n]).all(|x| x.is_finite())
    };
    if let Some(n) = (0..particles.mass.len()).find(|&n| !is_sound(n)) {
        let id = particles.id[n];
        return Err(Error::input(format!("particle {id} has a negative mass, or a value that is not finite"))
            .help("choose an earlier snapshot with --snapshot"));
    }
    if space.is_sheet() {
        let plane = space.grid.axes[2].middle();
        particles.position.iter_mut().for_each(|position| position[2] = plane);
        particles.velocity.iter_mut().for_each(|velocity| velocity[2] = 0.0);
    }
    Ok(particles)
}
