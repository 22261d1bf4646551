//! `graindrift import`, on small files that are laid out as each code's are.

mod athena;
mod fargo3d;
mod idefix;
mod pluto;

use std::f64::consts::TAU;
use std::fs;
use std::path::Path;

use crate::program::Desk;

type Point = [f64; 3];

const OUT: &str = "start.npz";
/// The relative rounding of f32, with room for a few operations.
const SINGLE: f64 = 1e-6;

fn even(lower: f64, upper: f64, cells: usize) -> Vec<f64> {
    (0..=cells).map(|k| lower + (upper - lower) * k as f64 / cells as f64).collect()
}

fn middles(edges: &[f64]) -> Vec<f64> {
    edges.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect()
}

/// The first axis is the fastest.
fn lattice([x1, x2, x3]: &[Vec<f64>; 3]) -> Vec<Point> {
    x3.iter().flat_map(|&z| x2.iter().flat_map(move |&y| x1.iter().map(move |&x| [x, y, z]))).collect()
}

fn sampled(edges: &[Vec<f64>; 3], field: impl Fn(Point) -> f64) -> Vec<f64> {
    lattice(&edges.each_ref().map(|edges| middles(edges))).into_iter().map(field).collect()
}

/// In R and phi.
fn ring() -> [Vec<f64>; 3] {
    [even(0.4, 2.5, 12), even(0.0, TAU, 8), even(-0.5, 0.5, 1)]
}

/// A density that tells each cell from every other.
fn marked([x1, x2, x3]: Point) -> f64 {
    10.0 + x1 + 0.37 * x2 + 0.11 * x3
}

fn write_doubles(desk: &Desk, name: &str, values: impl IntoIterator<Item = f64>) {
    fs::write(desk.path(name), Vec::from_iter(values.into_iter().flat_map(f64::to_le_bytes))).unwrap();
}

/// A legacy VTK file that is being written.
struct Vtk(Vec<u8>);

impl Vtk {
    fn new(title: &str, kind: &str) -> Self {
        Self(format!("# vtk DataFile Version 2.0\n{title}\nBINARY\nDATASET {kind}\n").into())
    }

    fn section(mut self, heading: &str, values: impl IntoIterator<Item = f64>) -> Self {
        self.0.extend(format!("{heading}\n").bytes());
        let bytes = |x: f64| if heading.ends_with("int") { (x as i32).to_be_bytes() } else { (x as f32).to_be_bytes() };
        self.0.extend(values.into_iter().flat_map(bytes).chain(*b"\n"));
        self
    }

    fn rectilinear(self, edges: &[Vec<f64>; 3]) -> Self {
        let [n1, n2, n3] = edges.each_ref().map(Vec::len);
        let axis = |vtk: Self, (letter, edges): (char, &Vec<f64>)| {
            vtk.section(&format!("{letter}_COORDINATES {} float", edges.len()), edges.clone())
        };
        "XYZ".chars().zip(edges).fold(self.section(&format!("DIMENSIONS {n1} {n2} {n3}"), []), axis)
    }

    fn curved(self, edges: &[Vec<f64>; 3], cartesian: fn(Point) -> Point) -> Self {
        let [n1, n2, n3] = edges.each_ref().map(Vec::len);
        let heading = format!("DIMENSIONS {n1} {n2} {n3}\nPOINTS {} float", n1 * n2 * n3);
        self.section(&heading, lattice(edges).into_iter().flat_map(cartesian))
    }

    fn scalars<const N: usize>(self, fields: [(&str, Vec<f64>); N]) -> Self {
        let start = self.section(&format!("CELL_DATA {}", fields[0].1.len()), []);
        let add =
            |vtk: Self, (name, values)| vtk.section(&format!("SCALARS {name} float\nLOOKUP_TABLE default"), values);
        fields.into_iter().fold(start, add)
    }

    fn save(self, desk: &Desk, name: &str) {
        fs::write(desk.path(name), self.0).unwrap();
    }
}

fn array(desk: &Desk, name: &str) -> Vec<f64> {
    desk.array(Path::new(OUT), name)
}

/// An array of the snapshot's cells has these components at their centres, to this share of the largest.
#[track_caller]
fn assert_field<const N: usize>(desk: &Desk, name: &str, tolerance: f64, field: impl Fn(Point) -> [f64; N]) {
    let points = lattice(&["x1", "x2", "x3"].map(|name| array(desk, name)));
    let expected: Vec<f64> = (0..N).flat_map(|k| Vec::from_iter(points.iter().map(|&x| field(x)[k]))).collect();
    let (found, size) = (array(desk, name), expected.iter().fold(0.0, |most: f64, x| most.max(x.abs())));
    assert_eq!(found.len(), expected.len());
    for (number, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance * size, "{name}[{number}] is {found}, and not {expected}");
    }
}

/// A run starts from the printed tables, with the snapshot's own cells.
#[track_caller]
fn assert_starts(desk: &Desk, tables: &str, more: &str) {
    desk.write("start.toml", &format!("{tables}\n[time]\nmax_steps = 1\n[gas]\nsound_speed = 0.05\n{more}"));
    desk.ok("run start.toml --device cpu --out started --force");
    for name in ["gas_density", "gas_velocity"] {
        let loaded = desk.array(Path::new("started/snapshot_0000.npz"), name);
        assert_eq!(loaded.len(), array(desk, name).len());
        assert!(loaded.iter().zip(array(desk, name)).all(|(ours, theirs)| (ours - theirs).abs() < 1e-12), "{name}");
    }
}
