//! The ideal gas.

pub mod friction;
mod report;
pub mod riemann;
pub mod stage;
pub mod state;
pub mod view;
