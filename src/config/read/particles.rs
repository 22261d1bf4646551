//! Where a species' particles start: placed by number, listed, or read from a file.

use std::path::Path;

use crate::error::Result;
use crate::files::{ParticleRow, read_particles};
use crate::keys::{Bound, FieldReader, Node, each, left_out_coordinate, limits};
use crate::mesh::Grid;
use crate::setup::{ListedParticle, Placement, Sampling};

pub fn check_count(node: &Node, count: f64) -> Result<()> {
    if count > limits::PARTICLES as f64 {
        return Err(
            node.error(format!("this makes {count:e} particles"), format!("the limit is {:e}", limits::PARTICLES))
        );
    }
    Ok(())
}

pub fn placement(table: &Node, fields: &FieldReader) -> Result<Placement> {
    let FieldReader { grid, scope, .. } = fields;
    let node = table.get("particles_per_cell");
    let (per_cell, per_axis) = if node.items().is_empty() {
        (scope.number(node, Bound::Positive)?, None)
    } else {
        let per_axis: [f64; 3] = each(node, |count| scope.number(count, Bound::Positive))?;
        if let Some(axis) = (0..3).find(|&axis| !grid.axes[axis].active && per_axis[axis] != 1.0) {
            let cause =
                format!("particles cannot be spread along `{}`, which is left out", grid.geometry.axis_names()[axis]);
            return Err(node.items()[axis].error(cause, "use 1 here"));
        }
        (per_axis.iter().product(), Some(per_axis))
    };
    let total = (per_cell * grid.cell_count() as f64).round();
    check_count(node, total)?;
    let too_few = || node.error("this rounds to no particles", "raise `particles_per_cell`");
    match table.get("placement").word() {
        Sampling::Random if total < 1.0 => Err(too_few()),
        Sampling::Random => {
            table.refuse_idle(&["jitter"], "with random placement")?;
            Ok(Placement::Random { count: total as usize, seed: scope.integer(table.get("seed"), 0..=u64::MAX)? })
        }
        Sampling::Lattice => {
            table.refuse_idle(&["seed"], "on a lattice")?;
            let per_axis = per_axis.unwrap_or_else(|| split(per_cell, grid));
            let counts = [0, 1, 2].map(|axis| (per_axis[axis] * grid.axes[axis].cells as f64).round());
            if counts.contains(&0.0) {
                return Err(too_few());
            }
            check_count(node, counts.iter().product())?;
            let jitter = match table.given("jitter") {
                Some(node) => match scope.number(node, Bound::NonNegative)? {
                    share if share <= 1.0 => share,
                    _ => return Err(node.error("a jitter is at most 1", "lower it, or use placement = \"random\"")),
                },
                None => 0.0,
            };
            Ok(Placement::Lattice { counts: counts.map(|count| count as usize), jitter })
        }
    }
}

/// Shares particles per cell among the active axes: a whole number in whole factors, others equally.
fn split(per_cell: f64, grid: &Grid) -> [f64; 3] {
    let dimensions = grid.dimensions();
    let factors = match per_cell.fract() {
        0.0 => even_factors(per_cell as u64, dimensions).into_iter().map(|factor| factor as f64).collect(),
        _ => vec![per_cell.powf(1.0 / dimensions as f64); dimensions],
    };
    let mut per_axis = [1.0; 3];
    for (axis, factor) in grid.active_axes().zip(factors) {
        per_axis[axis] = factor;
    }
    per_axis
}

/// The factors of `n`, in falling order, that have the least sum.
fn even_factors(n: u64, count: usize) -> Vec<u64> {
    if count == 1 {
        return vec![n];
    }
    let smallest =
        (1..).take_while(|factor: &u64| factor.pow(count as u32) <= n).filter(|&factor| n.is_multiple_of(factor));
    let choices = smallest.map(|factor| [even_factors(n / factor, count - 1), vec![factor]].concat());
    let mut best = choices.min_by_key(|factors| factors.iter().sum::<u64>()).unwrap_or_default();
    best.sort_by(|a, b| b.cmp(a));
    best
}

/// From the key `particles` or `file`. A velocity that is left out is NaN, until the equilibrium is known.
pub fn listed(node: &Node, fields: &FieldReader) -> Result<Vec<ListedParticle>> {
    let FieldReader { grid, scope, .. } = fields;
    let help = "particles start inside the grid, from its lower edge to below its upper edge";
    if node.name() == "file" {
        let mut unknown = Vec::new();
        let rows = read_particles(Path::new(node.text()), grid.geometry, &mut unknown)?;
        if !unknown.is_empty() {
            node.warn(&format!("these columns of the file have no effect: {}", unknown.join(", ")));
        }
        let particle = |(index, row): (usize, ParticleRow)| {
            let refuse = |fault| node.error(format!("particle {} of the file {fault}", index + 1), help);
            let position = place(row.position, grid).map_err(refuse)?;
            Ok(ListedParticle { position, velocity: row.velocity, mass: row.mass, size: 0.0 })
        };
        return rows.into_iter().enumerate().map(particle).collect();
    }
    let particle = |table: &Node| {
        let vector = |name| each(table.get(name), |component| scope.number(component, Bound::Finite));
        let position = place(vector("position")?, grid);
        Ok(ListedParticle {
            position: position.map_err(|fault| table.get("position").error(format!("the particle {fault}"), help))?,
            velocity: if table.given("velocity").is_some() { vector("velocity")? } else { [f64::NAN; 3] },
            mass: scope.number(table.get("mass"), Bound::NonNegative)?,
            size: 0.0,
        })
    };
    node.items().iter().map(particle).collect()
}

/// Fills in the axes left out, or says what is wrong. An absent coordinate is NaN.
fn place(mut position: [f64; 3], grid: &Grid) -> std::result::Result<[f64; 3], String> {
    for (index, name) in grid.geometry.axis_names().into_iter().enumerate() {
        let (x, [lower, upper]) = (position[index], grid.axes[index].range);
        if !grid.axes[index].active {
            position[index] = left_out_coordinate(grid.geometry, index);
            // Loose enough for pi/2 in single precision.
            if (x - position[index]).abs() > 1e-6 {
                return Err(format!("has {name} = {x}, but that axis is left out, at {}", position[index]));
            }
        } else if x.is_nan() {
            return Err(format!("has no `{name}`"));
        } else if !(lower..upper).contains(&x) {
            return Err(format!("has {name} = {x}, outside the grid's {lower} to {upper}"));
        }
    }
    Ok(position)
}
