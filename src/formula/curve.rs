//! A function of one variable, given by a table: the monotone cubic of Fritsch & Butland (1984).

use std::sync::Arc;

/// Its argument runs from 0 to 1 and its values are at most 1, so it fits f32 in any units.
#[derive(Debug, PartialEq)]
pub struct Curve {
    pub name: String,
    /// The first and last abscissa of the table.
    pub range: [f64; 2],
    /// The largest of its values, in size.
    pub height: f64,
    /// Names it in shaders.
    pub checksum: u32,
    /// The abscissa, the value and the slope at each knot.
    pub knots: Vec<[f64; 3]>,
}

impl Curve {
    /// There must be two rows or more, in rising order of the abscissa.
    pub fn new(name: &str, rows: &[[f64; 2]]) -> Arc<Self> {
        let range = [rows[0][0], rows[rows.len() - 1][0]];
        let height = rows.iter().fold(f64::MIN_POSITIVE, |most, row| row[1].abs().max(most));
        let mut knots: Vec<[f64; 3]> =
            rows.iter().map(|[x, y]| [(x - range[0]) / (range[1] - range[0]), y / height, 0.0]).collect();
        let chord =
            |pair: &[[f64; 3]]| (pair[1][0] - pair[0][0], (pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0]));
        let chords: Vec<(f64, f64)> = knots.windows(2).map(chord).collect();
        let last = chords.len() - 1;
        for (k, knot) in knots.iter_mut().enumerate() {
            knot[2] = match k {
                _ if last == 0 => chords[0].1,
                0 => end_slope(chords[0], chords[1]),
                _ if k > last => end_slope(chords[last], chords[last - 1]),
                _ => inner_slope(chords[k - 1], chords[k]),
            };
        }
        let checksum = crc32fast::hash(bytemuck::cast_slice(&knots));
        Arc::new(Self { name: name.to_owned(), range, height, checksum, knots })
    }

    /// The derivative of some order at a share of the way along. shaders/base/curve.wgsl is its twin.
    pub(super) fn at(&self, order: u8, share: f64) -> f64 {
        let inside = share.clamp(0.0, 1.0);
        let k = self.knots.partition_point(|knot| knot[0] <= inside).clamp(1, self.knots.len() - 1);
        let ([start, value, slope], [end, next_value, next_slope]) = (self.knots[k - 1], self.knots[k]);
        let (width, along) = (end - start, inside - start);
        let chord = (next_value - value) / width;
        let (bend, twist) = (3.0 * chord - 2.0 * slope - next_slope, slope + next_slope - 2.0 * chord);
        let t = along / width;
        match order {
            0 => value + along * (slope + t * (bend + t * twist)),
            _ if (share - inside).abs() > 1e-6 => 0.0,
            1 => slope + t * (2.0 * bend + 3.0 * t * twist),
            2 => (2.0 * bend + 6.0 * t * twist) / width,
            3 => 6.0 * twist / (width * width),
            _ => 0.0,
        }
    }
}

/// A harmonic mean of the chords, each a width and a slope; zero at an extremum.
fn inner_slope((h0, d0): (f64, f64), (h1, d1): (f64, f64)) -> f64 {
    if d0 * d1 > 0.0 { 3.0 * (h0 + h1) / ((2.0 * h1 + h0) / d0 + (h1 + 2.0 * h0) / d1) } else { 0.0 }
}

/// That of the parabola through three knots, kept between none and three times the last chord's.
fn end_slope((h0, d0): (f64, f64), (h1, d1): (f64, f64)) -> f64 {
    (((2.0 * h0 + h1) * d0 - h0 * d1) / (h0 + h1)).clamp((3.0 * d0).min(0.0), (3.0 * d0).max(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Formula;

    fn curve(rows: &[[f64; 2]]) -> Formula {
        Curve::new("f", rows).of(&Formula::variable("x1"))
    }

    #[test]
    fn a_step_is_not_overshot() {
        let step = curve(&[[0.0, 1.0], [1.0, 1.0], [1.1, 5.0], [3.0, 5.1], [4.0, 0.0]]);
        let values: Vec<f64> = (0..=300).map(|k| step.at([f64::from(k) / 100.0, 0.0, 0.0])).collect();
        assert!(values.windows(2).all(|pair| pair[1] >= pair[0] - 1e-15));
        assert!((values[110] - 5.0).abs() < 1e-12 && (values[300] - 5.1).abs() < 1e-12);
    }

    #[test]
    fn a_smooth_function_and_its_slope_come_back() {
        let rows: Vec<[f64; 2]> = (0..=100).map(|k| (f64::from(k) / 100.0).exp()).map(|x| [x, x.powf(-1.5)]).collect();
        let (value, slope) = (curve(&rows), curve(&rows).derivative("x1"));
        for x in [1.0, 1.234, 2.7_f64] {
            // Third and second order in the spacing of 0.01.
            assert!((value.at([x; 3]) / x.powf(-1.5) - 1.0).abs() < 2e-6);
            assert!((slope.at([x; 3]) / (-1.5 * x.powf(-2.5)) - 1.0).abs() < 4e-4);
        }
    }
}
