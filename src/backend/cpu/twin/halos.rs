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

    fn outgoing(&mut self, exchange: Exchange) -> Result<Vec<Vec<u8>>> {
        let routes = self.crew.partition.routes_of(exchange).iter().enumerate();
        let leaving = routes.filter(|(_, route)| self.crew.partition.block_index_of(route.to).is_none());
        Ok(leaving
            .map(|(number, _)| bytemuck::cast_slice(&self.posts[exchange.kind()].open(number)).to_vec())
            .collect())
    }

    fn incoming(&mut self, exchange: Exchange, messages: &[&[u8]]) {
        let routes = self.crew.partition.routes_of(exchange).iter().enumerate();
        for ((number, _), bytes) in
            routes.filter(|(_, route)| self.crew.partition.block_index_of(route.from).is_none()).zip(messages)
        {
            *self.posts[exchange.kind()].open(number) =
                bytes.chunks_exact(size_of::<Letter>()).map(bytemuck::pod_read_unaligned).collect();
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
