//! A run's folder: its record, tables, snapshots and checkpoints. Only rank 0 writes the files that stay.

mod anchor;
mod checkpoint;
mod folder;
mod names;
mod piece;
mod record;
mod series;
mod shared_file;
mod snapshot;
mod table;

pub use checkpoint::{Bookmark, Checkpoint};
pub use folder::{Folder, Reuse};
pub use names::RunFile;
pub use record::{Record, Status, Verdict};
pub use series::{Series, TableSizes};
pub use snapshot::SnapshotWriter;

/// Of run.json, snapshots and checkpoints.
pub const FORMAT_VERSION: u32 = 1;
