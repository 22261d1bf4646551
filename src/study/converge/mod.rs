//! A config on coarser grids too, with several seeds, and a verdict on whether its results have converged.
//! docs/studies.md has the rules.

mod judge;
mod levels;
mod measures;
mod picture;

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::member::Member;
use super::{Crew, Outcome};
use crate::amounts::rounded;
use crate::config::Config;
use crate::error::{Error, Result};
use crate::files::guard::remove_own;
use crate::files::{check_replaceable, create_folder, write_own};
use crate::results::Run;
use crate::run::{Console, FastestWave, layer_cell};
use crate::theory::mean;
use judge::{Difference, Statistic, Verdict};
use measures::{GasField, Measures};

/// A flow is laminar if its gas moves at less than this share of eta vK, and has gained less than this factor on its first noise.
const LAMINAR: [f64; 2] = [0.1, 3.0];

/// The runs, from the finest grid to the coarsest and seed by seed.
pub struct Ladder {
    config: Config,
    folder: PathBuf,
    shapes: Vec<[usize; 3]>,
    seeds: usize,
    members: Vec<Member>,
}

/// converge.json.
#[derive(Serialize)]
pub struct Convergence {
    pub verdict: Verdict,
    /// The chance that the verdict is right, as far as the scatter tells. None if it is unclear.
    pub confidence: Option<f64>,
    pub reasons: Vec<String>,
    /// Of a smooth flow: the least of its fields' orders.
    pub order: Option<f64>,
    pub tolerance: f64,
    /// The cells of each, the finest first.
    pub grids: Vec<[usize; 3]>,
    pub seeds: usize,
    /// The times that the statistics cover.
    pub window: [f64; 2],
    pub statistics: Vec<Statistic>,
    /// Of a smooth flow.
    pub fields: Vec<Difference>,
}

impl Ladder {
    /// Checks every run, and writes nothing. A config with nothing random gets one seed.
    pub fn plan(config: Config, [levels, seeds]: [usize; 2], folder: &Path, crew: &Crew) -> Result<Self> {
        let (shapes, mut members) = (levels::shapes(&config, levels)?, Vec::new());
        let seeds = if levels::is_random(&config)? { seeds } else { 1 };
        for &shape in &shapes {
            for seed in 0..seeds {
                let cells = Vec::from_iter(config.setup.grid.active_axes().map(|a| shape[a].to_string())).join("x");
                let (own, place) =
                    (levels::config_for(&config, shape, seed), folder.join(format!("{cells}_seed_{seed}")));
                let member = own.and_then(|own| Member::new(&own, place, &crew.devices[0], crew.replaces));
                members.push(
                    member.map_err(|error| Error { cause: format!("{}, on {cells} cells", error.cause), ..error })?,
                );
            }
        }
        let ladder = Self { config, folder: folder.into(), shapes, seeds, members };
        ladder.files().iter().try_for_each(|path| check_replaceable(path))?;
        ladder.config.warnings.iter().for_each(|warning| Console::new(true).warn(warning));
        Ok(ladder)
    }

    /// The verdict and its picture.
    pub fn files(&self) -> [PathBuf; 2] {
        ["converge.json", "converge.png"].map(|name| self.folder.join(name))
    }

    pub fn run(&self, crew: &Crew) -> Result<Outcome> {
        crew.check_disk(&self.members, &self.folder)?;
        create_folder(&self.folder)?;
        // An earlier verdict must not outlive runs that then fail.
        self.files().iter().try_for_each(|path| remove_own(path))?;
        Ok(crew.run(&self.members, |_, _| {}))
    }

    /// Once every run has finished. It writes the files.
    pub fn judge(&self, tolerance: f64) -> Result<Convergence> {
        let setup = &self.config.setup;
        let coarsest = self.members[self.members.len() - 1].config()?.setup.grid;
        let all = self
            .members
            .iter()
            .map(|member| Measures::of(&member.folder, setup, &coarsest))
            .collect::<Result<Vec<_>>>()?;
        let levels = Vec::from_iter(all.chunks(self.seeds));
        let refinement = (setup.grid.cell_count() as f64 / self.shapes[1].iter().product::<usize>() as f64)
            .powf(1.0 / (0..3).filter(|&a| self.shapes[0][a] != self.shapes[1][a]).count() as f64);
        // Noise also shrinks with the cells, but has no order to tell.
        let fields = if levels::is_random(&self.config)? {
            Vec::new()
        } else {
            judge::differences(&levels, refinement, tolerance)
        };
        let statistics = judge::statistics(&levels, !fields.is_empty(), tolerance);

        let faults =
            [self.start_fault(&all[0], tolerance)?, self.laminar_fault(levels[0]), self.thin_layer_fault(&statistics)];
        let faults = Vec::from_iter(faults.into_iter().flatten());
        let chances = statistics.iter().map(|it| it.chance).chain(fields.iter().map(Difference::chance));
        let chance = if faults.is_empty() { chances.fold(1.0, f64::min) } else { 0.0 };
        let doubts = statistics.iter().filter_map(Statistic::doubt).chain(fields.iter().filter_map(Difference::doubt));
        let verdict = Verdict::of(chance);
        let convergence = Convergence {
            verdict,
            confidence: (verdict != Verdict::Unclear).then_some(chance.max(1.0 - chance)),
            reasons: faults.into_iter().chain(doubts).collect(),
            order: fields.iter().filter_map(|field| field.order).reduce(f64::min),
            tolerance,
            grids: self.shapes.clone(),
            seeds: self.seeds,
            window: all[0].window,
            statistics,
            fields,
        };
        let [json, picture] = self.files();
        write_own(&json, |file| Ok(serde_json::to_writer_pretty(file, &convergence)?))?;
        picture::figure(&self.config.name, &convergence).save(&picture).map(|()| convergence)
    }

    /// Waves that no grid can hold fade on all of them alike.
    fn start_fault(&self, finest: &Measures, tolerance: f64) -> Result<Option<String>> {
        let [fine, coarse] = [0, self.seeds].map(|number| Run::open(&self.members[number].folder));
        let (fine, coarse) = (fine?, coarse?);
        let first = |run: &Run| {
            GasField::all(
                &run.snapshot(&run.snapshot_paths()?[0])?,
                &coarse.grid,
                [finest.rounding, finest.least_speed],
            )
        };
        // Noise is in the velocity, and differs on each grid by design.
        let compared = if self.config.setup.gas.noise.is_some() { 1 } else { 2 };
        let mut pairs = first(&fine)?.into_iter().zip(first(&coarse)?).take(compared);
        Ok(pairs.find_map(|(fine, coarse)| {
            let (gap, share) = (fine.gap(&coarse), fine.gap(&coarse) / fine.spread());
            (gap > fine.rounding && share > tolerance).then(|| {
                format!(
                    "the first {} is not resolved: the two finest grids differ by {}%",
                    fine.name,
                    rounded(100.0 * share)
                )
            })
        }))
    }

    /// Grids that all damp an instability agree with each other, and are all wrong.
    fn laminar_fault(&self, finest: &[Measures]) -> Option<String> {
        let setup = &self.config.setup;
        let wave = FastestWave::of(setup).filter(|wave| wave.is_in_play(setup, &self.members[0].needs))?;
        let stirring = |times: [f64; 2]| mean(finest.iter().map(|run| run.stirring(times)));
        let (window, e_folding) = (finest[0].window, 1.0 / (wave.growth_rate * wave.omega));
        let start = 2.0 * window[0] - window[1];
        let (first, late) = (stirring([start + 0.5 * e_folding, start + e_folding]), stirring(window));
        (late < LAMINAR[0] * wave.eta_vk && late < LAMINAR[1] * first).then(|| {
            format!(
                "the flow stays laminar, but linear theory says that the streaming instability grows at {} omega; \
                 its fastest wave spans {} cells, and this scheme needs {} or more",
                rounded(wave.growth_rate),
                rounded(wave.cells),
                wave.fewest_cells
            )
        })
    }

    /// Layers that collapse to nothing agree with each other too.
    fn thin_layer_fault(&self, statistics: &[Statistic]) -> Option<String> {
        let height = statistics.iter().find(|it| it.name == "dust_scale_height")?.means[0];
        let cells = height / layer_cell(&self.config.setup).filter(|_| self.config.setup.has_feedback())?;
        (cells < 2.0).then(|| format!("the dust's scale height is only {} cells of the finest grid", rounded(cells)))
    }
}
