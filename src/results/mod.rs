//! Reading a run's folder, also while the run is going.

mod cell_array;
mod profile;
mod run;
mod snapshot;
pub(crate) mod table;

#[cfg(test)]
pub(crate) mod sample;
#[cfg(test)]
mod tests;

pub(crate) use cell_array::CellArray;
pub(crate) use profile::Profile;
pub use run::Run;
pub(crate) use snapshot::{Fluid, ParticleArrays, SavedSink, Snapshot};
pub(crate) use table::CsvTable;
