//! Finds the strength that keeps up alpha in the gas alone, by a small run on the CPU twin.
//!
//! Its units are the box and the turbulent speed. Its numbers are rounded, so that it is the same run in any of the config's.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::regulator::{Regulator, Strengths};
use super::{NAME, Turbulence};
use crate::error::Result;
use crate::keys::Word;
use crate::physics::Host;

/// Along the shortest side, by the number of axes.
const MOST_CELLS: [f64; 3] = [256.0, 64.0, 24.0];
/// Slower turbulence is as good as incompressible, so its sound is slowed to this Mach number.
const MACH: f64 = 0.15;
/// The fastest rotation, and the range of the correlation time. Beyond them, a force with a short memory keeps its power.
const FASTEST: f64 = 30.0;
const MEMORY: [f64; 2] = [0.01, 1.0];
/// In the slower of the eddies' time and the force's: the spin-up, the start of the steady part, and its end.
const TIMES: [f64; 3] = [2.0, 6.0, 30.0];
const MOST_STEPS: u64 = 20_000;

pub fn strengths(turbulence: &Turbulence, host: &dyn Host) -> Result<Strengths> {
    static KNOWN: Mutex<BTreeMap<String, Strengths>> = Mutex::new(BTreeMap::new());
    let Turbulence { speed, wavenumbers: [least, most], .. } = *turbulence;
    let setup = &host.model().setup;
    let grid = &setup.grid;
    // The longest waves fit about once.
    let shrink = if least < 1.0 { least } else { least.floor() };
    let (width, middle) = (turbulence.width / shrink, grid.centre(grid.shape().map(|n| n as i64 / 2)));
    let (time, omega) = (width / speed, setup.shearing_box.map_or(0.0, |frame| frame.omega));
    let stretch = (omega.abs() * time / FASTEST).max(MEMORY[0] * time / turbulence.correlation_time).max(1.0);
    let omega = omega * time / stretch;
    // The box stays within two scale heights.
    let sound = (turbulence.alpha.sqrt() * setup.scheme.slowing()).recip().min(MACH.recip().max(omega.abs() / 2.0));

    let (mut text, mut fewest) = (String::new(), f64::INFINITY);
    for a in grid.active_axes() {
        let axis = &grid.axes[a];
        let cells = (width / axis.step()).round().clamp(8.0, MOST_CELLS[grid.dimensions() - 1]);
        let name = grid.geometry.axis_names()[a];
        text += &format!("grid.{name} = {{ range = [-0.5, 0.5], cells = {cells}, boundary = 'periodic' }}\n");
        fewest = fewest.min(cells);
    }
    let most = (most / shrink).min(fewest / 4.0);
    let mut numbers = vec![
        ("gas.sound_speed", sound),
        ("turbulence.alpha", sound.powi(-2)),
        ("turbulence.correlation_time", (turbulence.correlation_time * stretch / time).min(MEMORY[1])),
        ("time.end", 1e3),
    ];
    numbers.extend(setup.shearing_box.iter().flat_map(|it| [("shearing_box.omega", omega), ("shearing_box.q", it.q)]));
    let viscosity = setup.gas.viscosity.as_ref().map(|law| setup.gas.at_first(law).at(middle) / (width * speed));
    numbers.extend(viscosity.map(|it| ("gas.viscosity", it)));
    numbers.extend(setup.gas.damping_rate.as_ref().map(|rate| ("gas.damping_rate", rate.at(middle) * time)));
    text.extend(numbers.iter().map(|(key, value)| format!("{key} = {value:.2e}\n")));
    text += &format!("turbulence.wavenumbers = [{:.2}, {most:.2}]\n", (least / shrink).min(most.floor()));
    let scheme = &setup.scheme;
    let words = [scheme.integrator.word(), scheme.reconstruction.word(), scheme.riemann.word()];
    text += &format!(
        "scheme = {{ integrator = '{}', reconstruction = '{}', riemann = '{}' }}",
        words[0], words[1], words[2]
    );

    let known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner).get(&text).copied();
    let found = known.map_or_else(|| run(host, &text), Ok)?;
    KNOWN.lock().unwrap_or_else(PoisonError::into_inner).insert(text, found);
    let unit = speed / time * stretch.sqrt();
    Ok(Strengths { spin_up: [found.spin_up[0] * unit, found.spin_up[1] * time], steady: found.steady * unit })
}

/// The regulator holds alpha there. The force's power goes as the square s² of its strength, and fills a store that leaks:
/// s² = capacity dx/dt + leak x, where x is alpha over the one asked for. The spin-up and the steady part give the two numbers.
fn run(host: &dyn Host, text: &str) -> Result<Strengths> {
    let mut pilot = host.pilot("the pilot run of [turbulence]", text)?;
    let slowest = Regulator::read(&pilot.run_until(0.0, 0, NAME)?)?.slowest;
    let mut marks = [Regulator::default(); 3];
    for (mark, times) in marks.iter_mut().zip(TIMES) {
        let pause_step = (MOST_STEPS as f64 * times / TIMES[2]) as u64;
        *mark = Regulator::read(&pilot.run_until(times * slowest, pause_step, NAME)?)?;
    }
    let [early, first, last] = marks;
    let (spent, held, gained) = (last.spent - first.spent, last.held - first.held, last.share - first.share);
    let capacity = ((early.spent * held - spent * early.held) / (early.share * held - gained * early.held)).max(0.0);
    let (leak, time) = ((spent - capacity * gained).max(0.5 * spent) / held, early.time.unwrap_or_default());
    // This brings x to 1 at the end of the spin-up.
    let filling = leak / -(-leak * time / capacity).exp_m1();
    Ok(Strengths { spin_up: [filling.sqrt(), time], steady: leak.sqrt() })
}
