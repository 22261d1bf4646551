//! The density, snapshot after snapshot, on one scale.

use std::io::{self, Write};
use std::path::PathBuf;

use super::Figure;
use super::figure::Palette;
use super::labels::Labels;
use super::view::{Shading, averaging_note, in_strips, panel, views, widened};
use crate::error::Result;
use crate::results::{Fluid, Run};

/// Bounds the size of the report, which holds every frame.
const MOST_FRAMES: usize = 60;

pub struct Animation {
    width: u16,
    height: u16,
    palette: Palette,
    pub frames: Vec<Still>,
}

pub struct Still {
    /// Such as `t = 20 orbits`.
    pub moment: String,
    entries: Vec<u8>,
}

/// At most `most` items, evenly spread, with the first and the last.
pub fn thinned<T>(items: &[T], most: usize) -> Vec<&T> {
    let count = items.len().min(most);
    (0..count).map(|n| &items[n * (items.len() - 1) / (count - 1).max(1)]).collect()
}

impl Animation {
    pub fn new(run: &Run, labels: &Labels, fluid: Fluid, snapshots: &[PathBuf]) -> Result<Self> {
        let snapshots = thinned(snapshots, MOST_FRAMES);
        let kept = views(&run.grid).swap_remove(0);
        let read = |path: &PathBuf| -> Result<_> {
            let snapshot = run.snapshot(path)?;
            Ok((snapshot.time, snapshot.density(fluid)?.averaged_onto(&kept)))
        };

        // The scale comes from a sample of every frame and its extremes, so that no frame is kept in full.
        let mut sample = Vec::new();
        for path in &snapshots {
            let values = read(path)?.1.values;
            sample.extend(values.iter().step_by((values.len() / 5000) | 1));
            sample.extend(super::Scale::Linear.extent(values).into_iter().flatten());
        }
        let shading = Shading::fitted(labels.density(fluid), &sample);

        let mut animation = Self { width: 0, height: 0, palette: Palette::default(), frames: Vec::new() };
        let note = averaging_note(labels, &run.grid, &kept);
        for path in snapshots {
            let (time, field) = read(path)?;
            let moment = labels.moment(time);
            let title = if note.is_empty() { moment.clone() } else { format!("{moment}, {note}") };
            let panels = [in_strips(panel(labels, field, &shading, title))];
            let picture = widened(Figure { panel_width: 1000, ..Figure::new("", 1, panels) }).draw()?;
            (animation.width, animation.height) = (picture.width as u16, picture.height as u16);
            animation.frames.push(Still { moment, entries: animation.palette.index(&picture) });
        }
        Ok(animation)
    }

    /// Loops for ever, and rests on the last frame.
    pub fn write_gif(&self, writer: impl Write) -> io::Result<()> {
        let encode = || {
            let mut encoder = gif::Encoder::new(writer, self.width, self.height, self.palette.bytes())?;
            encoder.set_repeat(gif::Repeat::Infinite)?;
            let hundredths = (600 / self.frames.len()).clamp(10, 60) as u16;
            for (n, frame) in self.frames.iter().enumerate() {
                let delay = if n + 1 == self.frames.len() { 150 } else { hundredths };
                let (width, height, buffer) = (self.width, self.height, frame.entries.as_slice().into());
                encoder.write_frame(&gif::Frame { width, height, delay, buffer, ..gif::Frame::default() })?;
            }
            encoder.into_inner().map(drop)
        };
        encode().map_err(|error| match error {
            gif::EncodingError::Io(error) => error,
            other => io::Error::other(other),
        })
    }

    pub fn write_png(&self, frame: &Still, writer: impl Write) -> io::Result<()> {
        let mut encoder = png::Encoder::new(writer, self.width.into(), self.height.into());
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(self.palette.bytes());
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&frame.entries)?;
        Ok(writer.finish()?)
    }
}
