//! The integration tests, one module a topic.

mod cli;
mod clumps;
mod equilibrium;
mod extremes;
mod faults;
mod first_state;
mod fixtures;
mod folder;
mod forcing;
mod fuzz;
mod gravity;
mod hard_cases;
#[cfg(target_os = "linux")]
mod hardware;
mod housekeeping;
mod kills;
#[cfg(feature = "mpi")]
mod mpi;
mod noise;
mod output;
mod pressure;
mod program;
mod properties;
mod ranks;
mod released;
mod resume;
mod slow_sound;
#[cfg(unix)]
mod slurm;
mod sources;
mod species;
mod start;
mod stratified;
mod twin;
mod verify;
mod warnings;
