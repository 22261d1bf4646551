//! Formulas as a flat list of instructions, each of which fills its own register.

use std::sync::Arc;

use super::function::{sign, truth};
use super::{Curve, Formula};

pub type Register = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Instruction {
    /// The bits of an f64.
    Constant(u64),
    Input(usize),
    /// An operation that takes one operand has it twice.
    Arithmetic(Arithmetic, Register, Register),
    Transcendental(Transcendental, Register, Register),
    /// The condition, and the values where it holds and where it does not.
    Select(Register, Register, Register),
    /// One of the program's curves, the order of its derivative, and its argument.
    Curve(usize, u8, Register),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Min,
    Max,
    Less,
    LessEqual,
    Equal,
    NotEqual,
    Negate,
    Abs,
    Sign,
    Floor,
    Sqrt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Transcendental {
    Exp,
    Log,
    Sin,
    Cos,
    Tanh,
    Atan2,
}

/// Several formulas of the same inputs, with their common parts computed once.
#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    pub(super) instructions: Vec<Instruction>,
    pub(super) curves: Vec<Arc<Curve>>,
    pub(super) outputs: Vec<Register>,
    /// What it was made from.
    pub sources: Vec<Formula>,
}

const STACK_REGISTERS: usize = 64;

impl Program {
    pub fn reads(&self, input: usize) -> bool {
        self.instructions.contains(&Instruction::Input(input))
    }

    pub fn evaluate(&self, inputs: &[f64], outputs: &mut [f64]) {
        let (inputs, outputs) = (inputs.as_chunks::<1>().0, outputs.as_chunks_mut::<1>().0);
        if self.instructions.len() <= STACK_REGISTERS {
            self.run(inputs, outputs, &mut [[0.0]; STACK_REGISTERS]);
        } else {
            self.run(inputs, outputs, &mut vec![[0.0]; self.instructions.len()]);
        }
    }

    /// Eight evaluations at once. Inlined, so that it takes the caller's SIMD features.
    /// `registers` is scratch space to keep between calls.
    #[inline(always)]
    pub fn evaluate_lanes(&self, inputs: &[[f64; 8]], outputs: &mut [[f64; 8]], registers: &mut [[f64; 8]]) {
        self.run(inputs, outputs, registers);
    }

    /// How many registers it needs.
    #[inline(always)]
    pub fn registers(&self) -> usize {
        self.instructions.len()
    }

    /// What each register holds before [`Program::compute`]: its constant or input, or else zero.
    pub fn first_values(&self, inputs: &[f64]) -> impl Iterator<Item = f64> {
        self.instructions.iter().map(|&instruction| match instruction {
            Instruction::Constant(bits) => f64::from_bits(bits),
            Instruction::Input(input) => inputs[input],
            _ => 0.0,
        })
    }

    /// Each input that it reads, with its register.
    pub fn input_registers(&self) -> impl Iterator<Item = (usize, usize)> {
        self.instructions.iter().enumerate().filter_map(|(register, &instruction)| match instruction {
            Instruction::Input(input) => Some((input, register)),
            _ => None,
        })
    }

    pub fn output_register(&self, output: usize) -> usize {
        self.outputs[output]
    }

    /// Many evaluations at once, in the first `used` places of registers that already hold the constants and inputs.
    #[inline(always)]
    pub fn compute<const N: usize>(&self, registers: &mut [[f64; N]], used: usize) {
        for (target, &instruction) in self.instructions.iter().enumerate() {
            let (known, rest) = registers.split_at_mut(target);
            instruction.operate(&self.curves, known, &mut rest[0][..used]);
        }
    }

    #[inline(always)]
    fn run<const N: usize>(&self, inputs: &[[f64; N]], outputs: &mut [[f64; N]], registers: &mut [[f64; N]]) {
        for (target, &instruction) in self.instructions.iter().enumerate() {
            let (known, rest) = registers.split_at_mut(target);
            match instruction {
                Instruction::Constant(bits) => rest[0] = [f64::from_bits(bits); N],
                Instruction::Input(input) => rest[0] = inputs[input],
                _ => instruction.operate(&self.curves, known, &mut rest[0]),
            }
        }
        for (output, &register) in outputs.iter_mut().zip(&self.outputs) {
            *output = registers[register];
        }
    }
}

impl Instruction {
    /// Fills its register from those before it. A constant or an input is left as it is.
    #[inline(always)]
    fn operate<const N: usize>(self, curves: &[Arc<Curve>], known: &[[f64; N]], out: &mut [f64]) {
        match self {
            Self::Constant(_) | Self::Input(_) => {}
            Self::Arithmetic(operation, a, b) => operation.apply(&known[a], &known[b], out),
            Self::Transcendental(operation, a, b) => operation.apply(&known[a], &known[b], out),
            Self::Curve(curve, order, a) => {
                out.iter_mut().zip(&known[a]).for_each(|(out, &share)| *out = curves[curve].at(order, share));
            }
            Self::Select(condition, a, b) => {
                let (condition, a, b) = (&known[condition], &known[a], &known[b]);
                for (lane, out) in out.iter_mut().enumerate() {
                    *out = if condition[lane] != 0.0 { a[lane] } else { b[lane] };
                }
            }
        }
    }
}

/// A macro and not a function of a closure, which might miss the caller's SIMD features.
macro_rules! each_lane {
    ($out:ident, $a:ident, $b:ident, match $operation:ident { $($pattern:pat => $value:expr,)* }) => {
        match $operation {
            $($pattern => {
                for ((out, &$a), &$b) in $out.iter_mut().zip($a).zip($b) {
                    let _ = $b;
                    *out = $value;
                }
            })*
        }
    };
}

impl Arithmetic {
    #[inline(always)]
    fn apply(self, a: &[f64], b: &[f64], out: &mut [f64]) {
        each_lane!(
            out,
            a,
            b,
            match self {
                Self::Add => a + b,
                Self::Subtract => a - b,
                Self::Multiply => a * b,
                Self::Divide => a / b,
                Self::Min => a.min(b),
                Self::Max => a.max(b),
                Self::Less => truth(a < b),
                Self::LessEqual => truth(a <= b),
                Self::Equal => truth(a == b),
                Self::NotEqual => truth(a != b),
                Self::Negate => -a,
                Self::Abs => a.abs(),
                Self::Sign => sign(a),
                Self::Floor => a.floor(),
                Self::Sqrt => a.sqrt(),
            }
        );
    }
}

impl Transcendental {
    #[inline(never)]
    fn apply(self, a: &[f64], b: &[f64], out: &mut [f64]) {
        each_lane!(
            out,
            a,
            b,
            match self {
                Self::Exp => a.exp(),
                Self::Log => a.ln(),
                Self::Sin => a.sin(),
                Self::Cos => a.cos(),
                Self::Tanh => a.tanh(),
                Self::Atan2 => a.atan2(b),
            }
        );
    }
}
