//! Moves halos, peaks and particles between ranks, while the device has other work.

use std::ops::Range;

use super::Simulation;
use super::ranks::values_from;
use crate::backend::{Blocks, Depth, Migrant};
use crate::error::Result;
use crate::plan::{Exchange, Gate, Kernel, Peaks};

impl Simulation {
    /// Fetches what the back end has been asked for, and trades it. A GPU is given the `work` first, and does it while
    /// the host waits for both. The twin does it while the messages travel.
    fn overlap<T, R>(
        &mut self,
        work: impl Fn(&mut Self),
        fetch: impl FnOnce(&mut Self) -> Result<T>,
        trade: impl FnOnce(T, &mut dyn FnMut()) -> R,
    ) -> Result<R> {
        let is_queued = self.backend.counters().is_some();
        if is_queued {
            work(self);
            self.backend.flush();
        }
        let ours = fetch(self)?;
        Ok(trade(ours, &mut || {
            if !is_queued {
                work(self);
            }
        }))
    }

    /// Runs the kernel that comes before an exchange, if one is given, and then the exchange. The blocks that border
    /// another rank go first, and their messages travel while the others work.
    pub(super) fn exchange(&mut self, gate: Gate, kernel: Option<Kernel>, exchange: Exchange) -> Result<()> {
        let work_on = |simulation: &mut Self, blocks: Blocks| {
            kernel.inspect(|&kernel| simulation.backend.run(gate, kernel, blocks));
            simulation.backend.send(gate, exchange, blocks);
        };
        let (partition, ranks) = (self.partition.clone(), self.ranks.clone());
        if ranks.size() == 1 {
            work_on(self, Blocks::All);
            self.backend.receive(gate, exchange);
            return Ok(());
        }
        let (depth, link_bytes) = (Depth::of_exchange(&self.model, gate, exchange), self.backend.link_bytes(exchange));
        let mut lengths = vec![0; ranks.size()];
        let arriving: Vec<(usize, Range<usize>)> = (partition.arriving(exchange).iter())
            .map(|crossing| {
                let start = lengths[crossing.rank];
                lengths[crossing.rank] += crossing.links(depth) * link_bytes;
                (crossing.rank, start..lengths[crossing.rank])
            })
            .collect();

        work_on(self, Blocks::Border);
        self.backend.request_mail(exchange, depth);
        let mut messages = vec![Vec::new(); ranks.size()];
        let fetch =
            |simulation: &mut Self| simulation.backend.outgoing(exchange, depth, &mut messages).map(|()| messages);
        let trade = |messages: Vec<Vec<u8>>, work: &mut dyn FnMut()| match kernel {
            Some(_) if partition.has_inner_blocks() => ranks.swap_during(&messages, Some(&lengths), work),
            _ => {
                work();
                ranks.swap(&messages, Some(&lengths))
            }
        };
        let received = self.overlap(|simulation| work_on(simulation, Blocks::Inner), fetch, trade)?;
        let pieces: Vec<&[u8]> = arriving.into_iter().map(|(rank, range)| &received[rank][range]).collect();
        self.backend.incoming(exchange, &pieces);
        self.backend.receive(gate, exchange);
        Ok(())
    }

    pub(super) fn shared(&self, peaks: Peaks) -> Peaks {
        peaks_from(&self.ranks.largest(&peaks.as_words(), None))
    }

    /// Gives each rank the peaks of all, and returns them. Meanwhile it runs kernels that neither read nor raise any.
    pub(super) fn share_peaks(&mut self, meanwhile: &[Kernel]) -> Result<Peaks> {
        let ranks = self.ranks.clone();
        self.backend.request_clock();
        let clock = self.overlap(
            |simulation| meanwhile.iter().for_each(|&kernel| simulation.backend.run(Gate::Open, kernel, Blocks::All)),
            |simulation| simulation.backend.clock(),
            |mut clock, work| {
                clock.peaks =
                    peaks_from(&ranks.largest(&clock.peaks.as_words(), (!meanwhile.is_empty()).then_some(work)));
                clock
            },
        )?;
        self.backend.set_clock(&clock);
        Ok(clock.peaks)
    }

    pub(super) fn migrate(&mut self) -> Result<()> {
        let leaving = self.backend.migrate()?;
        if self.ranks.size() == 1 {
            return Ok(());
        }
        let (mut messages, neighbours) = (vec![Vec::new(); self.ranks.size()], &self.partition.neighbours);
        for migrant in &leaving {
            let cell = migrant.particle.grid_cell();
            let owner = self.partition.owners[self.model.layout.block_of(cell)];
            if neighbours.contains(&owner) {
                messages[owner].extend_from_slice(bytemuck::bytes_of(migrant));
            } else {
                let mut clock = self.backend.clock()?;
                clock.peaks.reach_fault = self.model.setup.grid.fault_code(cell);
                self.backend.set_clock(&clock);
            }
        }
        let arriving = self.ranks.swap_with(neighbours, &messages);
        self.distribute(arriving.iter().flat_map(|bytes| values_from::<Migrant>(bytes)))
    }
}

fn peaks_from(words: &[u32]) -> Peaks {
    Peaks::from_words(&std::array::from_fn(|k| words[k]))
}
