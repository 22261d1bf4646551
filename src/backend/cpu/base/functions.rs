//! The factors by which a linear relaxation, such as drag or damping, is integrated over a step.

use crate::backend::cpu::lanes::*;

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

    /// The relaxation of a particle among dust of this K / rho. The slip of both fluids relaxes by Z = z + dust-to-gas
    /// ratio × z, and is taken at the share theta of the step that makes this exact. Without dust it is
    /// [`Relaxation::exponential`].
    #[inline(always)]
    pub fn fitted(z: Lanes<S>, heaviness: Lanes<S>) -> Self {
        let both = Self::exponential(z + heaviness / Self::exponential(z).lag);
        let theta = both.lag / both.phi;
        let phi = 1.0 / (1.0 + theta * z);
        Self { phi, beta: theta * z * phi, lag: theta * phi }
    }

    /// The relaxation by the trapezoidal rule: phi = 1 / (1 + z / 2).
    #[inline(always)]
    pub fn semi_implicit(z: Lanes<S>) -> Self {
        let phi = 1.0 / (1.0 + z * 0.5);
        Self { phi, beta: z * phi * 0.5, lag: phi * 0.5 }
    }
}
