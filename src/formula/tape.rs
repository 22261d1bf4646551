//! A large formula as a list of its distinct branches, so that each is evaluated once.
//!
//! Derivatives and drift equilibria repeat their branches thousands of times. Unlike a `Program`, a tape does the tree's
//! own operations, and so gives the same bits.

use std::collections::HashMap;
use std::sync::Arc;

use super::function::Function;
use super::tree::Node;
use super::{Curve, Formula, Lattice};

/// Operations, each with the places of its arguments. The last gives the value.
pub(super) struct Tape(Vec<(Operation, [usize; 3])>);

enum Operation {
    Number(f64),
    Coordinate(usize),
    Call(Function),
    Curve(Arc<Curve>, u8),
    Lattice(Arc<Lattice>),
}

#[derive(Default)]
struct Recorder {
    steps: Vec<(Operation, [usize; 3])>,
    by_address: HashMap<usize, usize>,
    by_content: HashMap<([u64; 3], [usize; 3]), usize>,
}

impl Operation {
    fn of(node: &Node) -> Self {
        match node {
            Node::Number(value) => Self::Number(*value),
            Node::Variable(name) => axis_of(name).map_or(Self::Number(f64::NAN), Self::Coordinate),
            Node::Call(function, _) => Self::Call(*function),
            Node::Curve(curve, order, _) => Self::Curve(curve.clone(), *order),
            Node::Lattice(lattice, _) => Self::Lattice(lattice.clone()),
        }
    }

    /// Equal for operations that do the same.
    fn key(&self) -> [u64; 3] {
        match self {
            Self::Number(value) => [0, value.to_bits(), 0],
            Self::Coordinate(axis) => [1, *axis as u64, 0],
            Self::Call(function) => [2, *function as u64, 0],
            Self::Curve(curve, order) => [3, Arc::as_ptr(curve) as u64, u64::from(*order)],
            Self::Lattice(lattice) => [4, Arc::as_ptr(lattice) as u64, 0],
        }
    }
}

pub(super) fn axis_of(variable: &str) -> Option<usize> {
    ["x1", "x2", "x3"].into_iter().position(|name| name == variable)
}

impl Recorder {
    fn place_of(&mut self, formula: &Formula) -> usize {
        if let Some(&place) = self.by_address.get(&formula.address()) {
            return place;
        }
        let node = formula.node();
        let arguments = std::array::from_fn(|i| node.arguments().get(i).map_or(0, |it| self.place_of(it)));
        let operation = Operation::of(node);
        let place = *self.by_content.entry((operation.key(), arguments)).or_insert_with(|| {
            self.steps.push((operation, arguments));
            self.steps.len() - 1
        });
        self.by_address.insert(formula.address(), place);
        place
    }
}

impl Tape {
    pub fn new(formula: &Formula) -> Self {
        let mut recorder = Recorder::default();
        // The first place holds the zero that stands for a missing argument.
        recorder.steps.push((Operation::Number(0.0), [0; 3]));
        recorder.place_of(formula);
        Self(recorder.steps)
    }

    pub fn at(&self, position: [f64; 3]) -> f64 {
        let mut values = vec![0.0; self.0.len()];
        for (place, (operation, arguments)) in self.0.iter().enumerate() {
            let arguments = arguments.map(|argument| values[argument]);
            values[place] = match operation {
                Operation::Number(value) => *value,
                Operation::Coordinate(axis) => position[*axis],
                Operation::Call(function) => function.apply(arguments),
                Operation::Curve(curve, order) => curve.at(*order, arguments[0]),
                Operation::Lattice(lattice) => lattice.at(arguments),
            };
        }
        values[values.len() - 1]
    }
}
