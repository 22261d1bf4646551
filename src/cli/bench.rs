//! `graindrift bench`

use std::path::{Path, PathBuf};

use clap::{Args, value_parser};
use serde_json::json;

use super::options::DeviceOptions;
use super::print;
use crate::bench::{HardwareReport, Measurement, PEER_UPDATES, case, copy_bandwidth, hardware_report, measure, names};
use crate::cluster::{Cluster, Rounds};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::files::{check_replaceable, write_own};

#[derive(Args)]
#[command(after_help = format!("Cases: {}", names().join(", ")))]
pub struct Arguments {
    /// The cases to time, or config files [default: all cases]
    #[arg(value_name = "CASE")]
    cases: Vec<String>,
    /// Change a key in each, such as grid.x.cells=1024; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Steps to time
    #[arg(long, default_value_t = 128, value_parser = value_parser!(u64).range(1..1 << 30))]
    steps: u64,
    /// Check the device against the CPU twin, time it on the largest grids that suit it, and write all that here as JSON
    #[arg(long, value_name = "FILE", conflicts_with_all = ["cases", "set", "json"])]
    report: Option<PathBuf>,
    /// The time that the report may take, in seconds
    #[arg(long, default_value_t = 540, requires = "report", value_parser = value_parser!(u32).range(1..))]
    seconds: u32,
    #[command(flatten)]
    device: DeviceOptions,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let cluster = Cluster::join()?;
        let outcome = self.measure_in(&cluster);
        cluster.leave(outcome)
    }

    fn write_report(&self, path: &Path, cluster: &Cluster) -> Result<()> {
        if cluster.ranks.size() > 1 {
            return Err(Error::input("the report is of one device").at("--report").help("run it without mpirun"));
        }
        check_replaceable(path).map_err(|error| error.help("move it away, or give --report another file"))?;
        let report = hardware_report(&self.device.open_in(cluster)?, self.seconds.into(), self.steps, |report| {
            write_own(path, |file| Ok(serde_json::to_writer_pretty(file, report)?))?;
            show_latest(report)
        })?;
        print::line(format_args!("\nwrote {}", path.display()))?;
        let compared = report.comparisons.iter().filter_map(|it| Some((it.case, it.failure.as_ref()?)));
        let untimed = report
            .timings
            .iter()
            .filter(|it| it.measurement.is_none())
            .filter_map(|it| Some((it.case, it.limit.as_ref()?)));
        match compared.chain(untimed).next() {
            Some((case, failure)) => Err(Error::failure(failure.clone())
                .at(case)
                .help("please send us the report, and use --device cpu meanwhile")),
            None => Ok(()),
        }
    }

    fn measure_in(&self, cluster: &Cluster) -> Result<()> {
        self.device.start_threads()?;
        if let Some(path) = &self.report {
            return self.write_report(path, cluster);
        }
        let (prints_rows, prints_json) =
            (cluster.ranks.is_first() && !self.json, cluster.ranks.is_first() && self.json);
        let names =
            if self.cases.is_empty() { names().into_iter().map(String::from).collect() } else { self.cases.clone() };
        let load = |name: &String| {
            if name.ends_with(".toml") { Config::load(Path::new(name), &self.set) } else { case(name, &self.set) }
        };
        let configs = names.iter().map(load).collect::<Result<Vec<_>>>()?;
        let device = self.device.open_in(cluster)?;
        let (bandwidth, is_hardware) = (copy_bandwidth(&device)?, device.gpu().is_some_and(|gpu| gpu.is_hardware()));
        if prints_rows {
            let kind =
                if device.gpu().is_some() && !is_hardware { ", a software driver: these are CPU timings" } else { "" };
            print::line(format_args!("{}{kind}\ncopy bandwidth {:.1} GB/s", device.name(), bandwidth / 1e9))?;
        }
        let mut measurements = Vec::new();
        for config in &configs {
            measurements.push(measure(config, &device, self.steps, Some(bandwidth))?);
            measurements.last().filter(|_| prints_rows).map(show).transpose()?;
        }
        let document = json!({
            "version": env!("CARGO_PKG_VERSION"),
            "device": device.name(),
            "is_hardware_gpu": is_hardware,
            "precision": device.precision(),
            "copy_bytes_per_second": bandwidth,
            "cases": measurements,
        });
        if prints_json { print::json(&document) } else { Ok(()) }
    }
}

/// The part that has just been added.
fn show_latest(report: &HardwareReport) -> Result<()> {
    if let Some(timing) = report.timings.last() {
        timing.measurement.as_ref().map(show).transpose()?;
        let peer = timing.peer_updates_per_second.map(|updates| {
            (
                "  at the peer's step".to_owned(),
                format!("{updates:.3e} updates a second; AthenaK has {PEER_UPDATES:.2e} on a GPU"),
            )
        });
        let limit = timing.limit.iter().map(|limit| ("  not at full size".to_owned(), limit.clone()));
        print::rows(&Vec::from_iter(peer.into_iter().chain(limit)))
    } else if let Some(it) = report.comparisons.last() {
        let passed = if it.is_left_out { "left out for lack of time" } else { "agrees with the CPU twin" };
        print::line(format_args!("{}: {}", it.case, it.failure.as_deref().unwrap_or(passed)))
    } else {
        let driver = report.driver.as_ref().map_or_else(String::new, |driver| format!(", driver {driver}"));
        let kind = if report.is_hardware_gpu { "" } else { "\nthis is no GPU: these are CPU timings" };
        print::line(format_args!(
            "{}{driver}{kind}\ncopy bandwidth {:.1} GB/s",
            report.device,
            report.copy_bytes_per_second / 1e9
        ))
    }
}

fn show(it: &Measurement) -> Result<()> {
    print::line(format_args!("\n{}: {} cells, {} particles, {} steps", it.case, it.cells, it.particles, it.steps))?;
    let (milliseconds, per_orbit) = (1e3 * it.seconds_per_step, it.cpu_seconds_per_step * it.steps_per_orbit);
    let mut rows = vec![
        ("  a step".to_owned(), format!("{milliseconds:.3} ms; particles step once in {}", it.steps_per_particle_step)),
        (
            "  updates a second".to_owned(),
            format!("{:.3e} cells, {:.3e} particles", it.cell_updates_per_second, it.particle_updates_per_second),
        ),
    ];
    if it.particles > 0 {
        // Other codes step every particle with the gas, and count a cell with its particles as one update.
        let each = it.particles as f64 / it.cells as f64;
        let peers =
            format!("{:.3e} updates a second of a cell with its {each:.3} particles", it.cell_updates_per_second);
        rows.push(("  as peers count".to_owned(), format!("{peers}, at {:.0} steps an orbit", it.steps_per_orbit)));
    }
    if per_orbit.is_finite() {
        rows.push(("  an orbit".to_owned(), format!("{:.0} steps, {per_orbit:.1} CPU seconds", it.steps_per_orbit)));
    }
    if let (Some(dispatches), Some(read), Some(memory)) =
        (it.dispatches_per_step, it.bytes_read_back_per_step, it.device_bytes)
    {
        let counted = format!(
            "{dispatches:.1} dispatches and {read:.0} bytes read back a step; {}",
            indicatif::HumanBytes(memory)
        );
        rows.push(("  counted".to_owned(), counted));
    }
    if let (Some(bytes), Some(least)) = (it.derived_bytes_per_step, it.derived_least_bytes_per_step) {
        rows.push((
            "  derived".to_owned(),
            format!("{:.1} MB a step, {:.2} times the least", bytes / 1e6, bytes / least),
        ));
    }
    if let Some(atomics) = it.atomics_per_particle {
        rows.push(("  a deposit".to_owned(), format!("{atomics:.1} global atomics a particle through tiles")));
    }
    if let Some(talk) = it.talk_per_cycle {
        let rounds = |rounds: Rounds| format!("{:.1} rounds of {:.0} bytes in all", rounds.count, rounds.bytes);
        rows.push((
            "  a cycle sends".to_owned(),
            format!("{:.1} messages, from the busiest of {} ranks", talk.messages, it.ranks),
        ));
        rows.push(("    behind work".to_owned(), rounds(talk.overlapped)));
        rows.push(("    in the open".to_owned(), rounds(talk.exposed)));
        rows.extend(
            it.stalls_per_cycle
                .map(|stalls| ("  the GPU waits".to_owned(), format!("{stalls:.1} times a cycle for the host"))),
        );
        rows.push(("  the most work".to_owned(), format!("{:.2} times the ranks' mean", it.imbalance)));
    }
    for kernel in &it.kernels {
        let share = kernel
            .bandwidth_share
            .map_or_else(String::new, |share| format!(", {:.0}% of the copy bandwidth", 100.0 * share));
        rows.push((format!("    {}", kernel.name), format!("{:.3} ms{share}", 1e3 * kernel.seconds_per_step)));
    }
    print::rows(&rows)
}
