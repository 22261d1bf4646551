//! The heights of a thin disk's gas and dust.

use super::super::Warn;
use super::physics::{RunPhysics, centres, in_cells};
use super::populations::Population;
use super::{RadmcOptions, refusal};
use crate::amounts::rounded;
use crate::error::{Error, Result};
use crate::formula::{Formula, Program};
use crate::results::Run;
use crate::setup::Species;

/// No layer has a lower H/R. Grains without drag or without turbulence would have no height at all.
const THINNEST: f64 = 1e-6;
/// Above this H/R a shell cuts off enough of a Gaussian to lower it by more than 0.5%.
const THICK: f64 = 0.3;
/// `--thickness` must be below this.
const THICKEST: f64 = std::f64::consts::FRAC_PI_8;

/// H/R in each cell.
pub struct Aspects {
    pub gas: Vec<f64>,
    /// By population.
    pub dust: Vec<Vec<f64>>,
}

impl Aspects {
    /// For a grid that has a height of its own.
    pub fn none(dust: &[Population]) -> Self {
        Self { gas: Vec::new(), dust: vec![Vec::new(); dust.len()] }
    }

    pub fn new(
        run: &Run,
        physics: &Result<RunPhysics>,
        (density, dust): (&[f64], &[Population]),
        options: RadmcOptions,
        warn: Warn,
    ) -> Result<Self> {
        let disk = physics.as_ref().map_err(Error::clone).and_then(|physics| ThinDisk::new(run, physics, density));
        let mut aspects = match options.thickness {
            Some(thickness) if thickness >= THICKEST => {
                return Err(refusal(run, "a thin disk needs a thickness below 0.39").help("lower --thickness"));
            }
            Some(thickness) => {
                let even = vec![thickness; density.len()];
                let gas = disk.map(|disk| disk.aspects).unwrap_or_else(|error| {
                    warn(&format!("the gas takes --thickness too, since {}", error.cause));
                    even.clone()
                });
                Self { gas, dust: vec![even; dust.len()] }
            }
            None => {
                let disk = disk?;
                Self { dust: disk.settled(dust, options.alpha, warn)?, gas: disk.aspects }
            }
        };

        let [thinnest, thickest] = aspects.range(dust);
        if thinnest < THINNEST {
            warn(&format!("H/R falls to {} in places, and is raised to {THINNEST:e} there", rounded(thinnest)));
            aspects.dust.iter_mut().flatten().chain(&mut aspects.gas).for_each(|aspect| *aspect = aspect.max(THINNEST));
        }
        if thickest > THICK {
            warn(&format!("H/R reaches {}; above {THICK} the poles cut a layer off, and lower it", rounded(thickest)));
        }
        Ok(aspects)
    }

    /// The least and the greatest, where there is mass.
    pub fn range(&self, dust: &[Population]) -> [f64; 2] {
        let held = self.dust.iter().zip(dust).flat_map(|(aspects, it)| aspects.iter().zip(&it.density));
        let all = held.filter(|(_, density)| **density > 0.0).map(|(aspect, _)| aspect).chain(&self.gas);
        all.fold([f64::INFINITY, 0.0], |[least, most], &aspect| [aspect.min(least), aspect.max(most)])
    }
}

/// The gas in each cell.
struct ThinDisk<'a> {
    run: &'a Run,
    physics: &'a RunPhysics,
    density: &'a [f64],
    omega: Vec<f64>,
    /// cs / (Omega R).
    aspects: Vec<f64>,
}

impl<'a> ThinDisk<'a> {
    fn new(run: &'a Run, physics: &'a RunPhysics, density: &'a [f64]) -> Result<Self> {
        let (setup, help) = (physics.setup(), "give the H/R of gas and dust as --thickness");
        let omega = setup
            .disk
            .clone()
            .omega
            .ok_or_else(|| refusal(run, "the run has no inward [gravity] to set the gas's height").help(help))?;
        let omega = in_cells(&run.grid, &omega);
        let aspect = |(cell, [radius, ..]): (usize, [f64; 3])| {
            let (sound, omega) = (physics.sound_speed[cell], omega[cell]);
            Some(sound / (omega * radius)).filter(|aspect| aspect.is_finite() && *aspect > 0.0).ok_or_else(|| {
                let [radius, sound, omega] = [radius, sound, omega].map(rounded);
                let cause = format!("the gas has no height at R = {radius}, where cs = {sound} and Omega = {omega}");
                refusal(run, cause).help(help)
            })
        };
        let aspects = centres(&run.grid).enumerate().map(aspect).collect::<Result<_>>()?;
        Ok(Self { run, physics, density, omega, aspects })
    }

    /// Each population's H/R.
    fn settled(&self, dust: &[Population], alpha: Option<f64>, warn: Warn) -> Result<Vec<Vec<f64>>> {
        let earlier = self.physics.with_earlier_drag(self.run)?;
        if earlier.is_some() {
            warn(
                "an earlier release wrote this run, whose drag took the surface density for a volume's; so does St here",
            );
        }
        let all = &earlier.as_ref().unwrap_or(self.physics.setup()).species;
        if alpha.is_some() && all.iter().all(|species| vertical_diffusivity(species).is_some()) {
            let cause = "--alpha has no effect, since the run has no dust that lacks a `diffusivity` along z";
            return Err(refusal(self.run, cause).help("leave it out"));
        }
        if self.run.self_gravity.is_some() {
            warn("the heights leave out the vertical part of the disk's own gravity");
        }
        let of_population = |population: &Population| match population.species.map(|number| all.get(number)) {
            _ if population.is_empty() => Ok(self.aspects.clone()),
            Some(Some(species)) => self.layer(species, population, alpha),
            None if all.len() == 1 => self.layer(&all[0], population, alpha),
            None => Err(refusal(self.run, "the snapshot holds only the sum of the species, whose heights differ")
                .help("resume the run to a later end with output.species = true, or give one H/R as --thickness")),
            Some(None) => Err(refusal(self.run, "the snapshot has more species than the run's config.toml")
                .help("restore config.toml as the run wrote it")),
        };
        dust.iter().map(of_population).collect()
    }

    /// Settling balances diffusion at h² = H² delta / (delta + St), with delta = D Omega / cs² (Dubrulle et al. 1995).
    /// St is that of a grain that does not slip.
    fn layer(&self, species: &Species, population: &Population, alpha: Option<f64>) -> Result<Vec<f64>> {
        let (diffusivity, table) = (vertical_diffusivity(species), species.table_name());
        let alpha = alpha.filter(|_| diffusivity.is_none());
        if alpha.is_none() && diffusivity.is_none() {
            return Err(refusal(self.run, format!("`{table}` has no `diffusivity` along z to set its height"))
                .help("give the turbulence as --alpha, such as --alpha 1e-3; or one H/R for all dust as --thickness"));
        }
        let formulas = [species.own_drag_rate().clone(), diffusivity.cloned().unwrap_or(Formula::number(0.0))];
        let program = Program::new(&formulas, &["x1", "x2", "x3", "rho", "cs", "dv", "size"]);
        let size = species.sizing.as_ref().zip(population.grain.size).map_or(0.0, |(sizing, size)| size / sizing.unit);
        let aspect = |(cell, [x1, x2, x3]): (usize, [f64; 3])| {
            let (sound, omega, mut values) = (self.physics.sound_speed[cell], self.omega[cell], [0.0; 2]);
            program.evaluate(&[x1, x2, x3, self.density[cell], sound, 0.0, size], &mut values);
            let [drag_rate, diffusivity] = values;
            let (delta, stokes) = (alpha.unwrap_or(diffusivity * omega / (sound * sound)), omega / drag_rate);
            if population.density[cell] > 0.0 && !(delta >= 0.0 && stokes >= 0.0 && stokes / delta >= 0.0) {
                let [radius, delta, stokes] = [x1, delta, stokes].map(rounded);
                let cause = format!("`{table}` has no height at R = {radius}, where delta = {delta} and St = {stokes}");
                return Err(refusal(self.run, cause).help("give the dust's H/R as --thickness"));
            }
            Ok(self.aspects[cell] / (1.0 + stokes / delta).sqrt())
        };
        centres(&self.run.grid).enumerate().map(aspect).collect()
    }
}

fn vertical_diffusivity(species: &Species) -> Option<&Formula> {
    species.diffusivity.as_ref().map(|by_axis| &by_axis[2]).filter(|along_z| along_z.constant() != Some(0.0))
}
