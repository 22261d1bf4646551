//! Curves and points on two axes.

use super::canvas::{EM, Lettering, PAPER, Pen, Rect, Rgb};
use super::frame::{ABOVE, AxesBox, BELOW, LEFT};
use super::ruler::Ruler;
use super::text::Line;
use super::{Picture, PlotAxis};

/// After Okabe and Ito's colours, which stay distinct with any colour vision.
pub const SERIES_COLOURS: [Rgb; 8] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [120, 120, 120],
    [0, 0, 0],
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mark {
    #[default]
    Line,
    Dashed,
    Markers,
    LineAndMarkers,
}

#[derive(Clone, Debug, Default)]
pub struct Series {
    /// A series without a name stays out of the legend.
    pub name: String,
    pub mark: Mark,
    /// A point that the axes cannot show, such as NaN, breaks the line.
    pub points: Vec<[f64; 2]>,
    /// Which of eight colours, of which 7 is black; its place in the chart if left out.
    pub colour: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Chart {
    pub title: String,
    pub x: PlotAxis,
    pub y: PlotAxis,
    pub series: Vec<Series>,
}

impl Series {
    pub fn new(name: impl Into<String>, mark: Mark, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { name: name.into(), mark, points: points.into_iter().map(Into::into).collect(), colour: None }
    }

    #[must_use]
    pub fn coloured(self, colour: usize) -> Self {
        Self { colour: Some(colour), ..self }
    }
}

impl Chart {
    pub(super) fn height(width: f64) -> f64 {
        ABOVE + 0.62 * (width - LEFT).min(1000.0) + BELOW
    }

    pub(super) fn draw(&self, picture: &mut Picture, room: Rect) {
        let ruler = |a: usize, axis: &PlotAxis, margin| {
            let values = self.series.iter().flat_map(|series| &series.points).map(|point| point[a]);
            Ruler::new(axis, axis.scale.extent(values), margin)
        };
        let (width, height) = (room.width - LEFT - 1.5 * EM, room.height - ABOVE - BELOW);
        let rect = Rect { left: room.left + LEFT, top: room.top + ABOVE, width, height };
        let frame = AxesBox::new(rect, ruler(0, &self.x, 0.03), ruler(1, &self.y, 0.06));
        let mut inked = Vec::new();
        for (series, colour) in self.coloured() {
            let pixels: Vec<_> = series.points.iter().map(|&point| frame.pixel(point)).collect();
            let mark = if pixels.len() == 1 { Mark::Markers } else { series.mark };
            inked.extend(trace(picture, &pixels, mark, colour, frame.rect));
        }
        self.draw_legend(picture, frame.rect, &inked);
        frame.draw(picture, &self.title);
    }

    fn coloured(&self) -> impl Iterator<Item = (&Series, Rgb)> {
        let colour = |place, series: &Series| SERIES_COLOURS[series.colour.unwrap_or(place) % SERIES_COLOURS.len()];
        self.series.iter().enumerate().map(move |(place, series)| (series, colour(place, series)))
    }

    /// Where it hides the least.
    fn draw_legend(&self, picture: &mut Picture, within: Rect, inked: &[[f64; 2]]) {
        let named: Vec<_> = self.coloured().filter(|(series, _)| !series.name.is_empty()).collect();
        let row = EM.min((within.height - EM) / named.len() as f64);
        let lettering = Lettering { size: 0.85 * row, ..Lettering::LEFT };
        let names = named.iter().map(|(series, _)| Line::new(&series.name, lettering.size).width);
        let (width, height) = (names.fold(0.0, f64::max) + 2.6 * EM, row * named.len() as f64);
        let places = [[1.0, 0.0], [0.0, 0.0], [1.0, 1.0], [0.0, 1.0], [1.0, 0.5], [0.0, 0.5], [0.5, 0.0], [0.5, 1.0]];
        let boxes = places.map(|[across, down]| Rect {
            left: within.left + 0.4 * EM + across * (within.width - width - 0.8 * EM),
            top: within.top + 0.4 * EM + down * (within.height - height - 0.8 * EM),
            width,
            height,
        });
        let hidden = |rect: &Rect| inked.iter().filter(|&&pixel| rect.contains(pixel)).count();
        let rect = boxes.into_iter().min_by_key(hidden).unwrap_or(within);
        picture.fill(rect, PAPER, 0.85);
        for (place, (series, colour)) in named.into_iter().enumerate() {
            let at = |ems: f64| [rect.left + ems * EM, rect.top + (place as f64 + 0.5) * row];
            if series.mark != Mark::Markers {
                let line = if series.mark == Mark::Dashed { Mark::Dashed } else { Mark::Line };
                trace(picture, &[at(0.3), at(1.9)], line, colour, within);
            }
            if matches!(series.mark, Mark::Markers | Mark::LineAndMarkers) {
                trace(picture, &[at(1.1)], Mark::Markers, colour, within);
            }
            picture.text(&series.name, at(2.3), lettering);
        }
    }
}

/// Draws what lies within `clip`, and returns points along it.
pub fn trace(picture: &mut Picture, pixels: &[[f64; 2]], mark: Mark, colour: Rgb, clip: Rect) -> Vec<[f64; 2]> {
    const PIECE: f64 = 3.0;
    const DASH_PERIOD: f64 = 18.0;
    let mut inked = Vec::new();
    let mut travelled = 0.0;
    let segments = pixels.windows(2).filter(|_| mark != Mark::Markers);
    for [from, to] in segments.filter_map(|pair| clipped(pair[0], pair[1], clip)) {
        let length = (to[0] - from[0]).hypot(to[1] - from[1]);
        let pieces = (length / PIECE).ceil().max(1.0);
        for piece in 0..pieces as usize {
            let [start, end] = [piece, piece + 1].map(|n| between(from, to, n as f64 / pieces));
            if mark != Mark::Dashed || travelled % DASH_PERIOD < DASH_PERIOD / 2.0 {
                picture.stroke(start, end, Pen { colour, width: 2.8 });
            }
            travelled += length / pieces;
            inked.push(start);
        }
    }
    if matches!(mark, Mark::Markers | Mark::LineAndMarkers) {
        let width = if pixels.len() > 200 { 5.0 } else { 12.0 };
        for &pixel in pixels.iter().filter(|&&pixel| clip.contains(pixel)) {
            picture.stroke(pixel, pixel, Pen { colour, width });
            inked.push(pixel);
        }
    }
    inked
}

fn between(from: [f64; 2], to: [f64; 2], share: f64) -> [f64; 2] {
    [0, 1].map(|a| from[a] + share * (to[a] - from[a]))
}

/// The part of a segment inside a rectangle, by Liang and Barsky's method.
fn clipped(from: [f64; 2], to: [f64; 2], rect: Rect) -> Option<[[f64; 2]; 2]> {
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for (a, lower, upper) in [(0, rect.left, rect.right()), (1, rect.top, rect.bottom())] {
        let run = to[a] - from[a];
        if !run.is_finite() || (run == 0.0 && !(lower..=upper).contains(&from[a])) {
            return None;
        }
        if run != 0.0 {
            let (first, second) = ((lower - from[a]) / run, (upper - from[a]) / run);
            (enter, leave) = (enter.max(first.min(second)), leave.min(first.max(second)));
        }
    }
    // Rounding can carry a point from far away past the border.
    let inside = |[x, y]: [f64; 2]| [x.clamp(rect.left, rect.right()), y.clamp(rect.top, rect.bottom())];
    (enter <= leave).then(|| [enter, leave].map(|share| inside(between(from, to, share))))
}
