//! Stopping times, drag laws and size distributions.

use std::cell::OnceCell;

use crate::error::Result;
use crate::formula::Formula;
use crate::keys::{Bound, FieldReader, Node, Scope, Value, each, expand, limits};
use crate::setup::{Disk, DragLaw, Gas, GrainKind, Sizing};

/// One bin of a distribution.
pub struct Grain {
    /// Of the mass.
    pub share: f64,
    pub drag_rate: Formula,
    pub kind: GrainKind,
    /// If the table gives one.
    pub size: Option<Formula>,
    pub sizing: Option<Sizing>,
}

pub struct Drag<'a> {
    fields: &'a FieldReader,
    gas: &'a Gas,
    gas_table: &'a Node,
    pub disk: Disk,
    /// [`Sizing::unit`]: the first size of the first grains that grow.
    size_unit: OnceCell<f64>,
}

impl<'a> Drag<'a> {
    pub fn new(fields: &'a FieldReader, gas: &'a Gas, gas_table: &'a Node, disk: Disk) -> Self {
        Self { fields, gas, gas_table, disk, size_unit: OnceCell::new() }
    }

    pub fn grains(&self, table: &Node) -> Result<Vec<Grain>> {
        let node = table.one_of(&["stopping_time", "size"])?;
        let (bins, rate) = if node.name() == "size" {
            (self.bins(node, &self.fields.scope, Bound::Positive)?, self.law(table)?)
        } else {
            if let Some(growth) = table.given("growth") {
                return Err(growth.error(
                    "grains cannot grow without `size`",
                    "give `size` and `material_density` in place of `stopping_time`",
                ));
            }
            table.refuse_idle(&["material_density", "drag_law", "thin"], "without `size`")?;
            let scope = self.fields.scope.with(["rho", "cs", "dv"].map(|name| (name, name)));
            (self.bins(node, &scope, Bound::PositiveOrInfinite)?, expand("1/a", &[]))
        };
        // An isothermal gas's sound speed never changes, so a uniform one is a number.
        let fixed = self.gas.sound_speed.constant().filter(|_| self.gas_table.given("gamma").is_none());
        let uniform = Vec::from_iter(fixed.map(|cs| ("cs", Formula::number(cs))));
        let material = table.given("material_density").map(|node| self.fields.scope.number(node, Bound::Positive));
        let material_density = material.transpose()?;
        let grain = |(share, a): (f64, Formula)| {
            let grows = table.given("growth").is_some();
            let [size, stopping_time] =
                ["size", "stopping_time"].map(|key| a.constant().filter(|_| node.name() == key && !grows));
            let rate_at = |a: Formula| rate.substitute(&[("a", a)]).substitute(&uniform);
            let sizing = grows.then(|| {
                let grid = &self.fields.grid;
                let unit = *self.size_unit.get_or_init(|| a.at(grid.centre(grid.shape().map(|n| n as i64 / 2))));
                let length = Formula::number(unit);
                Sizing { unit, first: &a / &length, drag_rate: rate_at(length * Formula::variable("size")) }
            });
            let kind = GrainKind { stopping_time, size, material_density };
            Grain { share, drag_rate: rate_at(a.clone()), kind, size: (node.name() == "size").then_some(a), sizing }
        };
        let grains: Vec<_> = bins.into_iter().map(grain).collect();
        self.check(node, &grains[0].drag_rate, Bound::NonNegative)?;
        Ok(grains)
    }

    /// A formula in the initial gas, compressed by a factor, for a grain at this Mach number.
    fn in_gas(&self, formula: &Formula, compression: f64, mach: f64) -> Formula {
        let rho = Formula::number(compression) * &self.gas.density;
        let cs = &self.gas.sound_speed;
        formula.substitute(&[("rho", rho), ("cs", cs.clone()), ("dv", Formula::number(mach) * cs)])
    }

    fn check(&self, node: &Node, formula: &Formula, bound: Bound) -> Result<()> {
        self.fields.check(node, &self.in_gas(formula, 1.0, 0.1), bound)?;
        if formula.uses("dv") {
            let at_rest = self.fields.check(node, &self.in_gas(formula, 1.0, 0.0), bound);
            at_rest.map_err(|error| crate::error::Error { cause: format!("{}, for dv = 0", error.cause), ..error })?;
        }
        Ok(())
    }

    fn read(&self, node: &Node, scope: &Scope, bound: Bound) -> Result<Formula> {
        let formula = scope.formula(node)?;
        self.check(node, &formula, bound)?;
        Ok(formula)
    }

    /// Each bin's share of the mass, and its size or stopping time.
    fn bins(&self, node: &Node, scope: &Scope, bound: Bound) -> Result<Vec<(f64, Formula)>> {
        if !matches!(node.value, Value::Table(..)) {
            return Ok(vec![(1.0, self.read(node, scope, bound)?)]);
        }
        let range = node.get("range");
        let [smallest, largest] = each(range, |end| self.read(end, scope, Bound::Positive))?;
        let ratio = self.constant_ratio(range, &(&largest / &smallest))?;
        let count = scope.integer(node.get("bins"), 1..=limits::SPECIES)?;
        let power = scope.number(node.get("power"), Bound::Finite)?;
        let centres: Vec<_> = (0..count).map(|bin| ratio.powf((bin as f64 + 0.5) / count as f64)).collect();
        // A logarithmic bin holds the integral of a^3 a^p da, which goes as its centre^(p + 4).
        let masses: Vec<_> = centres.iter().map(|centre| centre.powf(power + 4.0)).collect();
        let total: f64 = masses.iter().sum();
        if !masses.iter().all(|mass| (mass / total).is_normal()) {
            return Err(node.get("power").error("the power is so steep that a bin has no mass", "narrow the range"));
        }
        Ok(masses
            .iter()
            .zip(centres)
            .map(|(mass, centre)| (mass / total, Formula::number(centre) * &smallest))
            .collect())
    }

    fn constant_ratio(&self, range: &Node, ratio: &Formula) -> Result<f64> {
        let states = [self.in_gas(ratio, 1.0, 0.1), self.in_gas(ratio, 3.0, 2.0)];
        let mut values = states.iter().flat_map(|ratio| self.fields.values(ratio)).map(|(_, value)| value);
        let first = values.next().unwrap_or(f64::NAN);
        if !values.all(|value| (value / first - 1.0).abs() < 1e-9) {
            let help = "write both ends as multiples of one formula, like [\"0.01/rho\", \"1/rho\"]";
            return Err(range.error("the ratio of the range's ends is not constant", help));
        }
        if first <= 1.0 {
            return Err(range.error("the range does not increase", "write [smallest, largest]"));
        }
        Ok(first)
    }

    /// The drag rate of a grain of radius `a`.
    fn law(&self, table: &Node) -> Result<Formula> {
        let material = table.given("material_density").ok_or_else(|| {
            table.get("size").error("`size` needs `material_density`", "add the density inside a grain")
        })?;
        let material = Formula::number(self.fields.scope.number(material, Bound::Positive)?);
        let thermal_speed = ("v_th", expand("sqrt(8/pi)*cs", &[]));
        if !self.disk.is_thin {
            table.refuse_idle(&["thin"], "but in a disk or shearing box without z")?;
        }
        if let Some(omega) = self.disk.thin_for(table) {
            let help = "a thin disk's drag needs an inward [gravity] at every radius; or give thin = false";
            self.fields.check(table.get("size"), omega, Bound::Positive).map_err(|error| error.help(help))?;
        }
        // A thin disk's midplane has the density rho Omega / (sqrt(2 pi) cs).
        let epstein = match self.disk.thin_for(table) {
            Some(omega) => expand("2/pi*omega/(material*a)*rho", &[("omega", omega.clone()), ("material", material)]),
            None => expand("v_th/(material*a)*rho", &[thermal_speed.clone(), ("material", material)]),
        };
        let law = table.get("drag_law");
        Ok(match law.word() {
            DragLaw::Epstein => epstein,
            // Kwok's correction.
            DragLaw::Supersonic => epstein * expand("sqrt(1 + 9*pi/128*(dv/cs)^2)", &[]),
            DragLaw::Stokes => {
                let node = self.gas_table.given("mean_free_path").ok_or_else(|| {
                    law.error("the `stokes` law needs `gas.mean_free_path`", "add it to [gas]; it may use `rho`")
                })?;
                let scope = self.fields.scope.with(["rho", "cs"].map(|name| (name, name)));
                let path = ("path", self.read(node, &scope, Bound::Positive)?);
                // Re = 2 a dv / nu with nu = path v_th / 2. The drag coefficient is 24/Re, then
                // 24/Re^0.6, then 0.44; times Re/24 it stays finite at dv = 0.
                let reynolds = ("Re", expand("4*a*dv/(path*v_th)", &[path.clone(), thermal_speed]));
                epstein * expand("min(1, 9*path/(4*a)*max(max(Re, 1)^0.4, 0.44/24*Re))", &[path, reynolds])
            }
        })
    }
}
