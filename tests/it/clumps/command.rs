//! The command's options, files and refusals.

use std::f64::consts::{LN_2, PI};
use std::path::Path;

use serde_json::json;

use super::planted::{Ball, Planted};
use super::{CUBE, Found, desk_with};
use crate::program::Desk;

const FLYING: &str = r#"
[grid]
x = { range = [-0.5, 0.5], cells = 16, boundary = "periodic" }
y = { range = [-1, 1], cells = 32, boundary = "periodic" }
z = { range = [-0.25, 0.25], cells = 8, boundary = "periodic" }
[shearing_box]
omega = 1
[[dust]]
file = "cube.csv"
stopping_time = "inf"
feedback = false
[time]
end = 0.3
"#;

/// A cube of 512 free particles, which the solver carries half through the face at x = 1/2.
fn flying_cube() -> Desk {
    let desk = Desk::new();
    let row = |n: i32| {
        let [x, y, z] = [n % 8, n / 8 % 8, n / 64].map(|step| 0.005 * (f64::from(step) - 3.5));
        format!("{},{y},{z},0.2,0,0,0.001\n", 0.44 + x)
    };
    desk.write("cube.csv", &format!("x1,x2,x3,v1,v2,v3,mass\n{}", (0..512).map(row).collect::<String>()));
    desk.write("flying.toml", FLYING);
    desk.ok("run flying.toml --device cpu --out run");
    desk
}

#[test]
fn a_clump_that_the_solver_carried_through_the_sheared_face_is_whole() {
    let desk = flying_cube();
    let positions = desk.array(Path::new("run/snapshot_0001.npz"), "particle_position");
    assert!((128..384).contains(&positions.iter().step_by(3).filter(|&&x| x < 0.0).count()));
    desk.ok("clumps run --G 0.01").mentions(&["had no gravity"]);
    let found = Found::read(&desk, "run/clumps_0001");
    assert_eq!(found.members, [Vec::from_iter(0..512)]);
    // An epicycle has x = x0 + vx sin t.
    found.assert_near("x1", 0, 0.44 + 0.2 * 0.3_f64.sin(), 1e-4);
}

#[test]
fn clumps_go_with_their_snapshot() {
    let desk = flying_cube();
    for options in ["", "--snapshot 0", "--snapshot all", "--out elsewhere"] {
        desk.ok(&format!("clumps run --G 0.01 {options}"));
    }
    desk.ok("run flying.toml --device cpu --out run --resume --set time.end=0.31");
    assert_eq!(desk.files("run", "clumps_0000").len(), 3);
    let time = |name: &str| desk.array(&Path::new("run").join(name), "time");
    assert_eq!(time("clumps_0001.npz"), time("snapshot_0001.npz"));
    // Without its newest checkpoint, the run writes its last snapshot again.
    desk.ok("clumps run --G 0.01").mentions(&["clumps_0002.csv"]);
    std::fs::remove_file(desk.files("run", "checkpoint_").last().unwrap()).unwrap();
    desk.ok("run flying.toml --device cpu --out run --resume --set time.end=0.32");
    assert_eq!((desk.files("run", "clumps_0001").len(), desk.files("run", "clumps_0002").len()), (3, 0));
    desk.ok("run flying.toml --device cpu --out run --force");
    assert_eq!((desk.files("run", "clumps").len(), desk.files("elsewhere", "clumps_0001").len()), (0, 3));
    desk.write("run/clumps_0001.csv", "mine");
    desk.ok("run flying.toml --device cpu --out run --force");
    assert_eq!(desk.text("run/clumps_0001.csv"), "mine");
}

#[test]
fn the_slope_and_the_diameters_reach_the_files_and_the_report() {
    let mut planted = Planted::new(CUBE);
    planted.record["units"] = json!({ "length": 1e12, "time": 1e8, "mass": PI / 6.0 * 1e21 });
    for (x, mass) in [(-0.3, 0.125), (0.0, 0.25), (0.3, 0.0625)] {
        planted.plant(Ball { mass, heat: 0.0, ..Ball::even([x, 0.0, 0.0], 0.1, 500) });
    }
    let desk = desk_with(&planted);
    desk.ok("plot run").mentions(&["clumps.png"]);
    assert!(desk.text("run/plots/report.html").contains("63 km across at 1 g/cm³"));

    // The logarithms sum to 3 ln 2, so p = 1 + 1 / ln 2.
    desk.ok("clumps run --material-density 8").mentions(&["p = 2.44 ± 0.83"]);
    let slope = desk.array(Path::new("run/clumps_0000.npz"), "slope")[0];
    assert!((slope - 1.0 - 1.0 / LN_2).abs() < 1e-12);
    let header = "mass,particles,x1,x2,x3,v1,v2,v3,hill_radius,spin_1,spin_2,spin_3,peak_density,diameter_km\n";
    assert!(desk.text("run/clumps_0000.csv").starts_with(header));
    Found::read(&desk, "run/clumps_0000").assert_near("diameter_km", 1, 25.0, 1e-9);
    desk.ok("plot run");
    assert!(desk.text("run/plots/report.html").contains("p = 2.44 ± 0.83"));
    let [own, reported] = ["run/clumps_0000.png", "run/plots/clumps.png"].map(|name| std::fs::read(desk.path(name)));
    assert!(own.unwrap() == reported.unwrap());
}

#[test]
fn the_files_do_not_depend_on_the_threads() {
    let mut planted = Planted::new(CUBE);
    planted.background(2.0, 5000);
    for x in [0.0, 0.07, 0.5] {
        planted.plant(Ball::plummer([x, 0.0, 0.0], 0.1, 3000));
    }
    let desk = desk_with(&planted);
    for threads in ["1", "3"] {
        let mut command = desk.command(&format!("clumps run --out {threads}"));
        assert!(command.env("RAYON_NUM_THREADS", threads).output().unwrap().status.success());
    }
    desk.assert_same_results("1", "3");
}

#[test]
fn what_cannot_have_clumps_is_refused() {
    let refused = |shape, change: fn(&mut Planted), options: &str, phrase: &str| {
        let mut planted = Planted::new(shape);
        planted.background(1.0, 10);
        change(&mut planted);
        let desk = desk_with(&planted);
        planted.write(&desk.path("other"));
        desk.exits(2, &format!("clumps run {options}")).mentions(&[phrase]);
        assert!(desk.files("run", "clumps").is_empty());
    };
    for (shape, phrase) in [([4, 1, 4], "x-z"), ([1, 4, 4], "y-z"), ([1, 1, 4], "along z")] {
        refused(shape, |_| {}, "", phrase);
    }
    for (options, phrase) in [
        ("--snapshot 3", "no snapshot 3"),
        ("--G -1", "positive"),
        ("--G nan", "positive"),
        ("--material-density 2", "no units"),
        ("--out other", "another run"),
    ] {
        refused([4; 3], |_| {}, options, phrase);
    }
    refused([4; 3], |run| run.record["grid"]["geometry"] = json!("cylindrical"), "", "cylindrical");
    refused([4; 3], |run| run.record["self_gravity"] = json!(null), "", "--G");
    refused([4; 3], |run| run.record["self_gravity"]["sources"] = json!("gas"), "", "not a source");
    refused([4; 3], |run| run.velocity[1][0] = f64::NAN, "", "particle 4");
    refused([4; 3], |run| *run = Planted::new([4; 3]), "", "no particles");
}

#[test]
fn even_dust_gets_an_empty_table() {
    let mut planted = Planted::new([8; 3]);
    planted.background(1.0, 1000);
    let found = Found::among(&planted);
    assert_eq!((found.table.names.len(), found.table.rows.len(), found.members.len()), (13, 0, 0));
}
