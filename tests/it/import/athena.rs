use hdf5_writer::{AttributeBuilder as Attribute, DatasetBuilder as Dataset, Hdf5Builder, WriteOptions};

use super::*;
use crate::program::assert_near;

const IMPORT: &str = "import disk.athdf --format athena --out start.npz";

type Field<'a> = (&'a str, &'a dyn Fn(Point) -> f64);

/// A root grid of 8 by 8 cells over [1, 3] and [0, 2], in blocks of 4 by 4. The first is refined. Each has 2 ghost cells a
/// side. `centre` gives the first coordinate of a cell from its edges.
fn write_athdf(desk: &Desk, coordinates: &str, centre: fn(f64, f64) -> f64, fields: &[Field]) {
    let blocks = [[1, 0, 0], [1, 1, 0], [1, 0, 1], [1, 1, 1], [0, 1, 0], [0, 0, 1], [0, 1, 1_i32]];
    let faces = |[level, i, j]: [i32; 3]| {
        let length = 0.5_f64.powi(level);
        let along = |start: f64, place: i32| {
            even(start + length * (f64::from(place) - 0.5), start + length * (f64::from(place) + 1.5), 8)
        };
        [along(1.0, i), along(0.0, j), even(-0.5, 0.5, 1)]
    };
    let cells = |block| {
        let [x1, x2, x3] = faces(block);
        lattice(&[x1.windows(2).map(|pair| centre(pair[0], pair[1])).collect(), middles(&x2), middles(&x3)])
    };
    let values: Vec<f64> = fields.iter().flat_map(|(_, field)| blocks.into_iter().flat_map(cells).map(field)).collect();
    let mut file = Hdf5Builder::new()
        .attribute(Attribute::fixed_string("Coordinates", coordinates))
        .attribute(Attribute::scalar("Time", 2.0).unwrap())
        .attribute(Attribute::vector("RootGridSize", &[8, 8, 1]).unwrap())
        .attribute(Attribute::vector("MeshBlockSize", &[8, 8, 1]).unwrap())
        .attribute(Attribute::vector("NumVariables", &[fields.len() as i32]).unwrap())
        .attribute(Attribute::fixed_string_vector("DatasetNames", &["hydro"]).unwrap())
        .attribute(
            Attribute::fixed_string_vector("VariableNames", &Vec::from_iter(fields.iter().map(|it| it.0))).unwrap(),
        )
        .dataset(Dataset::typed_data("Levels", [7], &blocks.map(|block| block[0])).unwrap())
        .dataset(
            Dataset::typed_data("LogicalLocations", [7, 3], &blocks.map(|[_, i, j]| [i, j, 0].map(i64::from)).concat())
                .unwrap(),
        )
        .dataset(Dataset::typed_data("hydro", [fields.len() as u64, 7, 1, 8, 8], &values).unwrap());
    for (a, length) in [9, 9, 2].into_iter().enumerate() {
        let edges = blocks.map(|block| faces(block)[a].clone()).concat();
        file = file.dataset(Dataset::typed_data(format!("x{}f", a + 1), [7, length], &edges).unwrap());
    }
    fs::write(desk.path("disk.athdf"), file.into_plan().unwrap().encode(WriteOptions::default()).unwrap()).unwrap();
}

fn centroid(lower: f64, upper: f64) -> f64 {
    2.0 / 3.0 * (upper.powi(3) - lower.powi(3)) / (upper * upper - lower * lower)
}

#[test]
fn a_refined_mesh_keeps_a_linear_density_at_each_level() {
    let (desk, zero) = (Desk::new(), |_| 0.0);
    let orbit = |[radius, ..]: Point| radius.powf(-0.5);
    let gas: [Field; 4] = [("rho", &marked), ("vel1", &|_| 0.01), ("vel2", &orbit), ("vel3", &zero)];
    let dust: [Field; 3] = [("dust_1_rho", &|_| 0.5), ("dust_1_vel1", &zero), ("dust_1_vel2", &orbit)];
    write_athdf(&desk, "cylindrical", centroid, &[&gas[..], &dust].concat());
    for (option, cells) in [("--level 0", 64), ("", 256)] {
        let tables = desk.ok(&format!("{IMPORT} {option}")).stdout;
        assert_eq!(array(&desk, "gas_density").len(), cells);
        assert_field(&desk, "gas_density", 1e-14, |x| [marked(x)]);
        // A one-sided slope errs by dx v''/2 over a quarter of a cell, and the curvature adds a quarter of that.
        assert_field(&desk, "gas_velocity", 0.75 * 0.25 * 0.25 * 5.0 / 32.0, |x| [0.01, orbit(x), 0.0]);
        assert_near(array(&desk, "particle_mass").iter().sum(), 0.5 * 2.0 * (9.0 - 1.0) / 2.0, 1e-12);
        assert_starts(&desk, &tables, "[gravity]\ncentral_mass = 1");
    }
    desk.exits(2, &format!("{IMPORT} --level 2")).mentions(&["finest level is 1"]);
}

#[test]
fn residual_velocities_need_the_stars_mass() {
    let desk = Desk::new();
    write_athdf(&desk, "cylindrical", centroid, &[("rho", &marked), ("vel1", &|_| 0.0), ("vel2", &|_| -0.002)]);
    desk.exits(2, &format!("{IMPORT} --omega 0")).mentions(&["far from Keplerian", "residual"]);
    desk.exits(2, &format!("{IMPORT} --velocities residual")).mentions(&["--central-mass"]);
    desk.ok(&format!("{IMPORT} --velocities residual --central-mass 4"));
    assert_field(&desk, "gas_velocity", 1e-14, |[radius, ..]| [0.0, 2.0 / radius.sqrt() - 0.002, 0.0]);
}

#[test]
fn conserved_variables_of_a_box_in_x_and_z_become_primitive() {
    let desk = Desk::new();
    let energy = |[x, ..]: Point| 0.3 / 0.4 + 2.0 * (0.01 + 0.04 + 2.25 * x * x) / 2.0 + 0.5 * 0.5 / 2.0;
    let momenta: [Field; 3] = [("mom1", &|_| 0.2), ("mom2", &|_| 0.4), ("mom3", &|[x, ..]| -3.0 * x)];
    let others: [Field; 3] = [("dens", &|_| 2.0), ("Etot", &energy), ("Bcc1", &|_| 0.5)];
    write_athdf(&desk, "cartesian", |lower, upper| (lower + upper) / 2.0, &[momenta, others].concat());
    desk.exits(2, IMPORT).mentions(&["--gamma"]);
    desk.exits(2, &format!("{IMPORT} --gamma 1.4")).mentions(&["--shear"]);
    desk.exits(2, &format!("{IMPORT} --gamma 1.4 --shear 1.5")).mentions(&["--xz"]);
    desk.ok(&format!("{IMPORT} --gamma 1.4 --shear 1.5 --xz"))
        .mentions(&["z = { range = [0.0, 2.0], cells = 16", "`Bcc1`"]);
    assert_field(&desk, "gas_velocity", 1e-13, |_| [0.1, 0.0, 0.2]);
    assert_field(&desk, "gas_pressure", 1e-13, |_| [0.3]);
}

#[test]
fn the_vtk_files_of_all_blocks_are_joined() {
    let desk = Desk::new();
    for (block, [x, y]) in [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].into_iter().enumerate() {
        let edges = [even(x - 0.25, x + 1.25, 6), even(y - 0.25, y + 1.25, 6), even(-0.5, 0.5, 1)];
        Vtk::new("# Athena++ data at time=1.500000e+00  cycle=9  variables=prim ", "RECTILINEAR_GRID")
            .rectilinear(&[edges[0].clone(), edges[1].clone(), vec![0.0]])
            .scalars([("rho", sampled(&edges, marked))])
            .section("VECTORS vel float", sampled(&edges, |[x, ..]| x).into_iter().flat_map(|x| [x, 0.5, 0.25]))
            .save(&desk, &format!("box.block{block}.out1.00002.vtk"));
    }
    let import = "import box.block1.out1.00002.vtk --format athena --out start.npz";
    desk.exits(2, import).mentions(&["--geometry"]);
    desk.exits(2, &format!("{import} --geometry cartesian")).mentions(&["exactly once", "--ghosts"]);
    let import = format!("{import} --geometry cartesian --ghosts 1");
    desk.ok(&import).mentions(&["range = [0.0, 2.0], cells = 8", "1.5"]);
    assert_field(&desk, "gas_density", SINGLE, |x| [marked(x)]);
    assert_field(&desk, "gas_velocity", SINGLE, |[x, ..]| [x, 0.5, 0.25]);
    fs::remove_file(desk.path("box.block2.out1.00002.vtk")).unwrap();
    desk.exits(2, &import).mentions(&["box.block2.out1.00002.vtk"]);
}
