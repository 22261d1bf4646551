//! Finds the sinks near a point, through columns of cells along z. A layer of dust is thin, so those are few sinks each.

use super::sink::{Sink, Space};
use crate::physics::bodies::Vector;

/// The shaders' bins along x and y, none narrower than the dust's reach.
pub fn counts(space: &Space) -> [i64; 2] {
    [0, 1].map(|a| (space.counts[a] / (space.dust_reach / space.sizes[a]).ceil()) as i64)
}

/// How many of those a search covers.
pub fn around(space: &Space, reach: f64) -> [i64; 2] {
    let bins = counts(space);
    let [across, along] = [0, 1].map(|a| {
        let narrowest = (space.counts[a] / bins[a] as f64).floor();
        2 * (reach / space.sizes[a] / narrowest).ceil() as i64 + 1
    });
    // A search that covers every column may meet either image of one, so it covers every row too.
    if across > bins[0] { bins } else { [across, along.min(bins[1])] }
}

/// The shaders keep their bins as so many links, after the sinks in their list.
pub fn links(space: &Space) -> usize {
    counts(space).iter().product::<i64>() as usize + super::MOST
}

/// The twin's bins are finer, and each lists in order every sink that may reach into it.
pub struct Bins {
    space: Space,
    counts: [i64; 2],
    /// Bins a cell.
    scales: [f64; 2],
    reach: f64,
    /// The sinks' index coordinates.
    places: Vec<Vector>,
    members: Vec<Vec<u32>>,
}

impl Bins {
    pub fn new(space: Space, reach: f64, sinks: &[Sink]) -> Self {
        // A quarter of the reach wide, or of the mean distance between sinks if that is more.
        let most = (sinks.len().max(1) as f64).sqrt();
        let counts = [0, 1].map(|a| (4.0 * (space.counts[a] * space.sizes[a] / reach).min(most)).ceil() as i64);
        let scales = [0, 1].map(|a| counts[a] as f64 / space.counts[a]);
        let covered = |a: usize, middle: f64| {
            let [first, last] = [-reach, reach].map(|way| ((middle + way / space.sizes[a]) * scales[a]).floor() as i64);
            first..=last
        };
        let places: Vec<Vector> = sinks.iter().map(Sink::index).collect();
        let mut members = vec![Vec::new(); (counts[0] * counts[1]) as usize];
        for (number, place) in (0..).zip(&places) {
            for column in covered(0, place.x) {
                for row in covered(1, place.y + column.div_euclid(counts[0]) as f64 * space.slide) {
                    let bin =
                        &mut members[(column.rem_euclid(counts[0]) + counts[0] * row.rem_euclid(counts[1])) as usize];
                    if bin.last() != Some(&number) {
                        bin.push(number);
                    }
                }
            }
        }
        Self { space, counts, scales, reach, places, members }
    }

    /// Visits each sink within the reach of a point, with the separation from it to the point.
    #[inline(always)]
    pub fn each_near(&self, point: Vector, mut visit: impl FnMut(usize, Vector)) {
        let (space, mut inside) = (&self.space, [point.x, point.y]);
        if (0..2).any(|a| !(0.0..space.counts[a]).contains(&point[a])) {
            let laps = (point.x / space.counts.x).floor();
            inside = [point.x - laps * space.counts.x, (point.y + laps * space.slide).rem_euclid(space.counts.y)];
        }
        let bin = |a: usize| ((inside[a] * self.scales[a]) as i64).min(self.counts[a] - 1);
        for &number in &self.members[(bin(0) + self.counts[0] * bin(1)) as usize] {
            let apart = space.separation(self.places[number as usize], point);
            if apart.norm_squared() < self.reach * self.reach {
                visit(number as usize, apart);
            }
        }
    }
}
