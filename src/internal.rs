//! What the program, the tests and the benchmarks use beyond the public items. It may change in any release.

pub use crate::backend::{Blocks, CLOCK_BYTES, PEAK_BYTES, Scatter, labelled_sources, shader_sources};
pub use crate::bench::{Measurement, case, measure, stopwatch};
pub use crate::cli::main;
pub use crate::cluster::on_threads;
pub use crate::files::{Npz, NpzWriter, decode, particles_from_csv, particles_from_npz, write_whole};
pub use crate::formula::{Formula, Program};
pub use crate::mesh::grid::Geometry;
pub use crate::model::{Table, hash, unit_fraction};
pub use crate::output::{Checkpoint, Reuse};
pub use crate::results::table::CsvTable;
pub use crate::run::needs::Needs;
pub use crate::solver::ranks::{Alone, Ranks};
pub use crate::verify::{Case, Check, Report, Size, Trial, compare_with_twin, lin_a_error};
