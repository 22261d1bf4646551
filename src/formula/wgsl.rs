//! Prints a program as WGSL. Only numbers and fixed words are printed, never a user's text.

use super::program::{Arithmetic, Instruction, Program, Register, Transcendental};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wgsl {
    /// Lines of the form `let f0 = ...;`.
    pub statements: String,
    /// An expression for each output, valid after the statements.
    pub outputs: Vec<String>,
}

/// A constant such as `Real(1.5e-3)`, brought into the range of normal f32 numbers.
/// WGSL cannot write NaN, which becomes 0.
pub fn wgsl_number(value: f64) -> String {
    let value = if value.abs() >= 1.2e-38 { value.clamp(-3e38, 3e38) } else { 0.0 };
    format!("Real({value:e})")
}

impl Program {
    /// `inputs` holds a WGSL expression for each input.
    pub fn wgsl(&self, inputs: &[&str]) -> Wgsl {
        let line = |(target, instruction): (usize, &Instruction)| {
            let value = match *instruction {
                Instruction::Constant(bits) => wgsl_number(f64::from_bits(bits)),
                Instruction::Input(input) => inputs[input].to_string(),
                Instruction::Arithmetic(operation, a, b) => arithmetic(operation, a, b),
                Instruction::Transcendental(operation, a, b) => transcendental(operation, a, b),
                Instruction::Select(condition, a, b) => format!("select(f{b}, f{a}, f{condition} != Real(0e0))"),
                Instruction::Curve(curve, order, a) => {
                    format!("curve_at(CURVE_{:x}, {order}, f{a})", self.curves[curve].checksum)
                }
            };
            format!("let f{target} = {value};\n")
        };
        Wgsl {
            statements: self.instructions.iter().enumerate().map(line).collect(),
            outputs: self.outputs.iter().map(|register| format!("f{register}")).collect(),
        }
    }
}

fn arithmetic(operation: Arithmetic, a: Register, b: Register) -> String {
    let comparison = |symbol| format!("select(Real(0e0), Real(1e0), (f{a} {symbol} f{b}))");
    match operation {
        Arithmetic::Add => format!("f{a} + f{b}"),
        Arithmetic::Subtract => format!("f{a} - f{b}"),
        Arithmetic::Multiply => format!("f{a} * f{b}"),
        Arithmetic::Divide => format!("f{a} / f{b}"),
        Arithmetic::Min => format!("min(f{a}, f{b})"),
        Arithmetic::Max => format!("max(f{a}, f{b})"),
        Arithmetic::Less => comparison("<"),
        Arithmetic::LessEqual => comparison("<="),
        Arithmetic::Equal => comparison("=="),
        Arithmetic::NotEqual => comparison("!="),
        Arithmetic::Negate => format!("-f{a}"),
        Arithmetic::Abs => format!("abs(f{a})"),
        Arithmetic::Sign => format!("sign(f{a})"),
        Arithmetic::Floor => format!("floor(f{a})"),
        Arithmetic::Sqrt => format!("sqrt(f{a})"),
    }
}

fn transcendental(operation: Transcendental, a: Register, b: Register) -> String {
    match operation {
        Transcendental::Exp => format!("real_exp(f{a})"),
        Transcendental::Log => format!("real_log(f{a})"),
        Transcendental::Sin => format!("real_sin(f{a})"),
        Transcendental::Cos => format!("real_cos(f{a})"),
        Transcendental::Tanh => format!("real_tanh(f{a})"),
        Transcendental::Atan2 => format!("real_atan2(f{a}, f{b})"),
    }
}
