//! Finds the sinks near a point, through columns of cells along z. A layer of dust is thin, so those are few sinks each.

use super::sink::{Sink, Space};
use crate::physics::bodies::Vector;

/// The bins along x and y, none narrower than the reach; then how many of them a search covers along each.
pub fn counts(space: &Space, reach: f64) -> [[i64; 2]; 2] {
    let [across, along] = [0, 1].map(|a| (space.counts[a] / (reach / space.sizes[a]).ceil()) as i64);
    // With fewer than three, a search would meet a bin twice.
    let bins = if across < 3 { [1, 1] } else { [across, if along < 3 { 1 } else { along }] };
    [bins, bins.map(|count| count.min(3))]
}

/// The shaders have only the bins of the dust's reach. This is how many of those a search with any reach covers.
pub fn around(space: &Space, reach: f64) -> [i64; 2] {
    let bins = counts(space, space.dust_reach)[0];
    let [across, along] = [0, 1].map(|a| {
        let narrowest = (space.counts[a] / bins[a] as f64).floor();
        2 * (reach / space.sizes[a] / narrowest).ceil() as i64 + 1
    });
    // A search that covers every column may meet either image of one, so it covers every row too.
    if across > bins[0] { bins } else { [across, along.min(bins[1])] }
}

/// The shaders keep their bins as so many links, after the sinks in their list.
pub fn links(space: &Space) -> usize {
    counts(space, space.dust_reach)[0].iter().product::<i64>() as usize + super::MOST
}

pub struct Bins {
    space: Space,
    counts: [i64; 2],
    around: [i64; 2],
    reach: f64,
    /// Each sink's number and index coordinates, bin after bin; and where each bin starts.
    members: Vec<(usize, Vector)>,
    starts: Vec<usize>,
}

impl Bins {
    pub fn new(space: Space, reach: f64, sinks: &[Sink]) -> Self {
        let [counts, around] = counts(&space, reach);
        let along = |sink: &Sink, a: usize| sink.cell[a] as i64 * counts[a] / space.counts[a] as i64;
        let bin = |number: usize| (along(&sinks[number], 0) + counts[0] * along(&sinks[number], 1)) as usize;
        let mut members: Vec<_> = sinks.iter().map(Sink::index).enumerate().collect();
        members.sort_by_key(|member| bin(member.0));
        let starts =
            (0..=(counts[0] * counts[1]) as usize).map(|own| members.partition_point(|it| bin(it.0) < own)).collect();
        Self { space, counts, around, reach, members, starts }
    }

    /// Visits each sink within the reach of a point, with the separation from it to the point.
    #[inline(always)]
    pub fn each_near(&self, point: Vector, mut visit: impl FnMut(usize, Vector)) {
        let (space, [across, along]) = (&self.space, self.counts);
        let own_column = (point.x.floor() * across as f64 / space.counts.x).floor() as i64;
        for column in (own_column - self.around[0] / 2..).take(self.around[0] as usize) {
            let laps = i64::from(column >= across) - i64::from(column < 0);
            let y = (point.y + laps as f64 * space.slide).floor();
            let own_row = ((y - (y / space.counts.y).floor() * space.counts.y) * along as f64 / space.counts.y) as i64;
            for row in (own_row - self.around[1] / 2..).take(self.around[1] as usize) {
                let row = row + along * (i64::from(row < 0) - i64::from(row >= along));
                let bin = (column - laps * across + across * row) as usize;
                for &(number, index) in &self.members[self.starts[bin]..self.starts[bin + 1]] {
                    let apart = space.separation(index, point);
                    if apart.norm_squared() < self.reach * self.reach {
                        visit(number, apart);
                    }
                }
            }
        }
    }
}
