//! A k-d tree whose nodes are open to view, as the potential needs their masses.

use std::ops::Range;

use super::vector::{Vector, distance_squared};

#[derive(Clone, Default)]
pub struct Node {
    lower: Vector,
    upper: Vector,
    pub items: Range<usize>,
    /// How far ahead the second child lies; the first comes next. Zero for a leaf.
    pub skip: usize,
}

pub struct Tree<T> {
    pub items: Vec<(Vector, T)>,
    /// The root first.
    pub nodes: Vec<Node>,
}

impl<T: Send> Tree<T> {
    /// Splits at medians, so the depth is log(n) however the points crowd. `leaf` is at least 2.
    pub fn new(mut items: Vec<(Vector, T)>, leaf: usize) -> Self {
        let mut nodes = vec![Node::default(); 2 * items.len().div_ceil(leaf).next_power_of_two() - 1];
        split(&mut items, 0, &mut nodes);
        Self { items, nodes }
    }

    /// Visits the items nearer than √`reach`, by their place in `items` and with their squared distance.
    /// A visit may lower `reach`.
    pub fn search(&self, centre: Vector, reach: &mut f64, visit: &mut impl FnMut(usize, f64, &mut f64)) {
        if self.nodes[0].gap_squared(centre) < *reach {
            self.descend(0, centre, reach, visit);
        }
    }

    fn descend(&self, at: usize, centre: Vector, reach: &mut f64, visit: &mut impl FnMut(usize, f64, &mut f64)) {
        let node = &self.nodes[at];
        if node.skip == 0 {
            for place in node.items.clone() {
                let squared = distance_squared(self.items[place].0, centre);
                if squared < *reach {
                    visit(place, squared, reach);
                }
            }
            return;
        }
        let child = |at: usize| (self.nodes[at].gap_squared(centre), at);
        let (first, second) = (child(at + 1), child(at + node.skip));
        let (near, far) = if first.0 <= second.0 { (first, second) } else { (second, first) };
        if near.0 < *reach {
            self.descend(near.1, centre, reach, visit);
        }
        if far.0 < *reach {
            self.descend(far.1, centre, reach, visit);
        }
    }
}

impl Node {
    #[inline(always)]
    fn gap_squared(&self, point: Vector) -> f64 {
        distance_squared(point.sup(&self.lower).inf(&self.upper), point)
    }
}

fn split<T: Send>(items: &mut [(Vector, T)], start: usize, nodes: &mut [Node]) {
    let (mut lower, mut upper) = (Vector::repeat(f64::INFINITY), Vector::repeat(f64::NEG_INFINITY));
    for (point, _) in &*items {
        (lower, upper) = (lower.inf(point), upper.sup(point));
    }
    let below = nodes.len() / 2;
    nodes[0] = Node { lower, upper, items: start..start + items.len(), skip: if below == 0 { 0 } else { below + 1 } };
    if below == 0 {
        return;
    }
    let widest = (0..3).max_by(|&a, &b| (upper[a] - lower[a]).total_cmp(&(upper[b] - lower[b]))).unwrap_or(0);
    let half = items.len() / 2;
    items.select_nth_unstable_by(half, |a, b| a.0[widest].total_cmp(&b.0[widest]));
    let ((first, second), (first_nodes, second_nodes)) = (items.split_at_mut(half), nodes[1..].split_at_mut(below));
    rayon::join(|| split(first, start, first_nodes), || split(second, start + half, second_nodes));
}
