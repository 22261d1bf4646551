//! `[self_gravity]`.

use std::sync::Arc;

use super::figures::middle;
use super::fourier::radices;
use super::{SelfGravity, disk};
use crate::error::Result;
use crate::keys::Absent::{Is, Means, Required};
use crate::keys::Shape::{Flag, Number, Table};
use crate::keys::{Bound, FieldReader, Key, Node, Shape, Word, key, words};
use crate::mesh::{Boundary, Grid};
use crate::physics::Found;
use crate::setup::{Cadence, Coupling, GasMode, Refusal, Setup};

/// Threads that run together sweep their columns up to seven times, and lavapipe cuts loops short after 65,535 turns.
const MOST_LAYERS: usize = 8192;

#[derive(Clone, Copy, PartialEq)]
enum Sources {
    Dust,
    Gas,
    Both,
}

#[derive(Clone, Copy, PartialEq)]
enum Vertical {
    Open,
    Periodic,
}

words!(Sources: Dust = "dust", Gas = "gas", Both = "both");
words!(Vertical: Open = "open", Periodic = "periodic");

#[rustfmt::skip]
pub const KEYS: &[(&str, Key)] = &[
    ("", key("self_gravity", Table(SELF_GRAVITY), Means("none"), "The dust or the gas attracts itself, in a Cartesian grid or in a thin disk with a logarithmic R. A grid in x and y alone is a razor-thin sheet.")),
];

#[rustfmt::skip]
const SELF_GRAVITY: &[Key] = &[
    key("G", Number, Required, "The constant of gravitation, in the config's units."),
    key("sources", Shape::Word(Sources::NAMES), Is("\"dust\""), "What attracts, and is attracted. Test particles feel the dust's gravity, but add none. In a thin disk all dust also feels the gas's."),
    key("start", Number, Is("0"), "The time at which it comes on."),
    key("vertical", Shape::Word(Vertical::NAMES), Means("`periodic` if z is and there is no `vertical_gravity`, else `open`"), "With `open` there is no mass above or below the grid."),
    key("softening", Number, Means("none"), "A thin disk needs it: the share of R over which gravity is smoothed, such as 0.6 H/R."),
    key("indirect", Flag, Means("true if there is a star and phi spans the circle"), "In a thin disk: whether the frame follows the star as the disk pulls on it."),
];

/// Whether the config has self-gravity, and its `sources` are other than this alone.
fn has_other_than(root: &Node, alone: Sources) -> bool {
    root.given("self_gravity").is_some_and(|table| table.get("sources").word::<Sources>() != alone)
}

pub const REFUSALS: &[Refusal] = &[
    Refusal {
        applies: |setup, root| {
            let is_disk = setup.grid.geometry.is_curved() && root.given("self_gravity").is_some();
            (is_disk || has_other_than(root, Sources::Gas))
                && setup.has_dust()
                && setup.scheme.coupling == Coupling::Paper
        },
        keys: &["self_gravity"],
        pair: "[self_gravity] that acts on the dust does not work with the `paper` coupling",
        reason: "that leaves the particles at the start of the step, and the pull is found at its middle",
        help: "set scheme.coupling = \"stiff\"",
    },
    Refusal {
        applies: |setup, root| {
            let is_plain_box = setup.shearing_box.is_none() && !setup.grid.geometry.is_curved();
            has_other_than(root, Sources::Gas) && root.given_at("planet.*").is_some() && is_plain_box
        },
        keys: &["self_gravity"],
        pair: "the dust's [self_gravity] does not work with a [[planet]] in a box without shear",
        reason: "a particle's flight past a planet leaves out the dust's pull",
        help: "remove one of the two",
    },
    Refusal {
        applies: |setup, root| setup.grid.geometry.is_curved() && root.given("sinks").is_some(),
        keys: &["sinks"],
        pair: "[sinks] cannot be used in a curved grid",
        reason: "their orbits and their pull are those of a box",
        help: "use a shearing box, or remove them",
    },
    Refusal {
        applies: |setup, root| has_other_than(root, Sources::Dust) && setup.gas.mode != GasMode::Evolving,
        keys: &["self_gravity.sources"],
        pair: "frozen gas cannot feel its own gravity",
        reason: "it keeps its first state",
        help: "set sources = \"dust\", or thaw the gas",
    },
    Refusal {
        applies: |setup, root| has_other_than(root, Sources::Dust) && setup.scheme.slow_sound.is_some(),
        keys: &["scheme.slow_sound"],
        pair: "the gas's [self_gravity] cannot be used with `slow_sound`",
        reason: "slow sound would shorten the gas's Jeans length",
        help: "remove it, or set self_gravity.sources = \"dust\"",
    },
    Refusal {
        applies: |setup, root| {
            has_other_than(root, Sources::Dust) && matches!(setup.scheme.particle_cadence, Cadence::Every(2..))
        },
        keys: &["scheme.particle_cadence"],
        pair: "the gas's [self_gravity] cannot be used with a `particle_cadence` above 1",
        reason: "it is found anew at every step, and the particles must keep up",
        help: "remove it, or set it to 1",
    },
];

pub fn read(root: &Node, fields: &FieldReader, setup: &Setup) -> Found {
    let Some(table) = root.given("self_gravity") else { return Ok(None) };
    if setup.grid.geometry.is_curved() {
        return disk::read(root, fields, setup);
    }
    check_grid(root, table, &setup.grid)?;
    table.refuse_idle(&["softening", "indirect"], "in a Cartesian grid")?;
    let (axes, [of_gas, of_dust]) = (&setup.grid.axes, sources(table));
    let is_open = is_open(root, table, setup)?;
    let gravity = SelfGravity {
        g: fields.scope.number(table.get("G"), Bound::Positive)?,
        of_dust,
        of_gas,
        start: fields.scope.number(table.get("start"), Bound::NonNegative)?,
        is_open,
        mirror: setup.grid.end_in_midplane().filter(|&(_, end)| end == Boundary::Reflecting).map(|(side, _)| side),
        gas_density: setup.gas.density.at(middle(setup)),
        is_sheet: axes[0].active && axes[1].active && !axes[2].active,
    };
    if gravity.of_dust {
        check_dust(table, setup)?;
    }

    if setup.grid.axes[2].is_stretched() && !gravity.is_open {
        let cause = "[self_gravity] that is periodic along z needs even cells there";
        return Err(root.get("grid").get("z").get("width").error(cause, "remove it, or set vertical = \"open\""));
    }
    if gravity.of_gas && axes[2].active {
        warn_of_ends(root.get("grid").get("z").get("boundary"));
    }
    warn_of_start(table, gravity.start, setup);
    Ok(Some(Arc::new(gravity)))
}

/// Whether the gas attracts, and the dust.
pub fn sources(table: &Node) -> [bool; 2] {
    [Sources::Dust, Sources::Gas].map(|other| table.get("sources").word::<Sources>() != other)
}

pub fn warn_of_start(table: &Node, start: f64, setup: &Setup) {
    if start >= setup.time.end {
        table.get("start").warn("self-gravity comes on only after the run has ended");
    }
}

fn check_grid(root: &Node, table: &Node, grid: &Grid) -> Result<()> {
    if grid.dimensions() == 0 {
        return Err(table.error("[self_gravity] needs a grid with an axis", "add one, or remove it"));
    }
    grid.active_axes().filter(|&a| a < 2).try_for_each(|a| check_waves(root, grid, a))?;
    if grid.axes[2].cells > MOST_LAYERS {
        let cause = format!("[self_gravity] takes at most {MOST_LAYERS} cells along z");
        return Err(root.get("grid").get("z").get("cells").error(cause, "use fewer"));
    }
    Ok(())
}

/// Whether an axis can be Fourier transformed as it is.
pub fn check_waves(root: &Node, grid: &Grid, a: usize) -> Result<()> {
    let (name, cells) = (grid.geometry.axis_names()[a], grid.axes[a].cells);
    let (axis, free) = (root.get("grid").get(name), if grid.geometry.is_curved() { "R" } else { "z" });
    if !grid.axes[a].is_periodic() {
        let cause = format!("[self_gravity] needs {name} to be periodic");
        return Err(axis.get("boundary").error(cause, format!("use \"periodic\"; only {free} may have other ends")));
    } else if grid.axes[a].is_stretched() {
        let cause = format!("[self_gravity] needs even cells along {name}");
        return Err(axis.get("width").error(cause, format!("remove it; only {free} may have uneven cells")));
    } else if radices(cells).is_none() {
        let works = |count: &usize| radices(*count).is_some();
        let [fewer, more] = [(1..cells).rev().find(works), (cells..).find(works)].map(Option::unwrap_or_default);
        let cause = format!("[self_gravity] needs the cells along {name} to have no factors but 2, 3 and 5");
        return Err(axis.get("cells").error(cause, format!("the nearest to {cells} are {fewer} and {more}")));
    }
    Ok(())
}

fn is_open(root: &Node, table: &Node, setup: &Setup) -> Result<bool> {
    let z = &setup.grid.axes[2];
    if !z.active {
        return table.refuse_idle(&["vertical"], "without a z axis").map(|()| false);
    }
    match table.given("vertical") {
        Some(word) if word.word::<Vertical>() == Vertical::Open => Ok(true),
        Some(word) if !z.is_periodic() => {
            Err(word.error("gravity cannot be periodic along z, as the grid is not", "use \"open\", or a periodic z"))
        }
        Some(_) => Ok(false),
        None => Ok(!z.is_periodic() || root.given("shearing_box").is_some_and(|it| it.get("vertical_gravity").flag())),
    }
}

fn warn_of_ends(boundary: &Node) {
    if boundary.items().iter().chain([boundary]).any(|end| end.is("outflow")) {
        boundary.warn(
            "the gas's own gravity draws gas in through an `outflow` end without limit; use \"open\" or \"fixed\"",
        );
    }
}

pub fn check_dust(table: &Node, setup: &Setup) -> Result<()> {
    if !setup.species.iter().any(|species| species.feedback) {
        let help = "add a [[dust]] table that leaves `feedback` on, or set sources = \"gas\"";
        return Err(table.error("[self_gravity] has no dust to attract: test particles have no weight", help));
    }

    Ok(())
}
