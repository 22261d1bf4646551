//! The configs that cases run, and the ways in which they vary them.

/// A config in configs/verify.
#[derive(Clone, Copy)]
pub struct Problem {
    pub path: &'static str,
    pub text: &'static str,
}

macro_rules! problem {
    ($name:literal) => {
        $crate::verify::problem::Problem {
            path: concat!("configs/verify/", $name, ".toml"),
            text: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/configs/verify/", $name, ".toml")),
        }
    };
}

/// Overrides as `--set` takes them, each a format string.
macro_rules! settings {
    ($($setting:literal),* $(,)?) => {
        &[$(std::fmt::format(format_args!($setting))),*]
    };
}

/// A named group of overrides, such as a scheme.
#[derive(Clone, Copy, PartialEq)]
pub struct Variant {
    pub name: &'static str,
    pub settings: &'static [&'static str],
}

impl Variant {
    pub const fn new(name: &'static str, settings: &'static [&'static str]) -> Self {
        Self { name, settings }
    }
}

impl std::fmt::Display for Variant {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name)
    }
}

pub const DEFAULT: Variant = Variant::new("default", &[]);
pub const SECOND_ORDER: Variant = Variant::new("second_order", &["scheme.preset=second_order"]);
pub const PAPER_RK2: Variant = Variant::new("paper_rk2", &["scheme.preset=paper_rk2"]);
pub const PAPER_CTU: Variant = Variant::new("paper_ctu", &["scheme.preset=paper_ctu"]);
pub const SEMI_IMPLICIT_RK2: Variant =
    Variant::new("paper_rk2 semi_implicit", &["scheme.preset=paper_rk2", "scheme.pusher=semi_implicit"]);
pub const SEMI_IMPLICIT_CTU: Variant =
    Variant::new("paper_ctu semi_implicit", &["scheme.preset=paper_ctu", "scheme.pusher=semi_implicit"]);
