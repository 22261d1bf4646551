//! `gas.gamma` and `gas.cooling_time`.

use std::sync::Arc;

use crate::config::reading::Absent::Means;
use crate::config::reading::Shape::{Field, Number};
use crate::config::reading::{Bound, Fields, InGas, Key, Node, key};
use crate::config::{Coupling, GasMode, Integrator, Scene};
use crate::error::Result;
use crate::physics::Found;
use crate::state::IdealGas;

#[rustfmt::skip]
pub const KEYS: &[(&str, Key)] = &[
    ("gas", key("gamma", Number, Means("the gas is isothermal"), "The ratio of specific heats, which turns on the [energy equation](energy.md). `sound_speed` stays sqrt(p/rho), and sets the first temperature.")),
    ("gas", key("cooling_time", Field, Means("no cooling"), "The time over which an ideal gas relaxes to its first temperature. It may use `rho` and `cs`.")),
];

pub fn read(root: &Node, fields: &Fields, setup: Scene) -> Found {
    let gas = root.get("gas");
    let Some(node) = gas.given("gamma") else {
        return gas.refuse_idle(&["cooling_time"], "without `gamma`").map(|()| None);
    };
    if setup.gas.mode != GasMode::Evolving {
        gas.refuse_idle(&["gamma"], "on frozen gas")?;
    }
    let gamma = fields.scope.number(node, Bound::Positive)?;
    if gamma <= 1.0 {
        return Err(node.error("`gamma` must be above 1", "for an isothermal gas, leave it out"));
    }
    check_scheme(root.get("scheme"), fields, setup)?;
    let read = |node| InGas::new(root, fields, &setup.gas).read(node, Bound::PositiveOrInfinite);
    let cooling_time = gas.given("cooling_time").map(read).transpose()?;
    let cooling_time = cooling_time.filter(|time| time.constant() != Some(f64::INFINITY));
    Ok(Some(Arc::new(IdealGas { gamma, first_sound: setup.gas.sound_speed.clone(), cooling_time })))
}

fn check_scheme(table: &Node, fields: &Fields, setup: Scene) -> Result<()> {
    let refuse = |keys: &[&str], what: &str, help: &str| {
        let node = keys.iter().chain(&["preset"]).find_map(|key| table.given(key)).unwrap_or(table);
        Err(node.error(format!("{what} cannot be used with `gas.gamma`"), help))
    };
    if setup.scheme.integrator == Integrator::Ctu {
        refuse(&["integrator"], "`ctu`", "use `rk2` or `rk3`")
    } else if setup.scheme.coupling == Coupling::Paper && !setup.species.is_empty() {
        refuse(&["coupling", "pusher"], "`paper` coupling", "use `stiff` coupling with the `exponential` pusher")
    } else if fields.scope.number(table.get("slow_sound"), Bound::Positive)? != 1.0 {
        refuse(&["slow_sound"], "`slow_sound`", "remove it")
    } else {
        Ok(())
    }
}
