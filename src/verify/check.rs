//! A measured figure beside the expected one, and a table of them.

use std::fmt;

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use super::regression::is_bound;

/// It passes when `measured` lies within `tolerance` of `expected`, which a NaN never does. An order of convergence may
/// also be higher.
#[derive(Clone, Debug, PartialEq)]
pub struct Check {
    pub name: String,
    pub measured: f64,
    pub expected: f64,
    pub tolerance: f64,
    pub passed: bool,
}

impl Check {
    pub fn new(name: impl Into<String>, measured: f64, expected: f64, tolerance: f64) -> Self {
        let passed = measured.is_finite() && (measured - expected).abs() <= tolerance;
        Self { name: name.into(), measured, expected, tolerance, passed }
    }

    pub(super) fn at_least(name: impl Into<String>, measured: f64, expected: f64, tolerance: f64) -> Self {
        let passed = measured.is_finite() && measured >= expected - tolerance;
        Self { passed, ..Self::new(name, measured, expected, tolerance) }
    }
}

impl Serialize for Check {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut check = serializer.serialize_struct("Check", 6)?;
        check.serialize_field("name", &self.name)?;
        check.serialize_field("measured", &self.measured)?;
        check.serialize_field("expected", &self.expected)?;
        check.serialize_field("tolerance", &self.tolerance)?;
        check.serialize_field("passed", &self.passed)?;
        check.serialize_field("is_regression_bound", &is_bound(&self.name))?;
        check.end()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Report {
    pub passed: bool,
    pub checks: Vec<Check>,
}

impl Report {
    /// A report without checks has shown nothing, and does not pass.
    pub fn new(checks: Vec<Check>) -> Self {
        Self { passed: !checks.is_empty() && checks.iter().all(|check| check.passed), checks }
    }

    pub fn failures(&self) -> impl Iterator<Item = &Check> {
        self.checks.iter().filter(|check| !check.passed)
    }
}

fn rounded(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        0.01..1e4 => format!("{value:.4}"),
        _ => format!("{value:.2e}"),
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.checks.iter().map(|check| check.name.chars().count()).fold(5, usize::max);
        writeln!(f, "{:width$}  {:>10}  {:>10}  {:>10}", "check", "measured", "expected", "tolerance")?;
        let (bounds, answers): (Vec<_>, Vec<_>) = self.checks.iter().partition(|check| is_bound(&check.name));
        for (row, check) in answers.iter().chain(&bounds).enumerate() {
            if row == answers.len() {
                writeln!(f, "Regression bounds, which come from the solver's own results:")?;
            }
            let [measured, expected, tolerance] = [check.measured, check.expected, check.tolerance].map(rounded);
            let verdict = if check.passed { "ok" } else { "FAILED" };
            writeln!(f, "{:width$}  {measured:>10}  {expected:>10}  {tolerance:>10}  {verdict}", check.name)?;
        }
        write!(f, "{} of {} checks passed", self.checks.len() - self.failures().count(), self.checks.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_check_passes_only_within_its_tolerance() {
        assert!(Check::new("near", 1.25, 1.0, 0.25).passed);
        assert!(!Check::new("above", 1.3, 1.0, 0.25).passed);
        assert!(!Check::new("below", 0.7, 1.0, 0.25).passed);
        let orders = [3.0, 1.75, 1.6, f64::NAN, f64::INFINITY];
        assert_eq!(
            orders.map(|order| Check::at_least("order", order, 2.0, 0.3).passed),
            [true, true, false, false, false]
        );
    }

    #[test]
    fn a_figure_that_is_not_finite_fails() {
        assert!(!Check::new("measured", f64::NAN, 0.0, 1.0).passed);
        assert!(!Check::new("expected", 0.0, f64::NAN, 1.0).passed);
        assert!(!Check::new("tolerance", 0.0, 0.0, f64::NAN).passed);
        assert!(!Check::new("infinite", f64::INFINITY, 0.0, f64::INFINITY).passed);
    }

    #[test]
    fn regression_bounds_stand_apart() {
        let names = ["streaming: linA, vx", "streaming: linA, density"];
        let table = Report::new(names.map(|name| Check::new(name, 0.0, 0.0, 1.0)).into()).to_string();
        let places = ["density", "Regression bounds", "vx"].map(|words| table.find(words).unwrap());
        assert!(places.is_sorted(), "{table}");
    }

    #[test]
    fn one_failure_fails_the_report_and_is_marked() {
        let report = Report::new(vec![Check::new("good", 2.0, 2.0, 0.1), Check::new("bad", 3e-5, 0.0, 1e-6)]);
        assert!(!report.passed && !Report::new(Vec::new()).passed);
        let table = "check    measured    expected   tolerance\n\
                     good       2.0000      2.0000      0.1000  ok\n\
                     bad       3.00e-5           0     1.00e-6  FAILED\n\
                     1 of 2 checks passed";
        assert_eq!(report.to_string(), table);
    }
}
