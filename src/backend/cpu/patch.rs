//! One block's fields and particles.

use std::sync::{Mutex, RwLock};

use num_complex::Complex64;

use super::dust::Dust;
use super::fields::{Fields, SLACK, Store};
use super::lanes::*;
use crate::mesh::Block;
use crate::model::Model;

pub struct Patch {
    pub block: Block,
    pub tables: Vec<f64>,
    pub fields: Fields,
    /// Holds the scatter's integer sums, four a cell.
    pub sums: Aligned,
    pub dust: Dust,
}

impl Patch {
    pub fn new(model: &Model, number: usize) -> Self {
        let (block, cells) = (model.layout.block(number), model.layout.padded_count());
        let mut tables = model.tables.values(&model.setup, &model.background, &model.layout, &block);
        tables.resize(tables.len() + SLACK, 0.0);
        let store = |field| {
            if model.declared.about(field).role.is_gathered() {
                Store::interleaved(cells)
            } else {
                Store::planes_after(cells, model.layout.ghosts[0] as usize)
            }
        };
        Self {
            block,
            tables,
            fields: Fields::new(model.plan().fields().into_iter().map(|field| (field, store(field))).collect()),
            sums: Aligned::zeros(if model.setup.has_dust() { 4 * (cells + SLACK) } else { 0 }),
            dust: Dust::new(model),
        }
    }
}

/// The parts of a block that kernels write.
pub struct Parts<'a> {
    /// The block's index among those of its rank.
    pub block_index: usize,
    pub fields: &'a mut Fields,
    pub sums: &'a mut [[i64; 4]],
    pub dust: &'a mut Dust,
    /// The complex scratch of the whole rank.
    pub scratch: &'a RwLock<Vec<Complex64>>,
    pub ledger: &'a Mutex<Vec<[i64; 4]>>,
}
