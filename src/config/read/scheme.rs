//! `[scheme]`: the defaults and the presets.

use crate::error::Result;
use crate::keys::{Bound, FieldReader, Node, Scope, Word, limits};
use crate::mesh::Grid;
use crate::setup::{
    Cadence, Coupling, Gas, GasMode, Integrator, Preset, Pusher, Reconstruction, Riemann, Scheme, Setup, Substeps,
    Weights, courant_numbers,
};

/// What a preset chooses. All use the exponential pusher and TSC weights.
pub struct Choices {
    pub integrator: Integrator,
    pub reconstruction: Reconstruction,
    pub riemann: Riemann,
    pub coupling: Coupling,
    pub sharpen: bool,
    pub cadence: Cadence,
    /// Whether curved grids use orbital advection where they can.
    pub advects_disks: bool,
}

pub fn preset_choices(preset: Preset) -> Choices {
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

pub fn read(root: &Node, fields: &FieldReader, gas: &Gas) -> Result<Scheme> {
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
        refines_drag: table.get("refine_drag").flag(),
        slow_sound: slow_sound(table, fields, gas)?,
        particle_cadence: match cadence(table, &fields.scope)?.unwrap_or(preset.cadence) {
            Cadence::Auto if coupling == Coupling::Paper => Cadence::Every(1),
            cadence => cadence,
        },
        sound_substeps: Substeps::Never,
    };
    let sound_substeps = match table.given("sound_substeps") {
        Some(node) if node.is_word() => Substeps::Auto,
        Some(node) if node.flag() => Substeps::Always,
        None if scheme.suits_substeps() => Substeps::Auto,
        _ => Substeps::Never,
    };
    Ok(Scheme { sound_substeps, ..scheme })
}

/// Refuses the keys that this run has no use for.
pub fn check_idle(table: &Node, setup: &Setup) -> Result<()> {
    if setup.gas.mode != GasMode::Evolving {
        table.refuse_idle(&["reconstruction", "riemann", "sound_substeps"], "on frozen gas")?;
    }
    if !setup.has_dust() {
        table.refuse_idle(&["pusher", "weights", "sharpen", "coupling", "particle_cadence"], "without dust")?;
    }
    if setup.time.step.is_some() {
        table.refuse_idle(&["cfl"], "with a fixed `time.step`")?;
    }
    if !setup.has_feedback() || !setup.scheme.coupling.is_implicit() {
        table.refuse_idle(&["refine_drag"], "without dust that pushes on the gas through the `stiff` coupling")?;
    }
    Ok(())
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

fn cfl(table: &Node, fields: &FieldReader, integrator: Integrator) -> Result<f64> {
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

/// None if sound keeps its speed.
fn slow_sound(table: &Node, fields: &FieldReader, gas: &Gas) -> Result<Option<f64>> {
    let node = table.get("slow_sound");
    let factor = fields.scope.number(node, Bound::Positive)?;
    if factor < 1.0 {
        return Err(node.error("sound can be slowed, but not hastened", "give a factor of 1 or more"));
    } else if factor > limits::SLOWING {
        return Err(node.error(format!("`slow_sound` is {factor:e}"), format!("the limit is {}", limits::SLOWING)));
    } else if factor == 1.0 {
        return Ok(None);
    } else if gas.mode != GasMode::Evolving {
        table.refuse_idle(&["slow_sound"], "on frozen gas")?;
    }
    Ok(Some(factor))
}
