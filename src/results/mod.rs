//! Reading a run's folder, also while the run is going.

mod field;
mod profile;
mod recorded;
mod run;
mod snapshot;
mod table;

#[cfg(test)]
pub(crate) mod sample;
#[cfg(test)]
mod tests;

pub use field::{Field, MeshField};
pub use profile::Profile;
pub use recorded::Recorded;
pub use run::{Rotation, Run};
pub use snapshot::{Fluid, Particles, Snapshot};
pub use table::Table;
