//! How sinks have grown, and how their spins and their binaries are tilted.

use super::labels::Labels;
use super::{Chart, Mark, PlotAxis, Series};
use crate::analysis::clumps::{Binary, Catalogue, Sink};
use crate::error::Result;
use crate::results::Run;

/// Of the heaviest.
const MOST_HISTORIES: usize = 40;

/// Each once.
pub fn binaries(catalogue: &Catalogue) -> impl Iterator<Item = Binary> {
    catalogue.sinks.iter().filter_map(|sink| sink.binary.filter(|binary| binary.partner > sink.id))
}

/// The angles between the sinks' spins and the disk's.
pub fn obliquities(catalogue: &Catalogue) -> impl Iterator<Item = f64> {
    let spinning = catalogue.clumps.iter().take(catalogue.sinks.len()).filter(|sink| sink.spin != [0.0; 3]);
    spinning.map(|sink| sink.spin[0].hypot(sink.spin[1]).atan2(sink.spin[2]))
}

/// Up to the catalogue's time. None without a row.
pub fn growth(labels: &Labels, run: &Run, catalogue: &Catalogue) -> Result<Option<Chart>> {
    let (table, time, mass) = (run.sinks()?, labels.time(), labels.mass("M"));
    let [Some(times), Some(ids), Some(masses)] = ["time", "id", "mass"].map(|name| table.column(name)) else {
        return Ok(None);
    };
    let history = |(sink, clump): (&Sink, f64)| {
        let rows = (0..ids.len()).filter(|&row| ids[row] == sink.id as f64 && times[row] < catalogue.time);
        let birth = (times[0] <= sink.birth_time && sink.birth_time <= catalogue.time)
            .then_some((sink.birth_time, sink.birth_mass));
        let points =
            birth.into_iter().chain(rows.map(|row| (times[row], masses[row]))).chain([(catalogue.time, clump)]);
        Series::new("", Mark::Line, points.map(|(when, grown)| (when * time.factor, grown * mass.factor)))
    };
    let heaviest = catalogue.sinks.iter().zip(catalogue.clumps.iter().map(|clump| clump.mass)).take(MOST_HISTORIES);
    let series: Vec<Series> = heaviest.map(history).collect();
    let (x, y) = (PlotAxis::linear(time.label.clone()), PlotAxis::log(mass.label.clone()));
    Ok((!series.is_empty()).then(|| Chart { title: "growth of the heaviest".into(), x, y, series }))
}

/// None without a spin or a binary.
pub fn tilts(catalogue: &Catalogue) -> Option<Chart> {
    let cumulative = |name: &str, mut angles: Vec<f64>| {
        angles.sort_by(f64::total_cmp);
        let share = |count: usize| count as f64 / angles.len() as f64;
        let steps =
            angles.iter().enumerate().flat_map(|(k, angle)| [k, k + 1].map(|count| (angle.to_degrees(), share(count))));
        let points = [(0.0, 0.0)].into_iter().chain(steps).chain([(180.0, 1.0)]);
        (!angles.is_empty()).then(|| Series::new(format!("{name} ({})", angles.len()), Mark::Line, points))
    };
    let inclinations = binaries(catalogue).map(|binary| binary.inclination).collect();
    let series = [cumulative("spins", obliquities(catalogue).collect()), cumulative("binaries", inclinations)];
    let (x, y) = (PlotAxis::linear("tilt to the disk [degrees]"), PlotAxis::linear("share with less"));
    series.iter().any(Option::is_some).then(|| Chart {
        title: "tilts".into(),
        x,
        y,
        series: series.into_iter().flatten().collect(),
    })
}
