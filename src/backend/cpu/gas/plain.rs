//! The stage of a Cartesian box with no options, whose tables do not vary along a row. Most long runs have one.

use crate::backend::cpu::context::{Cell, Context, Level};
use crate::model::{Entry, Slot, Table};
use crate::plan::{Stage, StageKind};

const BY_AXIS: [Table; 7] = [
    Table::FaceSound,
    Table::Imbalance,
    Table::Pull,
    Table::LowerWeight,
    Table::UpperWeight,
    Table::InverseLength,
    Table::Advection,
];

/// The entries that such a stage reads.
pub struct Plain {
    level: Level,
    /// Those that change from row to row, with their origin and strides.
    stored: Vec<(Table, usize, i64, [i64; 3])>,
}

impl Plain {
    pub fn of_stage(context: &Context, stage: &Stage) -> Option<Self> {
        Self::unforced(context).filter(|_| matches!(stage.kind, StageKind::First | StageKind::Later))
    }

    /// For kernels that add the forces.
    pub fn unforced(context: &Context) -> Option<Self> {
        let (model, gas) = (context.model, &context.model.setup.gas);
        let has_options = gas.viscosity.is_some()
            || gas.density_floor.is_some()
            || model.gas_pull.is_some()
            || model.declared.on_gas().next().is_some()
            || model.setup.ideal_gas().is_some();
        if has_options { None } else { Self::new(context) }
    }

    pub fn new(context: &Context) -> Option<Self> {
        let model = context.model;
        if model.setup.gas.damping_rate.is_some() || context.geometry().is_curved() {
            return None;
        }
        let mut plain = Self { level: Level::default(), stored: Vec::new() };
        let by_axis = BY_AXIS.into_iter().flat_map(|table| (0..3).map(move |a| (table, a)));
        for (table, k) in by_axis.chain([(Entry::SOUND.table, Entry::SOUND.part)]) {
            match model.tables.slot(table, k) {
                Slot::Constant(value) => plain.level[table as usize][k] = value,
                // A row holds one sound speed for both of its faces.
                Slot::Stored { .. } if table == Table::FaceSound => return None,
                Slot::Stored { origin, strides } if strides[0] == 0 => plain.stored.push((table, k, origin, strides)),
                Slot::Stored { .. } => return None,
            }
        }
        Some(plain)
    }

    pub fn level(&mut self, context: &Context, row: Cell) -> &Level {
        for &(table, k, origin, strides) in &self.stored {
            self.level[table as usize][k] =
                context.tables[(origin + row[1] * strides[1] + row[2] * strides[2]) as usize];
        }
        &self.level
    }
}
