//! Answers that do not come from the solver: equilibria, linear modes, closed forms and reference ODEs.

mod bisection;
mod coagulation;
mod disk_orbit;
mod drift;
mod dusty_shock;
mod dusty_wave;
mod eigen;
mod gravity;
mod ideal_gas;
mod kepler;
mod norms;
mod ode;
mod riemann;
mod rigid_disk;
mod shearing_wave;
mod streaming;
mod streaming_scan;
mod viscous_ring;

pub use bisection::bisect;
pub use coagulation::Coagulation;
pub use disk_orbit::{DiskOrbit, OrbitState};
pub use drift::{DriftEquilibrium, DustSpecies};
pub use dusty_shock::{DustyShock, ShockDrag};
pub use dusty_wave::DustyWave;
pub use gravity::{GravityWave, fallen_share, jeans_rate, kuzmin_potential, ring_frequency_squared, softened_pull};
pub use ideal_gas::{IdealTube, cooled_frequency};
pub use kepler::KeplerOrbit;
pub use norms::{distance, farthest_from, l1, least, mean, median, order, peak, rms, slope, weighted_mean};
pub use ode::integrate;
pub use riemann::{GasState, RiemannSolution};
pub use rigid_disk::RigidDisk;
pub use shearing_wave::{ShearingWave, WaveAmplitudes};
pub use streaming::{Mixing, ModeProblem, StreamingMode};
pub use streaming_scan::ModeScan;
pub use viscous_ring::ViscousRing;

#[cfg(test)]
#[track_caller]
fn assert_close(measured: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(measured.len(), expected.len());
    let close = measured.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(close, "{measured:?} is not within {tolerance:e} of {expected:?}");
}
