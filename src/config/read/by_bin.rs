//! A `[[dust]]` table's formulas, in which `St` and `size` are those of each bin.

use super::drag::Grain;
use crate::error::Result;
use crate::formula::Formula;
use crate::keys::{AXES, Bound, FieldReader, Node, position};
use crate::mesh::Geometry;
use crate::setup::{Disk, Gas};

/// Where a formula takes the grains' `St` and `size`.
#[derive(Clone, Copy, PartialEq)]
pub enum Taken {
    /// At first, in the midplane at the same radius, so that `St` can set the height of a layer.
    InMidplane,
    AtFirst,
    /// Wherever a particle is, as the run goes.
    AtParticle,
}

pub struct ByBin<'a> {
    /// With `St` and `size`, and the gas's `rho` and `cs`.
    pub fields: FieldReader,
    pub grains: &'a [Grain],
    pub gas: &'a Gas,
    pub disk: &'a Disk,
    /// False if only a snapshot has the gas's first density.
    pub knows_density: bool,
}

pub fn names_grains(formula: &Formula) -> bool {
    formula.uses("St") || formula.uses("size")
}

impl ByBin<'_> {
    /// The formula as it was written, and as it is for each bin.
    pub fn read(&self, node: &Node, taken: Taken, bound: Bound) -> Result<(Formula, Vec<Formula>)> {
        let written = self.fields.scope.formula(node)?;
        let checked = if names_grains(&written) { self.grains.len() } else { 1 };
        let first = if taken == Taken::AtParticle { Taken::AtFirst } else { taken };
        for grain in &self.grains[..checked] {
            self.fields.check(node, &self.gas.at_first(&self.of_bin(node, &written, grain, first)?), bound)?;
        }
        let own = self.grains.iter().map(|grain| self.of_bin(node, &written, grain, taken)).collect::<Result<_>>()?;
        Ok((written, own))
    }

    /// For each bin, the three formulas of a list, or three times the one of another key.
    pub fn vector(&self, node: &Node, taken: Taken, bound: Bound) -> Result<Vec<[Formula; 3]>> {
        let nodes = if node.items().is_empty() { std::slice::from_ref(node) } else { node.items() };
        let parts = nodes.iter().map(|node| Ok(self.read(node, taken, bound)?.1)).collect::<Result<Vec<_>>>()?;
        Ok((0..self.grains.len()).map(|bin| std::array::from_fn(|a| parts[a % parts.len()][bin].clone())).collect())
    }

    fn of_bin(&self, node: &Node, written: &Formula, grain: &Grain, taken: Taken) -> Result<Formula> {
        if !names_grains(written) {
            return Ok(written.clone());
        }
        let (size, drag_rate) = match grain.sizing.as_ref().filter(|_| taken == Taken::AtParticle) {
            Some(sizing) => (Some(Formula::number(sizing.unit) * Formula::variable("size")), &sizing.drag_rate),
            None => (grain.size.clone(), &grain.drag_rate),
        };
        let stokes = self.disk.stokes(drag_rate);
        if written.uses("size") && size.is_none() {
            return Err(node.error("these grains have no `size`", "give the table `size` in place of `stopping_time`"));
        } else if written.uses("St") && stokes.is_none() {
            return Err(
                node.error("`St` needs orbits", "add a [shearing_box], or an inward [gravity] on a curved grid")
            );
        } else if written.uses("St") && taken != Taken::AtParticle && drag_rate.uses("rho") && !self.knows_density {
            return Err(node.error("`St` here needs the gas's first density as a formula", "give `gas.density`"));
        }
        let there = |formula: Formula| match taken {
            Taken::InMidplane => self.in_midplane(&self.gas.at_first(&formula)),
            Taken::AtFirst => self.gas.at_first(&formula),
            Taken::AtParticle => formula,
        };
        let names = [("size", size), ("St", stokes)].into_iter();
        Ok(written.substitute(&Vec::from_iter(names.filter_map(|(name, it)| Some((name, there(it?)))))))
    }

    fn in_midplane(&self, formula: &Formula) -> Formula {
        let grid = &self.fields.grid;
        let mut place = vec![(AXES[3 - grid.geometry.azimuth()], Formula::number(grid.geometry.midplane()))];
        place.extend((grid.geometry == Geometry::Spherical).then(|| (AXES[0], position(grid, "R"))));
        formula.substitute(&place)
    }
}
