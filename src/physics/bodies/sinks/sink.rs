//! The list of sinks, and the space that they move in. shaders/bodies/sink.wgsl is the twin.
//!
//! Its numbers have no dimensions: lengths are in widest cells, times in the clock's unit, and masses in the mass unit. It starts
//! with a [`Head`], and then has three [`State`]s of each sink.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::Sinks;
use crate::model::Model;
use crate::physics::bodies::Vector;
use crate::plan::{Clock, Moment};
use crate::setup::Setup;

pub const LIST: &str = "sinks";
/// Beyond this length the pull is Newton's.
pub const SOFTENING: f64 = 0.1;
/// Within these lengths the mesh's pull is mended. Beyond the first it errs by up to a tenth, as it does between particles, and
/// beyond the second by under 2%.
const REACHES: [f64; 2] = [4.0, 10.0];

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct Head {
    pub count: f64,
    pub gravitation: f64,
    pub accretion_radius: f64,
    pub merge_radius: f64,
    pub omega: f64,
    /// q Omega.
    pub shear: f64,
    pub unused: [f64; 2],
}

#[derive(Clone, Copy)]
pub enum State {
    /// At the end of a cycle.
    Ended,
    Halfway,
    /// There, after the kick.
    Kicked,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable, Serialize, Deserialize)]
pub struct Sink {
    pub cell: [f64; 3],
    pub mass: f64,
    /// From the cell's centre, in cells.
    pub offset: [f64; 3],
    /// The sink that pulls it hardest, or -1.
    pub partner: f64,
    /// Measured from the shear.
    pub velocity: [f64; 3],
    /// What rounding has left out of the mass.
    pub spare_mass: f64,
    /// In a frame that does not rotate.
    pub spin: [f64; 3],
    /// Taken since the host last looked.
    pub particles: f64,
}

const HEAD_LENGTH: usize = size_of::<Head>() / size_of::<f64>();
const EACH_LENGTH: usize = 3 * size_of::<Sink>() / size_of::<f64>();

pub fn list_length(count: usize) -> usize {
    HEAD_LENGTH + EACH_LENGTH * count
}

/// The head, and the sinks in one state.
pub fn read_list(list: &[f64], state: State) -> (Head, Vec<Sink>) {
    let head: Head = bytemuck::cast_slice(&list[..HEAD_LENGTH])[0];
    let all: &[[Sink; 3]] = bytemuck::cast_slice(&list[HEAD_LENGTH..list_length(head.count as usize)]);
    (head, all.iter().map(|states| states[state as usize]).collect())
}

pub fn store(list: &mut [f64], state: State, sinks: &[Sink]) {
    let all: &mut [[Sink; 3]] = bytemuck::cast_slice_mut(&mut list[HEAD_LENGTH..list_length(sinks.len())]);
    all.iter_mut().zip(sinks).for_each(|(states, sink)| states[state as usize] = *sink);
}

/// With the sinks at the end of a cycle.
pub fn new_list(head: Head, sinks: &[Sink]) -> Vec<f64> {
    let mut list = vec![0.0; list_length(sinks.len())];
    list[..HEAD_LENGTH].copy_from_slice(bytemuck::cast_slice(&[Head { count: sinks.len() as f64, ..head }]));
    store(&mut list, State::Ended, sinks);
    list
}

impl State {
    /// The one that goes with the particles'.
    pub fn present(clock: &Clock) -> Self {
        if clock.span > 0.0 { Self::Halfway } else { Self::Ended }
    }
}

impl Head {
    /// A velocity that is measured from the shear, as a frame that does not rotate sees it at this separation.
    pub fn inertial(&self, apart: Vector, velocity: Vector) -> Vector {
        velocity + Vector::new(-self.omega * apart.y, (self.omega - self.shear) * apart.x, 0.0)
    }

    /// One over the Hill radius of a mass.
    pub fn rim(&self, mass: f64) -> f64 {
        (3.0 * self.omega.powi(2) / (self.gravitation * mass)).cbrt()
    }
}

impl Sink {
    pub fn velocity(&self) -> Vector {
        self.velocity.into()
    }

    pub fn whole_mass(&self) -> f64 {
        self.mass + self.spare_mass
    }

    /// Its index coordinates.
    pub fn index(&self) -> Vector {
        Vector::from(self.cell) + Vector::from(self.offset).add_scalar(0.5)
    }
}

/// Newton's pull along a separation, per unit of GM. Within the softening it is that inside a uniform ball.
#[inline(always)]
pub fn newton(apart: Vector, softening: f64) -> Vector {
    let squared = apart.norm_squared().max(softening * softening);
    apart / (squared * squared.sqrt())
}

#[derive(Clone, Copy)]
pub struct Space {
    /// The unit of length.
    pub widest: f64,
    /// A cell's sides.
    pub sizes: Vector,
    /// Cells along each axis.
    pub counts: Vector,
    pub lowest_x: f64,
    /// Of the grid, and of its gravity along z.
    pub is_periodic: [bool; 3],
    pub is_z_periodic: bool,
    pub is_sheet: bool,
    pub dust_reach: f64,
    pub sink_reach: f64,
    /// Cells by which the upper radial end has slid along y.
    pub slide: f64,
}

impl Space {
    pub fn new(sinks: &Sinks, setup: &Setup) -> Self {
        let (grid, axes) = (&setup.grid, &setup.grid.axes);
        let widest = grid.active_axes().map(|a| axes[a].step()).fold(0.0, f64::max);
        let is_periodic = axes.each_ref().map(|axis| axis.active && axis.is_periodic());
        let is_z_periodic = is_periodic[2] && !sinks.is_open;
        // No reach may take in two images of a sink.
        let half =
            (0..2 + usize::from(is_z_periodic)).map(|a| axes[a].length() / widest / 2.0).fold(f64::INFINITY, f64::min);
        let [dust_reach, sink_reach] = REACHES.map(|reach| reach.min(half));
        Self {
            widest,
            sizes: Vector::from_fn(|a, _| if axes[a].active { axes[a].step() / widest } else { 1.0 }),
            counts: Vector::from_fn(|a, _| axes[a].cells as f64),
            lowest_x: axes[0].range[0] / widest,
            is_periodic,
            is_z_periodic,
            is_sheet: !axes[2].active,
            dust_reach,
            sink_reach,
            slide: 0.0,
        }
    }

    /// With the slide of a moment.
    pub fn at(self, model: &Model, clock: &Clock, moment: Moment) -> Self {
        Self { slide: model.shear_turns(clock, moment.before_end(clock)) * self.counts.y, ..self }
    }

    /// From one point to the nearest image of another, both in index coordinates.
    #[inline(always)]
    pub fn separation(&self, from: Vector, to: Vector) -> Vector {
        let mut cells = to - from;
        for a in 0..2 + usize::from(self.is_z_periodic) {
            if cells[a].abs() >= 0.5 * self.counts[a] {
                let laps = (cells[a] / self.counts[a] + 0.5).floor();
                cells[a] -= laps * self.counts[a];
                cells.y += if a == 0 { laps * self.slide } else { 0.0 };
            }
        }
        cells.component_mul(&self.sizes)
    }

    /// Moves a sink, and takes it across periodic ends.
    pub fn moved(&self, mut sink: Sink, way: Vector) -> Sink {
        let mut offset = Vector::from(sink.offset) + way.component_div(&self.sizes);
        offset.y += ((sink.cell[0] + (offset.x + 0.5).floor()) / self.counts.x).floor() * self.slide;
        for a in 0..3 {
            let carry = (offset[a] + 0.5).floor();
            (sink.cell[a], sink.offset[a]) = (sink.cell[a] + carry, offset[a] - carry);
            if self.is_periodic[a] {
                sink.cell[a] = sink.cell[a].rem_euclid(self.counts[a]);
            }
        }
        sink
    }
}
