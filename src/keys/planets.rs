//! The names by which formulas that may use the time may also use a planet's place.

use super::expand;
use crate::formula::Formula;

/// Each after `planet_N_`, with its formula, in which `#` is that start.
const NAMES: [(&str, &str); 6] =
    [("x", "#x"), ("y", "#y"), ("z", "#z"), ("R", "hypot(#x, #y)"), ("azimuth", "atan2(#y, #x)"), ("mass", "#mass")];

pub fn planet_names(count: usize) -> Vec<(String, Formula)> {
    let of_planet = |number: usize| {
        let start = format!("planet_{number}_");
        NAMES.map(|(name, text)| (format!("{start}{name}"), expand(&text.replace('#', &start), &[])))
    };
    (0..count).flat_map(of_planet).collect()
}

pub fn is_planet_name(name: &str) -> bool {
    let parts = name.strip_prefix("planet_").and_then(|rest| rest.split_once('_'));
    parts.is_some_and(|(number, own)| number.parse::<u8>().is_ok() && NAMES.iter().any(|known| known.0 == own))
}

pub fn follows_planets(formula: &Formula) -> bool {
    formula.variables().iter().any(|name| is_planet_name(name))
}
