//! All that we ask of a GPU's owner: whether its shaders agree with the twin, and its speed on grids far larger than its cache.

use std::f64::consts::TAU;
use std::time::Instant;

use serde::Serialize;

use super::cases::{BOX_3D, CLUMPS, GRAVITY};
use super::{Measurement, copy_bandwidth, measure};
use crate::backend::Precision;
use crate::config::Config;
use crate::device::Device;
use crate::error::Result;
use crate::output::Verdict;
use crate::run::{Needs, Room, check_device};
use crate::verify::{Report, compare_with_twin};

/// Each with the keys that make it small.
const COMPARED: [(&str, &str, &[&str]); 6] = [
    ("stratified_3d", BOX_3D, &["grid.x.cells=20", "grid.y.cells=16", "grid.z.cells=24"]),
    ("planet_gap", include_str!("../../configs/planet_gap.toml"), &["grid.R.cells=48", "grid.phi.cells=96"]),
    ("global_disk", include_str!("../../configs/global_disk.toml"), &["grid.R.cells=768", "grid.z.cells=8"]),
    ("self_gravity", BOX_3D, &["grid.x.cells=16", "grid.y.cells=16", "grid.z.cells=16", GRAVITY]),
    (
        "stratified_disk",
        include_str!("../../configs/stratified_disk.toml"),
        &["grid.r.cells=48", "dust.0.diffusivity=1e-8"],
    ),
    ("vertical_shear", include_str!("../../configs/vertical_shear.toml"), &["grid.r.cells=56", "grid.theta.cells=48"]),
];
const COMPARED_STEPS: u64 = 24;

struct Large {
    name: &'static str,
    text: &'static str,
    overrides: &'static [&'static str],
    /// Each axis, with its cells at full size.
    axes: &'static [(&'static str, usize)],
}

const CUBE: &[(&str, usize)] = &[("x", 256), ("y", 256), ("z", 256)];
const LARGE: [Large; 3] = [
    Large { name: "clumped_box", text: BOX_3D, overrides: &[CLUMPS], axes: CUBE },
    Large { name: "clumped_box_with_gravity", text: BOX_3D, overrides: &[CLUMPS, GRAVITY], axes: CUBE },
    Large {
        name: "largest_disk",
        text: include_str!("../../configs/paper_disk_6144.toml"),
        overrides: &["scheme.preset=accurate"],
        axes: &[("R", 6144), ("z", 384)],
    },
];
/// The full size is divided by each of these in turn, for as long as the time and the memory last.
const DIVISORS: [usize; 5] = [16, 8, 4, 2, 1];

/// AthenaK with dust on one GPU, at 256³ with one particle a cell: updates a second, and its Courant number.
pub const PEER_UPDATES: f64 = 2.86e8;
const PEER_COURANT: f64 = 0.45;

#[derive(Serialize)]
pub struct HardwareReport {
    version: &'static str,
    pub device: String,
    pub driver: Option<String>,
    system: String,
    pub is_hardware_gpu: bool,
    precision: Precision,
    pub copy_bytes_per_second: f64,
    /// Empty on the twin, which has nothing to be compared with.
    pub comparisons: Vec<Comparison>,
    pub timings: Vec<Timing>,
    /// False in the file of a report that was cut short.
    is_complete: bool,
    seconds: f64,
}

#[derive(Serialize)]
pub struct Comparison {
    pub case: &'static str,
    pub self_check: Option<Verdict>,
    pub with_twin: Option<Report>,
    /// Why either is missing, or has not passed.
    pub failure: Option<String>,
    /// There was no time for it.
    pub is_left_out: bool,
}

#[derive(Serialize)]
pub struct Timing {
    pub case: &'static str,
    pub shape: Vec<usize>,
    /// Why it was not timed at its full size.
    pub limit: Option<String>,
    /// In a box: the updates a second with which a code at the peer's Courant number would cover as much time.
    pub peer_updates_per_second: Option<f64>,
    pub measurement: Option<Measurement>,
}

/// Works for about this many seconds, and shows the report after each of its parts.
pub fn hardware_report(
    device: &Device,
    seconds: f64,
    steps: u64,
    mut show: impl FnMut(&HardwareReport) -> Result<()>,
) -> Result<HardwareReport> {
    let started = Instant::now();
    let left = || seconds - started.elapsed().as_secs_f64();
    let mut report = HardwareReport {
        version: env!("CARGO_PKG_VERSION"),
        device: device.name(),
        driver: device.gpu().map(|gpu| gpu.driver()),
        system: format!("{} on {}", std::env::consts::OS, std::env::consts::ARCH),
        is_hardware_gpu: device.gpu().is_some_and(|gpu| gpu.is_hardware()),
        precision: device.precision(),
        copy_bytes_per_second: copy_bandwidth(device)?,
        comparisons: Vec::new(),
        timings: Vec::new(),
        is_complete: false,
        seconds: 0.0,
    };
    show(&report)?;
    for (case, text, overrides) in COMPARED.into_iter().filter(|_| device.gpu().is_some()) {
        // They may take a third of the time.
        let is_left_out = !report.comparisons.is_empty() && left() < 2.0 / 3.0 * seconds;
        let mut comparison = Comparison { case, self_check: None, with_twin: None, failure: None, is_left_out };
        if !is_left_out && let Err(error) = comparison.make(&config(case, text, overrides, [])?, device) {
            comparison.failure = Some(error.cause);
        }
        report.comparisons.push(comparison);
        show(&report)?;
    }
    for (done, large) in LARGE.iter().enumerate() {
        report.timings.push(large.time(
            device,
            left() / (LARGE.len() - done) as f64,
            steps,
            report.copy_bytes_per_second,
        )?);
        (report.is_complete, report.seconds) = (done + 1 == LARGE.len(), started.elapsed().as_secs_f64());
        show(&report)?;
    }
    Ok(report)
}

fn config(name: &str, text: &str, overrides: &[&str], more: impl IntoIterator<Item = String>) -> Result<Config> {
    Config::parse(
        &format!("{name}.toml"),
        text,
        &Vec::from_iter(overrides.iter().map(|&line| line.to_owned()).chain(more)),
    )
}

impl Comparison {
    fn make(&mut self, config: &Config, device: &Device) -> Result<()> {
        self.self_check = Some(check_device(config, &*device.model_for(config)?, device)?);
        let report = self.with_twin.insert(compare_with_twin(&config.setup, device, COMPARED_STEPS)?);
        self.failure =
            report.failures().next().map(|check| format!("the shaders and the CPU twin differ in `{}`", check.name));
        Ok(())
    }
}

impl Large {
    /// On the largest grid that fits the device and the time. No device tells its free memory, so each size is tried.
    fn time(&self, device: &Device, seconds: f64, steps: u64, bandwidth: f64) -> Result<Timing> {
        let started = Instant::now();
        let mut timing = Timing {
            case: self.name,
            shape: Vec::new(),
            limit: None,
            peer_updates_per_second: None,
            measurement: None,
        };
        for divisor in DIVISORS {
            let (began, shape) = (Instant::now(), Vec::from_iter(self.axes.iter().map(|(_, cells)| cells / divisor)));
            let sizes = self.axes.iter().zip(&shape).map(|((axis, _), cells)| format!("grid.{axis}.cells={cells}"));
            let config = config(self.name, self.text, self.overrides, sizes)?;
            let fits = device
                .model_for(&config)
                .and_then(|model| Room::memory().check_memory(&Needs::of(device, &model), &model));
            match fits.and_then(|()| measure(&config, device, steps, Some(bandwidth))) {
                Ok(measurement) => {
                    timing.peer_updates_per_second =
                        config.setup.shearing_box.map(|frame| peer_updates(&config, frame.omega, &measurement));
                    (timing.shape, timing.measurement) = (shape, Some(measurement));
                }
                Err(error) => {
                    return Ok(Timing { limit: Some(format!("at {shape:?} cells, {}", error.cause)), ..timing });
                }
            }
            // A finer grid also has longer cycles to warm up to.
            let next = began.elapsed().as_secs_f64() * 1.25 * f64::from(1 << self.axes.len());
            if divisor > 1 && started.elapsed().as_secs_f64() + next > seconds {
                return Ok(Timing { limit: Some("a larger grid would take too long".into()), ..timing });
            }
        }
        Ok(timing)
    }
}

/// Its cells are cubes, and its sound has one speed.
fn peer_updates(config: &Config, omega: f64, measured: &Measurement) -> f64 {
    let peer_step = PEER_COURANT * config.setup.grid.axes[0].step() / config.setup.gas.sound_speed.at([0.0; 3]);
    measured.cell_updates_per_second * (TAU / omega / measured.steps_per_orbit) / peer_step
}
