//! The particles that a run follows in tracks.csv: listed by id, or chosen by `output.track_where`.

use serde::{Deserialize, Serialize};

use super::Simulation;
use crate::error::Result;
use crate::formula::Program;
use crate::model::{Particle, hash};

const INPUTS: [&str; 9] = ["x1", "x2", "x3", "v1", "v2", "v3", "species", "rho", "rho_dust"];

/// A checkpoint keeps it, so that only a change of the keys makes a new one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Selection {
    keys: String,
    /// In rising order.
    pub ids: Vec<u64>,
}

impl Simulation {
    /// A fair sample of those that meet the condition now. Collective.
    pub(super) fn choose_tracks(&mut self) -> Result<()> {
        let model = self.model.clone();
        let (count, condition) = (model.setup.output.track_count, &model.setup.output.track_where);
        let keys = format!("{count} of {condition:?}");
        self.state.selection.take_if(|selection| selection.keys != keys);
        let Some(condition) = condition.as_ref().filter(|_| self.state.selection.is_none()) else { return Ok(()) };
        let (program, mut ids) = (Program::new(std::slice::from_ref(condition), &INPUTS), Vec::new());
        let sample = |mut ids: Vec<u64>| {
            ids.sort_by_cached_key(|&id| (hash(&[id as u32, (id >> 32) as u32]), id));
            ids.truncate(count);
            ids
        };
        self.take_census()?;
        let mut densities = Vec::new();
        for (block_index, block) in self.blocks().into_iter().enumerate() {
            let cells = block.cells().map(|local| model.setup.grid.cell_number(block.global(local)) as f64);
            densities
                .extend(cells.zip(self.cells(block_index)?).map(|(number, cell)| [number, cell.gas[0], cell.dust[0]]));
        }
        // A particle may have just left its block, and its cell be another rank's.
        let is_felt = condition.uses("rho") || condition.uses("rho_dust");
        let mut densities = self.ranks.gather_values(if is_felt { &densities } else { &[] }).concat();
        densities.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        for block_index in 0..self.partition.local.len() {
            let is_chosen = |particle: &Particle| {
                let (x, v) = model.observe(particle, &self.state.clock);
                let cell = std::array::from_fn(|a| {
                    (model.setup.grid.axes[a].index(x[a]).floor() as i64)
                        .clamp(0, model.setup.grid.axes[a].cells as i64 - 1)
                });
                let [_, gas, dust] = densities.get(model.setup.grid.cell_number(cell)).copied().unwrap_or_default();
                let mut holds = [0.0];
                program.evaluate(&[&x[..], &v, &[particle.species.into(), gas, dust]].concat(), &mut holds);
                holds[0].abs() > 0.0
            };
            let particles = self.backend.particles(block_index)?;
            ids = sample(particles.iter().filter(|particle| is_chosen(particle)).map(|it| it.id).chain(ids).collect());
        }
        let mut ids = sample(self.ranks.gather_values(&ids).concat());
        ids.sort_unstable();
        self.state.selection = Some(Selection { keys, ids });
        Ok(())
    }

    pub(crate) fn tracked_ids(&self) -> &[u64] {
        self.state.selection.as_ref().map_or(&self.model.setup.output.tracks, |selection| &selection.ids)
    }

    /// The particles that the config tracks, from all ranks, in order of id. Collective.
    pub(crate) fn tracked(&mut self) -> Result<Vec<Particle>> {
        self.synchronise()?;
        self.state.selection.as_ref().inspect(|selection| self.backend.set_tracks(&selection.ids));
        let is_tracking = self.model.setup.has_dust() && !self.tracked_ids().is_empty();
        let ours = if is_tracking { self.backend.tracked()? } else { Vec::new() };
        let mut all = self.ranks.gather_values(&ours).concat();
        all.sort_unstable_by_key(|particle| particle.id);
        Ok(all)
    }
}
