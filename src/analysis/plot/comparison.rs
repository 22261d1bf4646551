//! Several runs' statistics on their coarsest common grid. A peak density means little but at a stated cell.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::labels::Labels;
use super::{Chart, Figure, Mark, PlotAxis, Series, literal};
use crate::error::{Error, Result};
use crate::mesh::Grid;
use crate::results::{CellArray, Fluid, Run};

/// The distribution is counted at these powers of ten of the mean density.
const LEVELS: std::ops::RangeInclusive<i32> = -20..=40;
const LEVELS_A_DECADE: f64 = 10.0;

#[derive(Serialize)]
pub struct Comparison {
    pub cells: [usize; 3],
    /// The times that are counted.
    pub window: [f64; 2],
    pub runs: Vec<Statistics>,
}

/// Of the dust. Each is the median over the snapshots, and their standard deviation.
#[derive(Serialize)]
pub struct Statistics {
    pub run: String,
    pub snapshots: usize,
    pub peak_density: [f64; 2],
    /// The standard deviation of the density, over its mean.
    pub contrast: [f64; 2],
    pub mean_v1: [f64; 2],
    #[serde(skip)]
    peaks: Vec<(f64, f64)>,
    #[serde(skip)]
    shares: Vec<f64>,
}

impl Comparison {
    /// Left out, `from` is halfway to the end of the shortest run. Writes the figure too.
    pub fn of(folders: &[PathBuf], from: Option<f64>, figure: &Path) -> Result<Self> {
        let runs = folders.iter().map(|folder| Run::open(folder)).collect::<Result<Vec<_>>>()?;
        let grid = &runs[0].grid;
        let span = |run: &Run| run.grid.axes.each_ref().map(|axis| (axis.active, axis.range));
        if let Some(other) = runs.iter().find(|run| run.grid.geometry != grid.geometry || span(run) != span(&runs[0])) {
            return Err(Error::input(format!("the run covers another domain than {}", folders[0].display()))
                .at(other.folder.display())
                .help("compare runs that differ in their cells, scheme or seed"));
        }
        let coarsest =
            [0, 1, 2].map(|a| runs.iter().map(|run| &run.grid).min_by_key(|it| it.axes[a].cells).unwrap_or(grid));
        let ends = runs.iter().map(|run| Ok(run.last_snapshot()?.time)).collect::<Result<Vec<_>>>()?;
        let (start, end) =
            (runs[0].snapshot(&runs[0].snapshot_paths()?[0])?.time, ends.into_iter().fold(f64::MAX, f64::min));
        let window = [from.unwrap_or((start + end) / 2.0), end];
        let statistics = runs.iter().map(|run| Statistics::of(run, coarsest, window)).collect::<Result<_>>()?;
        let comparison = Self { cells: [0, 1, 2].map(|a| coarsest[a].axes[a].cells), window, runs: statistics };
        comparison.figure(&Labels::new(&runs[0])).save(figure).map(|()| comparison)
    }

    fn figure(&self, labels: &Labels) -> Figure {
        let (time, density) = (labels.time(), labels.density(Fluid::Dust));
        let curves = |points: &dyn Fn(&Statistics) -> Vec<(f64, f64)>| {
            self.runs.iter().map(|run| Series::new(literal(&run.run), Mark::Line, points(run))).collect()
        };
        let peaks = curves(&|run| run.peaks.iter().map(|(t, peak)| (t * time.factor, peak * density.factor)).collect());
        let shares = curves(&|run| LEVELS.map(level).zip(run.shares.iter().copied()).filter(|it| it.1 > 0.0).collect());
        let charts = [
            (PlotAxis::linear(time.label.clone()), format!("peak {}", density.label), peaks),
            (PlotAxis::log("dust density over its mean"), "share of the volume above it".into(), shares),
        ];
        let cells: Vec<_> = self.cells.iter().filter(|&&cells| cells > 1).map(usize::to_string).collect();
        let charts = charts.map(|(x, y, series)| Chart { title: String::new(), x, y: PlotAxis::log(y), series });
        Figure::new(format!("on {} cells", cells.join(" × ")), 2, charts)
    }
}

fn level(number: i32) -> f64 {
    10_f64.powf(f64::from(number) / LEVELS_A_DECADE)
}

impl Statistics {
    fn of(run: &Run, coarsest: [&Grid; 3], [from, to]: [f64; 2]) -> Result<Self> {
        let (mut peaks, mut samples, mut shares) = (Vec::new(), Vec::new(), vec![0.0; LEVELS.count()]);
        let levels: Vec<f64> = LEVELS.map(level).collect();
        for path in run.snapshot_paths()? {
            let snapshot = run.snapshot(&path)?;
            let own = snapshot.density(Fluid::Dust)?;
            let masses: Vec<f64> =
                own.values.iter().zip(own.volumes()).map(|(density, volume)| density * volume).collect();
            let field: CellArray = (0..3).fold(own, |field, a| field.rebinned(a, coarsest[a]));
            let (peak, volumes) = (field.values.iter().copied().fold(0.0, f64::max), field.volumes());
            peaks.push((snapshot.time, peak));
            let (mass, volume) = (masses.iter().sum::<f64>(), volumes.iter().sum::<f64>());
            if !(from..=to).contains(&snapshot.time) || mass <= 0.0 {
                continue;
            }
            let mut variance = 0.0;
            for (density, own) in field.values.iter().zip(&volumes) {
                let (ratio, share) = (density * volume / mass, own / volume);
                variance += share * (ratio - 1.0).powi(2);
                shares[..levels.partition_point(|&level| level <= ratio)].iter_mut().for_each(|sum| *sum += share);
            }
            let momentum: f64 = masses.iter().zip(&snapshot.velocity(Fluid::Dust)?[0].values).map(|(m, v)| m * v).sum();
            samples.push([peak, variance.sqrt(), momentum / mass]);
        }
        if samples.is_empty() {
            return Err(Error::input(format!("the run has no snapshot with dust from time {from} to {to}"))
                .at(run.folder.display())
                .help("give an earlier --from, or write snapshots more often"));
        }
        let count = samples.len() as f64;
        let [peak_density, contrast, mean_v1] = [0, 1, 2].map(|k| {
            let mut values: Vec<f64> = samples.iter().map(|sample| sample[k]).collect();
            values.sort_by(f64::total_cmp);
            let mean = values.iter().sum::<f64>() / count;
            let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
            [(values[values.len() / 2] + values[(values.len() - 1) / 2]) / 2.0, variance.sqrt()]
        });
        shares.iter_mut().for_each(|share| *share /= count);
        let run = run.folder.display().to_string();
        Ok(Self { run, snapshots: samples.len(), peak_density, contrast, mean_v1, peaks, shares })
    }
}
