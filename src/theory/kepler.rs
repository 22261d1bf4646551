//! A bound orbit around a point mass, in any plane, from Kepler's equation.

use std::array::from_fn;

use super::bisection::bisect;
use crate::error::{Error, Result};

/// Cartesian components.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct KeplerState {
    pub position: [f64; 3],
    pub velocity: [f64; 3],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct KeplerOrbit {
    gm: f64,
    semi_major_axis: f64,
    start: KeplerState,
}

impl KeplerOrbit {
    /// The orbit through a Cartesian position and velocity at t = 0.
    pub fn new(gm: f64, position: [f64; 3], velocity: [f64; 3]) -> Result<Self> {
        let semi_major_axis = 1.0 / (2.0 / dot(position, position).sqrt() - dot(velocity, velocity) / gm);
        if !(gm > 0.0 && semi_major_axis > 0.0 && semi_major_axis.is_finite()) {
            return Err(Error::input("the orbit is not bound").help("start off the centre, below the escape speed"));
        }
        Ok(Self { gm, semi_major_axis, start: KeplerState { position, velocity } })
    }

    /// Per unit mass.
    pub fn energy(&self) -> f64 {
        -self.gm / (2.0 * self.semi_major_axis)
    }

    fn mean_motion(&self) -> f64 {
        (self.gm / self.semi_major_axis.powi(3)).sqrt()
    }

    /// Gauss's f and g functions of x, the change in the eccentric anomaly E. They hold for circles too.
    pub fn at(&self, time: f64) -> KeplerState {
        let KeplerState { position, velocity } = self.start;
        let (a, n) = (self.semi_major_axis, self.mean_motion());
        let first_radius = dot(position, position).sqrt();
        // e cos E and e sin E at the start.
        let (c, s) = (1.0 - first_radius / a, dot(position, velocity) / (n * a * a));
        let mean = (n * time).rem_euclid(std::f64::consts::TAU);
        let x = bisect(|x| x - c * x.sin() + s * (1.0 - x.cos()) - mean, [mean - 2.0, mean + 2.0]);
        let (sine, versine) = (x.sin(), 1.0 - x.cos());
        let radius = first_radius + a * (c * versine + s * sine);
        let mix = |f: f64, g: f64| from_fn(|i| f * position[i] + g * velocity[i]);
        KeplerState {
            position: mix(1.0 - a / first_radius * versine, (first_radius / a * sine + s * versine) / n),
            velocity: mix(-n * a * a * sine / (radius * first_radius), 1.0 - a / radius * versine),
        }
    }
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::theory::assert_close;

    impl KeplerOrbit {
        /// Starts at the pericentre, on the +x axis, rising through the midplane. The inclination is in radians.
        fn from_pericentre(gm: f64, pericentre: f64, eccentricity: f64, inclination: f64) -> Result<Self> {
            let speed = (gm * (1.0 + eccentricity) / pericentre).sqrt();
            Self::new(gm, [pericentre, 0.0, 0.0], [0.0, speed * inclination.cos(), speed * inclination.sin()])
        }

        fn period(&self) -> f64 {
            std::f64::consts::TAU / self.mean_motion()
        }
    }

    #[test]
    fn an_inclined_ellipse_reaches_its_minor_axis_on_time() {
        // With a = 1, E = pi/2 comes at t = pi/2 - e, where the velocity is along -x with the speed 1.
        let (e, tilt) = (0.7, 30f64.to_radians());
        let orbit = KeplerOrbit::from_pericentre(1.0, 1.0 - e, e, tilt).unwrap();
        let state = orbit.at(std::f64::consts::FRAC_PI_2 - e + 3.0 * orbit.period());
        let minor = (1.0 - e * e).sqrt();
        assert_close(&state.position, &[-e, minor * tilt.cos(), minor * tilt.sin()], 1e-13);
        assert_close(&state.velocity, &[-1.0, 0.0, 0.0], 1e-13);
        assert_close(&[orbit.energy()], &[-0.5], 1e-14);

        let back = KeplerOrbit::new(1.0, state.position, state.velocity).unwrap().at(e - std::f64::consts::FRAC_PI_2);
        assert_close(&back.position, &[1.0 - e, 0.0, 0.0], 1e-12);
    }

    #[test]
    fn an_unbound_orbit_is_refused() {
        assert!(KeplerOrbit::from_pericentre(1.0, 1.0, 1.5, 0.0).is_err());
    }
}
