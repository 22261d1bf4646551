//! A planet of 1e-6 stellar masses in a thin isothermal disk, against linear theory.

use std::f64::consts::TAU;

use crate::analysis::plot::{ColourBar, ColourScale, Map, Mark, PlotAxis, Projection, Series};
use crate::error::Result;
use crate::run::{Sample, SampledCell};
use crate::solver::Goal;
use crate::theory::mean;
use crate::verify::Trial;
use crate::verify::problem::DEFAULT;

const ASPECT: f64 = 0.05;
const MASS: f64 = 1e-6;
const DENSITY_SLOPE: f64 = 1.5;
/// The Lindblad torque for a softening of 0.4 H, in (q / h)² Sigma R⁴ Omega², from the fit of Paardekooper et al.
/// (2011), as DiscEvolution quotes it: -2.5 - 1.7 beta + 0.1 alpha.
/// At alpha = 1.5 and beta = 0 there is no corotation torque.
const TORQUE: f64 = -2.5 + 0.1 * DENSITY_SLOPE;

/// The wake's azimuth from the planet: the crest of its strongest wave, m = 1 / (2 h). That leaves its Lindblad resonance
/// at pi / (4 m), and winds up by the dispersion relation (k cs)² = m² (Omega - 1)² - Omega².
fn spiral(radius: f64) -> f64 {
    const PIECES: u32 = 1000;
    let (m, side) = (0.5 / ASPECT, (radius - 1.0).signum());
    let resonance = (1.0 + side / m).powf(2.0 / 3.0);
    let winding = mean((0..PIECES).map(|k| {
        let omega = (resonance + (radius - resonance) * (f64::from(k) + 0.5) / f64::from(PIECES)).powf(-1.5);
        ((omega - 1.0).powi(2) - (omega / m).powi(2)).sqrt() / ASPECT
    }));
    -side * (TAU / (8.0 * m) + winding * (radius - resonance).abs())
}

fn excess(cell: &SampledCell) -> f64 {
    cell.gas.density * cell.centre[0].powf(DENSITY_SLOPE) - 1.0
}

pub fn run(trial: &mut Trial) -> Result<()> {
    let mut simulation = trial.start(problem!("planet"), DEFAULT, &[])?;
    let mut torques = Vec::new();
    for sample in 1..=60 {
        let orbits = f64::from(sample) / 10.0;
        simulation.run_to(&Goal::time(TAU * orbits))?;
        let column = simulation.diagnostics()?.into_iter().find(|(name, _)| name == "planet_0_torque_gas");
        torques.push((orbits, column.map_or(f64::NAN, |(_, torque)| torque) * (ASPECT / MASS).powi(2)));
    }
    trial.near("torque in orbits 4 to 6", mean(torques[40..].iter().map(|point| point.1)), TORQUE, 0.2 * TORQUE.abs());

    // After whole orbits the planet is back at phi = 0.
    let (end, [radial, azimuthal, _]) = (Sample::now(&mut simulation)?, simulation.model().setup.grid.axes.clone());
    for radius in [0.7, 0.8, 1.2, 1.3, 1.4] {
        let ring = radial.index(radius) as usize;
        let cells = end.cells.iter().skip(ring).step_by(radial.cells);
        let crest = cells.max_by(|a, b| excess(a).total_cmp(&excess(b))).map_or(f64::NAN, |cell| cell.centre[1]);
        // The wake is itself a few H wide.
        trial.near(
            format!("azimuth of the wake at R = {radius}"),
            crest,
            spiral(radial.centre(ring as i64)),
            3.0 * ASPECT,
        );
    }

    let series = vec![
        Series::new("measured", Mark::Line, torques),
        Series::new("linear theory", Mark::Dashed, [(0.0, TORQUE), (6.0, TORQUE)]).coloured(7),
    ];
    trial.chart("", [PlotAxis::linear("orbits"), PlotAxis::linear("torque / Γ_{0}")], series);
    trial.draw(Map {
        x: PlotAxis::linear("x"),
        y: PlotAxis::linear("y"),
        edges: [radial.edges(), azimuthal.edges()],
        values: end.cells.iter().map(|cell| excess(cell) * ASPECT.powi(3) / MASS).collect(),
        projection: Projection::Polar,
        colours: ColourBar::new("δΣ / Σ, in q / h^{3}", ColourScale::Diverging),
        ..Map::default()
    });
    Ok(())
}
