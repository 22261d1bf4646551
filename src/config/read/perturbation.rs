//! `[perturbation]`.

use crate::error::Result;
use crate::keys::{Bound, Node, Scope};
use crate::setup::{DustSource, Perturbation, Setup, Species};

pub fn read(root: &Node, scope: &Scope, setup: &Setup) -> Result<Option<Perturbation>> {
    let Some(table) = root.given("perturbation") else { return Ok(None) };
    if setup.start.snapshot.is_some() {
        root.refuse_idle(&["perturbation"], "on a run that starts from a snapshot")?;
    }
    if let Some(need) = unmet_need(root, setup) {
        let help = "the eigenmode is that of a uniform box; elsewhere, write a wave into the densities and velocities";
        return Err(table.error(format!("`perturbation` needs {need}"), help));
    }
    let gas = &setup.gas;
    if gas.viscosity.is_some() || gas.damping_rate.is_some() || setup.species.iter().any(|s| s.diffusivity.is_some()) {
        table.warn("the eigenmode leaves out viscosity, damping and diffusion");
    }
    let amplitude = scope.number(table.get("amplitude"), Bound::Finite)?;
    if amplitude.abs() >= 1.0 {
        let cause = format!("an amplitude of {amplitude} would empty the troughs of dust");
        return Err(table.get("amplitude").error(cause, "keep it below 1; a linear test uses 1e-6"));
    }
    let mut waves = [0; 2];
    for (index, (node, axis)) in table.get("waves").items().iter().zip([0, 2]).enumerate() {
        waves[index] = scope.integer(node, 1..=u32::MAX.into())? as u32;
        let cells = setup.grid.axes[axis].cells;
        if waves[index] as usize > cells / 2 {
            let cause = format!("{cells} cells cannot hold {} waves", waves[index]);
            return Err(node.error(cause, "a wave needs at least 2 cells, and 16 or more to grow at its true rate"));
        }
    }
    Ok(Some(Perturbation { amplitude, waves }))
}

fn unmet_need(root: &Node, setup: &Setup) -> Option<&'static str> {
    let Setup { grid, gas, species, .. } = setup;
    let uniform = |s: &Species| matches!(&s.source, DustSource::Field(field) if field.density.constant().is_some());
    let mut tables = [root.get("gas")].into_iter().chain(root.get("dust").items());
    let needs = [
        (setup.shearing_box.is_some_and(|frame| frame.eta_vk != 0.0), "a `shearing_box` with a non-zero `eta_vk`"),
        (setup.gravity.iter().all(|component| component.constant() == Some(0.0)), "a box without gravity"),
        ([0, 2].iter().all(|&a| grid.axes[a].active && grid.axes[a].is_periodic()), "periodic x and z axes"),
        (gas.density.constant().is_some() && gas.sound_speed.constant().is_some(), "a uniform gas"),
        (species.iter().all(uniform), "dust given by a uniform `density`"),
        (
            species.iter().all(|s| s.drag_rate.constant().is_some_and(|rate| rate > 0.0)),
            "constant, finite stopping times, which do not use `rho` or `dv`",
        ),
        (setup.has_feedback(), "evolving gas and dust with feedback"),
        (tables.all(|table| super::drift::drifts(table, true)), "velocity = \"drift_equilibrium\" for gas and dust"),
    ];
    needs.into_iter().find(|(met, _)| !met).map(|(_, need)| need)
}
