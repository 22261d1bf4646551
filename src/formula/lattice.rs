//! Values at the points of a lattice, as a function of three indices. Only the host evaluates one.

/// An index this close to a point is that point, so that the value there comes back to the last bit.
const SNAP: f64 = 1e-7;

#[derive(PartialEq)]
pub struct Lattice {
    pub shape: [usize; 3],
    /// The first axis fastest.
    pub values: Vec<f64>,
}

impl Lattice {
    /// Linear between the points, and constant beyond the last.
    pub(super) fn at(&self, index: [f64; 3]) -> f64 {
        let strides = [1, self.shape[0], self.shape[0] * self.shape[1]];
        let inside: [f64; 3] = std::array::from_fn(|a| {
            let index = if (index[a] - index[a].round()).abs() < SNAP { index[a].round() } else { index[a] };
            index.clamp(0.0, (self.shape[a] - 1) as f64)
        });
        let corner = |corner: usize| {
            let (mut weight, mut place) = (1.0, 0);
            for a in 0..3 {
                let upper = corner >> a & 1;
                weight *= if upper == 1 { inside[a].fract() } else { 1.0 - inside[a].fract() };
                place += (inside[a] as usize + upper) * strides[a];
            }
            if weight > 0.0 { weight * self.values[place] } else { 0.0 }
        };
        (0..8).map(corner).sum()
    }
}
