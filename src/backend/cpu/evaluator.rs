//! Evaluates the set-up's formulas for eight cells or particles at once.

use super::context::Context;
use super::lanes::*;
use crate::declaration::{INPUTS, Input};
use crate::formula::Program;

/// The inputs and workspace of formulas.
#[repr(C, align(64))]
pub struct Evaluator {
    inputs: [[f64; WIDTH]; INPUTS.len()],
    /// The outputs of the last program, then its registers.
    workspace: Aligned,
    output_count: usize,
}

impl Evaluator {
    /// Evaluates formulas at a time this long before the end of the cycle.
    pub fn new(context: &Context, before_end: f64) -> Self {
        let inputs = context.timed_inputs(before_end).map(|value| [value; WIDTH]);
        Self { inputs, workspace: Aligned::default(), output_count: 0 }
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, input: Input, value: Lanes<S>) {
        value.store_array(&mut self.inputs[input as usize]);
    }

    #[inline(always)]
    pub fn set_vector<S: Simd>(&mut self, input: Input, value: Vec3<S>) {
        value.store(&mut self.inputs[input as usize..]);
    }

    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, program: &Program, outputs: usize) {
        if self.workspace.len() < WIDTH * (outputs + program.registers()) {
            self.workspace = Aligned::zeros(WIDTH * (outputs + program.registers()));
        }
        self.output_count = outputs;
        let (outputs, registers) = self.workspace.as_chunks_mut().0.split_at_mut(outputs);
        outlined!(simd => program.evaluate_lanes(&self.inputs, outputs, registers));
    }

    #[inline(always)]
    pub fn outputs(&self) -> &[[f64; WIDTH]] {
        &self.workspace.as_chunks().0[..self.output_count]
    }

    /// A program's outputs at a position.
    #[inline(always)]
    pub fn at<S: Simd, const N: usize>(&mut self, program: &Program, x: Vec3<S>) -> Vector<S, N> {
        let simd = x[0].simd;
        self.set_vector(Input::Position, x);
        self.run(simd, program, N);
        let mut values = Vector::zero(simd);
        for k in 0..N {
            values[k] = Lanes::load_array_ref(simd, &self.outputs()[k]);
        }
        values
    }
}
