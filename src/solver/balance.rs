//! Moves blocks between ranks as the dust drifts and clumps. This changes no result.

use std::sync::Arc;

use super::ranks::values_from;
use super::{PARCEL, Simulation};
use crate::backend::{Migrant, Partition, Workload};
use crate::declaration::Field;
use crate::error::Result;
use crate::mesh::Quad;
use crate::model::Particle;

/// Blocks move only if that shortens the slowest rank's step by this factor.
const LEAST_GAIN: f64 = 1.1;
/// Steps between looks at the load.
pub const BALANCE_EVERY: u32 = 256;

impl Simulation {
    /// Collective, as are the next two.
    fn workload(&self) -> Workload<'_> {
        let mut counts = vec![0; self.model.layout.block_count()];
        self.partition.local.iter().zip(self.occupancy()).for_each(|(&number, count)| counts[number] = count);
        Workload::new(&self.model, &self.ranks.reduce(&counts, usize::max), &self.state.clock)
    }

    /// The busiest rank's work over the mean.
    #[doc(hidden)]
    pub fn imbalance(&self) -> f64 {
        self.workload().imbalance(&self.partition.owners, self.ranks.size())
    }

    pub(super) fn balance(&mut self) -> Result<()> {
        let workload = self.workload();
        let owners = workload.best_owners(self.ranks.size());
        let is_worth_it = workload.step_cost(&self.partition.owners) > LEAST_GAIN * workload.step_cost(&owners);
        if is_worth_it { self.hand_over(owners) } else { Ok(()) }
    }

    /// Gives the back end new, empty blocks, and returns the partition that it had.
    pub(super) fn repartition(&mut self, owners: Vec<usize>) -> Result<Arc<Partition>> {
        let partition = Arc::new(Partition::new(&self.model.setup, &self.model.layout, owners, self.ranks.rank()));
        self.backend.repartition(partition.clone())?;
        Ok(std::mem::replace(&mut self.partition, partition))
    }

    fn hand_over(&mut self, owners: Vec<usize>) -> Result<()> {
        self.synchronise()?;
        let (size, energy) = (self.ranks.size(), self.model.setup.energy_beside(Field::Gas));
        let (mut gas, mut dust) = (vec![Vec::new(); size], vec![Vec::new(); size]);
        for (block_index, &number) in self.partition.clone().local.iter().enumerate() {
            for field in [Field::Gas].into_iter().chain(energy) {
                gas[owners[number]].extend_from_slice(bytemuck::cast_slice(&self.backend.field(block_index, field)?));
            }
            // At the end of a cycle a particle may stand in a neighbouring block.
            for particle in self.backend.particles(block_index)? {
                dust[owners[self.model.layout.block_of(particle.grid_cell())]]
                    .extend_from_slice(bytemuck::bytes_of(&particle));
            }
        }
        let before = self.repartition(owners)?;
        gas = self.ranks.swap(&gas, None);
        // Each rank's blocks arrive in order.
        let block_bytes = self.model.layout.padded_count() * size_of::<Quad>();
        let mut unread: Vec<&[u8]> = gas.iter().map(Vec::as_slice).collect();
        for (block_index, &number) in self.partition.clone().local.iter().enumerate() {
            let message = &mut unread[before.owners[number]];
            let mut next = || values_from::<Quad>(message.split_off(..block_bytes).unwrap_or_default());
            self.backend.set_gas(block_index, &next());
            if energy.is_some() {
                self.set_energy(block_index, &next())?;
            }
        }
        drop(gas);
        dust = self.ranks.swap(&dust, None);
        for bytes in dust.iter().flat_map(|bytes| bytes.chunks(size_of::<Particle>() * PARCEL as usize)) {
            self.distribute(values_from::<Particle>(bytes).into_iter().map(Migrant::from))?;
        }
        self.backend.set_clock(&self.state.clock);
        self.restore_modules()?;
        (self.travel, self.has_census) = (f64::INFINITY, false);
        Ok(())
    }
}
