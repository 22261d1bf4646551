//! Cuts cells into pieces fine enough for a dust density, such as that of a layer far thinner than a cell.
//!
//! Along each axis a few lines are probed, among them one through the densest cell. A piece is halved until the density
//! is near enough linear across it on each of them. A layer that bends lies elsewhere on other lines, so a sample of those then
//! checks the pieces. All is in index coordinates.

use rayon::prelude::*;

use super::random::fine_fraction;
use crate::formula::Formula;
use crate::mesh::{Grid, axes_of, cells_between};

/// The share of a line's mass by which a piece may differ from linear. A Gaussian then has four pieces a scale height.
const TOLERANCE: f64 = 1e-3;
/// A line that needs halving has no piece with more of its mass than this. The lines beside it, which are not probed, may be rough
/// anywhere within its extent, as those through a small sphere are.
const LARGEST_SHARE: f64 = 1.0 / 32.0;
const PROBES: usize = 8;
const MOST_HALVINGS: usize = 30;
/// Along a line on which the probes find nothing.
const SEARCHED_POINTS: usize = 1 << 15;
const SAMPLED_LINES: u64 = 64;
/// The share of the sample's mass that the pieces may get wrong, and the most pieces that are added to that end.
const SAMPLE_TOLERANCE: f64 = 3e-3;
const MOST_ADDED: usize = 8192;

pub struct Pieces {
    /// Along each axis. They include those of the cells.
    pub edges: [Vec<f64>; 3],
    /// The share of the mass that they misplace, along the axis that does best.
    pub error: f64,
}

pub fn pieces(grid: &Grid, density: &Formula) -> Pieces {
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

    let mass = |a: usize, mut point: [f64; 3], index: f64| {
        point[a] = index;
        Some(at(point) * grid.jacobian(a, index)).filter(|mass| mass.is_finite()).unwrap_or(0.0)
    };
    let likely = |a: usize| (a == vertical).then_some(midplane);

    let mut edges: [Vec<f64>; 3] = std::array::from_fn(|a| {
        let (b, c, count) = ((a + 1) % 3, (a + 2) % 3, grid.axes[a].cells);
        let through = |j: f64, k: f64| std::array::from_fn(|axis| if axis == b { j } else { k });
        let across = places(b).into_iter().flat_map(|j| places(c).into_iter().map(move |k| through(j, k)));
        let mut lines: Vec<[f64; 3]> = across.chain([through(densest[b], densest[c])]).filter(|_| varies[a]).collect();
        lines.dedup();
        let cut = |&line: &[f64; 3]| {
            let mass = |index: f64| mass(a, line, index);
            let searched = (0..SEARCHED_POINTS).map(|k| (k as f64 + 0.5) * cells[a] / SEARCHED_POINTS as f64);
            Some(cuts(count, likely(a), &mass))
                .filter(|cuts| cuts.mass > 0.0)
                .unwrap_or_else(|| cuts(count, searched.into_iter().find(|&index| mass(index) > 0.0), &mass))
                .edges
        };
        joined(&Vec::from_iter((0..=count).map(|edge| edge as f64)), lines.par_iter().flat_map_iter(cut).collect())
    });

    // The mass is right once the pieces along one axis are, as its sums along that axis are smooth.
    let mut error = 0.0;
    let axes: Vec<usize> = [vertical, 0, 3 - vertical].into_iter().filter(|&a| varies[a]).collect();
    let samples = axes.iter().filter(|_| axes.len() > 1).map(|&a| {
        let line = |number: u64| std::array::from_fn(|b| cells[b] * fine_fraction(0, number, b as u32));
        let sample = |line: [f64; 3]| (line, cuts(grid.axes[a].cells, likely(a), &|index| mass(a, line, index)));
        (a, (0..SAMPLED_LINES).into_par_iter().map(line).map(sample).collect::<Vec<_>>())
    });
    let samples: Vec<_> = samples.collect();
    for added in [0].into_iter().chain((6..=MOST_ADDED.ilog2()).map(|power| 1 << power)) {
        let trials = samples.iter().map(|(a, lines)| {
            let cuts = lines.iter().flat_map(|(_, cuts)| &cuts.edges);
            let [from, to] = cuts.fold([cells[*a], 0.0], |[from, to], &cut| [cut.min(from), cut.max(to)]);
            let even = (0..added).filter(|_| from < to).map(|k| from + (to - from) * f64::from(k) / f64::from(added));
            let finer = joined(&edges[*a], even.collect());
            let missed = lines.par_iter().map(|(line, cuts)| {
                let parts =
                    finer.windows(2).map(|ends| (ends[1] - ends[0]) * mass(*a, *line, (ends[0] + ends[1]) / 2.0));
                (parts.sum::<f64>() - cuts.mass).abs()
            });
            let total: f64 = lines.iter().map(|(_, cuts)| cuts.mass).sum();
            (missed.collect::<Vec<_>>().iter().sum::<f64>() / total.max(f64::MIN_POSITIVE), *a, finer)
        });
        let Some((least, a, finer)) = trials.min_by(|ours, theirs| ours.0.total_cmp(&theirs.0)) else { break };
        error = least;
        if error < SAMPLE_TOLERANCE || added as usize == MOST_ADDED {
            edges[a] = finer;
            break;
        }
    }
    Pieces { edges, error }
}

fn joined(edges: &[f64], mut more: Vec<f64>) -> Vec<f64> {
    more.extend(edges);
    more.sort_by(f64::total_cmp);
    more.dedup();
    more
}

/// The new edges along one line, and its mass.
struct Cuts {
    edges: Vec<f64>,
    mass: f64,
}

struct Piece {
    ends: [f64; 2],
    mass: f64,
    /// The largest distance from a straight line, times the width.
    roughness: f64,
}

/// `likely` is a place that no probe must miss.
fn cuts(cells: usize, likely: Option<f64>, density: &impl Fn(f64) -> f64) -> Cuts {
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
    Cuts { edges, mass: pieces.iter().map(|piece| piece.mass).sum() }
}
