//! Adds the mass of the species with feedback to the first part of the scatter's sums.

use bytemuck::Zeroable;

use super::Dust;
use super::batch::rows::{Pass, Row};
use super::scatter::{DEPOSIT_REACH, Depositor};
use super::store::Turn;
use super::weights::Clouds;
use crate::backend::cpu::context::Context;
use crate::backend::cpu::lanes::*;

/// The mass of the species with feedback, scaled as losses are.
pub fn deposit_mass(context: Context, dust: &mut Dust, sums: &mut [[i64; 4]]) {
    dust.forget_early_deposit(sums);
    let mut depositor = Depositor::new(sums, [f64::from(context.clock.loss_exponent).exp2(), 0.0, 0.0, 0.0]);
    let (mut clouds, mut payload) = (Clouds::zeroed(), [Row::all(0.0); 4]);
    vectorised!(simd => dust.each_batch(0, &[], |Turn { batch, count, mut ahead, .. }| {
        let pass = Pass { context, simd, count };
        pass.lanes().for_each(|k| payload[0][k] = batch.mass[k] * context.model.species[batch.species(k)].feedback);
        clouds.locate(&pass, &batch.positions, DEPOSIT_REACH);
        clouds.weights_at(&pass, &batch.positions);
        depositor.deposit(&pass, &clouds, &payload, pass.everyone(), &mut ahead);
    }));
}
