//! A field of two coordinates, in colour.

use std::ops::Range;

use rayon::prelude::*;

use super::canvas::{EM, PAPER, Rect, Rgb};
use super::chart::trace;
use super::colours::Colours;
use super::frame::{ABOVE, AxesBox, BELOW, LEFT};
use super::ruler::Ruler;
use super::{ColourBar, Mark, Picture, PlotAxis, Projection, Scale};
use crate::error::{Error, Result};

#[derive(Clone, Debug, Default)]
pub struct Map {
    pub title: String,
    /// The axes of the page, which for a wedge are not the field's coordinates.
    pub x: PlotAxis,
    pub y: PlotAxis,
    /// Rising cell edges along the two coordinates; for a wedge, the radius and the angle.
    pub edges: [Vec<f64>; 2],
    /// The first coordinate varies fastest.
    pub values: Vec<f64>,
    pub projection: Projection,
    pub colours: ColourBar,
}

/// The frames of a map: one, unless it is cut into strips.
struct Shape {
    strips: usize,
    width: f64,
    height: f64,
    /// How many times taller than true.
    stretch: f64,
}

const STRIP_GAP: f64 = 2.2 * EM;
/// A cyan, which no density has.
const OUTLINE: Rgb = [0, 220, 255];

impl Map {
    pub(super) fn check(&self) -> Result<()> {
        let [columns, rows] = self.edges.each_ref().map(|edges| edges.len().saturating_sub(1));
        if columns * rows == 0 || columns * rows != self.values.len() || !self.edges.iter().all(|e| e.is_sorted()) {
            let count = self.values.len();
            return Err(Error::failure(format!("cannot map {count} values onto {columns} x {rows} rising cells"))
                .at(&self.colours.label));
        }
        Ok(())
    }

    pub(super) fn height(&self, width: f64) -> f64 {
        let shape = self.shape(width);
        ABOVE + shape.strips as f64 * (shape.height + STRIP_GAP) - STRIP_GAP + BELOW
    }

    fn rulers(&self) -> [Ruler; 2] {
        let [x, y] = self.projection.bounds(self.edges.each_ref().map(|edges| [edges[0], edges[edges.len() - 1]]));
        [(&self.x, x), (&self.y, y)].map(|(axis, range)| Ruler::new(axis, axis.scale.extent(range), 0.0))
    }

    fn shape(&self, room: f64) -> Shape {
        let room = room - LEFT - Colours::ROOM;
        if self.projection == Projection::Diagram || [self.x.scale, self.y.scale].contains(&Scale::Log) {
            return Shape { strips: 1, width: room, height: (0.62 * room).min(620.0).round(), stretch: 1.0 };
        }
        let [across, up] = self.rulers().map(|ruler| ruler.value(1.0) - ruler.value(0.0));
        let folds = self.projection == Projection::Strips && across > 7.0 * up;
        let strips = if folds { (across / up / 5.0).round().clamp(2.0, 4.0) } else { 1.0 };
        let aspect = across / up / strips;
        let flattest = (room / 200.0).clamp(2.0, 7.0);
        let stretch = if aspect < 1.0 / 3.0 { 1.0 / (0.33 / aspect).ceil() } else { (aspect / flattest).ceil() };
        let height = (room * stretch / aspect).min(room).min(1000.0).round();
        Shape { strips: strips as usize, width: height * aspect / stretch, height, stretch }
    }

    pub(super) fn draw(&self, picture: &mut Picture, room: Rect, outlines: &[Vec<[f64; 2]>]) {
        let Shape { strips, width, height, stretch } = self.shape(room.width);
        let colours = Colours::new(&self.colours, &self.values);
        let [x, mut y] = self.rulers();
        if stretch != 1.0 {
            let (verb, factor) = if stretch > 1.0 { ("stretched", stretch) } else { ("squeezed", 1.0 / stretch) };
            y.label = format!("{}, {verb} ×{factor:.0}", y.label);
        }
        let left = room.left + LEFT + (room.width - LEFT - Colours::ROOM - width) / 2.0;
        let top = (room.top + ABOVE).round();
        for strip in 0..strips {
            let [lower, upper] = [strip, strip + 1].map(|n| x.value(n as f64 / strips as f64));
            let label = if strip + 1 == strips { self.x.label.clone() } else { String::new() };
            let part = Ruler::new(&PlotAxis { label, scale: self.x.scale, range: Some([lower, upper]) }, None, 0.0);
            let rect = Rect { left, top: top + strip as f64 * (height + STRIP_GAP), width, height };
            let frame = AxesBox::new(rect, part, y.clone());
            if self.projection.is_wedge() {
                self.paint_wedge(picture, &frame, &colours);
            } else {
                self.paint_rectangle(picture, &frame, &colours);
            }
            for outline in outlines {
                let pixels: Vec<_> = outline.iter().map(|&point| frame.pixel(point)).collect();
                trace(picture, &pixels, Mark::Line, OUTLINE, frame.rect);
            }
            frame.draw(picture, if strip == 0 { &self.title } else { "" });
        }
        let height = (self.height(room.width) - ABOVE - BELOW).round();
        colours.draw_bar(picture, Rect { left: left.round(), top, width: width.round(), height });
    }

    fn cell(&self, axis: usize, coordinate: f64) -> Option<usize> {
        let edges = &self.edges[axis];
        let inside = coordinate >= edges[0] && coordinate < edges[edges.len() - 1];
        inside.then(|| edges.partition_point(|&edge| edge <= coordinate) - 1)
    }

    /// For each pixel along an axis, the cells whose centres it holds, or else the cell that holds it.
    fn cells_by_pixel(&self, axis: usize, ruler: &Ruler, pixels: f64) -> Vec<Range<usize>> {
        let centres: Vec<f64> = self.edges[axis].windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect();
        let before = |pixel: f64| centres.partition_point(|&centre| centre < ruler.value(pixel / pixels));
        let cells = |pixel: f64| match self.cell(axis, ruler.value((pixel + 0.5) / pixels)) {
            Some(cell) if before(pixel) == before(pixel + 1.0) => cell..cell + 1,
            _ => before(pixel)..before(pixel + 1.0),
        };
        (0..pixels as usize).map(|pixel| cells(pixel as f64)).collect()
    }

    /// A pixel shows the mean of its cells, so that no thin filament is missed.
    fn paint_rectangle(&self, picture: &mut Picture, frame: &AxesBox, colours: &Colours) {
        let columns = self.cells_by_pixel(0, &frame.x, frame.rect.width);
        let rows = self.cells_by_pixel(1, &frame.y, frame.rect.height);
        let stride = self.edges[0].len() - 1;
        paint(picture, frame.rect, |right, up| {
            let (columns, rows) = (&columns[right], &rows[up]);
            let mut sum = 0.0;
            for row in rows.clone() {
                sum += self.values[row * stride..][columns.clone()].iter().sum::<f64>();
            }
            let count = columns.len() * rows.len();
            if count == 0 { PAPER } else { colours.of(sum / count as f64) }
        });
    }

    /// A pixel shows the mean of several points once the rings are about as narrow as it is.
    fn paint_wedge(&self, picture: &mut Picture, frame: &AxesBox, colours: &Colours) {
        let stride = self.edges[0].len() - 1;
        let side = (4.0 * stride as f64 / frame.rect.width).ceil().min(3.0) as usize;
        paint(picture, frame.rect, |right, up| {
            let (mut sum, mut count) = (0.0, 0);
            for point in 0..side * side {
                let within = |pixel: usize, n: usize| pixel as f64 + (n as f64 + 0.5) / side as f64;
                let x = frame.x.value(within(right, point % side) / frame.rect.width);
                let y = frame.y.value(within(up, point / side) / frame.rect.height);
                let [radius, angle] = self.projection.radius_and_angle([x, y], self.edges[1][0]);
                if let (Some(ring), Some(sector)) = (self.cell(0, radius), self.cell(1, angle)) {
                    sum += self.values[sector * stride + ring];
                    count += 1;
                }
            }
            if count == 0 { PAPER } else { colours.of(sum / f64::from(count)) }
        });
    }
}

/// Colours each pixel of `rect` by its place from the lower left corner.
fn paint(picture: &mut Picture, rect: Rect, colour: impl Fn(usize, usize) -> Rgb + Sync) {
    let [left, top, width, height] = [rect.left, rect.top, rect.width, rect.height].map(|v| v as usize);
    picture.pixels.par_chunks_mut(picture.width).skip(top).take(height).enumerate().for_each(|(down, row)| {
        for (right, pixel) in row[left..left + width].iter_mut().enumerate() {
            *pixel = colour(right, height - 1 - down);
        }
    });
}
