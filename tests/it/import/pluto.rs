use super::*;
use crate::program::assert_near;

const IMPORT: &str = "import data.0003.dbl --format pluto --out start.npz";

fn write_grid(desk: &Desk, geometry: &str, edges: &[Vec<f64>; 3]) {
    let axis = |edges: &Vec<f64>| {
        let cell = |(k, pair): (usize, &[f64])| format!(" {} {:.12e} {:.12e}\n", k + 1, pair[0], pair[1]);
        format!("{}\n{}", edges.len() - 1, String::from_iter(edges.windows(2).enumerate().map(cell)))
    };
    desk.write(
        "grid.out",
        &format!("# PLUTO 4.4 Grid File\n# GEOMETRY:   {geometry}\n{}", edges.each_ref().map(axis).concat()),
    );
}

#[test]
fn residual_velocities_get_their_orbital_flow_and_their_frame() {
    let (desk, edges) = (Desk::new(), ring());
    write_grid(&desk, "POLAR", &edges);
    desk.write("dbl.out", "3 2.5 1e-3 40 single_file little rho vx1 vx2 vx3\n");
    let fields = [marked, |_| 0.0, |[_, phi, _]: Point| 1e-3 * phi, |_| 0.0];
    write_doubles(&desk, "data.0003.dbl", fields.iter().flat_map(|field| sampled(&edges, field)));
    desk.write("definitions.h", "#define  ROTATING_FRAME  NO\n");
    desk.exits(2, IMPORT).mentions(&["far from Keplerian", "residual"]);

    let flow = middles(&even(0.05, 2.85, 16)).into_iter().map(|radius| radius.powf(-0.5) - 2.0 * radius);
    write_doubles(&desk, "wFargo.0003.dbl", flow);
    desk.write("definitions.h", "#define  ROTATING_FRAME  YES\n");
    desk.exits(2, IMPORT).mentions(&["--omega", "about 1.99"]);
    let tables = desk.ok(&format!("{IMPORT} --omega 2")).stdout;
    assert_field(&desk, "gas_velocity", 1e-12, |[radius, phi, _]| [0.0, radius.powf(-0.5) + 1e-3 * phi, 0.0]);
    assert_eq!(array(&desk, "time"), [2.5]);
    assert_starts(&desk, &tables, "[gravity]\ncentral_mass = 1");

    fs::remove_file(desk.path("definitions.h")).unwrap();
    desk.exits(2, &format!("{IMPORT} --omega 2")).mentions(&["--velocities"]);
    desk.write("dbl.out", "3 2.5 1e-3 40 single_file little rho vx1 vx2 vx3 prs\n");
    desk.exits(2, IMPORT).mentions(&["3072 bytes", "3840"]);
}

#[test]
fn the_second_axis_of_a_cylindrical_grid_is_z() {
    let (desk, edges) = (Desk::new(), [even(1.0, 2.0, 6), even(-0.25, 0.25, 4), even(0.0, 1.0, 1)]);
    write_grid(&desk, "CYLINDRICAL", &edges);
    desk.write("flt.out", "0 0 1e-3 0 multiple_files big rho vx1 vx2 vx3\n");
    let fields =
        [|[radius, z, _]: Point| marked([radius, 0.0, z]), |_| 0.1, |[_, z, _]: Point| z, |x: Point| x[0].powf(-0.5)];
    for (name, field) in ["rho", "vx1", "vx2", "vx3"].into_iter().zip(fields) {
        let bytes = sampled(&edges, field).into_iter().flat_map(|value| (value as f32).to_be_bytes());
        fs::write(desk.path(&format!("{name}.0000.flt")), Vec::from_iter(bytes)).unwrap();
    }
    let import = "import rho.0000.flt --format pluto --out start.npz";
    desk.ok(import).mentions(&["z = { range = [-0.25, 0.25], cells = 4"]);
    assert_field(&desk, "gas_density", SINGLE, |x| [marked(x)]);
    assert_field(&desk, "gas_velocity", SINGLE, |[radius, _, z]| [0.1, radius.powf(-0.5), z]);
    desk.write("pluto.ini", "X1-beg outflow\nX2-beg periodic\n");
    desk.ok(import).mentions(&["cells = 4, boundary = \"periodic\""]);
    desk.write("pluto.ini", "flt 1.0 -1 multiple_files cgs\n");
    desk.exits(2, import).mentions(&["cgs"]);
}

#[test]
fn an_export_comes_back_as_it_was() {
    let desk = Desk::new();
    desk.ok("run disk.toml --device cpu --out run --set time.max_steps=1");
    for (format, file, tolerance) in [("pluto", "data.0000.dbl", 0.0), ("idefix", "data.0000.vtk", SINGLE)] {
        desk.ok(&format!("export run --format {format} --out {format}"));
        desk.ok(&format!("import {format}/{file} --format {format} --out start.npz"));
        for name in ["gas_density", "gas_velocity", "dust_density"] {
            let first = desk.array(Path::new("run/snapshot_0000.npz"), name);
            assert_eq!(first.len(), array(&desk, name).len());
            array(&desk, name)
                .into_iter()
                .zip(first)
                .for_each(|(back, own)| assert_near(back, own, tolerance * own.abs()));
        }
        desk.exits(2, &format!("import {format}/{file} --format {format} --out {format}/{file}"));
    }
}
