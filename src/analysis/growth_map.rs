//! The streaming instability's growth rate over a grid of wavenumbers.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use rayon::prelude::*;

use super::plot::{Chart, ColourBar, ColourScale, Figure, Map, Mark, Panel, PlotAxis, Projection, Series};
use crate::error::{Error, Result};
use crate::files::{check_replaceable, write_own};
use crate::theory::{DustSpecies, ModeProblem};

const USUAL_COUNT: usize = 48;
const MOST_COUNT: usize = 1024;
/// The points times the cube of the matrix's size. This many take about an hour on a core.
const MOST_WORK: f64 = 1e11;
/// Decades of the growth rate that get a colour.
const DECADES: i32 = 4;

/// One, or `FIRST:LAST[:COUNT]` spaced evenly in their logarithm.
#[derive(Clone, Debug)]
pub struct Wavenumbers(pub Vec<f64>);

impl FromStr for Wavenumbers {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let help = || {
            format!(
                "give a number, or a rising range above zero such as 1:1000 or 1:1000:64, of up to {MOST_COUNT} points"
            )
        };
        let parts =
            text.split(':').map(|part| part.trim().parse().ok()).collect::<Option<Vec<f64>>>().ok_or_else(help)?;
        let (first, last, count) = match parts[..] {
            [only] => return Ok(Self(vec![only])),
            [first, last] => (first, last, USUAL_COUNT as f64),
            [first, last, count] => (first, last, count),
            _ => return Err(help()),
        };
        let is_sound = 0.0 < first && first < last && (last / first).is_finite() && count.fract() == 0.0;
        let point = |number: usize| first * (last / first).powf(number as f64 / (count - 1.0));
        (is_sound && (2.0..=MOST_COUNT as f64).contains(&count))
            .then(|| Self((0..count as usize).map(point).collect()))
            .ok_or_else(help)
    }
}

pub struct GrowthMap {
    /// kx and kz.
    axes: [Vec<f64>; 2],
    /// kx varies fastest.
    rates: Vec<f64>,
}

impl GrowthMap {
    /// The picture, and the table beside it.
    pub fn files(picture: &Path) -> Result<[PathBuf; 2]> {
        if !picture.extension().is_some_and(|it| it.eq_ignore_ascii_case("png")) {
            return Err(Error::input("the map is a PNG file").at("--out").help("give a name that ends in .png"));
        }
        let files = [picture.into(), picture.with_extension("csv")];
        files.iter().try_for_each(|path: &PathBuf| check_replaceable(path)).map(|()| files)
    }

    pub fn scan(species: &[DustSpecies], problem: ModeProblem, axes: [Vec<f64>; 2]) -> Result<Self> {
        let points = axes[0].len() * axes[1].len();
        if points as f64 * (4.0 * (species.len() + 1) as f64).powi(3) > MOST_WORK {
            return Err(Error::input(format!("{points} wavenumbers of {} species would take hours", species.len()))
                .help("give fewer points, as in --kx 1:1000:16, or fewer bins"));
        }
        let mut map = Self { axes, rates: Vec::new() };
        let rate = |[kx, kz]: [f64; 2]| ModeProblem { kx, kz, ..problem }.growth_rate(species);
        map.rates = (0..points).into_par_iter().map(|point| rate(map.wavenumbers(point))).collect::<Result<_>>()?;
        Ok(map)
    }

    fn wavenumbers(&self, point: usize) -> [f64; 2] {
        [self.axes[0][point % self.axes[0].len()], self.axes[1][point / self.axes[0].len()]]
    }

    /// Its growth rate, kx and kz.
    pub fn fastest(&self) -> (f64, [f64; 2]) {
        let point = (0..self.rates.len())
            .fold(0, |best, point| if self.rates[point] > self.rates[best] { point } else { best });
        (self.rates[point], self.wavenumbers(point))
    }

    pub fn save(&self, [picture, table]: &[PathBuf; 2]) -> Result<()> {
        write_own(table, |file| {
            writeln!(file, "kx,kz,growth_rate")?;
            self.rates.iter().enumerate().try_for_each(|(point, rate)| {
                let [kx, kz] = self.wavenumbers(point);
                writeln!(file, "{kx:?},{kz:?},{rate:?}")
            })
        })?;
        Figure::new("", 1, [self.panel()]).save(picture)
    }

    fn panel(&self) -> Panel {
        let ([x, y], label) =
            (["x", "z"].map(|axis| PlotAxis::log(format!("k_{{{axis}}} η v_{{K}} / Ω"))), "growth rate / Ω");
        if let Some(fixed) = self.axes.iter().position(|axis| axis.len() == 1) {
            let points = self.axes[1 - fixed].iter().copied().zip(self.rates.iter().copied());
            let (x, series) = (if fixed == 0 { y } else { x }, vec![Series::new("", Mark::Line, points)]);
            return Chart { title: String::new(), x, y: PlotAxis::linear(label), series }.into();
        }
        let edges = self.axes.each_ref().map(|axis| {
            let half = (axis[1] / axis[0]).sqrt();
            axis.iter().map(|k| k / half).chain([axis[axis.len() - 1] * half]).collect()
        });
        let top = self.fastest().0.max(1e-6);
        let colours =
            ColourBar { range: Some([top / 10_f64.powi(DECADES), top]), ..ColourBar::new(label, ColourScale::Log) };
        Map { title: String::new(), x, y, edges, values: self.rates.clone(), projection: Projection::Diagram, colours }
            .into()
    }
}
