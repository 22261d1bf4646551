//! Numbers as people read them.

use std::time::Duration;

use indicatif::{HumanBytes, HumanDuration};

pub fn bytes(count: u64) -> String {
    HumanBytes(count).to_string()
}

pub fn duration(seconds: f64) -> String {
    HumanDuration(Duration::from_secs(seconds.round() as u64)).to_string()
}

/// To four significant digits.
pub fn rounded(value: f64) -> String {
    let value: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if value == 0.0 || (1e-3..1e6).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_take_the_unit_that_suits_them() {
        assert_eq!([0, 1023, 1536, 5 << 30].map(bytes), ["0 B", "1023 B", "1.50 KiB", "5.00 GiB"]);
        assert_eq!([59.4, 600.0, 7500.0].map(duration), ["59 seconds", "10 minutes", "2 hours"]);
        assert!(duration(f64::INFINITY).ends_with("years"));
        assert_eq!([0.1 + 0.2, 125.664, -2.5e-7, f64::INFINITY].map(rounded), ["0.3", "125.7", "-2.5e-7", "inf"]);
    }
}
