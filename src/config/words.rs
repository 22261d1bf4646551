//! The words that name each choice.

use super::{Coupling, Integrator, Pusher, Reconstruction, Reduction, Riemann, Weights};
use crate::mesh::{Boundary, Geometry, Spacing};

/// A choice that a config names by a word.
pub trait Word: Copy + PartialEq + 'static {
    const NAMES: &'static [&'static str];
    /// In the order of the names.
    const VALUES: &'static [Self];

    fn word(self) -> &'static str;
}

macro_rules! words {
    ($type:ident: $($variant:ident = $name:literal),+) => {
        impl Word for $type {
            const NAMES: &'static [&'static str] = &[$($name),+];
            const VALUES: &'static [Self] = &[$(Self::$variant),+];

            fn word(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),+
                }
            }
        }
    };
}

pub(crate) use words;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Preset {
    Accurate,
    SecondOrder,
    PaperRk2,
    PaperCtu,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum DragLaw {
    Epstein,
    Stokes,
    Supersonic,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    Lattice,
    Random,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FromSnapshot {
    AsIs,
    Rescaled,
    No,
}

/// A [`Boundary`], or `open`: an outflow with a valve.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    Periodic,
    Outflow,
    Open,
    Reflecting,
    Fixed,
    Axis,
}

impl End {
    pub fn boundary(self) -> Boundary {
        match self {
            Self::Periodic => Boundary::Periodic,
            Self::Outflow | Self::Open => Boundary::Outflow,
            Self::Reflecting => Boundary::Reflecting,
            Self::Fixed => Boundary::Fixed,
            Self::Axis => Boundary::Axis,
        }
    }
}

words!(End: Periodic = "periodic", Outflow = "outflow", Open = "open", Reflecting = "reflecting", Fixed = "fixed",
    Axis = "axis");
words!(Geometry: Cartesian = "cartesian", Cylindrical = "cylindrical", Spherical = "spherical");
words!(Boundary: Periodic = "periodic", Outflow = "outflow", Reflecting = "reflecting", Fixed = "fixed", Axis = "axis");
words!(Spacing: Uniform = "uniform", Log = "log");
words!(Integrator: Rk2 = "rk2", Ctu = "ctu", Rk3 = "rk3");
words!(Reconstruction: Linear = "linear", Ppm = "ppm", FifthOrder = "fifth_order");
words!(Riemann: Hll = "hll", Hllc = "hllc", LowMach = "low_mach");
words!(Pusher: Exponential = "exponential", SemiImplicit = "semi_implicit");
words!(Weights: Tsc = "tsc", Cic = "cic", Volume = "volume");
words!(Coupling: Stiff = "stiff", Lumped = "lumped", Paper = "paper");
words!(Reduction: Sum = "sum", Mean = "mean", Min = "min", Max = "max");
words!(Preset: Accurate = "accurate", SecondOrder = "second_order", PaperRk2 = "paper_rk2",
    PaperCtu = "paper_ctu");
words!(DragLaw: Epstein = "epstein", Stokes = "stokes", Supersonic = "supersonic");
words!(Layout: Lattice = "lattice", Random = "random");
words!(FromSnapshot: AsIs = "as_is", Rescaled = "rescaled", No = "no");
