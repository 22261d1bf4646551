//! A set-up made ready for a back end: all that stays fixed during a run.

use std::borrow::Cow;
use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use super::formulas::{Gravity, compile};
use super::{
    BlockLimits, Books, Declaration, Field, Flights, Formulas, INPUTS, Input, KeplerRings, Kernel, Moment, Push,
    StepRule, Tables, Work, blocks, plan,
};
use crate::config::{Coupling, Extensions, GasMode, Integrator, Reconstruction, Scene, Setup, Start};
use crate::error::{Error, Result};
use crate::formula::{Curve, Program};
use crate::initial::{Origin, dust_in_loaded_gas, stand_in};
use crate::mesh::{Boundary, Geometry, Layout, Mesh, cell_maps};
use crate::state::{Background, Clock, spread_points, steady_sound};

/// Cells that a particle may cross in a cycle. With the drag's lead it then stays within the halo.
pub const DUST_COURANT: f64 = 0.9;

pub struct Model {
    pub setup: Setup,
    pub background: Background,
    pub layout: Layout,
    pub tables: Tables,
    pub formulas: Formulas,
    pub species: Vec<SpeciesConstants>,
    pub rule: StepRule,
    /// Each axis's [`Axis::step`](crate::mesh::Axis::step), and its inverse.
    pub steps: [f64; 3],
    pub inverse_steps: [f64; 3],
    wraps: [bool; 3],
    pub(crate) mesh: Mesh,
    /// By axis; see [`cell_maps`].
    pub(crate) cell_maps: [[Vec<f64>; 3]; 3],
    /// The set-up before its origin and its snapshot's gas were written into it.
    pub(crate) given: Setup,
    /// None if the snapshot could not be read, or a checkpoint of format 1 knew nothing of it.
    pub(crate) origin: Option<Origin>,
    pub(crate) declared: Declaration,
    /// The gas's acceleration beyond that in its tables.
    pub(crate) gas_pull: Option<Program>,
    pub(crate) flights: Option<Flights>,
    pub(crate) kepler: KeplerRings,
    /// See [`Model::held_rate`].
    pub(super) held_rate: OnceLock<f32>,
    /// See [`Model::longest_crossing`].
    pub(super) longest_crossing: OnceLock<f64>,
    limits: BlockLimits,
    pub(crate) extensions: Extensions,
}

/// What the background contributes to a particle's acceleration, cancelled here in f64.
#[derive(Clone, Copy, Debug)]
pub struct SpeciesConstants {
    pub drift: [f64; 3],
    /// The gas's drift less the species'.
    pub slip: [f64; 3],
    /// The frame's force on a particle that moves at the drift.
    pub force: [f64; 3],
    /// The drag rate if that is constant, else zero.
    pub drag_rate: f64,
    /// `force + drag_rate * slip`: zero in drift equilibrium.
    pub imbalance: [f64; 3],
    /// 1 with feedback, 0 for test particles.
    pub feedback: f64,
}

impl Model {
    pub fn new(setup: Setup, limits: &BlockLimits) -> Result<Self> {
        // Loading the first state reports a snapshot that cannot be read.
        let origin = Origin::find(Scene::new(&setup, &setup.grid.into()), &Start::default()).ok();
        Self::from_origin(setup, Extensions::default(), origin, limits)
    }

    pub(crate) fn extended(setup: Setup, extensions: Extensions, limits: &BlockLimits) -> Result<Self> {
        let mut stretches = extensions.stretches.iter().zip(&setup.grid.axes);
        if stretches.any(|(stretch, axis)| stretch.as_ref().is_some_and(|it| it.cells() != axis.cells)) {
            return Err(Error::input("the cells of a stretched axis have changed since the config was read")
                .help("give them as an override to `Config::load`"));
        }
        let origin = Origin::find(Scene::new(&setup, &extensions.mesh(&setup)), &extensions.start)?;
        Self::from_origin(setup, extensions, Some(origin), limits)
    }

    /// The model of a run that is resumed: it keeps the origin that it was saved with.
    pub(crate) fn resumed(self: Arc<Self>, books: &Books) -> Result<Arc<Self>> {
        if books.data_sum.is_some_and(|sum| sum != self.data_sum()) {
            return Err(Error::input(
                "a table's file, or the snapshot that the run keeps to, has changed since it began",
            )
            .help("restore the file, or start again with --force"));
        }
        if books.origin == self.origin || (books.origin.is_none() && self.setup.start_from.is_none()) {
            return Ok(self);
        }
        let origin = books.origin.clone();
        Self::from_origin(self.given.clone(), self.extensions.clone(), origin, &self.limits).map(Arc::new)
    }

    fn from_origin(given: Setup, extensions: Extensions, origin: Option<Origin>, limits: &BlockLimits) -> Result<Self> {
        let (mut setup, mesh) = (given.clone(), extensions.mesh(&given));
        let mut rotation = None;
        if let Some(origin) = &origin {
            setup.planets.iter_mut().zip(&origin.planets).for_each(|(planet, course)| planet.phase = course.phase);
            setup.time.seed ^= origin.earlier_steps.wrapping_mul(0x9E37_79B9_7F4A_7C15);
            if extensions.start.has_usual_rows && origin.time > 0.0 && setup.time.end.is_finite() {
                setup.output.diagnostics_every *= 1.0 - origin.time / setup.time.end;
            }
            dust_in_loaded_gas(&mut setup, &mesh, &extensions.start, &origin.species)?;
            rotation = stand_in(&mut setup, &mesh, origin)?;
        }
        for module in &extensions.modules {
            if let Some(pull) = module.steady_pull(Scene::new(&setup, &mesh)) {
                setup.gravity[2] = &setup.gravity[2] + pull;
            }
        }
        if extensions.ideal_gas().is_some() {
            setup.gas.sound_speed = steady_sound(Scene::new(&setup, &mesh));
        }
        let background = Background::fitted(
            Scene::new(&setup, &mesh),
            rotation,
            origin.as_ref().map_or(1.0, |origin| origin.thinning),
        );
        let ghosts = Self::ghost_depth(&setup);
        let particles = origin.as_ref().map_or_else(|| given.particle_count(), Origin::particle_count);
        let pulls = Declaration::of(&extensions, &setup).sharers();
        // An ideal gas has up to twice as many tables.
        let preferred_cells = limits.preferred_cells / if extensions.ideal_gas().is_some() { 2 } else { 1 };
        let counts = blocks::choose(&setup, [particles, pulls], ghosts, &BlockLimits { preferred_cells, ..*limits })?;
        let layout = Layout::new(&setup.grid, counts, ghosts);
        Ok(Self::assemble([setup, given], extensions, origin, background, layout, limits))
    }

    /// On the same blocks. The set-ups are [`Model::setup`] and the one given.
    pub(super) fn with_physics(
        &self,
        setups: [Setup; 2],
        extensions: Extensions,
        origin: Option<Origin>,
        background: Background,
    ) -> Self {
        Self::assemble(setups, extensions, origin, background, self.layout.clone(), &self.limits)
    }

    fn assemble(
        [setup, given]: [Setup; 2],
        extensions: Extensions,
        origin: Option<Origin>,
        background: Background,
        layout: Layout,
        limits: &BlockLimits,
    ) -> Self {
        let start = origin.clone().unwrap_or_else(|| Origin::plain(&given, 0.0));
        // Shaders cannot evaluate the loaded gas, and no particle reads it from a formula. Nor does one feel the steady pulls.
        let portable = Setup { gas: given.gas.clone(), gravity: given.gravity.clone(), ..setup.clone() };
        let declared = Declaration::of(&extensions, &portable);
        let gravity = Gravity::new(&portable, &start, extensions.changing_gravity.as_ref());
        let gas_pull = declared
            .gas_pulls
            .iter()
            .fold(gravity.moving.clone(), |sum, pull| std::array::from_fn(|a| &sum[a] + &pull[a]));
        let mesh = extensions.mesh(&setup);
        let mut rule = StepRule::new(Scene::new(&setup, &mesh), &background);
        if declared.routines.iter().any(|routine| routine.needs_every_step && routine.start == 0.0) {
            rule.cadence = 1;
        }
        // A cycle resolves a periodic force as it does an orbit.
        let timed = extensions.changing_gravity.iter().chain(&declared.gas_pulls).flatten();
        let fastest = timed
            .flat_map(|part| part.frequencies(INPUTS[Input::Time as usize]))
            .fold(0.0, |most: f64, own| most.max(own.abs()));
        (rule.orbital_frequency, rule.longest_span) =
            (rule.orbital_frequency.max(fastest), rule.longest_span.min(0.2 / fastest));
        Self {
            tables: Tables::extended(&setup, &extensions, &background, &layout),
            gas_pull: gas_pull.iter().any(|part| part.constant() != Some(0.0)).then(|| compile(&gas_pull)),
            flights: Flights::new(Scene::new(&portable, &mesh), &gravity),
            formulas: Formulas::with_gravity(&portable, &background, &gravity, extensions.ideal_gas()),
            declared,
            kepler: KeplerRings::new(Scene::new(&setup, &mesh), &background),
            held_rate: OnceLock::new(),
            longest_crossing: OnceLock::new(),
            species: (0..setup.species.len()).map(|s| SpeciesConstants::new(&setup, &background, s)).collect(),
            rule,
            steps: setup.grid.axes.map(|axis| axis.step()),
            inverse_steps: setup.grid.axes.map(|axis| 1.0 / axis.step()),
            wraps: [0, 1, 2].map(|a| setup.wraps(a)),
            cell_maps: mesh.axes.each_ref().map(cell_maps),
            mesh,
            layout,
            background,
            setup,
            extensions,
            given,
            origin,
            limits: *limits,
        }
    }

    /// Where its cells lie.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    pub(crate) fn scene(&self) -> Scene<'_> {
        Scene::new(&self.setup, &self.mesh)
    }

    pub(crate) fn origin(&self) -> Cow<'_, Origin> {
        self.origin.as_ref().map_or_else(|| Cow::Owned(Origin::plain(&self.given, 0.0)), Cow::Borrowed)
    }

    /// The time at the first step.
    pub(crate) fn start_time(&self) -> f64 {
        self.origin.as_ref().map_or(0.0, |origin| origin.time)
    }

    /// At the first step.
    pub(crate) fn particle_count(&self) -> usize {
        self.origin.as_ref().map_or_else(|| self.setup.particle_count(), Origin::particle_count)
    }

    /// A checksum of what the run reads from files as it goes, which a checkpoint does not hold.
    pub(crate) fn data_sum(&self) -> u32 {
        let (gas, mut sum) = (&self.setup.gas, crc32fast::Hasher::new());
        self.curves().iter().for_each(|curve| {
            sum.update(bytemuck::cast_slice(&[f64::from(curve.checksum), curve.range[0], curve.range[1], curve.height]))
        });
        let origin = self.origin();
        let loaded =
            gas.velocity.iter().filter(|_| origin.takes_velocity).chain(origin.takes_density.then_some(&gas.density));
        for formula in loaded {
            spread_points(&self.mesh).for_each(|x| sum.update(&(formula.at(x) as f32).to_le_bytes()));
        }
        let widths = self.extensions.stretches.iter().flatten().flat_map(|stretch| stretch.widths());
        widths.for_each(|&width| sum.update(&(width as f32).to_le_bytes()));
        sum.finalize()
    }

    /// The tables that its formulas call, each once.
    pub(crate) fn curves(&self) -> Vec<Arc<Curve>> {
        let mut setup = Setup { gravity: self.given.gravity.clone(), ..self.setup.clone() };
        let mut extensions = self.extensions.clone();
        let formulas = setup.formulas_mut().into_iter().chain(extensions.formulas_mut());
        let mut pulls = self.declared.gas_pulls.concat();
        let ideal = self.extensions.ideal_gas().into_iter();
        pulls.extend(ideal.flat_map(|it| it.cooling_time.iter().chain([&it.first_sound])).cloned());
        let formulas = formulas.chain(&mut pulls);
        let mut curves: Vec<_> = formulas.flat_map(|formula| formula.curves()).map(|(curve, _)| curve).collect();
        curves.sort_by_key(|curve| curve.checksum);
        curves.dedup_by_key(|curve| curve.checksum);
        curves
    }

    fn ghost_depth(setup: &Setup) -> usize {
        let gas = if setup.scheme.reconstruction == Reconstruction::Linear { 2 } else { 3 };
        // A particle reads the gas up to two cells beyond its block, and its cloud reaches one more.
        let dust = 3 + usize::from(setup.scheme.sharpen) + usize::from(setup.diffuses());
        if setup.species.is_empty() { gas } else { dust }
    }

    /// [`Setup::wraps`], for the inner loops.
    #[inline(always)]
    pub fn wraps(&self, axis: usize) -> bool {
        self.wraps[axis]
    }

    /// Whether the coupling takes the ghosts beyond an end for true cells: the image of the grid in a flat wall, or in the midplane.
    #[inline(always)]
    pub(crate) fn is_mirror(&self, axis: usize, side: usize) -> bool {
        let grid = &self.setup.grid;
        let is_symmetric = || match (grid.geometry, axis) {
            (Geometry::Cartesian, _) | (Geometry::Cylindrical, 2) => true,
            (Geometry::Spherical, 1) => {
                !self.mesh.axes[1].is_stretched() && grid.end_in_midplane().is_some_and(|(end, _)| end == side)
            }
            _ => false,
        };
        grid.axes[axis].boundary[side] == Boundary::Reflecting
            && self.setup.scheme.coupling == Coupling::Stiff
            && is_symmetric()
    }

    /// Cells beyond its block at which a particle can still read the gas.
    #[inline(always)]
    pub fn reach(&self) -> i64 {
        let [a, b, c] = self.layout.ghosts;
        a.max(b).max(c) - 1 - i64::from(self.setup.scheme.sharpen)
    }

    pub fn is_drag_constant(&self) -> bool {
        self.setup.species.iter().all(|species| species.drag_rate.constant().is_some())
    }

    /// Whether the order falls at rough cells. The default scheme's short step makes that needless.
    pub(crate) fn calms(&self) -> bool {
        self.setup.scheme.reconstruction != Reconstruction::Linear || self.setup.scheme.integrator != Integrator::Rk2
    }

    /// Whether damping is part of each stage. The paper's follows the step.
    pub(crate) fn damps_in_stages(&self) -> bool {
        let is_papers = self.setup.scheme.coupling == Coupling::Paper && self.extensions.ideal_gas().is_none();
        self.setup.gas.damping_rate.is_some() && !is_papers
    }

    /// Whether an ideal gas's temperature relaxes to its first one.
    pub(crate) fn cools(&self) -> bool {
        let is_damped = self.setup.gas.damping_rate.is_some();
        self.extensions.ideal_gas().is_some_and(|ideal| ideal.cooling_time.is_some() || is_damped)
    }

    /// Whether the last stage adds the terms of the epicycle that `rk3` lacks.
    pub(crate) fn completes_epicycle(&self) -> bool {
        self.setup.shearing_box.is_some() && self.setup.scheme.integrator == Integrator::Rk3
    }

    /// How many species a snapshot holds apart.
    pub(crate) fn saved_species(&self) -> usize {
        if self.extensions.reports.has_species { self.setup.species.len() } else { 0 }
    }

    pub(crate) fn most_tracks(&self) -> usize {
        let reports = &self.extensions.reports;
        if reports.track_where.is_some() { reports.track_count } else { self.setup.output.tracks.len() }
    }

    pub fn has_dust(&self) -> bool {
        !self.setup.species.is_empty()
    }

    /// Whether particles take up their share of the gas's change over a cycle.
    pub fn dust_follows_gas(&self) -> bool {
        self.has_dust() && self.setup.scheme.coupling.is_implicit() && self.setup.gas.mode == GasMode::Evolving
    }

    /// Whether a cycle of several steps follows the gas's velocity through them, and not only from end to end.
    pub(crate) fn follows_sound(&self) -> bool {
        let scheme = &self.setup.scheme;
        let can = self.dust_follows_gas() && scheme.coupling == Coupling::Stiff && scheme.integrator != Integrator::Ctu;
        can && self.rule.cadence > 1
    }

    /// Whether particles gather the gas's velocity, as the angular momentum would be misread next to the axis.
    pub(crate) fn gathers_velocity(&self) -> bool {
        self.setup.scheme.coupling == Coupling::Stiff && self.setup.grid.touches_axis()
    }

    /// Whether the drag's deposit passes through [`Field::Load`] and [`Kernel::FilterDrag`].
    pub(crate) fn filters_drag(&self) -> bool {
        self.setup.scheme.sharpen || self.setup.scheme.coupling == Coupling::Stiff
    }

    /// The push that opens a cycle. With a cycle of no length it only finishes the last one.
    pub fn opening_push(&self) -> Push {
        if self.setup.scheme.coupling.is_implicit() { Push::Stiff } else { Push::Estimate }
    }

    /// With orbital advection the rings stand at the middle of the cycle throughout its gas steps.
    pub fn in_frame(&self, moment: Moment) -> Moment {
        if self.setup.shifts_rings() { Moment::MIDDLE } else { moment }
    }

    /// How often the radial ends of a shearing box slide a whole box past each other.
    pub fn shear_frequency(&self) -> f64 {
        self.setup.shear_frequency()
    }

    /// The share of the box by which they have slid at time 0.
    pub(crate) fn shear_offset(&self) -> f64 {
        self.origin.as_ref().map_or(0.0, |origin| origin.shear_offset)
    }

    /// The same, a while before the end of the cycle.
    pub(crate) fn shear_turns(&self, clock: &Clock, before_end: f64) -> f64 {
        (clock.turns(self.shear_frequency(), before_end) + self.shear_offset()).fract()
    }

    /// Orbits per unit time.
    pub fn planet_frequencies(&self) -> impl Iterator<Item = f64> + '_ {
        self.setup.planets.iter().map(|planet| planet.omega / TAU)
    }

    /// The frame's force on a particle's velocity v is (a v_y, b v_x). Without orbital advection the shear's part of b
    /// acts during the drift, as in the paper's standard box.
    #[inline(always)]
    pub fn dust_coriolis(setup: &Setup) -> [f64; 2] {
        setup.shearing_box.map_or([0.0; 2], |frame| {
            let q = if setup.scheme.orbital_advection { frame.q } else { 0.0 };
            [2.0 * frame.omega, (q - 2.0) * frame.omega]
        })
    }

    /// Bits below which every integer term stays, so that no sum over the particles or cells can overflow 63 bits.
    /// It leaves room for sixteen times the first number of particles.
    pub fn sum_bits(&self) -> i32 {
        let terms = self.particle_count().max(self.setup.grid.cell_count());
        (58 - terms.next_power_of_two().ilog2() as i32).min(50)
    }

    /// The fields that a block needs.
    pub fn fields(&self) -> Vec<Field> {
        let mut fields = vec![Field::Gas, Field::StageA];
        fields.extend(self.declared.fields().map(|(field, _)| field));
        for task in plan(self) {
            match task.work {
                Work::Exchange(super::Exchange::Fill { field, .. }) => fields.push(field),
                Work::Kernel(Kernel::Stage(stage)) => fields.push(stage.out),
                Work::Kernel(Kernel::Viscosity { .. }) => fields.push(Field::Viscous),
                Work::Kernel(Kernel::View(_)) => fields.push(Field::Seen),
                Work::Kernel(Kernel::Respond) => fields.extend([Field::Start, Field::Response]),
                Work::Kernel(Kernel::ViewFlow) => fields.push(Field::Flow),
                Work::Kernel(Kernel::Resolve(_)) => fields.push(Field::Drag),
                _ => {}
            }
        }
        fields.sort_unstable();
        fields.dedup();
        fields
    }
}

impl SpeciesConstants {
    pub const COUNT: usize = 14;

    /// The drift, slip, force and imbalance, then the drag rate and the feedback.
    #[inline(always)]
    pub fn to_array(&self) -> [f64; Self::COUNT] {
        let mut values = [0.0; Self::COUNT];
        values[..12].copy_from_slice([self.drift, self.slip, self.force, self.imbalance].as_flattened());
        (values[12], values[13]) = (self.drag_rate, self.feedback);
        values
    }

    fn new(setup: &Setup, background: &Background, s: usize) -> Self {
        let drift = background.dust_drift[s];
        let slip: [f64; 3] = std::array::from_fn(|a| background.gas_drift[a] - drift[a]);
        let [from_y, from_x] = Model::dust_coriolis(setup);
        let force = [from_y * drift[1], from_x * drift[0], 0.0];
        let drag_rate = setup.species[s].drag_rate.constant().unwrap_or(0.0);
        Self {
            drift,
            slip,
            force,
            drag_rate,
            imbalance: std::array::from_fn(|a| force[a] + drag_rate * slip[a]),
            feedback: f64::from(u8::from(setup.species[s].feedback)),
        }
    }
}
