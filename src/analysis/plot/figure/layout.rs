//! Panels in rows and columns.

use std::path::Path;

use super::canvas::{EM, Lettering, Rect};
use super::{Chart, Map, Picture};
use crate::error::{Error, Result};
use crate::files::guard::write_own;

#[derive(Clone, Debug)]
pub enum Panel {
    Chart(Chart),
    Map(Map),
}

impl From<Chart> for Panel {
    fn from(chart: Chart) -> Self {
        Self::Chart(chart)
    }
}

impl From<Map> for Panel {
    fn from(map: Map) -> Self {
        Self::Map(map)
    }
}

#[derive(Clone, Debug)]
pub struct Figure {
    pub title: String,
    pub columns: usize,
    /// Row by row.
    pub panels: Vec<Panel>,
    /// In pixels, at least 500. Text is 28 pixels high, and a row is as high as its panels need.
    pub panel_width: usize,
}

impl Figure {
    pub fn new<P: Into<Panel>>(title: impl Into<String>, columns: usize, panels: impl IntoIterator<Item = P>) -> Self {
        let panels: Vec<Panel> = panels.into_iter().map(Into::into).collect();
        let panel_width = if columns.min(panels.len()) > 1 { 900 } else { 1200 };
        Self { title: title.into(), columns, panels, panel_width }
    }

    /// It replaces no file but one that this program wrote.
    pub fn save(&self, path: &Path) -> Result<()> {
        let picture = self.draw()?;
        write_own(path, |file| picture.write_png(file))
    }

    pub fn draw(&self) -> Result<Picture> {
        self.draw_outlined(&[])
    }

    /// With lines over each map, given in its page's coordinates.
    pub fn draw_outlined(&self, outlines: &[Vec<[f64; 2]>]) -> Result<Picture> {
        if self.panels.is_empty() {
            return Err(Error::failure("cannot draw a figure without panels").at(&self.title));
        }
        let columns = self.columns.clamp(1, self.panels.len());
        let width = self.panel_width.max(500) as f64;
        let mut rooms = Vec::new();
        let mut top = if self.title.is_empty() { 0.0 } else { 1.8 * EM };
        for row in self.panels.chunks(columns) {
            let height = row.iter().try_fold(0.0_f64, |most, panel| panel.height(width).map(|h| most.max(h)))?.ceil();
            rooms.extend((0..row.len()).map(|column| Rect { left: column as f64 * width, top, width, height }));
            top += height;
        }
        let full_width = columns as f64 * width;
        let mut picture = Picture::blank(full_width as usize, top as usize);
        let lettering = Lettering { size: 1.15 * EM, ..Lettering::CENTRED }.fitted(&self.title, full_width - EM);
        picture.text(&self.title, [full_width / 2.0, 1.1 * EM], lettering);
        for (panel, room) in self.panels.iter().zip(rooms) {
            match panel {
                Panel::Chart(chart) => chart.draw(&mut picture, room),
                Panel::Map(map) => map.draw(&mut picture, room, outlines),
            }
        }
        Ok(picture)
    }
}

impl Panel {
    fn height(&self, width: f64) -> Result<f64> {
        match self {
            Self::Chart(_) => Ok(Chart::height(width)),
            Self::Map(map) => map.check().map(|()| map.height(width)),
        }
    }
}
