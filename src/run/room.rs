//! The memory and disk space that there is, and what would fit in it.

use std::path::Path;

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::Needs;
use super::needs::AXIS_BYTES;
use crate::amounts::bytes;
use crate::config::Config;
use crate::error::{Error, Result};
use crate::mesh::POSITION;
use crate::model::Model;

/// Free bytes, if the system tells.
#[derive(Clone, Copy, Debug)]
pub struct Room(pub Option<u64>);

impl Room {
    /// The least of what the machine has free, what the job's control group allows, and `ulimit -v`.
    pub fn memory() -> Self {
        let Ok(mut system) = System::new() else { return Self(address_space()) };
        system.refresh_memory();
        let group = sysinfo::get_current_pid().ok().and_then(|pid| {
            system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, ProcessRefreshKind::nothing());
            system.process(pid)?.cgroup_limits()
        });
        let machine = Some(system.available_memory()).filter(|&free| free > 0);
        Self([machine, group.map(|group| group.total_memory), address_space()].into_iter().flatten().min())
    }

    /// Where a folder is, or would be.
    pub fn disk(folder: &Path) -> Self {
        let folder = std::path::absolute(folder).unwrap_or_else(|_| folder.into());
        let statistics = folder.ancestors().find_map(|path| fs4::statvfs(path).ok());
        // Some network file systems report a size of zero.
        Self(statistics.filter(|disk| disk.total_space() > 0).map(|disk| disk.available_space()))
    }

    #[must_use]
    pub fn with(self, freed: u64) -> Self {
        Self(self.0.map(|free| free.saturating_add(freed)))
    }

    /// Before a model is built: each rank holds several tables as long as an axis, and those of a disk's section.
    pub fn check_grid(self, config: &Config) -> Result<()> {
        /// Two numbers at each of a cell's four half-cell points.
        const SECTION_BYTES: usize = 64;
        let (grid, shape) = (&config.setup.grid, config.setup.grid.shape());
        let vertical = 3 - grid.geometry.azimuth();
        let is_layered = grid.geometry.is_curved() && config.setup.gas.density.uses(POSITION[vertical]);
        let section = if is_layered { shape[0] * shape[vertical] } else { 0 };
        let least = (AXIS_BYTES * shape.iter().sum::<usize>() + SECTION_BYTES * section) as u64;
        let Some(free) = self.0.filter(|&free| free < least) else { return Ok(()) };
        Err(Error::input(format!("the run needs over {} of memory, and there is {}", bytes(least), bytes(free)))
            .at("grid")
            .help("use fewer cells"))
    }

    pub fn check_memory(self, needs: &Needs, model: &Model) -> Result<()> {
        let Some(free) = self.0.filter(|&free| free < needs.resident_bytes) else { return Ok(()) };
        let (grid, share) = (&model.setup.grid, 0.9 * free as f64 / needs.resident_bytes as f64);
        let per_axis = share.powf(1.0 / grid.dimensions() as f64);
        let cells = |a: usize| ((grid.axes[a].cells as f64 * per_axis) as u64).max(1).to_string();
        Err(Error::input(format!(
            "the run needs about {} of memory, and there is {}",
            bytes(needs.resident_bytes),
            bytes(free)
        ))
        .help(format!(
            "about {} cells would fit, with as many particles a cell; or use fewer particles, or {} times as many nodes",
            grid.active_axes().map(cells).collect::<Vec<_>>().join(" x "),
            share.recip().ceil()
        )))
    }

    pub fn check_disk(self, needs: &Needs, folder: &Path) -> Result<()> {
        let Some(free) = self.0.filter(|&free| free < needs.disk_bytes()) else { return Ok(()) };
        let help = match free.saturating_sub(needs.fixed_disk_bytes()) / needs.snapshot_bytes {
            fitting @ 2.. => format!(
                "{fitting} snapshots would fit, not {}: lengthen output.snapshot_every, set output.particles = false",
                needs.snapshots
            ),
            _ => format!(
                "two snapshots with the checkpoints and tables take {}: use fewer cells, particles or rows",
                bytes(needs.fixed_disk_bytes().saturating_add(2 * needs.snapshot_bytes))
            ),
        };
        let cause =
            format!("the run needs about {} of disk space, and there is {}", bytes(needs.disk_bytes()), bytes(free));
        Err(Error::input(cause).at(folder.display()).help(help + ", free some space, or give --out another disk"))
    }
}

fn address_space() -> Option<u64> {
    cfg_select! {
        unix => rustix::process::getrlimit(rustix::process::Resource::As).current,
        _ => None,
    }
}
