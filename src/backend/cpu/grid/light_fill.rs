//! The fills between substeps, which are most of a calm cycle's. They carry one or two numbers of a cell's four.

use super::fill::Fill;
use crate::backend::cpu::context::Context;
use crate::backend::cpu::fields::Store;
use crate::mesh::{Link, Quad};

/// The scalar, and for the gas also the velocity along the axis that a link crosses.
#[derive(Clone, Copy)]
pub struct LightFill<'a> {
    pub fill: &'a Fill,
    pub links: &'a [Link],
    pub is_gas: bool,
}

impl LightFill<'_> {
    /// The parts that cross an axis, each with its place in a letter or among a run's planes.
    fn parts(self, axis: usize) -> impl Iterator<Item = (usize, usize)> {
        [(0, 0), (1, axis + 1)].into_iter().take(1 + usize::from(self.is_gas))
    }

    pub fn send(self, store: &Store, mail: &mut [Quad]) {
        let sign = |link: &Link, part: usize| if (link.flips << 1) >> part & 1 == 0 { 1.0 } else { -1.0 };
        for (run, axis) in &self.fill.runs {
            let (link, letters) = (&self.links[run.start], mail[run.clone()].as_flattened_mut());
            for (place, part) in self.parts(*axis) {
                let (values, sign) = (&store.part(part)[link.from as usize..][..run.len()], sign(link, part));
                letters[place * run.len()..].iter_mut().zip(values).for_each(|(letter, value)| *letter = value * sign);
            }
        }
        for &(k, axis) in &self.fill.singles {
            let link = &self.links[k];
            self.parts(axis)
                .for_each(|(place, part)| mail[k][place] = store.part(part)[link.from as usize] * sign(link, part));
        }
    }

    pub fn receive(self, store: &mut Store, mail: &[Quad]) {
        for (run, axis) in &self.fill.runs {
            let (to, letters) = (self.links[run.start].to as usize, mail[run.clone()].as_flattened());
            for (place, part) in self.parts(*axis) {
                store.part_mut(part)[to..][..run.len()].copy_from_slice(&letters[place * run.len()..][..run.len()]);
            }
        }
        for &(k, axis) in &self.fill.singles {
            self.parts(axis).for_each(|(place, part)| store.part_mut(part)[self.links[k].to as usize] = mail[k][place]);
        }
        for (place, part) in self.parts(0) {
            let values = store.part_mut(part);
            for ring in &self.fill.rings {
                ring.links.iter().for_each(|&(k, _)| values[self.links[k].to as usize] = mail[k][place]);
            }
        }
    }

    /// Moves each ring's mass and radial momentum by `slide` cells against its shear.
    pub fn send_sheared(self, context: &Context, store: &Store, mail: &mut [Quad], slide: f64) {
        let (length, stride) = (context.model.layout.shape[1] as usize, context.model.layout.strides()[1] as usize);
        let [mut density, mut momentum] = [(); 2].map(|()| vec![0.0; length + 5]);
        let mut moved = [(); 2].map(|()| vec![0.0; length]);
        let ways = [slide, -slide].map(|distance| {
            let sources = (0..length as i64 + 5).map(|j| (j - 3 - distance.floor() as i64).rem_euclid(length as i64));
            (Vec::from_iter(sources.map(|j| j as usize * stride)), smooth_weights(distance - distance.floor()))
        });
        for ring in &self.fill.rings {
            let (sources, weights) = &ways[usize::from(ring.shear > 0)];
            let [scalars, radials] = [0, 1].map(|part| &store.part(part)[ring.first..]);
            density.iter_mut().zip(sources).for_each(|(laid, &source)| *laid = scalars[source]);
            interpolate(&density, weights, &mut moved[0]);
            if self.is_gas {
                for ((laid, &source), deviation) in momentum.iter_mut().zip(sources).zip(&density) {
                    *laid = (1.0 + deviation) * radials[source];
                }
                let [density, velocity] = &mut moved;
                interpolate(&momentum, weights, velocity);
                velocity.iter_mut().zip(density).for_each(|(velocity, deviation)| *velocity /= 1.0 + *deviation);
            }
            ring.links.iter().for_each(|&(k, j)| [mail[k][0], mail[k][1]] = [moved[0][j], moved[1][j]]);
        }
    }
}

/// Lagrange's, for the point `share` of a cell before the fourth of six. They add up to 1, so a ring keeps its sum.
fn smooth_weights(share: f64) -> [f64; 6] {
    let factor = |m: usize, other: usize| (3.0 - other as f64 - share) / (m as f64 - other as f64);
    std::array::from_fn(|m| (0..6).filter(|&other| other != m).map(|other| factor(m, other)).product())
}

fn interpolate(laid: &[f64], weights: &[f64; 6], out: &mut [f64]) {
    let shifted: [&[f64]; 6] = std::array::from_fn(|m| &laid[m..][..out.len()]);
    for j in 0..out.len() {
        out[j] = (1..6).fold(weights[0] * shifted[0][j], |sum, m| sum + weights[m] * shifted[m][j]);
    }
}
