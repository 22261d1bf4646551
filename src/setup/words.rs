//! The words that name each choice.

use super::{Coupling, Integrator, Pusher, Reconstruction, Reduction, Riemann, Weights};
use crate::keys::words;
use crate::mesh::{Boundary, Geometry, Spacing};

#[derive(Clone, Copy, PartialEq)]
pub enum Preset {
    Accurate,
    SecondOrder,
    PaperRk2,
    PaperCtu,
}

#[derive(Clone, Copy, PartialEq)]
pub enum DragLaw {
    Epstein,
    Stokes,
    Supersonic,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sampling {
    Lattice,
    Random,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FromSnapshot {
    AsIs,
    Rescaled,
    No,
}

words!(Geometry: Cartesian = "cartesian", Cylindrical = "cylindrical", Spherical = "spherical");
words!(Boundary: Periodic = "periodic", Outflow = "outflow", Open = "open", Reflecting = "reflecting", Fixed = "fixed", Axis = "axis");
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
words!(Sampling: Lattice = "lattice", Random = "random");
words!(FromSnapshot: AsIs = "as_is", Rescaled = "rescaled", No = "no");
