//! A shock tube and sound waves in an ideal gas.

use num_complex::Complex64;

use super::bisection::bisect;

/// Gas at rest on either side of x = 0, with the higher pressure on the left (Toro 2009, chapter 4).
#[derive(Clone, Copy)]
pub struct IdealTube {
    pub gamma: f64,
    /// The density and the pressure.
    pub left: [f64; 2],
    pub right: [f64; 2],
}

impl IdealTube {
    /// The density, velocity and pressure at x / t.
    pub fn at(&self, speed: f64) -> [f64; 3] {
        let Self { gamma, left: [dense, high], right: [thin, low] } = *self;
        let (sound, mu) = ((gamma * high / dense).sqrt(), (gamma - 1.0) / (gamma + 1.0));
        // The velocity behind the rarefaction, and behind the shock, at a pressure.
        let expanded = |p: f64| 2.0 * sound / (gamma - 1.0) * (1.0 - (p / high).powf((gamma - 1.0) / (2.0 * gamma)));
        let shocked = |p: f64| (p - low) * ((1.0 - mu) / (thin * (p + mu * low))).sqrt();
        let pressure = bisect(|p| shocked(p) - expanded(p), [low, high]);
        let (contact, squeezed) = (shocked(pressure), thin * (pressure + mu * low) / (low + mu * pressure));
        if speed > contact * squeezed / (squeezed - thin) {
            return [thin, 0.0, low];
        } else if speed > contact {
            return [squeezed, contact, pressure];
        }
        let velocity = ((1.0 - mu) * (sound + speed)).clamp(0.0, contact);
        let density = dense * (1.0 - (gamma - 1.0) / 2.0 * velocity / sound).powf(2.0 / (gamma - 1.0));
        [density, velocity, high * (density / dense).powf(gamma)]
    }
}

/// The frequency of a wave exp(i k x - i w t), over k cs, in gas that cools in this time, in units of 1 / (k cs):
/// w² = (1 - i gamma w t) / (1 - i w t).
pub fn cooled_frequency(gamma: f64, cooling_time: f64) -> Complex64 {
    let next = |w: Complex64| {
        let lag = Complex64::I * w * cooling_time;
        ((1.0 - gamma * lag) / (1.0 - lag)).sqrt()
    };
    (0..200).fold(Complex64::ONE, |w, _| next(w))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sods_tube_has_toros_values() {
        let tube = IdealTube { gamma: 1.4, left: [1.0, 1.0], right: [0.125, 0.1] };
        let known = [(-1.2, [1.0, 0.0, 1.0]), (0.5, [0.42632, 0.92745, 0.30313]), (1.75, [0.26557, 0.92745, 0.30313])];
        for (speed, state) in known.into_iter().chain([(1.753, [0.125, 0.0, 0.1])]) {
            assert!(tube.at(speed).iter().zip(state).all(|(ours, theirs)| (ours - theirs).abs() < 1e-5), "{speed}");
        }
    }

    #[test]
    fn cooling_damps_sound_as_its_two_limits_say() {
        let (fast, slow) = (cooled_frequency(1.4, 1e-4), cooled_frequency(1.4, 1e4));
        assert!((fast.re - 1.0).abs() < 1e-7 && (fast.im / -0.2e-4 - 1.0).abs() < 1e-6);
        assert!((slow.re - 1.4_f64.sqrt()).abs() < 1e-7 && (slow.im * 1.4 / -0.2e-4 - 1.0).abs() < 1e-6);
    }
}
