//! From particles to clumps: the steps in their order.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::body::{Body, Member};
use super::density::Surroundings;
use super::potential::Potential;
use super::sites::Sites;
use super::space::Space;
use super::tree::Tree;
use super::vector::{Vector, distance_squared};
use super::{binding, density, groups, necks};
use crate::results::ParticleArrays;

/// Where the tide sets no threshold, or too low a one, it is this many times the mean density.
const CONTRAST: f64 = 4.0;

pub struct Clump {
    pub mass: f64,
    /// The centre of mass, in the box.
    pub position: [f64; 3],
    /// Measured from the shear.
    pub velocity: [f64; 3],
    pub hill_radius: Option<f64>,
    /// The distance of the farthest member.
    pub outer_radius: f64,
    pub spin: [f64; 3],
    pub peak_density: f64,
    /// In rising order.
    pub ids: Vec<u64>,
}

/// 2 Ω² / (π G), which is 8/9 of the Roche density. A sheet counts as one cell thick.
pub fn threshold(space: &Space, particles: &ParticleArrays) -> f64 {
    let volume: f64 = space.grid.axes.iter().filter(|axis| axis.active).map(|axis| axis.length()).product();
    let above_mean = CONTRAST * particles.mass.iter().sum::<f64>() / volume;
    match space.shear.map(|shear| 2.0 * shear.omega.powi(2) / (PI * space.g)) {
        Some(tidal) if space.is_sheet() => above_mean.max(tidal * space.cell_sides()[1]),
        Some(tidal) => tidal,
        None => above_mean,
    }
}

/// The heaviest first. The result does not depend on the number of threads.
pub fn find(space: &Space, particles: &ParticleArrays, threshold: f64) -> Vec<Clump> {
    let finder = Finder { space, particles, sites: Sites::new(space, particles) };
    let heaviest = particles.mass.iter().copied().fold(0.0, f64::max);
    let surroundings = density::survey(space, &finder.sites, threshold, heaviest);
    // Its Hill radius is one cell. A clump may still gain its outskirts, so half of it is enough at first.
    let least_mass = space.hill_radius(1.0).map_or(0.0, |unit| (space.cell_sides()[1] / unit).powi(3));

    let groups = groups::link(&surroundings, threshold).into_par_iter().map(|group| finder.body_of(&group));
    let parts = groups.flat_map(|group| necks::cut(group, least_mass / 2.0));
    let bound = parts.flat_map(|part| binding::bound_parts(space, part, least_mass / 2.0));
    let mut bodies = finder.merged(bound.collect());
    finder.gather(&mut bodies);
    bodies.retain(|body| body.mass() >= least_mass);
    finder.gather(&mut bodies);

    let densities = finder.densities(&surroundings);
    let mut clumps: Vec<Clump> = bodies.par_iter().map(|body| finder.measured(body, &densities)).collect();
    clumps.sort_by(|a, b| b.mass.total_cmp(&a.mass));
    clumps
}

struct Finder<'a> {
    space: &'a Space,
    particles: &'a ParticleArrays,
    sites: Sites,
}

impl Finder<'_> {
    fn member(&self, origin: Vector, index: u32) -> Member {
        Member::new(self.space, self.particles, origin, index)
    }

    fn body_of(&self, group: &[u32]) -> Body {
        let origin = self.sites.tree.items[group[0] as usize].0;
        let indices = group.iter().flat_map(|&site| self.sites.particles(site as usize));
        Body { origin, members: indices.map(|&index| self.member(origin, index)).collect() }
    }

    /// Joins bodies that are bound to each other, and overlap or lie within half a cell.
    fn merged(&self, mut bodies: Vec<Body>) -> Vec<Body> {
        let space = self.space;
        let outline = |body: &Body| {
            let bulk = body.bulk();
            (space.wrapped(body.centre(&bulk)), (bulk.mass, body.rms_radius(&bulk), body.drift(self.particles)))
        };
        let outlines: Vec<_> = bodies.par_iter().map(outline).collect();
        let tree = Tree::new(outlines.iter().map(|outline| outline.0).zip(0_u32..).collect(), 8);
        let unresolved = space.cell_sides()[0] / 2.0;
        let mut parents: Vec<u32> = (0..bodies.len() as u32).collect();
        for (own, &(centre, (mass, radius, drift))) in (0..).zip(&outlines) {
            // The larger of a pair finds the smaller.
            space.search(&tree, centre, unresolved.max(2.0 * radius), |place, squared, _| {
                let other = tree.items[place].1;
                let (other_centre, (other_mass, other_radius, other_drift)) = outlines[other as usize];
                let velocity = space.inertial_velocity(space.separation(centre, other_centre), other_drift);
                let depth = space.g * (mass + other_mass) / squared.sqrt().max(radius).max(other_radius);
                if squared.sqrt() < unresolved.max(radius + other_radius)
                    && 0.5 * distance_squared(velocity, drift) < depth
                {
                    let [a, b] = [own, other].map(|body| groups::root(&mut parents, body));
                    parents[a.max(b) as usize] = a.min(b);
                }
            });
        }
        for own in 0..bodies.len() {
            let host = groups::root(&mut parents, own as u32) as usize;
            if host != own {
                let (origin, members) = (bodies[host].origin, std::mem::take(&mut bodies[own].members));
                bodies[host].members.extend(members.iter().map(|member| self.member(origin, member.index)));
            }
        }
        bodies.retain(|body| !body.members.is_empty());
        bodies
    }

    /// Gives each free particle, however thin the dust around it, to the body that binds it most.
    fn gather(&self, bodies: &mut [Body]) {
        let mut is_free = vec![true; self.particles.mass.len()];
        bodies.iter().flat_map(|body| &body.members).for_each(|member| is_free[member.index as usize] = false);
        let claims = bodies.par_iter().enumerate().flat_map_iter(|(number, body)| {
            self.claims(body, &is_free).into_iter().map(move |(index, energy)| (index, energy, number))
        });
        let mut claims: Vec<_> = claims.collect();
        claims.par_sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        claims.dedup_by_key(|claim| claim.0);
        for (index, _, number) in claims {
            let body = &mut bodies[number];
            body.members.push(self.member(body.origin, index));
        }
    }

    /// The free particles that a body binds, with their energies.
    fn claims(&self, body: &Body, is_free: &[bool]) -> Vec<(u32, f64)> {
        let bulk = body.bulk();
        let radius = self.space.hill_radius(bulk.mass).unwrap_or_else(|| body.outer_radius(&bulk));
        let (mut claims, mut potential) = (Vec::new(), None);
        // A particle is less than two sides from its site's centre.
        self.space.search(&self.sites.tree, body.centre(&bulk), radius + 2.0 * self.sites.side, |site, _, _| {
            for &index in self.sites.particles(site).iter().filter(|&&index| is_free[index as usize]) {
                let member = self.member(body.origin, index);
                if distance_squared(member.offset, bulk.offset) <= radius * radius {
                    let potential = potential.get_or_insert_with(|| Potential::new(self.space, &body.members));
                    let energy = bulk.kinetic_energy(&member) + potential.at(member.offset);
                    claims.extend((energy < 0.0).then_some((index, energy)));
                }
            }
        });
        claims
    }

    /// Around each particle.
    fn densities(&self, surroundings: &[Surroundings]) -> Vec<f64> {
        let mut densities = vec![0.0; self.particles.mass.len()];
        for (site, around) in surroundings.iter().enumerate() {
            self.sites.particles(site).iter().for_each(|&index| densities[index as usize] = around.density);
        }
        densities
    }

    fn measured(&self, body: &Body, densities: &[f64]) -> Clump {
        let bulk = body.bulk();
        let indices = body.members.iter().map(|member| member.index as usize);
        let mut ids: Vec<u64> = indices.clone().map(|index| self.particles.id[index]).collect();
        ids.sort_unstable();
        Clump {
            mass: bulk.mass,
            position: self.space.wrapped(body.centre(&bulk)).into(),
            velocity: body.drift(self.particles).into(),
            hill_radius: self.space.hill_radius(bulk.mass),
            outer_radius: body.outer_radius(&bulk),
            spin: body.spin(&bulk).into(),
            peak_density: indices.map(|index| densities[index]).fold(0.0, f64::max),
            ids,
        }
    }
}
