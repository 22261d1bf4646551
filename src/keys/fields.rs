//! Reads formulas of the position, and checks them at points spread over the grid.

use super::node::Node;
use super::planets::{follows_planets, planet_names};
use super::scope::{AXES, Bound, Scope, each, left_out_coordinate};
use crate::error::Result;
use crate::formula::{Formula, Program};
use crate::mesh::{Axis, Boundary, Grid};

/// The variable behind `t`.
pub const TIME: &str = "time";

pub fn at_time_zero(formula: &Formula) -> Formula {
    if formula.uses(TIME) { formula.substitute(&[(TIME, Formula::number(0.0))]) } else { formula.clone() }
}

/// Reads formulas of the position.
pub struct FieldReader {
    pub grid: Grid,
    pub scope: Scope,
    pub planets: usize,
}

impl FieldReader {
    pub fn new(grid: Grid, scope: &Scope) -> Self {
        Self { scope: scope.with_position(&grid), grid, planets: 0 }
    }

    /// For formulas that may also use `t` and the planets' places. They are checked at time 0, unless they use those.
    pub fn timed(&self) -> Self {
        let names = planet_names(self.planets);
        let scope = self.scope.with([("t", TIME)]).with_formulas(names.iter().map(|(name, it)| (name.as_str(), it)));
        Self { grid: self.grid.clone(), scope, ..*self }
    }

    pub fn read(&self, node: &Node, bound: Bound) -> Result<Formula> {
        let formula = self.scope.formula(node)?;
        self.check(node, &formula, bound)?;
        Ok(formula)
    }

    pub fn optional(&self, table: &Node, name: &str, bound: Bound) -> Result<Option<Formula>> {
        table.given(name).map(|node| self.read(node, bound)).transpose()
    }

    pub fn vector(&self, list: &Node) -> Result<[Formula; 3]> {
        each(list, |component| self.read(component, Bound::Finite))
    }

    /// Blames `node` if the formula leaves its bound.
    pub fn check(&self, node: &Node, formula: &Formula, bound: Bound) -> Result<()> {
        if follows_planets(formula) {
            return Ok(());
        }
        let formula = &at_time_zero(formula);
        for (table, share) in formula.curves() {
            let is_beyond = |(_, share): ([f64; 3], f64)| !(-1e-9..=1.0 + 1e-9).contains(&share);
            if share.variables().iter().all(|name| AXES.contains(&name.as_str())) && self.values(&share).any(is_beyond)
            {
                let [first, last] = table.range.map(six_digits);
                node.warn(&format!(
                    "the table `{}` runs from {first} to {last}, and the grid goes further; there it keeps its last value",
                    table.name
                ));
            }
        }
        let Some((position, value)) = self.values(formula).find(|&(_, value)| !bound.admits(value)) else {
            return Ok(());
        };
        let names = self.grid.geometry.axis_names();
        let used = (0..3).filter(|&axis| formula.uses(AXES[axis]));
        let place: Vec<_> = used.map(|axis| format!("{} = {}", names[axis], six_digits(position[axis]))).collect();
        let at = if place.is_empty() { String::new() } else { format!(" at {}", place.join(", ")) };
        let help = format!("it must be {} all over the grid", bound.describe());
        Err(node.error(format!("`{}` gives {}{at}", node.key(), six_digits(value)), help))
    }

    /// A plain 0 turns a coefficient off on purpose. A formula that is 0 in every cell has likely missed the grid.
    pub fn warn_of_zeros(&self, table: &Node, coefficients: &[(&str, &Option<Formula>)]) {
        for &(name, formula) in coefficients {
            if let Some(formula) = formula
                && !formula.uses("rho")
                && !formula.uses("cs")
                && self.is_zero_in_every_cell(formula)
            {
                table.warn_idle(&[name], "here: it is zero in every cell");
            }
        }
    }

    /// Stops at the first cell where it is not.
    pub fn is_zero_in_every_cell(&self, formula: &Formula) -> bool {
        let program = Program::new(std::slice::from_ref(formula), &AXES);
        let counts = std::array::from_fn(|a| if program.reads(a) { self.grid.axes[a].cells as i64 } else { 1 });
        self.values(formula).all(|(_, value)| value == 0.0)
            && crate::mesh::cells_between([0; 3], counts).all(|cell| {
                let mut value = [0.0];
                program.evaluate(&self.grid.centre(cell), &mut value);
                value[0] == 0.0
            })
    }

    /// Positions and values, along the axes that the formula uses.
    pub fn values(&self, formula: &Formula) -> impl Iterator<Item = ([f64; 3], f64)> + use<> {
        let program = Program::new(std::slice::from_ref(formula), &AXES);
        let centres = if (0..3).all(|axis| program.reads(axis)) { 30 } else { 62 };
        let points: [Vec<f64>; 3] = std::array::from_fn(|axis| match program.reads(axis) {
            true => points(&self.grid.axes[axis], centres),
            false => vec![left_out_coordinate(self.grid.geometry, axis)],
        });
        let [n1, n2, n3] = [0, 1, 2].map(|axis| points[axis].len());
        (0..n1 * n2 * n3).map(move |i| {
            let position = [points[0][i % n1], points[1][i / n1 % n2], points[2][i / (n1 * n2)]];
            let mut value = [0.0];
            program.evaluate(&position, &mut value);
            (position, value[0])
        })
    }
}

/// Cell centres from the first to the last, and the ends. An end on the axis is left out, since
/// fields may be singular there.
fn points(axis: &Axis, most: usize) -> Vec<f64> {
    let count = most.min(axis.cells);
    let centres = (0..count).map(|i| axis.centre((i * (axis.cells - 1) / (count - 1).max(1)) as i64));
    let ends = (0..2).filter(|&side| axis.boundary[side] != Boundary::Axis).map(|side| axis.range[side]);
    ends.chain(centres).collect()
}

/// Six significant digits.
pub fn six_digits(value: f64) -> String {
    let short = format!("{value:.5e}").parse().unwrap_or(value);
    if value.is_nan() { "NaN".into() } else { Formula::number(short).to_string() }
}
