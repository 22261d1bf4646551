//! A catalogue's files, which bear the number of its snapshot.

use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use super::{Catalogue, Options, Sink};
use crate::error::Result;
use crate::files::guard::{adopt, check_replaceable, is_listed, remove_own, write_own};
use crate::files::{Npz, NpzWriter};

const COLUMNS: &str = "mass,particles,x1,x2,x3,v1,v2,v3,hill_radius,spin_1,spin_2,spin_3,peak_density";

const SINK_COLUMNS: &str = ",id,birth_time,birth_mass,partner,semi_major_axis,eccentricity,inclination";

#[derive(Clone, Copy)]
pub enum File {
    Table,
    Members,
    Picture,
}

impl File {
    const ALL: [Self; 3] = [Self::Picture, Self::Table, Self::Members];

    pub fn inside(self, folder: &Path, snapshot: u64) -> PathBuf {
        let extension = match self {
            Self::Table => "csv",
            Self::Members => "npz",
            Self::Picture => "png",
        };
        folder.join(format!("clumps_{snapshot:04}.{extension}"))
    }
}

impl Catalogue {
    /// The table and the members. An earlier catalogue goes first, so that a failure leaves no mixture of two.
    pub fn save(&self, folder: &Path, snapshot: u64) -> Result<()> {
        adopt_earlier(folder, snapshot)?;
        File::ALL.iter().try_for_each(|file| check_replaceable(&file.inside(folder, snapshot)))?;
        remove_files(folder, snapshot)?;
        write_own(&File::Members.inside(folder, snapshot), |file| self.write_members(file))?;
        write_own(&File::Table.inside(folder, snapshot), |file| self.write_table(file))
    }

    fn write_table(&self, file: &mut impl Write) -> io::Result<()> {
        let diameter = if self.material_density.is_some() { ",diameter_km" } else { "" };
        writeln!(file, "{COLUMNS}{diameter}{}", if self.sinks.is_empty() { "" } else { SINK_COLUMNS })?;
        for (row, clump) in self.clumps.iter().enumerate() {
            write!(file, "{:?},{}", clump.mass, clump.ids.len())?;
            let hill_radius = clump.hill_radius.unwrap_or(f64::NAN);
            let values = [&clump.position[..], &clump.velocity, &[hill_radius], &clump.spin, &[clump.peak_density]];
            for value in values.concat().into_iter().chain(self.diameter_km(clump.mass)) {
                write!(file, ",{value:?}")?;
            }
            if let Some(Sink { id, birth_time, birth_mass, binary }) = self.sinks.get(row) {
                let [size, shape, tilt] =
                    binary.map_or([f64::NAN; 3], |it| [it.semi_major_axis, it.eccentricity, it.inclination]);
                let partner = binary.map_or(-1, |it| it.partner as i64);
                write!(file, ",{id},{birth_time:?},{birth_mass:?},{partner},{size:?},{shape:?},{tilt:?}")?;
            }
            writeln!(file)?;
        }
        Ok(())
    }

    fn write_members(&self, file: impl Write + Seek) -> io::Result<()> {
        let mut npz = NpzWriter::new(file);
        let mut starts = vec![0];
        self.clumps.iter().for_each(|clump| starts.push(starts[starts.len() - 1] + clump.ids.len()));
        let ids = self.clumps.iter().flat_map(|clump| clump.ids.iter().copied());
        npz.array("member_id", &[starts[self.clumps.len()]], ids)?;
        npz.array("member_start", &[starts.len()], starts.iter().map(|&start| start as i64))?;
        npz.scalar("time", self.time)?;
        npz.scalar("G", self.space.g)?;
        npz.scalar("threshold", self.threshold)?;
        for (start, fits) in [("", self.fits), ("birth_", self.birth_fits)] {
            let [slope, tapered] =
                [fits.slope, fits.taper.map(|taper| taper.slope)].map(|it| it.map(|it| [it.index, it.error]));
            let taper = fits.taper.map(|taper| [taper.mass, taper.mass_error]);
            for (name, pair) in [("slope", slope), ("tapered_slope", tapered), ("taper_mass", taper)] {
                let [value, error] = pair.unwrap_or([f64::NAN; 2]);
                npz.scalar(&format!("{start}{name}"), value)?;
                npz.scalar(&format!("{start}{name}_error"), error)?;
            }
        }
        npz.scalar("material_density", self.material_density.unwrap_or(f64::NAN))?;
        npz.finish().map(drop)
    }
}

impl Options {
    /// Those of the catalogue in a folder, if there is one.
    pub fn saved(folder: &Path, snapshot: u64) -> Result<Option<Self>> {
        let Some(npz) = members(folder, snapshot) else { return Ok(None) };
        let positive = |name| npz.floats(name).map(|array| array.values.first().copied().filter(|&value| value > 0.0));
        Ok(Some(Self { g: positive("G")?, material_density: positive("material_density")? }))
    }
}

/// None also for another program's file of that name.
fn members(folder: &Path, snapshot: u64) -> Option<Npz> {
    Npz::open(File::Members.inside(folder, snapshot)).ok().filter(|npz| npz.contains("member_start"))
}

/// Members that are not listed are an earlier release's, with their table and picture.
fn adopt_earlier(folder: &Path, snapshot: u64) -> Result<()> {
    let is_earlier = !is_listed(&File::Members.inside(folder, snapshot)) && members(folder, snapshot).is_some();
    File::ALL.iter().filter(|_| is_earlier).try_for_each(|file| adopt(&file.inside(folder, snapshot)))
}

/// Removes a snapshot's catalogue, as far as it is this program's.
pub fn remove_files(folder: &Path, snapshot: u64) -> Result<()> {
    adopt_earlier(folder, snapshot)?;
    File::ALL.iter().try_for_each(|file| remove_own(&file.inside(folder, snapshot)))
}
