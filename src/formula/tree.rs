//! The expression tree, whose constructors fold constants and identities.

use std::collections::{BTreeSet, HashMap};
use std::ops;
use std::sync::{Arc, OnceLock};

use super::function::Function;
use super::function::Function::*;
use super::tape::{Operation, Recorder, Tape};
use super::{Curve, Lattice};

/// A formula of more nodes is evaluated from a tape.
const LARGE: usize = 32;

/// An expression over named variables. Clones share their nodes.
#[derive(Clone, PartialEq)]
pub struct Formula(Arc<Measured>);

struct Measured {
    size: usize,
    depth: usize,
    node: Node,
    tape: OnceLock<Box<Tape>>,
}

impl PartialEq for Measured {
    fn eq(&self, other: &Self) -> bool {
        self.size == other.size && self.node == other.node
    }
}

pub enum Node {
    Number(f64),
    Variable(Box<str>),
    Call(Function, Vec<Formula>),
    /// The derivative of some order of a curve.
    Curve(Arc<Curve>, u8, [Formula; 1]),
    Lattice(Arc<Lattice>, Vec<Formula>),
}

impl Node {
    pub fn arguments(&self) -> &[Formula] {
        match self {
            Self::Number(_) | Self::Variable(_) => &[],
            Self::Call(_, arguments) | Self::Lattice(_, arguments) => arguments,
            Self::Curve(_, _, argument) => argument,
        }
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => a == b || (a.is_nan() && b.is_nan()),
            (Self::Variable(a), Self::Variable(b)) => a == b,
            (Self::Call(f, a), Self::Call(g, b)) => f == g && a == b,
            (Self::Curve(f, m, a), Self::Curve(g, n, b)) => (f, m, a) == (g, n, b),
            (Self::Lattice(f, a), Self::Lattice(g, b)) => f == g && a == b,
            _ => false,
        }
    }
}

impl Formula {
    pub fn number(value: f64) -> Self {
        // Adding zero turns -0 into 0.
        Self::branch(Node::Number(value + 0.0))
    }

    pub fn variable(name: &str) -> Self {
        Self::branch(Node::Variable(name.into()))
    }

    /// `a` where the condition is not zero, else `b`.
    pub fn select(condition: Self, a: Self, b: Self) -> Self {
        Self::call(If, vec![condition, a, b])
    }

    pub fn powf(&self, exponent: f64) -> Self {
        Self::call(Power, vec![self.clone(), Self::number(exponent)])
    }

    pub fn ln(self) -> Self {
        Self::call(Log, vec![self])
    }

    pub fn exp(self) -> Self {
        Self::call(Exp, vec![self])
    }

    pub(super) fn call(function: Function, arguments: Vec<Self>) -> Self {
        let values: [_; 3] = std::array::from_fn(|i| arguments.get(i).map_or(Some(0.0), Self::constant));
        if let [Some(a), Some(b), Some(c)] = values {
            return Self::number(function.apply([a, b, c]));
        }
        Self::identity(function, &arguments, [values[0], values[1]])
            .unwrap_or_else(|| Self::branch(Node::Call(function, arguments)))
    }

    pub(super) fn branch(node: Node) -> Self {
        let size = node.arguments().iter().map(Self::size).fold(1, usize::saturating_add);
        let depth = 1 + node.arguments().iter().map(Self::depth).max().unwrap_or(0);
        Self(Arc::new(Measured { size, depth, node, tape: OnceLock::new() }))
    }

    /// A simpler formula with the same value, if there is one.
    fn identity(function: Function, arguments: &[Self], values: [Option<f64>; 2]) -> Option<Self> {
        let (a, b) = (&arguments[0], &arguments[arguments.len().min(2) - 1]);
        Some(match (function, values, a.node(), b.node()) {
            (Add, [Some(0.0), _], ..) | (Multiply, [Some(1.0), _], ..) => b.clone(),
            (Add | Subtract, [_, Some(0.0)], ..) | (Multiply | Divide | Power, [_, Some(1.0)], ..) => a.clone(),
            (Subtract, [Some(0.0), _], ..) => -b,
            (Multiply | Divide, [Some(0.0), _], ..) | (Multiply, [_, Some(0.0)], ..) => Self::number(0.0),
            (Divide, [_, Some(divisor)], ..) if divisor.is_infinite() => Self::number(0.0),
            (Divide, [Some(1.0), _], _, Node::Call(Divide, inner)) => &inner[1] / &inner[0],
            (Negate, _, Node::Call(Negate, inner), _) => inner[0].clone(),
            (Power, [_, Some(0.0)], ..) => Self::number(1.0),
            // Without the root, the gradient of R^2 is finite at R = 0.
            (Power, [_, Some(n)], Node::Call(Hypot, sides), _) if n % 2.0 == 0.0 => {
                (sides[0].powf(2.0) + sides[1].powf(2.0)).powf(n / 2.0)
            }
            (Hypot, [Some(0.0), _], ..) => Self::call(Abs, vec![b.clone()]),
            (Hypot, [_, Some(0.0)], ..) => Self::call(Abs, vec![a.clone()]),
            (If, [Some(condition), _], ..) => arguments[if condition != 0.0 { 1 } else { 2 }].clone(),
            (If, [_, Some(value)], ..) if arguments[2].constant() == Some(value) => b.clone(),
            _ => return None,
        })
    }

    pub(super) fn node(&self) -> &Node {
        &self.0.node
    }

    /// Equal for clones, so that a shared branch is visited once.
    pub(super) fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// The number of nodes, with a shared branch counted at each use.
    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn depth(&self) -> usize {
        self.0.depth
    }

    pub fn constant(&self) -> Option<f64> {
        match self.node() {
            Node::Number(value) => Some(*value),
            _ => None,
        }
    }

    pub fn variables(&self) -> BTreeSet<String> {
        match self.node() {
            Node::Variable(name) => BTreeSet::from([name.to_string()]),
            node => node.arguments().iter().flat_map(Self::variables).collect(),
        }
    }

    pub fn uses(&self, variable: &str) -> bool {
        match self.node() {
            Node::Variable(name) => **name == *variable,
            node => node.arguments().iter().any(|argument| argument.uses(variable)),
        }
    }

    /// Replaces all the named variables at once.
    pub fn substitute(&self, replacements: &[(&str, Self)]) -> Self {
        let arguments = || self.node().arguments().iter().map(|argument| argument.substitute(replacements)).collect();
        match self.node() {
            Node::Number(_) => self.clone(),
            Node::Variable(name) => {
                replacements.iter().find(|(old, _)| **old == **name).map_or(self, |(_, new)| new).clone()
            }
            Node::Call(function, _) => Self::call(*function, arguments()),
            Node::Curve(curve, order, [share]) => Self::curve(curve, *order, share.substitute(replacements)),
            Node::Lattice(lattice, _) => Self::lattice(lattice, arguments()),
        }
    }

    /// The value at the position `x1`, `x2`, `x3`. Any other variable is NaN.
    pub fn at(&self, position: [f64; 3]) -> f64 {
        if self.size() > LARGE {
            return self.0.tape.get_or_init(|| Box::new(self.tape())).at(position);
        }
        match self.node() {
            Node::Number(value) => *value,
            Node::Variable(name) => axis_of(name).map_or(f64::NAN, |axis| position[axis]),
            Node::Call(function, arguments) => {
                function.apply(std::array::from_fn(|i| arguments.get(i).map_or(0.0, |it| it.at(position))))
            }
            Node::Curve(curve, order, [share]) => curve.at(*order, share.at(position)),
            Node::Lattice(lattice, index) => lattice.at(std::array::from_fn(|a| index[a].at(position))),
        }
    }

    fn tape(&self) -> Tape {
        let mut recorder = Recorder::new();
        self.record(&mut recorder, &mut HashMap::new());
        recorder.finish()
    }

    /// Returns its place on the tape. `places` holds those of the branches recorded so far, by address.
    fn record(&self, recorder: &mut Recorder, places: &mut HashMap<usize, usize>) -> usize {
        if let Some(&place) = places.get(&self.address()) {
            return place;
        }
        let node = self.node();
        let arguments = std::array::from_fn(|i| node.arguments().get(i).map_or(0, |it| it.record(recorder, places)));
        let operation = match node {
            Node::Number(value) => Operation::Number(*value),
            Node::Variable(name) => axis_of(name).map_or(Operation::Number(f64::NAN), Operation::Coordinate),
            Node::Call(function, _) => Operation::Call(*function),
            Node::Curve(curve, order, _) => Operation::Curve(curve.clone(), *order),
            Node::Lattice(lattice, _) => Operation::Lattice(lattice.clone()),
        };
        let place = recorder.place_of(operation, arguments);
        places.insert(self.address(), place);
        place
    }
}

fn axis_of(variable: &str) -> Option<usize> {
    ["x1", "x2", "x3"].into_iter().position(|name| name == variable)
}

macro_rules! operator {
    ($name:ident, $method:ident, $function:ident) => {
        operator!($name, $method, $function, Formula, Formula);
        operator!($name, $method, $function, Formula, &Formula);
        operator!($name, $method, $function, &Formula, Formula);
        operator!($name, $method, $function, &Formula, &Formula);
    };
    ($name:ident, $method:ident, $function:ident, $left:ty, $right:ty) => {
        impl ops::$name<$right> for $left {
            type Output = Formula;

            fn $method(self, right: $right) -> Formula {
                Formula::call($function, vec![self.clone(), right.clone()])
            }
        }
    };
}

operator!(Add, add, Add);
operator!(Sub, sub, Subtract);
operator!(Mul, mul, Multiply);
operator!(Div, div, Divide);

impl ops::Neg for Formula {
    type Output = Formula;

    fn neg(self) -> Formula {
        Formula::call(Negate, vec![self])
    }
}

impl ops::Neg for &Formula {
    type Output = Formula;

    fn neg(self) -> Formula {
        -self.clone()
    }
}
