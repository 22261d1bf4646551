//! Cells whose widths follow a formula.
//!
//! The width dx/di is given at each edge and is linear in between, so the coordinate is a quadratic spline of the index.

use serde::{Deserialize, Serialize};

/// Points at which the formula is integrated, for each cell.
const SAMPLES_PER_CELL: usize = 64;
const FEWEST_SAMPLES: usize = 1 << 14;

/// All in shares of the axis's length, so that it serves in any units.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<f64>", into = "Vec<f64>")]
pub struct Stretch {
    /// At the edges.
    widths: Vec<f64>,
    edges: Vec<f64>,
}

impl Stretch {
    /// `width` takes a share of the axis. The error is a share at which it is not positive.
    pub fn following(width: impl Fn(f64) -> f64, cells: usize, is_periodic: bool) -> Result<Self, f64> {
        let checked = |share: f64| Some(width(share)).filter(|width| width.is_normal() && *width > 0.0).ok_or(share);
        let (samples, first) = ((SAMPLES_PER_CELL * cells).max(FEWEST_SAMPLES), checked(0.0)?);
        // The index of a point is the integral of 1 / width.
        let mut indices = vec![0.0];
        for k in 0..samples {
            indices.push(indices[k] + first / checked((k as f64 + 0.5) / samples as f64)?);
        }
        let at_edge = |edge: usize| {
            let index = indices[samples] * (edge as f64 / cells as f64);
            let k = indices.partition_point(|&reached| reached < index).clamp(1, samples) - 1;
            checked(((k as f64 + (index - indices[k]) / (indices[k + 1] - indices[k])) / samples as f64).min(1.0))
        };
        let mut widths = (0..=cells).map(at_edge).collect::<Result<Vec<_>, _>>()?;
        if is_periodic {
            let seam = (widths[0] + widths[cells]) / 2.0;
            (widths[0], widths[cells]) = (seam, seam);
        }
        let length: f64 = widths.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).sum();
        Self::try_from(widths.into_iter().map(|width| width / length).collect::<Vec<_>>()).map_err(|_| 0.0)
    }

    pub fn cells(&self) -> usize {
        self.edges.len() - 1
    }

    pub fn widths(&self) -> &[f64] {
        &self.widths
    }

    /// A cell's lower edge, and the widths at its two edges. Beyond the ends the cells repeat, or else are mirrored.
    pub fn cell(&self, cell: i64, is_periodic: bool) -> [f64; 3] {
        let count = self.cells() as i64;
        let (laps, inside) = (cell.div_euclid(count), cell.rem_euclid(count) as usize);
        if is_periodic || laps % 2 == 0 {
            return [laps as f64 + self.edges[inside], self.widths[inside], self.widths[inside + 1]];
        }
        let edge = self.cells() - inside;
        [laps as f64 + 1.0 - self.edges[edge], self.widths[edge], self.widths[edge - 1]]
    }

    /// The index coordinate of a share of the axis.
    pub fn index(&self, share: f64, is_periodic: bool) -> f64 {
        let (laps, count) = (share.floor(), self.cells() as f64);
        let is_mirrored = !is_periodic && laps % 2.0 != 0.0;
        let inside = if is_mirrored { laps + 1.0 - share } else { share - laps };
        let k = self.edges.partition_point(|&edge| edge <= inside).clamp(1, self.cells()) - 1;
        let index =
            k as f64 + cells_within(inside - self.edges[k], self.widths[k], self.widths[k + 1] - self.widths[k]);
        laps * count + if is_mirrored { count - index } else { index }
    }
}

/// Solves distance = s (width + growth s / 2) for s.
#[inline(always)]
pub fn cells_within(distance: f64, width: f64, growth: f64) -> f64 {
    2.0 * distance / (width + (width * width + 2.0 * growth * distance).max(0.0).sqrt())
}

impl TryFrom<Vec<f64>> for Stretch {
    type Error = &'static str;

    fn try_from(widths: Vec<f64>) -> Result<Self, Self::Error> {
        let mut edges = vec![0.0];
        widths.windows(2).enumerate().for_each(|(k, pair)| edges.push(edges[k] + (pair[0] + pair[1]) / 2.0));
        match edges.last_mut() {
            Some(end) if (*end - 1.0).abs() < 1e-9 && widths.iter().all(|&width| width > 0.0) => *end = 1.0,
            _ => return Err("the widths must be positive, and fill the axis"),
        }
        Ok(Self { widths, edges })
    }
}

impl From<Stretch> for Vec<f64> {
    fn from(stretch: Stretch) -> Self {
        stretch.widths
    }
}
