//! The dimensions of what is declared, by which a back end converts it to its own units.

/// The powers of length, time and density in a quantity.
#[derive(Clone, Copy)]
pub struct Dimension(pub [i32; 3]);

impl Dimension {
    pub const NONE: Self = Self([0; 3]);
    pub const DENSITY: Self = Self([0, 0, 1]);
    pub const LENGTH: Self = Self([1, 0, 0]);
    pub const TIME: Self = Self([0, 1, 0]);
    pub const RATE: Self = Self([0, -1, 0]);
    pub const POTENTIAL: Self = Self([2, -2, 0]);
    pub const GM: Self = Self([3, -2, 0]);
    pub const SPEED: Self = Self([1, -1, 0]);
    pub const ACCELERATION: Self = Self([1, -2, 0]);
}
