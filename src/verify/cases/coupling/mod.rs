//! Gas and dust that push on each other.

pub mod cadence;
pub mod conservation;
pub mod deceleration;
pub mod dusty_shock;
pub mod dusty_wave;
pub mod falling_clump;
pub mod friction;
pub mod rigid_disk;
pub mod spherical_disk;
pub mod stiff_tracer;
pub mod stiffness;
pub mod terminal_slip;
pub mod tight_dust;
pub mod tight_gap;

pub use dusty_wave::Wave;
