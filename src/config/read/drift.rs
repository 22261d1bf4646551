//! `velocity = "equilibrium"` and `"drift_equilibrium"`, and velocities that are left out, as formulas.

use super::dust::{Bin, Family};
use super::orbits::{Orbits, Velocity, has_orbits};
use crate::error::Result;
use crate::formula::Formula;
use crate::keys::{FieldReader, Node, Value};
use crate::mesh::POSITION;
use crate::physics::FirstPulls;
use crate::setup::{DustSource, Gas, GasMode, ListedParticle, ShearingBox};
use crate::theory::{DriftEquilibrium, DustSpecies};

/// Outward and around, measured from a free grain's circular orbit.
type Motion = [Formula; 2];

/// A table's local dust-to-gas ratio, and each of its bins' share of that and Stokes number.
struct Load {
    ratio: Formula,
    bins: Vec<(Formula, Formula)>,
}

/// `is_usual` says whether a velocity that is left out means the same.
pub fn drifts(table: &Node, is_usual: bool) -> bool {
    table.given("velocity").map_or(is_usual, |node| matches!(node.value, Value::Word("drift_equilibrium")))
}

/// Whether some of a family's velocities are to be filled in.
fn is_open(table: &Node, family: &Family, is_usual: bool) -> bool {
    match &family.bins[0].species.source {
        DustSource::Field(_) => drifts(table, is_usual),
        DustSource::List(listed) => is_usual && listed.iter().any(|it| it.velocity.iter().any(|part| part.is_nan())),
    }
}

pub fn fill_in(
    root: &Node,
    fields: &FieldReader,
    forces: (Option<ShearingBox>, &Velocity),
    own_pulls: Option<&FirstPulls>,
    gas: &mut Gas,
    families: &mut [Family],
) -> Result<()> {
    let (gas_table, tables, (frame, gravity)) = (root.get("gas"), root.get("dust").items(), forces);
    let is_balanced = gas_table.given("velocity").is_some_and(Node::is_word) && !drifts(gas_table, false);
    if is_balanced {
        gas.velocity = Orbits::new(gas_table.get("velocity"), fields, frame, gravity, own_pulls)?.of_gas(gas)?;
    }
    let is_usual = has_orbits(&fields.grid, forces, gas);
    let open: Vec<bool> = tables.iter().zip(&*families).map(|(table, it)| is_open(table, it, is_usual)).collect();
    let gas_drifts = drifts(gas_table, is_usual);
    let asking = tables.iter().zip(&open).filter(|(_, is_open)| **is_open).map(|(table, _)| table);
    let Some(first) = gas_drifts.then_some(gas_table).into_iter().chain(asking).next() else {
        families.iter_mut().flat_map(|it| &mut it.bins).for_each(|bin| complete(bin, &[0.0; 3].map(Formula::number)));
        return Ok(());
    };

    // A box's orbits leave out a body within it. Its headwind is eta vK alone, unless the gas is balanced; left out, the
    // gas's velocity also balances a pressure that is the same all along the orbit.
    let is_local = frame.is_some() && gravity[0].uses(POSITION[1]);
    let steady = if is_local && !is_balanced { [0.0; 3].map(Formula::number) } else { gravity.clone() };
    let varies = |a: usize| [&gas.density, &gas.sound_speed, &steady[0]].iter().any(|it| it.uses(POSITION[a]));
    let is_zonal = gas_table.given("velocity").is_none() && varies(0) && !varies(1);
    let plain_box = frame.filter(|_| !is_balanced && !is_zonal);

    let orbits = Orbits::new(first.given("velocity").unwrap_or(first), fields, frame, &steady, own_pulls)?;
    let [omega, k] = orbits.frequencies()?;
    let is_pushed = gas.mode == GasMode::Evolving || gas_table.given("velocity").is_some();
    let is_coupled = is_pushed && (plain_box.is_some() || gas_drifts);
    let loads = tables.iter().zip(&*families).zip(&open);
    let loads = loads.map(|((table, family), &is_open)| load(table, family, gas, &omega, [is_coupled, is_open]));
    let loads = loads.collect::<Result<Vec<_>>>()?;
    let free = if plain_box.is_some() { Formula::number(0.0) } else { orbits.free_speed()? };
    let wind = |velocity: &Velocity| [orbits.outward_part(velocity), &velocity[fields.grid.geometry.azimuth()] - &free];

    let (unit, (gas_motion, dust_motions)) = if let Some(frame) = plain_box {
        (Formula::number(frame.eta_vk), uniform(&loads, frame.q).unwrap_or_else(|| local(&loads, &k)))
    } else if gas_drifts {
        (&free - orbits.gas_speed(gas)?, local(&loads, &k))
    } else {
        (Formula::number(1.0), (wind(&gas.velocity), grains_in(&wind(&gas.velocity), &loads, &k)))
    };
    if drifts(gas_table, false) {
        for (table, _) in tables.iter().zip(&*families).filter(|(table, family)| has_listed_load(table, family)) {
            table.warn("the drift equilibrium leaves out the mass of listed particles");
        }
    }
    let velocity = |[outward, around]: Motion| match unit.constant() {
        Some(0.0) => orbits.velocity(&unit, free.clone()),
        _ => orbits.velocity(&(&unit * outward), &free + &unit * around),
    };
    if gas_drifts {
        gas.velocity = velocity(gas_motion);
    }

    let loaded_wind = wind(&["v1", "v2", "v3"].map(Formula::variable));
    let bins =
        families.iter_mut().zip(&open).flat_map(|(it, &is_open)| it.bins.iter_mut().map(move |bin| (bin, is_open)));
    for ((bin, is_open), motion) in bins.zip(dust_motions) {
        let velocity = velocity(motion);
        complete(bin, &velocity);
        if let (DustSource::Field(field), true) = (&mut bin.species.source, is_open) {
            field.velocity = velocity;
            let [outward, around] = grain_in(&loaded_wind, &(&omega / at_rest(&bin.species.drag_rate)), &k);
            bin.in_loaded_gas.velocity = Some(orbits.velocity(&outward, &free + around));
        }
    }
    Ok(())
}

/// Gives listed particles those components of their velocities that were left out.
fn complete(bin: &mut Bin, velocity: &Velocity) {
    if let DustSource::List(listed) = &mut bin.species.source {
        for ListedParticle { position, velocity: own, .. } in listed {
            own.iter_mut().zip(velocity).filter(|(own, _)| own.is_nan()).for_each(|(own, it)| *own = it.at(*position));
        }
    }
}

/// Whether listed particles would load the gas.
fn has_listed_load(table: &Node, family: &Family) -> bool {
    let is_massive = |bin: &Bin| matches!(&bin.species.source, DustSource::List(it) if it.iter().any(|p| p.mass > 0.0));
    table.get("feedback").flag() && family.bins.iter().any(is_massive)
}

/// For a grain that does not slip.
fn at_rest(drag_rate: &Formula) -> Formula {
    drag_rate.substitute(&[("dv", Formula::number(0.0))])
}

fn load(table: &Node, family: &Family, gas: &Gas, omega: &Formula, [is_coupled, is_open]: [bool; 2]) -> Result<Load> {
    let feedback = is_coupled && table.get("feedback").flag();
    let density = family.density.as_ref().filter(|_| feedback);
    let mut bins = Vec::new();
    for bin in &family.bins {
        if drifts(table, false) && bin.species.drag_rate.uses("dv") {
            let cause = "`drift_equilibrium` needs stopping times that do not depend on the speed through the gas";
            let help = "leave `velocity` out, for the drift at the stopping time of a grain that does not slip";
            return Err(table.one_of(&["stopping_time", "size"])?.error(cause, help));
        }
        let rate = if density.is_some() || is_open { at_rest(&bin.species.drag_rate) } else { Formula::number(0.0) };
        bins.push((bin.share.clone(), omega / gas.at_first(&rate)));
    }
    Ok(Load { ratio: density.map_or(Formula::number(0.0), |density| density / &gas.density), bins })
}

/// The motions of the gas and of each bin in units of eta vK, if the ratios and Stokes numbers are uniform.
fn uniform(loads: &[Load], q: f64) -> Option<(Motion, Vec<Motion>)> {
    let mut species = Vec::new();
    for load in loads {
        let ratio = load.ratio.constant()?;
        for (share, stokes) in &load.bins {
            species.push(DustSpecies { epsilon: ratio * share.constant()?, stokes: stokes.constant()? });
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
        let term = |(share, stokes): &(Formula, Formula)| share * &mobilities(stokes, k)[part];
        let weight = |load: &Load| load.bins.iter().map(term).fold(number(0.0), |sum, term| sum + term);
        loads.iter().fold(number(start), |sum, load| sum + weight(load) * &load.ratio)
    });
    let denominator = sum_b.powf(2.0) + k * sum_a.powf(2.0);
    let wind = [number(2.0) * sum_a / &denominator, -sum_b / denominator];
    let dust = grains_in(&wind, loads, k);
    (wind, dust)
}

fn grains_in(wind: &Motion, loads: &[Load], k: &Formula) -> Vec<Motion> {
    loads.iter().flat_map(|load| &load.bins).map(|(_, stokes)| grain_in(wind, stokes, k)).collect()
}

/// In gas that moves at u, a grain moves at (b u_x + 2 a u_y, b u_y - k a u_x / 2).
fn grain_in([ux, uy]: &Motion, stokes: &Formula, k: &Formula) -> Motion {
    let (two, [a, b]) = (Formula::number(2.0), mobilities(stokes, k));
    [&b * ux + &two * &a * uy, &b * uy - k * a / &two * ux]
}
