//! The names that a formula may use, and the reading of numbers.

use std::ops::RangeInclusive;
use std::rc::Rc;

use super::constants;
use super::constants::{Constants, POSITION_NAMES, is_variable};
use super::node::{Node, Value};
use crate::error::Result;
use crate::formula::{Formula, ParseError};
use crate::mesh::{Geometry, Grid};

pub const AXES: [&str; 3] = ["x1", "x2", "x3"];

/// The values that a number or a field may take.
#[derive(Clone, Copy)]
pub enum Bound {
    Finite,
    NonNegative,
    Positive,
    PositiveOrInfinite,
}

impl Bound {
    pub fn admits(self, value: f64) -> bool {
        match self {
            Self::Finite => value.is_finite(),
            Self::NonNegative => value.is_finite() && value >= 0.0,
            Self::Positive => value.is_finite() && value > 0.0,
            Self::PositiveOrInfinite => value > 0.0,
        }
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Finite => "finite",
            Self::NonNegative => "finite and not negative",
            Self::Positive => "positive and finite",
            Self::PositiveOrInfinite => "positive",
        }
    }
}

#[derive(Clone)]
pub struct Scope {
    pub constants: Rc<Constants>,
    variables: Vec<(String, Formula)>,
}

impl Scope {
    pub fn new(constants: Constants) -> Self {
        Self { constants: Rc::new(constants), variables: Vec::new() }
    }

    /// Adds names, each with the variable that it stands for.
    pub fn with<'a>(&self, names: impl IntoIterator<Item = (impl Into<String>, &'a str)>) -> Self {
        let mut scope = self.clone();
        scope.variables.extend(names.into_iter().map(|(name, variable)| (name.into(), Formula::variable(variable))));
        scope
    }

    /// Adds names for formulas, unless constants have them.
    pub fn with_formulas<'a>(&self, formulas: impl Iterator<Item = (&'a str, &'a Formula)>) -> Self {
        let (mut scope, is_free) = (self.clone(), |name: &str| !self.constants.defines(name));
        scope.variables.extend(formulas.filter(|it| is_free(it.0)).map(|(name, it)| (name.into(), it.clone())));
        scope
    }

    pub fn with_position(&self, grid: &Grid) -> Self {
        let mut scope = self.clone();
        scope.variables.extend(POSITION_NAMES.map(|name| (name.to_string(), position(grid, name))));
        scope
    }

    pub fn formula(&self, node: &Node) -> Result<Formula> {
        let variables: Vec<_> = self.variables.iter().map(|(name, value)| (name.as_str(), value.clone())).collect();
        let variable = |name: &str| variables.iter().find(|entry| entry.0 == name).map(|entry| entry.1.clone());
        let misplaced = |what: String, span| {
            let help = match variables.is_empty() {
                _ if what.starts_with("`t`") => "the time is for gravity, `gas.acceleration` and diagnostics",
                _ if what.starts_with("`planet_") => {
                    "a planet's place is for gravity, `gas.acceleration` and diagnostics; [[planet]] tables count from 0"
                }
                _ if what.starts_with("`St`") || what.starts_with("`size`") => {
                    "a [[dust]] table's `density`, `sampling`, `velocity`, `diffusivity` and `growth` know their grains; \
                     elsewhere, define it under [constants]"
                }
                true => "it is one number for the whole run",
                false => {
                    "`dv` is for stopping times, and `rho` and `cs` also for viscosity, diffusivity and dust density \
                     (after a snapshot, `rho_initial` needs `gas.density`); diagnostics use velocities along the grid's axes"
                }
            };
            ParseError::new(span, format!("`{}` cannot depend on {what}", node.key()), help)
        };
        constants::parse(node, &self.constants.tables, &mut |name, span| match (
            self.constants.lookup(name),
            variable(name),
        ) {
            (Some(constant), hidden) => {
                if hidden.is_some() && name != "t" {
                    node.warn(&format!("`{name}` here is the constant of that name, not the local value"));
                }
                match constant.variables().into_iter().find(|used| variable(used).is_none()) {
                    Some(used) => Err(misplaced(format!("`{used}`, which `{name}` uses"), span)),
                    None => Ok(constant.substitute(&variables)),
                }
            }
            (None, Some(formula)) => Ok(formula),
            (None, None) if is_variable(name) => Err(misplaced(format!("`{name}`"), span)),
            (None, None) => Err(self.constants.unknown(name, span, variables.iter().map(|entry| entry.0))),
        })
    }

    pub fn number(&self, node: &Node, bound: Bound) -> Result<f64> {
        let constants_alone = Self { constants: self.constants.clone(), variables: Vec::new() };
        let value = constants_alone.formula(node)?.constant().unwrap_or(f64::NAN);
        if !bound.admits(value) {
            return Err(node.error(format!("`{}` is {value}", node.key()), format!("it must be {}", bound.describe())));
        }
        Ok(value)
    }

    pub fn integer(&self, node: &Node, range: RangeInclusive<u64>) -> Result<u64> {
        let value = self.number(node, Bound::Finite)?;
        let whole = match node.value {
            Value::Integer(exact) => u64::try_from(exact).ok(),
            // A formula such as 0.3/0.1 misses its whole value by rounding.
            _ => ((value - value.round()).abs() < 1e-9 && (0.0..1.8e19).contains(&value)).then(|| value.round() as u64),
        };
        whole.filter(|whole| range.contains(whole)).ok_or_else(|| {
            let end = if *range.end() == u64::MAX { "up".to_string() } else { format!("to {}", range.end()) };
            let help = format!("it must be a whole number from {} {end}", range.start());
            node.error(format!("`{}` is {value}", node.key()), help)
        })
    }
}

/// Reads each item of a list whose shape has the length N.
pub fn each<T, const N: usize>(list: &Node, read: impl FnMut(&Node) -> Result<T>) -> Result<[T; N]> {
    let items = list.items().iter().map(read).collect::<Result<Vec<_>>>()?;
    Ok(items.try_into().ok().expect("the shape fixes the length"))
}

/// The coordinate along an axis that is left out.
pub fn left_out_coordinate(geometry: Geometry, axis: usize) -> f64 {
    if geometry.axis_names()[axis] == "theta" { std::f64::consts::FRAC_PI_2 } else { 0.0 }
}

/// One of the position's names, in terms of the grid's axes.
pub fn position(grid: &Grid, name: &str) -> Formula {
    let text = match (grid.geometry, name) {
        (geometry, _) if let Some(axis) = geometry.axis_names().iter().position(|axis| *axis == name) => AXES[axis],
        (Geometry::Cartesian, "R") => "hypot(x1, x2)",
        (Geometry::Cartesian, "r") => "hypot(hypot(x1, x2), x3)",
        (Geometry::Cartesian, "theta") => "atan2(hypot(x1, x2), x3)",
        (Geometry::Cartesian, "phi") => "atan2(x2, x1)",
        (Geometry::Cylindrical, "x") => "x1*cos(x2)",
        (Geometry::Cylindrical, "y") => "x1*sin(x2)",
        (Geometry::Cylindrical, "r") if !grid.axes[2].active => "x1",
        (Geometry::Cylindrical, "r") => "hypot(x1, x3)",
        (Geometry::Cylindrical, "theta") => "atan2(x1, x3)",
        (Geometry::Spherical, "x") => "x1*sin(x2)*cos(x3)",
        (Geometry::Spherical, "y") => "x1*sin(x2)*sin(x3)",
        // In floating point cos(pi/2) is not quite zero.
        (Geometry::Spherical, "z") if !grid.axes[1].active => "0",
        (Geometry::Spherical, "z") => "x1*cos(x2)",
        (Geometry::Spherical, "R") => "x1*sin(x2)",
        _ => name,
    };
    let left_out = (0..3).filter(|&axis| !grid.axes[axis].active);
    let filled: Vec<_> = left_out.map(|a| (AXES[a], Formula::number(left_out_coordinate(grid.geometry, a)))).collect();
    expand(text, &filled)
}

/// A formula written in this crate, with its names replaced.
pub fn expand(template: &str, names: &[(&str, Formula)]) -> Formula {
    Formula::parse(template).expect("a built-in formula parses").substitute(names)
}
