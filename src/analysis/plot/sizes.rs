//! Figures of the sizes to which grains have grown.

use super::labels::Labels;
use super::view::{Shading, averaging_note, in_strips, panel, views, widened};
use super::{Chart, Figure, Mark, PlotAxis, Scale, Series};
use crate::results::{CellArray, ParticleArrays};

/// Each view of the cells' mean size. Along an axis that it leaves out, it is the geometric mean by mass again.
pub fn map(labels: &Labels, mut size: CellArray, density: &CellArray, title: String) -> Figure {
    let mut weight = density.clone();
    for (size, weight) in size.values.iter_mut().zip(&mut weight.values) {
        (*size, *weight) = if *size > 0.0 && *weight > 0.0 { (*weight * size.ln(), *weight) } else { (0.0, 0.0) };
    }
    let view = |kept: Vec<usize>| {
        let (mut mean, weights) = (size.averaged_onto(&kept), weight.averaged_onto(&kept).values);
        mean.values.iter_mut().zip(weights).for_each(|(value, weight)| *value = (*value / weight).exp());
        let shading = Shading::fitted(labels.grain_radius(), &mean.values);
        in_strips(panel(labels, mean, &shading, averaging_note(labels, &density.grid, &kept)))
    };
    widened(Figure::new(title, 1, views(&density.grid).into_iter().map(view)))
}

/// The dust's mass in bins of the radius's logarithm. None without a particle that has a size and a mass.
pub fn distribution(labels: &Labels, particles: &ParticleArrays, title: String) -> Option<Figure> {
    const BINS: usize = 48;
    let (quantity, sizes) = (labels.grain_radius(), particles.size.as_ref()?);
    let grains = || sizes.iter().zip(&particles.mass).filter(|(size, mass)| **size > 0.0 && **mass > 0.0);
    let [least, most] = Scale::Log.extent(grains().map(|(size, _)| *size))?;
    let (first, total) = (least.log10() - 0.1, grains().map(|(_, mass)| mass).sum::<f64>());
    let (width, mut shares) = ((most.log10() + 0.1 - first) / BINS as f64, [0.0; BINS]);
    for (size, mass) in grains() {
        shares[(((size.log10() - first) / width) as usize).min(BINS - 1)] += mass / (total * width);
    }
    let edge = |number: usize| quantity.factor * 10.0_f64.powf(first + number as f64 * width);
    let steps = (0..BINS).flat_map(|bin| [(edge(bin), shares[bin]), (edge(bin + 1), shares[bin])]);
    let series = vec![Series::new("", Mark::Line, steps)];
    let (x, y) = (PlotAxis::log(quantity.label), PlotAxis::linear("share of the mass per decade"));
    Some(Figure::new("", 1, [Chart { title, x, y, series }]))
}
