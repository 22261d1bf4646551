//! Sinks on the mesh: their mass, its pull on them, and the wells of the potential in which new ones may form.
//! shaders/bodies/clouds.wgsl is the twin.

use std::sync::PoisonError;

use super::nearby::ENTRIES;
use super::sink::{self, Sink, Space, State};
use super::{MOST, Sinks};
use crate::backend::cpu::{Context, Parts, TwinKernel};
use crate::declaration::{Field, Over};
use crate::formula::two_to;
use crate::physics::Pair;
use crate::physics::bodies::Vector;
use crate::physics::bodies::ledger::{add_to_ledger, enter};
use crate::physics::gravity::POTENTIAL;
use crate::plan::{Moment, Peaks};
use crate::setup::Setup;

/// The ledger counts the mesh's pull as this times the length that it gives in a cycle.
pub const PULL_SCALE: f64 = (1_u64 << 48) as f64;
pub const MOST_WELLS: usize = ENTRIES * MOST - 1;

pub fn kernels(sinks: &Sinks, setup: &Setup) -> Vec<Pair> {
    let (space, threshold) = (Space::new(sinks, setup), sinks.density);
    let launch = |entry, over, deposits: bool| {
        let launch = sinks.launch(setup, ("bodies/clouds", entry), over).reads("census", Field::StageA);
        vec![launch.set("DEPOSITS", deposits).real("THRESHOLD", threshold).set("MOST_WELLS", MOST_WELLS)]
    };
    let on_blocks = |twin: fn(Space, Context, Parts)| {
        TwinKernel::EachBlock(Box::new(move |context, parts| {
            twin(space.at(context.model, context.clock, Moment::MIDDLE), context, parts);
            Peaks::default()
        }))
    };
    let wells = TwinKernel::EachBlock(Box::new(move |context, parts| find_wells(threshold, context, parts)));
    vec![
        Pair::new("deposit_sinks", launch("cloud", Over::ItemsInBlocks(MOST), true), on_blocks(deposit)),
        Pair::new("gather_for_sinks", launch("cloud", Over::ItemsInBlocks(MOST), false), on_blocks(gather)),
        Pair::new("find_wells", launch("find_wells", Over::INTERIOR, false), wells),
    ]
}

/// The share of a quartic spline in a cell this far from its centre.
fn cloud_weight(cells: f64) -> f64 {
    [(2.5, 1.0), (1.5, -5.0), (0.5, 10.0)]
        .iter()
        .map(|(edge, factor)| factor * (edge - cells.abs()).max(0.0).powi(4))
        .sum::<f64>()
        / 24.0
}

/// Visits the block's own cells of a sink's cloud, each by its index and with its weight.
fn cloud(space: &Space, context: &Context, sink: &Sink, mut visit: impl FnMut(usize, f64)) {
    let block = &context.block;
    // The block's cells along an axis, and the whole lengths of the axis that lie before each.
    let line = |a: usize, index: f64| {
        let reach = if a == 2 && space.is_sheet { 0 } else { 2 };
        (-reach..=reach).filter_map(move |step| {
            let cell = index.floor() + f64::from(step);
            let laps = if space.is_periodic[a] { (cell / space.counts[a]).floor() } else { 0.0 };
            let local = (cell - laps * space.counts[a]) as i64 - block.origin[a];
            let weight = || if reach == 0 { 1.0 } else { cloud_weight(cell + 0.5 - index) };
            (0..block.size[a]).contains(&local).then(|| (local, weight(), laps))
        })
    };
    let index = sink.index();
    let layers: Vec<_> = line(2, index.z).collect();
    for (i, across, laps) in line(0, index.x).filter(|_| !layers.is_empty()) {
        // Beyond a sheared end, the cloud is that of the sink's image.
        for (j, along, _) in line(1, index.y + laps * space.slide) {
            layers.iter().for_each(|&(k, up, _)| visit(context.index_of([i, j, k]), across * along * up));
        }
    }
}

fn present_sinks(context: &Context) -> Vec<Sink> {
    sink::read_list(&context.lists[context.model.declared.list(sink::LIST)], State::present(context.clock)).1
}

fn deposit(space: Space, context: Context, Parts { dust, sums, .. }: Parts) {
    dust.forget_early_deposit(sums);
    for sink in present_sinks(&context) {
        let mass = sink.mass * two_to(context.clock.loss_exponent);
        cloud(&space, &context, &sink, |index, weight| sums[index][0] += (mass * weight).round_ties_even() as i64);
    }
}

fn gather(space: Space, context: Context, Parts { fields, ledger, .. }: Parts) {
    let (sinks, field) = (present_sinks(&context), fields.get(context.model.declared.field(POTENTIAL)));
    let (scale, mut own) =
        (PULL_SCALE * context.clock.span.powi(2) / space.widest, vec![[0; 4]; ENTRIES * sinks.len()]);
    for (sink, entries) in sinks.iter().zip(own.chunks_mut(ENTRIES)) {
        cloud(&space, &context, sink, |index, weight| {
            let [_, g1, g2, g3] = field.get(index);
            enter(&mut entries[4], Vector::new(g1, g2, g3) * (scale * weight), 0.0);
        });
    }
    add_to_ledger(ledger, &own);
}

/// Lists the cells above the threshold whose potential is no higher than their neighbours'. The ledger's first entry counts
/// them, and each of the next has one, with its density over the threshold.
fn find_wells(threshold: f64, context: Context, Parts { block_index, fields, scratch, ledger, .. }: Parts) -> Peaks {
    let (model, block) = (context.model, context.block);
    let Some(window) = model.declared.scratch.map(|it| it.window(&model.layout, block_index, block)) else {
        return Peaks::default();
    };
    let (scratch, census) = (scratch.read().unwrap_or_else(PoisonError::into_inner), fields.get(Field::StageA).part(0));
    for cell in block.cells().filter(|&cell| census[context.index_of(cell)] > threshold) {
        let here = window.index(block.global(cell));
        let lowest_beside =
            |a: usize| scratch[here - window.strides[a] as usize].re.min(scratch[here + window.strides[a] as usize].re);
        if context.active_axes().all(|a| scratch[here].re <= lowest_beside(a)) {
            let mut ledger = ledger.lock().unwrap_or_else(PoisonError::into_inner);
            ledger[0][0] += 1;
            let (entry, density) =
                (ledger[0][0] as usize, (census[context.index_of(cell)] / threshold).min(1e12) * 1024.0);
            if entry <= MOST_WELLS {
                enter(&mut ledger[entry], block.global(cell).map(|index| index as f64).into(), density);
            }
        }
    }
    Peaks::default()
}
