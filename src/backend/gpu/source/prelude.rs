//! The constants, tables and formulas that every shader of a run shares.

use std::fmt::Write;

use super::assemble::Prelude;
use super::formulas::{describe_formulas, frequency};
use super::orbit;
use crate::backend::Precision;
use crate::declaration::Input;
use crate::formula::wgsl_number;
use crate::mesh::{Boundary, Geometry, MAP_MARGIN, Spacing};
use crate::model::{CELL_MARGIN, WINDOW_SLACK};
use crate::model::{DUST_COURANT, Entry, Flights, Model, SPIN_MARGIN, Slot, SpeciesConstants, StepRule, Table};
use crate::plan::{
    CALM_COMPRESSION, CALM_JUMP, CALM_MACH, CALM_SLOPE, COARSE, Clock, DAMPING, EDDY_MIXING, FAST, FLOW_COURANT,
    FORESIGHT, HEAVIEST, HEAVY, HEAVY_BRAKE, LEAST_TIGHT, Loading, MOST_CARRIED, MOST_SUBSTEPS, SHEAR_DAMPING, SMOOTH,
    SMOOTHING, SOUND_COURANT, TIGHT, USUAL_CADENCE, ZIGZAG_CELLS,
};
use crate::setup::{Coupling, GasMode, IdealGas, Integrator, Pusher, Reconstruction, Riemann, Substeps, Weights};

/// Launches of more workgroups than this take several rows.
pub const ROW_GROUPS: u32 = 1 << 15;

/// After a block's own values, its table buffer holds the reference angular momenta, the species' constants,
/// the rings' net pulls, their Keplerian rotation, the maps of stretched axes and the knots of the formulas' curves.
pub fn shared_tables(model: &Model) -> Vec<f64> {
    let species = model.species.iter().flat_map(SpeciesConstants::as_array);
    let knots = model.curves().into_iter().flat_map(|curve| curve.knots.concat());
    let maps = model.cell_maps.iter().flatten().flatten().copied();
    model
        .background
        .spin
        .iter()
        .copied()
        .chain(species)
        .chain(orbit::ring_pulls(model))
        .chain(model.kepler.0.iter().flat_map(|row| &row[..3]).copied())
        .chain(maps)
        .chain(knots)
        .collect()
}

/// Where each curve's knots start, with their number, and where each axis's map and the Keplerian rotation do.
fn curves_and_maps(prelude: &mut Prelude, model: &Model) {
    let mut end = model.tables.len + shared_tables(model).len();
    for curve in model.curves().iter().rev() {
        end -= 3 * curve.knots.len();
        let _ = writeln!(prelude.code, "const CURVE_{:x} = vec2({end}, {});", curve.checksum, curve.knots.len());
    }
    let start = |a: usize| (end - model.cell_maps[a..].iter().flatten().map(Vec::len).sum::<usize>()) as i64;
    prelude.cell("MAP_STARTS", [0, 1, 2].map(start)).set("MAP_MARGIN", MAP_MARGIN);
    prelude.set("HAS_KEPLER", model.kepler.is_used()).set("KEPLER_START", start(0) - 3 * model.kepler.0.len() as i64);
}

pub fn prelude(model: &Model, precision: Precision, clock: &Clock) -> Prelude {
    let mut prelude = Prelude::default();
    numbers(&mut prelude, precision);
    grid(&mut prelude, model);
    physics(&mut prelude, model);
    scheme(&mut prelude, model);
    heavy_and_tight_dust(&mut prelude, model);
    substeps(&mut prelude, model);
    timing(&mut prelude, model, clock);
    prelude.set("SHARE_BITS", if precision == Precision::F32 { 26 } else { model.share_bits() });
    tables(&mut prelude, model);
    curves_and_maps(&mut prelude, model);
    describe_formulas(&mut prelude, model, clock);
    prelude
}

fn numbers(prelude: &mut Prelude, precision: Precision) {
    let is_f64 = precision == Precision::F64;
    prelude.code = if is_f64 { "enable wgpu_f64;\nalias Real = f64;\n" } else { "alias Real = f32;\n" }.to_owned();
    // Terms of each series, the last first, that reach the precision.
    let [sine, odd, relaxation] = if is_f64 { [8, 11, 19] } else { [4, 4, 11] };
    prelude.set("IS_F64", is_f64).list("SINE_TERMS", (1..=sine).rev()).list("ODD_TERMS", (0..=odd).rev());
    prelude.list("RELAXATION_TERMS", (3..=relaxation).rev()).unsigned("ROW_GROUPS", ROW_GROUPS);
}

fn grid(prelude: &mut Prelude, model: &Model) {
    let (grid, layout) = (&model.setup.grid, &model.layout);
    let ends = |side: usize| {
        grid.axes.each_ref().map(|axis| match axis.boundary[side] {
            Boundary::Periodic => 0,
            Boundary::Outflow | Boundary::Open | Boundary::Fixed => 1,
            Boundary::Reflecting => 2,
            Boundary::Axis => 3,
        })
    };
    let is_point = |point: &i64| (0..3).all(|a| grid.axes[a].active || point / 3_i64.pow(a as u32) % 3 == 1);
    for (a, name) in ["CLOUD_1", "CLOUD_2", "CLOUD_3"].into_iter().enumerate() {
        prelude.list(name, if grid.axes[a].active { -1..=1 } else { 0..=0 });
    }
    prelude
        .set("IS_CURVED", grid.geometry.is_curved())
        .set("IS_SPHERICAL", grid.geometry == Geometry::Spherical)
        .set("IS_LOG", grid.axes[0].spacing == Spacing::Log)
        .set("HAS_STRETCH", model.setup.grid.is_stretched())
        .flags("IS_STRETCHED", model.setup.grid.axes.each_ref().map(|line| line.is_stretched()))
        .list("STRETCHED_AXES", (0..3).filter(|&a| model.setup.grid.axes[a as usize].is_stretched()))
        .set("AZIMUTH", grid.geometry.azimuth())
        .set("DIMENSIONS", grid.dimensions())
        .set("HALF_TURN", grid.half_turn())
        .set("PERIODIC_END", 0)
        .set("OUTFLOW_END", 1)
        .set("REFLECTING_END", 2)
        .set("AXIS_END", 3)
        .cell("LOWER_ENDS", ends(0))
        .cell("UPPER_ENDS", ends(1))
        .flags("LOWER_OPEN_ENDS", grid.axes.each_ref().map(|axis| axis.boundary[0] == Boundary::Open))
        .flags("UPPER_OPEN_ENDS", grid.axes.each_ref().map(|axis| axis.boundary[1] == Boundary::Open))
        .flags("LOWER_FIXED_ENDS", grid.axes.each_ref().map(|axis| axis.boundary[0] == Boundary::Fixed))
        .flags("UPPER_FIXED_ENDS", grid.axes.each_ref().map(|axis| axis.boundary[1] == Boundary::Fixed))
        .set("HAS_CROSSED_ENDS", grid.active_axes().any(|a| ends(0)[a] == 1 || ends(1)[a] == 1))
        .flags("ACTIVE", grid.axes.each_ref().map(|axis| axis.active))
        .flags("WRAPS", [0, 1, 2].map(|a| model.wraps(a)))
        .flags("LOWER_MIRRORS", [0, 1, 2].map(|a| model.is_mirror(a, 0)))
        .flags("UPPER_MIRRORS", [0, 1, 2].map(|a| model.is_mirror(a, 1)))
        .set("TOUCHES_AXIS", grid.touches_axis())
        .flags("IS_SPLIT", layout.counts.map(|count| count > 1))
        .set("HAS_BLOCKS", layout.block_count() > 1)
        .cell("BLOCKS", layout.counts)
        .cell("SHAPE", layout.shape)
        .cell("GHOSTS", layout.ghosts)
        .set("ALL_GHOSTS", layout.ghosts.into_iter().fold(0, i64::max))
        .cell("PADDED", layout.padded)
        .cell("STRIDES", layout.strides())
        .set("REACH", model.reach())
        .set("CELL_MARGIN", CELL_MARGIN)
        .set("WINDOW", model.window.width)
        .set("IS_WINDOWED", !model.window.is_whole())
        .set("WINDOW_SLACK", WINDOW_SLACK)
        .set("FAULT_STRIDE", grid.fault_stride() as i64)
        .reals("START", &grid.axes.each_ref().map(|axis| axis.range[0]))
        .reals("STEP", &model.steps)
        .reals("INVERSE_STEP", &model.inverse_steps)
        .list("AXES", grid.active_axes().map(|a| a as i64))
        .list("SIDES", [-1, 1])
        .list("POINTS", (0..27).filter(is_point))
        .list("NEIGHBOURS", (0..27).filter(is_point).filter(|&point| point != 13));
}

fn physics(prelude: &mut Prelude, model: &Model) {
    let (setup, ideal) = (&model.setup, model.setup.ideal_gas());
    if let Some(ideal) = ideal {
        prelude
            .real("GAMMA", ideal.gamma)
            .real("HEAT_CAPACITY", ideal.heat_capacity())
            .set("COOLS", model.setup.cools());
        prelude.real("COLDEST", IdealGas::COLDEST);
    }
    prelude
        .set("IS_IDEAL", ideal.is_some())
        .real("ROOT_GAMMA", ideal.map_or(1.0, |ideal| ideal.gamma.sqrt()))
        .set("VISCOSITY_FOLLOWS", model.formulas.viscosity.is_some())
        .set("COOLING_FOLLOWS", model.formulas.cooling.is_some())
        .set("DAMPS_IN_STAGES", model.setup.damps_in_stages())
        .set("COMPLETES_EPICYCLE", model.setup.completes_epicycle())
        .real("OMEGA", setup.shearing_box.map_or(0.0, |frame| frame.omega))
        .real("SHEAR", setup.shearing_box.map_or(0.0, |frame| frame.q * frame.omega))
        .reals("DUST_CORIOLIS", &setup.dust_coriolis())
        .reals("GAS_DRIFT", &model.background.gas_drift)
        .flags("DRIFTS", [0, 1, 2].map(|a| model.species.iter().any(|species| species.drift[a] != 0.0)))
        .set("IS_SHEAR_PERIODIC", setup.is_shear_periodic())
        .set("IS_GAS_EVOLVING", setup.gas.mode == GasMode::Evolving)
        .set("IS_GAS_ANALYTIC", setup.gas.mode == GasMode::Analytic)
        .set("IS_DAMPED", setup.gas.damping_rate.is_some())
        .set("HAS_FLOOR", model.setup.gas.density_floor.is_some())
        .set("KEEPS_MASS", model.setup.gas.keeps_mass)
        .set("IS_VISCOUS", setup.gas.viscosity.is_some())
        .set("HAS_GAS_PULL", model.gas_pull.is_some())
        .set("HAS_FEEDBACK", setup.has_feedback())
        .set("SPECIES_COUNT", model.species.len())
        .set("IS_DRAG_CONSTANT", model.setup.is_drag_constant())
        .set("DRAG_USES_SLIP", model.formulas.drag_rate.reads(Input::Slip as usize))
        .set("HAS_FLIGHTS", model.flights.is_some())
        .set("MEETS_AXIS", model.flights.as_ref().is_some_and(|flights| flights.meets_axis))
        .set("MOST_FLIGHT_STEPS", Flights::MOST_STEPS)
        .real("MOST_FLIGHT_DRAG", Flights::MOST_DRAG)
        .real("FLIGHT_ANGLE", Flights::ORBIT_ANGLE)
        .reals("STEEP_PACES", &Flights::STEEP_PACES)
        .real("EMPTYING", model.emptying())
        .set("SHARPENS_SPIN", model.setup.sharpens_spin())
        .set("MIRRORS", model.setup.mirrors_states())
        .set("LOWERS_ORDER", model.setup.lowers_order())
        .real("SLOWING", model.setup.scheme.slowing())
        .set("DIFFUSES", setup.diffuses())
        .set("GROWS", setup.grows())
        .set("SEED", format!("vec2({}u, {}u)", setup.time.seed as u32, setup.time.seed >> 32));
}

fn scheme(prelude: &mut Prelude, model: &Model) {
    let scheme = &model.setup.scheme;
    prelude
        .set("IS_CTU", scheme.integrator == Integrator::Ctu)
        .set("IS_LINEAR", scheme.reconstruction == Reconstruction::Linear)
        .set("IS_PPM", scheme.reconstruction == Reconstruction::Ppm)
        .set("IS_FIFTH_ORDER", scheme.reconstruction == Reconstruction::FifthOrder)
        .real("SMOOTH", SMOOTH)
        .set("IS_HLL", scheme.riemann == Riemann::Hll)
        .set("IS_LOW_MACH", scheme.riemann == Riemann::LowMach)
        .set("IS_SEMI_IMPLICIT", scheme.pusher == Pusher::SemiImplicit)
        .set("IS_TSC", scheme.weights == Weights::Tsc)
        .set("IS_CIC", scheme.weights == Weights::Cic)
        .set("IS_VOLUME_WEIGHTED", scheme.weights == Weights::Volume)
        .set("IS_SHARPENED", scheme.sharpen)
        .set("IS_IMPLICIT", scheme.coupling.is_implicit())
        .set("IS_STIFF", scheme.coupling == Coupling::Stiff)
        .set("FILTERS_DRAG", model.setup.filters_drag())
        .set("FOLLOWS_SOUND", model.corrections.follows_sound)
        .set("GATHERS_VELOCITY", model.setup.gathers_velocity())
        .set("DUST_FOLLOWS_GAS", model.setup.dust_follows_gas())
        .set("HAS_ORBITAL_ADVECTION", scheme.orbital_advection)
        .set("SHIFTS_RINGS", model.setup.shifts_rings());
}

fn heavy_and_tight_dust(prelude: &mut Prelude, model: &Model) {
    let steps = |point: i64| [point % 4, point / 4 % 4, point / 16];
    let is_flow_point = |&point: &i64| {
        let is_on_grid = steps(point).iter().zip(&model.setup.grid.axes).all(|(&step, axis)| axis.active || step == 0);
        is_on_grid && steps(point).iter().filter(|&&step| step == 3).count() < 2
    };
    prelude
        .reals("HEAVY", &HEAVY)
        .real("HEAVIEST", HEAVIEST.into())
        .real("FORESIGHT", FORESIGHT)
        .real("HEAVY_BRAKE", HEAVY_BRAKE)
        .reals("DAMPING", &DAMPING)
        .real("FAST", FAST)
        .real("COARSE", COARSE.into())
        .reals("ONE_STEP_BOUNDS", &model.setup.loading_bounds(true).map(f64::from))
        .reals("LONG_CYCLE_BOUNDS", &model.setup.loading_bounds(false).map(f64::from))
        .unsigned("REFITTED", Loading::Refitted as u32)
        .unsigned("DENSE", Loading::Dense as u32)
        .set("FOLLOWS_FLUXES", model.corrections.follows_fluxes)
        .reals("TIGHT", &TIGHT)
        .real("LEAST_TIGHT", LEAST_TIGHT)
        .real("MOST_CARRIED", MOST_CARRIED)
        .real("LONGEST_CROSSING", model.corrections.longest_crossing)
        .list("FLOW_POINTS", (0..64).filter(is_flow_point));
}

fn substeps(prelude: &mut Prelude, model: &Model) {
    prelude
        .set("FORCES_SUBSTEPS", model.corrections.substeps == Substeps::Always)
        .unsigned("MOST_SUBSTEPS", MOST_SUBSTEPS)
        .real("SOUND_COURANT", SOUND_COURANT)
        .real("FLOW_COURANT", FLOW_COURANT)
        .real("CALM_MACH", CALM_MACH)
        .real("CALM_COMPRESSION", CALM_COMPRESSION)
        .real("CALM_JUMP", CALM_JUMP)
        .real("CALM_SLOPE", CALM_SLOPE)
        .real("EDDY_MIXING", EDDY_MIXING)
        .real("SHEAR_DAMPING", SHEAR_DAMPING)
        .real("SMOOTHING", SMOOTHING)
        .real("ZIGZAG_CELLS", ZIGZAG_CELLS);
}

fn timing(prelude: &mut Prelude, model: &Model, clock: &Clock) {
    crate::backend::gpu::layout::describe(prelude);
    let rule = &model.rule;
    prelude
        .real("TIME_UNIT", clock.unit)
        .real("LOSS_SCALE", f64::from(clock.loss_exponent).exp2())
        // A mass is scattered in two parts of 26 and 21 bits.
        .real("MASS_SCALE", f64::from(clock.loss_exponent - (model.sum_bits() - 47).max(0)).exp2())
        .real("SHEAR_OFFSET", model.shear_offset())
        .set("SHEAR_FREQUENCY", frequency(model.setup.shear_frequency(), clock.unit))
        .real("CFL", rule.cfl)
        .unsigned("HELD_RATE_BITS", model.held_rate().to_bits())
        .real("FIXED_STEP", rule.fixed_step.unwrap_or(0.0))
        .unsigned("CADENCE", rule.cadence)
        .set("IS_CADENCE_AUTOMATIC", rule.is_cadence_automatic)
        .reals("CYCLE_LIMITS", &[StepRule::CYCLE_CELLS, StepRule::CYCLE_DRAG, StepRule::CYCLE_LOADING])
        .real("USUAL_CADENCE", USUAL_CADENCE.into())
        .real("CYCLE_SHARE", StepRule::CYCLE_SHARE)
        .real("SETTLING", StepRule::SETTLING)
        .real("CYCLE_RINGING", StepRule::CYCLE_RINGING)
        .real("ORBIT_PACE", rule.cycle_rate)
        .real("LONGEST_SPAN", rule.longest_span)
        .real("DUST_COURANT", DUST_COURANT);
}

/// `table_lower_weight(cell)` and the like, and `species_drift(species)` and the like. Constants are compiled in.
fn tables(prelude: &mut Prelude, model: &Model) {
    let spin_count = model.background.spin.len();
    prelude.set("SHARED_START", model.tables.len);
    prelude.set("SPIN_START", model.tables.len).set("SPIN_COUNT", spin_count).set("SPIN_MARGIN", SPIN_MARGIN);
    orbit::describe(prelude, model, model.tables.len + spin_count + model.species.len() * SpeciesConstants::COUNT);
    for table in Table::ALL {
        let entries = [0, 1, 2, 3].map(|k| match model.tables.slot(table, k) {
            Slot::Constant(value) => wgsl_number(value),
            Slot::Stored { origin, strides: [x, y, z] } => format!("tables[{origin} + dot(cell, Cell({x}, {y}, {z}))]"),
        });
        let named = Entry::NAMED.iter().filter(|(_, entry)| entry.table == table);
        for (name, entry) in named.clone() {
            let _ = writeln!(prelude.code, "fn table_{name}(cell: Cell) -> Real {{ return {}; }}", entries[entry.part]);
        }
        if named.count() < 3 {
            let name: String = format!("{table:?}")
                .chars()
                .map(|c| if c.is_uppercase() { format!("_{}", c.to_lowercase()) } else { c.into() })
                .collect();
            let _ =
                writeln!(prelude.code, "fn table{name}(cell: Cell) -> Vec4 {{ return Vec4({}); }}", entries.join(", "));
        }
    }
    let entry = |k: usize| {
        let first = model.species.first().map_or(0.0, |species| species.as_array()[k]);
        if model.species.iter().all(|species| species.as_array()[k] == first) {
            return wgsl_number(first);
        }
        format!("shared_entry({} + {} * species)", model.tables.len + spin_count + k, SpeciesConstants::COUNT)
    };
    for (name, first) in [("drift", 0), ("slip", 3), ("force", 6), ("imbalance", 9)] {
        let entries = [0, 1, 2].map(|a| entry(first + a)).join(", ");
        let _ = writeln!(prelude.code, "fn species_{name}(species: i32) -> Vec3 {{ return Vec3({entries}); }}");
    }
    for (name, k) in [("drag_rate", 12), ("feedback", 13)] {
        let _ = writeln!(prelude.code, "fn species_{name}(species: i32) -> Real {{ return {}; }}", entry(k));
    }
}
