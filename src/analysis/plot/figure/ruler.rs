//! An axis of a plot: its range, its ticks and their labels.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scale {
    #[default]
    Linear,
    /// Values that are not positive are left out.
    Log,
}

#[derive(Clone, Debug, Default)]
pub struct PlotAxis {
    pub label: String,
    pub scale: Scale,
    /// Lower and upper end; that of the data if left out.
    pub range: Option<[f64; 2]>,
}

impl PlotAxis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), scale: Scale::Linear, range: None }
    }

    pub fn log(label: impl Into<String>) -> Self {
        Self { scale: Scale::Log, ..Self::linear(label) }
    }

    #[must_use]
    pub fn between(self, lower: f64, upper: f64) -> Self {
        Self { range: Some([lower, upper]), ..self }
    }
}

impl Scale {
    pub(super) fn forward(self, value: f64) -> f64 {
        if self == Self::Log { value.log10() } else { value }
    }

    pub(super) fn back(self, value: f64) -> f64 {
        if self == Self::Log { 10_f64.powf(value) } else { value }
    }

    /// The least and greatest of the values that the scale can show.
    pub fn extent(self, values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
        let shown = values.into_iter().filter(|&v| v.abs() < 1e300 && (self == Self::Linear || v > 0.0));
        let [lower, upper] = shown.fold([f64::INFINITY, f64::NEG_INFINITY], |[a, b], v| [a.min(v), b.max(v)]);
        (lower <= upper).then_some([lower, upper])
    }
}

#[derive(Clone, Debug)]
pub struct Ruler {
    /// With the offset and the power of ten that the ticks leave out.
    pub label: String,
    scale: Scale,
    /// After `Scale::forward`.
    ends: [f64; 2],
    pub ticks: Vec<(f64, String)>,
    pub minor_ticks: Vec<f64>,
}

impl Ruler {
    /// Spans the axis's own range, or else the data's with a share `margin` more at each end.
    pub fn new(axis: &PlotAxis, data: Option<[f64; 2]>, margin: f64) -> Self {
        let scale = axis.scale;
        let chosen = axis.range.and_then(|range| scale.extent(range));
        let [lower, upper] = chosen.or(data).unwrap_or([1.0; 2]).map(|end| scale.forward(end));
        let size = lower.abs().max(upper.abs());
        let pad = match scale {
            Scale::Log if upper - lower < 1e-9 => 1.0,
            Scale::Linear if size < 1e-290 => 1.0,
            Scale::Linear if upper - lower < 1e-13 * size => 0.1 * size,
            _ if chosen.is_some() => 0.0,
            _ => margin * (upper - lower),
        };
        let ends = [lower - pad, upper + pad];
        Self { label: axis.label.clone(), scale, ends, ticks: Vec::new(), minor_ticks: Vec::new() }
    }

    /// With no more than about `count` labelled ticks.
    pub fn ticked(mut self, count: f64) -> Self {
        let count = count.clamp(2.5, 9.0);
        if self.scale == Scale::Log && self.ends[1] - self.ends[0] > 0.75 {
            self.tick_decades(count);
        } else {
            self.tick_evenly(count);
        }
        self
    }

    /// From 0 at the lower end to 1 at the upper.
    pub fn share(&self, value: f64) -> f64 {
        (self.scale.forward(value) - self.ends[0]) / (self.ends[1] - self.ends[0])
    }

    pub fn value(&self, share: f64) -> f64 {
        self.scale.back(self.ends[0] + share * (self.ends[1] - self.ends[0]))
    }

    fn holds(&self, value: f64) -> bool {
        (-1e-6..=1.0 + 1e-6).contains(&self.share(value))
    }

    fn tick_decades(&mut self, count: f64) {
        let decades = self.ends[1] - self.ends[0];
        let stride = (decades / count).ceil() as i32;
        let plain = decades < 2.0 && self.ends[0] >= -3.0 && self.ends[1] < 5.0;
        for power in self.ends[0].floor() as i32..=self.ends[1].ceil() as i32 {
            for digit in 1..if decades < 9.0 { 10 } else { 2 } {
                let value = f64::from(digit) * 10_f64.powi(power);
                let exponent = minus(&power.to_string());
                let label = match digit {
                    1 | 2 | 5 if plain => Some(format!("{value:.*}", (-power).max(0) as usize)),
                    1 if power % stride == 0 => Some(format!("10^{{{exponent}}}")),
                    3 if decades < 2.0 && !plain => Some(format!("3·10^{{{exponent}}}")),
                    _ => None,
                };
                match label {
                    _ if !self.holds(value) => {}
                    Some(label) => self.ticks.push((value, label)),
                    None => self.minor_ticks.push(value),
                }
            }
        }
    }

    fn tick_evenly(&mut self, count: f64) {
        let (lower, upper) = (self.value(0.0), self.value(1.0));
        let least_step = (upper - lower) / count;
        let mut power = least_step.log10().floor() as i32;
        let digit = [1.0, 2.0, 5.0].into_iter().find(|digit| digit * 10_f64.powi(power) >= least_step);
        power += i32::from(digit.is_none());
        let step = digit.unwrap_or(1.0) * 10_f64.powi(power);

        // A ripple on a large value is labelled by its distance from a round number.
        let coarse = power + 3;
        let round_number = ((lower + upper) / 2.0 / 10_f64.powi(coarse)).round() * 10_f64.powi(coarse);
        let offset = if lower.abs() > 1e4 * step { round_number } else { 0.0 };
        let magnitude = (lower - offset).abs().max((upper - offset).abs()).log10().floor() as i32;
        let factor = if power < -4 || magnitude > 3 { magnitude } else { 0 };
        if offset != 0.0 {
            let digits = (offset.abs().log10().floor() as i32 - coarse).max(0) as usize;
            let size: f64 = format!("{:.digits$e}", offset.abs()).parse().unwrap_or(offset.abs());
            let size = if (1e-4..1e6).contains(&size) { format!("{size}") } else { format!("{size:e}") };
            self.label = format!("({} {} {size})", self.label, if offset > 0.0 { '−' } else { '+' });
        }
        if factor != 0 {
            self.label = format!("{} / 10^{{{}}}", self.label, minus(&factor.to_string()));
        }

        let parts = if digit == Some(2.0) { 4 } else { 5 };
        let fine = step / parts as f64;
        for n in ((lower - offset) / fine).floor() as i64..=((upper - offset) / fine).ceil() as i64 {
            let distance = n as f64 * fine;
            if !self.holds(offset + distance) {
            } else if n % parts == 0 {
                let label = format!("{:.*}", (factor - power).max(0) as usize, distance / 10_f64.powi(factor));
                self.ticks.push((offset + distance, minus(&label)));
            } else {
                self.minor_ticks.push(offset + distance);
            }
        }
    }
}

fn minus(number: &str) -> String {
    number.replace('-', "−")
}

impl Ranged for Ruler {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.share(*value) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.iter().map(|tick| tick.0).collect()
    }

    fn range(&self) -> Range<f64> {
        self.value(0.0)..self.value(1.0)
    }
}

impl ValueFormatter<f64> for Ruler {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == *value).map(|tick| tick.1.clone()).unwrap_or_default()
    }
}
