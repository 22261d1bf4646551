//! The device's exchanges.

use super::Shaders;
use crate::backend::gpu::buffers::SUM_BYTES;
use crate::backend::gpu::halo::mail_slots;
use crate::backend::gpu::operation::Operation;
use crate::backend::partition::Blocks;
use crate::backend::traits::Halos;
use crate::error::Result;
use crate::plan::{Exchange, Gate};

impl Shaders {
    /// The byte ranges in the mail of the routes that start on another rank, or else of those that end on one.
    fn remote_mail(&self, exchange: Exchange, is_arriving: bool) -> Vec<(usize, usize)> {
        let (routes, bytes) = (self.partition.routes_of(exchange), self.link_bytes(exchange));
        let remote = routes.iter().zip(mail_slots(routes));
        let remote = remote.filter(|(route, _)| {
            self.partition.block_index_of(if is_arriving { route.from } else { route.to }).is_none()
        });
        remote.map(|(_, slots)| (slots.start * bytes, slots.len() * bytes)).collect()
    }
}

impl Halos for Shaders {
    fn send(&mut self, gate: Gate, exchange: Exchange, blocks: Blocks) {
        self.dispatch_on(blocks, gate, Operation::Send(exchange));
    }

    fn outgoing(&mut self, exchange: Exchange) -> Result<Vec<Vec<u8>>> {
        let ranges: Vec<_> = self
            .remote_mail(exchange, false)
            .into_iter()
            .map(|(start, length)| (&self.shared.mail, start, length))
            .collect();
        let bytes = self.queue.read(&ranges)?;
        let mut rest = &bytes[..];
        Ok(ranges.iter().map(|range| rest.split_off(..range.2).unwrap_or_default().to_vec()).collect())
    }

    fn incoming(&mut self, exchange: Exchange, messages: &[&[u8]]) {
        for ((start, _), bytes) in self.remote_mail(exchange, true).into_iter().zip(messages) {
            self.queue.write(&self.shared.mail, start, bytes);
        }
    }

    fn link_bytes(&self, exchange: Exchange) -> usize {
        if matches!(exchange, Exchange::Fill { .. }) { self.codec.quad_bytes() } else { SUM_BYTES }
    }

    fn receive(&mut self, gate: Gate, exchange: Exchange) {
        self.dispatch_all(gate, Operation::Receive(exchange));
    }
}
