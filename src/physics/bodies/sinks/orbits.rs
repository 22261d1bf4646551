//! Moves the sinks by drift, kick and drift. Two that pull each other hardest orbit each other during the drifts, in as
//! many steps as that takes. shaders/bodies/orbits.wgsl is the twin.

use std::ops::{Add, Mul};

use super::bins::Bins;
use super::clouds::PULL_SCALE;
use super::mesh_pull::MeshPull;
use super::nearby::{ENTRIES, VECTOR_SHARE};
use super::sink::{self, Head, SOFTENING, Sink, Space, State, newton};
use super::{MESH_PULLS, MOST, Sinks};
use crate::backend::cpu::{RankParts, TwinKernel, timed_inputs};
use crate::declaration::Over;
use crate::formula::two_to;
use crate::physics::Pair;
use crate::physics::bodies::Vector;
use crate::physics::bodies::ledger::value;
use crate::physics::gravity::PACE;
use crate::plan::{Moment, Peaks};
use crate::setup::Setup;

/// Radians of a pair's orbit in one step. Its energy then drifts by about 1e-6 a turn.
const STEP_ANGLE: f64 = 0.1;
/// In half a cycle.
const MOST_STEPS: f64 = 1024.0;

pub fn kernels(sinks: &Sinks, setup: &Setup) -> Vec<Pair> {
    use State::{Ended, Halfway, Kicked};
    let space = Space::new(sinks, setup);
    let kernel =
        |name, entry, moment: Moment, [from, to]: [State; 2], twin: fn(Space, [State; 2], RankParts) -> Peaks| {
            let launch = (sinks.launch(setup, ("bodies/orbits", entry), Over::Items(MOST)))
                .reals("MOMENT", &moment.0)
                .set("FROM", from as i32)
                .set("TO", to as i32)
                .real("STEP_ANGLE", STEP_ANGLE)
                .real("MOST_STEPS", MOST_STEPS);
            let twin = move |parts: RankParts| twin(space.at(parts.model, parts.clock, moment), [from, to], parts);
            // A kick finds the bins as the particles have left them.
            let launches = (entry == "pair").then(|| sinks.binning(setup, true)).into_iter().chain([launch]);
            Pair::new(name, launches.collect(), TwinKernel::Rank(Box::new(twin)))
        };
    vec![
        kernel("pair_sinks", "pair", Moment::START, [Ended, Ended], pair),
        kernel("drift_sinks_to_middle", "drift", Moment::MIDDLE, [Ended, Halfway], drift),
        kernel("kick_sinks", "kick", Moment::MIDDLE, [Halfway, Kicked], kick),
        kernel("drift_sinks_to_end", "drift", Moment::END, [Kicked, Ended], drift),
    ]
}

/// Finds each sink's partner, and raises the rates that a cycle must resolve.
fn pair(space: Space, [from, to]: [State; 2], RankParts { model, clock, lists, .. }: RankParts) -> Peaks {
    let list = &mut lists[model.declared.list(sink::LIST)];
    let (head, before) = sink::read_list(list, from);
    let (bins, mut sinks, mut rate) = (Bins::new(space, space.sink_reach / 2.0, &before), before.clone(), 0.0_f64);
    for (number, sink) in sinks.iter_mut().enumerate() {
        // The largest mass over the distance cubed, and the next.
        let mut strongest = [0.0_f64; 2];
        sink.partner = -1.0;
        bins.each_near(sink.index(), |other, apart| {
            let strength = if other == number {
                0.0
            } else {
                (sink.mass + before[other].mass) / apart.norm().max(SOFTENING).powi(3)
            };
            if strength > strongest[0] {
                sink.partner = other as f64;
            }
            strongest = [strongest[0].max(strength), strongest[1].max(strongest[0].min(strength))];
        });
        let density = (sink.mass / head.accretion_radius.clamp(0.25, 1.0).powi(3)).max(4.0 * strongest[1]);
        rate = rate
            .max(PACE * (head.gravitation * density).sqrt())
            .max(sink.velocity().component_div(&space.sizes).amax());
    }
    sink::store(list, to, &sinks);
    Peaks { dust_rate: [(rate / clock.unit) as f32, 0.0, 0.0], ..Peaks::default() }
}

/// The partner whose partner it is.
fn mate_of(sinks: &[Sink], number: usize) -> Option<usize> {
    usize::try_from(sinks[number].partner as i64).ok().filter(|&partner| sinks[partner].partner == number as f64)
}

/// A separation, and a velocity measured from the shear; or their rates of change.
#[derive(Clone, Copy, Default)]
pub struct Flight {
    pub way: Vector,
    pub velocity: Vector,
}

impl Add for Flight {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { way: self.way + other.way, velocity: self.velocity + other.velocity }
    }
}

impl Mul<f64> for Flight {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { way: self.way * factor, velocity: self.velocity * factor }
    }
}

impl Flight {
    /// Of the later of two sinks about the earlier.
    pub fn between(space: &Space, earlier: &Sink, later: &Sink) -> Self {
        Self { way: space.separation(earlier.index(), later.index()), velocity: later.velocity() - earlier.velocity() }
    }

    /// Hill's equations, with the pull of a mass GM at the origin.
    fn rates(self, head: &Head, mass: f64) -> Self {
        let v = self.velocity;
        let coriolis = Vector::new(2.0 * head.omega * v.y, (head.shear - 2.0 * head.omega) * v.x, 0.0);
        Self { way: v - head.shear * self.way.x * Vector::y(), velocity: coriolis - mass * newton(self.way, SOFTENING) }
    }

    /// A step of the classical Runge-Kutta method.
    fn stepped(self, head: &Head, mass: f64, h: f64) -> Self {
        let first = self.rates(head, mass);
        let second = (self + first * (0.5 * h)).rates(head, mass);
        let third = (self + second * (0.5 * h)).rates(head, mass);
        let fourth = (self + third * h).rates(head, mass);
        self + (first + second * 2.0 + third * 2.0 + fourth) * (h / 6.0)
    }

    /// Whether two sinks of this GM are bound, and within the radius at which they merge.
    pub fn touch(self, head: &Head, mass: f64) -> bool {
        self.way.norm() < head.merge_radius
            && 0.5 * self.velocity.norm_squared() * self.way.norm().max(SOFTENING) < mass
    }

    /// The angular momentum per unit of reduced mass.
    pub fn spin(self, head: &Head) -> Vector {
        self.way.cross(&head.inertial(self.way, self.velocity))
    }

    /// It ends early if they touch.
    fn orbit(mut self, head: &Head, mass: f64, time: f64) -> Self {
        let mut left = time;
        while left > 0.0 && !self.touch(head, mass) {
            let squared = self.way.norm_squared().max(SOFTENING * SOFTENING);
            let pace = ((self.velocity.norm_squared() + mass / squared.sqrt()) / squared).sqrt() / STEP_ANGLE;
            let h = (left / (left * pace).ceil().max(1.0)).max(time / MOST_STEPS).min(left);
            self = self.stepped(head, mass, h);
            left = if left - h < 1e-4 * h { 0.0 } else { left - h };
        }
        self
    }
}

/// Half a cycle. `space` has the slide of its end.
fn drift(space: Space, [from, to]: [State; 2], RankParts { model, clock, lists, .. }: RankParts) -> Peaks {
    let (list, time) = (&mut lists[model.declared.list(sink::LIST)], 0.5 * clock.span / clock.unit);
    let (head, sinks) = sink::read_list(list, from);
    let earlier_space =
        Space { slide: space.slide - time * head.shear * space.counts.x * space.sizes.x / space.sizes.y, ..space };
    let (sine, cosine) = (head.omega * time).sin_cos();
    let drifted = |(number, &(mut sink)): (usize, &Sink)| {
        // From the centre of mass: at the start, and at the end.
        let (mut before, mut after, mut spin) = (Flight::default(), Flight::default(), Vector::from(sink.spin));
        if let Some(mate) = mate_of(&sinks, number) {
            let (earlier, later) = (&sinks[number.min(mate)], &sinks[number.max(mate)]);
            let (start, mass) = (Flight::between(&earlier_space, earlier, later), earlier.mass + later.mass);
            let mut end = start.orbit(&head, head.gravitation * mass, time);
            if end.touch(&head, head.gravitation * mass) {
                spin += 0.5 * earlier.mass * (later.mass / mass) * std::mem::take(&mut end).spin(&head);
            }
            let share = if number < mate { -later.mass } else { earlier.mass } / mass;
            (before, after) = (start * share, end * share);
        }
        let centre_of_mass =
            Flight { way: Vector::zeros(), velocity: sink.velocity() - before.velocity }.stepped(&head, 0.0, time);
        let x = sink.index().x * space.sizes.x + space.lowest_x - before.way.x;
        sink.velocity = (centre_of_mass.velocity + after.velocity).into();
        // A spin keeps its direction among the stars.
        sink.spin = [cosine * spin.x + sine * spin.y, cosine * spin.y - sine * spin.x, spin.z];
        space.moved(sink, centre_of_mass.way + (after.way - before.way) - head.shear * x * time * Vector::y())
    };
    sink::store(list, to, &sinks.iter().enumerate().map(drifted).collect::<Vec<_>>());
    Peaks::default()
}

/// What a sink has taken, from its first three entries in the ledger.
pub struct Haul {
    pub mass: f64,
    pub particles: f64,
    /// About the sink, and relative to it.
    pub moment: Vector,
    pub momentum: Vector,
    pub spin: Vector,
}

impl Haul {
    /// `scale` is that of masses, and `time` that of velocities.
    pub fn new(entries: &[[i64; 4]], scale: f64, time: f64) -> Self {
        let [(moment, mass), (momentum, particles), (spin, _)] = [0, 1, 2].map(|k| value(entries[k]));
        let per_count = 1.0 / (scale * VECTOR_SHARE);
        Self {
            mass: mass / scale,
            particles,
            moment: moment * per_count,
            momentum: momentum * (per_count / time),
            spin: spin * (per_count / time),
        }
    }

    /// The sink and the haul as one body, at their centre of mass.
    pub fn joined(&self, space: &Space, head: &Head, mut sink: Sink) -> Sink {
        let mass = sink.whole_mass() + self.mass;
        let orbit = self.moment.cross(&head.inertial(self.moment, self.momentum)) / mass;
        sink.velocity = (sink.velocity() + self.momentum / mass).into();
        sink.spin = (Vector::from(sink.spin) + self.spin - orbit).into();
        (sink.mass, sink.spare_mass, sink.particles) = (mass, 0.0, sink.particles + self.particles);
        space.moved(sink, self.moment / mass)
    }
}

/// Gives each sink the cycle's forces, and the dust that it has taken.
fn kick(space: Space, [from, to]: [State; 2], RankParts { model, clock, lists, ledger, .. }: RankParts) -> Peaks {
    let (number, span, scale) = (model.declared.list(sink::LIST), clock.span / clock.unit, two_to(clock.loss_exponent));
    let (head, sinks) = sink::read_list(&lists[number], from);
    let (bins, mesh) = (
        Bins::new(space, space.sink_reach, &sinks),
        MeshPull::between_sinks(&space, &lists[model.declared.list(MESH_PULLS)]),
    );
    let mut inputs = timed_inputs(model, clock, lists, clock.span / 2.0);
    let kicked = |((number, sink), entries): ((usize, &Sink), &mut [[i64; 4]])| {
        // The acceleration by other sinks that the mesh and the drifts lack.
        let (mate, mut pull) = (mate_of(&sinks, number), Vector::zeros());
        bins.each_near(sink.index(), |other, apart| {
            let wanted = if Some(other) == mate { Vector::zeros() } else { newton(apart, SOFTENING) };
            pull -= head.gravitation * sinks[other].mass * (wanted - mesh.at(apart));
        });
        let mut outside = [0.0; 3];
        (0..3).for_each(|a| inputs[a] = model.setup.grid.axes[a].coordinate(sink.index()[a]));
        model.formulas.gravity.evaluate(&inputs, &mut outside);
        outside[2] = if space.is_sheet { 0.0 } else { outside[2] };
        let change = value(entries[4]).0 / (PULL_SCALE * span)
            + span * (pull + Vector::from(outside) * (clock.unit.powi(2) / space.widest));

        let haul = Haul::new(entries, scale, span);
        let mut sink = haul.joined(&space, &head, *sink);
        let reaction = value(entries[3]).0 / (scale * VECTOR_SHARE * span);
        sink.velocity = (sink.velocity() + change + (reaction - haul.mass * change) / sink.mass).into();
        entries.fill([0; 4]);
        sink
    };
    let kicked: Vec<Sink> = sinks.iter().enumerate().zip(ledger.chunks_mut(ENTRIES)).map(kicked).collect();
    sink::store(&mut lists[number], to, &kicked);
    Peaks::default()
}
