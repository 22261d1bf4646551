//! Fluxes through a face, per unit of background density, less the background's own.
//!
//! States are (density deviation, normal velocity, two transverse velocities).

use crate::backend::cpu::lanes::*;
use crate::setup::Riemann;

/// The HLL or HLLC flux of isothermal gas. `advection` is the background's speed through the face, and `rise` the
/// change of the normal velocity between the cells on its two sides.
#[inline(always)]
pub fn riemann_flux<S: Simd>(
    method: Riemann,
    mut left: Vec4<S>,
    mut right: Vec4<S>,
    rise: Lanes<S>,
    advection: Lanes<S>,
    sound: Lanes<S>,
) -> Vec4<S> {
    if method == Riemann::LowMach {
        let removed = removed_jump(left, right, rise, advection, sound);
        left[1] += removed;
        right[1] -= removed;
    }
    let (left_speed, right_speed) = (advection + left[1], advection + right[1]);
    let slowest = (left_speed.min(right_speed) - sound).min(0.0);
    let fastest = (left_speed.max(right_speed) + sound).max(0.0);
    let inverse = 1.0 / (fastest - slowest);
    let (left_share, right_share) = (fastest * inverse, -slowest * inverse);

    // HLL: each side's share of (flux - wave speed * state).
    let (from_left, from_right) = (left_share * (left_speed - slowest), right_share * (right_speed - fastest));
    let (left_mass, right_mass) = (from_left * (1.0 + left[0]), from_right * (1.0 + right[0]));
    let mass = left_share * left[1] + right_share * right[1] + (from_left * left[0] + from_right * right[0]);
    let mut momentum = left.vector() * left_mass + right.vector() * right_mass;
    momentum[0] += sound * sound * (left_share * left[0] + right_share * right[0]);
    if method != Riemann::Hll {
        // HLLC: the transverse velocities ride on the mass flux.
        let whole = mass + advection;
        for k in 1..3 {
            momentum[k] = whole.max(0.0) * left[k + 1] + whole.min(0.0) * right[k + 1];
        }
    }
    Vec4::new(mass, momentum)
}

/// What each side gives up of the jump in normal velocity, which Thornber et al. (2008) scale by the Mach number. A
/// jump in density counts too, so that shocks keep their dissipation, and so does a zigzag, whose jump nears its rise.
#[inline(always)]
pub fn removed_jump<S: Simd>(
    left: Vec4<S>,
    right: Vec4<S>,
    rise: Lanes<S>,
    advection: Lanes<S>,
    sound: Lanes<S>,
) -> Lanes<S> {
    let speed = (advection + left[1]).abs().max((advection + right[1]).abs());
    let jump = (right[0] - left[0]).abs() / (1.0 + left[0].min(right[0]));
    let gap = (right[1] - left[1]).abs() * 3.0;
    let zigzag = gap / rise.abs().max(gap).max(1e-30);
    let kept = (speed / sound + jump * 4.0).min(1.0).max(zigzag * zigzag).max(0.02);
    (right[1] - left[1]) * (0.5 - kept * 0.5)
}
