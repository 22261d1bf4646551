//! Turns bound, collapsing clumps into sinks.
//!
//! A *well* is a cell above the threshold whose potential is lower than its neighbours'. The device surveys the particles around
//! each. If they are bound, a sink takes those that their whole mass binds.

use super::bins::Bins;
use super::clouds::MOST_WELLS;
use super::nearby::{ENTRIES, VECTOR_SHARE, ledger_time};
use super::orbits::Haul;
use super::sink::{self, Head, Sink, Space};
use super::{DENSE, MOST};
use crate::error::Result;
use crate::formula::two_to;
use crate::physics::Host;
use crate::physics::bodies::ledger::{self, Entry, value};

/// Of the clump that a new sink takes, in widest cells.
const RADIUS: f64 = 1.5;
/// From a new sink to any other. The mesh cannot tell closer clumps apart.
const LEAST_DISTANCE: f64 = 2.5;
/// A uniform ball's potential energy is this times -G M² over its rms radius.
const BALL: f64 = 0.46;
/// The rms radius of a point's cloud on the mesh.
const BLUR: f64 = 0.5;
/// A clump counts as collapsing unless it swells by more than this share of its radius in its time of free fall.
const MOST_SWELLING: f64 = 0.05;

/// The densest first, as sinks without mass. None lies near a sink or a denser well.
fn wells(host: &mut dyn Host, space: Space, sinks: &[Sink]) -> Result<Vec<Sink>> {
    host.run("find_wells");
    let most = host.ledgers(1)?.iter().map(|own| own[0][0] as usize).fold(0, usize::max).min(MOST_WELLS);
    let listed = host.ledgers(1 + most)?;
    host.clear_ledger(1 + most);
    let mut cells: Vec<Entry> =
        listed.iter().flat_map(|own| own[1..].iter().take(own[0][0] as usize)).copied().collect();
    cells.sort_unstable_by_key(|&[i, j, k, density]| (-density, i, j, k));
    let wells = cells.into_iter().map(|cell| Sink { cell: value(cell).0.into(), partner: -1.0, ..Sink::default() });

    let all: Vec<Sink> = sinks.iter().copied().chain(wells).collect();
    let (bins, mut is_kept) = (Bins::new(space, LEAST_DISTANCE, &all), vec![true; all.len()]);
    for number in sinks.len()..all.len() {
        bins.each_near(all[number].index(), |other, _| is_kept[number] &= other >= number || !is_kept[other]);
    }
    let kept = all.into_iter().zip(is_kept).skip(sinks.len()).filter(|(_, is_kept)| *is_kept);
    Ok(kept.map(|(well, _)| well).take(MOST).collect())
}

/// Runs a kernel on the particles around some places, and returns its entries.
fn visit(host: &mut dyn Host, kernel: &str, head: Head, places: &[Sink]) -> Result<Vec<Entry>> {
    if places.is_empty() {
        return Ok(Vec::new());
    }
    host.write(sink::LIST, &sink::new_list(Head { accretion_radius: RADIUS, ..head }, places));
    host.run(kernel);
    ledger::take(host, ENTRIES * places.len())
}

/// Whether a clump's gravity beats its motions and the tide, and it does not swell. `moments` are its sums of the mass times the
/// square of the separation, the square of the velocity, and their product, all from the well.
fn collapses(head: &Head, clump: &Haul, [size, motion, swelling]: [f64; 3]) -> bool {
    let (mass, centre) = (clump.mass, clump.moment / clump.mass);
    let drift = head.inertial(centre, clump.momentum / mass);
    let squared = (size / mass - centre.norm_squared()).max(0.0) + BLUR * BLUR;
    let depth = head.gravitation * mass / squared.sqrt();
    let is_bound = 0.5 * (motion / mass - drift.norm_squared()) < BALL * depth && head.rim(mass) * RADIUS < 1.0;
    is_bound && swelling / mass - centre.dot(&drift) <= MOST_SWELLING * (depth * squared).sqrt()
}

/// The new sinks, up to so many. It leaves the list of sinks to be written again.
pub fn births(host: &mut dyn Host, space: Space, head: Head, sinks: &[Sink], room: usize) -> Result<Vec<Sink>> {
    host.take_census()?;
    if room == 0 || host.sums(DENSE)?[0] == 0.0 {
        return Ok(Vec::new());
    }
    host.run_routines()?;
    let (scale, time) = (two_to(host.clock().loss_exponent), ledger_time(host.clock()));
    let wells = wells(host, space, sinks)?;
    let surveys = visit(host, "survey_wells", head, &wells)?;
    let clump = |(well, entries): (&Sink, &[Entry])| {
        let (clump, moments) = (Haul::new(entries, scale, time), value(entries[3]).0 / (scale * VECTOR_SHARE));
        let moments = [moments.x, moments.y / (time * time), moments.z / time];
        (clump.mass > 0.0 && collapses(&head, &clump, moments)).then(|| clump.joined(&space, &head, *well))
    };
    let clumps: Vec<Sink> = wells.iter().zip(surveys.chunks(ENTRIES)).filter_map(clump).take(room).collect();
    let hauls = visit(host, "pull_and_take", head, &clumps)?;
    let born = |(clump, entries): (&Sink, &[Entry])| {
        let (haul, seed) =
            (Haul::new(entries, scale, time), Sink { mass: 0.0, spin: [0.0; 3], particles: 0.0, ..*clump });
        (haul.mass > 0.0).then(|| haul.joined(&space, &head, seed))
    };
    Ok(clumps.iter().zip(hauls.chunks(ENTRIES)).filter_map(born).collect())
}
