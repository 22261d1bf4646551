//! The integration tests, one module a topic.

mod cli;
mod extremes;
mod faults;
mod fixtures;
mod folder;
mod fuzz;
mod kills;
#[cfg(feature = "mpi")]
mod mpi;
mod noise;
mod output;
mod program;
mod ranks;
mod resume;
#[cfg(unix)]
mod slurm;
mod twin;
mod verify;
