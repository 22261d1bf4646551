//! Gravity and the centrifugal force on a particle, which nearly cancel in a disk.
//!
//! In f32 their rounding would swamp the slip of small grains. So their sum is tabled in f64 at a point of each ring,
//! for the ring's reference angular momentum, and a shader adds only its change from there.

use std::fmt::Write;

use super::assemble::Prelude;
use crate::formula::{Formula, Program};
use crate::mesh::POSITION;
use crate::model::Model;

/// The outward acceleration at a position, for an angular momentum `spin`.
fn net_pull(model: &Model) -> [Formula; 2] {
    let (grid, spin) = (&model.setup.grid, Formula::variable("spin"));
    let speed = spin / &grid.scale_factor_formulas()[grid.geometry.azimuth()];
    [model.setup.gravity[0].clone(), &speed * &speed / Formula::variable(POSITION[0])]
}

/// Each ring's point.
fn anchor(model: &Model, ring: i64) -> [f64; 3] {
    let axes = &model.setup.grid.axes;
    [axes[0].centre(ring), (axes[1].range[0] + axes[1].range[1]) / 2.0, (axes[2].range[0] + axes[2].range[1]) / 2.0]
}

/// The net pull at each ring's point. It is empty unless the two forces nearly cancel at all of them.
pub fn ring_pulls(model: &Model) -> Vec<f64> {
    if model.background.spin.len() == 1 {
        return Vec::new();
    }
    let program = Program::new(&net_pull(model), &[POSITION[0], POSITION[1], POSITION[2], "spin"]);
    let pull = |ring: i64| {
        let ([x1, x2, x3], mut forces) = (anchor(model, ring), [0.0; 2]);
        program.evaluate(&[x1, x2, x3, model.background.spin_at(ring)], &mut forces);
        Some(forces[0] + forces[1]).filter(|net| net.abs() < 0.5 * forces[1])
    };
    (0..model.layout.shape[0]).map(pull).collect::<Option<_>>().unwrap_or_default()
}

/// `IS_ORBITING`, `ANCHOR` and `net_pull_change(x, step, spin)`. The table starts at `RING_PULL_START`.
pub fn describe(prelude: &mut Prelude, model: &Model, table_start: usize) {
    let is_orbiting = !ring_pulls(model).is_empty();
    prelude.set("IS_ORBITING", is_orbiting).set("RING_PULL_START", table_start).reals("ANCHOR", &anchor(model, 0));
    if is_orbiting {
        let [gravity, centrifugal] = net_pull(model);
        let program = Program::new(&[gravity + centrifugal], &[POSITION[0], POSITION[1], POSITION[2], "spin"]);
        let wgsl = program.changes(4).wgsl(&["x.x", "x.y", "x.z", "spin", "step.x", "step.y", "step.z", "Real(0)"]);
        let _ = writeln!(
            prelude.code,
            "fn net_pull_change(x: Vec3, step: Vec3, spin: Real) -> Real {{\n{}\nreturn {};\n}}",
            wgsl.statements, wgsl.outputs[0]
        );
    }
}
