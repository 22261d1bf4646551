//! Legacy binary VTK files of structured grids, with values in their cells.
//!
//! The crate vtkio cannot read the `FIELD` block that Idefix and PLUTO put before the grid.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};
use std::path::Path;

use super::count;
use super::raw::{Kind, Raw};
use crate::error::Result;
use crate::files::read::quoted;
use crate::import::Request;
use crate::import::fields::Fields;
use crate::mesh::Geometry;

#[derive(Default)]
pub struct Vtk {
    pub title: String,
    /// The arrays of the `FIELD` block, such as the time.
    pub attributes: BTreeMap<String, Vec<f64>>,
    /// Of the points. An axis of one cell may have one.
    dimensions: [usize; 3],
    /// Of a rectilinear grid.
    pub coordinates: [Vec<f64>; 3],
    /// x, y and z of each point of a curved grid.
    points: Vec<f64>,
    /// The components of a vector `v` are `v1`, `v2` and `v3`.
    pub fields: Fields,
}

impl Vtk {
    pub fn read(path: &Path) -> Result<Self> {
        let (mut file, mut vtk) = (Raw::open(path, true)?, Self::default());
        if !file.line()?.is_some_and(|line| line.starts_with("# vtk DataFile")) {
            return Err(file.refusal("this is not a legacy VTK file", "check the file and --format"));
        }
        vtk.title = file.line()?.unwrap_or_default();
        while let Some(line) = file.line()? {
            if !vtk.read_section(&mut file, &Vec::from_iter(line.split_whitespace()))? {
                let cause = format!("the line {} is not one of a binary VTK file of cells", quoted(&line));
                return Err(file.refusal(cause, "use the file as the code wrote it"));
            }
        }
        let has_coordinates = (0..3).all(|a| vtk.coordinates[a].len() == vtk.dimensions[a]);
        if count(&vtk.dimensions) == 0 || !has_coordinates && vtk.points.len() / 3 != count(&vtk.dimensions) {
            return Err(file.refusal("the file has no whole grid", "copy it again, or wait until it is written"));
        }
        Ok(vtk)
    }

    /// False if the heading is not known.
    fn read_section(&mut self, file: &mut Raw, heading: &[&str]) -> Result<bool> {
        let (cells, length) = (count(&self.shape()), |word: &str| word.parse().unwrap_or(usize::MAX));
        let kind = heading.iter().skip(2).find_map(|word| match word.to_lowercase().as_str() {
            "float" => Some(Kind::F32),
            "double" => Some(Kind::F64),
            "int" => Some(Kind::I32),
            _ => None,
        });
        match (heading, kind) {
            ([] | ["BINARY"] | ["DATASET", "RECTILINEAR_GRID" | "STRUCTURED_GRID"] | ["FIELD", _, _], _) => {}
            (["CELL_DATA", number], _) => return Ok(length(number) == cells),
            (["DIMENSIONS", n1, n2, n3], _) => self.dimensions = [n1, n2, n3].map(|word| length(word)),
            ([axis @ ("X_COORDINATES" | "Y_COORDINATES" | "Z_COORDINATES"), number, _], Some(kind)) => {
                self.coordinates[usize::from(axis.as_bytes()[0] - b'X')] = file.numbers(length(number), kind)?;
            }
            (["POINTS", number, _], Some(kind)) => self.points = file.numbers(count(&[3, length(number)]), kind)?,
            (["SCALARS", name, _] | ["SCALARS", name, _, "1"], Some(kind)) => {
                if !file.line()?.is_some_and(|line| line.starts_with("LOOKUP_TABLE")) {
                    return Ok(false);
                }
                self.fields.0.insert((*name).into(), file.numbers(cells, kind)?);
            }
            (["VECTORS", name, _], Some(kind)) => {
                let values = file.numbers(count(&[3, cells]), kind)?;
                let part = |k: usize| (format!("{name}{}", k + 1), values.iter().skip(k).step_by(3).copied().collect());
                self.fields.0.extend((0..3).map(part));
            }
            ([name, width, number, _], Some(kind)) => {
                self.attributes.insert((*name).into(), file.numbers(count(&[length(width), length(number)]), kind)?);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub fn shape(&self) -> [usize; 3] {
        self.dimensions.map(|points| points.max(2) - 1)
    }

    pub fn attribute(&self, name: &str) -> Option<f64> {
        self.attributes.get(name)?.first().copied()
    }

    pub fn is_rectilinear(&self) -> bool {
        self.points.is_empty()
    }

    /// Along the file's axes. Idefix and PLUTO write polar and spherical grids as Cartesian points.
    pub fn edges(&self, request: &Request, geometry: Geometry) -> Result<[Vec<f64>; 3]> {
        if self.is_rectilinear() {
            return Ok(self.coordinates.clone());
        }
        let ([n1, n2, n3], points) = (self.dimensions, self.points.as_chunks::<3>().0);
        // A spherical grid in r and theta lies in the x-y plane, with the pole along y.
        let is_flat = n3 == 1 && points.iter().all(|point| point[2] == 0.0);
        let native = |[x, y, z]: [f64; 3]| match geometry {
            Geometry::Cartesian => [x, y, z],
            Geometry::Cylindrical => [x.hypot(y), y.atan2(x), z],
            Geometry::Spherical if is_flat => [x.hypot(y), x.abs().atan2(y), 0.0],
            Geometry::Spherical => [x.hypot(y).hypot(z), x.hypot(y).atan2(z), y.atan2(x)],
        };
        let line = |a: usize, through: [usize; 3]| -> Vec<f64> {
            let point = |index: usize| {
                let [i, j, k] = std::array::from_fn(|b| if b == a { index } else { through[b] });
                native(points[i + n1 * (j + n2 * k)])[a]
            };
            (0..self.dimensions[a]).map(point).collect()
        };
        let mut edges = [0, 1, 2].map(|a| line(a, [n1 - 1, n2 / 2, n3 / 2]));
        // In the right geometry a coordinate is the same along any line.
        let is_same = |a: usize, through: [usize; 3]| {
            let size = edges[a].iter().fold(0.0, |most: f64, x| most.max(x.abs()));
            line(a, through).iter().zip(&edges[a]).all(|(ours, theirs)| (ours - theirs).abs() <= 1e-5 * size)
        };
        if !is_same(0, [0; 3]) || !is_same(3 - geometry.azimuth(), [n1 / 2, 0, 0]) {
            return Err(request.refusal("the file's points do not lie on a grid of this geometry", "check --geometry"));
        }
        let is_tilted = geometry == Geometry::Spherical && n2 == 1 && n3 > 1 && (edges[1][0] - PI / 2.0).abs() > 0.1;
        if is_tilted {
            return Err(request.refusal("the file is a cone, far from the midplane", "import the whole output"));
        }
        if geometry.is_curved() {
            unwrap(&mut edges[geometry.azimuth()]);
        }
        Ok(edges)
    }
}

/// Makes azimuths rise, and end at or below 2 pi.
fn unwrap(angles: &mut [f64]) {
    for k in 1..angles.len() {
        angles[k] = angles[k - 1] + (angles[k] - angles[k - 1]).rem_euclid(TAU);
    }
    if angles.last().is_some_and(|&last| last > TAU + 1e-3) {
        angles.iter_mut().for_each(|angle| *angle -= TAU);
    }
}
