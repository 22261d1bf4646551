//! How inert each cell's dust is beside its gas; see src/plan/heavy.rs.

use crate::backend::cpu::context::{Cell, Context};
use crate::backend::cpu::fields::{Fields, Store};
use crate::backend::cpu::lanes::*;
use crate::declaration::Field;
use crate::model::Entry;
use crate::plan::{HEAVY, Loading};
use crate::setup::Coupling;

/// The drag's deposit, beside a state of the gas.
pub struct Dusty<'a> {
    pub load: &'a Store,
    pub gas: &'a Store,
    /// Whether the cycle is heavy. If not, no cell is.
    pub is_heavy: bool,
}

impl<'a> Dusty<'a> {
    pub fn new(context: &Context, fields: &'a Fields, gas: Field) -> Self {
        let is_heavy = context.clock.loading > Loading::Light && context.model.setup.scheme.coupling == Coupling::Stiff;
        Self { load: fields.get(Field::Load), gas: fields.get(gas), is_heavy }
    }

    /// K, as a mass.
    #[inline(always)]
    pub fn inertia<S: Simd>(&self, simd: S, context: &Context, cell: Cell) -> Lanes<S> {
        load(simd, self.load.part(0), context.index_of(cell))
    }

    /// K / rho.
    #[inline(always)]
    fn heaviness<S: Simd>(&self, simd: S, context: &Context, cell: Cell) -> Lanes<S> {
        let density = 1.0 + load(simd, self.gas.part(0), context.index_of(cell));
        self.inertia(simd, context, cell) / (context.entry(simd, Entry::MASS, cell) * density)
    }

    /// From 0 to 1, as the heavier of two cells goes through the range [`HEAVY`].
    #[inline(always)]
    pub fn heavy_share<S: Simd>(&self, simd: S, context: &Context, cell: Cell, neighbour: Cell) -> Lanes<S> {
        let heaviness = self.heaviness(simd, context, cell).max(self.heaviness(simd, context, neighbour));
        ((heaviness - HEAVY[0]) * (1.0 / (HEAVY[1] - HEAVY[0]))).max(0.0).min(1.0)
    }
}

/// Stores the K / rho that second kicks are fitted to. It is zero up to K / rho = 1, where the slip does not oscillate.
pub fn view_heaviness(context: Context, fields: &mut Fields) {
    fields.writing(Field::Response, |out, fields| {
        let (dusty, runs) = (Dusty::new(&context, fields, Field::Gas), context.runs(1));
        vectorised!(simd => for (cell, count) in runs {
            let heaviness = dusty.heaviness(simd, &context, cell);
            let fitted = ((heaviness - HEAVY[0]) * 4.0).max(0.0).min(heaviness);
            out.store(context.index_of(cell), count, Vec4::new(fitted, Vec3::zero(simd)));
        })
    });
}
