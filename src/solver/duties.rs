//! The four duties of a back end. Whatever does them all is a [`Backend`], where each method is described.

use std::sync::Arc;

use super::{
    Backend, Blocks, Counters, Exchange, Field, GasAccount, Gate, Kernel, KernelChoice, Losses, Migrant, Partition,
    Pass, Tally,
};
use crate::error::Result;
use crate::state::{Clock, Particle, Quad};

macro_rules! duties {
    ($($(#[$about:meta])* $duty:ident {
        $(tells $told:ident($($key:ident: $key_type:ty),*) -> $answer:ty;)*
        $(does $done:ident($($argument:ident: $kind:ty),*) $(-> $result:ty)?;)*
    })*) => {
        $($(#[$about])* pub(crate) trait $duty {
            $(fn $told(&self, $($key: $key_type),*) -> $answer;)*
            $(fn $done(&mut self, $($argument: $kind),*) $(-> $result)?;)*
        })*

        impl<T: Send $(+ $duty)*> Backend for T {
            $($(fn $told(&self, $($key: $key_type),*) -> $answer { $duty::$told(self, $($key),*) })*
            $(fn $done(&mut self, $($argument: $kind),*) $(-> $result)? { $duty::$done(self, $($argument),*) })*)*
        }
    };
}

duties! {
    /// Holds the fields and the clock, and runs kernels.
    Stepping {
        tells is_stepwise() -> bool;
        tells counters() -> Option<Counters>;
        tells kernel_choice() -> Option<KernelChoice>;
        does choose_kernels(choice: &KernelChoice);
        does advance_clock();
        does clock() -> Result<Clock>;
        does set_clock(clock: &Clock);
        does run(gate: Gate, kernel: Kernel, blocks: Blocks);
        does pass(gate: Gate, pass: Pass);
        does flush();
        does repartition(partition: Arc<Partition>) -> Result<()>;
        does set_gas(block: usize, gas: &[Quad]);
        does field(block: usize, field: Field) -> Result<Vec<Quad>>;
        does set_field(block: usize, field: Field, values: &[Quad]) -> Result<()>;
        does set_list(list: usize, values: &[f64]);
        does scratch() -> Result<Vec<[f64; 2]>>;
        does set_scratch(values: &[[f64; 2]]);
        does profile(is_on: bool) -> Result<Vec<(String, f64)>>;
    }

    /// Carries values between blocks.
    Halos {
        tells link_bytes(exchange: Exchange) -> usize;
        does send(gate: Gate, exchange: Exchange, blocks: Blocks);
        does outgoing(exchange: Exchange) -> Result<Vec<Vec<u8>>>;
        does incoming(exchange: Exchange, messages: &[&[u8]]);
        does receive(gate: Gate, exchange: Exchange);
    }

    /// Keeps the particles.
    Carrying {
        tells sort_distance() -> f64;
        tells is_stalled() -> bool;
        tells occupancy(block: usize) -> usize;
        does count_only(species: Option<usize>);
        does set_tracks(ids: &[u64]);
        does sort();
        does migrate() -> Result<Vec<Migrant>>;
        does reserve(block: usize, count: usize) -> Result<()>;
        does add_particles(block: usize, particles: &[Migrant]) -> Result<()>;
        does particles(block: usize) -> Result<Vec<Particle>>;
        does tracked() -> Result<Vec<Particle>>;
        does take_losses() -> Result<Losses>;
    }

    /// Sums over cells and particles.
    Reductions {
        does extremes(tally: &Tally) -> Result<Vec<[f64; 2]>>;
        does sums(tally: &Tally, exponents: &[i32]) -> Result<Vec<i64>>;
        does set_account(account: &GasAccount);
        does account() -> Result<GasAccount>;
    }
}
