//! The change of a formula between two points, without subtracting two nearly equal values.

use super::lower::Builder;
use super::program::Arithmetic::*;
use super::program::Transcendental::{Cos, Sin};
use super::program::{Instruction, Program, Register};

/// A register's value at the two points, and their difference.
#[derive(Clone, Copy)]
struct Moving {
    before: Register,
    after: Register,
    change: Register,
}

impl Program {
    /// A program whose inputs are this one's `count`, and then their changes. Its outputs are this one's changes.
    ///
    /// Those of sums, products, quotients, roots, sines and cosines keep their relative precision however small.
    pub fn changes(&self, count: usize) -> Self {
        let (mut builder, mut known) = (Builder::new(&[]), Vec::<Moving>::new());
        builder.curves.clone_from(&self.curves);
        for &instruction in &self.instructions {
            let moving = if let Instruction::Input(input) = instruction {
                let [before, change] = [input, count + input].map(|input| builder.emit(Instruction::Input(input)));
                Moving { before, after: builder.binary(Add, before, change), change }
            } else {
                let before = builder.emit(instruction.renumbered(|register| known[register].before));
                let after = builder.emit(instruction.renumbered(|register| known[register].after));
                Moving { before, after, change: change(&mut builder, instruction, &known, [before, after]) }
            };
            known.push(moving);
        }
        builder.finish(self.outputs.iter().map(|&register| known[register].change).collect())
    }
}

impl Instruction {
    pub(super) fn renumbered(self, new: impl Fn(Register) -> Register) -> Self {
        match self {
            Self::Constant(_) | Self::Input(_) => self,
            Self::Arithmetic(operation, a, b) => Self::Arithmetic(operation, new(a), new(b)),
            Self::Transcendental(operation, a, b) => Self::Transcendental(operation, new(a), new(b)),
            Self::Select(condition, a, b) => Self::Select(new(condition), new(a), new(b)),
            Self::Curve(curve, order, a) => Self::Curve(curve, order, new(a)),
        }
    }
}

fn change(to: &mut Builder, instruction: Instruction, known: &[Moving], [before, after]: [Register; 2]) -> Register {
    match instruction {
        _ if before == after => to.constant(0.0),
        Instruction::Arithmetic(Add | Subtract | Negate, ..) => to.emit(instruction.renumbered(|k| known[k].change)),
        // da b' + a db
        Instruction::Arithmetic(Multiply, a, b) => {
            let first = to.binary(Multiply, known[a].change, known[b].after);
            let second = to.binary(Multiply, known[a].before, known[b].change);
            to.binary(Add, first, second)
        }
        // (da - (a / b) db) / b'
        Instruction::Arithmetic(Divide, a, b) => {
            let due_to_divisor = to.binary(Multiply, before, known[b].change);
            let numerator = to.binary(Subtract, known[a].change, due_to_divisor);
            to.binary(Divide, numerator, known[b].after)
        }
        // da / (√a + √a')
        Instruction::Arithmetic(Sqrt, a, _) => {
            let sum = to.binary(Add, before, after);
            let above_zero = to.with_constant(1e-37, Max, sum);
            to.binary(Divide, known[a].change, above_zero)
        }
        // 2 sin(da / 2) times the slope at a + da / 2
        Instruction::Transcendental(operation @ (Sin | Cos), a, _) => {
            let half = to.with_constant(0.5, Multiply, known[a].change);
            let middle = to.binary(Add, known[a].before, half);
            let (other, factor) = if operation == Sin { (Cos, 2.0) } else { (Sin, -2.0) };
            let (slope, sine) = (to.transcendental(other, middle), to.transcendental(Sin, half));
            let chord = to.with_constant(factor, Multiply, sine);
            to.binary(Multiply, chord, slope)
        }
        _ => to.binary(Subtract, after, before),
    }
}

#[cfg(test)]
mod tests {
    use crate::formula::{Formula, Program};

    fn change(text: &str, x: [f64; 3], step: [f64; 3]) -> (Formula, f64) {
        let (formula, mut found) = (Formula::parse(text).unwrap(), [0.0]);
        let program = Program::new(std::slice::from_ref(&formula), &["x1", "x2", "x3"]).changes(3);
        program.evaluate([x, step].as_flattened(), &mut found);
        (formula, found[0])
    }

    #[test]
    fn a_large_change_is_the_difference_of_the_values() {
        for text in ["-x1/(x1^2 + x3^2)^1.5", "cos(x2)/sin(x2)^3 - 2", "if(x1 > 1.5, exp(x2), abs(x3))*x1^0.3"] {
            let (formula, found) = change(text, [1.25, 0.5, 0.0], [0.5, 1.0, -0.75]);
            let expected = formula.at([1.75, 1.5, -0.75]) - formula.at([1.25, 0.5, 0.0]);
            assert!((found / expected - 1.0).abs() < 1e-13, "{text}");
        }
    }

    #[test]
    fn a_change_below_rounding_follows_the_slope() {
        let x = [1.25, 0.5, 0.25];
        let (formula, found) = change("-x1/(x1^2 + x3^2)^1.5 + cos(x2)/sin(x2)^3", x, [1e-20; 3]);
        let slope: f64 = ["x1", "x2", "x3"].iter().map(|name| formula.derivative(name).at(x)).sum();
        assert!((found / (1e-20 * slope) - 1.0).abs() < 1e-13);
    }
}
