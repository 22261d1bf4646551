//! `[sinks]`: bound clumps of dust become single bodies.
//!
//! The device moves them and lets them accrete in every cycle. Every few cycles the host takes a *look*, at which they are born,
//! merge or leave.

mod bins;
mod birth;
mod clouds;
mod keys;
mod looks;
mod mesh_pull;
mod nearby;
mod orbits;
mod sink;

use std::sync::Arc;

use serde_json::{Value, json};

use crate::amounts::rounded;
use crate::declaration::{
    ColumnPlace, Declaration, Dimension, Launch, List, Over, Routine, Share, Step, Subject, Tally, Turn, built_in,
};
use crate::error::{Error, Result};
use crate::formula::{Formula, two_to};
use crate::physics::gravity::PACE;
use crate::physics::{Pair, Registration};
use crate::setup::{BodyArrays, Physics, Scale, Setup};
use sink::Space;

const NAME: &str = "sinks";
/// The most that a run holds at once.
const MOST: usize = 16384;
/// The tally of the cells above the threshold.
const DENSE: &str = "dense_cells";
const MESH_PULLS: &str = "mesh_pulls";

pub const REGISTRATION: Registration = Registration {
    keys: keys::KEYS,
    refusals: &[],
    read: keys::read,
    twin_kernels: |model| {
        let kernels = model.setup.module::<Sinks>().into_iter().flat_map(|sinks| sinks.kernels(&model.setup));
        kernels.map(|pair| pair.twin).collect()
    },
    start: |model, _| Some(Box::new(looks::Keeper::new(model.setup.module::<Sinks>()?.clone(), model))),
};

#[derive(Clone, Debug)]
struct Sinks {
    /// The threshold. Only this is rescaled; the rest stay in the config's units.
    density: f64,
    accretion_radius: f64,
    merge_radius: f64,
    initial: Vec<Given>,
    /// Those of the self-gravity.
    g: f64,
    start: f64,
    is_open: bool,
}

/// A sink of a config or a snapshot.
#[derive(Clone, Copy, Debug, Default)]
struct Given {
    mass: f64,
    position: [f64; 3],
    velocity: [f64; 3],
    spin: [f64; 3],
}

impl Sinks {
    /// With the constants that all their shaders share.
    fn launch(&self, setup: &Setup, (file, entry): (&'static str, &'static str), over: Over) -> Launch {
        let (space, grid) = (Space::new(self, setup), &setup.grid);
        let reach = match entry {
            "pair" => space.sink_reach / 2.0,
            "kick" => space.sink_reach,
            _ => space.dust_reach,
        };
        let searches = [bins::counts(&space), bins::around(&space, reach)];
        let [bins, around] = searches.map(|[x, y]| format!("vec2({x}, {y})"));
        Launch::new(file, entry, over)
            .reals("SIZES", space.sizes.as_slice())
            .real("WIDEST", space.widest)
            .real("LOWEST_X", space.lowest_x)
            .set("IS_Z_PERIODIC", space.is_z_periodic)
            .list("PERIODIC_AXES", grid.active_axes().filter(|&a| grid.axes[a].is_periodic()).map(|a| a as i64))
            .set("MOST", MOST)
            .set("BINS", bins)
            .set("AROUND", around)
            .set("SORTS", entry == "bin")
            .real("SOFTENING", sink::SOFTENING)
            .real("DUST_REACH", space.dust_reach)
            .real("SINK_REACH", space.sink_reach)
            .set("DUST_POINTS", mesh_pull::DUST_POINTS)
            .set("SINK_POINTS", mesh_pull::SINK_POINTS)
            .set("SINK_TABLE", mesh_pull::DUST_POINTS.pow(3))
            .set("RIPPLE_TABLE", mesh_pull::RIPPLE_TABLE)
            .set("ENTRIES", nearby::ENTRIES)
            .real("VECTOR_SHARE", nearby::VECTOR_SHARE)
            .real("PULL_SCALE", clouds::PULL_SCALE)
            .real("PACE", PACE)
    }

    /// Sorts the sinks into bins, as they stand at the end of a cycle or beside the particles.
    fn binning(&self, setup: &Setup, is_before_drift: bool) -> Launch {
        let over = Over::Items(bins::links(&Space::new(self, setup)));
        self.launch(setup, ("bodies/bins", "bin"), over).set("IS_BEFORE_DRIFT", is_before_drift)
    }

    fn kernels(&self, setup: &Setup) -> Vec<Pair> {
        [orbits::kernels, nearby::kernels, clouds::kernels].into_iter().flat_map(|of| of(self, setup)).collect()
    }
}

impl Physics for Sinks {
    fn name(&self) -> &'static str {
        NAME
    }

    fn settings(&self) -> Vec<(String, String)> {
        let numbers = [
            ("density", self.density),
            ("accretion_radius", self.accretion_radius),
            ("merge_radius", self.merge_radius),
        ];
        let settings = numbers.map(|(key, value)| (format!("sinks.{key}"), value.to_string()));
        settings.into_iter().chain([("sinks.initial".into(), format!("{:?}", self.initial))]).collect()
    }

    fn rescaled(&self, scale: Scale) -> Arc<dyn Physics> {
        Arc::new(Self { density: self.density * two_to(-scale.unit(Dimension::DENSITY)), ..self.clone() })
    }

    fn declare(&self, setup: &Setup, _: Share) -> Declaration {
        use Step::{Kernel, ShareLedger};
        let routine = |turn, each_cycle, between_cycles| Routine {
            turn,
            start: self.start,
            each_cycle,
            between_cycles,
            needs_every_step: false,
        };
        let before = ["pair_sinks", "drift_sinks_to_middle", "pull_and_take", "deposit_sinks"].map(Kernel);
        let after = [Kernel("gather_for_sinks"), ShareLedger, Kernel("kick_sinks"), Kernel("drift_sinks_to_end")];
        let space = Space::new(self, setup);
        let bin_links = bins::links(&space);
        let dense = built_in("rho_dust > threshold", &[("threshold", Formula::number(self.density))]);
        Declaration {
            routines: vec![
                routine(Turn::BeforeGravity, before.into(), ["pair_sinks", "deposit_sinks"].map(Kernel).into()),
                routine(Turn::AfterGravity, after.into(), Vec::new()),
            ],
            lists: vec![
                List::new(sink::LIST, sink::list_length(MOST) + 4 * bin_links, Dimension::NONE),
                List::new(MESH_PULLS, mesh_pull::LENGTH, Dimension::NONE),
            ],
            kernels: self.kernels(setup).into_iter().map(|pair| pair.declared).collect(),
            tallies: vec![(DENSE, Arc::new(Tally::new(&setup.grid, Subject::Cells, &[dense], [false; 3])))],
            columns: looks::COLUMNS.map(|name| ColumnPlace::Last.named(name)).into(),
            ledger: nearby::ENTRIES * MOST,
            ..Declaration::default()
        }
    }

    fn check_bodies(&self, bodies: &BodyArrays, time: f64) -> Result<Vec<String>> {
        let Some(masses) = bodies.get("sink_mass").filter(|masses| !masses.is_empty()) else { return Ok(Vec::new()) };
        if masses.len() > MOST || masses.iter().any(|&mass| mass <= 0.0) {
            let cause = format!("`sink_mass` must hold at most {MOST} positive numbers");
            return Err(Error::input(cause).help("use a snapshot of a healthy run"));
        }
        if self.start > time {
            let cause =
                format!("the snapshot has sinks, which need self-gravity, but that starts only at time {}", self.start);
            return Err(Error::input(cause).help("set self_gravity.start = 0, or initial.time = \"continue\""));
        }
        let doubt = "the run starts with the snapshot's sinks, so `sinks.initial` has no effect";
        Ok(Vec::from_iter((!self.initial.is_empty()).then(|| doubt.into())))
    }

    fn record(&self, _: &Setup) -> Option<Value> {
        Some(
            json!({ "density": self.density, "accretion_radius": self.accretion_radius, "merge_radius": self.merge_radius }),
        )
    }

    fn describe(&self, _: &Setup, _: f64) -> Vec<(String, String)> {
        let [density, accretion, merge] = [self.density, self.accretion_radius, self.merge_radius].map(rounded);
        vec![(
            NAME.into(),
            format!("born above density {density}; they accrete within {accretion}, and merge within {merge}"),
        )]
    }
}
