//! `graindrift check`

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use super::options::{ConfigOptions, DeviceOptions};
use super::print;
use crate::amounts::{bytes, duration, rounded};
use crate::bench::seconds_per_step;
use crate::config::Config;
use crate::declaration::Share;
use crate::device::Device;
use crate::error::Result;
use crate::keys::Word;
use crate::mesh::Spacing;
use crate::model::{Detail, Model, Taken};
use crate::run::{Console, FastestWave, Grains, Needs, Room, opening_warnings, safe_slowing};
use crate::setup::{Cadence, GasMode, Setup, Substeps};

const MOST_RANKS: i64 = 1 << 16;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    config: ConfigOptions,
    /// The folder whose disk the run must fit [default: runs/<config name>]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Give the needs of each of this many ranks, each with such a device, and make no trial run
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MOST_RANKS))]
    ranks: Option<u32>,
    #[command(flatten)]
    device: DeviceOptions,
}

#[derive(Default)]
struct Report(Vec<(String, String)>);

impl Arguments {
    /// A job too large for this machine only draws a warning: it may be meant for another.
    pub fn execute(self) -> Result<()> {
        self.device.start_threads()?;
        let (config, device) = (self.config.load()?, self.device.open()?);
        Room::memory().check_grid(&config)?;
        let share = Share { rank: 0, ranks: self.ranks.unwrap_or(1) as usize };
        let model = device.model_among(config.setup.clone(), share, Detail::Sketch)?;
        let folder = self.out.unwrap_or_else(|| Path::new("runs").join(&config.name));
        let (needs, memory, disk) = (Needs::of(&device, &model), Room::memory(), Room::disk(&folder));
        needs.check_steps(&model)?;
        let wave = FastestWave::of(&model.setup);

        let mut report = Report::default();
        report.grid(&model);
        report.start(&model);
        report.physics(&model, wave)?;
        let modules = model.setup.modules.iter();
        modules
            .flat_map(|module| module.describe(&model.setup, model.start_time()))
            .for_each(|(label, text)| report.add(label, text));
        report.energy(&model.setup);
        report.scheme(&model.setup);
        match model.corrections.substeps {
            Substeps::Never => {}
            Substeps::Auto => {
                report.add("sound", "in substeps, in each cycle of several steps whose flow is calm".into())
            }
            Substeps::Always => report.add("sound", "in substeps".into()),
        }
        match (model.setup.scheme.slow_sound, safe_slowing(&model)) {
            (Some(factor), _) => report.add("slow sound", format!("by a factor of {}", rounded(factor))),
            (None, Some(factor)) if model.corrections.substeps == Substeps::Never => report
                .add("slow sound", format!("off; scheme.slow_sound = {factor} looks safe, and would take fewer steps")),
            (None, _) => {}
        }
        report.add("device", device.summary());
        report.costs(&model, &needs, memory, disk);
        if self.ranks.is_none() {
            report.add("wall time", wall_time(&config, &device, &model, &needs));
        }
        print::rows(&report.0)?;

        let console = Console::new(false);
        opening_warnings(&config, &model).iter().for_each(|warning| console.warn(warning));
        if let Some(wave) = wave.filter(|wave| !wave.is_resolved() && wave.is_in_play(&model.setup, &needs)) {
            console.warn(&format!(
                "the set-up is under-resolved: the fastest wave spans {} cells, and this scheme needs {}; \
                 use {} times as many cells along each axis, or a smaller domain",
                rounded(wave.cells),
                wave.fewest_cells,
                rounded((10.0 * wave.fewest_cells / wave.cells).ceil() / 10.0)
            ));
        }
        let misfits = [memory.check_memory(&needs, &model), disk.check_disk(&needs, &folder)];
        for error in misfits.into_iter().filter_map(Result::err) {
            console.warn(&format!("{}\n  help: {}", error.cause, error.help.unwrap_or_default()));
        }
        Ok(())
    }
}

impl Report {
    fn add(&mut self, label: impl Into<String>, text: String) {
        self.0.push((label.into(), text));
    }

    fn grid(&mut self, model: &Model) {
        let grid = &model.setup.grid;
        self.add("grid", format!("{}, {} cells", grid.geometry.word(), grid.cell_count()));
        for a in grid.active_axes() {
            let axis = &grid.axes[a];

            let ([from, to], ends) = (axis.range.map(rounded), pair(axis.boundary.map(|end| end.word().into()), "and"));
            let [least, most] = axis.width_range().map(rounded);
            let cells = match axis.spacing {
                _ if axis.is_stretched() => format!("cells from {least} to {most} wide"),
                Spacing::Log => format!("log cells from {least} to {most} wide"),
                Spacing::Uniform => "uniform cells".into(),
            };
            let text = format!("{from} to {to}, {} {cells}, {ends}", axis.cells);
            self.add(format!("  {}", grid.geometry.axis_names()[a]), text);
        }
        let [n1, n2, n3] = model.layout.counts;
        self.add("blocks", format!("{} ({n1} x {n2} x {n3})", model.layout.block_count()));
    }

    fn start(&mut self, model: &Model) {
        let time = rounded(model.start_time());
        match &model.setup.start.snapshot {
            Some(path) => self.add("start", format!("at time {time}, from {}", path.display())),
            None if model.start_time() > 0.0 => self.add("start", format!("at time {time}")),
            None => {}
        }
        let is_fixed = !model.setup.grid.fixed_ends().is_empty();
        if model.setup.start.snapshot.is_some() && (is_fixed || model.setup.gas.damping_rate.is_some()) {
            let origin = model.origin();
            let [density, velocity] =
                [origin.takes_density, origin.takes_velocity].map(|takes| if takes { "snapshot" } else { "config" });
            self.add(
                "  kept to",
                format!("the {density}'s density and the {velocity}'s velocity, by damping and `fixed` ends"),
            );
        }
    }

    fn physics(&mut self, model: &Model, wave: Option<FastestWave>) -> Result<()> {
        let (setup, origin) = (&model.setup, model.origin());
        if let Some(units) = setup.units {
            let [length, time, mass] = [units.length, units.time, units.mass].map(rounded);
            self.add("units", format!("{length} cm, {time} s, {mass} g"));
        }
        if let Some(frame) = setup.shearing_box {
            let [omega, q, eta_vk] = [frame.omega, frame.q, frame.eta_vk].map(rounded);
            self.add("shearing box", format!("omega {omega}, q {q}, eta_vk {eta_vk}"));
        }

        let mode = match setup.gas.mode {
            GasMode::Evolving => "evolving",
            GasMode::Frozen => "frozen",
            GasMode::Analytic => "analytic",
        };
        let middle = model.setup.grid.axes.each_ref().map(|axis| axis.coordinate(axis.cells as f64 / 2.0));
        let [density, speed] = [&setup.gas.density, &setup.gas.sound_speed].map(|field| rounded(field.at(middle)));
        self.add("gas", format!("{mode}; density {density} and sound speed {speed} at the middle of the grid"));
        self.add("particles", model.particle_count().to_string());
        let masses = origin.masses(&model.setup)?;
        if !masses.is_empty() {
            self.add("dust mass", rounded(masses.iter().sum()));
        }
        for (number, species) in setup.species.iter().enumerate() {
            let grains = Grains::of(&model.setup, species);
            let range = |range: [f64; 2]| pair(range.map(rounded), "to");
            let stokes = grains.stokes.map_or(String::new(), |stokes| format!(", Stokes number {}", range(stokes)));
            let role = if species.feedback { "particles" } else { "test particles" };
            let source = match origin.species[number] {
                _ if setup.start.snapshot.is_none() => "",
                Taken::FromConfig => " from the config",
                Taken::Whole => " from the snapshot",
                Taken::Copied { .. } => " copied from the snapshot's",
            };
            let text = format!(
                "{} {role}{source}, stopping time {}{stokes}, mass {}",
                origin.counts[number],
                range(grains.stopping_time),
                rounded(masses[number])
            );
            self.add(format!("  species {number}"), text);
        }
        if let Some(wave) = wave {
            let [cells, length, rate, kx, kz] =
                [wave.cells, wave.wavelength, wave.growth_rate, wave.kx, wave.kz].map(rounded);
            self.add(
                "fastest wave",
                format!(
                    "{cells} cells a radial wavelength of {length}, growth rate {rate} omega, at Kx {kx} and Kz {kz}"
                ),
            );
        }
        Ok(())
    }

    fn energy(&mut self, setup: &Setup) {
        let Some(ideal) = setup.ideal_gas() else { return };
        let middle = setup.grid.centre(setup.grid.shape().map(|cells| cells as i64 / 2));
        let cooling = ideal.cooling_time.as_ref().map_or("no cooling".into(), |time| {
            format!("cooling time {:.3e} at the middle of the grid", setup.gas.at_first(time).at(middle))
        });
        self.add("energy", format!("an ideal gas of gamma {:.4}; {cooling}", ideal.gamma));
    }

    fn scheme(&mut self, setup: &Setup) {
        let scheme = &setup.scheme;
        let mut gas = [scheme.integrator.word(), scheme.reconstruction.word(), scheme.riemann.word()].join(", ");
        gas += if scheme.orbital_advection { ", orbital advection" } else { "" };
        self.add("gas scheme", format!("{gas}, cfl {}", rounded(scheme.cfl)));
        if !setup.species.is_empty() {
            let cadence = match scheme.particle_cadence {
                Cadence::Auto => "auto".into(),
                Cadence::Every(steps) => steps.to_string(),
            };
            let sharpened = if scheme.sharpen { "sharpened " } else { "" };
            let (pusher, weights, coupling) = (scheme.pusher.word(), scheme.weights.word(), scheme.coupling.word());
            self.add("dust scheme", format!("{pusher}, {sharpened}{weights}, {coupling} coupling, cadence {cadence}"));
        }
    }

    fn costs(&mut self, model: &Model, needs: &Needs, memory: Room, disk: Room) {
        let (setup, ranks) = (&model.setup, model.share.ranks);
        let end = if setup.time.end.is_finite() {
            format!("; time.end is {}", rounded(setup.time.end))
        } else {
            String::new()
        };
        self.add("steps", format!("about {}, if they stay at {}{end}", needs.steps, rounded(needs.first_step)));
        let free = |room: Room| room.0.map_or(String::new(), |free| format!(", of {} free", bytes(free)));
        let each = if ranks > 1 { format!(" for each of {ranks} ranks") } else { String::new() };
        self.add("memory", format!("{} on the host{each}{}", bytes(needs.resident_bytes), free(memory)));
        self.add("  state", format!("{} on the device", bytes(needs.rank_bytes)));
        self.add("  the rest", format!("{} for the program, loading and output", bytes(needs.host_bytes)));
        self.add("disk", format!("{}{}", bytes(needs.disk_bytes()), free(disk)));
        self.add("  snapshots", format!("{} of {}", needs.snapshots, bytes(needs.snapshot_bytes)));
        self.add("  checkpoints", format!("2 of {}", bytes(needs.checkpoint_bytes)));
        self.add(
            "  the rest",
            format!("{} of tables, {} of scratch", bytes(needs.table_bytes), bytes(needs.scratch_bytes)),
        );
    }
}

fn wall_time(config: &Config, device: &Device, model: &Model, needs: &Needs) -> String {
    /// Of a cell or a particle. Even a software driver makes this many in a few seconds.
    const FEW_UPDATES: f64 = 2e7;
    let items = model.setup.grid.cell_count() + model.particle_count();
    if needs.steps as f64 * (items as f64).max(1e3) < FEW_UPDATES {
        return "a few seconds".into();
    }
    match seconds_per_step(config, device, items) {
        Ok(seconds) => format!("roughly {} of stepping, from a short trial", duration(seconds * needs.steps as f64)),
        Err(error) => format!("not known, as a short trial on part of the grid failed: {}", error.cause),
    }
}

/// Both, or one if they are the same.
fn pair([first, second]: [String; 2], joint: &str) -> String {
    if first == second { first } else { format!("{first} {joint} {second}") }
}
