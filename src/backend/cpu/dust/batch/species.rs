//! What particles have from their species.

use bytemuck::{Pod, Zeroable};

use super::relaxation::Relaxations;
use super::rows::{Pass, Row};
use crate::backend::cpu::dust::Batch;
use crate::backend::cpu::lanes::*;
use crate::model::SpeciesConstants;

/// [`SpeciesConstants`], in rows.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Traits {
    /// What the momentum is measured from: the species' drift, or along phi the spin of the particle's cell.
    pub reference: [Row; 3],
    pub slip: [Row; 3],
    pub force: [Row; 3],
    pub imbalance: [Row; 3],
    pub drag_rate: Row,
    pub feedback: Row,
    /// Over this cycle. The push fills them in where the drag is not constant.
    pub relaxations: Relaxations,
}

const ROWS: usize = size_of::<Traits>() / size_of::<Row>();

/// Each species' value of each row of [`Traits`].
pub struct SpeciesTable {
    values: Vec<[f64; ROWS]>,
    /// The rows in which species differ.
    varying: Vec<usize>,
}

impl SpeciesTable {
    pub fn new<S: Simd>(pass: &Pass<S>) -> Self {
        let row_values = |species: &SpeciesConstants| {
            let mut values = [0.0; ROWS];
            let (constants, relaxation) = values.split_at_mut(SpeciesConstants::COUNT);
            constants.copy_from_slice(&species.as_array());
            relaxation.copy_from_slice(&Relaxations::at_rate(pass, species.drag_rate));
            values
        };
        let values: Vec<[f64; ROWS]> = pass.context.model.species.iter().map(row_values).collect();
        let varying = (0..ROWS).filter(|&row| values.iter().any(|species| species[row] != values[0][row])).collect();
        Self { values, varying }
    }

    /// For a batch of the first species.
    pub fn first(&self) -> Traits {
        bytemuck::cast(self.values[0].map(Row::all))
    }

    pub fn fill<S: Simd>(&self, pass: &Pass<S>, batch: &Batch, traits: &mut Traits) {
        let rows: &mut [Row; ROWS] = bytemuck::cast_mut(traits);
        for &row in &self.varying {
            pass.lanes().for_each(|k| rows[row][k] = self.values[batch.species(k)][row]);
        }
    }
}
