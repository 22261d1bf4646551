//! The particles.
//!
//! A shader takes one particle through a whole push. Here a batch of 64 goes through it together, one short loop after
//! another. Each loop then keeps its numbers in registers, and questions about the set-up are asked once a batch.

mod carry;
mod diffusion;
pub mod drag;
mod drift;
mod flight;
mod flow;
mod formulas;
mod gather;
pub mod grains;
mod kick;
mod place;
pub mod push;
mod refit;
pub mod relaxation;
pub mod rows;
pub mod scatter;
mod species;
mod store;
mod weights;
mod work;

pub use store::{Batch, Dust, Turn};
