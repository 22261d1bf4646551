//! The kernels that find the potential, in their order.

use super::fourier::Way;
use super::{SelfGravity, fourier, green, pull, source};
use crate::declaration::{Holding, Scratch, Share, Step};
use crate::mesh::Grid;
use crate::physics::Pair;
use crate::setup::Setup;

pub struct Solve {
    pub scratch: Scratch,
    pub steps: Vec<Step>,
    pub kernels: Vec<Pair>,
}

impl Solve {
    /// Each kernel comes with how it needs the scratch to be held.
    pub fn new(scratch: Scratch, kernels: impl IntoIterator<Item = (Holding, Pair)>) -> Self {
        let (mut solve, mut held) = (Self { scratch, steps: Vec::new(), kernels: Vec::new() }, Holding::Blocks);
        for (holding, kernel) in kernels {
            solve.steps.extend((holding != held).then_some(Step::Regroup([held, holding])));
            solve.steps.push(Step::Kernel(kernel.declared.name));
            solve.kernels.push(kernel);
            held = holding;
        }
        solve
    }
}

/// The active axes in the order in which the solve takes them: y must come before x, for the shear.
fn order(grid: &Grid) -> Vec<usize> {
    [1, 0, 2].into_iter().filter(|&a| grid.axes[a].active).collect()
}

impl SelfGravity {
    pub fn solve(&self, setup: &Setup, share: Share) -> Solve {
        // Slabs are cut across the last axis, and for the work along that one across the first.
        let axes = order(&setup.grid);
        let cuts = if let [first, .., last] = axes[..] { [Some(last), Some(first)] } else { [None; 2] };
        let (scratch, cut_for) =
            (Scratch::new(&setup.grid, cuts, share), |a| cuts[usize::from(axes.last() == Some(&a))]);
        let waves = axes.iter().copied().filter(|&a| a != 2);
        let transform = |a: usize, way: Way| (cut_for(a), fourier::declare(setup, &scratch, cut_for(a), a, way));
        let on_slabs = (waves.clone().map(|a| transform(a, Way::Forward)))
            .chain([(cuts[1], green::declare(*self, setup, &scratch, cuts[1]))])
            .chain(waves.rev().map(|a| transform(a, Way::Back)))
            .map(|(cut, kernel)| (Holding::Slabs(cut), kernel));
        let on_blocks = |kernel| [(Holding::Blocks, kernel)];

        let [first, last] = [source::declare(*self, setup), pull::declare(*self, setup)].map(on_blocks);
        let mut solve = Solve::new(scratch, first.into_iter().chain(on_slabs).chain(last));
        solve.kernels.extend(self.is_extended(setup).then(pull::declare_extension));
        solve
    }

    /// Whether particles gather the pull from ghosts that no fill reaches.
    pub fn is_extended(&self, setup: &Setup) -> bool {
        self.of_dust && !setup.grid.fixed_ends().is_empty()
    }
}
