//! What blocks have sent and others are yet to receive.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::backend::cpu::grid::fill::Fill;
use crate::backend::cpu::grid::halo::Letter;
use crate::backend::depth::Depth;
use crate::backend::partition::Partition;
use crate::mesh::Route;
use crate::model::Model;

/// The mail of one kind of exchange.
pub struct Post {
    /// By route. One block writes each and one reads it, never at the same time.
    boxes: Vec<Mutex<Vec<Letter>>>,
    /// For each of this rank's blocks, the routes that start there and those that end there.
    pub routes: Vec<[Vec<usize>; 2]>,
    /// By route and [`Depth`]; empty unless it is a fill that touches this rank.
    pub fills: Vec<[Fill; Depth::ALL.len()]>,
}

impl Post {
    pub fn new(partition: &Partition, routes: &[Route], filled: Option<&Model>) -> Self {
        let mut by_block = vec![[Vec::new(), Vec::new()]; partition.local.len()];
        for (number, route) in routes.iter().enumerate() {
            for (end, block) in [route.from, route.to].into_iter().enumerate() {
                partition
                    .block_index_of(block)
                    .into_iter()
                    .for_each(|block_index| by_block[block_index][end].push(number));
            }
        }
        let fill = |route: &Route| {
            let is_ours = [route.from, route.to].iter().any(|&block| partition.block_index_of(block).is_some());
            filled
                .filter(|_| is_ours)
                .map_or_else(Default::default, |model| Depth::ALL.map(|depth| Fill::new(model, route, depth)))
        };
        Self {
            fills: routes.iter().map(fill).collect(),
            boxes: routes.iter().map(|_| Mutex::default()).collect(),
            routes: by_block,
        }
    }

    pub fn open(&self, route: usize) -> MutexGuard<'_, Vec<Letter>> {
        self.boxes[route].lock().unwrap_or_else(PoisonError::into_inner)
    }
}
