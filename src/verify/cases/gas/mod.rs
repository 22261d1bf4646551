//! The gas alone.

pub mod cooling_wave;
pub mod oblique_wave;
pub mod orbital_advection;
pub mod planet;
pub mod shearing_wave;
pub mod shock_tube;
pub mod sod_tube;
pub mod sound_wave;
pub mod stretched_grid;
pub mod substeps;
pub mod vertical_shear;
pub mod viscous_ring;
pub mod viscous_wave;
