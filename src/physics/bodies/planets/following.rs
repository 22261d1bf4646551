//! Follows the planets on the host, from one *look* to the next.
//!
//! At a look the host foresees their paths under the disk's last mean forces. The gas and the dust feel them on those paths, and
//! enter what they give back in the ledger. At the next look the host goes over the same time again, with those true means.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::exchange::{Gauges, KERNELS, RINGS, STAR_SHARE, dust_share, entries, haul_entry, pull_entry};
use super::motion::{Body, DiskForces, Dynamics, from_ledger_axes};
use super::path::Stint;
use super::{NAME, Planets, report};
use crate::declaration::PATHS;
use crate::error::{Error, Result};
use crate::formula::two_to;
use crate::model::Model;
use crate::physics::bodies::Vector;
use crate::physics::bodies::ledger::{self, Entry};
use crate::physics::gravity::{DiskGravity, SelfGravity};
use crate::physics::{Host, Module, ModuleState, News};
use crate::plan::{Clock, SplitTime};
use crate::setup::BodyArrays;

/// Radians between looks: of a planet's orbit, and of its swing within the gas and the dust that it holds.
const ORBIT_ANGLE: f64 = 0.1;
const SWING_ANGLE: f64 = 0.2;
/// Between looks, where there is no orbit.
const MOST_STEPS: f64 = 64.0;
/// Looks between those that weigh the gas.
const WEIGHING: u64 = 8;
/// The gas's mass is scaled to just under two to this power. The rest of 63 bits is room for it to grow, and for speeds.
const GAS_BITS: i32 = 54;

pub struct Following {
    dynamics: Dynamics,
    gauges: Gauges,
    /// If the gas feels itself: from what time, and the rings' densities whose pull is a part of `[gravity]`. Only those
    /// are then left out of what a planet feels.
    first_rings: Option<(f64, Vec<f64>)>,
}

#[derive(Default, Serialize, Deserialize)]
struct State {
    /// The time of the last look, and the planets then.
    start: SplitTime,
    bodies: Vec<Body>,
    looks: u64,
    horizon: f64,
    foreseen: DiskForces,
    gas_exponent: i32,
    ring_densities: Vec<f64>,
    /// The ledger since the look.
    pending: Vec<Entry>,
    /// The frame's true acceleration before the look, with the time that it is a mean over.
    last_frame: ([f64; 3], f64),
    /// The speed that the frame has yet to gain, as its acceleration was foreseen.
    owed: [f64; 3],
    /// The time of the last row of diagnostics, and its torques. Then what the torques have given since, up to the look.
    row: (f64, Vec<[f64; 2]>),
    given: Vec<[f64; 2]>,
    has_left: Vec<bool>,
}

/// What a ledger says of a time.
struct Reckoning {
    forces: DiskForces,
    /// On each planet, by the gas and the dust.
    torques: Vec<[f64; 2]>,
    /// The frequency of the fastest swing.
    swing: f64,
}

impl Following {
    pub fn new(planets: Planets, model: &Model) -> Self {
        let (grid, gravity) = (&model.setup.grid, model.setup.module::<DiskGravity>().filter(|it| it.of_gas));
        let in_box = model.setup.module::<SelfGravity>().filter(|it| it.of_gas);
        let in_box = in_box.map(|gravity| (gravity.start, vec![0.0; model.declared.tally(RINGS).bins]));
        Self {
            first_rings: gravity.map(|gravity| (gravity.start, gravity.first_rings(grid))).or(in_box),
            gauges: Gauges::new(&planets, grid),
            dynamics: Dynamics::new(planets, model),
        }
    }

    fn read(state: &Value) -> Result<State> {
        Ok(ModuleState::read(state, NAME)?.unwrap_or_default())
    }

    /// The mass of gas and of dust that one count of the ledger stands for, with a mirror image.
    fn count_masses(model: &Model, clock: &Clock, state: &State) -> [f64; 2] {
        let sides = if model.setup.is_mirrored() { 2.0 } else { 1.0 };
        [state.gas_exponent, clock.loss_exponent].map(|exponent| sides * model.background.mass_unit * two_to(-exponent))
    }

    /// A mirror image cancels the vertical part.
    fn vector_of(model: &Model, entry: Entry) -> Vector {
        let vector = ledger::value(entry).0;
        Vector::new(vector.x, vector.y, if model.setup.is_mirrored() { 0.0 } else { vector.z })
    }

    /// `share` is the part of the horizon that the ledger covers.
    fn reckon(&self, model: &Model, clock: &Clock, state: &State, share: f64) -> Reckoning {
        let (planets, [gas, dust]) = (&self.dynamics.planets, Self::count_masses(model, clock, state));
        let masses = [gas / share, dust / STAR_SHARE / share];
        let on_star = (0..2).filter(|&fluid| planets.star_feels()[fluid]);
        let on_star: Vector = on_star.map(|fluid| Self::vector_of(model, state.pending[fluid]) * masses[fluid]).sum();
        let forces =
            DiskForces { pulls: Vec::new(), frame: (-planets.g / self.gauges.of_star.powi(2) * on_star).into() };
        let mut reckoning = Reckoning { forces, torques: Vec::new(), swing: 0.0 };
        let middle = state.start.units() * clock.unit + 0.5 * (clock.time.since(state.start) * clock.unit);
        for (number, (planet, body)) in planets.all.iter().zip(&state.bodies).enumerate() {
            let (gauge, lever) =
                (self.gauges.of_pulls[number], if planet.is_in_box() { 1.0 } else { self.gauges.levers[number] });
            let masses = [gas / share, dust / dust_share(planet.softening, gauge) / share];
            let (mut felt, mut gradient, mut torques) = (Vector::zeros(), 0.0, [0.0; 2]);
            for fluid in 0..2 {
                let entry = state.pending[pull_entry(number, fluid)];
                let pull = Self::vector_of(model, entry).component_mul(&Vector::new(1.0, lever, 1.0)) * masses[fluid]
                    / gauge.powi(2);
                torques[fluid] = (planet.mass + body.gained) * planet.ramp(middle) * pull.y;
                if planet.more.feels[fluid] {
                    felt += planets.g * pull;
                    gradient += planets.g * ledger::value(entry).1 * masses[fluid] / gauge.powi(3);
                }
            }
            reckoning.forces.pulls.push(felt.into());
            reckoning.torques.push(torques);
            reckoning.swing = reckoning.swing.max(gradient.sqrt());
        }
        reckoning
    }

    /// The planets now, and the ledger's means since the look. There are none if no time has passed.
    fn present(&self, model: &Model, clock: &Clock, state: &State) -> (Vec<Body>, Option<Reckoning>) {
        let (start, elapsed) = (state.start.units() * clock.unit, clock.time.since(state.start) * clock.unit);
        if elapsed <= 0.0 {
            return (state.bodies.clone(), None);
        }
        let reckoning = self.reckon(model, clock, state, elapsed / state.horizon);
        // The planets take the frame's acceleration as the disk has taken it.
        let forces = DiskForces { frame: state.foreseen.frame, ..reckoning.forces.clone() };
        let mut bodies = self.dynamics.advance(&state.bodies, [start, start + elapsed], &forces, start);
        for (number, body) in bodies.iter_mut().enumerate() {
            self.accrete(model, clock, state, number, body);
            self.wrap(model, clock, body);
        }
        (bodies, Some(reckoning))
    }

    /// Joins a planet with what it has taken. In a disk that keeps the angular momentum about the axis.
    fn accrete(&self, model: &Model, clock: &Clock, state: &State, number: usize, body: &mut Body) {
        let (planets, lever) = (&self.dynamics.planets, self.gauges.levers[number]);
        let (planet, [position, _]) = (&planets.all[number], body.motion());
        for (fluid, unit) in Self::count_masses(model, clock, state).into_iter().enumerate() {
            let entry = state.pending[haul_entry(number, fluid)];
            let counts = ledger::value(entry).1;
            if counts <= 0.0 {
                continue;
            }
            body.accreted[fluid] += counts * unit;
            body.gained += planets.g * counts * unit;
            let mean = Self::vector_of(model, entry) * (lever / clock.unit / counts);
            let theirs = match planet.is_in_box() {
                true => mean - self.dynamics.frame[1] * position.x * Vector::y(),
                false => from_ledger_axes(position, mean.component_mul(&Vector::new(1.0, lever, 1.0))),
            };
            if planet.is_free(state.start.units() * clock.unit) {
                let share = planets.g * counts * unit / (planet.mass + body.gained);
                body.velocity = body.motion()[1].lerp(&theirs, share).into();
            }
        }
    }

    /// Takes a planet in a box across its periodic ends.
    fn wrap(&self, model: &Model, clock: &Clock, body: &mut Body) {
        let middle = Vector::from_fn(|a, _| model.setup.grid.axes[a].middle());
        [body.position, body.velocity] = self.dynamics.image_near(middle, body.motion(), clock.now()).map(Into::into);
    }

    fn weigh_gas(host: &mut dyn Host, state: &mut State) -> Result<()> {
        let rings = host.binned_sums(RINGS)?;
        state.ring_densities = rings.iter().map(|sums| sums[0] / sums[1]).collect();
        state.gas_exponent = GAS_BITS - rings.iter().map(|sums| sums[0]).sum::<f64>().log2().ceil() as i32;
        Ok(())
    }

    fn write(&self, host: &mut dyn Host, state: &State) {
        let State { start, horizon, gas_exponent, .. } = *state;
        let stint = Stint {
            start,
            unit: host.clock().unit,
            horizon,
            bodies: &state.bodies,
            foreseen: &state.foreseen,
            gas_exponent,
        };
        host.write(PATHS, stint.paths(&self.dynamics, &self.gauges).as_flattened());
        let first_rings = self.first_rings.as_ref().filter(|(from, _)| start >= host.clock().split(*from));
        host.write(RINGS, first_rings.map_or(&state.ring_densities, |(_, rings)| rings));
    }

    /// The first state, and the disk's forces at that instant.
    fn first_look(&self, host: &mut dyn Host) -> Result<(State, Reckoning)> {
        let (model, clock, count) = (host.model().clone(), *host.clock(), self.dynamics.planets.all.len());
        let mut state = State {
            start: clock.time,
            bodies: report::first_bodies(&self.dynamics, &model, clock.now()),
            horizon: clock.dt,
            foreseen: DiskForces { pulls: vec![[0.0; 3]; count], frame: [0.0; 3] },
            given: vec![[0.0; 2]; count],
            ..State::default()
        };
        state.bodies.iter_mut().for_each(|body| self.wrap(&model, &clock, body));
        state.has_left = state.bodies.iter().map(|body| report::is_outside(&model.setup.grid, body)).collect();
        self.dynamics.check_pairs(&state.bodies, clock.now(), state.horizon)?;
        Self::weigh_gas(host, &mut state)?;
        self.write(host, &state);
        KERNELS.iter().take(1 + usize::from(model.setup.has_dust())).for_each(|kernel| host.run(kernel));
        state.pending = ledger::take(host, entries(count))?;
        let reckoning = self.reckon(&model, &clock, &state, 1.0);
        (state.row, state.last_frame) = ((clock.now(), reckoning.torques.clone()), (reckoning.forces.frame, 0.0));
        Ok((state, reckoning))
    }

    /// Moves the planets to the present, and says what has become of them.
    fn close_stint(&self, host: &mut dyn Host, state: &mut State) -> Result<Option<Reckoning>> {
        let (model, clock) = (host.model().clone(), *host.clock());
        let (bodies, Some(reckoning)) = self.present(&model, &clock, state) else { return Ok(None) };
        let elapsed = clock.time.since(state.start) * clock.unit;
        for (given, torques) in state.given.iter_mut().zip(&reckoning.torques) {
            *given = [0, 1].map(|fluid| given[fluid] + torques[fluid] * elapsed);
        }
        state.bodies = bodies;
        for (number, body) in state.bodies.iter_mut().enumerate() {
            if !body.motion().iter().all(|vector| vector.norm().is_finite()) {
                return Err(Error::failure(format!("the orbit of planet {number} became non-finite"))
                    .at(format_args!("time {:.6e}", clock.now()))
                    .help("check that [gravity] is finite wherever the planet goes"));
            }
            let is_falling = !body.has_fallen && self.dynamics.is_falling(number, body);
            let is_leaving = !state.has_left[number] && report::is_outside(&model.setup.grid, body);
            state.has_left[number] |= is_leaving;
            if is_falling {
                *body = Body { position: [0.0; 3], velocity: [0.0; 3], has_fallen: true, ..*body };
            }
            if is_falling || is_leaving {
                host.report(News::Warning(report::fate(&self.dynamics, number, body, clock.now())));
            }
        }
        state.looks += 1;
        if state.looks.is_multiple_of(WEIGHING) {
            Self::weigh_gas(host, state)?;
        }
        Ok(Some(reckoning))
    }

    /// Foresees the forces, writes the paths, and returns the time of the next look.
    fn open_stint(&self, host: &mut dyn Host, state: &mut State, reckoning: Reckoning) -> Result<f64> {
        let (model, clock) = (host.model().clone(), *host.clock());
        let (now, elapsed, step) =
            (clock.now(), clock.time.since(state.start) * clock.unit, model.first_step_for(&clock.peaks));
        let moving = state.bodies.iter().filter(|body| !body.has_fallen);
        let orbit = moving.map(|body| self.dynamics.orbit_rate(body.motion(), now)).fold(0.0, f64::max);
        let usual = if orbit > 0.0 { ORBIT_ANGLE / orbit } else { MOST_STEPS * step };
        let releases =
            self.dynamics.planets.all.iter().map(|planet| planet.more.release - now).filter(|&wait| wait > 0.0);
        let length = releases.fold(usual.min(SWING_ANGLE / reckoning.swing), f64::min);
        let cycle = step * f64::from(model.rule.cadence);
        state.horizon =
            length + if model.rule.fixed_step.is_some() { cycle } else { cycle.min(model.rule.longest_span) };

        self.dynamics.check_pairs(&state.bodies, now, length)?;

        // The frame's acceleration turns with the planets, so a lag would be a torque. Its trend is carried on, and what
        // that misses is made up for.
        let (mean, (earlier, before), ahead) =
            (Vector::from(reckoning.forces.frame), state.last_frame, length.max(elapsed));
        let owed = Vector::from(state.owed) + (mean - Vector::from(state.foreseen.frame)) * elapsed;
        let trend =
            (mean - Vector::from(earlier)) * if elapsed > 0.0 { (elapsed + ahead) / (elapsed + before) } else { 0.0 };
        let frame = mean + trend + 0.5 * owed / ahead;
        (state.owed, state.last_frame) = (owed.into(), (mean.into(), elapsed));
        state.foreseen = DiskForces { frame: frame.into(), ..reckoning.forces };
        (state.start, state.pending) = (clock.time, vec![[0; 4]; state.pending.len()]);
        self.write(host, state);
        // On a tick that every clock can hold, so that all agree on when it has come.
        let tick = clock.unit * two_to(-16);
        let next = (((now + length) / tick).floor() + 1.0) * tick;
        // A cycle ends exactly where the disk's own gravity comes on, and from there the planets feel its rings.
        let onset = self.first_rings.as_ref().map(|(from, _)| *from).filter(|&from| clock.time < clock.split(from));
        Ok(onset.map_or(next, |onset| next.min(onset)))
    }
}

impl Module for Following {
    fn name(&self) -> &'static str {
        NAME
    }

    fn works_at_pauses(&self) -> bool {
        true
    }

    fn between_cycles(&self, host: &mut dyn Host, module: &mut ModuleState) -> Result<()> {
        let (mut state, reckoning) = if module.own.is_null() {
            self.first_look(host).map(|(state, reckoning)| (state, Some(reckoning)))?
        } else {
            let mut state = Self::read(&module.own)?;
            let fresh = ledger::take(host, state.pending.len())?;
            state.pending.iter_mut().zip(&fresh).for_each(|(entry, more)| ledger::add(entry, more));
            let is_due = module.next_time.is_none_or(|time| host.clock().time >= host.clock().split(time));
            let reckoning = if is_due { self.close_stint(host, &mut state)? } else { None };
            (state, reckoning)
        };
        if let Some(reckoning) = reckoning {
            module.next_time = Some(self.open_stint(host, &mut state, reckoning)?);
        }
        (module.next_step, module.own) = (u32::MAX, json!(state));
        Ok(())
    }

    fn restore(&self, host: &mut dyn Host, state: &Value) -> Result<()> {
        self.write(host, &Self::read(state)?);
        Ok(())
    }

    fn measure(&self, host: &mut dyn Host, module: &mut ModuleState) -> Result<Vec<f64>> {
        let (model, clock, mut state) = (host.model(), host.clock(), Self::read(&module.own)?);
        let (bodies, reckoning) = self.present(model, clock, &state);
        let (elapsed, since_row) = (clock.time.since(state.start) * clock.unit, clock.now() - state.row.0);
        if since_row > 0.0 {
            for (number, (mean, given)) in state.row.1.iter_mut().zip(&mut state.given).enumerate() {
                let latest =
                    reckoning.as_ref().map_or([0.0; 2], |it| it.torques[number].map(|torque| torque * elapsed));
                *mean = [0, 1].map(|fluid| (given[fluid] + latest[fluid]) / since_row);
                // The next look will add all of its stint.
                *given = latest.map(|part| -part);
            }
            state.row.0 = clock.now();
            module.own = json!(state);
        }
        Ok(report::followed_row(&self.dynamics, &model.setup, &bodies, &state.row.1))
    }

    fn bodies(&self, model: &Model, clock: &Clock, state: &Value) -> Result<BodyArrays> {
        let bodies = self.present(model, clock, &Self::read(state)?).0;
        Ok(report::arrays(&self.dynamics, &model.given, &bodies))
    }
}
