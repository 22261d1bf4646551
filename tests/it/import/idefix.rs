use std::f64::consts::{FRAC_PI_2, PI};
use std::fs;

use super::*;
use crate::program::assert_near;

const IMPORT: &str = "import data.vtk --format idefix --out start.npz";

fn polar([radius, phi, z]: Point) -> Point {
    [radius * phi.cos(), radius * phi.sin(), z]
}

/// A Keplerian disk in a frame of this rate. Its dust ends at R = 1.8.
fn disk(omega: f64) -> Desk {
    let (desk, edges) = (Desk::new(), ring());
    let orbit = sampled(&edges, |[radius, ..]| radius.powf(-0.5) - omega * radius);
    Vtk::new("Idefix 2.1 VTK Data", "STRUCTURED_GRID")
        .section("FIELD FieldData 2\nGEOMETRY 1 1 int", [1.0])
        .section("TIME 1 1 float", [12.5])
        .curved(&[edges[0].clone(), edges[1].clone(), vec![-0.01]], polar)
        .scalars([
            ("RHO", sampled(&edges, marked)),
            ("VX1", sampled(&edges, |[_, phi, _]| 0.01 * phi)),
            ("VX2", orbit.clone()),
            ("BX1", orbit.clone()),
            ("Dust0_RHO", sampled(&edges, |[radius, ..]| if radius < 1.8 { 0.25 } else { 0.0 })),
            ("Dust0_VX1", sampled(&edges, |_| -0.002)),
            ("Dust0_VX2", orbit),
        ])
        .save(&desk, "data.vtk");
    desk
}

#[test]
fn a_rotating_frame_is_read_or_asked_for() {
    let desk = disk(1.0);
    desk.exits(2, IMPORT).mentions(&["--omega", "about 1"]);
    desk.ok(&format!("{IMPORT} --omega 0")).mentions(&["far from Keplerian"]);
    desk.write("idefix.ini", "[Dust]\nrotation 7\n[Hydro]\nrotation 1.0 # the planet's\n");
    let said = desk.ok(IMPORT);
    said.mentions(&["range = [0.4, 2.5], cells = 12", "[0.0, \"2*pi\"]", "`BX1`", "12.5"]);
    assert_field(&desk, "gas_density", SINGLE, |x| [marked(x)]);
    assert_field(&desk, "gas_velocity", SINGLE, |[radius, phi, _]| [0.01 * phi, radius.powf(-0.5), 0.0]);
    assert_starts(&desk, &said.stdout, "[gravity]\ncentral_mass = 1");

    disk(0.0).ok(IMPORT).mentions(&["frame is at rest"]);
}

#[test]
fn dust_becomes_particles_of_the_same_mass_on_their_own_orbits() {
    let desk = disk(1.0);
    let tables = desk.ok(&format!("{IMPORT} --omega 1 --particles-per-cell 6")).stdout;
    let (positions, velocities) = (array(&desk, "particle_position"), array(&desk, "particle_velocity"));
    assert_eq!(positions.len(), 3 * 6 * 8 * 8);
    for (x, v) in positions.chunks(3).zip(velocities.chunks(3)) {
        // A one-sided slope errs by dx v''/2 over a third of a cell, and the curvature adds a third of that.
        let curvature = 0.75 * (x[0] - 0.175).max(0.4).powf(-2.5);
        assert_near(v[1], x[0].powf(-0.5), 0.175_f64.powi(2) * curvature * 2.0 / 9.0);
        assert_near(v[0], -0.002, 1e-9);
    }
    let dust = "[gravity]\ncentral_mass = 1\n[[dust]]\ndensity = 1\nstopping_time = 1\nfrom_snapshot = 'as_is'";
    assert_starts(&desk, &tables, dust);
    assert_near(desk.column("started", "dust_mass")[0], 0.25 * PI * (1.8 * 1.8 - 0.4 * 0.4), 1e-12);
}

#[test]
fn a_file_without_a_geometry_needs_the_option() {
    let desk = Desk::new();
    let edges = [even(0.0, 1.0, 6).into_iter().map(f64::exp).collect(), even(1.2, FRAC_PI_2, 4), even(-PI, PI, 8)];
    let orbit = |[r, theta, _]: Point| (r * theta.sin()).powf(-0.5);
    let zero = || sampled(&edges, |_| 0.0);
    Vtk::new("Idefix v0.5 VTK Data", "STRUCTURED_GRID")
        .curved(&edges, |[r, theta, phi]| polar([r * theta.sin(), phi, r * theta.cos()]))
        .scalars([
            ("RHO", sampled(&edges, marked)),
            ("PRS", sampled(&edges, |x| 0.01 * marked(x))),
            ("VX1", zero()),
            ("VX2", zero()),
            ("VX3", sampled(&edges, |x| orbit(x) - 0.5 * x[0] * x[1].sin())),
        ])
        .save(&desk, "data.vtk");
    desk.exits(2, IMPORT).mentions(&["--geometry"]);
    desk.exits(2, &format!("{IMPORT} --geometry polar")).mentions(&["do not lie on a grid of this geometry"]);
    let said = desk.ok(&format!("{IMPORT} --geometry spherical --omega 0.5"));
    said.mentions(&["spacing = \"log\"", "[\"-pi\", \"pi\"]", "\"pi/2\"]", "\"reflecting\"]", "gas.gamma"]);
    assert_field(&desk, "gas_pressure", SINGLE, |x| [0.01 * marked(x)]);
    assert_field(&desk, "gas_velocity", SINGLE, |x| [0.0, 0.0, orbit(x)]);
    assert_starts(&desk, &said.stdout, "[gravity]\ncentral_mass = 1");
}

#[test]
fn a_dump_of_a_shearing_box_loses_its_shear_and_keeps_its_offset() {
    let (desk, edges) = (Desk::new(), [even(-0.5, 0.5, 8), even(0.0, 4.0, 4), even(0.0, 1.0, 1)]);
    let mut bytes = Vec::from(format!("{:\0<128}", "Idefix 2.2 Dump Data little endian"));
    let mut add = |name: &str, values: &[f64]| {
        bytes.extend(
            format!("{name:\0<16}").bytes().chain([0, 1, values.len() as i32].into_iter().flat_map(i32::to_le_bytes)),
        );
        bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    };
    for (k, edges) in (1..).zip(&edges) {
        add(&format!("xl{k}"), &edges[..edges.len() - 1]);
        add(&format!("xr{k}"), &edges[1..]);
    }
    add("Vc-RHO", &sampled(&edges, |[x, y, _]| marked([x, y, 0.0])));
    add("Vc-VX1", &sampled(&edges, |_| 0.0));
    add("Vc-VX2", &sampled(&edges, |[x, y, _]| 0.01 * y - 1.5 * x));
    [("geometry", 1.0), ("time", 3.0), ("eof", 0.0)].into_iter().for_each(|(name, value)| add(name, &[value]));
    fs::write(desk.path("dump.0001.dmp"), bytes).unwrap();

    let import = "import dump.0001.dmp --format idefix --out start.npz";
    desk.exits(2, import).mentions(&["--shear", "about 1.5"]);
    desk.exits(2, &format!("{import} --shear 0.5")).mentions(&["neither 0.5 nor 0"]);
    desk.write("idefix.ini", "[Hydro]\nrotation 1\nshearingBox -1.5\n");
    let tables = desk.ok(import).stdout;
    assert_field(&desk, "gas_velocity", 1e-13, |[_, y, _]| [0.0, 0.01 * y, 0.0]);
    assert_eq!(array(&desk, "shear_offset"), [1.5 * 3.0 / 4.0 - 1.0]);
    assert_starts(&desk, &tables, "[shearing_box]");
}

#[test]
fn no_file_of_the_users_is_replaced_and_no_option_is_ignored() {
    let desk = disk(0.0);
    desk.write(OUT, "mine");
    desk.exits(2, IMPORT).mentions(&["would be overwritten"]);
    assert_eq!(desk.text(OUT), "mine");
    fs::remove_file(desk.path(OUT)).unwrap();
    desk.exits(2, "import data.vtk --format idefix --out data.vtk").mentions(&["would be overwritten"]);
    for option in
        ["--shear 1", "--gamma 1.4", "--level 0", "--ghosts 2", "--xz", "--velocities total", "--central-mass 1"]
    {
        desk.exits(2, &format!("{IMPORT} {option}")).mentions(&["no effect", option.split(' ').next().unwrap()]);
    }
    desk.exits(2, &format!("{IMPORT} --geometry spherical")).mentions(&["is cylindrical"]);
    assert!(!desk.path(OUT).exists());
    desk.ok(IMPORT);
    desk.ok(IMPORT);
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    let desk = disk(0.0);
    let bytes = fs::read(desk.path("data.vtk")).unwrap();
    for length in (0..bytes.len() - 1).step_by(293) {
        fs::write(desk.path("data.vtk"), &bytes[..length]).unwrap();
        desk.exits(2, IMPORT).mentions(&["data.vtk"]);
    }
}
