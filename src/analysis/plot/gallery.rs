//! Which pictures a run gets, and where they go.

use std::path::{Path, PathBuf};

use super::animation::{Animation, thinned};
use super::labels::Labels;
use super::report::Exhibit;
use super::space_time::{SpaceTime, profile_panels};
use super::{Figure, Panel, clumps, history, report, sizes, state, tracks};
use crate::analysis::clumps::{Catalogue, Options};
use crate::error::Result;
use crate::files::guard::{adopt, is_listed, write_own};
use crate::files::{create_folder, write_whole};
use crate::results::{Fluid, Run};

/// Writes `dust_density.png` from the last snapshot; it shows the gas if there is no dust.
pub fn final_picture(folder: &Path) -> Result<PathBuf> {
    let run = Run::open(folder)?;
    let (labels, snapshot) = (Labels::new(&run), run.last_snapshot()?);
    let fluid = snapshot.main_fluid()?;
    let path = folder.join("dust_density.png");
    let density = snapshot.density(fluid)?;
    let picture = state::density(&labels, fluid, &density, labels.title(&run, snapshot.time)).draw()?;
    write_whole(&path, |file| picture.write_png(file))?;
    Ok(path)
}

/// Writes every picture of what the run has put out so far, and the report last. Those of a single state show `shown`.
pub fn gallery(run: &Run, shown: &Path, plots: &Path) -> Result<Vec<PathBuf>> {
    let (labels, snapshots, last) = (Labels::new(run), run.snapshot_paths()?, run.snapshot(shown)?);
    let main = last.main_fluid()?;
    claim(plots)?;

    let mut exhibits = Vec::new();
    let mut hang = |name: &str, figure: Option<Figure>| -> Result<()> {
        if let Some(figure) = figure {
            let path = plots.join(format!("{name}.png"));
            figure.save(&path)?;
            exhibits.push(Exhibit { heading: name.replace('_', " "), path, facts: Vec::new() });
        }
        Ok(())
    };
    let title = || labels.title(run, last.time);
    let fluids = if main == Fluid::Dust { &[Fluid::Dust, Fluid::Gas][..] } else { &[Fluid::Gas] };
    for &fluid in fluids {
        let (density, mut velocity) = (last.density(fluid)?, last.velocity(fluid)?);
        if state::hides_rotation(&run.grid) {
            let azimuth = run.grid.geometry.azimuth();
            let rotation = last.velocity(Fluid::Gas)?[azimuth].averaged_onto(&[0]).values;
            let cells = velocity[azimuth].values.iter_mut().zip(rotation.iter().cycle()).zip(&density.values);
            cells.filter(|(_, density)| **density > 0.0).for_each(|((speed, rotation), _)| *speed -= rotation);
        }
        hang(&format!("{}_density", fluid.name()), Some(state::density(&labels, fluid, &density, title())))?;
        hang(&format!("{}_velocity", fluid.name()), Some(state::velocity(&labels, fluid, &velocity, title())))?;
    }
    let species: Vec<_> = last.species()?.into_iter().map(|(density, _)| density).collect();
    let kinds = run.species()?;
    hang("species_density", (species.len() > 1).then(|| state::species(&labels, &species, &kinds, title())))?;
    if let Some(pressure) = last.pressure()? {
        let density = last.density(Fluid::Gas)?.values;
        hang("gas_sound_speed", Some(state::sound_speed(&labels, pressure, &density, title())))?;
    }
    if let Some(size) = last.mean_size()? {
        hang("dust_size", Some(sizes::map(&labels, size, &last.density(Fluid::Dust)?, title())))?;
        hang("size_distribution", sizes::distribution(&labels, &last.particles()?, title()))?;
    }
    hang("time_series", history::time_series(&labels, &run.diagnostics()?))?;
    hang("density_distribution", Some(state::distribution(&labels, main, &last.density(main)?, title())))?;
    let diagrams = space_time(run, &labels, main, &snapshots)?;
    hang("space_time", (!diagrams.is_empty()).then(|| Figure::new("", 2, diagrams)))?;
    hang("tracks", tracks::figure(&labels, &run.grid, &run.tracks()?))?;
    exhibits.extend(clump_exhibit(run, shown, plots)?);

    let animation = Animation::new(run, &labels, main, &snapshots)?;
    let (gif, page) = (plots.join("animation.gif"), plots.join("report.html"));
    write_own(&gif, |file| animation.write_gif(file))?;
    write_own(&page, |file| report::write(file, run, snapshots.len(), &animation, &exhibits))?;
    Ok(exhibits.into_iter().map(|exhibit| exhibit.path).chain([gif, page]).collect())
}

/// Creates the folder. A report there that is not listed is an earlier release's, as are the pictures that it shows.
pub fn claim(plots: &Path) -> Result<()> {
    create_folder(plots)?;
    let page = plots.join("report.html");
    let text = if is_listed(&page) { String::new() } else { std::fs::read_to_string(&page).unwrap_or_default() };
    let pictures = report::headings(&text).map(|headings| {
        let shown = headings.map(|heading| heading.replace(' ', "_") + ".png");
        shown.chain(["field.png", "animation.gif", "report.html"].map(String::from))
    });
    pictures.into_iter().flatten().try_for_each(|name| adopt(&plots.join(name)))
}

/// With the options of the snapshot's catalogue if it has one. A failed state has none.
fn clump_exhibit(run: &Run, shown: &Path, plots: &Path) -> Result<Option<Exhibit>> {
    let Some((number, source)) = run.numbered_snapshots()?.into_iter().find(|(_, path)| path == shown) else {
        return Ok(None);
    };
    let (snapshot, saved) = (run.snapshot(&source)?, Options::saved(&run.folder, number)?);
    if saved.is_none() && !Catalogue::is_expected(run, &snapshot)? {
        return Ok(None);
    }
    let (catalogue, path) = (Catalogue::find(run, &source, saved.unwrap_or_default())?, plots.join("clumps.png"));
    clumps::save(run, &snapshot, &catalogue, &path)?;
    Ok(Some(Exhibit { heading: "clumps".into(), path, facts: clumps::facts(&catalogue) }))
}

/// From the profiles, which are written more often, or else from the snapshots' density.
fn space_time(run: &Run, labels: &Labels, fluid: Fluid, snapshots: &[PathBuf]) -> Result<Vec<Panel>> {
    const PIXELS_ACROSS: usize = 800;
    let profiles = run.profiles()?;
    if !profiles.is_empty() {
        return Ok(profiles.iter().flat_map(|profile| profile_panels(labels, profile, run)).collect());
    }
    let mut diagram = SpaceTime::new(run.grid.clone());
    for path in thinned(snapshots, PIXELS_ACROSS) {
        let snapshot = run.snapshot(path)?;
        diagram.push(snapshot.time, &snapshot.density(fluid)?);
    }
    Ok(diagram.panels(labels, &labels.density(fluid), &run.grid))
}
