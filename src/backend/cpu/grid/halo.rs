//! Carries values along links: gas into ghosts, and deposits out of them.

use std::num::Wrapping;

use super::fill::{Fill, Slide, flipped};
use super::light_fill::LightFill;
use crate::backend::cpu::context::{Context, slide};
use crate::backend::cpu::fields::Fields;
use crate::declaration::Field;
use crate::mesh::Link;
use crate::plan::{Exchange, Remap};

/// What a link carries: four integers, or the bits of four floats.
pub type Letter = [i64; 4];

pub fn send(
    context: Context,
    (fields, sums): (&Fields, &mut [[i64; 4]]),
    exchange: Exchange,
    (links, fill): (&[Link], &Fill),
    mail: &mut Vec<Letter>,
) {
    let Exchange::Fill { field, remap, moment } = exchange else {
        mail.clear();
        let mut taken = |link: &Link| flipped(std::mem::take(&mut sums[link.from as usize]).map(Wrapping), link);
        return mail.extend(links.iter().map(|link| taken(link).map(|sum| sum.0)));
    };
    mail.resize(links.len(), [0; 4]);
    let (store, mail) = (fields.get(field), bytemuck::cast_slice_mut(mail));
    let is_sheared = context.model.setup.is_shear_periodic();
    if remap == Remap::Smooth {
        let light = LightFill { fill, links, is_gas: field == Field::StageA };
        light.send(store, mail);
        if is_sheared {
            light.send_sheared(&context, store, mail, slide(&context, moment));
        }
        return;
    }
    fill.send(store, links, mail);
    if is_sheared {
        fill.send_sheared(&context, store, (links, mail), Slide { cells: slide(&context, moment), remap });
    }
}

pub fn receive(
    context: Context,
    (fields, sums): (&mut Fields, &mut [[i64; 4]]),
    exchange: Exchange,
    (links, fill): (&[Link], &Fill),
    mail: &[Letter],
) {
    let mut add =
        |index: usize, letter: Letter| (0..4).for_each(|k| sums[index][k] = sums[index][k].wrapping_add(letter[k]));
    match exchange {
        Exchange::Fill { field, remap: Remap::Smooth, .. } => LightFill { fill, links, is_gas: field == Field::StageA }
            .receive(fields.get_mut(field), bytemuck::cast_slice(mail)),
        Exchange::Fill { field, .. } => fill.receive(fields.get_mut(field), links, bytemuck::cast_slice(mail)),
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
