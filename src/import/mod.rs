//! Other codes' outputs, as snapshots to start from.
//!
//! A reader in `codes/` gives a [`State`] on graindrift's axes, with what its files say of the frame. `frame.rs` then makes
//! the velocities those of a snapshot.

mod archive;
mod codes;
mod containers;
mod fields;
mod frame;
mod mesh;
mod particles;
mod request;
mod spacing;
mod state;
mod tables;

use std::path::Path;

pub use request::{Options, Velocities};

use crate::error::{Error, Result};
use crate::files::{Npz, check_replaceable};
use particles::Lattice;
use request::Request;
use state::State;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    Idefix,
    Pluto,
    Fargo3d,
    Athena,
}

pub struct Imported {
    /// The part of a config that fits the snapshot.
    pub tables: String,
    pub warnings: Vec<String>,
}

pub fn import(file: &Path, code: Code, options: Options, out: &Path) -> Result<Imported> {
    check_replaceable(out)?;
    if out.exists() && Npz::open(out).is_err() {
        let cause = "this file would be overwritten, and it is not a snapshot";
        return Err(Error::input(cause).at(out.display()).help("give --out another place"));
    }
    crate::files::read::open(file)?;
    let mut request = Request { file, options, warnings: Vec::new() };
    let mut state: State = match code {
        Code::Idefix => codes::idefix::read(&mut request),
        Code::Pluto => codes::pluto::read(&mut request),
        Code::Fargo3d => codes::fargo3d::read(&mut request),
        Code::Athena => codes::athena::read(&mut request),
    }?;
    state.check(&mut request)?;
    frame::convert(&mut state, &mut request)?;
    let per_cell = request.options.particles_per_cell.take_if(|_| !state.dust.is_empty());
    let lattice = Lattice::new(&state.mesh, per_cell.unwrap_or(1));
    request.options.refuse_unused()?;
    archive::write(out, &state, &lattice)?;
    let tables = tables::fitting(&state, &lattice, out, &mut request.warnings);
    Ok(Imported { tables, warnings: request.warnings })
}
