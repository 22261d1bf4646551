//! Trees to instructions, in the few primitives that shaders have.

use std::collections::HashMap;
use std::sync::Arc;

use super::function::Function;
use super::program::Arithmetic::*;
use super::program::Transcendental::*;
use super::program::{Arithmetic, Instruction, Program, Register, Transcendental};
use super::tree::Node;
use super::{Curve, Formula};

impl Program {
    /// # Panics
    /// If a formula uses a variable that is not among the inputs.
    pub fn new(outputs: &[Formula], inputs: &[&str]) -> Self {
        let mut builder = Builder::new(inputs);
        let registers = outputs.iter().map(|formula| builder.formula(formula)).collect();
        Self { sources: outputs.to_vec(), ..builder.finish(registers) }
    }
}

pub struct Builder<'a> {
    inputs: &'a [&'a str],
    instructions: Vec<Instruction>,
    pub curves: Vec<Arc<Curve>>,
    emitted: HashMap<Instruction, Register>,
    /// By the address of a tree's node.
    visited: HashMap<usize, Register>,
}

impl<'a> Builder<'a> {
    pub fn new(inputs: &'a [&'a str]) -> Self {
        Self { inputs, instructions: Vec::new(), curves: Vec::new(), emitted: HashMap::new(), visited: HashMap::new() }
    }

    pub fn finish(self, outputs: Vec<Register>) -> Program {
        Program { instructions: self.instructions, curves: self.curves, outputs, sources: Vec::new() }
    }

    pub fn emit(&mut self, instruction: Instruction) -> Register {
        *self.emitted.entry(instruction).or_insert_with(|| {
            self.instructions.push(instruction);
            self.instructions.len() - 1
        })
    }

    pub fn constant(&mut self, value: f64) -> Register {
        self.emit(Instruction::Constant(value.to_bits()))
    }

    pub fn binary(&mut self, operation: Arithmetic, a: Register, b: Register) -> Register {
        let (a, b) = if matches!(operation, Add | Multiply) { (a.min(b), a.max(b)) } else { (a, b) };
        self.emit(Instruction::Arithmetic(operation, a, b))
    }

    fn unary(&mut self, operation: Arithmetic, a: Register) -> Register {
        self.binary(operation, a, a)
    }

    /// `value` (operation) `a`.
    pub fn with_constant(&mut self, value: f64, operation: Arithmetic, a: Register) -> Register {
        let constant = self.constant(value);
        self.binary(operation, constant, a)
    }

    pub fn transcendental(&mut self, operation: Transcendental, a: Register) -> Register {
        self.emit(Instruction::Transcendental(operation, a, a))
    }

    fn atan2(&mut self, y: Register, x: Register) -> Register {
        self.emit(Instruction::Transcendental(Atan2, y, x))
    }

    fn formula(&mut self, formula: &Formula) -> Register {
        if let Some(&register) = self.visited.get(&formula.address()) {
            return register;
        }
        let register = match formula.node() {
            Node::Number(value) => self.constant(*value),
            Node::Variable(name) => match self.inputs.iter().position(|input| **input == **name) {
                Some(input) => self.emit(Instruction::Input(input)),
                None => panic!("the variable `{name}` is not among the inputs {:?}", self.inputs),
            },
            Node::Call(Function::Power, arguments) => self.power(&arguments[0], &arguments[1]),
            Node::Call(function, arguments) => {
                let registers: Vec<_> = arguments.iter().map(|argument| self.formula(argument)).collect();
                self.call(*function, &registers)
            }
            Node::Curve(curve, order, [share]) => {
                let share = self.formula(share);
                if !self.curves.contains(curve) {
                    self.curves.push(curve.clone());
                }
                let number = self.curves.iter().take_while(|known| *known != curve).count();
                self.emit(Instruction::Curve(number, *order, share))
            }
            Node::Lattice(..) => panic!("samples on a lattice are evaluated by the host alone"),
        };
        self.visited.insert(formula.address(), register);
        register
    }

    fn call(&mut self, function: Function, arguments: &[Register]) -> Register {
        let (a, b) = (arguments[0], arguments[arguments.len() - 1]);
        match function {
            Function::Add => self.binary(Add, a, b),
            Function::Subtract => self.binary(Subtract, a, b),
            Function::Multiply => self.binary(Multiply, a, b),
            Function::Divide => self.binary(Divide, a, b),
            Function::Min => self.binary(Min, a, b),
            Function::Max => self.binary(Max, a, b),
            Function::Less => self.binary(Less, a, b),
            Function::LessEqual => self.binary(LessEqual, a, b),
            Function::Greater => self.binary(Less, b, a),
            Function::GreaterEqual => self.binary(LessEqual, b, a),
            Function::Equal => self.binary(Equal, a, b),
            Function::NotEqual => self.binary(NotEqual, a, b),
            Function::Negate => self.unary(Negate, a),
            Function::Abs => self.unary(Abs, a),
            Function::Sign => self.unary(Sign, a),
            Function::Floor => self.unary(Floor, a),
            Function::Sqrt => self.unary(Sqrt, a),
            Function::Exp => self.transcendental(Exp, a),
            Function::Log => self.transcendental(Log, a),
            Function::Sin => self.transcendental(Sin, a),
            Function::Cos => self.transcendental(Cos, a),
            Function::Tanh => self.transcendental(Tanh, a),
            Function::Atan2 => self.atan2(a, b),
            Function::If => self.emit(Instruction::Select(a, arguments[1], b)),
            Function::And | Function::Or => {
                let [a, b] = [a, b].map(|operand| self.with_constant(0.0, NotEqual, operand));
                self.binary(if function == Function::And { Min } else { Max }, a, b)
            }
            Function::Power => {
                let logarithm = self.transcendental(Log, a);
                let product = self.binary(Multiply, b, logarithm);
                self.transcendental(Exp, product)
            }
            Function::Log10 => {
                let logarithm = self.transcendental(Log, a);
                self.with_constant(std::f64::consts::LOG10_E, Multiply, logarithm)
            }
            Function::Tan => {
                let [sine, cosine] = [Sin, Cos].map(|operation| self.transcendental(operation, a));
                self.binary(Divide, sine, cosine)
            }
            Function::Atan => {
                let one = self.constant(1.0);
                self.atan2(a, one)
            }
            Function::Asin | Function::Acos => {
                let [below, above] = [Subtract, Add].map(|operation| self.with_constant(1.0, operation, a));
                let square = self.binary(Multiply, below, above);
                let side = self.unary(Sqrt, square);
                if function == Function::Asin { self.atan2(a, side) } else { self.atan2(side, a) }
            }
            Function::Cosh => {
                let magnitude = self.unary(Abs, a);
                let growing = self.transcendental(Exp, magnitude);
                let [large, small] = [Multiply, Divide].map(|operation| self.with_constant(0.5, operation, growing));
                self.binary(Add, large, small)
            }
            // tanh cosh, since a difference of exponentials cancels near zero.
            Function::Sinh => {
                let [tanh, cosh] = [Function::Tanh, Function::Cosh].map(|factor| self.call(factor, &[a]));
                self.binary(Multiply, tanh, cosh)
            }
            Function::Hypot => {
                let [a, b] = [a, b].map(|side| self.binary(Multiply, side, side));
                let sum = self.binary(Add, a, b);
                self.unary(Sqrt, sum)
            }
        }
    }

    /// Whole and half powers by repeated squaring and a root; others as exp(y log x).
    fn power(&mut self, base: &Formula, exponent: &Formula) -> Register {
        let mut square = self.formula(base);
        let Some(n) = exponent.constant().filter(|n| (2.0 * n).fract() == 0.0 && n.abs() < 1e9) else {
            let exponent = self.formula(exponent);
            return self.call(Function::Power, &[square, exponent]);
        };
        let mut product = (n.fract() != 0.0).then(|| self.unary(Sqrt, square));
        let mut bits = n.abs() as u32;
        while bits > 0 {
            if bits & 1 == 1 {
                product = Some(product.map_or(square, |product| self.binary(Multiply, product, square)));
            }
            bits >>= 1;
            if bits > 0 {
                square = self.binary(Multiply, square, square);
            }
        }
        let product = product.unwrap_or_else(|| self.constant(1.0));
        if n < 0.0 { self.with_constant(1.0, Divide, product) } else { product }
    }
}
