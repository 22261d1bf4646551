//! All of a run's shaders as text, for translation to platforms without running them.

use super::operation::{Column, Operation, Scatter};
use super::prelude::prelude;
use super::recipe::Tuning;
use crate::solver::{Model, Pass, Precision, Tallies, census, plan};
use crate::state::Clock;

/// The WGSL and the entry point of every shader that a run could use on any device.
pub fn shader_sources(model: &Model, precision: Precision) -> Vec<(String, &'static str)> {
    let strategies = if precision == Precision::F32 { &Scatter::ALL[..] } else { &[Scatter::Direct] };
    let tasks = plan(model).into_iter().chain(model.has_dust().then(|| census(model)).into_iter().flatten());
    let mut operations = Operation::of_tasks(tasks.collect(), strategies);
    let keeping = [Pass::Weigh, Pass::RestoreMass].into_iter().filter(|_| model.extensions.keeps_mass);
    operations.extend(keeping.chain((0..model.declared.kernels.len()).map(Pass::Declared)).map(Operation::Pass));
    if model.has_dust() {
        use Operation::{Admit, CountKeys, Emigrate, Immigrate, Pick, PlaceChunks, Recount, SumChunks};
        operations.extend([CountKeys, SumChunks, PlaceChunks, Recount, Emigrate, Admit, Immigrate, Pick]);
        operations.extend(Column::ALL.into_iter().flat_map(|it| [Operation::Reorder(it), Operation::CopyBack(it)]));
    }
    let shared = prelude(model, precision, &Clock { unit: 1.0, ..Clock::default() });
    let tallies = Tallies::new(model);
    let mut sources = Vec::new();
    for has_wide_atomics in [false, true] {
        let tuning = Tuning { has_wide_atomics, pools: has_wide_atomics && precision == Precision::F32, march: 4 };
        let of_tallies = tallies
            .all()
            .flat_map(|tally| [Operation::Extremes(tally.id), Operation::Sums(tally.id)].map(|it| (it, Some(tally))));
        for (operation, tally) in operations.iter().map(|&operation| (operation, None)).chain(of_tallies) {
            let recipe = operation.recipe(model, &shared, tuning, tally);
            if !has_wide_atomics || recipe.source.contains("atomic<i64>") {
                sources.push((recipe.source, recipe.entry));
            }
        }
    }
    sources.sort_unstable();
    sources.dedup();
    sources
}
