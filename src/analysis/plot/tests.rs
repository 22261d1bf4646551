use std::fs;

use super::labels::Labels;
use super::*;
use crate::keys::Units;
use crate::mesh::Geometry;
use crate::results::sample::{grid, write_run};
use crate::results::{CellArray, Fluid, Run};

fn names(paths: &[std::path::PathBuf]) -> Vec<&str> {
    paths.iter().map(|path| path.file_name().unwrap().to_str().unwrap()).collect()
}

#[test]
fn one_snapshot_without_dust_gets_pictures_of_the_gas() {
    let folder = tempfile::tempdir().unwrap();
    write_run(folder.path(), grid(Geometry::Spherical, [4, 1, 1]), 1, 0.0);
    fs::write(folder.path().join("diagnostics.csv"), "step,ti").unwrap();
    assert_eq!(
        names(&{
            let run = Run::open(folder.path()).unwrap();
            gallery(&run, &run.snapshot_paths().unwrap().pop().unwrap(), &folder.path().join("plots")).unwrap()
        }),
        ["gas_density.png", "gas_velocity.png", "density_distribution.png", "animation.gif", "report.html"]
    );
    let last = fs::read(final_picture(folder.path()).unwrap()).unwrap();
    assert_eq!(last, fs::read(folder.path().join("plots/gas_density.png")).unwrap());
    let page = fs::read_to_string(folder.path().join("plots/report.html")).unwrap();
    assert!(page.contains("<h1>&lt;b&gt;a &amp; b&lt;/b&gt;</h1>"));
}

#[test]
fn a_long_run_is_thinned_to_its_first_and_last_and_some_between() {
    let snapshots: Vec<_> = (0..101).collect();
    assert_eq!(animation::thinned(&snapshots, 5), [&0, &25, &50, &75, &100]);
    assert_eq!(animation::thinned(&snapshots[..1], 5), [&0]);
}

#[test]
fn the_distribution_counts_volume_and_mass_at_or_above_each_density() {
    // Rings with areas as 3 to 5, hence masses as 3 to 45.
    let field = CellArray { grid: grid(Geometry::Cylindrical, [2, 1, 1]), values: vec![1.0, 9.0] };
    let (levels, [volume, mass]) = state::shares_above(&field);
    assert_eq!([levels[0], volume[0], mass[0]], [1.0; 3]);
    assert_eq!([levels[400], volume[400], mass[400]], [9.0, 5.0 / 8.0, 45.0 / 48.0]);
}

#[test]
fn a_space_time_diagram_has_time_across() {
    let folder = tempfile::tempdir().unwrap();
    write_run(folder.path(), grid(Geometry::Cartesian, [4, 1, 2]), 1, 1.0);
    fs::write(folder.path().join("profile_p.csv"), "step,time,z=1.5,z=2.5\n0,0,1,2\n1,1,3,4\n2,4,5,6\n").unwrap();
    let run = Run::open(folder.path()).unwrap();
    let panels = space_time::profile_panels(&Labels::new(&run), &run.profiles().unwrap()[0], &run);
    let [Panel::Map(map)] = &panels[..] else { panic!("{panels:?}") };
    assert_eq!(map.edges, [vec![0.0, 0.5, 2.5, 4.0], vec![1.0, 2.0, 3.0]]);
    assert_eq!(map.values, [1.0, 3.0, 5.0, 2.0, 4.0, 6.0]);
    assert_eq!([&map.title, &map.x.label], ["mean over x", "t [orbits]"]);
}

#[test]
fn labels_carry_physical_units() {
    let folder = tempfile::tempdir().unwrap();
    write_run(folder.path(), grid(Geometry::Cylindrical, [2, 2, 1]), 0, 0.0);
    let units = Some(Units { length: 2.991_957_414e13, time: 3.155_76e7, mass: 1e33 });
    let run = Run { units, shearing_box: None, ..Run::clone(&Run::open(folder.path()).unwrap()) };
    let labels = Labels::new(&run);
    assert_eq!((labels.coordinate(0).label.as_str(), labels.coordinate(0).factor), ("R [au]", 2.0));
    assert_eq!((labels.coordinate(1).label.as_str(), labels.coordinate(1).factor), ("φ [rad]", 1.0));
    assert_eq!(labels.moment(600.0), "t = 600 yr");
    assert!((labels.density(Fluid::Gas).factor / 1.1171e6 - 1.0).abs() < 1e-4, "a thin disk's is per area");
    let thick = Labels::new(&Run { grid: grid(Geometry::Cylindrical, [2, 2, 2]), ..run });
    assert!((thick.density(Fluid::Gas).factor / 3.7336e-8 - 1.0).abs() < 1e-4);
}
