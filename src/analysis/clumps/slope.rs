//! The power law that fits a list of masses best.

/// dN/dM ∝ M^-`index`, from the lightest mass on.
#[derive(Clone, Copy)]
pub struct Slope {
    pub index: f64,
    pub error: f64,
}

impl Slope {
    /// The likelihood peaks at p = 1 + n / Σ ln(M / M_min), with the width (p - 1) / √n.
    /// None for fewer than three masses, or equal ones.
    pub(super) fn fitted(masses: &[f64]) -> Option<Self> {
        let (count, lightest) = (masses.len() as f64, masses.iter().copied().reduce(f64::min)?);
        let logarithms: f64 = masses.iter().map(|mass| (mass / lightest).ln()).sum();
        let excess = count / logarithms;
        (count >= 3.0 && logarithms > 1e-9).then(|| Self { index: 1.0 + excess, error: excess / count.sqrt() })
    }
}

impl std::fmt::Display for Slope {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "p = {:.2} ± {:.2}", self.index, self.error)
    }
}
