//! The formulas that the device sums for the core's columns of diagnostics.csv, and for the profiles.

use crate::declaration::{Subject, Tally, built_in};
use crate::formula::Formula;
use crate::mesh::Geometry;
use crate::setup::{Reduction, Setup};

/// Terms that cells and particles share. Each is the first of three, one an axis, but the mass.
pub const MASS: usize = 0;
pub const MOMENTUM: usize = 1;
pub const VELOCITY: usize = 4;
pub const DEVIATION: usize = 7;
pub const DEVIATION_SQUARED: usize = 10;
/// Then come three terms of their own, and for cells the user's diagnostics.
pub const OWN: usize = 13;
pub const USERS: usize = 16;
pub const SPECIES_TERMS: [&str; 6] = ["mass", "mass*z", "mass*z^2", "mass*v1", "mass*v2", "mass*v3"];
/// With several species, each has these columns after `dust_N_`.
pub const SPECIES_COLUMNS: [&str; 5] = ["mass", "scale_height", "mean_v1", "mean_v2", "mean_v3"];
const KINETIC: &str = "mass*(v1^2 + v2^2 + v3^2)/2";
const SPECIES_A_TALLY: usize = 4;

pub struct Tallies {
    pub cells: Tally,
    pub particles: Tally,
    pub profiles: Vec<Tally>,
    /// For each diagnostic that names a species: that, and its term and the volume.
    pub of_species: Vec<Option<(usize, Tally)>>,
    /// The particles' [`SPECIES_TERMS`], for a few species each.
    pub by_species: Vec<Tally>,
    /// Of an ideal gas: the cells' mass times cs² and their kinetic energy, then the particles' kinetic energy.
    pub energies: Vec<Tally>,
}

fn with_height(geometry: Geometry, text: &str) -> Formula {
    built_in(text, &[("z", built_in(if geometry == Geometry::Spherical { "x1*cos(x2)" } else { "x3" }, &[]))])
}

fn terms(setup: &Setup, own: [&str; 3]) -> Vec<Formula> {
    let grid = &setup.grid;
    let (mass, azimuth) = (Formula::variable("mass"), grid.geometry.azimuth());
    let lever = match grid.geometry {
        Geometry::Cartesian => Formula::number(1.0),
        _ => grid.scale_factor_formulas()[azimuth].clone(),
    };
    let by_axis = |text: &'static str| (1..=3).map(move |k| built_in(&text.replace('#', &k.to_string()), &[]));
    let mut terms = vec![mass.clone()];
    terms.extend(by_axis("mass*v#").enumerate().map(|(a, term)| if a == azimuth { &term * &lever } else { term }));
    terms.extend(by_axis("mass*v#").chain(by_axis("mass*w#")).chain(by_axis("mass*w#^2")));
    terms.extend(own.map(|text| with_height(grid.geometry, text)));
    terms
}

impl Tallies {
    pub fn all(&self) -> impl Iterator<Item = &Tally> {
        [&self.cells, &self.particles]
            .into_iter()
            .chain(&self.profiles)
            .chain(&self.by_species)
            .chain(&self.energies)
            .chain(self.of_species.iter().flatten().map(|(_, tally)| tally))
    }

    pub fn new(setup: &Setup) -> Self {
        let (grid, output) = (&setup.grid, &setup.output);
        let volume = Formula::variable("volume");
        let mut cell_terms = terms(setup, ["volume", "rho_dust", "rho_dust/rho"]);
        cell_terms.extend(output.diagnostics.iter().map(|diagnostic| match diagnostic.reduction {
            Reduction::Sum | Reduction::Mean => &diagnostic.formula * &volume,
            Reduction::Min | Reduction::Max => diagnostic.formula.clone(),
        }));
        let named = |(k, term): (usize, &Formula)| {
            let species = output.diagnostics[k].species?;
            Some((species, Tally::new(grid, Subject::Cells, &[term.clone(), volume.clone()], [false; 3])))
        };
        let of_species =
            cell_terms[cell_terms.len() - output.diagnostics.len()..].iter().enumerate().map(named).collect();
        let species: Vec<usize> = (0..setup.species.len()).filter(|_| setup.species.len() > 1).collect();
        let own_terms =
            |k: &usize| SPECIES_TERMS.map(|text| with_height(grid.geometry, &format!("if(species == {k}, {text}, 0)")));
        let by_species = species.chunks(SPECIES_A_TALLY).map(|species| {
            Tally::new(grid, Subject::Particles, &species.iter().flat_map(own_terms).collect::<Vec<_>>(), [false; 3])
        });
        let strains = setup.scheme.slow_sound.iter().flat_map(|_| ["abs(species)", "sqrt(w1^2 + w2^2 + w3^2)/cs"]);
        cell_terms.extend(strains.map(|text| built_in(text, &[])));
        let energies = [(Subject::Cells, &["mass*cs^2", KINETIC][..]), (Subject::Particles, &[KINETIC])];
        let energies = energies.into_iter().take(setup.ideal_gas().map_or(0, |_| 1 + usize::from(setup.has_dust())));
        let profiles = output.profiles.iter().map(|profile| {
            Tally::new(
                grid,
                Subject::Cells,
                &[&profile.formula * &volume, volume.clone()],
                profile.averaged.map(|is| !is),
            )
        });
        Self {
            cells: Tally::new(grid, Subject::Cells, &cell_terms, [false; 3]),
            particles: Tally::new(grid, Subject::Particles, &terms(setup, ["1", "mass*z", "mass*z^2"]), [false; 3]),
            profiles: profiles.collect(),
            of_species,
            energies: energies
                .map(|(subject, terms)| {
                    Tally::new(grid, subject, &Vec::from_iter(terms.iter().map(|term| built_in(term, &[]))), [false; 3])
                })
                .collect(),
            by_species: by_species.collect(),
        }
    }
}
