//! Checkpoints: the state as it is stored, block by block, then its background, a description in JSON and a
//! checksum. docs/formats.md gives the layout.

mod earlier_states;
mod fingerprint;
mod first_format;
mod read;
mod reference;
#[cfg(test)]
mod tests;
mod write;

use std::fs::File;
use std::path::PathBuf;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::TableSizes;
use super::piece::Piece;
use crate::mesh::Quad;
use crate::model::{Model, Particle};
use crate::plan::Clock;
use crate::solver::{DustBudget, RunState};
use fingerprint::Fingerprint;
use reference::{Rebase, Reference};

const MAGIC: [u8; 12] = *b"graindrift\r\n";
/// Checkpoints count their formats apart from the other files.
const VERSION: u32 = 3;
/// The magic and the format version.
const OPENING_BYTES: u64 = 16;
/// The description's length and the checksum.
const CLOSING_BYTES: u64 = 12;

/// A [`Particle`] but for its size, which is its last word.
type StoredParticle = [u64; 10];

fn stored(particle: &Particle) -> StoredParticle {
    let [stored @ .., _]: [u64; 11] = bytemuck::cast(*particle);
    stored
}

fn restored(stored: &StoredParticle) -> Particle {
    bytemuck::cast::<[u64; 11], _>(std::array::from_fn(|k| stored.get(k).copied().unwrap_or(0)))
}

/// How far a run and its output have come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Bookmark {
    /// The checksum of the `time.stop_when` that has ended the run. With another condition, it may go on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub met_condition: Option<u32>,
    /// The clock's time, or the exact time that it was told to hit.
    pub time: f64,
    /// The number of the next snapshot.
    pub snapshots: u64,
    /// The steps of the last snapshot and of the last row of diagnostics.
    pub snapshot_step: Option<u64>,
    pub row_step: Option<u64>,
    pub stepping_seconds: f64,
}

/// The parts of a [`RunState`] that every format has.
#[derive(Serialize, Deserialize)]
struct Progress {
    clock: Clock,
    #[serde(rename = "ledger")]
    dust: DustBudget,
}

#[derive(Serialize, Deserialize)]
struct Description {
    version: String,
    config: String,
    progress: Progress,
    #[serde(default)]
    books: RunState,
    output: Bookmark,
    #[serde(default)]
    tables: TableSizes,
    /// Format 1 has this, and later ones the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    background: Option<Fingerprint>,
    reference: Option<Reference>,
    blocks: Vec<Piece>,
    /// The offset and the number of the particles' displacements.
    #[serde(default, rename = "journeys")]
    displacements: [u64; 2],
    /// Whether each block's particles are followed by its cells' energies.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    has_energy: bool,
    /// Whether the sizes of its particles come last.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    has_sizes: bool,
}

/// An open checkpoint, which yields any block's gas whatever blocks it was written from.
pub struct Checkpoint {
    path: PathBuf,
    file: File,
    format: u32,
    description: Description,
    /// Set once the model that takes the state is known.
    rebase: OnceLock<Rebase>,
}

impl Checkpoint {
    /// The size of a checkpoint, but for its description.
    pub fn bytes(cells: u64, particles: u64) -> u64 {
        cells * size_of::<Quad>() as u64 + particles * size_of::<StoredParticle>() as u64
    }

    /// The same for a model, whose gas may be ideal and whose grains may grow.
    pub fn bytes_of(model: &Model, cells: u64, particles: u64) -> u64 {
        Self::bytes(cells, particles)
            + model.setup.ideal_gas().map_or(0, |_| 8 * cells)
            + model.setup.size_unit().map_or(0, |_| 8 * particles)
    }

    pub fn config_text(&self) -> &str {
        &self.description.config
    }

    /// Whether its config takes the defaults of formats 1 and 2.
    pub fn has_earlier_scheme(&self) -> bool {
        self.format < 3
    }

    pub fn state(&self) -> RunState {
        let Progress { clock, dust } = self.description.progress;
        let mut state = RunState { clock, dust, ..self.description.books.clone() };
        self.rebase.get().inspect(|rebase| rebase.state(&mut state));
        state
    }

    pub fn step(&self) -> u64 {
        self.description.progress.clock.step.into()
    }

    pub fn bookmark(&self) -> &Bookmark {
        &self.description.output
    }

    pub fn tables(&self) -> &TableSizes {
        &self.description.tables
    }
}
