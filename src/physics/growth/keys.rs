//! `[dust.growth]`.

use std::sync::Arc;

use super::{Growth, GrowthLaw};
use crate::error::Result;
use crate::formula::Formula;
use crate::keys::Absent::{Means, Required};
use crate::keys::Shape::{Field, Number, Table};
use crate::keys::{Bound, FieldReader, Key, Node, expand, key, names_behind};
use crate::physics::Found;
use crate::setup::{Disk, DustSource, GasMode, InGas, Placement, Setup, Sizing, Species};

#[rustfmt::skip]
pub const KEYS: &[(&str, Key)] = &[
    ("dust", key("growth", Table(GROWTH), Means("none"), "Each particle's grains [grow and fragment](growth.md), from the table's `size`.")),
];

#[rustfmt::skip]
const GROWTH: &[Key] = &[
    key("speed", Field, Required, "Of collisions. It may use `St`, `size`, `cs`, `rho`, `rho_dust` and `dispersion`, all at the particle."),
    key("fragmentation_speed", Field, Means("none"), "Above it the grains shrink. It may use what `speed` may."),
    key("smallest", Number, Means("a millionth of `size`"), "The radius at which they stop shrinking."),
];

/// The names that change as grains grow. A constant would hide one, and hold it fixed.
const CHANGING: [&str; 4] = ["St", "size", "rho_dust", "dispersion"];

pub fn read(root: &Node, fields: &FieldReader, setup: &Setup) -> Found {
    let mut fields = InGas::new(root, fields, &setup.gas).with_grains(true);
    fields.scope = fields.scope.with(["rho_dust", "dispersion"].map(|name| (name, name)));
    let disk = &setup.disk;
    let law = |species: &Species| {
        let table = &root.get("dust").items()[species.table];
        let reader = |sizing| Reader { root, table, fields: &fields, setup, disk, species, sizing };
        species.sizing.as_ref().map(|sizing| reader(sizing).law()).transpose()
    };
    let laws = setup.species.iter().map(law).collect::<Result<_>>()?;
    warn_of_few_particles(root, setup, disk);
    Ok(if setup.grows() { Some(Arc::new(Growth { laws })) } else { None })
}

/// Reads the law of one species.
struct Reader<'a> {
    root: &'a Node,
    /// Its `[[dust]]` table.
    table: &'a Node,
    fields: &'a FieldReader,
    setup: &'a Setup,
    disk: &'a Disk,
    species: &'a Species,
    sizing: &'a Sizing,
}

impl Reader<'_> {
    fn law(&self) -> Result<GrowthLaw> {
        let (growth, gas) = (self.table.get("growth"), &self.setup.gas);
        let speed = self.speed(growth.get("speed"), Bound::NonNegative)?;
        let limit = growth.given("fragmentation_speed").map(|node| self.speed(node, Bound::PositiveOrInfinite));
        let margin = match limit.transpose()?.filter(|limit| limit.constant() != Some(f64::INFINITY)) {
            Some(limit) => Formula::number(1.0) - &speed / &limit,
            None => Formula::number(1.0),
        };
        let material = self.fields.scope.number(self.table.get("material_density"), Bound::Positive)?;
        let rate = self.collision_density()? * speed / Formula::number(material * self.sizing.unit);

        let mut known = Vec::from_iter(self.setup.ideal_gas().is_none().then(|| ("cs", gas.sound_speed.clone())));
        known.extend((gas.mode == GasMode::Analytic).then(|| ("rho", gas.density.clone())));
        Ok(GrowthLaw {
            table: self.species.table_name(),
            rate: rate.substitute(&known),
            margin: margin.substitute(&known),
            smallest: self.smallest()?,
        })
    }

    fn speed(&self, node: &Node, bound: Bound) -> Result<Formula> {
        let constants = &self.fields.scope.constants;
        let named = names_behind(node, self.root.get("constants"), &constants.tables)?;
        if let Some(name) = CHANGING.into_iter().find(|&name| named.contains(name) && constants.defines(name)) {
            let cause = format!("`{name}` here would be the constant of that name, and not change as the grains grow");
            return Err(node.error(cause, format!("rename the constant, as to `{name}_0`")));
        }
        let written = self.fields.scope.formula(node)?;
        let mut own = vec![("size", Formula::number(self.sizing.unit) * Formula::variable("size"))];
        own.extend(self.disk.stokes(&self.sizing.drag_rate).map(|stokes| ("St", stokes)));
        let speed = written.substitute(&own);
        if speed.uses("St") {
            return Err(
                node.error("`St` needs orbits", "add a [shearing_box], or an inward [gravity] on a curved grid")
            );
        }
        // The dust's density and dispersion are not known yet, so the run checks a formula that uses them.
        if !(speed.uses("rho_dust") || speed.uses("dispersion")) {
            let first = speed.substitute(&[("size", self.sizing.first.clone())]);
            self.fields.check(node, &self.setup.gas.at_first(&first), bound)?;
        }
        Ok(speed)
    }

    /// The dust's density as its own grains meet it. In a Gaussian layer of height h that is Sigma / (2 sqrt(pi) h), and
    /// settling balances diffusion at h² = H² delta / (delta + St), with delta = D Omega / cs² (Dubrulle et al. 1995).
    fn collision_density(&self) -> Result<Formula> {
        let Some(omega) = self.disk.thin_for(self.table) else { return Ok(Formula::variable("rho_dust")) };
        let vertical = self.species.diffusivity.as_ref().map(|by_axis| by_axis[2].clone());
        let Some(diffusivity) = vertical.filter(|it| it.constant() != Some(0.0)) else {
            return Err(self.table.get("growth").error(
                "in a thin disk, growth needs the dust's height, which the `diffusivity` along z sets",
                "give one, such as diffusivity = [0, 0, \"alpha*cs*H\"]; or thin = false, if the densities are the midplane's",
            ));
        };
        let first = self.species.first_diffusivity(2).map(|it| self.setup.gas.at_first(&it));
        first.map(|first| self.fields.check(self.table.get("diffusivity"), &first, Bound::Positive)).transpose()?;
        let stokes = self.disk.stokes(&self.sizing.drag_rate).map(|stokes| ("St", stokes));
        let names = Vec::from_iter([("omega", omega.clone()), ("D", diffusivity)].into_iter().chain(stokes));
        Ok(expand("rho_dust*omega/(2*sqrt(pi)*cs)*sqrt(1 + St*cs^2/(D*omega))", &names))
    }

    fn smallest(&self) -> Result<f64> {
        let least = self.fields.values(&self.sizing.first).fold(f64::INFINITY, |least, (_, size)| size.min(least));
        let Some(node) = self.table.get("growth").given("smallest") else { return Ok(1e-6 * least) };
        let smallest = self.fields.scope.number(node, Bound::Positive)? / self.sizing.unit;
        if smallest > least * (1.0 + 1e-9) {
            return Err(node.error("the grains start below `smallest`", "lower it, or raise their `size`"));
        }
        Ok(smallest.max(1e-20))
    }
}

/// A particle's own cloud adds 0.55 of its mass along each axis to the density that it meets. On a lattice that is its fair
/// share, and among scattered particles an excess. Settling gathers enough of them.
fn warn_of_few_particles(root: &Node, setup: &Setup, disk: &Disk) {
    let growing = || setup.species.iter().filter(|species| species.sizing.is_some());
    let is_random = |species: &Species| matches!(&species.source, DustSource::Field(field) if matches!(field.placement, Placement::Random { .. }));
    let count: usize = growing().map(Species::particle_count).sum();
    let excess = 0.55_f64.powi(setup.grid.dimensions() as i32) * setup.grid.cell_count() as f64 / count as f64;
    let is_level = disk.is_thin || setup.gravity[3 - setup.grid.geometry.azimuth()].constant() == Some(0.0);
    if let Some(species) = growing().find(|species| is_random(species) || setup.diffuses())
        && is_level
        && setup.grid.dimensions() > 0
        && excess > 0.1
    {
        root.get("dust").items()[species.table].get("growth").warn(&format!(
            "with so few particles a cell, each counts its own mass, and grows up to {:.0}% too fast; raise `particles_per_cell`",
            100.0 * excess
        ));
    }
}
