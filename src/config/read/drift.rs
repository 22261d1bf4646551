//! `velocity = "equilibrium"` and `"drift_equilibrium"`, as formulas.

use super::dust::Family;
use super::orbits::{Orbits, Velocity};
use crate::config::node::{Node, Value};
use crate::config::sample::Fields;
use crate::config::{DustSource, Gas, ShearingBox, Species};
use crate::error::Result;
use crate::formula::Formula;
use crate::theory::{DriftEquilibrium, DustSpecies};

/// Outward and around, measured from a free grain's circular orbit.
type Motion = [Formula; 2];

/// A table's local dust-to-gas ratio, and each of its bins' share of that and Stokes number.
struct Load {
    ratio: Formula,
    bins: Vec<(f64, Formula)>,
}

pub(super) fn drifts(table: &Node) -> bool {
    matches!(table.get("velocity").value, Value::Word("drift_equilibrium"))
}

pub(super) fn fill_in(
    root: &Node,
    fields: &Fields,
    (frame, gravity): (Option<ShearingBox>, &Velocity),
    gas: &mut Gas,
    families: &mut [Family],
) -> Result<()> {
    let (gas_table, tables) = (root.get("gas"), root.get("dust").items());
    let is_balanced = gas_table.get("velocity").is_word() && !drifts(gas_table);
    if is_balanced {
        gas.velocity = Orbits::new(gas_table.get("velocity"), fields, frame, gravity)?.of_gas(gas)?;
    }
    let Some(first) = [gas_table].into_iter().chain(tables).find(|table| drifts(table)) else { return Ok(()) };
    let orbits = Orbits::new(first.get("velocity"), fields, frame, gravity)?;
    let [omega, k] = orbits.frequencies()?;
    // In a box the headwind is eta vK alone, unless the gas is balanced.
    let plain_box = frame.filter(|_| !is_balanced);
    let is_coupled = plain_box.is_some() || drifts(gas_table);
    let loads = tables.iter().zip(&*families).map(|(table, family)| load(table, family, gas, &omega, is_coupled));
    let loads = loads.collect::<Result<Vec<_>>>()?;
    let free = if plain_box.is_some() { Formula::number(0.0) } else { orbits.free_speed()? };

    let (unit, (gas_motion, dust_motions)) = if let Some(frame) = plain_box {
        (Formula::number(frame.eta_vk), uniform(&loads, frame.q).unwrap_or_else(|| local(&loads, &k)))
    } else if is_coupled {
        (&free - orbits.gas_speed(gas)?, local(&loads, &k))
    } else {
        let wind = [orbits.outward_part(&gas.velocity), &gas.velocity[fields.grid.geometry.azimuth()] - &free];
        (Formula::number(1.0), (wind.clone(), grains_in(&wind, &loads, &k)))
    };
    let velocity = |[outward, around]: Motion| orbits.velocity(&(&unit * outward), &free + &unit * around);

    if drifts(gas_table) {
        gas.velocity = velocity(gas_motion);
    }
    let bins =
        tables.iter().zip(families).flat_map(|(table, family)| family.bins.iter_mut().map(move |bin| (table, bin)));
    for ((table, bin), motion) in bins.zip(dust_motions) {
        if let DustSource::Field(field) = &mut bin.species.source
            && drifts(table)
        {
            field.velocity = velocity(motion);
        }
    }
    Ok(())
}

fn load(table: &Node, family: &Family, gas: &Gas, omega: &Formula, is_coupled: bool) -> Result<Load> {
    let feedback = is_coupled && table.get("feedback").flag();
    let density = family.density.as_ref().filter(|_| feedback);
    let is_massive =
        |species: &Species| matches!(&species.source, DustSource::List(list) if list.iter().any(|p| p.mass > 0.0));
    if feedback && family.bins.iter().any(|bin| is_massive(&bin.species)) {
        table.warn("the drift equilibrium leaves out the mass of listed particles");
    }
    let mut bins = Vec::new();
    for bin in &family.bins {
        let rate =
            if density.is_some() || drifts(table) { bin.species.drag_rate.clone() } else { Formula::number(0.0) };
        if rate.uses("dv") {
            let cause = "`drift_equilibrium` needs stopping times that do not depend on the speed through the gas";
            let help = "use the `epstein` law or a formula without `dv`, or give three formulas for each velocity";
            return Err(table.one_of(&["stopping_time", "size"])?.error(cause, help));
        }
        let rate = rate.substitute(&[("rho", gas.density.clone()), ("cs", gas.sound_speed.clone())]);
        bins.push((bin.share, omega / rate));
    }
    Ok(Load { ratio: density.map_or(Formula::number(0.0), |density| density / &gas.density), bins })
}

/// The motions of the gas and of each bin in units of eta vK, if the ratios and Stokes numbers are uniform.
fn uniform(loads: &[Load], q: f64) -> Option<(Motion, Vec<Motion>)> {
    let mut species = Vec::new();
    for load in loads {
        let ratio = load.ratio.constant()?;
        for (share, stokes) in &load.bins {
            species.push(DustSpecies { epsilon: ratio * share, stokes: stokes.constant()? });
        }
    }
    let equilibrium = DriftEquilibrium::new(&species, q);
    let motion = |[x, y, _]: [f64; 3]| [x, y].map(Formula::number);
    Some((motion(equilibrium.gas), equilibrium.dust.into_iter().map(motion).collect()))
}

/// With k = (kappa/Omega)², these are b = 1/(1 + k St²) and a = St b. Both are zero without drag, where St is infinite.
fn mobilities(stokes: &Formula, k: &Formula) -> [Formula; 2] {
    let one = Formula::number(1.0);
    [&one / (&one / stokes + k * stokes), &one / (&one + k * stokes * stokes)]
}

/// The same equilibrium for the local values. The gas moves at (2 A, -B) / (B² + k A²), where A = sum(epsilon a) and
/// B = 1 + sum(epsilon b).
fn local(loads: &[Load], k: &Formula) -> (Motion, Vec<Motion>) {
    let number = Formula::number;
    let [sum_a, sum_b] = [(0, 0.0), (1, 1.0)].map(|(part, start)| {
        let term = |(share, stokes): &(f64, Formula)| number(*share) * &mobilities(stokes, k)[part];
        let weight = |load: &Load| load.bins.iter().map(term).fold(number(0.0), |sum, term| sum + term);
        loads.iter().fold(number(start), |sum, load| sum + weight(load) * &load.ratio)
    });
    let denominator = sum_b.powf(2.0) + k * sum_a.powf(2.0);
    let wind = [number(2.0) * sum_a / &denominator, -sum_b / denominator];
    let dust = grains_in(&wind, loads, k);
    (wind, dust)
}

/// In gas that moves at u, a grain moves at (b u_x + 2 a u_y, b u_y - k a u_x / 2).
fn grains_in([ux, uy]: &Motion, loads: &[Load], k: &Formula) -> Vec<Motion> {
    let two = Formula::number(2.0);
    let grain = |(_, stokes): &(f64, Formula)| {
        let [a, b] = mobilities(stokes, k);
        [&b * ux + &two * &a * uy, &b * uy - k * a / &two * ux]
    };
    loads.iter().flat_map(|load| &load.bins).map(grain).collect()
}
