use std::f64::consts::PI;

use super::*;

const IMPORT: &str = "import gasdens2.dat --format fargo3d --out start.npz";

/// `edges` and the fields' arguments are along X, Y and Z. Each velocity is sampled on its own lower faces.
fn write_output(desk: &Desk, edges: &[Vec<f64>; 3], parameters: &str, fields: &[(&str, &dyn Fn(Point) -> f64)]) {
    let [nx, ny, nz] = edges.each_ref().map(|edges| edges.len() - 1);
    desk.write(
        "variables.par",
        &format!("DT\t0.25\nNINTERM\t10\nNX\t{nx}\nNY\t{ny}\nNZ\t{nz}\nREALTYPE\tfloat64\n{parameters}"),
    );
    for (letter, edges) in "xyz".chars().zip(edges) {
        let ghosts = vec![99.0; if letter == 'x' || edges.len() == 2 { 0 } else { 3 }];
        let lines = [&ghosts[..], edges, &ghosts].concat().into_iter().map(|edge| format!("{edge:.18}\n"));
        desk.write(&format!("domain_{letter}.dat"), &String::from_iter(lines));
    }
    for (name, field) in fields {
        let places = std::array::from_fn(|a| match name.ends_with(["vx", "vy", "vz"][a]) {
            true => edges[a][..edges[a].len() - 1].to_vec(),
            false => middles(&edges[a]),
        });
        write_doubles(desk, &format!("{name}2.dat"), lattice(&places).into_iter().map(field));
    }
}

#[test]
fn velocities_move_to_the_centres_and_out_of_the_planets_frame() {
    let (desk, edges) = (Desk::new(), [even(-PI, PI, 8), even(0.5, 2.0, 6), even(1.3, PI / 2.0, 4)]);
    let density = |[phi, r, theta]: Point| marked([r, theta, phi]);
    let orbit = |[phi, r, theta]: Point| (r * theta.sin()).powf(-0.5) + 0.01 * phi.sin() - 1.25 * r * theta.sin();
    let (radial, polar) = (|[_, r, _]: Point| 0.1 * r, |[.., theta]: Point| 0.2 * theta);
    let gas: [(_, &dyn Fn(Point) -> f64); 5] =
        [("gasdens", &density), ("gasenergy", &density), ("gasvx", &orbit), ("gasvy", &radial), ("gasvz", &polar)];
    let dust: [(_, &dyn Fn(Point) -> f64); 4] =
        [("dust1dens", &|_| 0.5), ("dust1vx", &orbit), ("dust1vy", &radial), ("dust1vz", &polar)];
    write_output(
        &desk,
        &edges,
        "COORDINATES\tspherical\nFRAME\tG\nOMEGAFRAME\t1\nGAMMA\t1.4\n",
        &[&gas[..], &dust].concat(),
    );
    desk.exits(2, IMPORT).mentions(&["follows a planet", "--omega"]);

    desk.write("planet0.dat", "1\t1 0 0 0 1 0 0.001 2.5 1.1\n2\t0 0.875 0 0 1 0 0.001 5 1.25\n");
    desk.ok(IMPORT).mentions(&["radius = 0.875", "--gamma", "rotated at 1.25"]);
    desk.write(
        "summary2.dat",
        "-DX -DY -DZ -DADIABATIC -DSPHERICAL\nOUTPUT 2 at simulation time 5 \n   OMEGAFRAME\t1.25\n",
    );
    let tables = desk.ok(IMPORT).stdout;
    // The mean of a sine over a cell's two faces has the factor cos(dφ/2).
    let wave = |phi: f64| 0.01 * phi.sin() * (PI / 8.0).cos();
    for name in ["gas_velocity", "dust_velocity"] {
        assert_field(&desk, name, 1e-14, |[r, theta, phi]| {
            [0.1 * r, 0.2 * theta, (r * theta.sin()).powf(-0.5) + wave(phi)]
        });
    }
    assert_field(&desk, "gas_pressure", 1e-14, |x| [0.4 * marked(x)]);
    assert_eq!(array(&desk, "time"), [5.0]);
    assert_starts(&desk, &tables, "[gravity]\ncentral_mass = 1");

    fs::remove_file(desk.path("dust1vy2.dat")).unwrap();
    desk.exits(2, IMPORT).mentions(&["dust1vy2.dat", "no such file"]);
}

#[test]
fn a_shearing_box_has_its_axes_exchanged() {
    let (desk, edges) = (Desk::new(), [even(0.0, 2.0, 4), even(-0.5, 0.5, 6), even(0.0, 0.0, 1)]);
    let fields: [(_, &dyn Fn(Point) -> f64); 3] =
        [("gasdens", &|[y, x, _]| marked([x, y, 0.0])), ("gasvx", &|[_, x, _]| 0.02 - 1.5 * x), ("gasvy", &|_| 0.01)];
    write_output(&desk, &edges, "COORDINATES\tcartesian\nOMEGAFRAME\t1\nSHEARPARAM\t1.5\n", &fields);
    desk.exits(2, IMPORT).mentions(&["--shear"]);
    desk.write("summary2.dat", "-DX -DY -DISOTHERMAL -DCARTESIAN -DSHEARINGBOX\n");
    desk.ok(IMPORT);
    assert_field(&desk, "gas_density", 1e-14, |x| [marked(x)]);
    assert_field(&desk, "gas_velocity", 1e-13, |_| [0.01, 0.02, 0.0]);
}
