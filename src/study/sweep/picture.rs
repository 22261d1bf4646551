//! sweep.png: a few means, as maps over two keys or as curves along the first.

use super::{Summary, Sweep, Varied};
use crate::analysis::plot::{
    Chart, ColourBar, ColourScale, Figure, Map, Mark, Panel, PlotAxis, Projection, Scale, Series, literal,
};

/// They follow the config's own diagnostics.
const SHOWN: [&str; 5] =
    ["max_dust_to_gas", "dust_mean_size", "dust_scale_height", "dust_mean_v1", "gas_dispersion_v1"];
const MOST_PANELS: usize = 6;
/// With more curves the colours repeat, and there is no legend.
const MOST_NAMED: usize = 8;

pub fn figure(sweep: &Sweep, summaries: &[Summary]) -> Figure {
    let values = |column: &str| Vec::from_iter(summaries.iter().map(|summary| summary.mean(column)));
    let columns = sweep.own_columns.iter().map(String::as_str).chain(SHOWN);
    let mut shown =
        Vec::from_iter(columns.filter(|it| values(it).iter().any(|mean| mean.abs() > 0.0)).take(MOST_PANELS));
    if shown.is_empty() {
        shown.push("gas_mass");
    }
    let panel = |column: &str| match &sweep.varied[..] {
        [across, up] if across.count().min(up.count()) > 1 && values(column).iter().any(|it| it.is_finite()) => {
            map([across, up], column, &values(column))
        }
        _ => curves(sweep, column, &values(column)),
    };
    Figure::new("means over each run's second half", 2, shown.into_iter().map(panel))
}

fn is_wide(values: &[f64]) -> bool {
    let [least, most] = Scale::Linear.extent(values.iter().copied()).unwrap_or_default();
    least > 0.0 && most > 8.0 * least
}

/// A key's axis, and each value's place on it. Values that are no numbers count from 1, and the label lists them.
fn ruled(varied: &Varied) -> (PlotAxis, Vec<f64>) {
    let key = literal(&varied.key);
    match varied.numbers() {
        Some(numbers) if is_wide(&numbers) => (PlotAxis::log(key), numbers),
        Some(numbers) => (PlotAxis::linear(key), numbers),
        None => {
            let names = Vec::from_iter((0..varied.count()).map(|it| format!("{}: {}", it + 1, varied.text(it))));
            let listed = Some(names.join(", ")).filter(|text| text.len() <= 48).unwrap_or("in the order given".into());
            let label = format!("{key} ({})", literal(&listed));
            (PlotAxis::linear(label), (1..=varied.count()).map(|it| it as f64).collect())
        }
    }
}

fn rising(places: &[f64]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..places.len());
    order.sort_by(|&a, &b| places[a].total_cmp(&places[b]));
    order
}

/// Halfway between two or more places, and as far again beyond the ends.
fn edges(scale: Scale, places: &[f64]) -> Vec<f64> {
    let between =
        |a: f64, b: f64, share: f64| if scale == Scale::Log { a * (b / a).powf(share) } else { a + share * (b - a) };
    let (sorted, last) = (Vec::from_iter(rising(places).into_iter().map(|it| places[it])), places.len() - 1);
    let inner = sorted.windows(2).map(|pair| between(pair[0], pair[1], 0.5));
    [between(sorted[0], sorted[1], -0.5)]
        .into_iter()
        .chain(inner)
        .chain([between(sorted[last - 1], sorted[last], 1.5)])
        .collect()
}

fn map(keys: [&Varied; 2], column: &str, values: &[f64]) -> Panel {
    let [(x, across), (y, up)] = keys.map(ruled);
    let (columns, rows) = (rising(&across), rising(&up));
    let cells = rows.iter().flat_map(|row| columns.iter().map(move |column| column * keys[1].count() + row));
    let colours = ColourBar::new(literal(column), if is_wide(values) { ColourScale::Log } else { ColourScale::Linear });
    let (edges, values) = ([edges(x.scale, &across), edges(y.scale, &up)], cells.map(|run| values[run]).collect());
    Map { title: String::new(), x, y, edges, values, projection: Projection::Diagram, colours }.into()
}

/// One for each combination of the other keys.
fn curves(sweep: &Sweep, column: &str, values: &[f64]) -> Panel {
    let (x, places) = ruled(&sweep.varied[0]);
    let (count, order) = (values.len() / places.len(), rising(&places));
    let curve = |number: usize| {
        let name =
            if count <= MOST_NAMED { sweep.combinations[number].overrides[1..].join(", ") } else { String::new() };
        Series::new(
            literal(&name),
            Mark::LineAndMarkers,
            order.iter().map(|&it| (places[it], values[it * count + number])),
        )
    };
    let y = if is_wide(values) { PlotAxis::log(literal(column)) } else { PlotAxis::linear(literal(column)) };
    Chart { title: String::new(), x, y, series: (0..count).map(curve).collect() }.into()
}
