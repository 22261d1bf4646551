//! The shares of a change that the drag passes on within a cycle.

use bytemuck::{Pod, Zeroable};

use super::rows::{Pass, Row, each_pack};
use crate::backend::cpu::base::functions::Relaxation;
use crate::backend::cpu::lanes::*;
use crate::setup::Pusher;

/// A batch's drag over the cycle.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Relaxations {
    /// 1 / stopping time.
    pub rate: Row,
    pub phi: Row,
    pub beta: Row,
    /// How long after the midpoint the gas is read.
    pub lead: Row,
}

impl Relaxations {
    /// The value of each row at one rate.
    pub fn at_rate<S: Simd>(pass: &Pass<S>, rate: f64) -> [f64; 4] {
        let (pass, mut rows) = (Pass { count: 1, ..*pass }, Self { rate: Row::all(rate), ..Self::zeroed() });
        rows.find_lead(&pass);
        rows.find_shares(&pass);
        [rate, rows.phi[0], rows.beta[0], rows.lead[0]]
    }

    /// Finds phi and beta from the rate.
    pub fn find_shares<S: Simd>(&mut self, pass: &Pass<S>) {
        let (span, pusher) = (pass.context.clock.span, pass.context.model.setup.scheme.pusher);
        each_pack!(pass, p => {
            let z = self.rate.get(p) * span;
            let shares = match pusher {
                Pusher::Exponential => Relaxation::exponential(z),
                Pusher::SemiImplicit => Relaxation::semi_implicit(z),
            };
            self.phi.set(p, shares.phi);
            self.beta.set(p, shares.beta);
        });
    }

    /// Finds all from the rate, for particles among heavy dust.
    pub fn fit<S: Simd>(&mut self, pass: &Pass<S>, heaviness: &Row) {
        let span = pass.context.clock.span;
        each_pack!(pass, p => {
            let shares = Relaxation::fitted(self.rate.get(p) * span, heaviness.get(p));
            self.phi.set(p, shares.phi);
            self.beta.set(p, shares.beta);
            self.lead.set(p, (shares.lag / shares.phi - 0.5) * span);
        });
    }

    pub fn find_lead<S: Simd>(&mut self, pass: &Pass<S>) {
        let span = pass.context.clock.span;
        each_pack!(pass, p => {
            let shares = Relaxation::exponential(self.rate.get(p) * span);
            self.lead.set(p, (shares.lag / shares.phi - 0.5) * span);
        });
    }
}
