use std::fs;

use super::sample::{grid, write_run};
use super::*;
use crate::mesh::Geometry;

fn run_with(shape: [usize; 3], file: &str, text: &str) -> (tempfile::TempDir, Run) {
    let folder = tempfile::tempdir().unwrap();
    write_run(folder.path(), grid(Geometry::Cartesian, shape), 2, 0.5);
    fs::write(folder.path().join(file), text).unwrap();
    let run = Run::open(folder.path()).unwrap();
    (folder, run)
}

#[test]
fn a_line_that_is_being_written_is_left_out() {
    let (_folder, run) = run_with([2, 1, 1], "diagnostics.csv", "step,time,\"a,b\"\n0,0,NaN\n1,0.5,inf\n2,1,12");
    let table = run.diagnostics().unwrap();
    assert_eq!(table.column("time").unwrap(), [0.0, 0.5]);
    assert_eq!(table.column("a,b").unwrap()[1], f64::INFINITY);
}

#[test]
fn a_damaged_line_is_named() {
    let (_folder, run) = run_with([2, 1, 1], "diagnostics.csv", "step,time\n0,0\n1,soon\n");
    assert!(run.diagnostics().unwrap_err().place.unwrap().ends_with("diagnostics.csv:3"));
}

#[test]
fn snapshots_are_in_numerical_order_without_temporary_files() {
    let (folder, run) = run_with([2, 1, 1], ".snapshot_0002.npz.tmp", "half");
    fs::rename(folder.path().join("snapshot_0000.npz"), folder.path().join("snapshot_9999.npz")).unwrap();
    fs::rename(folder.path().join("snapshot_0001.npz"), folder.path().join("snapshot_10000.npz")).unwrap();
    assert_eq!(run.snapshot_paths().unwrap().len(), 2);
    assert_eq!(run.last_snapshot().unwrap().density(Fluid::Dust).unwrap().values, [1.0, 1.5]);
}

#[test]
fn a_snapshot_of_another_grid_is_refused() {
    let (folder, run) = run_with([2, 1, 1], "notes.txt", "");
    write_run(folder.path(), grid(Geometry::Cartesian, [3, 1, 1]), 2, 0.5);
    assert!(run.last_snapshot().unwrap().density(Fluid::Gas).unwrap_err().cause.contains("[1, 1, 3]"));
}

#[test]
fn a_profile_keeps_the_axes_in_its_header() {
    let (_folder, run) = run_with([4, 3, 2], "profile_layer.csv", "step,time,z=1.5,z=2.5\n0,0,7,8\n");
    let profile = &run.profiles().unwrap()[0];
    assert_eq!((profile.name.as_str(), profile.fields[0].grid.shape()), ("layer", [1, 1, 2]));
    assert_eq!(profile.fields[0].values, [7.0, 8.0]);
}

#[test]
fn averages_weigh_rings_by_their_area() {
    // The rings from 1 to 2 and from 2 to 3 have areas as 3 to 5.
    let field = CellArray { grid: grid(Geometry::Cylindrical, [2, 1, 2]), values: vec![8.0, 0.0, 0.0, 16.0] };
    assert_eq!(field.averaged_onto(&[2]).values, [3.0, 10.0]);
    assert_eq!(field.averaged_onto(&[0]).values, [4.0, 8.0]);
    assert_eq!(field.sliced_onto(&[0]).values, [0.0, 16.0]);
}
