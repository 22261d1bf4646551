//! Smooth lines and text on a picture, directly or as the backend of plotters.

use std::convert::Infallible;

use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind, FontTransform,
};

use super::Picture;
use super::text::Line;

pub type Rgb = [u8; 3];
pub const INK: Rgb = [20; 3];
pub const PAPER: Rgb = [255; 3];

/// The height of ordinary text in pixels, and the unit of all margins.
pub const EM: f64 = 28.0;

/// In pixels, from the top left corner.
#[derive(Clone, Copy, Debug)]
pub struct Rect {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub fn right(self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(self) -> f64 {
        self.top + self.height
    }

    pub fn contains(self, [x, y]: [f64; 2]) -> bool {
        (self.left..=self.right()).contains(&x) && (self.top..=self.bottom()).contains(&y)
    }
}

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Rgb,
    pub width: f64,
}

/// Text is centred on its point across the line, and `align` of its length lies before the point.
#[derive(Clone, Copy)]
pub struct Lettering {
    pub size: f64,
    pub align: f64,
    pub upwards: bool,
}

impl Lettering {
    pub const LEFT: Self = Self { size: EM, align: 0.0, upwards: false };
    pub const CENTRED: Self = Self { align: 0.5, ..Self::LEFT };

    /// Shrunk until the text is no longer than `room`.
    pub fn fitted(self, text: &str, room: f64) -> Self {
        Self { size: self.size * (room / Line::new(text, self.size).width).min(1.0), ..self }
    }
}

impl Picture {
    pub(super) fn blend(&mut self, x: i32, y: i32, colour: Rgb, cover: f64) {
        if cover > 0.0 && (0..self.width as i32).contains(&x) && (0..self.height as i32).contains(&y) {
            let pixel = &mut self.pixels[y as usize * self.width + x as usize];
            for (old, new) in pixel.iter_mut().zip(colour) {
                *old = (f64::from(*old) + (f64::from(new) - f64::from(*old)) * cover.min(1.0)).round() as u8;
            }
        }
    }

    pub(super) fn fill(&mut self, rect: Rect, colour: Rgb, cover: f64) {
        for y in rect.top as i32..rect.bottom() as i32 {
            for x in rect.left as i32..rect.right() as i32 {
                self.blend(x, y, colour, cover);
            }
        }
    }

    /// A segment with round ends: a pixel's cover follows from its centre's distance to it.
    pub(super) fn stroke(&mut self, from: [f64; 2], to: [f64; 2], pen: Pen) {
        let reach = pen.width / 2.0 + 0.5;
        let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
        let span = |a: usize| (from[a].min(to[a]) - reach) as i32..=(from[a].max(to[a]) + reach) as i32;
        for y in span(1) {
            for x in span(0) {
                let (px, py) = (f64::from(x) + 0.5 - from[0], f64::from(y) + 0.5 - from[1]);
                let along = ((px * dx + py * dy) / (dx * dx + dy * dy).max(1e-12)).clamp(0.0, 1.0);
                self.blend(x, y, pen.colour, reach - (px - along * dx).hypot(py - along * dy));
            }
        }
    }

    pub(super) fn text(&mut self, text: &str, [x, y]: [f64; 2], lettering: Lettering) {
        let line = Line::new(text, lettering.size);
        let (start, baseline) = ((-lettering.align * line.width) as i32, (0.31 * lettering.size) as i32);
        line.rasterise(|along, down, cover| {
            let (along, down) = (along + start, down + baseline);
            let (dx, dy) = if lettering.upwards { (down, -along) } else { (along, down) };
            self.blend(x as i32 + dx, y as i32 + dy, INK, cover);
        });
    }
}

/// Lets plotters draw on a picture. Its own bitmap backend has neither subscripts nor even letter spacing.
pub struct Canvas<'a>(pub &'a mut Picture);

type Drawn<T = ()> = Result<T, DrawingErrorKind<Infallible>>;

impl DrawingBackend for Canvas<'_> {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        (self.0.width as u32, self.0.height as u32)
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, colour: BackendColor) -> Drawn {
        self.0.blend(x, y, colour.rgb.into(), colour.alpha);
        Ok(())
    }

    fn draw_line<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S) -> Drawn {
        let pen = Pen { colour: style.color().rgb.into(), width: style.stroke_width().into() };
        self.0.stroke([from.0.into(), from.1.into()], [to.0.into(), to.1.into()], pen);
        Ok(())
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, (x, y): BackendCoord) -> Drawn {
        let align = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => 0.5,
            HPos::Right => 1.0,
        };
        let drop = match style.anchor().v_pos {
            VPos::Top => 0.5,
            VPos::Center => 0.0,
            VPos::Bottom => -0.5,
        };
        let upwards = matches!(style.transform(), FontTransform::Rotate270);
        let size = style.size();
        self.0.text(text, [x.into(), f64::from(y) + drop * size], Lettering { size, align, upwards });
        Ok(())
    }

    fn estimate_text_size<S: BackendTextStyle>(&self, text: &str, style: &S) -> Drawn<(u32, u32)> {
        Ok((Line::new(text, style.size()).width.ceil() as u32, style.size() as u32))
    }
}
