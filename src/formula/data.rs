//! Curves and lattices as parts of a formula.

use std::sync::Arc;

use super::tree::Node;
use super::{Curve, Formula, Lattice};

impl Curve {
    /// The table's value at an abscissa in the table's own units. Beyond its ends it keeps the last value.
    pub fn of(self: &Arc<Self>, abscissa: &Formula) -> Formula {
        let [first, last] = self.range.map(Formula::number);
        Formula::number(self.height) * Formula::curve(self, 0, (abscissa - &first) / (last - first))
    }
}

impl Formula {
    pub(super) fn curve(curve: &Arc<Curve>, order: u8, share: Self) -> Self {
        match share.constant() {
            Some(share) if (0.0..=1.0).contains(&share) => Self::number(curve.at(order, share)),
            _ => Self::branch(Node::Curve(curve.clone(), order, [share])),
        }
    }

    /// Each call of a table, with the share of the way along it that is asked for.
    pub fn curves(&self) -> Vec<(Arc<Curve>, Self)> {
        let mut found: Vec<_> = self.node().arguments().iter().flat_map(Self::curves).collect();
        if let Node::Curve(curve, _, [share]) = self.node() {
            found.push((curve.clone(), share.clone()));
        }
        found
    }
}

impl Lattice {
    /// The slope along one index, by a centred difference.
    pub(super) fn slope(self: &Arc<Self>, index: &[Formula], a: usize) -> Formula {
        let [below, above] = [-0.5, 0.5].map(|step| {
            let mut index = index.to_vec();
            index[a] = &index[a] + Formula::number(step);
            Formula::lattice(self, index)
        });
        above - below
    }
}

impl Formula {
    pub fn lattice(lattice: &Arc<Lattice>, index: Vec<Self>) -> Self {
        match [0, 1, 2].map(|a| index[a].constant()) {
            [Some(i), Some(j), Some(k)] => Self::number(lattice.at([i, j, k])),
            _ => Self::branch(Node::Lattice(lattice.clone(), index)),
        }
    }
}
