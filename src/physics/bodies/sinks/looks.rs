//! Keeps the sinks on the host: their ids, their mergers and losses, and their values in the config's units.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::bins::Bins;
use super::birth::births;
use super::nearby::ENTRIES;
use super::orbits::{Flight, Haul};
use super::sink::{self, Head, Sink, Space};
use super::{Given, MESH_PULLS, MOST, NAME, Sinks, mesh_pull};
use crate::amounts::rounded;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::physics::bodies::Vector;
use crate::physics::{Host, Module, ModuleState, News};
use crate::plan::{Clock, Moment};
use crate::setup::BodyArrays;

pub const COLUMNS: [&str; 4] = ["sinks", "sink_mass", "sink_mass_lost", "particles_in_sinks"];
/// Between looks. A clump above the threshold takes six cycles or more to collapse, and then stays.
const CYCLES: u32 = 16;

pub struct Keeper {
    keys: Sinks,
    space: Space,
    mesh_pulls: Vec<f64>,
    /// Those that the run starts with.
    first: Vec<(Record, Given)>,
    /// See [`Module::heaviest_particle`]: it leaves room in the mesh's sums for those.
    heaviest: f64,
}

/// What the device does not hold of a sink.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Record {
    id: u64,
    birth_time: f64,
    /// In the config's units.
    birth_mass: f64,
}

#[derive(Default, Serialize, Deserialize)]
struct State {
    sinks: Vec<Sink>,
    records: Vec<Record>,
    next_id: u64,
    /// In the mass unit.
    lost_mass: f64,
    /// Taken up to the last look.
    particles: f64,
}

/// The sinks' units of mass, speed and spin, in the config's.
fn units(model: &Model, clock: &Clock, space: &Space) -> [f64; 3] {
    let (mass, speed) = (model.background.mass_unit, space.widest / clock.unit);
    [mass, speed, mass * speed * space.widest]
}

fn from_snapshot(bodies: &BodyArrays) -> Vec<(Record, Given)> {
    let of_row = |(row, &id): (usize, &f64)| {
        let [mass, birth_time, birth_mass] =
            ["sink_mass", "sink_birth_time", "sink_birth_mass"].map(|name| bodies[name][row]);
        let [position, velocity, spin] =
            ["sink_position", "sink_velocity", "sink_spin"].map(|name| bodies[name].as_chunks().0[row]);
        (Record { id: id as u64, birth_time, birth_mass }, Given { mass, position, velocity, spin })
    };
    bodies.get("sink_id").into_iter().flatten().enumerate().map(of_row).collect()
}

impl Keeper {
    pub fn new(keys: Sinks, model: &Model) -> Self {
        let (space, mut first) = (Space::new(&keys, &model.setup), from_snapshot(&model.origin().bodies));
        if first.is_empty() {
            let record = |id: u64, given: &Given| Record { id, birth_time: model.start_time(), birth_mass: given.mass };
            first = (0..).zip(&keys.initial).map(|(id, given)| (record(id, given), *given)).collect();
        }
        let mass = first.iter().map(|(_, given)| given.mass).sum::<f64>() / model.background.mass_unit;
        let heaviest = mass / f64::from(58 - model.sum_bits()).exp2();
        Self { mesh_pulls: mesh_pull::tables(&space, model.setup.scheme.weights), keys, space, first, heaviest }
    }

    fn head(&self, model: &Model, clock: &Clock) -> Head {
        let (length, frame) = (self.space.widest, model.setup.shearing_box);
        let omega = frame.map_or(0.0, |frame| frame.omega * clock.unit);
        Head {
            gravitation: self.keys.g * model.background.mass_unit * clock.unit.powi(2) / length.powi(3),
            accretion_radius: self.keys.accretion_radius / length,
            merge_radius: self.keys.merge_radius / length,
            omega,
            shear: frame.map_or(0.0, |frame| frame.q * omega),
            ..Head::default()
        }
    }

    fn read(state: &Value) -> Result<State> {
        Ok(ModuleState::read(state, NAME)?.unwrap_or_default())
    }

    fn write(&self, host: &mut dyn Host, state: &State) {
        host.write(sink::LIST, &sink::new_list(self.head(host.model(), host.clock()), &state.sinks));
        host.clear_ledger(ENTRIES * state.sinks.len());
    }

    fn first_state(&self, model: &Model, clock: &Clock) -> State {
        let (space, axes) = (self.space.at(model, clock, Moment::END), &model.setup.grid.axes);
        let [mass, speed, spin] = units(model, clock, &space);
        let placed = |given: &Given| {
            let is_free = |a: usize| f64::from(axes[a].active);
            let sink = Sink {
                mass: given.mass / mass,
                partner: -1.0,
                velocity: [0, 1, 2].map(|a| is_free(a) * given.velocity[a] / speed),
                spin: given.spin.map(|part| part / spin),
                ..Sink::default()
            };
            space.moved(
                sink,
                Vector::from_fn(|a, _| is_free(a) * (given.position[a] - axes[a].centre(0)) / space.widest),
            )
        };
        let (records, sinks): (Vec<_>, _) = self.first.iter().map(|(record, given)| (*record, placed(given))).unzip();
        State {
            next_id: records.iter().map(|record| record.id + 1).max().unwrap_or(0),
            records,
            sinks,
            ..State::default()
        }
    }

    fn look(&self, host: &mut dyn Host, state: &mut State) -> Result<()> {
        let (model, clock) = (host.model().clone(), *host.clock());
        let (space, head, unit) =
            (self.space.at(&model, &clock, Moment::END), self.head(&model, &clock), model.background.mass_unit);
        let mut is_gone = merge(host, space, head, state);
        for (number, sink) in state.sinks.iter_mut().enumerate() {
            state.particles += std::mem::take(&mut sink.particles);
            if !is_gone[number] && !(0.0..space.counts.z).contains(&sink.cell[2]) {
                report(host, "loss", state.records[number].id, None, sink.whole_mass());
                if state.lost_mass == 0.0 {
                    let time = rounded(clock.now());
                    host.report(News::Warning(format!(
                        "at time {time} a sink left the grid along z; `sink_mass_lost` counts all such"
                    )));
                }
                (state.lost_mass, is_gone[number]) = (state.lost_mass + sink.whole_mass(), true);
            }
        }
        let kept = state.sinks.iter().zip(&state.records).zip(is_gone).filter(|(_, is_gone)| !is_gone);
        (state.sinks, state.records) = kept.map(|((sink, record), _)| (*sink, *record)).unzip();
        self.write(host, state);

        let room = MOST - state.sinks.len();
        for sink in births(host, space, head, &state.sinks, room)? {
            report(host, "birth", state.next_id, None, sink.mass);
            state.records.push(Record { id: state.next_id, birth_time: clock.now(), birth_mass: sink.mass * unit });
            state.sinks.push(sink);
            state.next_id += 1;
        }
        if room > 0 && state.sinks.len() == MOST {
            let time = rounded(clock.now());
            host.report(News::Warning(format!(
                "at time {time} the run holds {MOST} sinks, and no more form until some merge"
            )));
        }
        self.write(host, state);
        Ok(())
    }
}

/// `mass` is in the mass unit.
fn report(host: &mut dyn Host, event: &str, id: u64, other: Option<u64>, mass: f64) {
    let (other, mass) = (other.map_or(-1, |id| id as i64), mass * host.model().background.mass_unit);
    host.report(News::SinkEvent(format!("{event},{id},{other},{mass:?}")));
}

/// Joins the sinks that touch. The heavier keeps its id. Returns whether each is gone.
fn merge(host: &mut dyn Host, space: Space, head: Head, State { sinks, records, .. }: &mut State) -> Vec<bool> {
    let (bins, mut is_gone, mut pairs) =
        (Bins::new(space, space.dust_reach, sinks), vec![false; sinks.len()], Vec::new());
    for (number, sink) in sinks.iter().enumerate() {
        bins.each_near(sink.index(), |other, apart| {
            pairs.extend((other > number && apart.norm() < head.merge_radius).then_some([number, other]))
        });
    }
    for [first, second] in pairs {
        let [heavier, lighter] =
            if sinks[second].whole_mass() > sinks[first].whole_mass() { [second, first] } else { [first, second] };
        let (flight, taken) = (Flight::between(&space, &sinks[heavier], &sinks[lighter]), sinks[lighter]);
        let mass = taken.whole_mass();
        if is_gone[first] || is_gone[second] || !flight.touch(&head, head.gravitation * (sinks[heavier].mass + mass)) {
            continue;
        }
        let spin = Vector::from(taken.spin) + mass * flight.spin(&head);
        let haul = Haul { mass, particles: 0.0, moment: mass * flight.way, momentum: mass * flight.velocity, spin };
        (sinks[heavier], is_gone[lighter]) = (haul.joined(&space, &head, sinks[heavier]), true);
        report(host, "merger", records[heavier].id, Some(records[lighter].id), sinks[heavier].mass);
    }
    is_gone
}

impl Module for Keeper {
    fn name(&self) -> &'static str {
        NAME
    }

    fn works_at_pauses(&self) -> bool {
        true
    }

    fn between_cycles(&self, host: &mut dyn Host, module: &mut ModuleState) -> Result<()> {
        let (model, clock, mut state) = (host.model().clone(), *host.clock(), Self::read(&module.own)?);
        if module.own.is_null() {
            state = self.first_state(&model, &clock);
            self.restore(host, &json!(state))?;
        } else if !state.sinks.is_empty() {
            state.sinks =
                sink::read_list(&host.read(sink::LIST, sink::list_length(state.sinks.len()))?, sink::State::Ended).1;
        }
        if let Some(broken) =
            state.sinks.iter().position(|sink| !(sink.index().norm() + sink.velocity().norm()).is_finite())
        {
            return Err(Error::failure(format!("sink {} became non-finite", state.records[broken].id))
                .at(format_args!("time {:.6e}", clock.now()))
                .help("check that gravity is finite there, or lower time.step"));
        }
        // The clock stops when self-gravity starts.
        if clock.time < clock.split(self.keys.start) {
            (module.next_step, module.next_time) = (u32::MAX, Some(self.keys.start));
        } else if module.next_time.take().is_some() || clock.step >= module.next_step {
            self.look(host, &mut state)?;
            module.next_step = clock.step.saturating_add(CYCLES * clock.cadence());
        }
        module.own = json!(state);
        Ok(())
    }

    fn restore(&self, host: &mut dyn Host, state: &Value) -> Result<()> {
        host.write(MESH_PULLS, &self.mesh_pulls);
        self.write(host, &Self::read(state)?);
        Ok(())
    }

    fn measure(&self, host: &mut dyn Host, module: &mut ModuleState) -> Result<Vec<f64>> {
        let (state, unit) = (Self::read(&module.own)?, host.model().background.mass_unit);
        let [mass, particles] = [Sink::whole_mass, |sink: &Sink| sink.particles]
            .map(|of| state.sinks.iter().map(of).fold(0.0, |sum, it| sum + it));
        Ok(vec![state.sinks.len() as f64, mass * unit, state.lost_mass * unit, state.particles + particles])
    }

    fn bodies(&self, model: &Model, clock: &Clock, state: &Value) -> Result<BodyArrays> {
        let (State { sinks, records, .. }, axes) = (Self::read(state)?, &model.setup.grid.axes);
        let [mass, speed, spin] = units(model, clock, &self.space);
        let position = |sink: &Sink| [0, 1, 2].map(|a| axes[a].coordinate(sink.index()[a]));
        let arrays = [
            ("sink_id", records.iter().map(|record| record.id as f64).collect()),
            ("sink_mass", sinks.iter().map(|sink| sink.whole_mass() * mass).collect()),
            ("sink_position", sinks.iter().flat_map(position).collect()),
            ("sink_velocity", sinks.iter().flat_map(|sink| sink.velocity.map(|part| part * speed)).collect()),
            ("sink_spin", sinks.iter().flat_map(|sink| sink.spin.map(|part| part * spin)).collect()),
            ("sink_birth_time", records.iter().map(|record| record.birth_time).collect()),
            ("sink_birth_mass", records.iter().map(|record| record.birth_mass).collect()),
        ];
        Ok(arrays.into_iter().map(|(name, values)| (name.to_owned(), values)).collect())
    }

    fn heaviest_particle(&self) -> f64 {
        self.heaviest
    }
}
