//! Bound clumps on the surface density, and their mass function.

use std::f64::consts::TAU;
use std::path::Path;

use super::figure::short_number;
use super::labels::Labels;
use super::view::{Shading, panel};
use super::{Chart, Figure, Mark, PlotAxis, Series, sinks};
use crate::analysis::clumps::{Catalogue, Fits};
use crate::error::Result;
use crate::files::guard::write_own;
use crate::results::{Fluid, Run, Snapshot};

pub fn save(run: &Run, snapshot: &Snapshot, catalogue: &Catalogue, path: &Path) -> Result<()> {
    let labels = Labels::new(run);
    let mut surface = snapshot.density(Fluid::Dust)?.averaged_onto(&[0, 1]);
    surface.values.iter_mut().for_each(|mean| *mean *= run.grid.axes[2].length());
    let shading = Shading::fitted(labels.surface_density(Fluid::Dust), &surface.values);
    let caption = match catalogue.clumps.first() {
        None => "no bound clumps",
        Some(clump) if !catalogue.sinks.is_empty() => {
            if clump.hill_radius.is_some() {
                "sinks and their Hill radii"
            } else {
                "sinks"
            }
        }
        Some(clump) if clump.hill_radius.is_some() => "bound clumps and their Hill radii",
        Some(_) => "bound clumps, to their farthest members",
    };
    let mut panels = vec![panel(&labels, surface, &shading, caption.into())];
    panels.extend(mass_function(&labels, catalogue).map(Into::into));
    panels.extend(size_distribution(catalogue).map(Into::into));
    panels.extend(sinks::growth(&labels, run, catalogue)?.into_iter().chain(sinks::tilts(catalogue)).map(Into::into));
    let figure = Figure { title: labels.title(run, snapshot.time), columns: 2, panels, panel_width: 1150 };
    let picture = figure.draw_outlined(&circles(&labels, run, catalogue))?;
    write_own(path, |file| picture.write_png(file))
}

/// The summary that the command prints and the report shows.
pub fn facts(catalogue: &Catalogue) -> Vec<(&'static str, String)> {
    let mut facts =
        vec![(if catalogue.sinks.is_empty() { "Clumps" } else { "Sinks" }, catalogue.clumps.len().to_string())];
    if let Some(heaviest) = catalogue.clumps.first() {
        let share = catalogue.clumps.iter().map(|clump| clump.mass).sum::<f64>() / catalogue.dust_mass;
        facts.push(("Bound", format!("{}% of the dust", short_number(100.0 * share))));
        let size = catalogue.diameter_km(heaviest.mass).zip(catalogue.material_density);
        let size = size.map(|(km, density)| format!(", {} km across at {density} g/cm³", short_number(km)));
        facts.push((
            "Heaviest",
            format!("mass {} in code units{}", short_number(heaviest.mass), size.unwrap_or_default()),
        ));
        facts.extend(["Slope", "Tapered"].into_iter().zip(in_words(catalogue.fits)));
    }
    if !catalogue.sinks.is_empty() {
        let born = catalogue.sinks.iter().map(|sink| sink.birth_mass);
        let [share, heaviest] =
            [100.0 * born.clone().sum::<f64>() / catalogue.dust_mass, born.fold(0.0, f64::max)].map(short_number);
        facts.push(("At birth", format!("{share}% of the dust, and the heaviest had mass {heaviest}")));
        facts.extend(["Slope at birth", "Tapered at birth"].into_iter().zip(in_words(catalogue.birth_fits)));
        let prograde = |angles: Vec<f64>| {
            format!(
                "{}, of which {} are prograde",
                angles.len(),
                angles.iter().filter(|&&angle| angle < TAU / 4.0).count()
            )
        };
        facts.push(("Spins", prograde(sinks::obliquities(catalogue).collect())));
        facts.push(("Binaries", prograde(sinks::binaries(catalogue).map(|binary| binary.inclination).collect())));
    }
    facts.push(("Threshold", format!("density {} in code units", short_number(catalogue.threshold))));
    facts.extend(catalogue.notes.iter().map(|note| ("Note", note.clone())));
    facts
}

/// The power law, and then the tapered one if there is one.
fn in_words(Fits { slope, taper }: Fits) -> impl Iterator<Item = String> {
    let slope = slope
        .map_or("none: it needs three clumps, not all of one mass".into(), |slope| format!("{slope} in dN/dM ∝ M^-p"));
    let taper = taper.map(|taper| match [taper.mass, taper.mass_error].map(short_number) {
        _ if taper.mass.is_infinite() => "the masses show no taper".into(),
        [mass, error] => format!("{} and Mt = {mass} ± {error} in N(≥ M) ∝ M^(1-p) exp(-M/Mt)", taper.slope),
    });
    [slope].into_iter().chain(taper)
}

/// One around each clump, and one around each image that reaches into the box.
fn circles(labels: &Labels, run: &Run, catalogue: &Catalogue) -> Vec<Vec<[f64; 2]>> {
    const SIDES: u32 = 48;
    let (factor, least_visible) = (labels.coordinate(0).factor, 0.005 * run.grid.axes[0].length());
    let mut circles = Vec::new();
    for clump in &catalogue.clumps {
        let radius = clump.hill_radius.unwrap_or(clump.outer_radius).max(least_visible);
        for [x, y, _] in catalogue.images(clump.position, radius) {
            let turns = (0..=SIDES).map(|n| (TAU * f64::from(n) / f64::from(SIDES)).sin_cos());
            circles.push(turns.map(|(sin, cos)| [factor * (x + radius * cos), factor * (y + radius * sin)]).collect());
        }
    }
    circles
}

fn mass_function(labels: &Labels, catalogue: &Catalogue) -> Option<Chart> {
    let quantity = labels.mass("M");
    let masses = quantity.scaled(catalogue.clumps.iter().map(|clump| clump.mass).collect());
    let (&heaviest, &lightest) = masses.first().zip(masses.last())?;
    let mut chart = cumulative("mass function", quantity.label.clone(), "N(≥ M)", &masses);
    if let Some(slope) = catalogue.fits.slope {
        let count = |mass: f64| masses.len() as f64 * (mass / lightest).powf(1.0 - slope.index);
        let name = format!("dN/dM ∝ M^{{−p}}, {slope}");
        chart
            .series
            .push(Series::new(name, Mark::Dashed, [lightest, heaviest].map(|mass| (mass, count(mass)))).coloured(1));
    }
    if let Some(taper) = catalogue.fits.taper.filter(|taper| taper.mass.is_finite()) {
        let fading = |mass: f64| ((lightest - mass) / (taper.mass * quantity.factor)).exp();
        let count = |mass: f64| masses.len() as f64 * (mass / lightest).powf(1.0 - taper.slope.index) * fading(mass);
        let points = (0..=40)
            .map(|k| lightest * (heaviest / lightest).powf(f64::from(k) / 40.0))
            .map(|mass| (mass, count(mass)));
        chart.series.push(Series::new(format!("tapered, {}", taper.slope), Mark::Dashed, points).coloured(2));
    }
    if !catalogue.sinks.is_empty() {
        let mut born = quantity.scaled(catalogue.sinks.iter().map(|sink| sink.birth_mass).collect());
        born.sort_by(|a, b| b.total_cmp(a));
        chart.series.push(Series::new("at birth", Mark::Line, steps(&born)).coloured(6));
    }
    Some(chart)
}

/// The count at or above each of some falling values, as a staircase.
fn steps(values: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    values
        .iter()
        .zip(0..)
        .flat_map(|(&value, before)| [before, before + 1].map(|count| (value, f64::from(count))))
        .skip(1)
}

fn size_distribution(catalogue: &Catalogue) -> Option<Chart> {
    let diameters: Vec<f64> = catalogue.clumps.iter().filter_map(|clump| catalogue.diameter_km(clump.mass)).collect();
    let title = format!("as solid balls of {} g cm^{{−3}}", catalogue.material_density?);
    (!diameters.is_empty()).then(|| cumulative(&title, "D [km]".into(), "N(≥ D)", &diameters))
}

fn cumulative(title: &str, across: String, up: &str, values: &[f64]) -> Chart {
    let points = values.iter().zip(1..).map(|(&value, count)| (value, f64::from(count)));
    let series = vec![Series::new("", Mark::Line, steps(values)), Series::new("", Mark::Markers, points).coloured(0)];
    let y = PlotAxis { range: Some([0.8, 1.3 * values.len().max(2) as f64]), ..PlotAxis::log(up) };
    Chart { title: title.into(), x: PlotAxis::log(across), y, series }
}
