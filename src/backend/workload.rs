//! The work in each block, and which rank should hold it.

use crate::mesh::Layout;
use crate::model::Model;
use crate::plan::Clock;
use crate::setup::Substeps;

/// Steps of a cell that cost as much as one of a particle: with the Godunov stages, and with sound in substeps.
const PARTICLE_COSTS: [f64; 2] = [1.0, 4.0];
/// Steps in a usual cycle with substeps.
const USUAL_CADENCE: f64 = 16.0;

/// What a step costs in each block, in steps of a cell.
pub struct Workload<'a> {
    layout: &'a Layout,
    cells: Vec<f64>,
    particles: Vec<f64>,
    /// See [`BlockLimits::face_cost`](crate::model::BlockLimits::face_cost).
    face_cost: f64,
    /// A cut through a layer may look even now, but the layer moves across it.
    keeps_columns: bool,
}

impl<'a> Workload<'a> {
    /// In cycles like the clock's latest.
    pub fn new(model: &'a Model, particles: &[usize], clock: &Clock) -> Self {
        let weight = PARTICLE_COSTS[usize::from(clock.substeps > 0)] / f64::from(clock.cadence());
        Self::of(model, particles, weight)
    }

    /// Before the first cycle.
    pub fn foreseen(model: &'a Model, particles: &[usize]) -> Self {
        let is_split = model.corrections.substeps != Substeps::Never;
        let weight = if is_split { PARTICLE_COSTS[1] / USUAL_CADENCE } else { PARTICLE_COSTS[0] };
        Self::of(model, particles, weight)
    }

    fn of(model: &'a Model, particles: &[usize], weight: f64) -> Self {
        let (face_cost, keeps_columns) = (model.limits.face_cost as f64, model.setup.has_settling_dust());
        Self { face_cost, keeps_columns, ..Self::weighted(&model.layout, particles, weight) }
    }

    fn weighted(layout: &'a Layout, particles: &[usize], weight: f64) -> Self {
        Self {
            layout,
            face_cost: 0.0,
            keeps_columns: false,
            cells: (0..layout.block_count()).map(|number| layout.block(number).cell_count() as f64).collect(),
            particles: particles.iter().map(|&count| count as f64 * weight).collect(),
        }
    }

    /// The time of a step, with that for the borders.
    pub fn step_cost(&self, owners: &[usize]) -> f64 {
        self.work(owners) + self.face_cost * self.longest_border(owners)
    }

    /// Ranks wait for each other between the gas's kernels and the dust's, so each takes its slowest rank's time.
    fn work(&self, owners: &[usize]) -> f64 {
        let slowest = |costs: &[f64]| {
            let mut loads = vec![0.0; owners.len()];
            owners.iter().zip(costs).for_each(|(&owner, cost)| loads[owner] += cost);
            loads.into_iter().fold(0.0, f64::max)
        };
        slowest(&self.cells) + slowest(&self.particles)
    }

    /// That time, over what it would be if all ranks had the same work.
    pub fn imbalance(&self, owners: &[usize], ranks: usize) -> f64 {
        self.work(owners) * ranks as f64 / self.cells.iter().chain(&self.particles).sum::<f64>()
    }

    /// The rank of each block. Each rank gets one run of blocks, or two that mirror each other about the middle: where dust
    /// thins from one end to the other, as in a disk, that evens out both cells and particles. Where it has gathered in
    /// filaments, the blocks are dealt out, the fullest first.
    pub fn best_owners(&self, ranks: usize) -> Vec<usize> {
        let totals: Vec<f64> = self.cells.iter().zip(&self.particles).map(|(cells, dust)| cells + dust).collect();
        let by_rows: Vec<usize> = (0..totals.len()).collect();
        let mut by_columns = by_rows.clone();
        by_columns.sort_by_key(|&number| self.layout.block(number).origin);
        let mut ways = Vec::new();
        for (order, costs) in [&by_rows, &by_columns]
            .into_iter()
            .skip(self.keeps_columns.into())
            .flat_map(|order| [(order, &self.cells), (order, &totals)])
        {
            let costs: Vec<f64> = order.iter().map(|&number| costs[number]).collect();
            for runs in [ranks, 2 * ranks].into_iter().filter(|&runs| runs <= costs.len()) {
                let mut owners = vec![0; costs.len()];
                order
                    .iter()
                    .zip(even_runs(&costs, runs))
                    .for_each(|(&number, run)| owners[number] = run.min(2 * ranks - 1 - run));
                ways.push(owners);
            }
        }
        ways.push(self.dealt(ranks));
        let priced = ways.into_iter().map(|owners| (self.step_cost(&owners), owners));
        priced.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, owners)| owners).unwrap_or_default()
    }

    /// Each block goes to the rank with the fewest particles that has room for another.
    fn dealt(&self, ranks: usize) -> Vec<usize> {
        let (count, mut hands) = (self.cells.len(), vec![(0.0_f64, 0); ranks]);
        let (mut order, mut owners) = (Vec::from_iter(0..count), vec![0; count]);
        order.sort_by(|&a, &b| self.particles[b].total_cmp(&self.particles[a]));
        for number in order {
            let open = (0..ranks).filter(|&rank| hands[rank].1 < count.div_ceil(ranks));
            let rank =
                open.min_by(|&a, &b| hands[a].0.total_cmp(&hands[b].0).then(hands[a].1.cmp(&hands[b].1))).unwrap_or(0);
            (owners[number], hands[rank]) = (rank, (hands[rank].0 + self.particles[number], hands[rank].1 + 1));
        }
        owners
    }

    /// The most cells that any rank has on faces with others. Periodic ends are left out.
    fn longest_border(&self, owners: &[usize]) -> f64 {
        let mut areas = vec![0.0; owners.len()];
        for (number, a) in (0..owners.len()).flat_map(|number| [0, 1, 2].map(|a| (number, a))) {
            let block = self.layout.block(number);
            let beyond = block.global(std::array::from_fn(|b| if b == a { block.size[a] } else { 0 }));
            let pair = [owners[number], owners[self.layout.block_of(beyond)]];
            pair.iter()
                .filter(|_| pair[0] != pair[1])
                .for_each(|&rank| areas[rank] += self.cells[number] / block.size[a] as f64);
        }
        areas.into_iter().fold(0.0, f64::max)
    }
}

/// Cuts the blocks into runs of about the same total cost, none empty, and gives each block its run's number.
pub fn even_runs(costs: &[f64], count: usize) -> Vec<usize> {
    let share = costs.iter().sum::<f64>() / count as f64;
    let (mut before, mut runs) = (0.0, Vec::<usize>::new());
    for (number, cost) in costs.iter().enumerate() {
        let next = runs.last().map_or(0, |last| (last + 1).min(count - 1));
        let least = count.saturating_sub(costs.len() - number).max(runs.last().copied().unwrap_or(0));
        runs.push((((before + cost / 2.0) / share) as usize).clamp(least.min(next), next));
        before += cost;
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use crate::mesh::{Axis, Geometry, Grid};

    /// Of blocks with ten cells each.
    fn layout([across, up]: [usize; 2]) -> Layout {
        let axis = |cells| Axis { active: true, cells, ..Axis::left_out(0.0) };
        let grid = Grid { geometry: Geometry::Cartesian, axes: [axis(2 * across), Axis::left_out(0.0), axis(5 * up)] };
        Layout::new(&grid, [across, 1, up], 2)
    }

    fn owners(particles: &[usize]) -> Vec<usize> {
        Workload { face_cost: 2.0, ..Workload::weighted(&layout([particles.len(), 1]), particles, 1.0) }.best_owners(2)
    }

    #[test]
    fn a_layer_is_shared_by_columns_and_filaments_are_dealt_out() {
        let layer = [0, 0, 0, 0, 9, 9, 9, 9, 0, 0, 0, 0, 0, 0, 0, 0];
        assert_eq!(Workload::weighted(&layout([4, 4]), &layer, 1.0).best_owners(4), [0, 1, 2, 3].repeat(4));
        let (layout, filaments) = (layout([16, 1]), [0, 0, 0, 0, 30, 30, 30, 30, 0, 0, 0, 0, 0, 0, 0, 0]);
        let workload = Workload::weighted(&layout, &filaments, 1.0);
        assert_eq!(workload.imbalance(&workload.best_owners(4), 4), 1.0);
        // Over slow links the borders would cost more than that gains.
        assert!(Workload { face_cost: 40.0, ..workload }.best_owners(4).is_sorted());
    }

    #[test]
    fn runs_share_the_cost_and_none_is_left_empty() {
        assert_eq!(even_runs(&[1.0; 6], 3), [0, 0, 1, 1, 2, 2]);
        assert_eq!(even_runs(&[5.0, 1.0, 1.0, 1.0, 1.0, 1.0], 2), [0, 1, 1, 1, 1, 1]);
        assert_eq!(even_runs(&[100.0, 1.0, 1.0, 1.0], 4), [0, 1, 2, 3]);
        assert_eq!(even_runs(&[1.0, 1.0, 1.0, 100.0], 3), [0, 0, 1, 2]);
    }

    #[test]
    fn runs_are_mirrored_only_where_that_pays() {
        assert_eq!(owners(&[100, 83, 72, 65]), [0, 1, 1, 0]);
        assert_eq!(owners(&[82, 81, 80, 79]), [0, 0, 1, 1]);
        assert_eq!(owners(&[300, 10, 10, 10, 10, 260]), [0, 0, 0, 1, 1, 1]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn every_rank_works_and_no_slower_than_with_even_cells(
            particles in prop::collection::vec(prop_oneof![Just(0), 0..1000_usize], 6..40),
            ranks in 1..=6_usize,
        ) {
            let layout = layout([particles.len(), 1]);
            let workload = Workload::weighted(&layout, &particles, 1.0);
            let owners = workload.best_owners(ranks);
            prop_assert!(owners.iter().all(|&owner| owner < ranks) && (0..ranks).all(|rank| owners.contains(&rank)));
            prop_assert!(workload.step_cost(&owners) <= workload.step_cost(&even_runs(&workload.cells, ranks)));
        }
    }
}
