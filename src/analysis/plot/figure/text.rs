//! A line of text with subscripts and superscripts, as glyphs.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, Glyph, ScaleFont, point};

static FONT: LazyLock<FontRef<'static>> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the embedded font is valid"));

/// Glyphs along a baseline that starts at the origin.
pub struct Line {
    glyphs: Vec<Glyph>,
    pub width: f64,
}

impl Line {
    pub fn new(text: &str, size: f64) -> Self {
        let size = size as f32;
        let (mut glyphs, mut pen) = (Vec::<Glyph>::new(), 0.0);
        let mut shift = None;
        let mut letters = text.chars().peekable();
        while let Some(letter) = letters.next() {
            match letter {
                '_' | '^' if letters.next_if_eq(&'{').is_some() => {
                    shift = Some(if letter == '_' { 0.16 * size } else { -0.34 * size });
                }
                '}' if shift.is_some() => shift = None,
                _ => {
                    let font = FONT.as_scaled(if shift.is_some() { 0.72 * size } else { size });
                    let id = font.glyph_id(letter);
                    pen += glyphs.last().map_or(0.0, |previous| font.kern(previous.id, id));
                    glyphs.push(id.with_scale_and_position(font.scale, point(pen, shift.unwrap_or(0.0).round())));
                    pen += font.h_advance(id);
                }
            }
        }
        Self { glyphs, width: pen.into() }
    }

    /// Calls `ink` with each pixel and the share of it that is covered.
    pub fn rasterise(self, mut ink: impl FnMut(i32, i32, f64)) {
        for outline in self.glyphs.into_iter().filter_map(|glyph| FONT.outline_glyph(glyph)) {
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, cover| ink(corner.x as i32 + x as i32, corner.y as i32 + y as i32, cover.into()));
        }
    }
}

/// Text that shows as it is: a zero-width space keeps a brace from opening a subscript.
pub fn literal(text: &str) -> String {
    text.replace('{', "\u{200b}{")
}

/// A number to four significant digits, without trailing zeros.
pub fn short_number(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}
