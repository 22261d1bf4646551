//! The checks that only guard against a change for the worse.
//!
//! Either their bound was set from what the solver gave, or they compare the solver with itself.

/// Cases, each with the words that mark such checks of it.
const BOUNDS: [(&str, &[&str]); 10] = [
    ("axis_deposit", &[""]),
    ("bound_clump", &[""]),
    ("cadence", &[""]),
    ("dusty_shock", &[""]),
    ("falling_clump", &[""]),
    ("orbital_advection", &["difference"]),
    ("radial_drift", &[", error"]),
    ("shearing_wave", &[", error", ", momentum"]),
    ("streaming", &[", vx", ", vy", ", vz"]),
    ("turbulence", &["layer"]),
];

/// By a check's full name.
pub fn is_bound(name: &str) -> bool {
    let (case, own) = name.split_once(": ").unwrap_or_default();
    BOUNDS.iter().any(|(known, marks)| *known == case && marks.iter().any(|mark| own.contains(mark)))
}
