//! Half a cycle under gravity alone, in short steps, for a particle near a body or the axis; see
//! src/model/flight.rs. These are few, so each flies on its own.

use nalgebra::{Matrix3, Vector3};

use super::Batch;
use super::batch::formulas::BatchProgram;
use super::batch::grains::Grains;
use super::batch::rows::{Members, Row, members};
use crate::backend::cpu::context::Context;
use crate::backend::cpu::lanes::Simd;
use crate::declaration::{INPUTS, Input};
use crate::mesh::Geometry;
use crate::model::Flights;

type Vector = Vector3<f64>;

/// What a drift changes.
pub struct Opening {
    batch: Batch,
    reference: [Row; 3],
    lost: Members,
}

/// A flight has Cartesian axes of its own, turned so that it starts at the azimuth 0.
struct Flight<'a> {
    context: &'a Context<'a>,
    flights: &'a Flights,
    /// The start, in the grid's coordinates and in the flight's.
    x: Vector,
    start: Vector,
}

impl Flight<'_> {
    /// The unit vectors of the grid's axes at a point, as columns, and its coordinates less those of the start.
    fn bearing(&self, way: Vector) -> (Matrix3<f64>, Vector) {
        let (start, point, up) = (self.start, self.start + way, Vector::z());
        let cylindrical_radius = point.xy().norm().max(f64::MIN_POSITIVE);
        let out = Vector::new(point.x, point.y, 0.0) / cylindrical_radius;
        let (around, turn) = (up.cross(&out), point.y.atan2(point.x));
        match self.context.geometry() {
            Geometry::Cartesian => (Matrix3::identity(), way),
            Geometry::Cylindrical => {
                (Matrix3::from_columns(&[out, around, up]), Vector::new(cylindrical_radius - start.x, turn, way.z))
            }
            Geometry::Spherical => {
                let radius = point.norm();
                let axes = Matrix3::from_columns(&[
                    point / radius,
                    (point.z * out - cylindrical_radius * up) / radius,
                    around,
                ]);
                (
                    axes,
                    Vector::new(
                        radius - start.norm(),
                        cylindrical_radius.atan2(point.z) - start.x.atan2(start.z),
                        turn,
                    ),
                )
            }
        }
    }

    /// The acceleration, and the steps per unit time that it calls for.
    fn flight_pull(&self, way: Vector, velocity: Vector, before_end: f64) -> (Vector, f64) {
        let (axes, change) = self.bearing(way);
        let x = Vector::from_fn(|a, _| self.x[a] + if self.context.is_active(a) { change[a] } else { 0.0 });
        let mut outputs = [0.0; 4];
        self.flights.pull.evaluate(&inputs(self.context, x, axes.transpose() * velocity, before_end), &mut outputs);
        let pull = Vector::from_column_slice(&outputs[..3]);
        let orbit = (pull.norm() / (self.start + way).norm().max(f64::MIN_POSITIVE)).sqrt();
        (axes * pull, outputs[3].max(orbit / Flights::ORBIT_ANGLE))
    }

    /// Omega and q Omega.
    fn frame(&self) -> [f64; 2] {
        self.context.model.setup.shearing_box.map_or([0.0; 2], |frame| [frame.omega, frame.q * frame.omega])
    }

    /// A shearing box's Coriolis and tidal acceleration, on the whole velocity.
    fn frame_pull(&self, way: Vector, velocity: Vector) -> Vector {
        let [omega, shear] = self.frame();
        2.0 * omega * Vector::new(velocity.y + shear * (self.start.x + way.x), -velocity.x, 0.0)
    }

    /// Flies for a time, by Nyström's method of fourth order. Returns the change of the coordinates, and the momentum
    /// at the end.
    fn fly(&self, velocity: Vector, before_end: f64, time: f64) -> (Vector, Vector) {
        let (geometry, [omega, shear]) = (self.context.geometry(), self.frame());
        let is_free = |a: usize| match geometry {
            Geometry::Cartesian => self.context.is_active(a) || (a == 0 && omega != 0.0),
            _ => a < 2 || self.context.is_active(3 - geometry.azimuth()),
        };
        let free = |vector: Vector| Vector::from_fn(|a, _| if is_free(a) { vector[a] } else { 0.0 });
        let (mut way, mut left) = (Vector::zeros(), time);
        let mut velocity = self.bearing(way).0 * velocity;
        velocity.y -= shear * self.x.x;
        while left > 0.0 {
            let now = before_end - (time - left);
            let (early, pace) = self.flight_pull(way, velocity, now);
            let wanted = (left / (left * pace).ceil().max(1.0)).max(time / f64::from(Flights::MOST_STEPS));
            let h = if pace.is_finite() { wanted.min(left) } else { left };
            let first = early + self.frame_pull(way, velocity);
            let half_way = way + h * free(0.5 * velocity + 0.125 * h * first);
            let (middle, _) = self.flight_pull(half_way, velocity, now - 0.5 * h);
            let second = middle + self.frame_pull(half_way, velocity + 0.5 * h * first);
            let third = middle + self.frame_pull(half_way, velocity + 0.5 * h * second);
            let whole_way = way + h * free(velocity + 0.5 * h * third);
            let late =
                self.flight_pull(whole_way, velocity, now - h).0 + self.frame_pull(whole_way, velocity + h * third);
            way += h * free(velocity + h / 6.0 * (first + (second + third)));
            velocity += h / 6.0 * (first + 2.0 * (second + third) + late);
            left -= h;
        }
        velocity.y += shear * (self.x.x + way.x);
        let (axes, change) = self.bearing(way);
        let mut scale_factors = Vector::repeat(1.0);
        if geometry.is_curved() {
            scale_factors.y = self.x.x + change.x;
            scale_factors[geometry.azimuth()] = (self.start + way).xy().norm();
        }
        (change, (axes.transpose() * velocity).component_mul(&scale_factors))
    }
}

fn inputs(context: &Context, x: Vector, velocity: Vector, before_end: f64) -> [f64; INPUTS.len()] {
    let mut inputs = context.timed_inputs(before_end);
    inputs[Input::Position as usize..][..3].copy_from_slice(x.as_slice());
    inputs[Input::Velocity as usize..][..3].copy_from_slice(velocity.as_slice());
    inputs
}

fn lane(rows: &[Row; 3], k: usize) -> Vector {
    Vector::from_fn(|a, _| rows[a][k])
}

pub fn copy_lanes(to: &mut [Row], from: &[Row], lanes: Members) {
    to.iter_mut().zip(from).for_each(|(to, from)| members(lanes).for_each(|k| to[k] = from[k]));
}

impl<S: Simd> Grains<'_, S> {
    pub(super) fn opening(&self, batch: &Batch) -> Opening {
        Opening { batch: *batch, reference: self.traits.reference, lost: self.lost }
    }

    fn coordinates(&self, batch: &Batch) -> [Row; 3] {
        let mut rows = [Row::all(0.0); 3];
        rows.iter_mut().enumerate().for_each(|(a, row)| batch.positions.coordinates_of(&self.pass, a, row));
        rows
    }

    /// Whether a cycle might bring any particle to where they fly. None moves more than two cells.
    pub(super) fn may_fly(&self, batch: &Batch) -> bool {
        let model = self.pass.context.model;
        model.flights.as_ref().is_some_and(|flights| {
            let axis = &model.setup.grid.axes[0];
            let [first, last] = flights.range.map(|x| axis.index(x.clamp(axis.range[0], axis.range[1])));
            !axis.active
                || members(self.pass.all_lanes())
                    .any(|k| (first - 4.0..last + 4.0).contains(&batch.positions.cell[0][k]))
        })
    }

    /// The particles whose gravity changes too fast for one kick at this midpoint. They fly if their drag is weak.
    pub(super) fn hurried(&mut self, batch: &Batch, urgency: &mut BatchProgram) -> Members {
        let [velocities, _] = self.velocities(batch);
        for (a, row) in velocities.into_iter().enumerate() {
            urgency.input_at(Input::Velocity as usize + a).into_iter().for_each(|input| *input = row);
        }
        urgency.run(&self.pass, &batch.positions);
        let (rates, span) = (urgency.output(0), self.pass.context.clock.span);
        members(self.pass.all_lanes()).filter(|&k| rates[k] * span > 1.0).fold(0, |all, k| all | 1 << k)
    }

    /// Takes the `fliers` back to their opening.
    pub(super) fn take_back(&mut self, batch: &mut Batch, opening: &Opening, fliers: Members) {
        copy_lanes(&mut batch.positions.cell, &opening.batch.positions.cell, fliers);
        copy_lanes(&mut batch.positions.offset, &opening.batch.positions.offset, fliers);
        copy_lanes(&mut batch.momentum, &opening.batch.momentum, fliers);
        copy_lanes(&mut self.traits.reference, &opening.reference, fliers);
        self.lost = (self.lost & !fliers) | (opening.lost & fliers);
    }

    pub(super) fn move_with_rings(&mut self, batch: &mut Batch, fliers: Members, time: f64) {
        if self.pass.context.model.setup.shifts_rings() {
            let (all, mut rates) = (self.ring_rate(batch), Row::all(0.0));
            members(fliers).for_each(|k| rates[k] = all[k]);
            batch.positions.shift(&self.pass, self.pass.context.geometry().azimuth(), &rates, time);
        }
    }

    /// Flies for a time from a while before the cycle's end.
    pub(super) fn fly(&mut self, batch: &mut Batch, fliers: Members, before_end: f64, time: f64) {
        let context = self.pass.context;
        let Some(flights) = &context.model.flights else { return };
        let (coordinates, [velocities, _]) = (self.coordinates(batch), self.velocities(batch));
        self.cell_rates = [Row::all(0.0); 3];
        for k in members(fliers) {
            let (x, scale_factors) = (lane(&coordinates, k), lane(&self.metric.scale_factors, k));
            let start = match context.geometry() {
                Geometry::Cartesian => x,
                Geometry::Cylindrical => Vector::new(scale_factors.y, 0.0, x.z),
                Geometry::Spherical => Vector::new(scale_factors.z, 0.0, x.x * x.y.cos()),
            };
            let (change, momentum) =
                Flight { context: &context, flights, x, start }.fly(lane(&velocities, k), before_end, time);
            for a in 0..3 {
                self.cell_rates[a][k] = context.map(a).cells_spanned(batch.positions.point(a, k), x[a], change[a]);
                batch.momentum[a][k] = momentum[a] - self.traits.reference[a][k];
            }
        }
        context.active_axes().for_each(|axis| self.travel(batch, axis, 1.0));
    }

    /// The cell rates of a particle in flight. Near the axis the azimuth sets no limit on the step, and any part of the
    /// velocity may soon lie along the other axes.
    pub(super) fn flight_rates(&mut self, batch: &Batch, fliers: Members) {
        let model = self.pass.context.model;
        if fliers != 0 && model.flights.as_ref().is_some_and(|flights| flights.meets_axis) {
            let (coordinates, [velocities, _]) = (self.coordinates(batch), self.velocities(batch));
            for k in members(fliers) {
                let lengths = model.setup.grid.cell_lengths(lane(&coordinates, k).into());
                (0..3).for_each(|a| self.cell_rates[a][k] = lane(&velocities, k).norm() / lengths[a]);
                self.cell_rates[model.setup.grid.geometry.azimuth()][k] = 0.0;
            }
        }
    }
}

/// The particles that flew the last cycle. A negative `follow` marks them, and is made positive here.
pub fn in_flight(batch: &mut Batch, everyone: Members) -> Members {
    let fliers = members(everyone).filter(|&k| batch.follow[k] < 0.0).fold(0, |all, k| all | 1 << k);
    members(fliers).for_each(|k| batch.follow[k] *= -1.0);
    fliers
}
