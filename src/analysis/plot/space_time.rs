//! A field along each axis, against time.

use super::labels::{Labels, Quantity};
use super::view::{Shading, along, averaging_note};
use super::{Map, Panel, PlotAxis, Projection};
use crate::mesh::Grid;
use crate::results::{CellArray, Profile, Run};

/// Gathers a field's means along each of its axes, time after time.
pub struct SpaceTime {
    grid: Grid,
    times: Vec<f64>,
    /// For each axis, one line after another.
    lines: [Vec<f64>; 3],
}

impl SpaceTime {
    pub fn new(grid: Grid) -> Self {
        Self { grid, times: Vec::new(), lines: Default::default() }
    }

    /// A time that is no later than the last is passed over.
    pub fn push(&mut self, time: f64, field: &CellArray) {
        if time.is_finite() && self.times.last().is_none_or(|&last| time > last) {
            self.times.push(time);
            for axis in self.grid.active_axes() {
                self.lines[axis].extend(field.averaged_onto(&[axis]).values);
            }
        }
    }

    /// One map for each axis, or none before the second time. `whole` is the run's own grid.
    pub fn panels(&self, labels: &Labels, quantity: &Quantity, whole: &Grid) -> Vec<Panel> {
        let &[first, .., last] = &self.times[..] else { return Vec::new() };
        let midway = self.times.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0);
        let times = labels.time().scaled([first].into_iter().chain(midway).chain([last]).collect());
        let map = |axis: usize| {
            let (lines, cells) = (&self.lines[axis], self.grid.axes[axis].cells);
            let values = (0..cells).flat_map(|cell| lines.iter().skip(cell).step_by(cells).copied()).collect();
            Panel::from(Map {
                title: averaging_note(labels, whole, &[axis]),
                x: PlotAxis::linear(labels.time().label),
                y: along(labels, &self.grid, axis),
                edges: [times.clone(), labels.coordinate(axis).scaled(self.grid.axes[axis].edges())],
                values: quantity.scaled(values),
                projection: Projection::Diagram,
                colours: Shading::fitted(quantity.clone(), lines).colour_bar(),
            })
        };
        self.grid.active_axes().map(map).collect()
    }
}

pub fn profile_panels(labels: &Labels, profile: &Profile, run: &Run) -> Vec<Panel> {
    let (grid, quantity) = (profile.fields[0].grid.clone(), labels.unknown(&profile.name));
    let mut diagram = SpaceTime::new(grid);
    profile.times.iter().zip(&profile.fields).for_each(|(&time, field)| diagram.push(time, field));
    diagram.panels(labels, &quantity, &run.grid)
}
