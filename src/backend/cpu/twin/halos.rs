//! The twin's exchanges.

use std::time::Instant;

use super::Twin;
use crate::backend::cpu::grid::halo;
use crate::backend::cpu::grid::halo::Letter;
use crate::backend::depth::Depth;
use crate::backend::partition::Blocks;
use crate::backend::traits::Halos;
use crate::error::Result;
use crate::plan::{Exchange, Gate};

impl Halos for Twin {
    fn send(&mut self, gate: Gate, exchange: Exchange, blocks: Blocks) {
        let (started, partition) = (Instant::now(), self.crew.partition.clone());
        let depth = Depth::of_exchange(&self.crew.model, gate, exchange);
        let (post, routes) = (&self.posts[exchange.kind()], partition.routes_of(exchange));
        self.crew.each_block(blocks, |context, parts| {
            for &route in &post.routes[parts.block_index][0] {
                halo::send(
                    context,
                    (parts.fields, parts.sums),
                    exchange,
                    (&routes[route].links, &post.fills[route][depth as usize]),
                    &mut post.open(route),
                );
            }
        });
        self.record("halo", started);
    }

    fn request_mail(&mut self, _: Exchange, _: Depth) {}

    fn outgoing(&mut self, exchange: Exchange, depth: Depth, messages: &mut [Vec<u8>]) -> Result<()> {
        for crossing in self.crew.partition.leaving(exchange) {
            let letters = self.posts[exchange.kind()].open(crossing.route);
            messages[crossing.rank].extend_from_slice(bytemuck::cast_slice(&letters[..crossing.links(depth)]));
        }
        Ok(())
    }

    fn incoming(&mut self, exchange: Exchange, messages: &[&[u8]]) {
        for (crossing, bytes) in self.crew.partition.arriving(exchange).iter().zip(messages) {
            let mut letters = self.posts[exchange.kind()].open(crossing.route);
            letters.resize(crossing.links(Depth::Whole), Letter::default());
            bytemuck::cast_slice_mut(&mut letters)[..bytes.len()].copy_from_slice(bytes);
        }
    }

    fn link_bytes(&self, _: Exchange) -> usize {
        size_of::<Letter>()
    }

    fn receive(&mut self, gate: Gate, exchange: Exchange) {
        let (started, partition) = (Instant::now(), self.crew.partition.clone());
        let depth = Depth::of_exchange(&self.crew.model, gate, exchange);
        let (post, routes) = (&self.posts[exchange.kind()], partition.routes_of(exchange));
        self.crew.each_block(Blocks::All, |context, parts| {
            for &route in &post.routes[parts.block_index][1] {
                halo::receive(
                    context,
                    (parts.fields, parts.sums),
                    exchange,
                    (&routes[route].links, &post.fills[route][depth as usize]),
                    &post.open(route),
                );
            }
        });
        self.record("halo", started);
    }
}
