//! Carries values along links: gas into ghosts, and deposits out of them.

use crate::cpu::gas::remap::shifted;
use crate::cpu::lanes::*;
use crate::cpu::patch::{Context, Fields};
use crate::mesh::Link;
use crate::solver::{Exchange, Moment};

/// What a link carries: four integers, or the bits of four floats.
pub type Letter = [i64; 4];

/// Cells by which the upper radial end has slid along y.
pub fn slide(context: &Context, moment: Moment) -> f64 {
    let turns = context.model.shear_turns(context.clock, moment.before_end(context.clock));
    turns * context.model.layout.shape[1] as f64
}

#[inline(always)]
fn flipped<T: Copy + std::ops::Neg<Output = T>>(mut values: [T; 4], link: &Link) -> [T; 4] {
    if link.flips != 0 {
        (0..3).filter(|a| link.flips >> a & 1 != 0).for_each(|a| values[a + 1] = -values[a + 1]);
    }
    values
}

pub fn send(
    context: Context,
    (fields, sums): (&Fields, &mut [[i64; 4]]),
    exchange: Exchange,
    links: &[Link],
    mail: &mut Vec<Letter>,
) {
    mail.clear();
    let Exchange::Fill { field, remap, moment } = exchange else {
        return mail.extend(links.iter().map(|link| flipped(std::mem::take(&mut sums[link.from as usize]), link)));
    };
    let store = fields.get(field);
    mail.extend(links.iter().map(|link| -> Letter { bytemuck::cast(flipped(store.get(link.from as usize), link)) }));
    if !context.model.setup.is_shear_periodic() {
        return;
    }
    let slide = slide(&context, moment);
    let sheared: Vec<usize> = (0..links.len()).filter(|&k| links[k].shear != 0).collect();
    for group in sheared.chunks(WIDTH) {
        let lanes: [&Link; WIDTH] = std::array::from_fn(|lane| &links[group[lane.min(group.len() - 1)]]);
        let cells = lanes.map(|link| (link.from as usize, context.model.layout.cell(link.from as usize)[1]));
        let (distances, mut parts) = (lanes.map(|link| -f64::from(link.shear) * slide), [[0.0; WIDTH]; 4]);
        vectorised!(simd => shifted(&context, store, cells, Lanes::load_array(simd, distances), remap).store(&mut parts));
        for (lane, &k) in group.iter().enumerate() {
            mail[k] = bytemuck::cast(flipped(parts.map(|part| part[lane]), &links[k]));
        }
    }
}

pub fn receive(
    context: Context,
    (fields, sums): (&mut Fields, &mut [[i64; 4]]),
    exchange: Exchange,
    links: &[Link],
    mail: &[Letter],
) {
    let mut add =
        |index: usize, letter: Letter| (0..4).for_each(|k| sums[index][k] = sums[index][k].wrapping_add(letter[k]));
    match exchange {
        Exchange::Fill { field, .. } => {
            let store = fields.get_mut(field);
            links.iter().zip(mail).for_each(|(link, &letter)| store.set(link.to as usize, bytemuck::cast(letter)));
        }
        Exchange::Fold => links.iter().zip(mail).for_each(|(link, &letter)| add(link.to as usize, letter)),
        Exchange::ShearFold(moment) => {
            let (layout, slide) = (&context.model.layout, slide(&context, moment));
            for (link, &letter) in links.iter().zip(mail) {
                let (distance, [i, j, k]) = (-f64::from(link.shear) * slide, layout.cell(link.to as usize));
                let below = letter.map(|sum| (sum as f64 * (distance - distance.floor())).round_ties_even() as i64);
                let index =
                    |back: i64| layout.index([i, (j - distance.floor() as i64 - back).rem_euclid(layout.shape[1]), k]);
                add(index(1), below);
                add(index(0), std::array::from_fn(|part| letter[part].wrapping_sub(below[part])));
            }
        }
    }
}
