//! The diagnostics against time.

use super::labels::{Labels, Quantity};
use super::{Chart, Figure, Mark, PlotAxis, Scale, Series, literal};
use crate::results::{CsvTable, Fluid};

/// The last column that every run has. Torques and the user's own columns follow it.
const LAST_STANDARD_COLUMN: &str = "dust_mass_injected";

/// None until there is a row.
pub fn time_series(labels: &Labels, table: &CsvTable) -> Option<Figure> {
    let times = labels.time().scaled(table.column("time")?);
    let nonzero = |name: &str| table.column(name).filter(|values| values.iter().any(|&value| value != 0.0));
    let single = |name: &str| Vec::from_iter(nonzero(name).map(|values| (String::new(), values)));
    let components = |stem: String| -> Vec<_> {
        let component = |axis| Some((labels.symbol(axis).to_string(), table.column(&format!("{stem}{}", axis + 1))?));
        let moves = (1..=3).any(|n| nonzero(&format!("{stem}{n}")).is_some());
        (0..3).filter(|_| moves).filter_map(component).collect()
    };
    let change = |fluid: Fluid| {
        let masses = table.column(&format!("{}_mass", fluid.name())).filter(|masses| masses[0] > 0.0)?;
        Some((fluid.name().to_string(), masses.iter().map(|mass| mass / masses[0] - 1.0).collect()))
    };
    let plain = |label: &str| Quantity { label: label.into(), factor: 1.0 };

    let dust = labels.density(Fluid::Dust);
    let mut groups = vec![
        (Quantity { label: format!("peak {}", dust.label), ..dust }, single("max_dust_density")),
        (plain("peak dust-to-gas ratio"), single("max_dust_to_gas")),
        (labels.length("dust scale height"), single("dust_scale_height")),
    ];
    for (column, words) in [("dispersion", "velocity dispersion"), ("mean", "mean velocity")] {
        for fluid in [Fluid::Gas, Fluid::Dust].map(Fluid::name) {
            groups.push((labels.speed(&format!("{fluid} {words}")), components(format!("{fluid}_{column}_v"))));
        }
    }
    groups.push((plain("relative change of mass"), [Fluid::Gas, Fluid::Dust].into_iter().filter_map(change).collect()));
    let counts = ["particles_lost", "particles_injected"].into_iter();
    groups.push((plain("count"), counts.filter_map(|name| Some((name.replace('_', " "), nonzero(name)?))).collect()));
    groups.push((labels.unknown("time step"), single("dt")));
    let by_species = |end: &str| -> Vec<_> {
        (0..).map_while(|k| Some((format!("species {k}"), table.column(&format!("dust_{k}_{end}"))?))).collect()
    };
    groups.push((labels.length("scale height"), by_species("scale_height")));
    groups.push((labels.speed(&format!("mean v_{{{}}}", labels.symbol(0))), by_species("mean_v1")));
    let own = table.names.iter().skip_while(|name| *name != LAST_STANDARD_COLUMN).skip(1);
    for name in own.filter(|name| !is_placed(name, table)) {
        let mut values = table.column(name)?;
        let quantity = match name.strip_prefix("planet_").and_then(|rest| rest.split_once('_')) {
            Some((_, "a")) => labels.length(&literal(name)),
            Some((_, "e" | "i")) => {
                // Those of a circle are only rounding.
                values.iter_mut().filter(|value| **value < 1e-9).for_each(|value| *value = 0.0);
                labels.unknown(name)
            }
            _ => labels.unknown(name),
        };
        groups.push((quantity, vec![(String::new(), values)]));
    }

    let groups = groups.into_iter().filter(|(_, curves)| !curves.is_empty());
    let charts: Vec<_> = groups.map(|(quantity, curves)| chart(labels, &times, quantity, curves)).collect();
    (!charts.is_empty()).then(|| Figure { panel_width: 760, ..Figure::new("", 3, charts) })
}

/// Whether a column gets no chart of its own: a species', a planet's place, and an orbit or a mass that stays as it is.
fn is_placed(name: &str, table: &CsvTable) -> bool {
    let numbered =
        |start: &str| name.strip_prefix(start).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    let changes = || {
        table
            .column(name)
            .is_some_and(|values| values.iter().any(|value| (value - values[0]).abs() > 1e-9 * values[0].abs()))
    };
    let evolves = ["_a", "_e", "_i", "_mass", "_accreted"].iter().any(|end| name.ends_with(end)) && changes();
    numbered("dust_") || (numbered("planet_") && !name.contains("torque") && !evolves)
}

/// Logarithmic if the curves are nowhere negative and span a wide range, as during growth.
fn chart(labels: &Labels, times: &[f64], quantity: Quantity, curves: Vec<(String, Vec<f64>)>) -> Chart {
    let values = || curves.iter().flat_map(|(_, values)| values.iter().copied());
    let wide = Scale::Log.extent(values()).is_some_and(|[least, most]| most > 30.0 * least);
    let scale = if wide && !values().any(|value| value < 0.0) { Scale::Log } else { Scale::Linear };
    // A start from rest is zero but for rounding, and would waste a dozen decades.
    let later = Scale::Log.extent(curves.iter().flat_map(|(_, values)| values.iter().skip(1).copied()));
    let range = later
        .filter(|&[least, _]| scale == Scale::Log && values().any(|value| value < 1e-4 * least))
        .map(|[least, most]| [least / 2.0 * quantity.factor, most * 2.0 * quantity.factor]);
    let series = curves.into_iter().map(|(name, values)| {
        Series::new(literal(&name), Mark::Line, times.iter().copied().zip(quantity.scaled(values)))
    });
    let y = PlotAxis { label: quantity.label.clone(), scale, range };
    Chart { title: String::new(), x: PlotAxis::linear(labels.time().label), y, series: series.collect() }
}
