//! From values to colours, and the bar that explains them.

use super::canvas::{EM, Lettering, Rect, Rgb};
use super::frame::{FRAME_PEN, MINOR_PEN, TICK, TICK_TEXT, label_upwards, outline, widest_tick};
use super::ruler::Ruler;
use super::{Picture, PlotAxis, Scale};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ColourScale {
    #[default]
    Linear,
    /// Values that are not positive take the lowest colour.
    Log,
    /// Blue to red, white at zero unless a range is given.
    Diverging,
}

#[derive(Clone, Debug, Default)]
pub struct ColourBar {
    pub label: String,
    pub scale: ColourScale,
    /// Lower and upper end; that of the data if left out.
    pub range: Option<[f64; 2]>,
}

impl ColourBar {
    pub fn new(label: impl Into<String>, scale: ColourScale) -> Self {
        Self { label: label.into(), scale, range: None }
    }
}

impl ColourScale {
    pub(super) fn shades(self, count: usize) -> Vec<Rgb> {
        let shade = |n: usize| match self {
            Self::Diverging => colorous::RED_BLUE.eval_rational(count - 1 - n, count),
            Self::Linear | Self::Log => colorous::INFERNO.eval_rational(n, count),
        };
        (0..count).map(|n| shade(n).as_array()).collect()
    }
}

pub struct Colours {
    ruler: Ruler,
    shades: Vec<Rgb>,
}

impl Colours {
    /// The width of a bar with its labels.
    pub const ROOM: f64 = 6.5 * EM;
    const NOT_A_NUMBER: Rgb = [160; 3];

    pub fn new(bar: &ColourBar, values: &[f64]) -> Self {
        let scale = if bar.scale == ColourScale::Log { Scale::Log } else { Scale::Linear };
        let data = scale.extent(values.iter().copied()).map(|[lower, upper]| match bar.scale {
            ColourScale::Linear => [lower, upper],
            ColourScale::Log => [lower.max(1e-6 * upper), upper],
            ColourScale::Diverging => [lower.min(-upper), upper.max(-lower)],
        });
        let axis = PlotAxis { label: bar.label.clone(), scale, range: bar.range };
        Self { ruler: Ruler::new(&axis, data, 0.0), shades: bar.scale.shades(256) }
    }

    pub fn of(&self, value: f64) -> Rgb {
        if value.is_nan() { Self::NOT_A_NUMBER } else { self.at(self.ruler.share(value)) }
    }

    /// The cast takes a negative share, and the NaN of a negative value's logarithm, to 0.
    fn at(&self, share: f64) -> Rgb {
        self.shades[((share * 256.0) as usize).min(255)]
    }

    pub fn draw_bar(&self, picture: &mut Picture, beside: Rect) {
        let rect = Rect { left: beside.right() + 20.0, width: 26.0, ..beside };
        for row in 0..rect.height as usize {
            let line = Rect { top: rect.top + row as f64, height: 1.0, ..rect };
            picture.fill(line, self.at(1.0 - (row as f64 + 0.5) / rect.height), 1.0);
        }
        outline(picture, rect);
        let ruler = self.ruler.clone().ticked(rect.height / (1.9 * EM));
        let beyond = |value, gap| [rect.right() + gap, (rect.bottom() - ruler.share(value) * rect.height).round()];
        for &value in &ruler.minor_ticks {
            picture.stroke(beyond(value, 0.0), beyond(value, TICK / 2.0), MINOR_PEN);
        }
        for (value, label) in &ruler.ticks {
            picture.stroke(beyond(*value, 0.0), beyond(*value, TICK - 2.0), FRAME_PEN);
            picture.text(label, beyond(*value, 1.3 * TICK), Lettering { size: TICK_TEXT, ..Lettering::LEFT });
        }
        label_upwards(picture, &ruler, rect, rect.right() + widest_tick(&ruler) + 1.3 * EM);
    }
}
