//! The work in each block, and which rank should hold it.

use crate::mesh::Layout;

/// A way of sharing with longer borders is taken only if it shortens the step by this factor.
const BORDER_PENALTY: f64 = 1.05;

/// The updates that a step makes in each block. A particle's costs about as much as a cell's.
pub struct Workload {
    cells: Vec<f64>,
    particles: Vec<f64>,
}

impl Workload {
    /// Each block's particles step once in `cadence` steps.
    pub fn new(layout: &Layout, particles: &[usize], cadence: u32) -> Self {
        Self {
            cells: (0..layout.block_count()).map(|number| layout.block(number).cell_count() as f64).collect(),
            particles: particles.iter().map(|&count| count as f64 / f64::from(cadence)).collect(),
        }
    }

    /// Ranks wait for each other between the gas's kernels and the dust's, so each takes its slowest rank's time.
    pub fn step_cost(&self, owners: &[usize]) -> f64 {
        let slowest = |costs: &[f64]| {
            let mut loads = vec![0.0; owners.len()];
            owners.iter().zip(costs).for_each(|(&owner, cost)| loads[owner] += cost);
            loads.into_iter().fold(0.0, f64::max)
        };
        slowest(&self.cells) + slowest(&self.particles)
    }

    /// The rank of each block. Each rank gets one run of blocks, or two that mirror each other about the middle:
    /// where dust thins from one end to the other, as in a disk, that evens out both cells and particles.
    pub fn best_owners(&self, ranks: usize) -> Vec<usize> {
        let totals: Vec<f64> = self.cells.iter().zip(&self.particles).map(|(cells, dust)| cells + dust).collect();
        let mut ways = Vec::new();
        for costs in [&self.cells, &totals] {
            ways.push((even_runs(costs, ranks), 1.0));
            if costs.len() >= 2 * ranks {
                let mirrored = even_runs(costs, 2 * ranks).into_iter().map(|run| run.min(2 * ranks - 1 - run));
                ways.push((mirrored.collect(), BORDER_PENALTY));
            }
        }
        let priced = ways.into_iter().map(|(owners, penalty)| (penalty * self.step_cost(&owners), owners));
        priced.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, owners)| owners).unwrap_or_default()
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

    fn of(particles: &[f64]) -> Workload {
        Workload { cells: vec![10.0; particles.len()], particles: particles.to_vec() }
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
        assert_eq!(of(&[100.0, 83.0, 72.0, 65.0]).best_owners(2), [0, 1, 1, 0]);
        assert_eq!(of(&[82.0, 81.0, 80.0, 79.0]).best_owners(2), [0, 0, 1, 1]);
        assert_eq!(of(&[300.0, 10.0, 10.0, 10.0, 10.0, 260.0]).best_owners(2), [0, 0, 0, 1, 1, 1]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn every_rank_works_and_no_slower_than_with_even_cells(
            particles in prop::collection::vec(prop_oneof![Just(0.0), 0.0..1e3], 6..40),
            ranks in 1..=6_usize,
        ) {
            let workload = of(&particles);
            let owners = workload.best_owners(ranks);
            prop_assert!(owners.iter().all(|&owner| owner < ranks) && (0..ranks).all(|rank| owners.contains(&rank)));
            prop_assert!(workload.step_cost(&owners) <= workload.step_cost(&even_runs(&workload.cells, ranks)));
        }
    }
}
