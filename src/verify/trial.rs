//! One case on one device: it starts the runs, and collects the checks and the figure.

use super::problem::{Problem, Variant};
use super::{Case, Check};
use crate::analysis::plot::{Chart, Figure, Panel, PlotAxis, Series};
use crate::backend::Precision;
use crate::config::Config;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::solver::Simulation;
use crate::theory::{least, order};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    /// Seconds a case.
    Quick,
    /// The paper's resolutions, and every variant.
    Full,
}

pub struct Outcome {
    pub checks: Vec<Check>,
    pub figure: Option<Figure>,
    /// What ended the case early. A failed check stands for it.
    pub error: Option<Error>,
}

pub struct Trial<'a> {
    device: &'a Device,
    size: Size,
    overrides: Vec<String>,
    checks: Vec<Check>,
    panels: Vec<Panel>,
}

impl<'a> Trial<'a> {
    pub fn new(device: &'a Device, size: Size) -> Self {
        Self { device, size, overrides: Vec::new(), checks: Vec::new(), panels: Vec::new() }
    }

    /// Changes every run but not the answers, which shows that a case can fail. It then ends at its first failed check.
    #[must_use]
    pub fn overriding(mut self, setting: &str) -> Self {
        self.overrides.push(setting.to_owned());
        self
    }

    pub fn run(mut self, case: &Case) -> Outcome {
        let error = (case.run)(&mut self).err();
        if error.is_some() {
            self.near("runs to its end", f64::NAN, 0.0, 0.0);
        }
        for check in &mut self.checks {
            check.name = format!("{}: {}", case.name, check.name);
        }
        let columns = if self.panels.len() == 3 { 3 } else { 2 };
        let figure = (!self.panels.is_empty()).then(|| Figure::new(case.about, columns, self.panels));
        Outcome { checks: self.checks, figure: figure.map(|figure| Figure { panel_width: 800, ..figure }), error }
    }

    pub(super) fn config(&self, problem: Problem, variant: Variant, settings: &[String]) -> Result<Config> {
        let own = variant.settings.iter().map(|&setting| setting.to_owned());
        let all: Vec<String> = own.chain(settings.iter().chain(&self.overrides).cloned()).collect();
        Config::parse(problem.path, problem.text, &all)
    }

    pub(super) fn start(&self, problem: Problem, variant: Variant, settings: &[String]) -> Result<Simulation> {
        self.start_from(&self.config(problem, variant, settings)?)
    }

    pub(super) fn start_from(&self, config: &Config) -> Result<Simulation> {
        if !self.overrides.is_empty() && self.checks.iter().any(|check| !check.passed) {
            return Err(Error::failure("a check has failed"));
        }
        self.device.start_for(config)
    }

    pub(super) fn device(&self) -> &'a Device {
        self.device
    }

    pub(super) fn is_full(&self) -> bool {
        self.size == Size::Full
    }

    pub(super) fn sized<T>(&self, quick: T, full: T) -> T {
        if self.is_full() { full } else { quick }
    }

    /// The quick items, followed in a full trial by the others.
    pub(super) fn list<T: Clone>(&self, quick: &[T], further: &[T]) -> Vec<T> {
        [quick, self.sized(&[], further)].concat()
    }

    pub(super) fn by_precision<T>(&self, single: T, double: T) -> T {
        if self.device.precision() == Precision::F32 { single } else { double }
    }

    /// What rounding may add up to over a run, relative to the quantity.
    pub(super) fn rounding(&self) -> f64 {
        self.by_precision(1e-6, 1e-12)
    }

    pub(super) fn near(&mut self, name: impl Into<String>, measured: f64, expected: f64, tolerance: f64) {
        self.checks.push(Check::new(name, measured, expected, tolerance));
    }

    /// For an error, or a ratio of errors.
    pub(super) fn below(&mut self, name: impl Into<String>, measured: f64, limit: f64) {
        self.near(name, measured, 0.0, limit);
    }

    /// Each pair holds the errors before and after halving the step. The lowest order is reported.
    pub(super) fn second_order(&mut self, name: impl Into<String>, errors: impl IntoIterator<Item = [f64; 2]>) {
        self.checks.push(Check::at_least(name, least(errors.into_iter().map(order)), 2.0, 0.3));
    }

    pub(super) fn draw(&mut self, panel: impl Into<Panel>) {
        self.panels.push(panel.into());
    }

    pub(super) fn chart(&mut self, title: impl Into<String>, [x, y]: [PlotAxis; 2], series: Vec<Series>) {
        self.draw(Chart { title: title.into(), x, y, series });
    }
}
