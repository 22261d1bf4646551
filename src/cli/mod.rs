//! The command line: one file a subcommand.

mod bench;
mod check;
mod clumps;
mod compare;
mod completions;
mod converge;
mod devices;
mod export;
mod import;
mod linear;
mod new;
mod options;
mod plot;
mod print;
mod run;
mod schema;
mod study;
mod sweep;
mod validate;
mod verify;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Gas and dust particles coupled by drag, on any GPU.
#[derive(Parser)]
#[command(name = "graindrift", version)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a simulation
    Run(run::Arguments),
    /// Run every combination of some keys' values
    Sweep(sweep::Arguments),
    /// Run a config on coarser grids too, and say whether its results have converged
    Converge(converge::Arguments),
    /// Show a config's set-up, memory, disk use and step count, without running it
    Check(check::Arguments),
    /// List the devices that can run a simulation
    Devices(devices::Arguments),
    /// Run benchmarks with known answers
    Verify(verify::Arguments),
    /// Compare the shaders with the CPU twin on a config, field by field
    Validate(validate::Arguments),
    /// Measure throughput and counters, kernel by kernel
    Bench(bench::Arguments),
    /// Find the fastest linear mode of the streaming instability, or map its growth rate
    Linear(linear::Arguments),
    /// Draw a run's pictures and its report
    Plot(plot::Arguments),
    /// Find the bound clumps of a snapshot, and their mass function
    Clumps(clumps::Arguments),
    /// Compare runs' statistics on their coarsest common grid
    Compare(compare::Arguments),
    /// Convert a run for other programs
    Export(export::Arguments),
    /// Turn an output of Idefix, PLUTO, FARGO3D or Athena++ into a snapshot to start from
    Import(import::Arguments),
    /// List the shipped configs, or write one as NAME.toml
    New(new::Arguments),
    /// Print the JSON schema of a config, for editors
    Schema,
    /// Print a shell's completion script
    Completions(completions::Arguments),
}

pub fn main() -> ExitCode {
    let done = |()| ExitCode::SUCCESS;
    let outcome = match CommandLine::parse().command {
        Command::Run(arguments) => arguments.execute(),
        Command::Sweep(arguments) => arguments.execute(),
        Command::Converge(arguments) => arguments.execute(),
        Command::Check(arguments) => arguments.execute().map(done),
        Command::Devices(arguments) => arguments.execute().map(done),
        Command::Verify(arguments) => arguments.execute().map(done),
        Command::Validate(arguments) => arguments.execute().map(done),
        Command::Bench(arguments) => arguments.execute().map(done),
        Command::Linear(arguments) => arguments.execute().map(done),
        Command::Plot(arguments) => arguments.execute().map(done),
        Command::Clumps(arguments) => arguments.execute().map(done),
        Command::Compare(arguments) => arguments.execute().map(done),
        Command::Export(arguments) => arguments.execute().map(done),
        Command::Import(arguments) => arguments.execute().map(done),
        Command::New(arguments) => arguments.execute().map(done),
        Command::Schema => schema::execute().map(done),
        Command::Completions(arguments) => arguments.execute().map(done),
    };
    outcome.unwrap_or_else(|error| {
        // If the error cannot be shown, the exit status still tells.
        let _ = writeln!(std::io::stderr(), "{error}");
        error.exit_status().into()
    })
}
