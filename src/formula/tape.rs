//! A large formula as a list of its distinct branches, so that each is evaluated once.
//!
//! Derivatives and drift equilibria repeat their branches thousands of times. Unlike a `Program`, a tape does the tree's
//! own operations, and so gives the same bits.

use std::collections::HashMap;
use std::sync::Arc;

use super::function::Function;
use super::{Curve, Lattice};

/// Operations, each with the places of its arguments. The last gives the value.
pub struct Tape(Vec<(Operation, [usize; 3])>);

pub enum Operation {
    Number(f64),
    Coordinate(usize),
    Call(Function),
    Curve(Arc<Curve>, u8),
    Lattice(Arc<Lattice>),
}

pub struct Recorder {
    steps: Vec<(Operation, [usize; 3])>,
    places: HashMap<([u64; 3], [usize; 3]), usize>,
}

impl Operation {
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

impl Recorder {
    pub fn new() -> Self {
        // The first place holds the zero that stands for a missing argument.
        Self { steps: vec![(Operation::Number(0.0), [0; 3])], places: HashMap::new() }
    }

    /// Records the operation, unless the tape has it already.
    pub fn place_of(&mut self, operation: Operation, arguments: [usize; 3]) -> usize {
        *self.places.entry((operation.key(), arguments)).or_insert_with(|| {
            self.steps.push((operation, arguments));
            self.steps.len() - 1
        })
    }

    pub fn finish(self) -> Tape {
        Tape(self.steps)
    }
}

impl Tape {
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
