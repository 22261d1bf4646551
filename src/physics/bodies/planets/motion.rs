//! The planets' equations of motion in the frame of the star or the box, and their integration in f64.

use std::f64::consts::FRAC_PI_2;

use serde::{Deserialize, Serialize};

use super::Planets;
use crate::error::{Error, Result};
use crate::formula::{Formula, Program};
use crate::keys::{AXES, TIME, follows_planets};
use crate::mesh::Geometry;
use crate::model::Model;
use crate::physics::bodies::Vector;

/// Radians of the fastest motion in one step of eighth order, which then errs by about 1e-14.
const STEP_ANGLE: f64 = 0.1;
/// Planets soften their pull on each other by this share of their softenings, so that a collision takes finite time.
const CONTACT: f64 = 1e-3;
/// Radians of a bound pair's orbit from one look to the next, beyond which a run would all but stand still.
const MOST_TURNING: f64 = 1e4;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Body {
    /// Cartesian. In a shearing box the velocity includes the shear.
    pub position: [f64; 3],
    pub velocity: [f64; 3],
    /// The GM that it has accreted, in earlier runs too.
    pub gained: f64,
    /// The mass of gas and of dust that it has accreted in this run.
    pub accreted: [f64; 2],
    /// It has hit the star, and stays there.
    pub has_fallen: bool,
}

impl Body {
    pub fn motion(&self) -> [Vector; 2] {
        [self.position.into(), self.velocity.into()]
    }
}

/// What the disk does to the planets, as means over a time.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct DiskForces {
    /// On each. In a disk: the radial acceleration, the torque per mass, and the vertical acceleration.
    pub pulls: Vec<[f64; 3]>,
    /// The opposite of its pull on the star.
    pub frame: [f64; 3],
}

pub struct Dynamics {
    pub planets: Planets,
    geometry: Geometry,
    /// Of the position and the time.
    gravity: Program,
    /// Omega and q Omega.
    pub frame: [f64; 2],
    /// For each planet, the distance from the star within which it has hit it.
    pub fall_radii: Vec<f64>,
    /// In a box, the length of each periodic axis.
    periods: [Option<f64>; 3],
    /// If its ends along x shear: their offset at time 0 and its rate, as shares of the length along y.
    slide: Option<[f64; 2]>,
}

/// The grid's coordinates of a point, and its unit vectors there.
pub fn on_grid(geometry: Geometry, x: Vector) -> ([f64; 3], [Vector; 3]) {
    let (radius, azimuth, up) = (x.xy().norm(), x.y.atan2(x.x), Vector::z());
    let out = Vector::new(x.x, x.y, 0.0).try_normalize(0.0).unwrap_or(Vector::x());
    match geometry {
        Geometry::Cartesian => (x.into(), [Vector::x(), Vector::y(), up]),
        Geometry::Cylindrical => ([radius, azimuth, x.z], [out, up.cross(&out), up]),
        Geometry::Spherical => {
            let theta = if x.z == 0.0 { FRAC_PI_2 } else { radius.atan2(x.z) };
            let (sine, cosine) = (radius / x.norm(), x.z / x.norm());
            ([x.norm(), theta, azimuth], [sine * out + cosine * up, cosine * out - sine * up, up.cross(&out)])
        }
    }
}

/// The inverse of `in_ledger_axes` in exchange.rs, with a lever of 1.
pub fn from_ledger_axes(position: Vector, parts: Vector) -> Vector {
    let (_, [out, around, up]) = on_grid(Geometry::Cylindrical, position);
    parts.x * out + parts.y / position.xy().norm().max(f64::MIN_POSITIVE) * around + parts.z * up
}

/// Positions, then velocities.
type Phase = Vec<Vector>;

impl Dynamics {
    pub fn new(planets: Planets, model: &Model) -> Self {
        let setup = &model.given;
        let changing = setup.changing_gravity.clone().unwrap_or([0.0; 3].map(Formula::number));
        let gravity = [0, 1, 2].map(|a| &setup.gravity[a] + changing[a].terms_where(&|term| !follows_planets(term)));
        let inner = if setup.grid.geometry.is_curved() { setup.grid.axes[0].range[0] } else { 0.0 };
        // Further in, a cycle would no longer resolve the star's reflex motion.
        let fall_radius = |planet: &super::Planet| {
            let closest = planet.radius * (1.0 - planet.more.shape.eccentricity);
            (inner / 3.0).clamp(closest / 100.0, closest / 2.0)
        };
        Self {
            geometry: setup.grid.geometry,
            gravity: Program::new(&gravity, &[AXES[0], AXES[1], AXES[2], TIME]),
            frame: setup.shearing_box.map_or([0.0; 2], |frame| [frame.omega, frame.q * frame.omega]),
            fall_radii: planets.all.iter().map(fall_radius).collect(),
            periods: setup
                .grid
                .axes
                .each_ref()
                .map(|axis| (planets.are_in_box() && axis.active && axis.is_periodic()).then(|| axis.length())),
            slide: setup.is_shear_periodic().then(|| [model.shear_offset(), setup.shear_frequency()]),
            planets,
        }
    }

    /// The image of a position and a velocity that lies within half of each period of a point.
    pub fn image_near(&self, point: Vector, [mut position, mut velocity]: [Vector; 2], time: f64) -> [Vector; 2] {
        for (a, length) in self.periods.into_iter().enumerate().filter_map(|(a, length)| Some((a, length?))) {
            let laps = ((position[a] - point[a]) / length + 0.5).floor();
            position[a] -= laps * length;
            if let Some([offset, rate]) = self.slide.filter(|_| a == 0) {
                position.y += laps * (offset + rate * time).fract() * self.periods[1].unwrap_or(0.0);
                velocity.y += laps * self.frame[1] * length;
            }
        }
        [position, velocity]
    }

    /// Fails if two planets are bound so tightly that they cannot be followed for a length of time.
    pub fn check_pairs(&self, bodies: &[Body], time: f64, length: f64) -> Result<()> {
        let system = System { dynamics: self, bodies, disk: &DiskForces::default(), release: time, moving: Vec::new() };
        let moving = (0..bodies.len()).filter(|&i| !bodies[i].has_fallen);
        let tight = moving.flat_map(|i| system.felt(i).map(move |j| [i, j])).find(|&pair| {
            let ([squared, speed_squared, _], [.., mass]) =
                (system.encounter(pair, time), system.encounter(pair, time + length));
            let inverse_axis = 2.0 / squared.sqrt() - speed_squared / mass;
            (mass * inverse_axis.powi(3)).sqrt() * length > MOST_TURNING
        });
        let Some([one, other]) = tight else { return Ok(()) };
        Err(Error::failure(format!("planets {one} and {other} orbit each other too closely to be followed"))
            .at(format_args!("time {time:.6e}"))
            .help("start them further apart, or as one planet"))
    }

    /// That of the config.
    pub fn gravity_at(&self, position: Vector, time: f64) -> Vector {
        let (([x1, x2, x3], axes), mut parts) = (on_grid(self.geometry, position), [0.0; 3]);
        self.gravity.evaluate(&[x1, x2, x3, time], &mut parts);
        parts.iter().zip(axes).map(|(part, axis)| *part * axis).sum()
    }

    /// Radians per unit time of a planet's motion about the star, or of the box.
    pub fn orbit_rate(&self, [position, velocity]: [Vector; 2], time: f64) -> f64 {
        if self.planets.are_in_box() {
            return self.frame[0];
        }
        (velocity.norm_squared() / position.norm_squared())
            .max(self.gravity_at(position, time).norm() / position.norm())
            .sqrt()
    }

    /// The bodies at a later time. Those that were not free at the first time keep to their orbits.
    pub fn advance(&self, bodies: &[Body], [first, last]: [f64; 2], disk: &DiskForces, release: f64) -> Vec<Body> {
        let (mut bodies, mut left) = (bodies.to_vec(), last - first);
        while left > 0.0 {
            let time = last - left;
            let is_moving = |k: usize| !bodies[k].has_fallen && !self.is_falling(k, &bodies[k]);
            let system = System {
                dynamics: self,
                bodies: &bodies,
                disk,
                release,
                moving: (0..bodies.len()).filter(|&k| is_moving(k)).collect(),
            };
            let h = left / (left * system.pace(time) / STEP_ANGLE).ceil().max(1.0);
            let phase = system.step(time, h);
            let count = bodies.len();
            for (k, body) in bodies.iter_mut().enumerate() {
                (body.position, body.velocity) = (phase[k].into(), phase[count + k].into());
            }
            left -= h;
        }
        bodies
    }

    pub fn is_falling(&self, number: usize, body: &Body) -> bool {
        body.motion()[0].norm() < self.fall_radii[number]
    }
}

/// The planets during one step.
struct System<'a> {
    dynamics: &'a Dynamics,
    bodies: &'a [Body],
    disk: &'a DiskForces,
    /// The time that decides which planets are free.
    release: f64,
    /// Those that have not hit the star.
    moving: Vec<usize>,
}

impl System<'_> {
    fn mass(&self, number: usize, time: f64) -> f64 {
        let planet = &self.dynamics.planets.all[number];
        (planet.mass + self.bodies[number].gained) * planet.ramp(time)
    }

    fn softened_square(&self, [i, j]: [usize; 2], apart: Vector) -> f64 {
        let all = &self.dynamics.planets.all;
        apart.norm_squared() + (CONTACT * all[i].softening.min(all[j].softening)).powi(2)
    }

    /// The others whose pull a planet feels. Those that have hit the star add to its mass.
    fn felt(&self, number: usize) -> impl Iterator<Item = usize> {
        let planet = self.dynamics.planets.all[number];
        let feels = move |other: usize| planet.more.feels_planets || self.bodies[other].has_fallen;
        (0..self.bodies.len()).filter(move |&other| other != number && planet.is_free(self.release) && feels(other))
    }

    /// The squares of two planets' distance and relative speed, and their GM.
    fn encounter(&self, [i, j]: [usize; 2], time: f64) -> [f64; 3] {
        let [position, velocity] = self.bodies[i].motion();
        let [there, theirs] = self.dynamics.image_near(position, self.bodies[j].motion(), time);
        [
            self.softened_square([i, j], there - position),
            (theirs - velocity).norm_squared(),
            self.mass(i, time) + self.mass(j, time),
        ]
    }

    fn pace(&self, time: f64) -> f64 {
        let mut pace = 0.0_f64;
        for &i in &self.moving {
            pace = pace.max(self.dynamics.orbit_rate(self.bodies[i].motion(), time));
            for [squared, speed_squared, mass] in self.felt(i).map(|j| self.encounter([i, j], time)) {
                pace = pace.max(((speed_squared + mass / squared.sqrt()) / squared).sqrt());
            }
        }
        pace
    }

    fn acceleration(&self, i: usize, phase: &Phase, time: f64) -> Vector {
        let (planets, [omega, shear]) = (&self.dynamics.planets, self.dynamics.frame);
        let (planet, x, v) = (&planets.all[i], phase[i], phase[self.bodies.len() + i]);
        let is_free = planet.is_free(self.release);
        if !is_free && !planet.is_in_box() {
            return -planet.attraction() * x / x.norm().powi(3);
        }
        let mut sum = self.dynamics.gravity_at(x, time) + 2.0 * omega * Vector::new(v.y + shear * x.x, -v.x, 0.0);
        if !planet.is_in_box() {
            sum -= (planet.mass + self.bodies[i].gained) * x / x.norm().powi(3);
        }
        for j in self.felt(i) {
            let apart = self.dynamics.image_near(x, [phase[j], v], time)[0] - x;
            sum += self.mass(j, time) * apart * self.softened_square([i, j], apart).powf(-1.5);
            if planets.all[j].indirect && !self.bodies[j].has_fallen {
                sum -= self.mass(j, time) * phase[j] / phase[j].norm().powi(3);
            }
        }
        if is_free && planet.more.feels.contains(&true) {
            let pull = Vector::from(self.disk.pulls[i]);
            sum += Vector::from(self.disk.frame) + if planet.is_in_box() { pull } else { from_ledger_axes(x, pull) };
        }
        sum
    }

    /// `start` plus a time times the rates of change at `phase`.
    fn pushed(&self, start: &Phase, phase: &Phase, time: f64, h: f64) -> Phase {
        let (count, mut end) = (self.bodies.len(), start.clone());
        for &i in &self.moving {
            end[i] += h * phase[count + i];
            end[count + i] += h * self.acceleration(i, phase, time);
        }
        end
    }

    /// Gragg's midpoint rule in 2, 4, 6 and 8 parts, extrapolated to parts of no length.
    fn step(&self, time: f64, h: f64) -> Phase {
        const WEIGHTS: [(u32, f64); 4] =
            [(2, -1.0 / 360.0), (4, 16.0 / 45.0), (6, -729.0 / 280.0), (8, 1024.0 / 315.0)];
        let start: Phase =
            [0, 1].into_iter().flat_map(|part| self.bodies.iter().map(move |it| it.motion()[part])).collect();
        let mut change = vec![Vector::zeros(); start.len()];
        for (parts, weight) in WEIGHTS {
            let h = h / f64::from(parts);
            let (mut before, mut now) = (start.clone(), self.pushed(&start, &start, time, h));
            for part in 1..parts {
                let next = self.pushed(&before, &now, time + f64::from(part) * h, 2.0 * h);
                before = std::mem::replace(&mut now, next);
            }
            change
                .iter_mut()
                .zip(now.iter().zip(&start))
                .for_each(|(sum, (end, first))| *sum += weight * (end - first));
        }
        start.iter().zip(change).map(|(first, change)| first + change).collect()
    }
}
