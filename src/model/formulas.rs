//! The formulas that kernels evaluate as they run, compiled to flat programs.

use super::background::Background;
use crate::declaration::{Declaration, built_in, compile};
use crate::formula::{Formula, Program};
use crate::setup::Setup;

pub struct Formulas {
    /// All of gravity, for particles.
    pub gravity: Program,
    /// The part that changes with the time: the modules' pulls, and `t` in the config's gravity.
    pub changing_gravity: Program,
    /// One output a species.
    pub drag_rate: Program,
    /// For each species, one output an axis, already divided by 1 + St².
    pub diffusivity: Program,
    /// The viscosity and the rate of cooling, if they follow the flow. Otherwise the tables hold them.
    pub viscosity: Option<Program>,
    pub cooling: Option<Program>,
    /// The background's speed along phi.
    pub rotation: Program,
    /// The density and the velocity less the background's drift, for an analytic gas.
    pub gas: Program,
}

impl Formulas {
    /// In an ideal gas, `cs` stays an input.
    pub(super) fn new(setup: &Setup, background: &Background, gravity: &Gravity) -> Self {
        let ideal = setup.ideal_gas();
        let fixed = Vec::from_iter(ideal.is_none().then(|| ("cs", setup.gas.sound_speed.clone())));
        let at_particle = |formula: &Formula| formula.substitute(&fixed);
        let drag_rates: Vec<Formula> =
            setup.species.iter().map(|species| at_particle(species.own_drag_rate())).collect();
        let omega = match setup.shearing_box {
            Some(frame) => Formula::number(frame.omega),
            None => &background.rotation / &setup.grid.scale_factor_formulas()[setup.grid.geometry.azimuth()],
        };
        // Youdin & Lithwick (2007): D / (1 + St²).
        let diffusivities = setup.species.iter().zip(&drag_rates).flat_map(|(species, rate)| {
            let Some(by_axis) = &species.diffusivity else { return [0.0; 3].map(Formula::number) };
            let rate = rate.substitute(&[("dv", Formula::number(0.0))]);
            by_axis.each_ref().map(|diffusivity| {
                let names = [("D", at_particle(diffusivity)), ("rate", rate.clone()), ("omega", omega.clone())];
                built_in("D*rate^2/(rate^2 + omega^2 + 1e-36)", &names)
            })
        });
        let [v1, v2, v3] = [0, 1, 2].map(|a| &setup.gas.velocity[a] - &Formula::number(background.gas_drift[a]));
        let if_flowing = |law: Formula| (law.uses("rho") || law.uses("cs")).then(|| compile(&[law]));
        let cooling = ideal.and_then(|ideal| Some(Formula::number(1.0) / ideal.cooling_time.as_ref()?));
        Self {
            viscosity: setup.gas.viscosity.clone().and_then(if_flowing),
            cooling: cooling.and_then(if_flowing),
            gravity: compile(&gravity.whole),
            changing_gravity: compile(&gravity.moving),
            diffusivity: compile(&diffusivities.collect::<Vec<_>>()),
            drag_rate: compile(&drag_rates),

            rotation: compile(std::slice::from_ref(&background.rotation)),
            gas: compile(&[setup.gas.density.clone(), v1, v2, v3]),
        }
    }
}

pub struct Gravity {
    pub whole: [Formula; 3],
    /// The part that changes with the time.
    pub moving: [Formula; 3],
    /// All but the modules'.
    pub given: [Formula; 3],
}

impl Gravity {
    pub fn new(setup: &Setup, declared: &Declaration) -> Self {
        let mut moving = setup.changing_gravity.clone().unwrap_or([0.0; 3].map(Formula::number));
        let given = std::array::from_fn(|a| &setup.gravity[a] + &moving[a]);
        for pull in &declared.pulls {
            moving = std::array::from_fn(|a| &moving[a] + &pull[a]);
        }
        Self { whole: std::array::from_fn(|a| &setup.gravity[a] + &moving[a]), moving, given }
    }
}
