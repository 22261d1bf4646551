//! Writes an imported state as a snapshot.

use std::io::{self, Seek, Write};
use std::path::Path;

use super::particles::Lattice;
use super::request::refusal;
use super::state::State;
use crate::amounts::bytes;
use crate::declaration::PRESSURE;
use crate::error::Result;
use crate::files::{NpzWriter, create_folder, write_own};
use crate::mesh::POSITION;
use crate::model::Timing;
use crate::run::Room;

pub fn write(out: &Path, state: &State, lattice: &Lattice) -> Result<()> {
    let particles: usize = state.dust.iter().map(|dust| lattice.count(dust)).sum();
    let size = (72 * state.mesh.grid.cell_count() + 68 * particles) as u64;
    if let Some(free) = Room::disk(out).0.filter(|&free| free < size) {
        let cause = format!("the snapshot needs {} of disk space, and there is {}", bytes(size), bytes(free));
        return Err(refusal(out, cause, "use fewer particles, free some space, or give --out another disk"));
    }
    out.parent().map_or(Ok(()), create_folder)?;
    write_own(out, |file| {
        let mut archive = NpzWriter::new(file);
        write_timing(&mut archive, state)?;
        write_cells(&mut archive, state)?;
        write_particles(&mut archive, state, lattice)?;
        archive.finish().map(drop)
    })
}

fn write_timing<W: Write + Seek>(archive: &mut NpzWriter<W>, state: &State) -> io::Result<()> {
    let grid = &state.mesh.grid;
    archive.scalar("format_version", 1_i64)?;
    archive.scalar("step", 0_i64)?;
    state.time.map_or(Ok(()), |time| archive.scalar("time", time))?;
    let slide = state.frame.shear.unwrap_or(0.0) * grid.axes[0].length() * state.time.unwrap_or(0.0);
    let timing = Timing {
        shear_offset: (slide / grid.axes[1].length()).rem_euclid(1.0),
        species_count: Some(state.dust.len()),
        geometry: Some(grid.geometry),
        periodic: state.periodic,
        ..Timing::default()
    };
    // Without `shear_offset`, a start works it out from the time and its own shear.
    let is_shear_unknown = !grid.geometry.is_curved() && state.frame.shear.is_none();
    if is_shear_unknown { timing.write_grid(archive) } else { timing.write(archive) }
}

fn write_cells<W: Write + Seek>(archive: &mut NpzWriter<W>, state: &State) -> io::Result<()> {
    let (mesh, gas) = (&state.mesh, &state.gas);
    for (a, edges) in mesh.edges.iter().enumerate() {
        archive.array(POSITION[a], &[edges.len() - 1], (0..edges.len() - 1).map(|cell| mesh.centre(a, cell)))?;
        archive.array(&format!("{}_edges", POSITION[a]), &[edges.len()], edges.iter().copied())?;
    }
    let ([n1, n2, n3], cells) = (mesh.grid.shape(), || 0..mesh.grid.cell_count());
    let (scalar, vector) = ([n3, n2, n1], [3, n3, n2, n1]);
    archive.array("gas_density", &scalar, gas.density.iter().copied())?;
    archive.array("gas_velocity", &vector, gas.velocity.iter().flatten().copied())?;
    if let Some(temperature) = &gas.temperature {
        archive.array(PRESSURE, &scalar, cells().map(|n| gas.density[n] * temperature[n]))?;
    }
    let density = |n: usize| state.dust.iter().fold(0.0, |sum, dust| sum + dust.density[n]);
    let velocity = |a: usize, n: usize| {
        let momentum: f64 = state.dust.iter().map(|dust| dust.density[n] * dust.velocity[a][n]).sum();
        if density(n) > 0.0 { momentum / density(n) } else { 0.0 }
    };
    archive.array("dust_density", &scalar, cells().map(density))?;
    archive.array("dust_velocity", &vector, (0..3).flat_map(|a| cells().map(move |n| velocity(a, n))))
}

fn write_particles<W: Write + Seek>(archive: &mut NpzWriter<W>, state: &State, lattice: &Lattice) -> io::Result<()> {
    let counts: Vec<usize> = state.dust.iter().map(|dust| lattice.count(dust)).collect();
    let count = counts.iter().sum();
    let particles = || state.dust.iter().flat_map(|dust| lattice.particles(&state.mesh, dust));
    let species = (0_u32..).zip(&counts).flat_map(|(species, &count)| std::iter::repeat_n(species, count));
    archive.array("particle_id", &[count], 0..count as u64)?;
    archive.array("particle_species", &[count], species)?;
    archive.array("particle_mass", &[count], particles().map(|particle| particle.mass))?;
    archive.array("particle_position", &[count, 3], particles().flat_map(|particle| particle.position))?;
    archive.array("particle_velocity", &[count, 3], particles().flat_map(|particle| particle.velocity))
}
