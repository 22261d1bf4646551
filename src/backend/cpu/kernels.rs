//! The twin's function for each kernel.

use num_complex::Complex64;

use super::dust::{carry, mass, moments::load_mean, push, scatter};
use super::gas::ideal::friction;
use super::gas::ideal::view::view_sound;
use super::gas::{edges, keep_mass, shift, stage, substeps, viscosity};
use super::grid::{copy, damp, flow, heavy, moments, refine, resolve, view};
use super::{Context, Parts};
use crate::backend::budget::GasBudget;
use crate::model::Model;
use crate::plan::{Clock, Kernel, Peaks};

type OnBlock = dyn Fn(Context, Parts) -> Peaks + Send + Sync;
type OnScratch = dyn Fn(&Model, &Clock, &mut [Complex64]) + Send + Sync;

type OnRank = dyn Fn(RankParts) -> Peaks + Send + Sync;

/// What a kernel that runs once for the whole rank may read and write.
pub struct RankParts<'a> {
    pub model: &'a Model,
    pub clock: &'a Clock,
    pub lists: &'a mut [Vec<f64>],
    pub scratch: &'a mut [Complex64],
    pub ledger: &'a mut [[i64; 4]],
}

/// The function for a kernel that a physics module declares.
pub enum TwinKernel {
    EachBlock(Box<OnBlock>),
    Scratch(Box<OnScratch>),
    Rank(Box<OnRank>),
}

/// What a kernel reports of one block.
#[derive(Default)]
pub struct Findings {
    peaks: Peaks,
    sums: GasBudget,
}

impl From<Peaks> for Findings {
    fn from(peaks: Peaks) -> Self {
        Self { peaks, ..Self::default() }
    }
}

impl Findings {
    pub fn merge_into(&self, peaks: &mut Peaks, budget: &mut GasBudget) {
        peaks.raise(&self.peaks);
        budget.added += self.sums.added;
        budget.weighed = budget.weighed.wrapping_add(self.sums.weighed);
        budget.friction = [0, 1].map(|sign| budget.friction[sign] + self.sums.friction[sign]);
    }
}

pub fn run_on_block(context: Context, Parts { fields, sums, dust, .. }: Parts, kernel: Kernel) -> Findings {
    let mut found = Findings::default();
    match kernel {
        Kernel::Copy { from, to } => fields.writing(to, |to, fields| to.copy_from(fields.get(from))),
        Kernel::CopyInterior { to } => copy::copy_interior(context, fields, to),
        Kernel::Shift(field) => shift::shift(context, fields, field),
        Kernel::ViewRingFlow(half) => shift::view_ring_flow(context, fields, half),
        Kernel::Viscosity { state } => viscosity::viscosity(context, fields, state),
        Kernel::Stage(step) => (found.peaks, found.sums.added) = stage::stage(context, fields, step),
        Kernel::Advect { state, moment, is_last } => substeps::advect(context, fields, (state, moment), is_last),
        Kernel::Compress { part, is_last } => substeps::compress(context, fields, part, is_last),
        Kernel::Accelerate { is_last } => substeps::accelerate(context, fields, is_last),
        Kernel::Survey => found.peaks = substeps::survey(context, fields),
        Kernel::MendEdges => edges::mend_edges(context, fields),
        Kernel::WeighGas => found.sums.weighed = keep_mass::weigh_gas(context, fields),
        Kernel::RestoreMass => keep_mass::restore_mass(context, fields),
        Kernel::BeginFriction => _ = friction::sum_friction(context, fields, sums, true),
        Kernel::SumFriction => found.sums.friction = friction::sum_friction(context, fields, sums, false),
        Kernel::AddFriction => found.peaks = friction::add_friction(context, fields),
        Kernel::ViewSound => view_sound(context, fields),
        Kernel::View(which) => view::view(context, fields, which),
        Kernel::Respond => view::respond(context, fields),
        Kernel::Resolve(deposit) => found.peaks = resolve::resolve(context, fields, sums, deposit),
        Kernel::FilterDrag => resolve::filter_drag(context, fields),
        Kernel::ViewHeaviness => heavy::view_heaviness(context, fields),
        Kernel::Damp => damp::damp(context, fields),
        Kernel::Refine(number) => refine::refine(context, fields, sums, number),
        Kernel::ViewFlow => flow::view_flow(context, fields),
        Kernel::Push(kind) => found.peaks = push::push(context, fields, dust, sums, kind),
        Kernel::Carry { is_pulled } => carry::carry(context, fields, dust, is_pulled),
        Kernel::Census => found.peaks = push::census(context, fields, dust),
        Kernel::ViewCensus => moments::view_census(context, fields),
        Kernel::ExtendView => copy::extend(context, fields),
        Kernel::LoadMean(mean) => found.peaks = load_mean(context, fields, dust, mean),
        Kernel::ResolveMean(mean) => moments::resolve_mean(context, fields, sums, mean),
        Kernel::TakePull => found.peaks = push::take_pull(context, fields, dust, sums),
        Kernel::TakeResponse => found.peaks = push::take_response(context, fields, dust),
        Kernel::Refit { is_pulled } => found.peaks = push::refit(context, fields, dust, is_pulled),
        Kernel::TakeWork { is_kick } => found.peaks = push::take_work(context, fields, dust, is_kick),
        Kernel::DepositMass => mass::deposit_mass(context, dust, sums),
        Kernel::Scatter(deposit) => scatter::scatter(context, dust, sums, deposit),
        Kernel::JudgeLoading | Kernel::Module(_) => unreachable!("it is not the core's, or not run by blocks"),
    }
    found
}
