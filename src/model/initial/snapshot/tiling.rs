//! Lays a snapshot's cells, particles and bodies over a grid that is shifted from it, or a whole multiple of it.

use super::Snapshot;
use super::regrid::slope;
use super::span::Span;
use crate::error::Result;
use crate::mesh::{Block, Quad};
use crate::setup::{BODY_ARRAYS, BodyArrays, Setup};

#[derive(Clone)]
pub struct Tiling {
    pub spans: [Span; 3],
    /// The snapshot's shear offset s, if copies move along x: f(x + Lx, y) = f(x, y + s Ly). Otherwise 0.
    slide: f64,
}

impl Tiling {
    pub fn new(snapshot: &Snapshot, setup: &Setup, spans: [Span; 3]) -> Result<Self> {
        let [x, y, _] = &spans;
        let mut slide = 0.0;
        if setup.is_shear_periodic() && y.stored_cells > 1 && (x.is_moved() || y.copies > 1) {
            let offset = snapshot.scalar("shear_offset")?;
            if offset.is_none() && snapshot.scalar("time")?.is_some_and(|time| time != 0.0) {
                let cause = "the snapshot has no `shear_offset`, which says how its copies join in a shearing box";
                return Err(snapshot.refusal(cause, "keep its ranges along x and y, or import it again with --shear"));
            }
            slide = offset.filter(|_| x.is_moved()).unwrap_or(0.0);
        }
        Ok(Self { spans, slide })
    }

    pub fn copies(&self) -> usize {
        self.spans.iter().map(|span| span.copies).product()
    }

    /// That of the new box, from the snapshot's. Both are shares of a length along y.
    pub fn shear_offset(&self, stored: f64) -> f64 {
        stored * self.spans[0].copies as f64 / self.spans[1].copies as f64
    }

    /// The box of stored cells that a box of the spans' cells comes from.
    pub fn stored_window(&self, window: &Block) -> Block {
        let mut stored = *window;
        for (a, span) in self.spans.iter().enumerate().filter(|(_, span)| span.is_moved()) {
            let cells = || (0..window.size[a]).map(|cell| span.source(window.origin[a] + cell).0 as i64);
            stored.origin[a] = cells().min().unwrap_or(0);
            stored.size[a] = cells().max().map_or(0, |last| last + 1 - stored.origin[a]);
        }
        if self.slide != 0.0 {
            (stored.origin[1], stored.size[1]) = (0, self.spans[1].stored_cells as i64);
        }
        stored
    }

    /// From the values in a window's stored cells to those in its own.
    pub fn laid_out(&self, values: Vec<Quad>, window: &Block) -> Vec<Quad> {
        if !self.spans.iter().any(Span::is_moved) {
            return values;
        }
        let stored = self.stored_window(window);
        let value = |local: [i64; 3]| {
            let sources: [_; 3] = std::array::from_fn(|a| self.spans[a].source(window.global(local)[a]));
            let [i, j, k] = std::array::from_fn(|a| sources[a].0 as i64 - stored.origin[a]);
            let ring =
                |j: i64| values[(i + stored.size[0] * (j.rem_euclid(stored.size[1]) + stored.size[1] * k)) as usize];
            let shift = (sources[0].1 as f64 * self.slide).rem_euclid(1.0) * stored.size[1] as f64;
            if shift == 0.0 { ring(j) } else { slid(ring, j + shift as i64, shift.fract()) }
        };
        window.cells().map(value).collect()
    }

    /// Where a stored point lies in one of the copies.
    pub fn place(&self, mut x: [f64; 3], mut copy: usize) -> [f64; 3] {
        for (a, span) in self.spans.iter().enumerate() {
            if span.is_moved() || (a == 1 && self.slide != 0.0) {
                let laps = span.laps(x[a], copy % span.copies);
                x[a] = (x[a] + laps * span.period()).clamp(span.range()[0], span.range()[1]);
                if a == 0 {
                    x[1] -= laps * self.slide * self.spans[1].period();
                }
            } else {
                x[a] = span.inside(x[a]);
            }
            copy /= span.copies;
        }
        x
    }

    /// In a box, each copy has its own sinks. A planet stays single, and where it was if that is in the box.
    pub fn bodies_in_box(&self, mut bodies: BodyArrays) -> BodyArrays {
        if !self.spans.iter().any(Span::is_moved) {
            return bodies;
        }
        for x in bodies.get_mut("planet_position").into_iter().flat_map(|all| all.as_chunks_mut().0) {
            let is_outside =
                |(span, &x): (&Span, &f64)| span.is_moved() && !(span.range()[0]..=span.range()[1]).contains(&x);
            if self.spans.iter().zip(&*x).any(is_outside) {
                *x = self.place(*x, 0);
            }
        }
        for (name, _) in BODY_ARRAYS.concat().into_iter().filter(|(name, _)| name.starts_with("sink_")) {
            let Some(values) = bodies.get_mut(name) else { continue };
            let in_copy = |copy: usize| match name {
                "sink_position" => values.as_chunks().0.iter().flat_map(|&x| self.place(x, copy)).collect(),
                "sink_id" => {
                    let ids = values.iter().fold(0.0, |most, id| f64::max(most, id + 1.0));
                    values.iter().map(|id| id + ids * copy as f64).collect()
                }
                _ => values.clone(),
            };
            *values = (0..self.copies()).flat_map::<Vec<f64>, _>(in_copy).collect();
        }
        bodies
    }
}

/// The gas in a cell of a ring that starts `share` of the way through the stored cell `j`. Mass and momentum are kept.
fn slid(ring: impl Fn(i64) -> Quad, j: i64, share: f64) -> Quad {
    let conserved = |value: Quad| -> Quad { std::array::from_fn(|k| value[0] * if k == 0 { 1.0 } else { value[k] }) };
    let lower_part = |j: i64| {
        let slope = |k: usize| slope(&[0.0, 1.0, 2.0], 1, |cell| ring(j - 1 + cell as i64)[k]);
        conserved(std::array::from_fn(|k| ring(j)[k] - (1.0 - share) / 2.0 * slope(k)))
    };
    let (whole, lost, gained) = (conserved(ring(j)), lower_part(j), lower_part(j + 1));
    let sum: Quad = std::array::from_fn(|k| whole[k] + share * (gained[k] - lost[k]));
    std::array::from_fn(|k| if k == 0 { sum[0] } else { sum[k] / sum[0] })
}
