//! A set-up made ready for a back end: all that stays fixed during a run.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::background::{self, Background};
use super::formulas::{Formulas, Gravity};
use super::initial::{Origin, dust_in_loaded_gas, stand_in};
use super::kepler::KeplerRings;
use super::support::steady_sound;
use super::tables::Tables;
use super::{BlockLimits, Detail, Flights, SpeciesConstants, StepRule, Window, blocks};
use crate::declaration::{DISPERSION, Declaration, Field, MEAN_SIZE, Share, compile};
use crate::error::{Error, Result};
use crate::formula::{Curve, Program};
use crate::mesh::{Boundary, Geometry, Grid, Layout, cell_maps, spread_points};
use crate::plan::{Clock, Corrections, Plan};
use crate::setup::{Coupling, Orbit, Setup};

/// Cells that a particle may cross in a cycle. With the drag's lead it then stays within the halo.
pub const DUST_COURANT: f64 = 0.9;

pub struct Model {
    #[doc(hidden)]
    pub setup: Setup,
    pub(crate) background: Background,
    pub(crate) layout: Layout,
    pub(crate) window: Window,
    pub(crate) tables: Tables,
    pub(crate) formulas: Formulas,
    pub(crate) species: Vec<SpeciesConstants>,
    pub(crate) rule: StepRule,
    /// Each axis's [`Axis::step`](crate::mesh::Axis::step), and its inverse.
    pub(crate) steps: [f64; 3],
    pub(crate) inverse_steps: [f64; 3],
    wraps: [bool; 3],
    mirrors: [[bool; 2]; 3],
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
    pub(crate) corrections: Corrections,
    pub(crate) orbits: Vec<Orbit>,
    pub(crate) limits: BlockLimits,
    pub(crate) share: Share,
}

impl Model {
    pub(crate) fn new(setup: Setup, share: Share, limits: &BlockLimits, detail: Detail) -> Result<Self> {
        if setup.grid.axes.iter().any(|axis| axis.stretch.as_ref().is_some_and(|it| it.cells() != axis.cells)) {
            return Err(Error::input("the cells of a stretched axis have changed since the config was read")
                .help("give them as an override to `Config::load`"));
        }
        let origin = Origin::find(&setup)?;
        Self::from_origin(setup, Some(origin), share, limits, detail)
    }

    /// The model of a run that is resumed: it keeps the origin that it was saved with.
    pub(crate) fn resumed(self: Arc<Self>, origin: Option<&Origin>, data_sum: Option<u32>) -> Result<Arc<Self>> {
        if data_sum.is_some_and(|sum| sum != self.data_sum()) {
            return Err(Error::input(
                "a table's file, or the snapshot that the run keeps to, has changed since it began",
            )
            .help("restore the file, or start again with --force"));
        }
        if origin == self.origin.as_ref() || (origin.is_none() && self.setup.start.snapshot.is_none()) {
            return Ok(self);
        }
        Self::from_origin(self.given.clone(), origin.cloned(), self.share, &self.limits, Detail::Full).map(Arc::new)
    }

    fn from_origin(
        given: Setup,
        origin: Option<Origin>,
        share: Share,
        limits: &BlockLimits,
        detail: Detail,
    ) -> Result<Self> {
        let mut setup = given.clone();
        let mut rotation = None;
        if let Some(origin) = &origin {
            setup.set_courses(&origin.courses);
            setup.time.seed ^= origin.earlier_steps.wrapping_mul(0x9E37_79B9_7F4A_7C15);
            if setup.start.has_usual_rows && origin.time > 0.0 && setup.time.end.is_finite() {
                setup.output.diagnostics_every *= 1.0 - origin.time / setup.time.end;
            }
            dust_in_loaded_gas(&mut setup, &origin.species)?;
            rotation = stand_in(&mut setup, origin)?;
        }
        for module in &given.modules {
            if let Some(pull) = module.steady_pull(&setup) {
                setup.gravity[2] = &setup.gravity[2] + pull;
            }
        }
        let background = if detail.skims(&setup.grid, &(&setup.gas.density * &setup.gas.sound_speed)) {
            Background::around(
                &setup,
                setup.gas.density.clone(),
                rotation.unwrap_or_else(|| background::rotation(&setup)),
            )
        } else {
            if setup.ideal_gas().is_some() {
                setup.gas.sound_speed = steady_sound(&setup);
            }
            Background::fitted(&setup, rotation, origin.as_ref().map_or(1.0, |origin| origin.thinning))
        };
        let ghosts = setup.ghost_depth();
        let particles = origin.as_ref().map_or_else(|| given.particle_count(), Origin::particle_count);
        let pulls = setup.declare(share).on_gas().chain(setup.energies()).chain(setup.felt_sound()).count();
        // An ideal gas has up to twice as many tables.
        let preferred_cells = limits.preferred_cells / if setup.ideal_gas().is_some() { 2 } else { 1 };
        let counts = blocks::choose(
            &setup,
            [particles, pulls],
            ghosts,
            share.ranks,
            &BlockLimits { preferred_cells, ..*limits },
        )?;
        let layout = Layout::new(&setup.grid, counts, ghosts);
        Ok(Self::assemble([setup, given], origin, background, layout, share, limits))
    }

    /// On the same blocks. The set-ups are [`Model::setup`] and the one given.
    pub(super) fn with_physics(&self, setups: [Setup; 2], origin: Option<Origin>, background: Background) -> Self {
        Self::assemble(setups, origin, background, self.layout.clone(), self.share, &self.limits)
    }

    fn assemble(
        [setup, given]: [Setup; 2],
        origin: Option<Origin>,
        background: Background,
        layout: Layout,
        share: Share,
        limits: &BlockLimits,
    ) -> Self {
        // Shaders cannot evaluate the loaded gas, and no particle reads it from a formula. Nor does one feel the steady pulls.
        let portable = Setup { gas: given.gas.clone(), gravity: given.gravity.clone(), ..setup.clone() };
        let declared = portable.declare(share);
        let gravity = Gravity::new(&portable, &declared);
        let gas_pull = declared
            .gas_pulls
            .iter()
            .fold(gravity.moving.clone(), |sum, pull| std::array::from_fn(|a| &sum[a] + &pull[a]));

        Self {
            window: Window::new(&setup.grid, limits.most_numbers),
            tables: Tables::new(&setup, &background, &layout),
            gas_pull: gas_pull.iter().any(|part| part.constant() != Some(0.0)).then(|| compile(&gas_pull)),
            flights: Flights::new(&portable, &gravity, &declared.close_passes),
            formulas: Formulas::new(&portable, &background, &gravity),
            rule: StepRule::new(&setup, &declared, &background),
            corrections: Corrections::new(&setup, &declared),
            orbits: setup.orbits(),
            declared,
            kepler: KeplerRings::new(&setup, &background),
            held_rate: OnceLock::new(),

            species: (0..setup.species.len()).map(|s| SpeciesConstants::new(&setup, &background, s)).collect(),
            steps: setup.grid.axes.each_ref().map(|axis| axis.step()),
            inverse_steps: setup.grid.axes.each_ref().map(|axis| 1.0 / axis.step()),
            wraps: [0, 1, 2].map(|a| setup.wraps(a)),
            cell_maps: setup.grid.axes.each_ref().map(cell_maps),
            mirrors: [0, 1, 2].map(|a| [0, 1].map(|side| is_mirror(&setup, a, side))),
            layout,
            background,
            setup,
            share,
            given,
            origin,
            limits: *limits,
        }
    }

    /// Where its cells lie.
    pub fn mesh(&self) -> &Grid {
        &self.setup.grid
    }

    pub(crate) fn plan(&self) -> Plan<'_> {
        Plan { setup: &self.setup, declared: &self.declared, corrections: self.corrections, share: self.share }
    }

    /// The fields that snapshots hold, with their arrays' names.
    pub(crate) fn saved_fields(&self) -> impl Iterator<Item = (Field, &'static str)> {
        let fields = self.declared.fields().map(|(field, _)| field).chain(self.setup.energy_beside(Field::Gas));
        let moments = [(self.setup.has_moments(), DISPERSION), (self.setup.grows(), MEAN_SIZE)].into_iter();
        let moments = moments.filter_map(|(is_kept, name)| is_kept.then_some((Field::Moments, name)));
        fields.filter_map(|field| Some((field, self.declared.about(field).saved_as?))).chain(moments)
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
            spread_points(&self.setup.grid).for_each(|x| sum.update(&(formula.at(x) as f32).to_le_bytes()));
        }
        let widths = self.setup.grid.axes.iter().flat_map(|axis| &axis.stretch).flat_map(|stretch| stretch.widths());
        widths.for_each(|&width| sum.update(&(width as f32).to_le_bytes()));
        sum.finalize()
    }

    /// The tables that its formulas call, each once.
    pub(crate) fn curves(&self) -> Vec<Arc<Curve>> {
        let formulas = Setup { gravity: self.given.gravity.clone(), ..self.setup.clone() }.formulas();
        let mut curves: Vec<_> = formulas.iter().flat_map(|formula| formula.curves()).map(|(curve, _)| curve).collect();
        curves.sort_by_key(|curve| curve.checksum);
        curves.dedup_by_key(|curve| curve.checksum);
        curves
    }

    /// [`Setup::wraps`], for the inner loops.
    #[inline(always)]
    pub(crate) fn wraps(&self, axis: usize) -> bool {
        self.wraps[axis]
    }

    /// Whether the coupling takes the ghosts beyond an end for true cells: the image of the grid in a flat wall, or in the midplane.
    #[inline(always)]
    pub(crate) fn is_mirror(&self, axis: usize, side: usize) -> bool {
        self.mirrors[axis][side]
    }

    /// Cells beyond its block at which a particle can still read the gas.
    #[inline(always)]
    pub(crate) fn reach(&self) -> i64 {
        let [a, b, c] = self.layout.ghosts;
        a.max(b).max(c) - 1 - i64::from(self.setup.scheme.sharpen)
    }

    /// How many species a snapshot holds apart.
    pub(crate) fn saved_species(&self) -> usize {
        if self.setup.output.has_species { self.setup.species.len() } else { 0 }
    }

    pub(crate) fn most_tracks(&self) -> usize {
        let output = &self.setup.output;
        if output.track_where.is_some() { output.track_count } else { output.tracks.len() }
    }

    /// The share of the box by which they have slid at time 0.
    pub(crate) fn shear_offset(&self) -> f64 {
        self.origin.as_ref().map_or(0.0, |origin| origin.shear_offset)
    }

    /// The same, a while before the end of the cycle.
    pub(crate) fn shear_turns(&self, clock: &Clock, before_end: f64) -> f64 {
        (clock.turns(self.setup.shear_frequency(), before_end) + self.shear_offset()).fract()
    }

    /// Bits below which every integer term stays, so that no sum over the particles or cells can overflow 63 bits.
    /// It leaves room for sixteen times the first number of particles.
    pub(crate) fn sum_bits(&self) -> i32 {
        let terms = self.particle_count().max(self.setup.grid.cell_count());
        (58 - terms.next_power_of_two().ilog2() as i32).min(50)
    }

    /// The same for a deposit, whose sums are those of one cell.
    pub(crate) fn share_bits(&self) -> i32 {
        self.sum_bits().max(26)
    }
}

fn is_mirror(setup: &Setup, axis: usize, side: usize) -> bool {
    let grid = &setup.grid;
    let is_symmetric = || match (grid.geometry, axis) {
        (Geometry::Cartesian, _) | (Geometry::Cylindrical, 2) => true,
        (Geometry::Spherical, 1) => {
            !grid.axes[1].is_stretched() && grid.end_in_midplane().is_some_and(|(end, _)| end == side)
        }
        _ => false,
    };
    grid.axes[axis].boundary[side] == Boundary::Reflecting && setup.scheme.coupling == Coupling::Stiff && is_symmetric()
}

impl Model {
    /// Complex numbers in the scratch of a rank with this many blocks.
    pub(crate) fn scratch_length(&self, blocks: usize) -> usize {
        self.declared.scratch.map_or(0, |scratch| scratch.length(&self.layout, blocks))
    }

    /// The same over all ranks, if they have as many blocks each.
    pub(crate) fn whole_scratch_length(&self) -> usize {
        let ranks = self.share.ranks;
        ranks * self.scratch_length(self.layout.block_count().div_ceil(ranks))
    }
}
