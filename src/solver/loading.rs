//! Fills a rank's blocks from the config's first state or a saved one.

use std::sync::Arc;

use rayon::prelude::*;

use super::run_state::RunState;
use super::{Ranks, Simulation, Source, values_from};
use crate::backend::{Migrant, Workload};
use crate::error::{Error, Result};
use crate::mesh::{Block, Quad};
use crate::model::{Detail, Initial, Particle};
use crate::plan::{Clock, Peaks};

/// In units of the clock: half of what it can count.
const LATEST_START: f64 = (1_u32 << 30) as f64;

/// Particles that a rank makes or reads at a time.
pub const PARCEL: u64 = 1 << 16;

/// A rank's even share of the particles, wherever they lie. All ranks get as many parcels. Collective.
fn parcels(
    ranks: Arc<dyn Ranks>,
    source: &mut dyn Source,
    detail: Detail,
) -> impl Iterator<Item = Result<Vec<Particle>>> {
    let (own, most) =
        (ranks.share().of(source.particle_count()), source.particle_count().div_ceil(ranks.size() as u64));
    (0..most.div_ceil(PARCEL)).map(move |round| {
        let [first, end] = [round, round + 1].map(|k| own.end.min(own.start + k * PARCEL));
        ranks.agree(source.particles(first..end, detail))
    })
}

impl Simulation {
    /// Loads the config's first state, and sets the clock and the dust's budget from it. Collective.
    pub(super) fn load_first(&mut self, mut initial: Initial) -> Result<()> {
        let model = self.model.clone();
        let ranks = self.ranks.clone();
        if let Some(path) = &model.given.start.snapshot {
            ranks.check_archive(path)?;
        }
        ranks.agree(initial.take_from(&model.given, &model.origin()))?;
        (self.state.origin, self.state.data_sum) = (model.origin.clone(), Some(model.data_sum()));
        let initial = &initial;
        let mut peaks = Peaks { gas_rate: model.held_rate(), ..Peaks::default() };
        let mut heaviest = self.modules.iter().map(|module| module.heaviest_particle()).fold(1e-20, f64::max);
        let mut next_id = 0;
        self.make_room(&mut &*initial)?;
        ranks.agree(self.load_gas(initial, &mut &*initial, |block, gas, energies| {
            peaks.raise(&model.survey_with_energies(block, gas, energies))
        }))?;
        self.load_particles(&mut &*initial, |particles| {
            for particle in particles {
                (heaviest, next_id) = (heaviest.max(particle.mass), next_id.max(particle.id + 1));
            }
            let surveys = particles.par_iter().map(|particle| model.survey_particle(particle));
            peaks.raise(&surveys.reduce(Peaks::default, |ours, theirs| ours.raised(&theirs)));
        })?;

        let (peaks, heaviest) = (self.shared(peaks), ranks.reduce(&[heaviest], f64::max)[0]);
        let dt = model.first_step_for(&peaks);
        let loss_exponent = model.sum_bits() - heaviest.log2().ceil() as i32;
        self.state.clock =
            Clock { unit: (dt.log2().ceil() + 2.0).exp2(), dt, peaks, loss_exponent, ..Clock::default() };
        let start = model.start_time();
        if start > LATEST_START * self.state.clock.unit {
            return Err(Error::input(format!("the clock cannot count steps of {dt:.3e} from time {start}"))
                .at("initial.time")
                .help("start at an earlier time, such as 0"));
        }
        if start > 0.0 {
            self.state.clock.time = self.state.clock.split(start);
        }

        self.state.dust.next_id = ranks.reduce(&[next_id], u64::max)[0];
        Ok(())
    }

    pub(super) fn load_saved(&mut self, initial: &Initial, state: RunState, source: &mut dyn Source) -> Result<()> {
        self.state = state;
        self.state.kernels.take().inspect(|choice| self.backend.choose_kernels(choice));
        self.state.modules.retain(|name, _| self.modules.iter().any(|module| module.name() == name));
        if let Some(paths) = &mut self.paths {
            paths.displacements = source.displacements()?;
        }
        self.make_room(source)?;
        self.ranks.clone().agree(self.load_gas(initial, source, |_, _, _| {}))?;
        self.load_particles(source, |_| {})
    }

    /// Shows each of this rank's blocks to `survey` on the way.
    fn load_gas(
        &mut self,
        formulas: &Initial,
        source: &mut dyn Source,
        mut survey: impl FnMut(&Block, &[Quad], &[f64]),
    ) -> Result<()> {
        let model = self.model.clone();
        let (layout, is_ideal) = (&model.layout, model.setup.ideal_gas().is_some());
        for (block_index, block) in self.blocks().into_iter().enumerate() {
            let interior = source.gas(&block)?;
            let energies = if is_ideal { source.energies(&block)? } else { Vec::new() };
            survey(&block, &interior, &energies);
            // Ghosts beyond a `fixed` boundary keep the config's values for good; the exchange fills the rest.
            let ghosts = |value: &(dyn Fn([i64; 3]) -> Quad + Sync)| -> Vec<Quad> {
                let cells = (0..layout.padded_count()).into_par_iter().map(|index| block.global(layout.cell(index)));
                let is_inside = |cell: [i64; 3]| (0..3).all(|a| (0..layout.shape[a]).contains(&cell[a]));
                cells.map(|cell| if is_inside(cell) { [0.0; 4] } else { value(cell) }).collect()
            };
            if is_ideal {
                let mut energy = ghosts(&|cell| [formulas.energy(cell), 0.0, 0.0, 0.0]);
                block.cells().zip(energies).for_each(|(local, value)| energy[layout.index(local)][0] = value);
                self.set_energy(block_index, &energy)?;
            }
            let mut gas = ghosts(&|cell| formulas.gas(cell));
            block.cells().zip(interior).for_each(|(local, deviation)| gas[layout.index(local)] = deviation);
            self.backend.set_gas(block_index, &gas);
        }
        Ok(())
    }

    /// Counts all particles. The blocks are then shared by their work,
    /// and each one's buffers are made once at their size, so that no second copy is held.
    fn make_room(&mut self, source: &mut dyn Source) -> Result<()> {
        let mut counts = vec![0; self.model.layout.block_count()];
        for parcel in parcels(self.ranks.clone(), source, Detail::Sketch) {
            parcel?.iter().for_each(|particle| counts[self.model.layout.block_of(particle.grid_cell())] += 1);
        }
        let counts = self.ranks.reduce(&counts, |ours, theirs| ours + theirs);
        if counts.iter().sum::<usize>() > 1 << (62 - self.model.sum_bits()) {
            return Err(Error::input("the snapshot holds many times more particles than the config describes")
                .at("initial.snapshot")
                .help("give dust.particles_per_cell the value of the run that wrote it"));
        }
        let owners = Workload::foreseen(&self.model, &counts).best_owners(self.ranks.size());
        if owners != self.partition.owners {
            self.repartition(owners)?;
        }
        let mut places = self.partition.local.iter().enumerate();
        places.try_for_each(|(block_index, &number)| self.backend.reserve(block_index, counts[number]))
    }

    /// Shows this rank's share to `survey` on the way.
    fn load_particles(&mut self, source: &mut dyn Source, mut survey: impl FnMut(&[Particle])) -> Result<()> {
        parcels(self.ranks.clone(), source, Detail::Full)
            .try_for_each(|parcel| self.deliver(parcel.inspect(|it| survey(it))?))
    }

    /// Sends particles to the ranks that hold their cells. Collective.
    fn deliver(&mut self, particles: Vec<Particle>) -> Result<()> {
        let mut messages = vec![Vec::new(); self.ranks.size()];
        for particle in particles {
            let owner = self.partition.owners[self.model.layout.block_of(particle.grid_cell())];
            messages[owner].extend_from_slice(bytemuck::bytes_of(&particle));
        }
        let arriving = self.ranks.swap(&messages, None);
        drop(messages);
        self.distribute(arriving.iter().flat_map(|bytes| values_from::<Particle>(bytes)).map(Migrant::from))
    }

    /// Gives this rank's blocks the particles that lie in them.
    pub(super) fn distribute(&mut self, particles: impl Iterator<Item = Migrant>) -> Result<()> {
        let mut parcels = vec![Vec::new(); self.partition.local.len()];
        for migrant in particles {
            if let Some(block_index) =
                self.partition.block_index_of(self.model.layout.block_of(migrant.particle.grid_cell()))
            {
                parcels[block_index].push(migrant);
            }
        }
        let mut filled = parcels.iter().enumerate().filter(|(_, parcel)| !parcel.is_empty());
        filled.try_for_each(|(block_index, parcel)| self.backend.add_particles(block_index, parcel))
    }
}
