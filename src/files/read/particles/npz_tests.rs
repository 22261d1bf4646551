use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::files::read::test_archives::{archive, doubles};

fn read(arrays: &[(&str, Vec<u8>)]) -> Result<Vec<ParticleRow>> {
    particles_from_npz(&archive(arrays), Geometry::Cylindrical)
}

fn positions() -> (&'static str, Vec<u8>) {
    ("particle_position", doubles("2, 3", &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]))
}

#[test]
fn one_array_a_column_is_read_whatever_the_file_is_called() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("dust.dat");
    std::fs::write(&path, archive(&[("R", doubles("2,", &[1.0, 2.0])), ("V_phi", doubles("2, 1", &[3.0, 4.0]))]))
        .unwrap();
    let rows = read_particles(&path, Geometry::Cylindrical, &mut Vec::new()).unwrap();
    assert_eq!((rows.len(), rows[1].position[0], rows[1].velocity[1]), (2, 2.0, 4.0));
    assert!(rows[1].position[2].is_nan() && rows[1].velocity[0].is_nan());
}

#[test]
fn a_snapshots_grid_is_not_taken_for_particles() {
    let grid = [("format_version", doubles("", &[1.0])), ("x1", doubles("2,", &[8.0, 9.0]))];
    let particles = [positions(), ("particle_mass", doubles("2,", &[0.5, 0.25]))];
    let rows = read(&[grid.clone(), particles].concat()).unwrap();
    assert_eq!((rows[1].position, rows[1].mass), ([4.0, 5.0, 6.0], 0.25));
    assert!(read(&grid).unwrap_err().help.unwrap().contains("output.particles"));
}

#[test]
fn what_could_be_misread_is_refused() {
    let pair = |second| doubles("2,", &[0.0, second]);
    for (array, words) in [
        (("particle_velocty", pair(0.0)), "did you mean `particle_velocity`"),
        (("vR", pair(0.0)), "unknown array `vR`"),
        (("particle_velocity", doubles("3, 2", &[0.0; 6])), "transpose"),
        (("particle_mass", doubles("1,", &[1.0])), "has length 1"),
        (("particle_mass", pair(-1.0)), "array `particle_mass`, index 1"),
        (("particle_mass", pair(f64::NAN)), "not a finite"),
        (("particle_species", pair(1.0)), "several dust species"),
    ] {
        let error = read(&[positions(), array]).expect_err(words);
        assert!(error.to_string().contains(words), "{error}");
    }
    assert!(read(&[("arr_0", pair(0.0))]).unwrap_err().help.unwrap().contains("name the arrays"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(6), ..ProptestConfig::default() })]

    #[test]
    fn a_changed_byte_is_harmless_or_refused(at: prop::sample::Index, byte: u8) {
        static WHOLE: std::sync::LazyLock<Vec<u8>> = std::sync::LazyLock::new(|| archive(&[positions()]));
        let mut bytes = WHOLE.clone();
        *at.get_mut(&mut bytes) = byte;
        if let Ok(rows) = particles_from_npz(&bytes, Geometry::Cartesian) {
            let read: Vec<_> = rows.iter().map(|row| row.position).collect();
            prop_assert_eq!(read, [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
        }
    }
}
