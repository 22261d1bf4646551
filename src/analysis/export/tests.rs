//! The real readers load these formats in python/tests.

use std::fs;

use super::*;
use crate::error::ErrorKind;
use crate::files::Npz;
use crate::mesh::Geometry;
use crate::results::sample::{grid, write_run};

fn run(folder: &Path, format: Format, out: &Path) -> Result<Vec<PathBuf>> {
    let run = Run::open(folder)?;
    convert(&run, &run.snapshot_paths()?, format, out, &|warning| panic!("{warning}"))
}

fn sample(shape: [usize; 3]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    write_run(folder.path(), grid(Geometry::Cartesian, shape), 2, 0.5);
    fs::write(folder.path().join("diagnostics.csv"), "step,time,dt,max_dust_density\n0,0,1,3\n1,1,1,3.5\n").unwrap();
    folder
}

#[test]
fn a_folder_of_other_files_is_refused_and_untouched() {
    let (folder, out) = (sample([3, 1, 2]), tempfile::tempdir().unwrap());
    fs::write(out.path().join("grid.out"), "mine").unwrap();
    assert_eq!(run(folder.path(), Format::Pluto, out.path()).unwrap_err().kind, ErrorKind::Input);
    assert_eq!(fs::read_to_string(out.path().join("grid.out")).unwrap(), "mine");
    assert_eq!(fs::read_dir(out.path()).unwrap().count(), 1);
}

#[test]
fn a_second_export_replaces_the_first_and_keeps_the_users_files() {
    let (folder, out) = (sample([3, 1, 2]), tempfile::tempdir().unwrap());
    let first = run(folder.path(), Format::Vtk, out.path()).unwrap();
    fs::write(out.path().join("notes.txt"), "mine").unwrap();
    let second = run(folder.path(), Format::Pluto, out.path()).unwrap();
    assert_eq!((first.len(), second.len()), (3, 4));
    assert!(first.iter().all(|path| !path.exists()) && second.iter().all(|path| path.exists()));
    assert!(out.path().join("notes.txt").exists());
}

#[test]
fn the_code_comparison_names_files_by_orbit() {
    let (folder, out) = (sample([3, 1, 2]), tempfile::tempdir().unwrap());
    run(folder.path(), Format::Sicc, out.path()).unwrap();
    let density = Npz::open(out.path().join("1.npz")).unwrap().floats("rhop").unwrap();
    assert_eq!((density.shape, density.values), (vec![2, 3], vec![1.0, 1.5, 2.0, 2.5, 3.0, 3.5]));
}

#[test]
fn the_code_comparison_refuses_other_grids_before_writing() {
    let folder = sample([3, 2, 2]);
    let out = folder.path().join("out");
    assert!(run(folder.path(), Format::Sicc, &out).unwrap_err().cause.contains("x and z"));
    assert!(!out.exists());
}
