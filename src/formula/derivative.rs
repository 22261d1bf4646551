//! Symbolic derivatives.

use super::Formula;
use super::function::Function;
use super::function::Function::*;
use super::tree::Node;

impl Formula {
    /// The partial derivative. Jumps, as in `floor` and comparisons, contribute nothing.
    pub fn derivative(&self, variable: &str) -> Self {
        match self.node() {
            Node::Number(_) => Self::number(0.0),
            Node::Variable(name) => Self::number(if **name == *variable { 1.0 } else { 0.0 }),
            Node::Call(function, arguments) => {
                let slopes: Vec<_> = arguments.iter().map(|argument| argument.derivative(variable)).collect();
                if slopes.iter().all(|slope| slope.constant() == Some(0.0)) {
                    return Self::number(0.0);
                }
                self.chain_rule(*function, arguments, &slopes)
            }
            Node::Curve(curve, order, [share]) => {
                Self::curve(curve, order.saturating_add(1), share.clone()) * share.derivative(variable)
            }
            Node::Lattice(lattice, index) => {
                (0..3).fold(Self::number(0.0), |sum, a| sum + lattice.slope(index, a) * index[a].derivative(variable))
            }
        }
    }

    fn chain_rule(&self, function: Function, arguments: &[Self], slopes: &[Self]) -> Self {
        let last = arguments.len() - 1;
        let (a, b, da, db) = (&arguments[0], &arguments[last], &slopes[0], &slopes[last]);
        let one = Self::number(1.0);
        let of_a = |function| Self::call(function, vec![a.clone()]);
        let less = |a: &Self, b: &Self| Self::call(Less, vec![a.clone(), b.clone()]);
        match function {
            Add => da + db,
            Subtract => da - db,
            Multiply => da * b + a * db,
            Divide => (da - self * db) / b,
            Power if db.constant() == Some(0.0) => b * Self::call(Power, vec![a.clone(), b - one]) * da,
            Power => self * (db * of_a(Log) + b * da / a),
            Negate => -da,
            Less | LessEqual | Greater | GreaterEqual | Equal | NotEqual | And | Or | Sign | Floor => Self::number(0.0),
            If => Self::select(a.clone(), slopes[1].clone(), db.clone()),
            Min => Self::select(less(a, b), da.clone(), db.clone()),
            Max => Self::select(less(b, a), da.clone(), db.clone()),
            Abs => of_a(Sign) * da,
            Sqrt => da / (Self::number(2.0) * self),
            Exp => self * da,
            Log => da / a,
            Log10 => da / (Self::number(std::f64::consts::LN_10) * a),
            Sin => of_a(Cos) * da,
            Cos => -(of_a(Sin) * da),
            Tan => da / of_a(Cos).powf(2.0),
            Asin => da / (one - a * a).powf(0.5),
            Acos => -(da / (one - a * a).powf(0.5)),
            Atan => da / (one + a * a),
            Atan2 => (b * da - a * db) / (a * a + b * b),
            Sinh => of_a(Cosh) * da,
            Cosh => of_a(Sinh) * da,
            Tanh => (one - self * self) * da,
            Hypot => (a * da + b * db) / self,
        }
    }
}
