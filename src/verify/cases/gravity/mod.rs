//! Self-gravity.

pub mod bound_clump;
pub mod collapse;
pub mod disk_gravity;
pub mod dust_swing;
pub mod gas_swing;
pub mod gravitoturbulence;
pub mod gravity_slab;
pub mod jeans_mode;
