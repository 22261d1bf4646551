//! Per-cell constants: the metric, the background and the static forces, worked out once in f64.
//!
//! An entry is stored only along the axes on which it varies. In a uniform box all are constants, which the shaders
//! compile in.

use rayon::prelude::*;

use super::background::Background;
use super::support::hydrostatic_rise;
use crate::formula::Formula;
use crate::mesh::{Block, Boundary, Geometry, Grid, Layout, Quad, axes_of, cells_between};
use crate::setup::{Gas, Setup};

/// Four numbers a cell. Where they are "by axis", the fourth is unused. Subscripts: f a face, c the cell; rho0, l0
/// and h are the background's density, its angular momentum and the lever arm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    /// rho0, the cell's background mass, the sound speed and the damping rate. Sound speeds here are slowed.
    Cell,
    /// By axis: the sound speed at the lower face. Then an ideal gas's first temperature, as a deviation.
    FaceSound,
    /// By axis: A_f rho0_f / (V rho0_c).
    LowerWeight,
    UpperWeight,
    /// By axis: h_f / h_c.
    LowerArm,
    UpperArm,
    /// By axis: (l0_f - l0_c) / h_c.
    LowerSpin,
    UpperSpin,
    /// By axis: the change of l0 between the centres beside the lower face, over 12 h_f. It is zero at an end of the grid.
    FaceSpin,
    /// By axis: (A_upper - A_lower) / V.
    AreaGrowth,
    /// By axis: 1 / the cell's length.
    InverseLength,
    /// By axis: the scale factor.
    ScaleFactor,
    /// By axis: the background's speed through the faces.
    Advection,
    /// By axis: the acceleration of gas that moves with the background, without pressure, as a mean over the cell.
    Pull,
    /// By axis: the same with the background's pressure.
    Imbalance,
    /// The background's speed along phi, 1 / r, cot(theta) / r, and l0 less the particles' reference.
    Turning,
    /// Cells that orbital advection shifts the ring per unit time, the viscosity, the deviation at the floor, and the
    /// cooling rate.
    Ring,
    /// The deviation that damping restores.
    Target,
}

impl Table {
    pub const ALL: [Self; 18] = [
        Self::Cell,
        Self::FaceSound,
        Self::LowerWeight,
        Self::UpperWeight,
        Self::LowerArm,
        Self::UpperArm,
        Self::LowerSpin,
        Self::UpperSpin,
        Self::FaceSpin,
        Self::AreaGrowth,
        Self::InverseLength,
        Self::ScaleFactor,
        Self::Advection,
        Self::Pull,
        Self::Imbalance,
        Self::Turning,
        Self::Ring,
        Self::Target,
    ];
}

/// Where one number of a [`Table`] is kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slot {
    Constant(f64),
    /// At `origin + cell . strides` in a block's values, with the cell counted from the block's origin.
    Stored {
        origin: i64,
        strides: [i64; 3],
    },
}

pub struct Tables {
    slots: Vec<[Slot; 4]>,
    /// Values a block stores.
    pub len: usize,
    pull: [Formula; 3],
    imbalance: [Formula; 3],

    /// In the first gas.
    viscosity: Option<Formula>,
    cooling_time: Option<Formula>,
}

/// Entries that vary over no more cells than this are searched for axes along which they happen not to.
const SEARCHED_CELLS: i64 = 1 << 14;

impl Tables {
    pub fn new(setup: &Setup, background: &Background, layout: &Layout) -> Self {
        let (pull, imbalance) = (background.gas_acceleration(setup), background.imbalance(setup));
        let ideal = setup.ideal_gas();
        let sound_speed = ideal.map_or(&setup.gas.sound_speed, |ideal| &ideal.first_sound).clone();
        let first = Gas { sound_speed, ..setup.gas.clone() };
        let mut tables = Self {
            viscosity: first.viscosity.as_ref().map(|law| first.at_first(law)),
            cooling_time: ideal.and_then(|ideal| ideal.cooling_time.as_ref()).map(|law| first.at_first(law)),
            slots: Vec::new(),
            len: 0,
            pull,
            imbalance,
        };
        for table in Table::ALL {
            let slots = [0, 1, 2, 3].map(|k| {
                let entries = Entries { setup, background, tables: &tables };
                let varies = entries.axes(table, k, layout);
                if varies == [false; 3] {
                    return Slot::Constant(entries.value(table, k, [0; 3]));
                }
                let (mut origin, mut strides, mut count) = (tables.len as i64, [0; 3], 1);
                for a in (0..3).filter(|&a| varies[a]) {
                    strides[a] = count;
                    origin += count * layout.ghosts[a];
                    count *= layout.padded[a];
                }
                tables.len += count as usize;
                Slot::Stored { origin, strides }
            });
            tables.slots.push(slots);
        }
        tables
    }

    #[inline(always)]
    pub fn slot(&self, table: Table, k: usize) -> Slot {
        self.slots[table as usize][k]
    }

    /// A block's stored values.
    pub fn values(&self, setup: &Setup, background: &Background, layout: &Layout, block: &Block) -> Vec<f64> {
        let entries = Entries { setup, background, tables: self };
        let slots: Vec<(Table, usize)> = Table::ALL.iter().flat_map(|&table| (0..4).map(move |k| (table, k))).collect();
        let stored = |&(table, k): &(Table, usize)| {
            let Slot::Stored { strides, .. } = self.slot(table, k) else { return Vec::new() };
            let lower = std::array::from_fn(|a| if strides[a] == 0 { 0 } else { -layout.ghosts[a] });
            let upper = std::array::from_fn(|a| if strides[a] == 0 { 1 } else { layout.padded[a] - layout.ghosts[a] });
            let global =
                |local: [i64; 3]| std::array::from_fn(|a| if strides[a] == 0 { 0 } else { block.origin[a] + local[a] });
            cells_between(lower, upper).map(|local| entries.value(table, k, global(local))).collect()
        };
        slots.par_iter().flat_map_iter(stored).collect()
    }

    /// An entry at a cell of the whole grid, for the host.
    pub fn value(&self, setup: &Setup, background: &Background, table: Table, k: usize, cell: [i64; 3]) -> f64 {
        match self.slot(table, k) {
            Slot::Constant(value) => value,
            Slot::Stored { .. } => Entries { setup, background, tables: self }.value(table, k, cell),
        }
    }
}

/// The background's speed along y or phi, with the shear of a shearing box.
fn orbital_speed(setup: &Setup, background: &Background, x: [f64; 3]) -> f64 {
    background.rotation.at(x) - setup.shearing_box.map_or(0.0, |frame| frame.q * frame.omega * x[0])
}

pub fn ring_rate(setup: &Setup, background: &Background, x: [f64; 3]) -> f64 {
    let length = setup.grid.cell_lengths(x)[setup.grid.geometry.azimuth()];
    if setup.shifts_rings() { orbital_speed(setup, background, x) / length } else { 0.0 }
}

struct Entries<'a> {
    setup: &'a Setup,
    background: &'a Background,
    tables: &'a Tables,
}

impl Entries<'_> {
    /// The axes along which an entry varies.
    fn axes(&self, table: Table, k: usize, layout: &Layout) -> [bool; 3] {
        let (setup, background, gas) = (self.setup, self.background, &self.setup.gas);
        let formulas: Vec<&Formula> = match (table, k) {
            (Table::Cell, 0 | 1) | (Table::LowerWeight | Table::UpperWeight, _) => vec![&background.density],
            (Table::FaceSound, 3) => match setup.ideal_gas() {
                Some(ideal) if ideal.first_sound != gas.sound_speed => vec![&ideal.first_sound, &gas.sound_speed],
                _ => return [false; 3],
            },
            (Table::Ring, 3) => match &self.tables.cooling_time {
                Some(time) => vec![time],
                None => return [false; 3],
            },
            (Table::Cell, 2) | (Table::FaceSound, _) => vec![&gas.sound_speed],
            (Table::Cell, _) => gas.damping_rate.iter().collect(),
            (Table::Pull | Table::Imbalance, 0..3) => vec![&self.tables.pull[k], &background.density, &gas.sound_speed],
            (Table::Ring, 1) => self.tables.viscosity.iter().collect(),
            (Table::Ring, 2) => gas.density_floor.iter().flat_map(|floor| [floor, &background.density]).collect(),
            (Table::FaceSpin, _) if !setup.sharpens_spin() => return [false; 3],
            (Table::Target, _) if gas.damping_rate.is_none() => vec![],
            (Table::Target, 0) => vec![&gas.density, &background.density],
            (Table::Target, _) => vec![&gas.velocity[k - 1], &background.rotation],
            _ => vec![&background.rotation],
        };
        let geometry = setup.grid.geometry;
        let metric = [geometry.is_curved() || setup.shearing_box.is_some(), geometry == Geometry::Spherical, false];
        let mut varies: [bool; 3] = std::array::from_fn(|a| {
            let line = &self.setup.grid.axes[a];
            line.active && (metric[a] || line.is_stretched() || formulas.iter().any(|formula| axes_of(formula)[a]))
        });
        let extent = |varies: [bool; 3], side: i64| -> [i64; 3] {
            std::array::from_fn(|a| {
                if varies[a] { side * layout.shape[a] + (2 * side - 1) * layout.ghosts[a] } else { side }
            })
        };
        if (0..3).map(|a| extent(varies, 1)[a] - extent(varies, 0)[a]).product::<i64>() <= SEARCHED_CELLS {
            for a in 0..3 {
                let differs = |mut cell: [i64; 3]| {
                    let here = self.value(table, k, cell);
                    cell[a] = 0;
                    (here - self.value(table, k, cell)).abs() > 1e-13 * here.abs()
                };
                varies[a] = varies[a] && cells_between(extent(varies, 0), extent(varies, 1)).any(differs);
            }
        }
        varies
    }

    /// A periodic ghost has the entry of the cell that it copies. Beyond other ends, where formulas need not hold, an
    /// entry falls back to that of the nearest cell.
    fn value(&self, table: Table, k: usize, cell: [i64; 3]) -> f64 {
        let (axes, cell) = (&self.setup.grid.axes, self.setup.wrapped(cell));
        if let (Table::Turning, 0, Some(mirrored)) = (table, k, across_axis(&self.setup.grid, cell)) {
            return -self.value(table, k, mirrored);
        }
        let nearest = std::array::from_fn(|a| cell[a].clamp(0, axes[a].cells as i64 - 1));
        let must_be_positive = matches!((table, k), (Table::Cell, 0..3));
        let usable = |cell| {
            Some(self.entry(table, k, cell)).filter(|value| value.is_finite() && (*value > 0.0 || !must_be_positive))
        };
        usable(cell).or_else(|| usable(nearest)).unwrap_or(0.0)
    }

    fn entry(&self, table: Table, k: usize, cell: [i64; 3]) -> f64 {
        let (setup, background, grid, gas) = (self.setup, self.background, &self.setup.grid, &self.setup.gas);
        let (x, azimuth) = (grid.centre(cell), grid.geometry.azimuth());
        let face = |side: i64| {
            let mut face = x;
            face[k] = grid.axes[k].edge(cell[k] + side);
            face
        };
        let arm = |x: [f64; 3]| grid.geometry.scale_factors(x)[azimuth];
        let spin =
            |x: [f64; 3]| if arm(x).abs() < 1e-14 * x[0].abs() { 0.0 } else { arm(x) * background.rotation.at(x) };
        let optional = |formula: &Option<Formula>| formula.as_ref().map_or(0.0, |formula| formula.at(x));
        let weight =
            |side: i64| area(grid, cell, k, side) * (background.density.at(face(side)) / background.density.at(x));
        match (table, k) {
            (Table::Cell, 0) => background.density.at(x),
            (Table::Cell, 1) => background.density.at(x) * grid.volume(cell) / background.mass_unit,
            (Table::Cell, 2) => gas.sound_speed.at(x) / self.setup.scheme.slowing(),
            (Table::Cell, _) => optional(&gas.damping_rate),
            (Table::Turning, 0) => background.rotation.at(x),
            (Table::Turning, 1) => inverse_radius(grid, cell),
            (Table::Turning, 2) if azimuth == 2 && grid.axes[1].active => inverse_radius(grid, cell) / x[1].tan(),
            (Table::Turning, 3) => spin(x) - background.spin_at(cell[0]),
            (Table::Ring, 0) => ring_rate(setup, background, x),
            (Table::Ring, 1) => optional(&self.tables.viscosity),
            (Table::Ring, 2) => optional(&gas.density_floor) / background.density.at(x) - 1.0,
            (Table::Ring, 3) => {
                self.tables.cooling_time.as_ref().map_or(0.0, |time| time.at(x).recip().clamp(0.0, 1e30))
            }
            (Table::FaceSound, 3) => {
                setup.ideal_gas().map_or(0.0, |it| (it.first_sound.at(x) / gas.sound_speed.at(x)).powi(2) - 1.0)
            }
            (Table::Target, _) if gas.damping_rate.is_some() => self.initial_deviation(x)[k],
            (Table::Turning | Table::Ring | Table::Target, _) | (_, 3) => 0.0,
            (Table::ScaleFactor, _) => grid.geometry.scale_factors(x)[k],
            (Table::Pull | Table::Imbalance, _) if !grid.axes[k].active => self.tables.pull[k].at(x),
            (Table::Imbalance, _) => self.imbalance(k, x, [face(0), face(1)]),
            // What the fluxes make of the background's pressure, so that any multiple of an equilibrium is one too.
            (Table::Pull, _) => {
                let (sound, centre) = (|side| gas.sound_speed.at(face(side)), gas.sound_speed.at(x));
                let push = |side| sound(side).powi(2) * weight(side) - centre.powi(2) * area(grid, cell, k, side);
                let is_closed = |side| area(grid, cell, k, side).abs() <= 1e-14 * area(grid, cell, k, 1 - side).abs();
                let [lower, upper] = [0, 1].map(|side| if is_closed(side) { 0.0 } else { push(side) });
                self.imbalance(k, x, [face(0), face(1)]) + (upper - lower) / self.setup.scheme.slowing().powi(2)
            }
            _ if !grid.axes[k].active => 0.0,
            (Table::FaceSound, _) => gas.sound_speed.at(face(0)) / self.setup.scheme.slowing(),
            (Table::LowerWeight, _) => weight(0),
            (Table::UpperWeight, _) => weight(1),
            (Table::LowerArm, _) => arm(face(0)) / arm(x),
            (Table::UpperArm, _) => arm(face(1)) / arm(x),
            (Table::LowerSpin, _) => (spin(face(0)) - spin(x)) / arm(x),
            (Table::UpperSpin, _) => (spin(face(1)) - spin(x)) / arm(x),
            (Table::FaceSpin, _) if k == azimuth || !(1..grid.axes[k].cells as i64).contains(&cell[k]) => 0.0,
            (Table::FaceSpin, _) => {
                let below = grid.centre(std::array::from_fn(|a| cell[a] - i64::from(a == k)));
                (spin(x) - spin(below)) / (12.0 * arm(face(0)))
            }
            (Table::AreaGrowth, _) => area(grid, cell, k, 1) - area(grid, cell, k, 0),
            (Table::InverseLength, _) => 1.0 / grid.cell_lengths(x)[k].abs(),
            (Table::Advection, _) if k != azimuth || setup.shifts_rings() => background.gas_drift[k],
            (Table::Advection, _) => background.gas_drift[k] + orbital_speed(setup, background, x),
        }
    }

    /// What pressure leaves of the pull, over a cell with these faces.
    fn imbalance(&self, a: usize, x: [f64; 3], faces: [[f64; 3]; 2]) -> f64 {
        let (grid, sound, density) = (&self.setup.grid, &self.setup.gas.sound_speed, &self.background.density);
        let held = hydrostatic_rise(grid, sound, &self.tables.pull[a], a, faces);
        let left_over = held - (density.at(faces[1]) / density.at(faces[0])).ln();
        let length = (faces[1][a] - faces[0][a]) * grid.geometry.scale_factors(x)[a];
        match left_over.abs() {
            // A formula may be singular on the axis.
            size if !size.is_finite() => self.tables.imbalance[a].at(x),
            size if size < 1e-13 * held.abs() => 0.0,
            _ => sound.at(x).powi(2) * left_over / length,
        }
    }

    fn initial_deviation(&self, x: [f64; 3]) -> Quad {
        let gas = &self.setup.gas;
        let [v1, v2, v3] = &gas.velocity;
        self.background.deviation(&self.setup.grid, x, [gas.density.at(x), v1.at(x), v2.at(x), v3.at(x)])
    }
}

/// The cell that a ghost beyond the axis or a pole mirrors.
fn across_axis(grid: &Grid, mut cell: [i64; 3]) -> Option<[i64; 3]> {
    let beyond = |a: usize, side: usize| {
        let past = if side == 0 { cell[a] < 0 } else { cell[a] >= grid.axes[a].cells as i64 };
        past && grid.axes[a].boundary[side] == Boundary::Axis
    };
    let (a, side) = [(0, 0), (1, 0), (1, 1)].into_iter().find(|&(a, side)| beyond(a, side))?;
    cell[a] = 2 * (side * grid.axes[a].cells) as i64 - 1 - cell[a];
    Some(cell)
}

/// The cell's mean of 1 / r.
fn inverse_radius(grid: &Grid, cell: [i64; 3]) -> f64 {
    let [lower, upper] = [0, 1].map(|side| grid.axes[0].edge(cell[0] + side));
    match grid.geometry {
        Geometry::Cartesian => 0.0,
        Geometry::Cylindrical => 2.0 / (lower + upper),
        Geometry::Spherical => 1.5 * (lower + upper) / (lower * lower + lower * upper + upper * upper),
    }
}

/// A face's area over the cell's volume.
fn area(grid: &Grid, cell: [i64; 3], a: usize, side: i64) -> f64 {
    let (edge, step) = (grid.axes[a].edge(cell[a] + side), grid.axes[a].width(cell[a]));
    match (grid.geometry, a) {
        (Geometry::Cylindrical, 0) => edge / grid.cell_measure(0, cell[0]),
        (Geometry::Cylindrical, 1) => inverse_radius(grid, cell) / step,
        (Geometry::Spherical, 0) => edge * edge / grid.cell_measure(0, cell[0]),
        (Geometry::Spherical, 1) => inverse_radius(grid, cell) * edge.sin() / grid.cell_measure(1, cell[1]),
        (Geometry::Spherical, _) => {
            inverse_radius(grid, cell) * grid.axes[1].width(cell[1]) / (grid.cell_measure(1, cell[1]) * step)
        }
        _ => 1.0 / step,
    }
}
