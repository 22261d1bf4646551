//! A thin disk in spherical cells. Each cell's mass is spread over its shell as a Gaussian in z = r cos(theta).

use std::f64::consts::FRAC_PI_2;

use crate::mesh::Grid;

/// The cells reach this many heights of the thickest layer to either side.
const REACH: f64 = 5.0;
/// A cell at the height z is this share of hypot(z, h) high, for the thinnest layer's h. Every layer then has at least four
/// cells in its first height, and their even filling adds at most GROWTH² / 12 = 0.33% to it.
const GROWTH: f64 = 0.2;
/// No cell is higher than this share of the thickest layer, which resolves the gas's atmosphere.
const HIGHEST: f64 = 1.0 / 3.0;
/// Beyond this many heights a layer's density, 2e-22 of the midplane's, is written as zero.
const EMPTY: f64 = 10.0;

pub struct Layers {
    pub theta: Vec<f64>,
    /// Each layer's middle and width, in z / r.
    cells: Vec<(f64, f64)>,
    /// Each ring's area, over its shell's volume in a unit of z / r.
    columns: Vec<f64>,
}

impl Layers {
    /// For layers whose H/R lies in a range, in shells with the edges `r`.
    pub fn new(grid: &Grid, r: &[f64], [thinnest, thickest]: [f64; 2]) -> Self {
        let (top, mut height, mut upper) = ((REACH * thickest).min(1.0), 0.0_f64, Vec::new());
        while height < top {
            // The middle of the step decides its length.
            let step = |at: f64| (GROWTH * at.hypot(thinnest)).min(HIGHEST * thickest).min(0.1);
            height += step(height + step(height) / 2.0);
            upper.push(height);
        }
        let latitudes = upper.iter().map(|edge| (edge / height * top).asin());
        let signed = latitudes.clone().rev().chain([0.0]).chain(latitudes.map(|latitude| -latitude));
        let theta: Vec<f64> = signed.map(|latitude| FRAC_PI_2 - latitude).collect();
        // Volumes come from the rounded angles, as a reader's do.
        let cells = theta.windows(2).map(|it| ((it[0].cos() + it[1].cos()) / 2.0, it[0].cos() - it[1].cos())).collect();
        let column = |(i, r): (usize, &[f64])| 3.0 * grid.cell_measure(0, i as i64) / (r[1].powi(3) - r[0].powi(3));
        Self { theta, cells, columns: r.windows(2).enumerate().map(column).collect() }
    }

    /// The densities in r and theta at one of the run's azimuths, from the surface density and H/R in each of its cells.
    pub fn spread(&self, azimuth: usize, surface: &[f64], aspects: &[f64]) -> Vec<f64> {
        let rings = self.columns.len();
        let mut spread = vec![0.0; rings * self.cells.len()];
        for (i, cell) in (rings * azimuth..).take(rings).enumerate().filter(|&(_, cell)| surface[cell] > 0.0) {
            let gaussian = |heights: f64| if heights.abs() < EMPTY { (-0.5 * heights * heights).exp() } else { 0.0 };
            let profile: Vec<f64> = self.cells.iter().map(|(middle, _)| gaussian(middle / aspects[cell])).collect();
            let whole: f64 = profile.iter().zip(&self.cells).map(|(share, (_, width))| share * width).sum();
            for (j, share) in profile.into_iter().enumerate() {
                spread[i + rings * j] = surface[cell] * self.columns[i] * share / whole;
            }
        }
        spread
    }

    /// The same for a quantity that does not vary with the height.
    pub fn repeat(&self, azimuth: usize, values: &[f64]) -> Vec<f64> {
        values[self.columns.len() * azimuth..][..self.columns.len()].repeat(self.cells.len())
    }
}
