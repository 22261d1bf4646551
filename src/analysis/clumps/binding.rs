//! Sheds the particles that a body cannot hold. A bound one has v²/2 + Φ < 0, and lies within the Hill radius.

use rayon::prelude::*;

use super::body::{Body, Bulk, Member};
use super::density::NEIGHBOURS;
use super::potential::Potential;
use super::space::Space;
use super::vector::distance_squared;

/// A body has settled when a pass sheds no more than this share of its members.
const SETTLED: f64 = 0.002;
const MOST_PASSES: usize = 50;
/// How often what was shed is searched for another clump.
const MOST_CLUMPS: usize = 4;
/// The most rms radius, in Hill radii. Even dust that the Hill radius merely cuts out has 0.77, and in a sheet 0.71.
const LOOSEST: f64 = 0.6;
/// Of the dust within its rms radius. In hot dust, a few particles always happen to move together.
const LEAST_SHARE: f64 = 0.2;

/// The bound bodies in a group: several if they pass through each other.
pub fn bound_parts(space: &Space, group: Body, least_mass: f64) -> Vec<Body> {
    let (mut parts, mut members) = (Vec::new(), group.members);
    while parts.len() < MOST_CLUMPS {
        let mut body = Body { origin: group.origin, members: std::mem::take(&mut members) };
        if !settle(space, &mut body, &mut members, least_mass) {
            break;
        }
        parts.push(body);
    }
    parts
}

/// Whether a clump remains.
fn settle(space: &Space, body: &mut Body, shed: &mut Vec<Member>, least_mass: f64) -> bool {
    let is_enough = |body: &Body| body.members.len() >= NEIGHBOURS && body.mass() >= least_mass;
    for _ in 0..MOST_PASSES {
        if !is_enough(body) {
            return false;
        }
        let before = body.members.len();
        shed_once(space, body, shed);
        if (before - body.members.len()) as f64 <= SETTLED * before as f64 {
            break;
        }
    }
    is_enough(body) && stands_out(space, body, shed)
}

/// Whether a body is more than a piece of the dust around it, picked for its place or its velocity.
fn stands_out(space: &Space, body: &Body, shed: &[Member]) -> bool {
    let bulk = body.bulk();
    let radius = body.rms_radius(&bulk);
    let [own, other] = [&body.members[..], shed].map(|members| {
        let inside = members.iter().filter(|member| distance_squared(member.offset, bulk.offset) <= radius * radius);
        inside.map(|member| member.mass).sum::<f64>()
    });
    own >= LEAST_SHARE * (own + other) && space.hill_radius(bulk.mass).is_none_or(|hill| radius < LOOSEST * hill)
}

fn shed_once(space: &Space, body: &mut Body, shed: &mut Vec<Member>) {
    let potential = Potential::new(space, &body.members);
    let depths: Vec<f64> = body.members.par_iter().map(|member| potential.at(member.offset)).collect();
    // The bottom of the well sets the frame, as the mean of all would follow a passing stream.
    let rim = ranked(&depths, (depths.len() / 16).max(NEIGHBOURS - 1));
    let core = Bulk::of(body.members.iter().zip(&depths).filter(|(_, depth)| **depth <= rim).map(|(member, _)| member));
    let energies: Vec<f64> =
        body.members.iter().zip(&depths).map(|(member, depth)| core.kinetic_energy(member) + depth).collect();
    // Only the faster half go for their energy at once, since the frame may be wrong until they have gone.
    let most_energy = ranked(&energies, energies.len() / 2).max(0.0);
    let reach = space.hill_radius(body.mass()).map_or(f64::INFINITY, |hill| hill * hill);
    let mut is_fast = energies.into_iter().map(|energy| energy >= most_energy);
    shed.extend(
        body.members.extract_if(.., |member| {
            is_fast.next() == Some(true) || distance_squared(member.offset, core.offset) > reach
        }),
    );
}

/// The value with this many below it.
fn ranked(values: &[f64], rank: usize) -> f64 {
    *values.to_vec().select_nth_unstable_by(rank, f64::total_cmp).1
}
