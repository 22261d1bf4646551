//! The shares of a change that the drag passes on within a cycle.

use bytemuck::{Pod, Zeroable};

use super::rows::{Pass, Row, each_pack};
use crate::config::Pusher;
use crate::cpu::lanes::*;

/// For z = step / stopping time, a constant acceleration a changes the velocity by `phi` a step, and a change of the
/// gas's velocity spread over the step changes it by `beta` of that.
#[derive(Clone, Copy)]
pub struct Relaxation<S: Simd> {
    pub phi: Lanes<S>,
    pub beta: Lanes<S>,
    /// beta / z, which tends to 1/2.
    pub lag: Lanes<S>,
}

impl<S: Simd> Relaxation<S> {
    /// phi = (1 - exp(-z)) / z and beta = 1 - phi, by their series where those would cancel.
    #[inline(always)]
    pub fn exponential(z: Lanes<S>) -> Self {
        unit!(z.simd => {
            // In pairs of terms, which shortens the chain of dependent operations.
            let mut lag = splat(z.simd, 0.0);
            for [even, odd] in
                [[3_628_800.0, 39_916_800.0], [40320.0, 362_880.0], [720.0, 5040.0], [24.0, 120.0], [2.0, 6.0]]
            {
                lag = (1.0 / even - z * (1.0 / odd)) + z * z * lag;
            }
            let mut phi = 1.0 - z * lag;
            let is_large = z.simd_gt(0.125);
            if is_large.any_true() {
                phi = is_large.select(-each(-z, f64::exp_m1) / z, phi);
                lag = is_large.select((1.0 - phi) / z, lag);
            }
            Self { phi, beta: z * lag, lag }
        })
    }

    /// For a particle among dust of this K / rho. The slip of both fluids relaxes by Z = z + dust-to-gas ratio × z, and
    /// is taken at the share theta of the step that makes this exact. Without dust it is [`Relaxation::exponential`].
    #[inline(always)]
    pub fn fitted(z: Lanes<S>, heaviness: Lanes<S>) -> Self {
        let both = Self::exponential(z + heaviness / Self::exponential(z).lag);
        let theta = both.lag / both.phi;
        let phi = 1.0 / (1.0 + theta * z);
        Self { phi, beta: theta * z * phi, lag: theta * phi }
    }

    /// The same for the trapezoidal rule.
    #[inline(always)]
    pub fn semi_implicit(z: Lanes<S>) -> Self {
        let phi = 1.0 / (1.0 + z * 0.5);
        Self { phi, beta: z * phi * 0.5, lag: phi * 0.5 }
    }
}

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
