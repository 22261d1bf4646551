//! What a run says of itself, before it starts and as it goes. Each thing is said once.

use super::Console;
use super::resolution::layer_cell;
use crate::amounts::rounded;
use crate::config::Config;
use crate::model::{DUST_COURANT, Model};
use crate::plan::{HEAVY, HEAVY_BRAKE, Loading, heaviest};
use crate::setup::{Coupling, DustSource, GasMode, Setup, courant_numbers};
use crate::solver::Simulation;

/// Past this value of epsilon min(dt / stopping time, 1), explicit feedback overshoots by more each step.
const STABLE_LOADING: f64 = 2.0;
/// Past this K / rho, the drag on a clump is a quarter too high unless it is refined.
const UNREFINED_HEAVINESS: f32 = 200.0;
/// With slow sound: the change of the gas's density, and the Mach number against the slowed speed, past which the gas no
/// longer acts as if it could not be squeezed.
const MOST_STRAIN: [f64; 2] = [0.1, 0.7];
/// How every warning of the [`Watch`] begins.
const DATED: &str = "at time ";

/// The words by which each is known again, also in the record of a run that is resumed.
const LONG_STEP: &str = "the fixed step is past the Courant limit";
const LONG_FALL: &str = "the fixed step is too long for self-gravity";
const LOST_LAPS: &str = "the fixed step is too long for output.displacement";
const LONG_DRIFT: &str = "the fixed step is too long for heavy dust";
const HEAVY_CLUMP: &str = "the drag on the densest clump may be a quarter too high, or more";
const UNSTABLE_COUPLING: &str = "the `paper` coupling is in its unstable range";
const GAS_GAINED: &str = "the gas's mass has more than doubled";
const GAS_LOST: &str = "more than half of the gas has gone";
const FLOORED: &str = "gas.density_floor has added much gas";
const STRAINED: &str = "slow sound is strained";
const THIN_LAYER: &str = "the dust's layer is under two cells thick";
const DUST_LOST: &str = "most of the dust has left the grid";

/// All that can be said without taking a step.
pub fn opening_warnings(config: &Config, model: &Model) -> Vec<String> {
    let step = model.setup.time.step.and_then(|_| long_step(&model.setup, model.first_peaks().gas_rate));
    let step = step.map(|detail| format!("{LONG_STEP}: {detail}"));
    config.warnings.iter().chain(&model.origin().warnings).cloned().chain(step).collect()
}

fn long_step(setup: &Setup, gas_rate: f32) -> Option<String> {
    let step = setup.time.step.filter(|_| setup.gas.mode == GasMode::Evolving)?;
    let [usual, most] = courant_numbers(setup.scheme.integrator, setup.grid.dimensions());
    let rate = f64::from(gas_rate);
    // The margin is for the rounding of the rate.
    (step * rate > most * (1.0 + 1e-6)).then(|| {
        let [number, most, safe] = [step * rate, most, usual / rate].map(rounded);
        format!(
            "its Courant number is {number}, and this scheme is stable up to {most}; \
             remove time.step, or shorten it to {safe}"
        )
    })
}

/// Laps along the azimuth are foreseen from the velocity, unless the walk is random.
fn may_lose_laps(simulation: &Simulation) -> bool {
    let (setup, clock) = (&simulation.model().setup, simulation.clock());
    let (grid, Some(step)) = (&setup.grid, setup.time.step) else { return false };
    let span = step * f64::from(simulation.model().rule.cadence);
    let mut axes = grid.active_axes().filter(|&a| a != grid.geometry.azimuth() || setup.diffuses());
    let crosses_half = |a: usize| 2.0 * f64::from(clock.peaks.dust_rate[a]) * span > grid.axes[a].cells as f64;
    axes.any(|a| grid.axes[a].is_periodic() && crosses_half(a))
}

pub struct Watch {
    /// All so far, as run.json lists them.
    pub said: Vec<String>,
    first_gas_mass: Option<f64>,
    /// With slow sound, the largest change of density and Mach number in the rows since the run began or resumed.
    pub strain: [f64; 2],
}

impl Watch {
    /// Keeps what the earlier part of a resumed run noticed.
    pub fn new(opening: Vec<String>, earlier: &[String], first_gas_mass: Option<f64>) -> Self {
        let noticed = earlier.iter().filter(|warning| warning.starts_with(DATED)).cloned();
        Self { said: opening.into_iter().chain(noticed).collect(), first_gas_mass, strain: [0.0; 2] }
    }

    /// Says what does not depend on the time.
    pub fn tell(&mut self, console: &Console, warning: String) {
        if !self.said.contains(&warning) {
            console.warn(&warning);
            self.said.push(warning);
        }
    }

    fn say(&mut self, time: f64, subject: &str, detail: &str) {
        if !self.said.iter().any(|warning| warning.contains(subject)) {
            self.said.push(format!("{DATED}{} {subject}: {detail}", rounded(time)));
        }
    }

    pub fn check_step(&mut self, simulation: &Simulation) {
        let (model, clock) = (simulation.model(), simulation.clock());
        let (setup, pace) = (&model.setup, f64::from(clock.peaks.dust_rate[0]));
        if !model.declared.routines.is_empty() && setup.time.step.is_some_and(|step| step * pace > 2.0 * DUST_COURANT) {
            let detail =
                format!("free fall and the particles' speed allow {}; remove time.step", rounded(DUST_COURANT / pace));
            self.say(clock.now(), LONG_FALL, &detail);
        }
        if let Some(detail) = long_step(setup, clock.peaks.gas_rate) {
            self.say(clock.now(), LONG_STEP, &detail);
        }
        if model.setup.output.has_displacement && may_lose_laps(simulation) {
            let detail = "a particle may cross half of a periodic axis in one cycle, and lose a lap; remove time.step";
            self.say(clock.now(), LOST_LAPS, detail);
        }
        let heaviness = heaviest(clock, clock.span);
        let fastest = f64::from(clock.peaks.dust_rate.into_iter().fold(0.0, f32::max));
        let allowed = DUST_COURANT / ((1.0 + HEAVY_BRAKE) * fastest);
        let is_heavy = setup.scheme.coupling == Coupling::Stiff && f64::from(heaviness) > HEAVY[0];
        if is_heavy && setup.time.step.is_some() && clock.span > 1.5 * allowed {
            self.say(clock.now(), LONG_DRIFT, &format!("its speed allows {}; remove time.step", rounded(allowed)));
        }
        let is_refinable = model.setup.most_loading() >= Loading::Refined;
        if is_refinable && heaviness > UNREFINED_HEAVINESS && model.setup.loading_found(clock) < Loading::Refined {
            let times = rounded(heaviness.into());
            let detail = format!(
                "over a cycle its dust is {times} times as inert as its gas; use more particles, or a shorter step"
            );
            self.say(clock.now(), HEAVY_CLUMP, &detail);
        }
        let loading = f64::from(clock.peaks.loading_rate) * clock.dt;
        if setup.scheme.coupling == Coupling::Paper && setup.has_feedback() && loading > STABLE_LOADING {
            let detail = format!(
                "the dust-to-gas ratio times min(dt / stopping time, 1) is {}, above {STABLE_LOADING}; \
                 use scheme.coupling = \"stiff\" or a shorter step",
                rounded(loading)
            );
            self.say(clock.now(), UNSTABLE_COUPLING, &detail);
        }
    }

    pub fn check_strain(&mut self, time: f64, row: &[(String, f64)], slowing: f64) {
        let [change, mach] = ["max_gas_density_change", "max_mach"].map(|name| value_in(row, name));
        self.strain = [self.strain[0].max(change), self.strain[1].max(mach)];
        if change > MOST_STRAIN[0] || mach * slowing > MOST_STRAIN[1] {
            let [change, mach, slowed] = [change, mach, mach * slowing].map(rounded);
            let detail = format!(
                "the gas's density is off its background by up to {change} of it, and its Mach number reaches {mach}, or \
                 {slowed} of the slowed speed; lower scheme.slow_sound"
            );
            self.say(time, STRAINED, &detail);
        }
    }

    /// Where the dust's density acts on anything, the cells then set that density, and not the physics.
    pub fn check_layer(&mut self, time: f64, row: &[(String, f64)], setup: &Setup) {
        let Some(cell) = layer_cell(setup) else { return };
        for (number, species) in setup.species.iter().enumerate() {
            let start = if setup.species.len() > 1 { format!("dust_{number}") } else { "dust".into() };
            let [mass, height] = ["mass", "scale_height"].map(|name| value_in(row, &format!("{start}_{name}")));
            let acts = (setup.has_feedback() && species.feedback) || species.sizing.is_some();
            if acts && matches!(species.source, DustSource::Field(_)) && mass > 0.0 && height < 2.0 * cell {
                let detail = format!(
                    "`{start}_scale_height` is {} cells, so the grid may set its height and density; use finer cells there, or a `diffusivity`",
                    rounded(height / cell)
                );
                self.say(time, THIN_LAYER, &detail);
            }
        }
    }

    pub fn check_row(&mut self, time: f64, row: &[(String, f64)]) {
        let column = |name: &str| value_in(row, name);
        let growth = column("gas_mass") / *self.first_gas_mass.get_or_insert(column("gas_mass"));
        let added = column("gas_mass_added") / column("gas_mass") * growth;
        if added > 0.1 {
            self.say(time, FLOORED, &format!("{} of the first mass; if that is not meant, lower it", rounded(added)));
        }
        if growth < 0.5 || growth - added > 2.0 {
            let detail = format!(
                "it is {} times the first; if that is not meant, look at the boundaries \
                 (`open` lets no gas in, and gas.keep_mass makes up for what leaves)",
                rounded(growth)
            );
            self.say(time, if growth > 1.0 { GAS_GAINED } else { GAS_LOST }, &detail);
        }
        // Splitting and merging change the number of particles too.
        for name in ["dust_mass", "particles"].into_iter().take(if row.iter().any(|it| it.0 == "particles_split") {
            1
        } else {
            2
        }) {
            let [now, lost, injected] = ["", "_lost", "_injected"].map(|part| column(&format!("{name}{part}")));
            let first = now + lost - injected;
            if now < 0.5 * first {
                let detail = format!(
                    "the column `{name}` is down to {} of its first value; \
                     if that is not meant, widen the grid, or supply dust with `inflow`",
                    rounded(now / first)
                );
                self.say(time, DUST_LOST, &detail);
            }
        }
    }
}

fn value_in(row: &[(String, f64)], column: &str) -> f64 {
    row.iter().find(|(name, _)| name == column).map_or(0.0, |(_, value)| *value)
}
