//! The ideal gas.

pub mod friction;
pub mod riemann;
pub mod stage;
pub mod state;
pub mod view;
