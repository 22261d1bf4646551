//! `[scheme]`: the defaults, the presets, and the combinations that cannot run.

use crate::config::Setup;
use crate::config::node::Node;
use crate::config::sample::Fields;
use crate::config::scope::{Bound, Scope};
use crate::config::words::Preset;
use crate::config::{Cadence, Coupling, Gas, GasMode, Integrator, Pusher, Reconstruction, Riemann, Scheme, Weights};
use crate::config::{Word, limits};
use crate::error::Result;
use crate::mesh::Grid;

/// What a preset chooses. All use the exponential pusher and TSC weights.
pub(in crate::config) struct Choices {
    pub integrator: Integrator,
    pub reconstruction: Reconstruction,
    pub riemann: Riemann,
    pub coupling: Coupling,
    pub sharpen: bool,
    pub cadence: Cadence,
    /// Whether curved grids use orbital advection where they can.
    pub advects_disks: bool,
}

pub(in crate::config) fn preset_choices(preset: Preset) -> Choices {
    use {Cadence::*, Coupling::*, Integrator::*, Reconstruction::*, Riemann::*};
    let (integrator, reconstruction, riemann, coupling, sharpen, cadence, advects_disks) = match preset {
        Preset::Accurate => (Rk3, FifthOrder, LowMach, Stiff, true, Auto, true),
        Preset::SecondOrder => (Rk2, Linear, Hllc, Lumped, false, Auto, true),
        Preset::PaperRk2 => (Rk2, Linear, Hll, Paper, false, Every(1), false),
        Preset::PaperCtu => (Ctu, Ppm, Hllc, Paper, false, Every(1), false),
    };
    Choices { integrator, reconstruction, riemann, coupling, sharpen, cadence, advects_disks }
}

/// The values of the keys that are left out. The default's fifth order needs `rk3`, and `rk3` an implicit coupling, so
/// where a key rules those out the gas is treated as by `second_order`.
fn usual_choices(table: &Node) -> Choices {
    if let Some(preset) = table.given("preset") {
        return preset_choices(preset.word());
    }
    let by_the_paper = table.given("coupling").map(Node::word) == Some(Coupling::Paper)
        || table.given("pusher").map(Node::word) == Some(Pusher::SemiImplicit);
    if by_the_paper || table.given("integrator").is_some_and(|node| node.word::<Integrator>() != Integrator::Rk3) {
        return Choices { coupling: Coupling::Stiff, ..preset_choices(Preset::SecondOrder) };
    }
    preset_choices(Preset::Accurate)
}

/// The default Courant number, and the largest that is stable.
pub(crate) fn courant_numbers(integrator: Integrator, dimensions: usize) -> [f64; 2] {
    match integrator {
        // Nearer to 1, the limiters turn a smooth wave into steps, and shocks ring.
        Integrator::Rk2 if dimensions == 1 => [0.7, 1.0],
        Integrator::Rk3 if dimensions == 1 => [0.7, 1.4],
        Integrator::Rk2 => [0.9, 1.0].map(|number| number / dimensions as f64),
        Integrator::Rk3 => [1.2, 1.4].map(|number| number / dimensions as f64),
        Integrator::Ctu if dimensions == 3 => [0.45, 0.5],
        Integrator::Ctu => [0.8, 1.0],
    }
}

pub(super) fn read(root: &Node, fields: &Fields, gas: &Gas) -> Result<Scheme> {
    let table = root.get("scheme");
    let preset = usual_choices(table);
    let integrator = table.given("integrator").map_or(preset.integrator, Node::word);
    let pusher = table.given("pusher").map_or(Pusher::Exponential, Node::word);
    let weights = table.given("weights").map_or(Weights::Tsc, Node::word);
    let usual_coupling = if pusher == Pusher::SemiImplicit { Coupling::Paper } else { preset.coupling };
    let coupling = table.given("coupling").map_or(usual_coupling, Node::word);
    let can_sharpen = weights == Weights::Tsc && coupling.is_implicit();
    let in_box = root.given("shearing_box").is_some();
    let usually_advects = in_box || (preset.advects_disks && gas.mode == GasMode::Evolving);
    let scheme = Scheme {
        integrator,
        reconstruction: table.given("reconstruction").map_or(preset.reconstruction, Node::word),
        riemann: table.given("riemann").map_or(preset.riemann, Node::word),
        pusher,
        weights,
        sharpen: table.given("sharpen").map_or(preset.sharpen && can_sharpen, Node::flag),
        coupling,
        orbital_advection: match (table.given("orbital_advection"), advection_obstacle(&fields.grid, in_box)) {
            (Some(node), Some(obstacle)) if node.flag() => {
                return Err(node.error(format!("`orbital_advection` cannot be used {obstacle}"), "remove it"));
            }
            (node, obstacle) => node.map_or(usually_advects && obstacle.is_none(), Node::flag),
        },
        cfl: cfl(table, fields, integrator)?,
        particle_cadence: match cadence(table, &fields.scope)?.unwrap_or(preset.cadence) {
            Cadence::Auto if coupling == Coupling::Paper => Cadence::Every(1),
            cadence => cadence,
        },
    };
    check_combination(table, &scheme, &fields.grid, gas)?;
    if gas.mode != GasMode::Evolving {
        table.refuse_idle(&["reconstruction", "riemann"], "on frozen gas")?;
    }
    if root.get("dust").items().is_empty() {
        table.refuse_idle(&["pusher", "weights", "sharpen", "coupling", "particle_cadence"], "without dust")?;
    }
    if root.get("time").given("step").is_some() {
        table.refuse_idle(&["cfl"], "with a fixed `time.step`")?;
    }
    Ok(scheme)
}

fn advection_obstacle(grid: &Grid, in_box: bool) -> Option<&'static str> {
    let azimuth = &grid.axes[grid.geometry.azimuth()];
    match grid.geometry.is_curved() {
        false if !in_box => Some("in a cartesian grid without a `shearing_box`"),
        false if !azimuth.is_periodic() => Some("unless y is periodic"),
        true if !(azimuth.active && azimuth.is_periodic()) => Some("without a periodic `phi` axis"),
        true if grid.touches_axis() => Some("in a grid that touches the axis"),
        _ => None,
    }
}

fn cfl(table: &Node, fields: &Fields, integrator: Integrator) -> Result<f64> {
    let dimensions = fields.grid.dimensions();
    let [usual, most] = courant_numbers(integrator, dimensions);
    let Some(node) = table.given("cfl") else { return Ok(usual) };
    let cfl = fields.scope.number(node, Bound::Positive)?;
    if cfl > most {
        let cause = format!("`{}` is unstable at cfl = {cfl} in {dimensions}-D", integrator.word());
        return Err(node.error(cause, format!("use at most {}", (most * 1e3 + 1e-9).floor() / 1e3)));
    }
    Ok(cfl)
}

fn cadence(table: &Node, scope: &Scope) -> Result<Option<Cadence>> {
    let read = |node: &Node| match node.is_word() {
        true => Ok(Cadence::Auto),
        false => Ok(Cadence::Every(scope.integer(node, 1..=limits::CADENCE)? as u32)),
    };
    table.given("particle_cadence").map(read).transpose()
}

fn check_combination(table: &Node, scheme: &Scheme, grid: &Grid, gas: &Gas) -> Result<()> {
    // Blames the first of the keys that the user gave, else the preset.
    let refuse = |keys: &[&str], cause: &str, help: &str| {
        Err(keys.iter().chain(&["preset"]).find_map(|key| table.given(key)).unwrap_or(table).error(cause, help))
    };
    let ctu = scheme.integrator == Integrator::Ctu;
    let paper = scheme.coupling == Coupling::Paper;
    let subcycles = matches!(scheme.particle_cadence, Cadence::Every(2..));
    if ctu && grid.geometry.is_curved() {
        refuse(
            &["integrator"],
            &format!("`ctu` cannot be used in a {} grid", grid.geometry.word()),
            "use `rk2` or `rk3`",
        )
    } else if ctu && gas.viscosity.is_some() {
        refuse(&["integrator"], "`ctu` cannot be used with `gas.viscosity`", "use `rk2` or `rk3`")
    } else if ctu && scheme.reconstruction == Reconstruction::FifthOrder {
        refuse(&["reconstruction", "integrator"], "`ctu` cannot be used with `fifth_order`", "use `ppm`, or `rk3`")
    } else if scheme.integrator == Integrator::Rk3 && paper {
        let help = "use `rk2`, or `stiff` coupling with the `exponential` pusher";
        refuse(&["coupling", "pusher", "integrator"], "`rk3` cannot be used with `paper` coupling", help)
    } else if scheme.pusher == Pusher::SemiImplicit && !paper {
        let cause = format!("`semi_implicit` cannot be used with `{}` coupling", scheme.coupling.word());
        refuse(&["pusher"], &cause, "use the `exponential` pusher, or `paper` coupling")
    } else if scheme.sharpen && paper {
        refuse(&["sharpen"], "`sharpen` cannot be used with `paper` coupling", "remove it, or use `stiff` coupling")
    } else if scheme.sharpen && scheme.weights != Weights::Tsc {
        refuse(&["sharpen"], "`sharpen` needs `tsc` weights", "remove it, or use `tsc`")
    } else if subcycles && paper {
        refuse(&["particle_cadence"], "a `particle_cadence` above 1 cannot be used with `paper` coupling", "use 1")
    } else if subcycles && gas.mode != GasMode::Evolving {
        refuse(&["particle_cadence"], "a `particle_cadence` above 1 cannot be used with frozen gas", "use 1")
    } else {
        Ok(())
    }
}

/// None if sound keeps its speed.
pub(super) fn slow_sound(table: &Node, fields: &Fields, setup: &Setup) -> Result<Option<f64>> {
    let node = table.get("slow_sound");
    let factor = fields.scope.number(node, Bound::Positive)?;
    if factor < 1.0 {
        return Err(node.error("sound can be slowed, but not hastened", "give a factor of 1 or more"));
    } else if factor > limits::SLOWING {
        return Err(node.error(format!("`slow_sound` is {factor:e}"), format!("the limit is {}", limits::SLOWING)));
    } else if factor == 1.0 {
        return Ok(None);
    } else if setup.gas.mode != GasMode::Evolving {
        table.refuse_idle(&["slow_sound"], "on frozen gas")?;
    } else if !setup.planets.is_empty() {
        node.warn("a planet's wake is a sound wave, so its shape and its torque are wrong with slow sound");
    }
    Ok(Some(factor))
}

pub(super) fn refines_drag(table: &Node, setup: &Setup) -> Result<bool> {
    if !setup.has_feedback() || !setup.scheme.coupling.is_implicit() {
        table.refuse_idle(&["refine_drag"], "without dust that pushes on the gas through the `stiff` coupling")?;
    }
    Ok(table.get("refine_drag").flag())
}
