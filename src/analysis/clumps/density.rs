//! The density around each site, from its nearest particles.

use rayon::prelude::*;

use super::sites::Sites;
use super::space::Space;

/// The particles in an estimate, whose noise is then 18%.
pub const NEIGHBOURS: usize = 32;
const LINKS: usize = 8;
/// In sides of a site. Such a ball holds 19 sites of a full lattice, and has the volume of 18.8.
const LEAST_RADIUS: f64 = 1.65;

#[derive(Clone, Copy, Default)]
pub struct Surroundings {
    /// It may be zero in place of a value under the threshold.
    pub density: f64,
    /// The nearest sites. Spare entries hold the site itself.
    pub links: [u32; LINKS],
}

pub fn survey(space: &Space, sites: &Sites, threshold: f64, heaviest_particle: f64) -> Vec<Surroundings> {
    let least_radius = LEAST_RADIUS * sites.side;
    // Neighbours that fill a larger ball are under the threshold, so the search in thin dust ends early.
    let most_radius = space.radius_holding(NEIGHBOURS as f64 * heaviest_particle / threshold).max(least_radius);
    let around = |nearest: &mut Vec<(f64, usize)>, site: usize| {
        // The site before lies close by, so a little more than its radius usually does, and saves most of the sorting.
        let guess = nearest.get(NEIGHBOURS - 1).map_or(most_radius, |last| most_radius.min(1.15 * last.0.sqrt()));
        find_nearest(space, sites, site, guess, nearest);
        if nearest.len() < NEIGHBOURS && guess < most_radius {
            find_nearest(space, sites, site, most_radius, nearest);
        }
        let (mut count, mut mass, mut radius) = (0, 0.0, least_radius);
        for &(squared, other) in &*nearest {
            if count >= NEIGHBOURS && squared > least_radius * least_radius {
                break;
            }
            let other = &sites.tree.items[other].1;
            (count, mass, radius) = (count + other.particles.len(), mass + other.mass, radius.max(squared.sqrt()));
        }
        Surroundings {
            density: if count < NEIGHBOURS { 0.0 } else { mass / space.volume_within(radius) },
            links: std::array::from_fn(|n| nearest.get(n + 1).map_or(site, |other| other.1) as u32),
        }
    };
    (0..sites.tree.items.len()).into_par_iter().map_init(Vec::new, around).collect()
}

/// Up to [`NEIGHBOURS`] sites with their squared distances, in rising order.
fn find_nearest(space: &Space, sites: &Sites, site: usize, radius: f64, nearest: &mut Vec<(f64, usize)>) {
    nearest.clear();
    space.search(&sites.tree, sites.tree.items[site].0, radius, |other, squared, reach| {
        if nearest.len() < NEIGHBOURS {
            nearest.push((squared, other));
        }
        let mut place = nearest.len() - 1;
        while place > 0 && nearest[place - 1].0 > squared {
            nearest[place] = nearest[place - 1];
            place -= 1;
        }
        nearest[place] = (squared, other);
        if nearest.len() == NEIGHBOURS {
            *reach = nearest[NEIGHBOURS - 1].0;
        }
    });
}
