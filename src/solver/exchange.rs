//! Moves halos and particles between ranks, while the blocks that need neither work on.

use super::Simulation;
use super::ranks::values_from;
use crate::backend::{Blocks, Migrant};
use crate::error::Result;
use crate::plan::{Exchange, Gate, Kernel};

/// What a rank has sent to others, peaks and counts aside.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sent {
    pub bytes: u64,
    pub messages: u64,
}

impl Sent {
    pub(super) fn add(&mut self, messages: &[Vec<u8>]) {
        self.bytes += messages.iter().map(|message| message.len() as u64).sum::<u64>();
        self.messages += messages.iter().filter(|message| !message.is_empty()).count() as u64;
    }
}

impl Simulation {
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
        work_on(self, Blocks::Border);
        let (owners, us, routes) = (&partition.owners, partition.rank, partition.routes_of(exchange));
        let mut messages = vec![Vec::new(); ranks.size()];
        let leaving = routes.iter().filter(|route| owners[route.to] != us);
        for (route, bytes) in leaving.zip(self.backend.outgoing(exchange)?) {
            messages[owners[route.to]].extend(bytes);
        }
        let (link_bytes, mut lengths) = (self.backend.link_bytes(exchange), vec![0; ranks.size()]);
        let arriving: Vec<_> = (routes.iter().filter(|route| owners[route.from] != us))
            .map(|route| {
                let (rank, start) = (owners[route.from], lengths[owners[route.from]]);
                lengths[rank] += route.links.len() * link_bytes;
                (rank, start..lengths[rank])
            })
            .collect();
        self.sent.add(&messages);
        let received = ranks.swap_during(&messages, Some(&lengths), &mut || {
            work_on(self, Blocks::Inner);
            self.backend.flush();
        });
        let pieces: Vec<&[u8]> = arriving.into_iter().map(|(rank, range)| &received[rank][range]).collect();
        self.backend.incoming(exchange, &pieces);
        self.backend.receive(gate, exchange);
        Ok(())
    }

    pub(super) fn migrate(&mut self) -> Result<()> {
        let leaving = self.backend.migrate()?;
        if self.ranks.size() == 1 {
            return Ok(());
        }
        let mut messages = vec![Vec::new(); self.ranks.size()];
        for migrant in &leaving {
            let owner = self.partition.owners[self.model.layout.block_of(migrant.particle.grid_cell())];
            messages[owner].extend_from_slice(bytemuck::bytes_of(migrant));
        }
        self.sent.add(&messages);
        let arriving = self.ranks.swap(&messages, None);
        self.distribute(arriving.iter().flat_map(|bytes| values_from::<Migrant>(bytes)))
    }
}
