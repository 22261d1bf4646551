//! What the gas and the dust give the planets in a cycle. shaders/bodies/exchange.wgsl is the twin.
//!
//! The ledger has the gas's and the dust's pull on the star, and then four entries for each planet: the gas's and the dust's pull,
//! each with its gradient, and the momentum and the mass that it has taken of each.

use std::sync::Arc;

use super::Planets;
use crate::backend::cpu::{Cell, Context, Parts, TwinKernel};
use crate::declaration::{
    Declaration, Dimension, Field, INPUTS, Input, Launch, List, Over, PATHS, Paths, Routine, Step, Subject, Tally, Turn,
};
use crate::formula::{Formula, two_to};
use crate::mesh::{Geometry, Grid, cells_between};
use crate::model::{Entry, Table, ring_rate};
use crate::physics::Pair;
use crate::physics::bodies::Vector;
use crate::physics::bodies::ledger::{add_to_ledger, enter};
use crate::plan::{Moment, Peaks};
use crate::setup::Setup;

/// The kernels, by fluid.
pub const KERNELS: [&str; 2] = ["exchange_gas", "exchange_dust"];
/// A tally and a list. Where a disk does not feel the pull of its rings' mean density, neither must the planet: it would
/// orbit at another rate than the gas, and its resonances would shift (Baruteau & Masset 2008). In a box, that pull would
/// draw it to the middle of each axis that is not periodic.
pub const RINGS: &str = "ring_densities";
/// The dust's pull on the star is scaled by this beside its mass, which leaves room for all of it to lie near the star.
pub const STAR_SHARE: f64 = 1.0 / 1024.0;
/// Of a cell's gas in one cycle, so that no face's flux can empty it.
const MOST_TAKEN: f64 = 0.5;
/// Of the background's density. Accretion stops here, where f32 still has three digits of a cell's density.
const THINNEST: f64 = 1e-4;

/// The lengths in which the ledger counts.
pub struct Gauges {
    pub of_pulls: Vec<f64>,
    /// For torques and speeds.
    pub levers: Vec<f64>,
    pub of_star: f64,
}

/// The same for its pull on a planet, which leaves room for all of it to lie within the softening.
pub fn dust_share(softening: f64, gauge: f64) -> f64 {
    (softening / gauge).powi(2).max(STAR_SHARE)
}

pub fn entries(planets: usize) -> usize {
    2 + 4 * planets
}

pub fn pull_entry(planet: usize, fluid: usize) -> usize {
    2 + 4 * planet + fluid
}

pub fn haul_entry(planet: usize, fluid: usize) -> usize {
    4 + 4 * planet + fluid
}

impl Gauges {
    pub fn new(planets: &Planets, grid: &Grid) -> Self {
        let (narrowest, radial) = (grid.axes[0].width(0), &grid.axes[0]);
        Self {
            of_pulls: planets.all.iter().map(|planet| planet.softening.max(narrowest / 8.0)).collect(),
            levers: planets.all.iter().map(|it| if it.is_in_box() { radial.length() } else { it.radius }).collect(),
            of_star: radial.range[0].max(narrowest),
        }
    }
}

/// A ring's density is a mean along y or phi, and in a box along all periodic axes. None if no mean is taken off.
fn rings(planets: &Planets, grid: &Grid) -> Option<Tally> {
    let is_curved = grid.geometry.is_curved();
    let has_ends = planets.are_in_box() && grid.axes.iter().any(|axis| !axis.is_periodic());
    let kept = [0, 1, 2].map(|a| a != grid.geometry.azimuth() && (is_curved || !grid.axes[a].is_periodic()));
    (is_curved || has_ends).then(|| weighing(grid, kept))
}

fn weighing(grid: &Grid, kept: [bool; 3]) -> Tally {
    Tally::new(grid, Subject::Cells, &["mass", "volume"].map(Formula::variable), kept)
}

fn accretes(planets: &Planets, fluid: usize) -> bool {
    planets.all.iter().any(|planet| [planet.more.gas_rate, planet.more.accretion_radius][fluid] > 0.0)
}

pub fn kernels(planets: &Planets, setup: &Setup) -> Vec<Pair> {
    let grid = &setup.grid;
    let kernel = |fluid: usize| {
        let options = Options {
            is_disk: !planets.are_in_box(),
            pulls_star: planets.star_feels()[fluid],
            accretes: accretes(planets, fluid),
            star_gauge: Gauges::new(planets, grid).of_star,
            ring_strides: rings(planets, grid).map(|tally| tally.bin_strides),
        };
        let [x, y, z] = options.ring_strides.unwrap_or_default();
        let moment = if fluid == 0 { setup.in_frame(Moment::START) } else { Moment::MIDDLE };
        let launch = Launch::new("bodies/exchange", KERNELS[fluid], [Over::INTERIOR, Over::Particles][fluid])
            .per_thread(16)
            .reals("MOMENT", &moment.0)
            .set("OF_GAS", fluid == 0)
            .set("PLANET_COUNT", planets.all.len())
            .set("IS_DISK", options.is_disk)
            .set("HAS_RINGS", options.ring_strides.is_some())
            .set("RING_STRIDES", format!("Cell({x}, {y}, {z})"))
            .set("IS_WEDGE", grid.wedge().is_some())
            .set("PULLS_STAR", options.pulls_star)
            .set("ACCRETES", options.accretes)
            .real("STAR_GAUGE", options.star_gauge)
            .real("STAR_SHARE", STAR_SHARE)
            .real("MOST_TAKEN", MOST_TAKEN)
            .real("THINNEST", THINNEST)
            .reals("LENGTHS", &grid.axes.each_ref().map(|axis| axis.length()))
            .list("PERIODIC_AXES", grid.active_axes().filter(|&a| grid.axes[a].is_periodic()).map(|a| a as i64))
            .reads("energy", Field::Energy);
        let twin = [exchange_gas, exchange_dust][fluid];
        let twin = TwinKernel::EachBlock(Box::new(move |context, parts| twin(options, moment, context, parts)));
        Pair::new(KERNELS[fluid], vec![launch], twin)
    };
    (0..1 + usize::from(setup.has_dust())).map(kernel).collect()
}

pub fn declare(planets: &Planets, setup: &Setup) -> Declaration {
    use Dimension as D;
    let (grid, kernels) = (&setup.grid, kernels(planets, setup));
    let mut each_cycle: Vec<Step> = kernels.iter().map(|pair| Step::Kernel(pair.declared.name)).collect();
    each_cycle.extend(accretes(planets, 0).then_some(Step::FillGas));
    let own = [D::LENGTH, D::LENGTH, D::LENGTH, D::LENGTH, D::GM, D::POTENTIAL, D::RATE, D::LENGTH];
    let frame = [0, 1, 2].map(|a| Formula::variable(INPUTS[Input::Frame as usize + a]));
    let mut declared = Declaration {
        pulls: Vec::from_iter(planets.star_feels().contains(&true).then(|| super::pull::along_axes(grid, frame, None))),
        lists: vec![Paths::list(planets.all.len(), own)],
        kernels: kernels.into_iter().map(|pair| pair.declared).collect(),
        routines: vec![Routine {
            turn: Turn::BeforeGravity,
            start: 0.0,
            each_cycle,
            between_cycles: Vec::new(),
            needs_every_step: false,
        }],
        ledger: entries(planets.all.len()),
        ..Declaration::default()
    };
    // Without rings, its one bin gives the gas's mass.
    let rings = rings(planets, grid).unwrap_or_else(|| weighing(grid, [false; 3]));
    declared.lists.push(List::new(RINGS, rings.bins, D::DENSITY));
    declared.tallies.push((RINGS, Arc::new(rings)));
    declared
}

#[derive(Clone, Copy)]
struct Options {
    is_disk: bool,
    pulls_star: bool,
    accretes: bool,
    star_gauge: f64,
    /// By axis, in the list of the rings' densities.
    ring_strides: Option<[usize; 3]>,
}

/// A planet at one time; the shader's `Planet` describes the rest.
struct Planet<'a> {
    context: &'a Context<'a>,
    is_disk: bool,
    position: Vector,
    velocity: Vector,
    softening: f64,
    gauge: f64,
    cut_radius: f64,
    accretion_radius: f64,
    mass: f64,
    rim: f64,
    gas_rate: f64,
    lever: f64,
    slid: f64,
    shear: f64,
    wedge: Option<f64>,
}

/// A point of the grid, or its image that is nearest to a planet.
struct Point {
    position: Vector,
    axes: [Vector; 3],
    apart: Vector,
}

impl Point {
    fn cartesian(&self, parts: Vector) -> Vector {
        parts.x * self.axes[0] + parts.y * self.axes[1] + parts.z * self.axes[2]
    }

    fn enter_pull_on_star(&self, entry: &mut [i64; 4], gauge: f64, mass: f64) {
        let x = self.position / gauge;
        let squared = x.norm_squared().max(1e-2);
        enter(entry, x * (mass / (squared * squared.sqrt())), 0.0);
    }
}

fn paths<'a>(context: &Context<'a>) -> Paths<'a> {
    Paths(context.lists[context.model.declared.list(PATHS)].as_chunks().0)
}

/// The share of the paths' length that this cycle takes. Between cycles the pull counts whole.
fn cycle_weight(context: &Context) -> f64 {
    if context.clock.span > 0.0 { context.clock.span / context.clock.unit * paths(context).0[0][3] } else { 1.0 }
}

impl<'a> Planet<'a> {
    fn at(context: &'a Context<'a>, options: Options, number: usize, moment: Moment) -> Self {
        let (clock, paths, before_end) = (context.clock, paths(context), moment.before_end(context.clock));
        let [position, velocity] = paths.motion(number, clock.time.units() - before_end / clock.unit, clock.unit);
        let [softening, gauge, cut_radius, accretion_radius] = paths.quads(number)[Paths::TERMS];
        let [mass, rim, gas_rate, lever] = paths.quads(number)[Paths::TERMS + 1];
        let shear = context.model.setup.shearing_box.map_or(0.0, |frame| frame.q * frame.omega);
        Self {
            context,
            is_disk: options.is_disk,
            position,
            velocity: velocity + shear * position.x * Vector::y(),
            softening,
            gauge,
            cut_radius,
            accretion_radius,
            mass,
            rim,
            gas_rate,
            lever,
            slid: context.model.shear_turns(clock, before_end),
            shear,
            wedge: context.model.setup.grid.wedge(),
        }
    }

    /// The unit vectors of a curved grid's axes at a point. They do not depend on its first coordinate.
    #[inline(always)]
    fn axes_at(&self, x: [f64; 3]) -> [Vector; 3] {
        let (geometry, up) = (self.context.geometry(), Vector::z());
        if !geometry.is_curved() {
            return [Vector::x(), Vector::y(), up];
        }
        let mut azimuth = x[geometry.azimuth()];
        if let Some(period) = self.wedge {
            azimuth -= ((azimuth - self.position.y.atan2(self.position.x)) / period + 0.5).floor() * period;
        }
        let (sine, cosine) = azimuth.sin_cos();
        let (out, around) = (Vector::new(cosine, sine, 0.0), Vector::new(-sine, cosine, 0.0));
        if geometry == Geometry::Cylindrical {
            return [out, around, up];
        }
        let (sine, cosine) = x[1].sin_cos();
        [sine * out + cosine * up, cosine * out - sine * up, around]
    }

    #[inline(always)]
    fn point_near(&self, x: [f64; 3], axes: [Vector; 3]) -> Point {
        let setup = &self.context.model.setup;
        let position = match setup.grid.geometry {
            Geometry::Cartesian => x.into(),
            Geometry::Cylindrical => x[0] * axes[0] + x[2] * axes[2],
            Geometry::Spherical => x[0] * axes[0],
        };
        let mut apart = position - self.position;
        for (a, axis) in setup.grid.axes.iter().enumerate() {
            if !setup.grid.geometry.is_curved() && axis.active && axis.is_periodic() {
                let laps = (apart[a] / axis.length() + 0.5).floor();
                apart[a] -= laps * axis.length();
                if a == 0 && setup.is_shear_periodic() {
                    apart.y += laps * self.slid * setup.grid.axes[1].length();
                }
            }
        }
        Point { position, axes, apart }
    }

    /// In a disk: the radial part of a vector at a position, its moment about the axis over the lever, and its vertical part.
    #[inline(always)]
    fn in_ledger_axes(&self, position: Vector, vector: Vector) -> Vector {
        if !self.is_disk {
            return vector;
        }
        let radius = position.xy().norm().max(1e-9 * self.lever);
        Vector::new(position.xy().dot(&vector.xy()) / radius, position.xy().perp(&vector.xy()) / self.lever, vector.z)
    }

    #[inline(always)]
    fn enter_pull(&self, entry: &mut [i64; 4], point: &Point, mut mass: f64) {
        let apart = point.apart / self.gauge;
        let squared = apart.norm_squared() + (self.softening / self.gauge).powi(2);
        if point.apart.norm_squared() < (5.0 * self.cut_radius).powi(2) {
            mass /= 1.0 + (-10.0 * (point.apart.norm() / self.cut_radius - 1.0)).exp();
        }
        let cube = 1.0 / (squared * squared.sqrt());
        enter(entry, self.in_ledger_axes(self.position, apart) * (mass * cube), mass.abs() * cube.min(1.0));
    }

    fn enter_haul(&self, entry: &mut [i64; 4], point: &Point, velocity: Vector, mass: f64) {
        let motion = self.in_ledger_axes(point.position, point.cartesian(velocity));
        enter(entry, motion * (mass * self.context.clock.unit / self.lever), mass);
    }

    /// The density's deviation once it has taken its share of a cell's gas.
    #[inline(always)]
    fn accrete(&self, point: &Point, cell: Cell, before: f64) -> f64 {
        let inverse_width = self.context.value(Table::InverseLength, 0, cell).max(1.0 / self.accretion_radius);
        let within = ((self.accretion_radius - point.apart.norm()) * inverse_width + 0.5).min(1.0);
        if within <= 0.0 {
            return before;
        }
        let share = (-(-self.gas_rate * self.context.clock.span * within).exp_m1()).min(MOST_TAKEN);
        (before - (1.0 + before) * share).max(before.min(THINNEST - 1.0))
    }

    /// Whether a particle within the accretion radius cannot climb out of the Roche lobe, in the frame that turns with the planet.
    fn binds(&self, point: &Point, velocity: Vector) -> bool {
        let mut slip = point.cartesian(velocity) - self.velocity - self.shear * point.apart.x * Vector::y();
        if self.is_disk {
            slip -= self.position.cross(&self.velocity).cross(&point.apart) / self.position.norm_squared();
        }
        0.5 * slip.norm_squared() < self.mass / point.apart.norm().hypot(self.softening) - self.rim
    }
}

fn exchange_gas(options: Options, moment: Moment, context: Context, Parts { fields, ledger, .. }: Parts) -> Peaks {
    let (model, block, paths) = (context.model, context.block, paths(&context));
    let (grid, rings) = (&model.setup.grid, &context.lists[model.declared.list(RINGS)]);
    let (scale, weight, azimuth) = (two_to(paths.0[1][3] as i32), cycle_weight(&context), grid.geometry.azimuth());
    let table = |entry: Entry, cell: Cell| context.value(entry.table, entry.part, cell);
    let radii: Vec<f64> = (0..block.size[0]).map(|i| grid.axes[0].centre(block.origin[0] + i)).collect();
    let mut own = vec![[0; 4]; entries(paths.count())];
    for number in 0..paths.count() {
        let planet = Planet::at(&context, options, number, moment);
        for row in cells_between([0; 3], [1, block.size[1], block.size[2]]) {
            let (first, whole) = (grid.centre(block.global(row)), block.global(row));
            let axes = planet.axes_at(first);
            let ring = |i: usize, [x, y, z]: [usize; 3]| {
                (whole[0] as usize + i) * x + whole[1] as usize * y + whole[2] as usize * z
            };
            for (i, &radius) in radii.iter().enumerate() {
                let (cell, index) = ([i as i64, row[1], row[2]], context.index_of(row) + i);
                let point = planet.point_near([radius, first[1], first[2]], axes);
                let (before, mass) = (fields.get(Field::Gas).part(0)[index], table(Entry::MASS, cell) * scale);
                let mean =
                    options.ring_strides.map_or(0.0, |strides| rings[ring(i, strides)] / table(Entry::DENSITY, cell));
                let excess = mass * (1.0 - mean + before) * weight;
                planet.enter_pull(&mut own[pull_entry(number, 0)], &point, excess);
                if options.pulls_star && number == 0 {
                    point.enter_pull_on_star(&mut own[0], options.star_gauge, excess);
                }
                let after = if planet.gas_rate > 0.0 { planet.accrete(&point, cell, before) } else { before };
                if after < before {
                    let [_, v1, v2, v3] = fields.get(Field::Gas).get(index);
                    let mut velocity = Vector::new(v1, v2, v3) + Vector::from(model.background.gas_drift);
                    velocity[azimuth] += table(Entry::ROTATION, cell);
                    planet.enter_haul(&mut own[haul_entry(number, 0)], &point, velocity, mass * (before - after));
                    fields.get_mut(Field::Gas).part_mut(0)[index] = after;
                    if let Some(field) = model.setup.energy_beside(Field::Gas) {
                        let energy = &mut fields.get_mut(field).part_mut(0)[index];
                        *energy -= (1.0 + *energy) * ((before - after) / (1.0 + before));
                    }
                }
            }
        }
    }
    add_to_ledger(ledger, &own);
    Peaks::default()
}

fn exchange_dust(options: Options, moment: Moment, context: Context, Parts { dust, sums, ledger, .. }: Parts) -> Peaks {
    let (model, span, count) = (context.model, context.clock.span, paths(&context).count());
    let (grid, scale, weight) = (&model.setup.grid, two_to(context.clock.loss_exponent), cycle_weight(&context));
    let (azimuth, mut own) = (grid.geometry.azimuth(), vec![[0; 4]; entries(count)]);
    for which in 0..count {
        let [at_middle, at_end] = [moment, Moment::END].map(|moment| Planet::at(&context, options, which, moment));
        let share = dust_share(at_middle.softening, at_middle.gauge);
        for number in (0..dust.count()).rev() {
            let (index, mass, follow) = dust.glance(number);
            let coordinate =
                |a: usize| if grid.axes[a].active { grid.axes[a].coordinate(index[a]) } else { grid.axes[a].middle() };
            let (mut x, mut planet) = ([0, 1, 2].map(coordinate), &at_middle);
            // A particle in flight has landed already, but for the shift of the rings.
            if follow < 0.0 && span > 0.0 {
                x[azimuth] += 0.5 * span * ring_rate(&model.setup, &model.background, x) * model.steps[azimuth];
                planet = &at_end;
            }
            let point = planet.point_near(x, planet.axes_at(x));
            planet.enter_pull(&mut own[pull_entry(which, 1)], &point, mass * scale * share * weight);
            if options.pulls_star && which == 0 {
                point.enter_pull_on_star(&mut own[1], options.star_gauge, mass * scale * STAR_SHARE * weight);
            }
            if span == 0.0 || point.apart.norm_squared() >= planet.accretion_radius.powi(2) {
                continue;
            }
            let migrant = dust.get(number);
            let velocity = Vector::from(migrant.particle.velocity(grid, &model.background));
            if planet.binds(&point, velocity) {
                // The impulse that it was about to give the gas goes with it.
                let owed = Vector::from_fn(|a, _| migrant.payload[a + 1] / grid.geometry.scale_factors(x)[a]);
                let velocity = velocity + owed / if mass > 0.0 { mass } else { 1.0 };
                planet.enter_haul(&mut own[haul_entry(which, 1)], &point, velocity, mass * scale);
                dust.forget_early_deposit(sums);
                dust.remove(number);
            }
        }
    }
    add_to_ledger(ledger, &own);
    Peaks::default()
}
