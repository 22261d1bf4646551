//! Figures of one snapshot.

use super::labels::{Labels, Quantity};
use super::view::{Shading, averaging_note, in_strips, panel, views, widened};
use super::{Chart, Figure, Mark, PlotAxis, Scale, Series};
use crate::mesh::Grid;
use crate::results::{CellArray, Fluid};
use crate::setup::GrainKind;

/// Each view of a density, large.
pub fn density(labels: &Labels, fluid: Fluid, field: &CellArray, title: String) -> Figure {
    scalar(labels, &labels.density(fluid), field, title)
}

/// A panel for each species.
pub fn species(labels: &Labels, densities: &[CellArray], kinds: &[GrainKind], title: String) -> Figure {
    let view = |(number, field): (usize, &CellArray)| {
        let kept = &views(&field.grid)[0];
        let mean = field.averaged_onto(kept);
        let shading = Shading::fitted(labels.density(Fluid::Dust), &mean.values);
        let grains = kinds.get(number).map(|kind| labels.grains(kind)).unwrap_or_default();
        let notes = [format!("species {number}"), grains, averaging_note(labels, &field.grid, kept)];
        panel(labels, mean, &shading, Vec::from_iter(notes.into_iter().filter(|note| !note.is_empty())).join(", "))
    };
    widened(Figure { panel_width: 800, ..Figure::new(title, 3, densities.iter().enumerate().map(view)) })
}

/// Whether the velocity along phi is shown less the gas's mean at each radius.
pub fn hides_rotation(grid: &Grid) -> bool {
    grid.geometry.is_curved() && grid.dimensions() > 1
}

/// The same of sqrt(p / rho).
pub fn sound_speed(labels: &Labels, mut pressure: CellArray, density: &[f64], title: String) -> Figure {
    pressure.values.iter_mut().zip(density).for_each(|(value, density)| *value = (*value / density).sqrt());
    scalar(labels, &labels.speed("gas c_{s}"), &pressure, title)
}

fn scalar(labels: &Labels, quantity: &Quantity, field: &CellArray, title: String) -> Figure {
    let view = |kept: Vec<usize>| {
        let mean = field.averaged_onto(&kept);
        let shading = Shading::fitted(quantity.clone(), &mean.values);
        in_strips(panel(labels, mean, &shading, averaging_note(labels, &field.grid, &kept)))
    };
    widened(Figure::new(title, 1, views(&field.grid).into_iter().map(view)))
}

/// The three components, in three dimensions on a cut through the middle.
pub fn velocity(labels: &Labels, fluid: Fluid, components: &[CellArray; 3], title: String) -> Figure {
    let grid = &components[0].grid;
    let mut panels = Vec::new();
    for kept in views(grid) {
        let middle = |axis: usize| labels.place(axis, grid.axes[axis].centre(grid.axes[axis].cells as i64 / 2));
        let cut = grid.active_axes().find(|axis| !kept.contains(axis)).map(middle);
        for (axis, component) in components.iter().enumerate() {
            let slice = component.sliced_onto(&kept);
            let less = if axis == grid.geometry.azimuth() && hides_rotation(grid) { " − rotation" } else { "" };
            let quantity = labels.speed(&format!("{} v_{{{}}}{less}", fluid.name(), labels.symbol(axis)));
            let shading = Shading::signed(quantity, &slice.values);
            panels.push(panel(labels, slice, &shading, cut.clone().unwrap_or_default()));
        }
    }
    widened(Figure { title, columns: 3, panels, panel_width: 800 })
}

/// The share of the volume, and of the mass, in cells at or above each density.
pub fn distribution(labels: &Labels, fluid: Fluid, field: &CellArray, title: String) -> Figure {
    let quantity = labels.density(fluid);
    let (densities, [volume, mass]) = shares_above(field);
    let densities = quantity.scaled(densities);
    let series = [("volume", Mark::Line, volume), ("mass", Mark::Dashed, mass)]
        .map(|(name, mark, shares)| Series::new(name, mark, densities.iter().copied().zip(shares)));
    let (x, y) = (PlotAxis::log(quantity.label), PlotAxis::log("share above this density"));
    Figure::new("", 1, [Chart { title, x, y, series: series.into() }])
}

/// Densities evenly spaced in their logarithm, with the shares of volume and mass at or above each.
pub fn shares_above(field: &CellArray) -> (Vec<f64>, [Vec<f64>; 2]) {
    const STEPS: usize = 400;
    let [least, most] = Scale::Log.extent(field.values.iter().copied()).unwrap_or([1.0; 2]);
    let least = least.max(1e-5 * most);
    let mut levels: Vec<f64> = (0..STEPS).map(|n| least * (most / least).powf(n as f64 / STEPS as f64)).collect();
    levels.push(most);
    // Entry n gathers the cells that reach just n levels.
    let mut sums = [vec![0.0; STEPS + 2], vec![0.0; STEPS + 2]];
    for (&density, volume) in field.values.iter().zip(field.volumes()).filter(|(density, _)| density.is_finite()) {
        let reached = levels.partition_point(|&level| level <= density);
        sums[0][reached] += volume;
        sums[1][reached] += volume * density;
    }
    let shares = sums.map(|mut sums| {
        (0..=STEPS).rev().for_each(|n| sums[n] += sums[n + 1]);
        sums[1..].iter().map(|sum| sum / sums[0]).collect()
    });
    (levels, shares)
}
