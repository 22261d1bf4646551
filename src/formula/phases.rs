//! The steady phases in a formula: the parts w t of the arguments of sines, cosines and tangents.
//!
//! In f32, w t loses a digit with each tenfold of the time. A shader takes such a phase from the clock's integers.

use super::Formula;
use super::function::Function::{Add, Cos, Divide, Multiply, Negate, Sin, Subtract, Tan};
use super::tree::Node;

impl Formula {
    /// Each w, once.
    pub fn frequencies(&self, time: &str) -> Vec<f64> {
        let mut found = Vec::new();
        self.with_phases(time, &mut found);
        found
    }

    /// With the variable `phaseK` in place of w t, where K is the place of w among the `frequencies`.
    pub fn with_phases(&self, time: &str, frequencies: &mut Vec<f64>) -> Self {
        if !self.uses(time) {
            return self.clone();
        }
        match self.node() {
            Node::Call(function @ (Sin | Cos | Tan), arguments) => {
                let (rate, rest) = arguments[0].linear_part(time);
                let mut argument = rest.with_phases(time, frequencies);
                if rate != 0.0 {
                    let place = frequencies.iter().position(|&known| known == rate).unwrap_or(frequencies.len());
                    frequencies.extend((place == frequencies.len()).then_some(rate));
                    argument = argument + Self::variable(&format!("phase{place}"));
                }
                Self::call(*function, vec![argument])
            }
            Node::Call(function, arguments) => Self::call(
                *function,
                arguments.iter().map(|argument| argument.with_phases(time, frequencies)).collect(),
            ),
            _ => self.clone(),
        }
    }

    /// The number w and the rest, such that the formula is w t plus that.
    fn linear_part(&self, time: &str) -> (f64, Self) {
        let Node::Call(function, arguments) = self.node() else {
            return if *self == Self::variable(time) { (1.0, Self::number(0.0)) } else { (0.0, self.clone()) };
        };
        let part = |k: usize| arguments[k].linear_part(time);
        let scaled = |(rate, rest): (f64, Self), factor: f64| (rate * factor, rest * Self::number(factor));
        let sum = |(a, rest): (f64, Self), (b, more): (f64, Self)| (a + b, rest + more);
        match (function, arguments[0].constant(), arguments.get(1).and_then(Self::constant)) {
            _ if !self.uses(time) => (0.0, self.clone()),
            (Add, ..) => sum(part(0), part(1)),
            (Subtract, ..) => sum(part(0), scaled(part(1), -1.0)),
            (Negate, ..) => scaled(part(0), -1.0),
            (Multiply, Some(factor), _) => scaled(part(1), factor),
            (Multiply, _, Some(factor)) => scaled(part(0), factor),
            (Divide, _, Some(divisor)) => scaled(part(0), divisor.recip()),
            _ => (0.0, self.clone()),
        }
    }

    /// The sum of those terms that use a variable.
    pub fn terms_with(&self, variable: &str) -> Self {
        if self.uses(variable) { self.terms_where(&|term| term.uses(variable)) } else { Self::number(0.0) }
    }

    /// The terms of a sum that pass a test.
    pub fn terms_where(&self, is_kept: &dyn Fn(&Self) -> bool) -> Self {
        match self.node() {
            Node::Call(function @ (Add | Subtract | Negate), terms) => {
                Self::call(*function, terms.iter().map(|term| term.terms_where(is_kept)).collect())
            }
            _ if is_kept(self) => self.clone(),
            _ => Self::number(0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn phases_stand_for_the_linear_parts_alone() {
        let formula = Formula::parse("t*sin(2*(x1 - t/4)) + cos(3*t + floor(t)) + sin(x1*t) + cos(-t*0.5)").unwrap();
        let mut frequencies = Vec::new();
        let phased = formula.with_phases("t", &mut frequencies);
        assert_eq!(frequencies, [-0.5, 3.0]);
        let values =
            [("t", 1.7), ("phase0", -0.85), ("phase1", 5.1)].map(|(name, value)| (name, Formula::number(value)));
        let [before, after] = [formula, phased].map(|formula| formula.substitute(&values).at([0.3, 0.0, 0.0]));
        assert!((before - after).abs() < 1e-14);
    }
}
