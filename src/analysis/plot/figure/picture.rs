//! Pixels, and the files that hold them.

use std::io::{self, Write};

use super::ColourScale;
use super::canvas::{PAPER, Rgb};
use super::chart::SERIES_COLOURS;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    /// Red, green and blue, row by row from the top.
    pub pixels: Vec<[u8; 3]>,
}

impl Picture {
    pub(super) fn blank(width: usize, height: usize) -> Self {
        Self { width, height, pixels: vec![PAPER; width * height] }
    }

    pub fn write_png(&self, writer: impl Write) -> io::Result<()> {
        let mut encoder = png::Encoder::new(writer, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        Ok(writer.finish()?)
    }
}

/// The 256 colours of an animation: those of a density map, of text and of a chart's first curve.
pub struct Palette {
    colours: Vec<Rgb>,
    /// The nearest entry to each colour met so far, by the colour's 18 leading bits.
    nearest: Vec<Option<u8>>,
}

impl Default for Palette {
    fn default() -> Self {
        let tint = |colour: Rgb, n: u32| colour.map(|c| (255 - (255 - u32::from(c)) * n / 16) as u8);
        let mut colours = vec![PAPER];
        colours.extend((1..=16).flat_map(|n| [tint([0; 3], n), tint(SERIES_COLOURS[0], n)]));
        colours.extend(ColourScale::Linear.shades(256 - colours.len()));
        Self { colours, nearest: vec![None; 1 << 18] }
    }
}

impl Palette {
    pub fn bytes(&self) -> &[u8] {
        self.colours.as_flattened()
    }

    /// Each pixel's nearest entry.
    pub fn index(&mut self, picture: &Picture) -> Vec<u8> {
        let entry = |&[r, g, b]: &Rgb| {
            let key = (r as usize >> 2) << 12 | (g as usize >> 2) << 6 | b as usize >> 2;
            *self.nearest[key].get_or_insert_with(|| {
                let distance = |c: Rgb| c.iter().zip([r, g, b]).map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum();
                (0..=255).min_by_key(|&n| -> u32 { distance(self.colours[usize::from(n)]) }).unwrap_or(0)
            })
        };
        picture.pixels.iter().map(entry).collect()
    }
}
