//! The set-up's formulas, evaluated for a batch of particles.

use super::rows::{BATCH, Pass, Row};
use crate::backend::cpu::context::Context;
use crate::backend::cpu::dust::Batch;
use crate::backend::cpu::dust::position::Positions;
use crate::backend::cpu::lanes::*;
use crate::declaration::{INPUTS, Input};
use crate::formula::Program;

pub struct BatchProgram<'a> {
    program: &'a Program,
    registers: Vec<Row>,
    /// The register of each input that the program reads.
    inputs: [Option<usize>; INPUTS.len()],
}

impl<'a> BatchProgram<'a> {
    /// Evaluates formulas at a time this long before the end of the cycle.
    pub fn new(context: &Context, program: &'a Program, before_end: f64) -> Self {
        let registers = program.first_values(&context.timed_inputs(before_end)).map(Row::all).collect();
        let mut inputs = [None; INPUTS.len()];
        program.input_registers().for_each(|(input, register)| inputs[input] = Some(register));
        Self { program, registers, inputs }
    }

    /// Where to write an input, if the program reads it.
    pub fn input(&mut self, input: Input) -> Option<&mut Row> {
        self.input_at(input as usize)
    }

    pub fn set(&mut self, input: Input, values: &Row) {
        self.input(input).into_iter().for_each(|row| *row = *values);
    }

    pub fn input_at(&mut self, index: usize) -> Option<&mut Row> {
        self.inputs[index].map(|register| &mut self.registers[register])
    }

    pub fn run<S: Simd>(&mut self, pass: &Pass<S>, positions: &Positions) {
        for a in 0..3 {
            if let Some(register) = self.inputs[Input::Position as usize + a] {
                positions.coordinates_of(pass, a, &mut self.registers[register]);
            }
        }
        let (program, registers) = (self.program, bytemuck::cast_slice_mut(&mut self.registers));
        outlined!(pass.simd => program.compute::<BATCH>(registers, pass.lanes().end));
    }

    pub fn output(&self, number: usize) -> &Row {
        &self.registers[self.program.output_register(number)]
    }

    /// From a program with `width` outputs for each species, one part of each particle's own.
    pub fn own_output<S: Simd>(&self, pass: &Pass<S>, batch: &Batch, [part, width]: [usize; 2], out: &mut Row) {
        if pass.context.model.species.len() == 1 {
            *out = *self.output(part);
        } else {
            pass.lanes().for_each(|k| out[k] = self.output(batch.species(k) * width + part)[k]);
        }
    }
}
