//! Cuts cells into pieces fine enough for a dust density, such as that of a layer far thinner than a cell.
//!
//! Along each axis a few lines are probed, among them one through the densest cell. A piece is halved until the density
//! is near enough linear across it on each of them. All is in index coordinates.

use rayon::prelude::*;

use crate::formula::Formula;
use crate::mesh::{Mesh, cells_between};
use crate::state::axes_of;

/// The share of a line's mass by which a piece may differ from linear. A Gaussian then has four pieces a scale height.
const TOLERANCE: f64 = 1e-3;
/// A line that needs halving has no piece with more of its mass than this. The lines beside it, which are not probed, may be rough
/// anywhere within its extent, as those through a small sphere are.
const LARGEST_SHARE: f64 = 1.0 / 32.0;
const PROBES: usize = 8;
const MOST_HALVINGS: usize = 30;

/// The edges of the pieces along each axis. They include those of the cells.
pub(crate) fn pieces(grid: &Mesh, density: &Formula) -> [Vec<f64>; 3] {
    let (varies, vertical) = (axes_of(density), 3 - grid.geometry.azimuth());
    let cells = grid.shape().map(|n| n as f64);
    let at = |index: [f64; 3]| density.at(std::array::from_fn(|a| grid.axes[a].coordinate(index[a]))).max(0.0);
    let [lower, upper] = grid.axes[vertical].range;
    let midplane = grid.axes[vertical].index(grid.geometry.midplane().clamp(lower, upper));
    let places = |a: usize| match varies[a] {
        true => [0.5, if a == vertical { midplane } else { cells[a] / 2.0 }, cells[a] - 0.5].to_vec(),
        false => vec![0.5],
    };
    let shape = std::array::from_fn(|a| if varies[a] { cells[a] as i64 } else { 1 });
    let centres = cells_between([0; 3], shape).map(|cell| cell.map(|i| i as f64 + 0.5));
    let densest = centres.map(|index| (at(index), index)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1;

    std::array::from_fn(|a| {
        let mut edges: Vec<f64> = (0..=grid.axes[a].cells).map(|edge| edge as f64).collect();
        let (b, c) = ((a + 1) % 3, (a + 2) % 3);
        let across = places(b).into_iter().flat_map(|j| places(c).into_iter().map(move |k| [j, k]));
        let mut lines: Vec<[f64; 2]> = across.chain([[densest[b], densest[c]]]).filter(|_| varies[a]).collect();
        lines.dedup();
        let cut = |&[j, k]: &[f64; 2]| {
            let mass = |index: f64| {
                let mut point = [index; 3];
                (point[b], point[c]) = (j, k);
                Some(at(point) * grid.jacobian(a, index)).filter(|mass| mass.is_finite()).unwrap_or(0.0)
            };
            cuts(grid.axes[a].cells, (a == vertical).then_some(midplane), &mass)
        };
        edges.extend(lines.par_iter().flat_map_iter(cut).collect::<Vec<_>>());
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        edges
    })
}

struct Piece {
    ends: [f64; 2],
    mass: f64,
    /// The largest distance from a straight line, times the width.
    roughness: f64,
}

/// The new edges along one line. `likely` is a place that no probe must miss.
fn cuts(cells: usize, likely: Option<f64>, density: &impl Fn(f64) -> f64) -> Vec<f64> {
    let probe = |ends @ [from, to]: [f64; 2]| {
        let (width, [first, last]) = (to - from, ends.map(density));
        let evenly = (1..PROBES).map(|k| from + width * k as f64 / PROBES as f64);
        let (mut sum, mut bend) = ((first + last) / 2.0, 0.0_f64);
        for (k, index) in evenly.chain(likely.filter(|&index| from < index && index < to)).enumerate() {
            let value = density(index);
            sum += if k + 1 < PROBES { value } else { 0.0 };
            bend = bend.max((value - first - (last - first) * (index - from) / width).abs());
        }
        Piece { ends, mass: sum * width / PROBES as f64, roughness: bend * width }
    };
    let mut pieces: Vec<Piece> = (0..cells).map(|cell| probe([cell as f64, cell as f64 + 1.0])).collect();
    let mut edges = Vec::new();
    for _ in 0..MOST_HALVINGS {
        let total: f64 = pieces.iter().map(|piece| piece.mass).sum();
        let is_large = |piece: &Piece| !edges.is_empty() && piece.mass > LARGEST_SHARE * total;
        let rough: Vec<_> =
            pieces.extract_if(.., |piece| piece.roughness > TOLERANCE * total || is_large(piece)).collect();
        for Piece { ends: [from, to], .. } in rough {
            let middle = (from + to) / 2.0;
            edges.push(middle);
            pieces.extend([[from, middle], [middle, to]].map(probe));
        }
    }
    edges
}
