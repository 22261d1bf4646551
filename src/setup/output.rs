//! What a run writes, and how often.

use crate::formula::Formula;

#[derive(Clone, Debug, PartialEq)]
pub struct Output {
    /// Infinite for output at the start and the end alone.
    pub diagnostics_every: f64,
    pub snapshot_every: f64,
    pub checkpoint_every: f64,
    /// Seconds of wall time between checkpoints.
    pub checkpoint_wall_time: f64,
    /// Whether snapshots hold the particles.
    pub particles: bool,
    /// Ids of the particles written to tracks.csv, sorted.
    pub tracks: Vec<u64>,
    /// A condition that chooses the tracks in place of that list, and the most that it takes.
    pub track_where: Option<Formula>,
    pub track_count: usize,
    /// Whether snapshots hold each species' fields, and each particle's displacement.
    pub has_species: bool,
    pub has_displacement: bool,
    pub diagnostics: Vec<UserDiagnostic>,
    pub profiles: Vec<Profile>,
    /// `time.stop_when`: a condition on the columns of diagnostics.csv, by their names.
    pub stop_when: Option<Formula>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct UserDiagnostic {
    pub name: String,
    pub formula: Formula,
    pub reduction: Reduction,
    /// The one species that its dust stands for, if not all of them.
    pub species: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    /// The integral over the volume.
    Sum,
    /// The mean over the volume.
    Mean,
    Min,
    Max,
}

/// A formula averaged by volume over some axes, written at the diagnostics' cadence.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    pub name: String,
    pub formula: Formula,
    pub averaged: [bool; 3],
    /// As for a [`UserDiagnostic`].
    pub species: Option<usize>,
}
