//! A formula in other units, arranged so that no step of it leaves the range of f32.
//!
//! Each branch becomes a power of two times a part of order one. The powers are combined here, in integers, so that
//! `GM/R^3` in cgs never forms 1e39.

use std::collections::HashMap;

use super::Formula;
use super::function::Function;
use super::function::Function::*;
use super::tree::Node;

/// `part` times two to the `power`.
#[derive(Clone)]
pub struct Scaled {
    pub part: Formula,
    pub power: i32,
}

pub fn two_to(power: i32) -> f64 {
    f64::from(power).exp2()
}

impl Scaled {
    /// The value in a unit of two to this power.
    pub fn in_unit(&self, power: i32) -> Formula {
        &self.part * Formula::number(two_to(self.power - power))
    }

    /// Zero and infinity are the same in any unit.
    fn has_size(&self) -> bool {
        self.part.constant().is_none_or(f64::is_normal)
    }
}

impl Formula {
    /// In terms of variables that are each measured in two to the power of their `unit`.
    pub fn rescaled(&self, unit: &dyn Fn(&str) -> i32) -> Scaled {
        rescale(self, unit, &mut HashMap::new())
    }

    /// The value, and the value if each step were held to the range of f32, though not to its digits.
    pub fn within_f32(&self, variable: &dyn Fn(&str) -> f64) -> [f64; 2] {
        narrow(self, variable, &mut HashMap::new())
    }
}

fn rescale(formula: &Formula, unit: &dyn Fn(&str) -> i32, done: &mut HashMap<usize, Scaled>) -> Scaled {
    if let Some(scaled) = done.get(&formula.address()) {
        return scaled.clone();
    }
    let arguments: Vec<Scaled> = formula.node().arguments().iter().map(|branch| rescale(branch, unit, done)).collect();
    let plain = || arguments.iter().map(|argument| argument.in_unit(0)).collect::<Vec<_>>();
    let scaled = match formula.node() {
        Node::Number(value) => {
            let power = if value.is_normal() { value.abs().log2().round() as i32 } else { 0 };
            Scaled { part: Formula::number(value * two_to(-power)), power }
        }
        Node::Variable(name) => Scaled { part: formula.clone(), power: unit(name) },
        Node::Call(function, _) => call(*function, &arguments),
        Node::Curve(curve, order, _) => Scaled { part: Formula::curve(curve, *order, plain().remove(0)), power: 0 },
        Node::Lattice(lattice, _) => Scaled { part: Formula::lattice(lattice, plain()), power: 0 },
    };
    done.insert(formula.address(), scaled.clone());
    scaled
}

fn call(function: Function, arguments: &[Scaled]) -> Scaled {
    let (a, b) = (&arguments[0], &arguments[arguments.len().min(2) - 1]);
    let of = |parts: Vec<Formula>, power: i32| Scaled { part: Formula::call(function, parts), power };
    let parts = || arguments.iter().map(|argument| argument.part.clone()).collect();
    let aligned = |arguments: &[Scaled]| {
        let power = arguments.iter().filter(|one| one.has_size()).map(|one| one.power).max().unwrap_or(0);
        let part = |one: &Scaled| if one.has_size() { one.in_unit(power) } else { one.part.clone() };
        (arguments.iter().map(part).collect::<Vec<_>>(), power)
    };
    let logarithm = || a.part.clone().ln() + Formula::number(f64::from(a.power) * std::f64::consts::LN_2);
    match (function, b.in_unit(0).constant()) {
        (Multiply, _) => of(parts(), a.power.saturating_add(b.power)),
        (Divide, _) => of(parts(), a.power.saturating_sub(b.power)),
        (Negate | Abs, _) => of(parts(), a.power),
        (Sign | And | Or, _) => of(parts(), 0),
        (Add | Subtract | Min | Max | Hypot, _) => {
            let (parts, power) = aligned(arguments);
            of(parts, power)
        }
        (Less | LessEqual | Greater | GreaterEqual | Equal | NotEqual | Atan2, _) => of(aligned(arguments).0, 0),
        (If, _) => {
            let (mut parts, power) = aligned(&arguments[1..]);
            parts.insert(0, a.part.clone());
            of(parts, power)
        }
        (Sqrt, _) => of(vec![a.in_unit(a.power & !1)], a.power >> 1),
        (Power, Some(exponent)) if (exponent * f64::from(a.power)).abs() < 1e6 => {
            let power = exponent * f64::from(a.power);
            let rest = Formula::number((power - power.round()).exp2());
            Scaled { part: a.part.powf(exponent) * rest, power: power.round() as i32 }
        }
        (Log, _) => Scaled { part: logarithm(), power: 0 },
        (Log10, _) => Scaled { part: logarithm() * Formula::number(std::f64::consts::LOG10_E), power: 0 },
        _ => of(arguments.iter().map(|argument| argument.in_unit(0)).collect(), 0),
    }
}

fn narrow(formula: &Formula, variable: &dyn Fn(&str) -> f64, done: &mut HashMap<usize, [f64; 2]>) -> [f64; 2] {
    if let Some(&pair) = done.get(&formula.address()) {
        return pair;
    }
    let arguments: Vec<[f64; 2]> =
        formula.node().arguments().iter().map(|branch| narrow(branch, variable, done)).collect();
    let [whole, held] = [0, 1].map(|k| {
        let values: [f64; 3] = std::array::from_fn(|a| arguments.get(a).map_or(0.0, |pair| pair[k]));
        match formula.node() {
            Node::Number(value) => *value,
            Node::Variable(name) => variable(name),
            Node::Call(function, _) => function.apply(values),
            Node::Curve(curve, order, _) => curve.at(*order, values[0]),
            Node::Lattice(lattice, _) => lattice.at(values),
        }
    });
    let held = match held.abs() {
        size if size > f64::from(f32::MAX) => f64::INFINITY.copysign(held),
        size if size < f64::from(f32::MIN_POSITIVE) => 0.0,
        _ => held,
    };
    done.insert(formula.address(), [whole, held]);
    [whole, held]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rescaled_formula_has_the_same_value_and_fits_f32() {
        for text in [
            "sqrt(1.3e26/x1^3)",
            "1700*(x1/1.5e13)^-1.5*exp(-(x1 - 4e13)^2/1e26)",
            "if(x1^4 > 1e54, max(x1^3, 0), min(x1^3, inf))/1e40",
            "log10(x1^5) + hypot(x1^3, 2e40)/1e40 + atan2(x1^3, 1e41) + (x1/1e13)^(x1/1e14)",
        ] {
            let formula = Formula::parse(text).unwrap();
            let scaled = formula.rescaled(&|_| 45);
            let [whole, held] = scaled.part.within_f32(&|_| 4.5e13 * two_to(-45));
            assert_eq!(whole, held, "{text}");
            assert!((held * two_to(scaled.power) / formula.at([4.5e13, 0.0, 0.0]) - 1.0).abs() < 1e-13, "{text}");
        }
        assert_eq!(Formula::parse("1e26/x1^3").unwrap().within_f32(&|_| 4.5e13)[1], 0.0);
    }
}
