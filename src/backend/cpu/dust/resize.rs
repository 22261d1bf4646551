//! Lends a physics module the sizes of a batch of particles, with a law that it can try at other sizes.

use bytemuck::Zeroable;

use super::batch::formulas::BatchProgram;
use super::batch::rows::{Members, Pass, Row};
use super::weights::Clouds;
use super::{Dust, Turn};
use crate::backend::cpu::context::Context;
use crate::backend::cpu::fields::Fields;
use crate::backend::cpu::lanes::*;
use crate::declaration::{Field, Input, Law};

/// A law's three outputs for each particle of a batch, at these sizes.
pub type Trial<'a> = dyn FnMut(&Row) -> [Row; 3] + 'a;

/// The law's first four arguments are the parts of [`Field::Seen`] at a particle. `change` takes the sizes and those
/// particles that have one, and returns the ones for which it fails. The result is the fault code of such a particle.
pub fn resize(
    context: Context,
    (fields, dust): (&Fields, &mut Dust),
    law: &Law,
    mut change: impl FnMut(&mut Row, Members, &mut Trial) -> Members,
) -> u32 {
    let (mut program, mut clouds, mut fault) = (BatchProgram::new(&context, &law.program, 0.0), Clouds::zeroed(), 0);
    vectorised!(simd => dust.each_batch(0, &[], |Turn { batch, count, .. }| {
        let pass = Pass { context, simd, count };
        let around = clouds.gather_between_cycles(&pass, batch, fields.get(Field::Seen));
        law.arguments.iter().zip(&around).for_each(|(&input, values)| program.set(input, values));
        let (mut sizes, sized) = (batch.size, (0..count).filter(|&k| batch.size[k] > 0.0).fold(0, |all, k| all | 1 << k));
        let failed = change(&mut sizes, sized, &mut |sizes| {
            let mut outputs = [Row::all(0.0); 3];
            program.set(Input::Size, sizes);
            program.run(&pass, &batch.positions);
            (0..3).for_each(|part| program.own_output(&pass, batch, [part, 3], &mut outputs[part]));
            outputs
        });
        batch.size = sizes;
        fault = fault.max(batch.positions.fault_code(&context, failed).unwrap_or(0));
    }));
    fault
}
