//! Grains are shot through gas of density 1 and sound speed 1. Each law is written out here, and integrated as an ODE.

use std::f64::consts::PI;

use crate::analysis::plot::{Mark, PlotAxis, Series};
use crate::error::Result;
use crate::run::grains_at;
use crate::solver::Goal;
use crate::theory::{integrate, peak};
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, PAPER_RK2};

const MEAN_FREE_PATH: f64 = 0.001;

struct Law {
    name: &'static str,
    first_speed: f64,
    /// At a speed.
    deceleration: fn(f64) -> f64,
}

/// In the order of the config's species. Each grain's radius and material density are the two numbers.
const LAWS: [Law; 6] = [
    Law { name: "epstein", first_speed: 1.0, deceleration: |v| epstein(v, 0.5, 2.0) },
    Law {
        name: "supersonic",
        first_speed: 5.0,
        deceleration: |v| epstein(v, 0.5, 2.0) * (1.0 + 9.0 * PI / 128.0 * v * v).sqrt(),
    },
    Law { name: "stokes, Re below 1", first_speed: 0.02, deceleration: |v| sphere(v, 0.01, 30.0) },
    Law { name: "stokes, Re near 100", first_speed: 0.5, deceleration: |v| sphere(v, 0.1, 1.0) },
    Law { name: "stokes, Re above 800", first_speed: 2.0, deceleration: |v| sphere(v, 1.0, 0.3) },
    Law { name: "a formula of dv", first_speed: 2.0, deceleration: |v| v * (1.0 + v) },
];

fn thermal_speed() -> f64 {
    (8.0 / PI).sqrt()
}

fn epstein(speed: f64, radius: f64, material: f64) -> f64 {
    speed * thermal_speed() / (material * radius)
}

/// The force C pi a² v² / 2 over the mass.
fn sphere(speed: f64, radius: f64, material: f64) -> f64 {
    let reynolds = 2.0 * radius * speed / (MEAN_FREE_PATH * thermal_speed() / 2.0);
    let coefficient = match reynolds {
        ..1.0 => 24.0 / reynolds,
        ..800.0 => 24.0 * reynolds.powf(-0.6),
        _ => 0.44,
    };
    3.0 * coefficient * speed * speed / (8.0 * material * radius)
}

pub fn run(trial: &mut Trial) -> Result<()> {
    for scheme in trial.list(&[DEFAULT], &[PAPER_RK2]) {
        let (mut simulation, mut series) = (trial.start(problem!("drag_laws"), scheme, &[])?, Vec::new());
        let times: Vec<f64> = (0..=10).map(|sample| 0.1 * f64::from(sample)).collect();
        let states = (0..=10).map(|sample| grains_at(&mut simulation, &Goal::step(10 * sample)));
        let states = states.collect::<Result<Vec<_>>>()?;
        for (k, law) in LAWS.iter().enumerate() {
            let exact = integrate(|_, [speed]| [-(law.deceleration)(speed)], [law.first_speed], &times)?;
            let exact = || exact.iter().map(|[speed]| speed / law.first_speed);
            let speeds = || states.iter().map(|grains| grains[k].velocity[0] / law.first_speed);
            let error = peak(speeds().zip(exact()).map(|(ours, exact)| ours - exact));
            trial.below(format!("{scheme}, {}, error of the speed", law.name), error, 1e-3);
            series.push(Series::new(law.name, Mark::Markers, times.iter().copied().zip(speeds())).coloured(k));
            series.push(Series::new("", Mark::Line, times.iter().copied().zip(exact())).coloured(k));
        }
        trial.chart(scheme.name, [PlotAxis::linear("time"), PlotAxis::linear("speed over the first")], series);
    }
    Ok(())
}
