//! The particles near sinks. shaders/bodies/nearby.wgsl is the twin.
//!
//! A sink's entries in the ledger are, of the particles that it takes: their moment about it and their mass; their momentum
//! relative to it and their number; and their angular momentum. Then come the reaction to its pull on all particles, and the
//! mesh's pull on it. A survey has the second moments in place of the reaction.

use super::bins::Bins;
use super::mesh_pull::MeshPull;
use super::sink::{self, Head, SOFTENING, Sink, Space, State, newton};
use super::{MESH_PULLS, Sinks};
use crate::backend::cpu::{Context, Dust, Parts, TwinKernel};
use crate::declaration::Over;
use crate::formula::two_to;
use crate::physics::Pair;
use crate::physics::bodies::Vector;
use crate::physics::bodies::ledger::{Entry, add_to_ledger, enter};
use crate::plan::{Clock, Moment, Peaks};
use crate::setup::Setup;

pub const ENTRIES: usize = 5;
/// Vectors are scaled by this beside the mass, which leaves room for lengths of many cells.
pub const VECTOR_SHARE: f64 = 1.0 / 64.0;

pub fn kernels(sinks: &Sinks, setup: &Setup) -> Vec<Pair> {
    let space = Space::new(sinks, setup);

    let kernel = |(name, surveys): (&'static str, bool)| {
        let launch = sinks.launch(setup, ("bodies/nearby", "visit"), Over::Particles).set("SURVEYS", surveys);
        let launches = vec![sinks.binning(setup, false), launch.per_thread(8)];
        Pair::new(
            name,
            launches,
            TwinKernel::EachBlock(Box::new(move |context, parts| visit(space, surveys, context, parts))),
        )
    };
    [("pull_and_take", false), ("survey_wells", true)].map(kernel).into()
}

/// The time over which the ledger counts velocities.
pub fn ledger_time(clock: &Clock) -> f64 {
    (if clock.span > 0.0 { clock.span } else { clock.dt }) / clock.unit
}

struct Visit<'a> {
    context: Context<'a>,
    space: Space,
    head: Head,
    sinks: Vec<Sink>,
    bins: Bins,
    mesh: MeshPull<'a>,
    /// One over the unit of speed.
    slowness: f64,
}

impl Visit<'_> {
    fn scaled_velocity(&self, velocity: [f64; 3]) -> Vector {
        Vector::new(velocity[0], velocity[1], if self.space.is_sheet { 0.0 } else { velocity[2] }) * self.slowness
    }

    fn velocity_of(&self, dust: &Dust, slot: usize) -> Vector {
        let model = self.context.model;
        self.scaled_velocity(dust.get(slot).particle.velocity(&model.setup.grid, &model.background))
    }

    /// Enters a scaled mass among a sink's: its place, its motion and its angular momentum.
    fn enter(&self, entries: &mut [Entry], mass: f64, apart: Vector, slip: Vector) {
        let (share, time) = (mass * VECTOR_SHARE, ledger_time(self.context.clock));
        enter(&mut entries[0], share * apart, mass);
        enter(&mut entries[1], share * time * slip, 1.0);
        enter(&mut entries[2], share * time * apart.cross(&self.head.inertial(apart, slip)), 0.0);
    }

    /// The energy that a particle lacks to climb out to a sink's Hill radius, over the sink's GM.
    fn binding(&self, sink: &Sink, apart: Vector, slip: Vector) -> f64 {
        let velocity = slip - self.head.shear * apart.x * Vector::y();
        1.0 / apart.norm().max(SOFTENING)
            - self.head.rim(sink.mass)
            - 0.5 * velocity.norm_squared() / (self.head.gravitation * sink.mass)
    }

    /// Pulls on a particle, and on the sinks in return. The sink that binds it most then takes it, if one is near enough.
    #[inline(always)]
    fn pull_and_take(&self, own: &mut [Entry], dust: &mut Dust, slot: usize, (index, mass): (Vector, f64)) {
        let span = self.context.clock.span / self.context.clock.unit;
        let (mut change, mut taker, mut deepest) = (Vector::zeros(), None, 0.0);
        self.bins.each_near(index, |number, apart| {
            let (sink, squared) = (&self.sinks[number], apart.norm_squared());
            // One kick must not give more than the speed of an orbit there.
            let fall = self.head.gravitation * sink.mass * span * span;
            let softening = if squared.powi(3) < fall * fall { fall.cbrt().max(SOFTENING) } else { SOFTENING };
            let missing = fall
                * (newton(apart, softening)
                    - self.mesh.at(apart)
                    - self.mesh.ripple(apart, dust.offset_of(slot).into()));
            change -= missing;
            enter(&mut own[ENTRIES * number + 3], mass * VECTOR_SHARE * missing, 0.0);
            if squared < self.head.accretion_radius.powi(2) {
                let depth = sink.mass * self.binding(sink, apart, self.velocity_of(dust, slot) - sink.velocity());
                if depth > deepest {
                    (taker, deepest) = (Some((number, apart)), depth);
                }
            }
        });
        let change = if span > 0.0 { change / span } else { change };
        if let Some((number, apart)) = taker {
            // The impulse that it was about to give the gas goes with it.
            let migrant = dust.get(slot);
            let [_, owed @ ..] =
                migrant.payload.map(|part| if span > 0.0 && mass > 0.0 { part / migrant.particle.mass } else { 0.0 });
            let slip =
                self.velocity_of(dust, slot) + change + self.scaled_velocity(owed) - self.sinks[number].velocity();
            self.enter(&mut own[ENTRIES * number..], mass, apart, slip);
            dust.remove(slot);
        } else if change != Vector::zeros() {
            // As with the mesh's pull, its drag hands the share beta to the gas.
            let (speed, kept) = (change / self.slowness, 1.0 - dust.glance(slot).2.abs());
            let [up, down] =
                self.context.model.setup.dust_coriolis().map(|rate| 0.5 * kept * self.context.clock.span * rate);
            let turned = [speed.x + up * speed.y, speed.y + down * speed.x].map(|part| part / (1.0 - up * down));
            dust.nudge(slot, [turned[0], turned[1], speed.z].map(|part| kept * part), speed.into());
        }
    }

    /// Enters a particle for every well that it is near, with its second moments.
    fn survey(&self, own: &mut [Entry], dust: &Dust, slot: usize, (index, mass): (Vector, f64)) {
        self.bins.each_near(index, |number, apart| {
            if apart.norm() < self.head.accretion_radius {
                let velocity = self.velocity_of(dust, slot);
                let way = ledger_time(self.context.clock) * self.head.inertial(apart, velocity);
                self.enter(&mut own[ENTRIES * number..], mass, apart, velocity);
                let moments = Vector::new(apart.norm_squared(), way.norm_squared(), apart.dot(&way));
                enter(&mut own[ENTRIES * number + 3], mass * VECTOR_SHARE * moments, 0.0);
            }
        });
    }
}

fn visit(space: Space, surveys: bool, context: Context, Parts { dust, sums, ledger, .. }: Parts) -> Peaks {
    let (model, clock) = (context.model, context.clock);
    let (head, sinks) = sink::read_list(&context.lists[model.declared.list(sink::LIST)], State::present(clock));
    if sinks.is_empty() {
        return Peaks::default();
    }
    dust.forget_early_deposit(sums);
    let (space, scale) = (space.at(model, clock, Moment::MIDDLE), two_to(clock.loss_exponent));
    let mut own = vec![[0; 4]; ENTRIES * sinks.len()];
    let mesh = MeshPull::with_dust(&space, &context.lists[model.declared.list(MESH_PULLS)]);
    let bins = Bins::new(space, space.dust_reach, &sinks);
    let visit = Visit { context, space, head, sinks, bins, mesh, slowness: clock.unit / space.widest };
    for slot in (0..dust.count()).rev() {
        let (mut index, mass, _) = dust.glance(slot);
        index[2] = if space.is_sheet { 0.5 } else { index[2] };
        let glance = (index.into(), mass * model.species[dust.species_of(slot)].feedback * scale);
        if surveys {
            visit.survey(&mut own, dust, slot, glance)
        } else {
            visit.pull_and_take(&mut own, dust, slot, glance)
        }
    }
    add_to_ledger(ledger, &own);
    Peaks::default()
}
