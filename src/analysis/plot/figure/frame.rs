//! The box around the data, with its ticks and labels.

use plotters::prelude::{ChartBuilder, Color, IntoDrawingArea, RGBColor};

use super::Picture;
use super::canvas::{Canvas, EM, INK, Lettering, Pen, Rect};
use super::ruler::Ruler;
use super::text::Line;

/// Room around a frame for its title and labels.
pub const LEFT: f64 = 5.5 * EM;
pub const ABOVE: f64 = 2.0 * EM;
pub const BELOW: f64 = 3.5 * EM;

pub const TICK: f64 = 10.0;
pub const FRAME_PEN: Pen = Pen { colour: INK, width: 2.0 };
pub const MINOR_PEN: Pen = Pen { colour: INK, width: 1.2 };
pub const TICK_TEXT: f64 = 0.9 * EM;

pub struct AxesBox {
    pub rect: Rect,
    pub x: Ruler,
    pub y: Ruler,
}

impl AxesBox {
    pub fn new(rect: Rect, x: Ruler, y: Ruler) -> Self {
        let [left, top, width, height] = [rect.left, rect.top, rect.width, rect.height].map(|v| v.round().max(1.0));
        let (x, y) = (x.ticked(width / (3.6 * EM)), y.ticked(height / (1.9 * EM)));
        Self { rect: Rect { left, top, width, height }, x, y }
    }

    pub fn pixel(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.rect.left + self.x.share(x) * self.rect.width, self.rect.bottom() - self.y.share(y) * self.rect.height]
    }

    pub fn draw(&self, picture: &mut Picture, title: &str) {
        let rect = self.rect;
        self.draw_ticks(picture);
        outline(picture, rect);
        for &value in &self.x.minor_ticks {
            let x = self.pixel([value, 1.0])[0];
            picture.stroke([x, rect.bottom()], [x, rect.bottom() + TICK / 2.0], MINOR_PEN);
        }
        for &value in &self.y.minor_ticks {
            let y = self.pixel([1.0, value])[1];
            picture.stroke([rect.left, y], [rect.left - TICK / 2.0, y], MINOR_PEN);
        }
        let middle = rect.left + rect.width / 2.0;
        picture.text(title, [middle, rect.top - EM], Lettering::CENTRED.fitted(title, rect.width + LEFT));
        picture.text(&self.x.label, [middle, rect.bottom() + 2.4 * EM], Lettering::CENTRED);
        label_upwards(picture, &self.y, rect, rect.left - widest_tick(&self.y) - 1.6 * EM);
    }

    fn draw_ticks(&self, picture: &mut Picture) {
        let rect = self.rect;
        let area = Canvas(picture).into_drawing_area().shrink(
            ((rect.left - LEFT) as i32, rect.top as i32),
            ((rect.width + LEFT) as u32 + 1, (rect.height + BELOW) as u32 + 1),
        );
        ChartBuilder::on(&area)
            .y_label_area_size(LEFT as u32)
            .x_label_area_size(BELOW as u32)
            .build_cartesian_2d(self.x.clone(), self.y.clone())
            .and_then(|mut chart| {
                chart
                    .configure_mesh()
                    .disable_mesh()
                    .axis_style(RGBColor(INK[0], INK[1], INK[2]).stroke_width(2))
                    .set_all_tick_mark_size(TICK as i32 - 1)
                    .label_style(("sans-serif", TICK_TEXT))
                    .draw()
            })
            .expect("drawing on a canvas cannot fail");
    }
}

pub fn outline(picture: &mut Picture, rect: Rect) {
    let (left, top, right, bottom) = (rect.left, rect.top, rect.right(), rect.bottom());
    for side in [[left, top], [right, top], [right, bottom], [left, bottom], [left, top]].windows(2) {
        picture.stroke(side[0], side[1], FRAME_PEN);
    }
}

pub fn widest_tick(ruler: &Ruler) -> f64 {
    ruler.ticks.iter().map(|tick| Line::new(&tick.1, TICK_TEXT).width).fold(0.0, f64::max)
}

/// A ruler's label, level with the middle of `rect`.
pub fn label_upwards(picture: &mut Picture, ruler: &Ruler, rect: Rect, x: f64) {
    let lettering = Lettering { upwards: true, ..Lettering::CENTRED }.fitted(&ruler.label, rect.height + 2.0 * ABOVE);
    picture.text(&ruler.label, [x, rect.top + rect.height / 2.0], lettering);
}
