//! The operators and functions, and their values.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Negate,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
    And,
    Or,
    If,
    Min,
    Max,
    Abs,
    Sign,
    Floor,
    Sqrt,
    Exp,
    Log,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Sinh,
    Cosh,
    Tanh,
    Hypot,
}

use Function::*;

/// How tightly each kind of operator binds.
pub mod binding {
    pub const OR: u8 = 1;
    pub const AND: u8 = 2;
    pub const COMPARISON: u8 = 3;
    pub const SUM: u8 = 4;
    pub const PRODUCT: u8 = 5;
    pub const SIGN: u8 = 6;
    pub const POWER: u8 = 7;
    pub const ATOM: u8 = 8;
}

/// Functions called by name, with their numbers of arguments.
pub const NAMED: [(&str, Function, usize); 23] = [
    ("if", If, 3),
    ("min", Min, 2),
    ("max", Max, 2),
    ("abs", Abs, 1),
    ("sign", Sign, 1),
    ("floor", Floor, 1),
    ("sqrt", Sqrt, 1),
    ("exp", Exp, 1),
    ("log", Log, 1),
    ("ln", Log, 1),
    ("log10", Log10, 1),
    ("sin", Sin, 1),
    ("cos", Cos, 1),
    ("tan", Tan, 1),
    ("asin", Asin, 1),
    ("acos", Acos, 1),
    ("atan", Atan, 1),
    ("atan2", Atan2, 2),
    ("sinh", Sinh, 1),
    ("cosh", Cosh, 1),
    ("tanh", Tanh, 1),
    ("pow", Power, 2),
    ("hypot", Hypot, 2),
];

/// Operators between two operands, with their bindings. A symbol comes before its own prefixes.
pub const INFIX: [(&str, Function, u8); 16] = [
    ("^", Power, binding::POWER),
    ("**", Power, binding::POWER),
    ("*", Multiply, binding::PRODUCT),
    ("/", Divide, binding::PRODUCT),
    ("+", Add, binding::SUM),
    ("-", Subtract, binding::SUM),
    ("<=", LessEqual, binding::COMPARISON),
    ("<", Less, binding::COMPARISON),
    (">=", GreaterEqual, binding::COMPARISON),
    (">", Greater, binding::COMPARISON),
    ("==", Equal, binding::COMPARISON),
    ("!=", NotEqual, binding::COMPARISON),
    ("and", And, binding::AND),
    ("&&", And, binding::AND),
    ("or", Or, binding::OR),
    ("||", Or, binding::OR),
];

#[inline(always)]
pub fn truth(holds: bool) -> f64 {
    if holds { 1.0 } else { 0.0 }
}

/// Zero at zero, as in WGSL.
#[inline(always)]
pub fn sign(a: f64) -> f64 {
    truth(a > 0.0) - truth(a < 0.0)
}

impl Function {
    /// The value for these arguments; those that the function does not take are ignored.
    pub(super) fn apply(self, [a, b, c]: [f64; 3]) -> f64 {
        match self {
            Add => a + b,
            Subtract => a - b,
            Multiply => a * b,
            Divide => a / b,
            Power => a.powf(b),
            Negate => -a,
            Less => truth(a < b),
            LessEqual => truth(a <= b),
            Greater => truth(a > b),
            GreaterEqual => truth(a >= b),
            Equal => truth(a == b),
            NotEqual => truth(a != b),
            And => truth(a != 0.0 && b != 0.0),
            Or => truth(a != 0.0 || b != 0.0),
            If if a != 0.0 => b,
            If => c,
            Min => a.min(b),
            Max => a.max(b),
            Abs => a.abs(),
            Sign => sign(a),
            Floor => a.floor(),
            Sqrt => a.sqrt(),
            Exp => a.exp(),
            Log => a.ln(),
            Log10 => a.log10(),
            Sin => a.sin(),
            Cos => a.cos(),
            Tan => a.tan(),
            Asin => a.asin(),
            Acos => a.acos(),
            Atan => a.atan(),
            Atan2 => a.atan2(b),
            Sinh => a.sinh(),
            Cosh => a.cosh(),
            Tanh => a.tanh(),
            Hypot => a.hypot(b),
        }
    }
}
