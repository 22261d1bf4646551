//! Fills ghosts along a route, in stretches of cells rather than one by one.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::backend::cpu::context::Context;
use crate::backend::cpu::fields::Store;
use crate::backend::cpu::gas::remap::remapped;
use crate::backend::cpu::lanes::*;
use crate::backend::depth::Depth;
use crate::mesh::{Link, Quad, Route};
use crate::model::Model;
use crate::plan::Remap;

/// Shorter stretches are quicker link by link.
const SHORTEST_RUN: usize = 4;

/// A route's links, by how they are best carried. Link k has the k-th letter; a run's letters hold it plane by plane.
#[derive(Default)]
pub struct Fill {
    /// Links whose cells follow each other at both ends. These and the single links come with an axis that they cross.
    pub runs: Vec<(Range<usize>, usize)>,
    pub singles: Vec<(usize, usize)>,
    pub rings: Vec<Ring>,
}

/// The links that read one ring, across a shear-periodic end.
pub struct Ring {
    /// The index of the ring's cell at y = 0.
    pub first: usize,
    pub shear: i8,
    /// Each link's number, with its cell's index on the ring.
    pub links: Vec<(usize, usize)>,
}

#[inline(always)]
pub fn flipped<T: Copy + std::ops::Neg<Output = T>>(mut values: [T; 4], link: &Link) -> [T; 4] {
    if link.flips != 0 {
        (0..3).filter(|a| link.flips >> a & 1 != 0).for_each(|a| values[a + 1] = -values[a + 1]);
    }
    values
}

impl Fill {
    pub fn new(model: &Model, route: &Route, depth: Depth) -> Self {
        let layout = &model.layout;
        let links: Vec<_> = route
            .links
            .iter()
            .zip(Depth::of_links(&model.setup, &model.layout, route).map(|least| least <= depth))
            .collect();
        let (mut fill, mut rings, mut start) = (Self::default(), BTreeMap::new(), 0);
        let is_plain = |&(link, is_served): &(&Link, bool)| is_served && link.shear == 0;
        let size = layout.block(route.to).size;
        let axis_of = |link: &Link| {
            let cell = layout.cell(link.to as usize);
            (0..3).rfind(|&a| !(0..size[a]).contains(&cell[a])).unwrap_or(0)
        };
        for run in links.chunk_by(|a, b| {
            is_plain(a) && is_plain(b) && a.0.flips == b.0.flips && b.0.from == a.0.from + 1 && b.0.to == a.0.to + 1
        }) {
            let numbers = start..start + run.len();
            start = numbers.end;
            let [(link, true), ..] = run else { continue };
            if link.shear != 0 {
                let [_, j, _] = layout.cell(link.from as usize);
                let first = link.from as usize - (j * layout.strides()[1]) as usize;
                let ring = || Ring { first, shear: link.shear, links: Vec::new() };
                rings.entry((first, link.shear)).or_insert_with(ring).links.push((numbers.start, j as usize));
            } else if run.len() >= SHORTEST_RUN {
                fill.runs.push((numbers, axis_of(link)));
            } else {
                fill.singles.extend(numbers.map(|k| (k, axis_of(&route.links[k]))));
            }
        }
        Self { rings: rings.into_values().collect(), ..fill }
    }

    pub fn send(&self, store: &Store, links: &[Link], mail: &mut [Quad]) {
        for (run, _) in &self.runs {
            let link = &links[run.start];
            store.read_run(link.from as usize, link.flips, mail[run.clone()].as_flattened_mut());
        }
        self.singles.iter().for_each(|&(k, _)| mail[k] = flipped(store.get(links[k].from as usize), &links[k]));
    }

    pub fn receive(&self, store: &mut Store, links: &[Link], mail: &[Quad]) {
        for (run, _) in &self.runs {
            store.write_run(links[run.start].to as usize, mail[run.clone()].as_flattened());
        }
        let sheared = self.rings.iter().flat_map(|ring| &ring.links);
        self.singles.iter().chain(sheared).for_each(|&(k, _)| store.set(links[k].to as usize, mail[k]));
    }

    /// Moves each ring as a whole, by `slide` cells against its shear.
    pub fn send_sheared(&self, context: &Context, store: &Store, (links, mail): (&[Link], &mut [Quad]), how: Slide) {
        let (length, stride) = (context.model.layout.shape[1] as usize, context.model.layout.strides()[1] as usize);
        // The ring from three cells before the first result, with room for the last pack's window.
        let (mut laid, mut moved) = (Store::planes(length + WIDTH + 6), Store::planes(length + WIDTH));
        for ring in &self.rings {
            let distance = -f64::from(ring.shear) * how.cells;
            let sources = (0..length).cycle().skip((-3 - distance.floor() as i64).rem_euclid(length as i64) as usize);
            for (ring_index, source) in sources.take(length.next_multiple_of(WIDTH) + 6).enumerate() {
                laid.set(ring_index, store.get(ring.first + source * stride));
            }
            vectorised!(simd => for j in (0..length).step_by(WIDTH) {
                let mut window = [Vec4::zero(simd); 6];
                for m in 0..6 {
                    window[m] = laid.load(simd, j + m);
                }
                moved.store(j, WIDTH, remapped(context, window, splat(simd, distance - distance.floor()), how.remap));
            });
            ring.links.iter().for_each(|&(k, j)| mail[k] = flipped(moved.get(j), &links[k]));
        }
    }
}

#[derive(Clone, Copy)]
pub struct Slide {
    pub cells: f64,
    pub remap: Remap,
}
