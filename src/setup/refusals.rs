//! The pairs of options that cannot run together, each with its reason. A module lists its own in the same form.

use super::Coupling::Paper;
use super::Integrator::{Ctu, Rk3};
use super::{Cadence, GasMode, Pusher, Reconstruction, Setup, Substeps, Weights};
use crate::error::Result;
use crate::keys::Node;

pub struct Refusal {
    /// It sees the core's keys in the set-up, and the modules' only in the config.
    pub applies: fn(&Setup, &Node) -> bool,
    /// The error points at the first of these that the user gave. `*` is any item of a list.
    pub keys: &'static [&'static str],
    pub pair: &'static str,
    pub reason: &'static str,
    pub help: &'static str,
}

impl Refusal {
    pub fn check(&self, setup: &Setup, root: &Node) -> Result<()> {
        if !(self.applies)(setup, root) {
            return Ok(());
        }
        let blamed = self.keys.iter().chain(&["scheme.preset"]).find_map(|key| root.given_at(key));
        Err(blamed.unwrap_or(root.get("scheme")).error(format!("{}: {}", self.pair, self.reason), self.help))
    }
}

fn subcycles(setup: &Setup) -> bool {
    matches!(setup.scheme.particle_cadence, Cadence::Every(2..))
}

const SUBSTEPS: &[&str] = &["scheme.sound_substeps"];

fn must_take_substeps(setup: &Setup) -> bool {
    setup.scheme.sound_substeps == Substeps::Always
}

const RING_WIDTHS: &[&str] = &["grid.y.width", "grid.phi.width"];

fn has_ring_width(setup: &Setup, root: &Node) -> bool {
    root.given_at(RING_WIDTHS[usize::from(setup.grid.geometry.is_curved())]).is_some()
}

pub const REFUSALS: &[Refusal] = &[
    Refusal {
        applies: |setup, _| setup.scheme.integrator == Ctu && setup.grid.geometry.is_curved(),
        keys: &["scheme.integrator"],
        pair: "`ctu` cannot be used in a cylindrical or spherical grid",
        reason: "its tracing of the waves lacks the terms of a curved grid",
        help: "use `rk2` or `rk3`",
    },
    Refusal {
        applies: |setup, _| setup.scheme.integrator == Ctu && setup.gas.viscosity.is_some(),
        keys: &["scheme.integrator"],
        pair: "`ctu` cannot be used with `gas.viscosity`",
        reason: "its tracing of the waves lacks the viscous force",
        help: "use `rk2` or `rk3`",
    },
    Refusal {
        applies: |setup, _| setup.scheme.integrator == Ctu && setup.scheme.reconstruction == Reconstruction::FifthOrder,
        keys: &["scheme.reconstruction", "scheme.integrator"],
        pair: "`ctu` cannot be used with `fifth_order`",
        reason: "it traces a line or a parabola across each cell",
        help: "use `ppm`, or `rk3`",
    },
    Refusal {
        applies: |setup, _| setup.scheme.integrator == Ctu && setup.ideal_gas().is_some(),
        keys: &["scheme.integrator"],
        pair: "`ctu` cannot be used with `gas.gamma`",
        reason: "it traces the waves of an isothermal gas",
        help: "use `rk2` or `rk3`",
    },
    Refusal {
        applies: |setup, _| setup.scheme.integrator == Rk3 && setup.scheme.coupling == Paper,
        keys: &["scheme.coupling", "scheme.pusher", "scheme.integrator"],
        pair: "`rk3` cannot be used with `paper` coupling",
        reason: "that kicks the particles between the two halves of a step",
        help: "use `rk2`, or `stiff` coupling with the `exponential` pusher",
    },
    Refusal {
        applies: |setup, _| setup.scheme.pusher == Pusher::SemiImplicit && setup.scheme.coupling != Paper,
        keys: &["scheme.pusher"],
        pair: "`semi_implicit` cannot be used with `stiff` or `lumped` coupling",
        reason: "they take the dust's inertia from the exponential solution",
        help: "use the `exponential` pusher, or `paper` coupling",
    },
    Refusal {
        applies: |setup, _| setup.scheme.sharpen && setup.scheme.coupling == Paper,
        keys: &["scheme.sharpen"],
        pair: "`sharpen` cannot be used with `paper` coupling",
        reason: "that deposits the drag without a filter",
        help: "remove it, or use `stiff` coupling",
    },
    Refusal {
        applies: |setup, _| setup.scheme.sharpen && setup.scheme.weights != Weights::Tsc,
        keys: &["scheme.sharpen"],
        pair: "`sharpen` needs `tsc` weights",
        reason: "its filter undoes the smoothing of those alone",
        help: "remove it, or use `tsc`",
    },
    Refusal {
        applies: |setup, _| subcycles(setup) && setup.scheme.coupling == Paper,
        keys: &["scheme.particle_cadence"],
        pair: "a `particle_cadence` above 1 cannot be used with `paper` coupling",
        reason: "that kicks the particles within each step of the gas",
        help: "use 1",
    },
    Refusal {
        applies: |setup, _| subcycles(setup) && setup.gas.mode != GasMode::Evolving,
        keys: &["scheme.particle_cadence"],
        pair: "a `particle_cadence` above 1 cannot be used with frozen gas",
        reason: "such gas takes no steps of its own",
        help: "use 1",
    },
    Refusal {
        applies: |setup, _| setup.scheme.coupling == Paper && setup.has_dust() && setup.ideal_gas().is_some(),
        keys: &["scheme.coupling", "scheme.pusher"],
        pair: "`paper` coupling cannot be used with `gas.gamma`",
        reason: "it does not count the heat of the drag's friction",
        help: "use `stiff` coupling with the `exponential` pusher",
    },
    Refusal {
        applies: |setup, _| setup.scheme.slow_sound.is_some() && setup.ideal_gas().is_some(),
        keys: &["scheme.slow_sound"],
        pair: "`slow_sound` cannot be used with `gas.gamma`",
        reason: "a weakened pressure would do the wrong work on the gas",
        help: "remove it",
    },
    Refusal {
        applies: |setup, _| setup.scheme.sound_substeps != Substeps::Never && !setup.scheme.suits_substeps(),
        keys: SUBSTEPS,
        pair: "`sound_substeps` needs `rk3`, `fifth_order`, `low_mach` and `stiff` coupling",
        reason: "its cycles take turns with those of the default scheme",
        help: "remove it, or the keys that change those",
    },
    Refusal {
        applies: |setup, _| must_take_substeps(setup) && setup.ideal_gas().is_some(),
        keys: SUBSTEPS,
        pair: "`sound_substeps = true` cannot be used with `gas.gamma`",
        reason: "the substeps carry no energy",
        help: "remove it",
    },
    Refusal {
        applies: |setup, _| must_take_substeps(setup) && setup.grid.touches_axis(),
        keys: SUBSTEPS,
        pair: "`sound_substeps = true` cannot be used in a grid that touches the axis",
        reason: "its centred differences do not hold in the cells there",
        help: "remove it",
    },
    Refusal {
        applies: |setup, _| must_take_substeps(setup) && setup.is_shear_periodic() && !setup.shifts_rings(),
        keys: SUBSTEPS,
        pair: "`sound_substeps = true` needs orbital advection at a shear-periodic boundary",
        reason: "the boundary stands still through a cycle's substeps",
        help: "remove it, or scheme.orbital_advection",
    },
    Refusal {
        applies: |setup, root| has_ring_width(setup, root) && setup.is_shear_periodic(),
        keys: RING_WIDTHS,
        pair: "a shear-periodic boundary needs even cells along `y`",
        reason: "it slides all of a row by the same number of cells",
        help: "remove `width`",
    },
    Refusal {
        applies: |setup, root| has_ring_width(setup, root) && setup.grid.touches_axis(),
        keys: RING_WIDTHS,
        pair: "a grid that touches the axis needs even cells along `phi`",
        reason: "each cell there must face one across the axis",
        help: "remove `width`",
    },
    Refusal {
        applies: |setup, root| has_ring_width(setup, root) && setup.shifts_rings(),
        keys: RING_WIDTHS,
        pair: "orbital advection needs even cells along `phi` or `y`",
        reason: "it shifts all of a ring by the same number of cells",
        help: "remove `width`, or set scheme.orbital_advection = false",
    },
];
