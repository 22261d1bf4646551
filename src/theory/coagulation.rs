//! The Stokes number of Epstein grains that grow among their like, by collisions at sqrt(3 alpha St) cs. Times are in 1/Omega.

use std::f64::consts::PI;

#[derive(Clone, Copy)]
pub struct Coagulation {
    pub first_stokes: f64,
    pub dust_to_gas: f64,
    pub alpha: f64,
}

impl Coagulation {
    /// d St / dt = sqrt(pi / 8) epsilon sqrt(3 alpha St). Grains that fragment run through it backwards.
    pub fn in_even_dust(self, time: f64) -> f64 {
        (self.first_stokes.sqrt() + 0.5 * self.dust_to_gas * (3.0 * PI / 8.0 * self.alpha).sqrt() * time).powi(2)
    }

    /// In a layer that the same alpha holds up, d St / dt = sqrt(3 pi) / 4 epsilon sqrt(St (alpha + St)).
    pub fn in_thin_disk(self, time: f64) -> f64 {
        let phase = (self.first_stokes / self.alpha).sqrt().asinh() + (3.0 * PI).sqrt() / 8.0 * self.dust_to_gas * time;
        self.alpha * phase.sinh().powi(2)
    }
}
