//! Which pictures a run gets, and where they go.

use std::path::{Path, PathBuf};

use super::animation::{Animation, thinned};
use super::labels::Labels;
use super::report::{self, Exhibit};
use super::space_time::{SpaceTime, profile_panels};
use super::{Figure, Panel, clumps, history, literal, state, tracks};
use crate::clumps::{Catalogue, Options};
use crate::error::Result;
use crate::files::{create_folder, write_whole};
use crate::results::{Fluid, Recorded, Snapshot};

/// Writes `dust_density.png` from the last snapshot; it shows the gas if there is no dust.
pub fn final_picture(folder: &Path) -> Result<PathBuf> {
    let run = Recorded::open(folder)?;
    let (labels, snapshot) = (Labels::new(&run), run.last_snapshot()?);
    let fluid = snapshot.main_fluid()?;
    let path = folder.join("dust_density.png");
    state::density(&labels, fluid, &run.placed(snapshot.density(fluid)?), title(&run, &labels, &snapshot))
        .save(&path)?;
    Ok(path)
}

/// Writes every picture of what the run has put out so far into `plots`, and the report last.
pub fn run(folder: &Path) -> Result<Vec<PathBuf>> {
    let run = Recorded::open(folder)?;
    let labels = Labels::new(&run);
    let snapshots = run.snapshot_paths()?;
    let last = run.snapshot(&snapshots[snapshots.len() - 1])?;
    let main = last.main_fluid()?;
    let plots = folder.join("plots");
    create_folder(&plots)?;

    let mut exhibits = Vec::new();
    let mut hang = |name: &str, figure: Option<Figure>| -> Result<()> {
        if let Some(figure) = figure {
            let path = plots.join(format!("{name}.png"));
            figure.save(&path)?;
            exhibits.push(Exhibit { heading: name.replace('_', " "), path, facts: Vec::new() });
        }
        Ok(())
    };
    let title = || title(&run, &labels, &last);
    let fluids = if main == Fluid::Dust { &[Fluid::Dust, Fluid::Gas][..] } else { &[Fluid::Gas] };
    for &fluid in fluids {
        let (density, velocity) =
            (run.placed(last.density(fluid)?), last.velocity(fluid)?.map(|part| run.placed(part)));
        hang(&format!("{}_density", fluid.name()), Some(state::density(&labels, fluid, &density, title())))?;
        hang(&format!("{}_velocity", fluid.name()), Some(state::velocity(&labels, fluid, &velocity, title())))?;
    }
    if let Some(pressure) = last.pressure()? {
        let density = last.density(Fluid::Gas)?.values;
        hang("gas_sound_speed", Some(state::sound_speed(&labels, run.placed(pressure), &density, title())))?;
    }
    hang("time_series", history::time_series(&labels, &run.diagnostics()?))?;
    hang("density_distribution", Some(state::distribution(&labels, main, &run.placed(last.density(main)?), title())))?;
    let diagrams = space_time(&run, &labels, main, &snapshots)?;
    hang("space_time", (!diagrams.is_empty()).then(|| Figure::new("", 2, diagrams)))?;
    hang("tracks", tracks::figure(&labels, &run.grid, &run.tracks()?))?;
    exhibits.extend(clump_exhibit(&run, &plots)?);

    let animation = Animation::new(&run, &labels, main, &snapshots)?;
    let (gif, page) = (plots.join("animation.gif"), plots.join("report.html"));
    write_whole(&gif, |file| animation.write_gif(file))?;
    write_whole(&page, |file| report::write(file, &run, snapshots.len(), &animation, &exhibits))?;
    Ok(exhibits.into_iter().map(|exhibit| exhibit.path).chain([gif, page]).collect())
}

/// Of the last snapshot, with the options of its catalogue if it has one.
fn clump_exhibit(run: &Recorded, plots: &Path) -> Result<Option<Exhibit>> {
    let (number, source) = run.numbered_snapshot(None)?;
    let (snapshot, saved) = (run.snapshot(&source)?, Options::saved(&run.folder, number)?);
    if saved.is_none() && !Catalogue::is_expected(run, &snapshot)? {
        return Ok(None);
    }
    let (catalogue, path) = (Catalogue::find(run, &source, saved.unwrap_or_default())?, plots.join("clumps.png"));
    clumps::save(run, &snapshot, &catalogue, &path)?;
    Ok(Some(Exhibit { heading: "clumps".into(), path, facts: clumps::facts(&catalogue) }))
}

pub(super) fn title(run: &Recorded, labels: &Labels, snapshot: &Snapshot) -> String {
    format!("{}, {}", literal(&run.name), labels.moment(snapshot.time))
}

/// From the profiles, which are written more often, or else from the snapshots' density.
fn space_time(run: &Recorded, labels: &Labels, fluid: Fluid, snapshots: &[PathBuf]) -> Result<Vec<Panel>> {
    const PIXELS_ACROSS: usize = 800;
    let profiles = run.profiles()?;
    if !profiles.is_empty() {
        return Ok(profiles.iter().flat_map(|profile| profile_panels(labels, profile, run)).collect());
    }
    let mut diagram = SpaceTime::new(run.grid.clone());
    for path in thinned(snapshots, PIXELS_ACROSS) {
        let snapshot = run.snapshot(path)?;
        diagram.push(snapshot.time, &run.placed(snapshot.density(fluid)?));
    }
    Ok(diagram.panels(labels, &labels.density(fluid), &run.grid))
}
