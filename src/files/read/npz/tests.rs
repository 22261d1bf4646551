use std::io::Cursor;

use zip::CompressionMethod;
use zip::write::SimpleFileOptions;

use super::*;
use crate::files::read::test_archives::{archive, archive_with, doubles, npy};

fn holding(array: Vec<u8>) -> Npz<Cursor<Vec<u8>>> {
    Npz::new(Cursor::new(archive(&[("a", array)]))).unwrap()
}

#[test]
fn every_width_and_byte_order_gives_the_same_number() {
    for (dtype, data) in [
        ("<f8", &3f64.to_le_bytes()[..]),
        (">f8", &3f64.to_be_bytes()),
        (">f4", &3f32.to_be_bytes()),
        ("<f2", &[0x00, 0x42]),
        ("|i1", &[3]),
        (">u2", &[0, 3]),
        ("<i4", &3i32.to_le_bytes()),
        (">i8", &3i64.to_be_bytes()),
    ] {
        let npz = holding(npy(dtype, "False", "", data));
        assert_eq!(npz.floats("a").unwrap(), Array { shape: vec![], values: vec![3.0] }, "{dtype}");
        assert_eq!(npz.integers("a").unwrap(), [3], "{dtype}");
    }
}

#[test]
fn fortran_order_comes_back_in_c_order() {
    let npz = holding(npy("|u1", "True", "2, 3, 2", &[0, 6, 2, 8, 4, 10, 1, 7, 3, 9, 5, 11]));
    assert_eq!(npz.shape("a").unwrap(), [2, 3, 2]);
    assert_eq!(npz.integers("a").unwrap(), (0..12).collect::<Vec<_>>());
    assert_eq!(holding(npy("<f8", "True", "0, 3", &[])).floats("a").unwrap().values, [0.0; 0]);
}

#[test]
fn integers_are_exact_or_refused() {
    assert_eq!(holding(npy("<u8", "False", "1,", &[255; 8])).integers("a").unwrap(), [u64::MAX]);
    assert!(holding(npy("<i8", "False", "1,", &[255; 8])).integers("a").unwrap_err().cause.contains("-1"));
    assert!(holding(doubles("1,", &[0.5])).integers("a").unwrap_err().cause.contains("0.5"));
}

#[test]
fn a_lying_or_foreign_header_is_refused_before_any_value_is_read() {
    for (array, words) in [
        (doubles("1000000000,", &[1.0]), "does not fit its 8 bytes"),
        (doubles("1,", &[1.0, 2.0]), "does not fit its 16 bytes"),
        (doubles("0, 99999999999, 99999999999", &[]), "limit"),
        (doubles("4294967296, 4294967296", &[]), "limit"),
        (doubles("-1,", &[]), "shape cannot be read"),
        (doubles(&"(".repeat(2000), &[]), "no shape"),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff".to_vec(), "claims 4294967295 bytes"),
        (npy("|O", "False", "1,", &[0; 3]), "Python objects"),
        (npy("<c16", "False", "1,", &[0; 16]), "`<c16`"),
    ] {
        let error = holding(array).floats("a").unwrap_err();
        assert!(error.cause.contains(words), "{error}");
    }
}

#[test]
fn two_arrays_of_one_name_are_refused() {
    let mut bytes = archive(&[("a", doubles("", &[1.0])), ("b", doubles("", &[2.0]))]);
    while let Some(at) = bytes.windows(5).position(|window| window == b"b.npy") {
        bytes[at] = b'a';
    }
    assert!(Npz::new(Cursor::new(bytes)).unwrap_err().cause.contains("same name"));
}

#[test]
fn a_flipped_bit_a_cut_file_and_a_missing_array_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("snapshot.npz");
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    let mut bytes = archive_with(&[("time", doubles("", &[0.1])), ("step", doubles("", &[7.0]))], stored);
    let at = bytes.windows(8).position(|window| window == 0.1f64.to_le_bytes()).unwrap();
    bytes[at] ^= 1;
    std::fs::write(&path, &bytes).unwrap();

    let npz = Npz::open(&path).unwrap();
    assert_eq!(npz.names(), ["step", "time"]);
    assert_eq!(npz.integers("step").unwrap(), [7]);
    let error = npz.floats("time").unwrap_err();
    assert!(error.cause.contains("checksum"), "{error}");
    assert_eq!(error.place, Some(format!("{}, array `time`", path.display())));
    assert_eq!(npz.shape("dt").unwrap_err().help.unwrap(), "the file holds `step`, `time`");
    assert!(Npz::new(Cursor::new(&bytes[..at])).unwrap_err().cause.contains("not a whole npz"));
}
