use std::f64::consts::{FRAC_PI_2, PI};

use proptest::prelude::*;

use super::ruler::Ruler;
use super::*;

fn labels(axis: PlotAxis) -> (String, Vec<String>) {
    let ruler = Ruler::new(&axis, None, 0.0).ticked(5.0);
    (ruler.label, ruler.ticks.into_iter().map(|tick| tick.1).collect())
}

#[test]
fn ticks_fall_on_round_numbers() {
    assert_eq!(labels(PlotAxis::linear("x").between(-1.0, 1.0)).1, ["−1.0", "−0.5", "0.0", "0.5", "1.0"]);
    assert_eq!(labels(PlotAxis::log("x").between(0.005, 20.0)).1, ["10^{−2}", "10^{−1}", "10^{0}", "10^{1}"]);
    assert_eq!(labels(PlotAxis::log("x").between(8.0, 64.0)).1, ["10", "20", "50"]);
}

#[test]
fn a_ripple_on_a_large_value_is_labelled_by_its_distance() {
    let (label, ticks) = labels(PlotAxis::linear("ρ").between(3.0 - 2.2e-6, 3.0 + 2.2e-6));
    assert_eq!(label, "(ρ − 3) / 10^{−6}");
    assert_eq!(ticks, ["−2", "−1", "0", "1", "2"]);
}

#[test]
fn literal_text_keeps_its_braces() {
    let width = |text: &str| text::Line::new(text, 28.0).width;
    assert!((width(&literal("a_{b}")) - width("a_") - width("{b}")).abs() < 1.0);
    assert!(width("a_{b}") < width("ab"));
}

/// The pixel at a share of the way across and up the cells drawn in the left 70% of a map's picture.
fn probe(map: Map, at: [f64; 2]) -> [u8; 3] {
    let picture = Figure { panel_width: 800, ..Figure::new("", 1, [map]) }.draw().unwrap();
    let coloured = |n: &usize| picture.pixels[*n][0] != picture.pixels[*n][2] && n % picture.width < 625;
    let places: Vec<_> = (0..picture.pixels.len()).filter(coloured).map(|n| [n % 800, n / 800]).collect();
    let [[left, right], [top, bottom]] =
        [0, 1].map(|a| Scale::Linear.extent(places.iter().map(|place| place[a] as f64)).unwrap());
    picture.pixels[(bottom - at[1] * (bottom - top)) as usize * 800 + (left + at[0] * (right - left)) as usize]
}

fn one_hot_map(projection: Projection, edges: [[f64; 3]; 2]) -> Map {
    Map { edges: edges.map(Vec::from), values: vec![0.0, 1.0, 0.0, 0.0], projection, ..Map::default() }
}

#[test]
fn a_cell_is_drawn_where_its_geometry_puts_it() {
    let [dark, bright] = [0.0, 1.0].map(|share| colorous::INFERNO.eval_continuous(share).as_array());
    let rectangle = one_hot_map(Projection::Rectangle, [[0.0, 3.0, 4.0], [0.0, 2.0, 4.0]]);
    assert_eq!(probe(rectangle.clone(), [0.8, 0.2]), bright);
    assert_eq!(probe(rectangle.clone(), [0.7, 0.2]), dark);
    assert_eq!(probe(rectangle, [0.8, 0.8]), dark);

    let polar = one_hot_map(Projection::Polar, [[1.0, 2.0, 4.0], [0.0, PI, 2.0 * PI]]);
    assert_eq!(probe(polar.clone(), [0.5, 0.9]), bright);
    assert_eq!(probe(polar.clone(), [0.5, 0.1]), dark);
    assert_eq!(probe(polar, [0.5, 0.5]), [255; 3]);

    let meridional = one_hot_map(Projection::Meridional, [[1.0, 2.0, 4.0], [0.0, FRAC_PI_2 / 2.0, FRAC_PI_2]]);
    assert_eq!(probe(meridional.clone(), [0.1, 0.8]), bright);
    assert_eq!(probe(meridional, [0.8, 0.1]), dark);
}

#[test]
fn a_map_with_too_few_values_is_refused() {
    let map = Map { values: vec![1.0], ..one_hot_map(Projection::Rectangle, [[0.0, 1.0, 2.0]; 2]) };
    assert!(Figure::new("", 1, [map]).draw().unwrap_err().cause.contains("1 values onto 2 x 2"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_numbers_can_be_drawn(values in prop::collection::vec(prop::num::f64::ANY, 4), log: bool) {
        let y = if log { PlotAxis::log("y") } else { PlotAxis::linear("y") };
        let series = vec![Series::new("s", Mark::Dashed, values.iter().copied().zip(values.iter().copied().rev()))];
        let colours = ColourBar::new("c", if log { ColourScale::Log } else { ColourScale::Diverging });
        let map = Map { values, colours, ..one_hot_map(Projection::Rectangle, [[0.0, 1.0, 2.0]; 2]) };
        let panels = [Panel::from(Chart { y, series, ..Chart::default() }), map.into()];
        let picture = Figure { panel_width: 500, ..Figure::new("", 2, panels) }.draw().unwrap();
        prop_assert_eq!(picture.width, 1000);
    }
}
