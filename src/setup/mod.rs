//! A checked description of a run, in code units.

pub mod changes;
mod disk;
mod dust;
mod gas;
mod ideal;
mod in_gas;
mod output;
mod physics;
mod refusals;
mod scale;
mod scheme;
mod start;
mod whole;
mod words;

pub use changes::compare_physics;
pub use disk::Disk;
pub use dust::{DustField, DustSource, GrainKind, ListedParticle, Placement, Sizing, Species};
pub use gas::{EquationOfState, Gas, GasMode};
pub use ideal::IdealGas;
pub use in_gas::InGas;
pub use output::{Output, Profile, Reduction, UserDiagnostic};
pub use physics::{BODY_ARRAYS, BodyArrays, Course, Orbit, Physics};
pub use refusals::{REFUSALS, Refusal};
pub use scale::{Scale, is_angle};
pub use scheme::{
    Cadence, Coupling, Integrator, Pusher, Reconstruction, Riemann, Scheme, Substeps, Weights, courant_numbers,
};
pub use start::{InLoadedGas, Perturbation, Start};
pub use whole::{Setup, ShearingBox, Time};
pub use words::{DragLaw, FromSnapshot, Preset, Sampling};
