//! Dust that enters through `fixed` ends, beyond which a species keeps its first density and velocity.
//!
//! Every few steps, candidates are drawn in a thin layer inside each end. One is added if its path, followed back to the
//! last injection, leads out of the grid. That is just the dust that a reservoir outside would have sent and that has
//! not left again, so the supply is right for any mix of drift and diffusion.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::mesh::cells_between;
use crate::model::{Initial, Model, Particle, fine_fraction, hash, pieces, unit_fraction};
use crate::physics::Host;
use crate::setup::{DustField, DustSource};

/// Cells that dust may drift, and diffuse, between injections: the depth of the gap that opens meanwhile.
const DRIFT_CELLS: f64 = 0.125;
const DIFFUSION_CELLS: f64 = 0.35;
/// Cycles between injections, at most. Each is one step of every candidate's path.
const LONGEST_WAIT: f64 = 32.0;
/// Its multiples fall most evenly on a circle.
const GOLDEN: f64 = 0.618_033_988_749_894_9;

pub struct Inflow {
    faces: Vec<Face>,
}

/// One end of the grid, for one species.
struct Face {
    species: usize,
    field: DustField,
    axis: usize,
    is_upper: bool,
    patches: Vec<Patch>,
}

/// One cell's part of a face, or less in a thin layer. Lengths are in cells.
struct Patch {
    /// Index coordinates, along each axis.
    ends: [[f64; 2]; 3],
    /// Of each particle, in the mass unit.
    particle_mass: f64,
    /// Particles in a layer one cell deep.
    count: f64,
    /// Inwards.
    speed: f64,
    diffusivity: f64,
}

/// What a checkpoint keeps.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct InflowState {
    /// Of the last injection.
    time: f64,
    step: u32,
    pub next_step: u32,
    /// Candidates so far at each face. The fraction is carried on, so that none is lost to rounding.
    drawn: Vec<f64>,
}

impl Inflow {
    pub fn new(model: &Model, initial: &Initial, inflowing: &[usize]) -> Option<Self> {
        let grid = &model.setup.grid;
        let mut faces = Vec::new();
        for &species in inflowing {
            let DustSource::Field(field) = &model.setup.species[species].source else { continue };
            let edges = pieces(grid, &field.density).edges;
            for (axis, side) in grid.fixed_ends() {
                let mut face = Face { species, field: field.clone(), axis, is_upper: side == 1, patches: Vec::new() };
                let counts = std::array::from_fn(|a| if a == axis { 1 } else { edges[a].len() as i64 - 1 });
                let ends = |piece: [i64; 3]| [0, 1, 2].map(|a| [0, 1].map(|side| edges[a][piece[a] as usize + side]));
                face.patches =
                    cells_between([0; 3], counts).filter_map(|it| face.patch(model, initial, ends(it))).collect();
                faces.push(face);
            }
        }
        (!faces.is_empty()).then_some(Self { faces })
    }

    pub fn first_state(&self, time: f64) -> InflowState {
        InflowState { time, step: 0, next_step: 1, drawn: vec![0.0; self.faces.len()] }
    }

    pub fn heaviest(&self) -> f64 {
        self.faces.iter().flat_map(|face| &face.patches).fold(0.0, |heaviest, patch| patch.particle_mass.max(heaviest))
    }

    /// Adds the dust that has entered since the last call.
    pub fn let_in(&self, host: &mut dyn Host, state: &mut InflowState) -> Result<()> {
        let (model, clock) = (host.model().clone(), *host.clock());
        let (now, step, cadence) = (clock.now(), clock.step, clock.cadence());
        let cycles = (step - state.step).div_ceil(cadence).max(1);
        let by_face = self.faces.iter().zip(&mut state.drawn);
        let fresh: Vec<_> =
            by_face.flat_map(|(face, drawn)| face.entered(&model, drawn, now - state.time, cycles)).collect();
        let wait = (self.patience() / clock.dt).clamp(1.0, LONGEST_WAIT * f64::from(cadence));
        (state.time, state.step, state.next_step) = (now, step, step.saturating_add(wait as u32));
        host.synchronise()?;
        host.add_particles(fresh)
    }

    /// The time for which dust may be kept waiting.
    fn patience(&self) -> f64 {
        let patience = |patch: &Patch| {
            (DRIFT_CELLS / patch.speed.max(0.0)).min(DIFFUSION_CELLS.powi(2) / (2.0 * patch.diffusivity))
        };
        self.faces.iter().flat_map(|face| &face.patches).map(patience).fold(f64::INFINITY, f64::min)
    }
}

impl Patch {
    /// Beyond this depth no path leads out: a walk stays within four standard deviations.
    fn reach(&self, time: f64, cycles: u32) -> f64 {
        let deviations = (3.0 * f64::from(cycles)).sqrt().min(4.0);
        self.speed.max(0.0) * time + deviations * (2.0 * self.diffusivity * time).sqrt()
    }

    /// With the solver's own kicks, one a cycle.
    fn leads_out(&self, mut depth: f64, time: f64, cycles: u32, seed: u32) -> bool {
        let span = time / f64::from(cycles);
        let kick = (6.0 * self.diffusivity * span).sqrt();
        kick == 0.0
            || (0..cycles).any(|cycle| {
                depth += kick * (2.0 * unit_fraction(hash(&[seed, cycle])) - 1.0) - self.speed * span;
                depth < 0.0
            })
    }
}

impl Face {
    /// The index coordinates of a point at a depth, and at shares of the way across a patch.
    fn index(&self, model: &Model, ends: [[f64; 2]; 3], depth: f64, across: [f64; 3]) -> [f64; 3] {
        let cells = model.setup.grid.axes[self.axis].cells as f64;
        let mut index: [f64; 3] = std::array::from_fn(|a| ends[a][0] + across[a] * (ends[a][1] - ends[a][0]));
        index[self.axis] = if self.is_upper { cells - depth } else { depth };
        index
    }

    /// None where no dust enters.
    fn patch(&self, model: &Model, initial: &Initial, ends: [[f64; 2]; 3]) -> Option<Patch> {
        let (grid, a) = (&model.setup.grid, self.axis);
        let index = self.index(model, ends, 0.0, [0.5; 3]);
        let x = std::array::from_fn(|b| grid.axes[b].coordinate(index[b]));
        let measure =
            |b: usize| grid.measure(b, grid.axes[b].coordinate(ends[b][0]), grid.axes[b].coordinate(ends[b][1]));
        let volume: f64 = (0..3).map(|b| if b == a { grid.jacobian(a, index[a]) } else { measure(b) }).product();
        let length = grid.cell_lengths(x)[a];
        let shear = model.setup.shearing_box.filter(|_| a == 1).map_or(0.0, |frame| frame.q * frame.omega * x[0]);
        let particle_mass = initial.particle_mass(self.species, x) / model.background.mass_unit;
        let size = model.setup.species[self.species].first_size(x);
        let patch = Patch {
            ends,
            particle_mass,
            count: self.field.density.at(x) * volume / (particle_mass * model.background.mass_unit),
            speed: (self.field.velocity[a].at(x) - shear) / if self.is_upper { -length } else { length },
            diffusivity: model.first_diffusivity(self.species, x, size)[a] / length.powi(2),
        };
        (particle_mass > 0.0 && patch.count > 0.0 && (patch.speed > 0.0 || patch.diffusivity > 0.0)).then_some(patch)
    }

    /// Those that have entered in a time, but for their ids.
    fn entered(&self, model: &Model, drawn: &mut f64, time: f64, cycles: u32) -> Vec<Particle> {
        let (grid, before) = (&model.setup.grid, *drawn);
        let deepest = grid.axes[self.axis].cells as f64;
        let mut total = 0.0;
        let ends = self.patches.iter().map(|patch| {
            total += patch.count * patch.reach(time, cycles).min(deepest);
            total
        });
        let ends: Vec<f64> = ends.collect();
        *drawn += total;
        let first_across = grid.active_axes().find(|&a| a != self.axis);
        let stream =
            u64::from(hash(&[self.species as u32, self.axis as u32, self.is_upper.into()])) ^ model.setup.time.seed;
        let candidate = |number: u64| {
            // Evenly spaced in depth, and so in the time of entry; evenly spread across the face.
            let place = ((number % (1 << 32)) as f64 * GOLDEN + fine_fraction(stream, number >> 32, 0)).fract() * total;
            let k = ends.partition_point(|&end| end <= place).min(ends.len() - 1);
            let (patch, start) = (&self.patches[k], if k == 0 { 0.0 } else { ends[k - 1] });
            let depth = (*drawn - (number as f64 + 0.5)) / total * patch.reach(time, cycles).min(deepest);
            let seed = hash(&[stream as u32, number as u32, (number >> 32) as u32]);
            patch.leads_out(depth, time, cycles, seed).then(|| {
                let across = std::array::from_fn(|a| match grid.axes[a].active {
                    true if Some(a) == first_across => (place - start) / (ends[k] - start),
                    true => fine_fraction(stream, number, 1 + a as u32),
                    false => 0.5,
                });
                let index = self.index(model, patch.ends, depth, across);
                let x = std::array::from_fn(|a| grid.axes[a].coordinate(index[a]));
                let mut particle = Particle::at_index(grid, self.species, index);
                particle.set_velocity(grid, &model.background, self.field.velocity.each_ref().map(|part| part.at(x)));
                Particle {
                    mass: patch.particle_mass,
                    size: model.setup.species[self.species].first_size(x),
                    ..particle
                }
            })
        };
        let [first, end] = [before, *drawn].map(|count| (count + 0.5).floor() as u64);
        (first..end).into_par_iter().filter_map(candidate).collect()
    }
}
