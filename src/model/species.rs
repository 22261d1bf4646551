//! The constants of each dust species.

use super::Background;
use crate::setup::Setup;

/// What the background contributes to a particle's acceleration, cancelled here in f64.
#[derive(Clone, Copy, Debug)]
pub struct SpeciesConstants {
    pub drift: [f64; 3],
    /// The gas's drift less the species'.
    pub slip: [f64; 3],
    /// The frame's force on a particle that moves at the drift.
    pub force: [f64; 3],
    /// The drag rate if that is constant, else zero.
    pub drag_rate: f64,
    /// `force + drag_rate * slip`: zero in drift equilibrium.
    pub imbalance: [f64; 3],
    /// 1 with feedback, 0 for test particles.
    pub feedback: f64,
}

impl SpeciesConstants {
    pub const COUNT: usize = 14;

    /// The drift, slip, force and imbalance, then the drag rate and the feedback.
    #[inline(always)]
    pub fn as_array(&self) -> [f64; Self::COUNT] {
        let mut values = [0.0; Self::COUNT];
        values[..12].copy_from_slice([self.drift, self.slip, self.force, self.imbalance].as_flattened());
        (values[12], values[13]) = (self.drag_rate, self.feedback);
        values
    }

    pub fn new(setup: &Setup, background: &Background, s: usize) -> Self {
        let drift = background.dust_drift[s];
        let slip: [f64; 3] = std::array::from_fn(|a| background.gas_drift[a] - drift[a]);
        let [from_y, from_x] = setup.dust_coriolis();
        let force = [from_y * drift[1], from_x * drift[0], 0.0];
        let drag_rate = setup.species[s].drag_rate.constant().unwrap_or(0.0);
        Self {
            drift,
            slip,
            force,
            drag_rate,
            imbalance: std::array::from_fn(|a| force[a] + drag_rate * slip[a]),
            feedback: f64::from(u8::from(setup.species[s].feedback)),
        }
    }
}

impl Setup {
    /// The frame's force on a particle's velocity v is (a v_y, b v_x). Without orbital advection the shear's part of b
    /// acts during the drift, as in the paper's standard box.
    #[inline(always)]
    pub(crate) fn dust_coriolis(&self) -> [f64; 2] {
        self.shearing_box.map_or([0.0; 2], |frame| {
            let q = if self.scheme.orbital_advection { frame.q } else { 0.0 };
            [2.0 * frame.omega, (q - 2.0) * frame.omega]
        })
    }
}
