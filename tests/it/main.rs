//! The integration tests, one module a topic.

mod cli;
mod clumps;
mod fixtures;
mod fuzz;
#[cfg(target_os = "linux")]
mod hardware;
mod import;
mod layout;
#[cfg(feature = "mpi")]
mod mpi;
mod physics;
mod program;
mod properties;
mod ranks;
mod runs;
#[cfg(unix)]
mod slurm;
mod studies;
mod twin;
mod verify;
