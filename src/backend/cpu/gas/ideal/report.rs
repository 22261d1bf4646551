//! Reports an ideal gas's Courant rate, or a cell that is no longer physical.

use super::state::Thermal;
use crate::backend::cpu::gas::courant::courant_rate;
use crate::backend::cpu::lanes::*;
use crate::plan::Peaks;

impl<S: Simd> Thermal<'_, S> {
    /// Raises the peaks for the first `count` cells.
    #[inline(always)]
    pub fn report_ideal(&self, count: usize, gas: Vec4<S>, energy: Lanes<S>, peaks: &mut Peaks) {
        let (pressure, is_real) = (self.pressure_of(gas, energy), first(energy.simd, count));
        let is_finite = (gas[0] + gas[1] + gas[2] + gas[3] + pressure).is_finite();
        let is_broken = is_real & !(is_finite & gas[0].simd_gt(-1.0) & pressure.simd_gt(-1.0));
        if is_broken.any_true() {
            peaks.gas_fault = self.context.fault_code::<S>(self.cell, is_broken);
        }
        let sound = self.isothermal_sound(gas[0], pressure) * self.ideal.gamma.sqrt();
        let rate = only(is_real & !is_broken, courant_rate(self.context, self.cell, gas, sound));
        peaks.gas_rate = peaks.gas_rate.max(rate.reduce_max() as f32);
    }
}
