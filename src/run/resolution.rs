//! What a set-up means for the streaming instability: its Stokes numbers, and how well the grid resolves it.

use std::f64::consts::TAU;

use super::Needs;
use crate::formula::Formula;
use crate::mesh::{Geometry, POSITION, spread_points};
use crate::model::Model;
use crate::setup::{DustSource, Reconstruction, Setup, Species};
use crate::theory::{DustSpecies, ModeScan};

/// The scan's cost grows as the cube of the species, so for it more than this many are merged with their neighbours.
const SCANNED_SPECIES: usize = 6;

/// One species along the radius, in the midplane.
#[derive(Clone, Copy, Debug)]
pub struct Grains {
    /// The least and the greatest, for grains at rest in the gas.
    pub stopping_time: [f64; 2],
    /// None where nothing orbits.
    pub stokes: Option<[f64; 2]>,
}

/// The fastest-growing wave of a uniform shearing box with the conditions at the middle of the grid.
#[derive(Clone, Copy, Debug)]
pub struct FastestWave {
    /// Radial.
    pub wavelength: f64,
    /// In units of Omega / (eta vK).
    pub kx: f64,
    pub kz: f64,
    /// In units of the orbital frequency, with all the species.
    pub growth_rate: f64,
    /// The orbital frequency there, and the gas's lag.
    pub omega: f64,
    pub eta_vk: f64,
    pub cells: f64,
    /// With fewer cells a wavelength, the scheme damps the wave badly.
    pub fewest_cells: f64,
}

/// A point at a share of the way along the first axis, as near the midplane as the grid comes.
fn midplane(setup: &Setup, share: f64) -> [f64; 3] {
    let (grid, vertical) = (&setup.grid, 3 - setup.grid.geometry.azimuth());
    let mut x = grid.axes.each_ref().map(|axis| axis.coordinate(axis.cells as f64 / 2.0));
    x[0] = grid.axes[0].coordinate(0.5 + share * (grid.axes[0].cells - 1) as f64);
    let [lower, upper] = grid.axes[vertical].range;
    x[vertical] = grid.geometry.midplane().clamp(lower, upper);
    x
}

/// The height of a cell in the midplane, if gravity draws dust there.
pub fn layer_cell(setup: &Setup) -> Option<f64> {
    let (grid, vertical) = (&setup.grid, 3 - setup.grid.geometry.azimuth());
    // In a spherical grid, a central pull settles dust too.
    let settles = grid.geometry == Geometry::Spherical || setup.gravity[vertical].uses(POSITION[vertical]);
    (grid.axes[vertical].active && settles).then(|| grid.cell_lengths(midplane(setup, 0.5))[vertical])
}

fn orbital_frequency(setup: &Setup, x: [f64; 3]) -> Option<f64> {
    let in_disk = || setup.grid.geometry.is_curved().then(|| (-setup.gravity[0].at(x) / x[0]).sqrt());
    setup.shearing_box.map(|frame| frame.omega.abs()).or_else(in_disk).filter(|&omega| omega > 0.0)
}

fn stopping_time(setup: &Setup, species: &Species, x: [f64; 3]) -> f64 {
    let gas = [("rho", setup.gas.density.at(x)), ("cs", setup.gas.sound_speed.at(x)), ("dv", 0.0)];
    species.drag_rate.substitute(&gas.map(|(name, value)| (name, Formula::number(value)))).at(x).recip()
}

impl Grains {
    pub fn of(setup: &Setup, species: &Species) -> Self {
        let points = (0..=16).map(|k| midplane(setup, f64::from(k) / 16.0));
        let widen = |range: Option<[f64; 2]>, value: f64| {
            Some(range.map_or([value; 2], |[least, most]| [value.min(least), value.max(most)]))
        };
        let time = |x| stopping_time(setup, species, x);
        Self {
            stopping_time: points.clone().map(time).fold(None, widen).unwrap_or_default(),
            stokes: points.filter_map(|x| Some(orbital_frequency(setup, x)? * time(x))).fold(None, widen),
        }
    }
}

impl FastestWave {
    /// None where the instability cannot grow. Growth rises with the vertical wavenumber to a plateau, so the scan
    /// ends at kz eta vK / Omega = 5 / St, or at the longest wave that the grid holds if that is shorter.
    pub fn of(setup: &Setup) -> Option<Self> {
        let (grid, x) = (&setup.grid, midplane(setup, 0.5));
        let axes = [0, 3 - grid.geometry.azimuth()];
        let omega = orbital_frequency(setup, x).filter(|_| setup.has_feedback())?;
        let species = coupled_species(setup, x, omega);
        if species.is_empty() || axes.iter().any(|&a| !grid.axes[a].active) {
            return None;
        }
        let (eta_vk, q) =
            setup.shearing_box.map_or_else(|| local_frame(setup, x, omega), |frame| (frame.eta_vk, frame.q));
        let (eta_vk, lengths) = (eta_vk.abs(), grid.cell_lengths(x));
        let extent = |a: usize| match &grid.axes[a] {
            line if line.is_stretched() => line.length() * grid.geometry.scale_factors(x)[a],
            line => lengths[a] * line.cells as f64,
        };
        let stokes = merged(&species).stokes;
        let range = |a: usize, most: f64| {
            let longest = TAU * eta_vk / (omega * extent(a));
            [longest.max(0.01 * stokes.recip().min(1.0)), longest.max(most / stokes.min(1.0))]
        };
        let eta_vk_over_cs = eta_vk / setup.gas.sound_speed.at(x);
        let scan = ModeScan { kx: range(axes[0], 100.0), kz: range(axes[1], 5.0), eta_vk_over_cs, q };
        let groups: Vec<_> = species.chunks(species.len().div_ceil(SCANNED_SPECIES)).map(merged).collect();
        let problem = scan.fastest(&groups).ok()?;
        let wavelength = TAU * eta_vk / (omega * problem.kx);
        Some(Self {
            wavelength,
            kx: problem.kx,
            kz: problem.kz,
            growth_rate: problem.growth_rate(&species).ok().filter(|&rate| rate > 1e-8)?,
            cells: wavelength / lengths[0],
            omega,
            eta_vk,
            fewest_cells: if setup.scheme.reconstruction == Reconstruction::Linear { 16.0 } else { 8.0 },
        })
    }

    /// Whether the wave would grow a hundredfold within the run, against viscosity and diffusion. Where a planet stirs
    /// the disk, the instability is not what the grid was chosen for.
    pub fn is_in_play(&self, setup: &Setup, needs: &Needs) -> bool {
        let x = midplane(setup, 0.5);
        let first = |formula: &Option<Formula>| formula.as_ref().map_or(0.0, |it| setup.gas.at_first(it).at(x));
        let diffusivities = setup.species.iter().map(|species| first(&species.first_diffusivity(0)));
        let mixing = diffusivities.fold(f64::INFINITY, f64::min) + first(&setup.gas.viscosity);
        // Longer waves grow more slowly, about as k, and are damped as k²: the best of them counts.
        let growth = self.growth_rate * self.omega;
        let damping = mixing * (TAU / self.wavelength).powi(2);
        let net = if 2.0 * damping < growth { growth - damping } else { growth * growth / (4.0 * damping) };
        setup.orbits().is_empty() && net * needs.steps as f64 * needs.first_step > 100f64.ln()
    }

    pub fn is_resolved(&self) -> bool {
        self.cells.round() >= self.fewest_cells
    }
}

/// eta vK = -(dP/dR) / (2 rho Omega), and q = -d ln Omega / d ln R with Omega² = -g / R.
fn local_frame(setup: &Setup, x: [f64; 3], omega: f64) -> (f64, f64) {
    let (gas, gravity) = (&setup.gas, &setup.gravity[0]);
    let pressure = &gas.density * &(&gas.sound_speed * &gas.sound_speed);
    let eta_vk = -pressure.derivative("x1").at(x) / (2.0 * gas.density.at(x) * omega);
    (eta_vk, (1.0 - x[0] * gravity.derivative("x1").at(x) / gravity.at(x)) / 2.0)
}

/// Those that push on the gas there, in order of Stokes number.
fn coupled_species(setup: &Setup, x: [f64; 3], omega: f64) -> Vec<DustSpecies> {
    let local = |species: &Species| {
        let DustSource::Field(field) = &species.source else { return None };
        let (epsilon, stokes) =
            (field.density.at(x) / setup.gas.density.at(x), omega * stopping_time(setup, species, x));
        (species.feedback && epsilon > 0.0 && stokes.is_finite()).then_some(DustSpecies { epsilon, stokes })
    };
    let mut species: Vec<_> = setup.species.iter().filter_map(local).collect();
    species.sort_by(|a, b| a.stokes.total_cmp(&b.stokes));
    species
}

/// All their mass, at the geometric mean of their Stokes numbers by mass.
fn merged(species: &[DustSpecies]) -> DustSpecies {
    let epsilon = species.iter().map(|one| one.epsilon).sum();
    DustSpecies {
        epsilon,
        stokes: (species.iter().map(|one| one.epsilon * one.stokes.ln()).sum::<f64>() / epsilon).exp(),
    }
}

/// A factor by which sound may be slowed, where a pressure gradient drives a slow flow through a narrow domain.
///
/// The flow, which has about the speed eta vK, must stay below a fifth of the slowed speed. Slowed sound must also cross
/// half the radial width within a radian of orbit, or pressure structures of that width would come out wrong.
pub fn safe_slowing(model: &Model) -> Option<f64> {
    let (setup, x) = (&model.setup, midplane(&model.setup, 0.5));
    let is_quiet = setup.has_feedback() && setup.ideal_gas().is_none() && !model.declared.has_forces();
    let (omega, sound) = (orbital_frequency(setup, x).filter(|_| is_quiet)?, setup.gas.sound_speed.at(x));
    let eta_vk = setup.shearing_box.map_or_else(|| local_frame(setup, x, omega).0, |frame| frame.eta_vk);
    let (mut speed, mut change) = (eta_vk.abs(), 0.0_f64);
    for x in spread_points(&setup.grid) {
        let [v1, v2, v3] = setup.gas.velocity.each_ref().map(|part| part.at(x));
        let [excess, w1, w2, w3] = model.background.deviation(&setup.grid, x, [setup.gas.density.at(x), v1, v2, v3]);
        (speed, change) = (speed.max(w1.hypot(w2).hypot(w3)), change.max(excess.abs()));
    }
    let width = if setup.grid.axes[0].active { setup.grid.axes[0].length() } else { 0.0 };
    let factor = ((0.2 * sound / speed).min(2.0 * sound / (omega * width)) + 1e-6).floor().min(8.0);
    (factor >= 2.0 && change < 1e-3 && eta_vk != 0.0).then_some(factor)
}
