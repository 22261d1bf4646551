//! The particles.
//!
//! A shader takes one particle through a whole push. Here a batch of 64 goes through it together, one short loop after
//! another. Each loop then keeps its numbers in registers, and questions about the set-up are asked once a batch.
//! A function with a shader function's name leaves in the batch's rows what that one returns.

pub mod batch;
pub mod carry;
mod diffusion;
pub mod drag;
mod drift;
mod flight;
mod flow;
mod kick;
pub mod mass;
pub mod moments;
mod position;
pub mod push;
mod refit;
pub mod resize;
pub mod scatter;
mod store;
mod weights;
mod work;

pub use store::{Batch, Dust, Turn};
