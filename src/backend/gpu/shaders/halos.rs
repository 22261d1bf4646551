//! The device's exchanges.

use super::Shaders;
use crate::backend::depth::Depth;
use crate::backend::gpu::buffers::SUM_BYTES;
use crate::backend::gpu::halo::mail_slots;
use crate::backend::gpu::operation::Operation;
use crate::backend::partition::Blocks;
use crate::backend::traits::Halos;
use crate::error::Result;
use crate::plan::{Exchange, Gate};

impl Halos for Shaders {
    fn send(&mut self, gate: Gate, exchange: Exchange, blocks: Blocks) {
        self.dispatch_on(blocks, gate, Operation::Send(exchange));
    }

    fn request_mail(&mut self, exchange: Exchange, depth: Depth) {
        let (slots, bytes) = (mail_slots(self.partition.routes_of(exchange)), self.link_bytes(exchange));
        let ranges: Vec<_> = (self.partition.leaving(exchange).iter())
            .map(|crossing| (&self.shared.mail, slots[crossing.route].start * bytes, crossing.links(depth) * bytes))
            .collect();
        self.requested = Some(self.queue.request(&ranges));
    }

    fn outgoing(&mut self, exchange: Exchange, depth: Depth, messages: &mut [Vec<u8>]) -> Result<()> {
        let (requested, link_bytes) = (self.requested.take(), self.link_bytes(exchange));
        let bytes = requested.map_or(Ok(Vec::new()), |request| self.queue.collect(request))?;
        let mut rest = &bytes[..];
        for crossing in self.partition.leaving(exchange) {
            messages[crossing.rank]
                .extend_from_slice(rest.split_off(..crossing.links(depth) * link_bytes).unwrap_or_default());
        }
        Ok(())
    }

    fn incoming(&mut self, exchange: Exchange, messages: &[&[u8]]) {
        let (slots, link_bytes) = (mail_slots(self.partition.routes_of(exchange)), self.link_bytes(exchange));
        for (crossing, bytes) in self.partition.arriving(exchange).iter().zip(messages) {
            self.queue.write(&self.shared.mail, slots[crossing.route].start * link_bytes, bytes);
        }
    }

    fn link_bytes(&self, exchange: Exchange) -> usize {
        if matches!(exchange, Exchange::Fill { .. }) { self.codec.quad_bytes() } else { SUM_BYTES }
    }

    fn receive(&mut self, gate: Gate, exchange: Exchange) {
        self.dispatch_all(gate, Operation::Receive(exchange));
    }
}
