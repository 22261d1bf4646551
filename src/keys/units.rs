//! Physical units, as numbers in code units.

/// CODATA 2018.
const G: f64 = 6.6743e-8;
const AU: f64 = 1.495_978_707e13;
const LENGTH: [i32; 3] = [1, 0, 0];
const TIME: [i32; 3] = [0, 1, 0];
const MASS: [i32; 3] = [0, 0, 1];

/// Names, values in cgs, and powers of length, time and mass. The masses are the IAU's nominal GM over G.
pub const NAMED: [(&str, f64, [i32; 3]); 16] = [
    ("um", 1e-4, LENGTH),
    ("mm", 0.1, LENGTH),
    ("cm", 1.0, LENGTH),
    ("m", 100.0, LENGTH),
    ("km", 1e5, LENGTH),
    ("au", AU, LENGTH),
    ("pc", AU * 648_000.0 / std::f64::consts::PI, LENGTH),
    ("s", 1.0, TIME),
    ("day", 86_400.0, TIME),
    ("yr", 365.25 * 86_400.0, TIME),
    ("g", 1.0, MASS),
    ("kg", 1e3, MASS),
    ("Mearth", 3.986_004e20 / G, MASS),
    ("Mjup", 1.266_865_3e23 / G, MASS),
    ("Msun", 1.327_124_4e26 / G, MASS),
    ("G", G, [3, -2, -1]),
];

pub fn is_unit(name: &str) -> bool {
    NAMED.iter().any(|unit| unit.0 == name)
}

impl Units {
    pub(crate) fn value_of(&self, name: &str) -> Option<f64> {
        let &(_, cgs, [length, time, mass]) = NAMED.iter().find(|unit| unit.0 == name)?;
        Some(cgs / (self.length.powi(length) * self.time.powi(time) * self.mass.powi(mass)))
    }
}

/// The code's units, in centimetres, seconds and grams.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Units {
    pub length: f64,
    pub time: f64,
    pub mass: f64,
}
