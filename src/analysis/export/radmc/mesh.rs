//! RADMC-3D's grid, and the run's fields on it. They are made one slab at a time, which is one cell along phi or z, since
//! a thin disk has some sixty times as many cells there.

use std::f64::consts::FRAC_PI_2;

use super::angles::{NEAR, Recut, about_equator, all_around};
use super::cones::Cones;
use super::layers::Layers;
use super::refusal;
use crate::error::Result;
use crate::mesh::{Geometry, Grid};
use crate::results::Run;

pub struct Mesh {
    grid: Grid,
    /// The edges along the first axis.
    first: Vec<f64>,
    /// Those of the section, in RADMC-3D's order.
    rows: Recut,
    slabs: Recut,
    section: Section,
    /// Whether the run's lower half stands above the equator.
    is_turned_over: bool,
}

/// How the cells of a slab come from the run's.
enum Section {
    Same,
    Cones(Cones),
    Layers(Layers),
}

impl Mesh {
    /// For any run but a thin disk.
    pub fn new(run: &Run) -> Result<Self> {
        let (grid, refuse) = (&run.grid, |cause: &str, help: &str| Err(refusal(run, cause).help(help)));
        let [_, second, third] = &grid.axes;
        match grid.geometry {
            Geometry::Cartesian => {
                let [rows, slabs] = [second, third].map(|axis| Recut::unchanged(axis.edges()));
                let first = grid.axes[0].edges();
                Ok(Self { grid: grid.clone(), first, rows, slabs, section: Section::Same, is_turned_over: false })
            }
            Geometry::Spherical if !second.active => {
                refuse("a spherical grid without theta has no vertical structure", "use a cylindrical grid")
            }
            Geometry::Spherical if second.range[0] > FRAC_PI_2 + NEAR * second.width_range()[0] => {
                refuse("the grid lies wholly below the midplane", "use --format vtk")
            }
            Geometry::Spherical => Self::spherical(run, shells(grid), &second.edges(), Section::Same),
            Geometry::Cylindrical if third.range[0] > 0.0 || third.range[1] < 0.0 => {
                refuse("the grid does not reach the midplane", "use --format vtk")
            }
            Geometry::Cylindrical => {
                let cones = Cones::new(grid, shells(grid));
                Self::spherical(run, cones.r.clone(), &cones.theta.clone(), Section::Cones(cones))
            }
        }
    }

    /// `aspects` are the least and the greatest H/R of its layers.
    pub fn of_thin_disk(run: &Run, aspects: [f64; 2]) -> Result<Self> {
        let r = shells(&run.grid);
        let layers = Layers::new(&run.grid, &r, aspects);
        Self::spherical(run, r, &layers.theta.clone(), Section::Layers(layers))
    }

    fn spherical(run: &Run, first: Vec<f64>, theta: &[f64], section: Section) -> Result<Self> {
        let slabs = all_around(&run.grid.axes[run.grid.geometry.azimuth()])
            .ok_or_else(|| refusal(run, "the wedge does not divide a full circle").help("use --format vtk"))?;
        let (rows, is_turned_over) = about_equator(theta);
        Ok(Self { grid: run.grid.clone(), first, rows, slabs, section, is_turned_over })
    }

    pub fn is_spherical(&self) -> bool {
        self.grid.geometry.is_curved()
    }

    /// Lengths are in code units.
    pub fn edges(&self) -> [&[f64]; 3] {
        [&self.first, &self.rows.edges, &self.slabs.edges]
    }

    pub fn shape(&self) -> [usize; 3] {
        self.edges().map(|edges| edges.len() - 1)
    }

    /// A density in each cell, the first axis fastest. Only a thin disk needs `aspects`, the H/R in each of its cells.
    pub fn densities(&self, density: &[f64], aspects: &[f64]) -> impl Iterator<Item = f64> {
        self.cells(move |slab| match &self.section {
            Section::Same => self.slab(slab, density),
            Section::Cones(cones) => cones.spread(slab, |cell| density[cell]),
            Section::Layers(layers) => layers.spread(slab, density, aspects),
        })
    }

    /// The mean by mass of a quantity in each cell. It is zero in a cell that lies outside the run's grid.
    pub fn means(&self, values: &[f64], density: &[f64]) -> impl Iterator<Item = f64> {
        self.cells(move |slab| match &self.section {
            Section::Same => self.slab(slab, values),
            Section::Cones(cones) => {
                let sums = cones.spread(slab, |cell| density[cell] * values[cell]);
                let mean = |(sum, mass): (f64, f64)| if mass > 0.0 { sum / mass } else { 0.0 };
                sums.into_iter().zip(cones.spread(slab, |cell| density[cell])).map(mean).collect()
            }
            Section::Layers(layers) => layers.repeat(slab, values),
        })
    }

    /// The mean by mass of a velocity in each cell, along this grid's axes.
    pub fn velocities(&self, velocity: &[Vec<f64>; 3], density: &[f64]) -> impl Iterator<Item = [f64; 3]> {
        let [first, second, third] = velocity.each_ref().map(|part| self.means(part, density));
        let ([n1, n2, _], sign) = (self.shape(), if self.is_turned_over { -1.0 } else { 1.0 });
        let turns: Vec<_> = self.rows.edges.windows(2).map(|ends| ((ends[0] + ends[1]) / 2.0).sin_cos()).collect();
        first.zip(second).zip(third).enumerate().map(move |(cell, ((v1, v2), v3))| {
            if self.grid.geometry != Geometry::Cylindrical {
                return [v1, sign * v2, v3];
            }
            let ((sine, cosine), vz) = (turns[cell / n1 % n2], sign * v3);
            [v1 * sine + vz * cosine, v1 * cosine - vz * sine, v2]
        })
    }

    fn slab(&self, slab: usize, values: &[f64]) -> Vec<f64> {
        let [n1, n2, _] = self.grid.shape();
        values[n1 * n2 * slab..][..n1 * n2].to_vec()
    }

    /// `section` gives the values in one of the run's slabs.
    fn cells(&self, section: impl Fn(usize) -> Vec<f64>) -> impl Iterator<Item = f64> {
        let n1 = self.shape()[0];
        self.slabs.sources.iter().map(move |&slab| section(slab)).flat_map(move |values| {
            Vec::from_iter(self.rows.sources.iter().flat_map(|row| &values[n1 * row..][..n1]).copied())
        })
    }
}

/// The run's radial edges. RADMC-3D needs a hole at the centre, and this one takes a millionth of the first shell.
fn shells(grid: &Grid) -> Vec<f64> {
    let mut r = grid.axes[0].edges();
    if r[0] == 0.0 {
        r[0] = NEAR * r[1];
    }
    r
}
