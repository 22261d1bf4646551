use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;

fn read(text: &str) -> Result<Vec<ParticleRow>> {
    particles_from_csv(text.as_bytes(), Geometry::Cartesian)
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_particles() {
    for text in [
        "x,z,vy\n1.5,-2,300\n0.25,4,0",
        "X1;X3;V_2\r\n1,5;-2;300\r\n;;\r\n0,25;4;0\r\n",
        "sep=;\nRun 3, x and z only\n\n\"x\";\"z\";\"vy\";\n1.5;-2;300;\n.25;+4.;0;\n",
        "x\tz\tvy\n1,5\t\u{2212}2\t300\n0,25\t\t4\t0\n",
        "# made by a script\n# x z vy\n# x is in au\n1.5e0,-2,3e2\n# second\n0.25, 4, 0 # at rest\n",
        "# x, z, vy\n  0.15D+01  -2.0d0  3.0Q2\n  2.5E-1  4  0.0-100\n",
        ",x,z,vy\n,\"1,5\",-2,300\n,\"0,25\",4,0\n",
        "```csv\nx,z,vy\n1.5,-2,300\n0.25,4,0\n```\n",
        "\u{feff}x z vy\n1.5 -2 300\n\u{feff}x z vy\n0.25 4 0\n",
    ] {
        let rows = read(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        let values: Vec<_> =
            rows.iter().map(|row| (row.position[0], row.position[2], row.velocity[1], row.mass)).collect();
        assert_eq!(values, [(1.5, -2.0, 300.0, 0.0), (0.25, 4.0, 0.0, 0.0)], "{text:?}");
        assert!(
            rows.iter().all(|row| [row.position[1], row.velocity[0], row.velocity[2]].iter().all(|it| it.is_nan()))
        );
    }
}

#[test]
fn a_stray_byte_is_harmless_in_a_comment_alone() {
    let read = |bytes: &[u8]| particles_from_csv(bytes, Geometry::Cartesian);
    assert_eq!(read(b"# 5 \xB5m\nx,y\n1,2 # 90\xB0\n").unwrap()[0].position[..2], [1.0, 2.0]);
    assert_eq!(read(b"x,species\n1,\xB5\n2,\xB0\n").unwrap_err().place.unwrap(), "line 2");
}

#[test]
fn axis_names_follow_the_geometry() {
    let text = b"mass,vphi,phi,v_R,R\n1,2,3,4,5";
    let row = |geometry| particles_from_csv(text, geometry).map(|rows| rows[0]);
    let (cylindrical, spherical) = (row(Geometry::Cylindrical).unwrap(), row(Geometry::Spherical).unwrap());
    assert_eq!((cylindrical.position[1], &cylindrical.velocity[..2], cylindrical.mass), (3.0, &[4.0, 2.0][..], 1.0));
    assert_eq!((spherical.position[2], spherical.velocity[0], spherical.velocity[2]), (3.0, 4.0, 2.0));
    assert!(row(Geometry::Cartesian).unwrap_err().help.unwrap().contains("another geometry"));
}

#[test]
fn what_could_be_misread_is_refused_with_its_line_and_fix() {
    for (text, line, words) in [
        ("x,y,mas\n1,2,3", 1, "did you mean `mass`"),
        ("title\nx [au],y [au]\n1,2", 2, "code units"),
        ("x,x1\n1,2", 1, "`x` and `x1` are the same"),
        ("vx,vy\n1,2", 1, "no column gives a position"),
        ("1,2\n3,4", 1, "no header"),
        ("1,2\nx,y\n3,4", 1, "no header"),
        ("x,y\n1,5,2,5", 2, "decimal commas"),
        ("x\n1,5", 2, "decimal commas"),
        ("x,y\n1,2\n3", 3, "`3` fills 1"),
        ("x,y,z\n1,,3", 2, "column `y`, the value is missing"),
        ("x,mass\n1,", 2, "column `mass`, the value is missing"),
        ("x,y\nau,au\n1,2", 2, "`au` is not a number"),
        ("# x y\n1 NA\nx y\n1 2", 2, "`NA` is not a number"),
        ("x,y\n1,2\n#N/A,3", 3, "`#N/A` is not a number"),
        ("x,y\n1,nan", 2, "`nan` is not a finite"),
        ("x,y\n1,1e999", 2, "`1e999` is not a finite"),
        ("x,y\n1,1.5-2", 2, "`1.5-2` is not a number"),
        ("x,mass\n1,-2", 2, "negative"),
        ("x\ty\n1,234\t5", 2, "decimals or thousands"),
        ("x;y\n1.234;5\n0,5;1", 3, "`1.234` on line 2"),
        (",x,y\n0,1,2", 2, "index=False"),
        ("\tx\ty\n0\t1\t", 2, "fills 2"),
        ("# x y\n1 2\n# y x\n3 4", 3, "differs from that on line 1"),
    ] {
        let error = read(text).expect_err(text);
        assert!(error.to_string().contains(words) && error.help.is_some(), "{text:?}: {error}");
        assert_eq!(error.place, Some(format!("line {line}")), "{text:?}");
    }
    assert!(read("x,y\n").unwrap_err().cause.contains("no particles"));
    assert!(read("").unwrap_err().cause.contains("no table"));
}

#[test]
fn errors_name_the_file_and_a_huge_file_is_not_read() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("dust.csv");
    std::fs::write(&path, "x\n1\nfoo\n").unwrap();
    let error = read_particles(&path, Geometry::Cartesian, &mut Vec::new()).unwrap_err();
    assert_eq!(error.place, Some(format!("{}:3", path.display())));
    std::fs::File::create(&path).unwrap().set_len(MAX_CSV_BYTES + 1).unwrap();
    assert!(read_particles(&path, Geometry::Cartesian, &mut Vec::new()).unwrap_err().cause.contains("1.00 GiB"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..ProptestConfig::default() })]

    #[test]
    fn any_finite_table_is_read_back_exactly(
        table in prop::collection::vec(prop::array::uniform3(prop::num::f64::NORMAL), 1..5),
        (separator, mark) in select(&[(",", "."), (", ", "."), (";", ","), ("\t", ","), ("  ", ","), (" ", ".")][..]),
        exponent in select(&["e", "E", "D"][..]),
        preamble in select(&["", "# ", "Dust of run 7\n\n"][..]),
    ) {
        let mut text = format!("{preamble}{}\n", ["x", "y", "z"].join(separator));
        for row in &table {
            text += &row.map(|value| format!("{value:e}").replace('.', mark).replace('e', exponent)).join(separator);
            text += "\n";
        }
        prop_assert_eq!(read(&text).unwrap().iter().map(|row| row.position).collect::<Vec<_>>(), table);
    }

    #[test]
    fn a_jumble_gives_valid_particles_or_advice(text in "(# )?x[,; \t]mass\n([-0-9]{1,3}|[,; \t\n\"#.eDé\u{2212}+]){0,12}") {
        match read(&text) {
            Ok(rows) => prop_assert!(rows.iter().all(|row| row.position[0].is_finite() && row.mass >= 0.0)),
            Err(error) => prop_assert!(error.help.is_some()),
        }
    }
}
