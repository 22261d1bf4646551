//! All of a run's shaders as text, for translation to platforms without running them.

use super::prelude::prelude;
use super::recipe::Tuning;
use crate::backend::Precision;
use crate::backend::gpu::operation::{Column, Operation, Scatter};
use crate::model::Model;
use crate::plan::{Clock, Kernel, Tallies};

/// The WGSL and the entry point of every shader that a run could use on any device.
pub fn shader_sources(model: &Model, precision: Precision) -> Vec<(String, &'static str)> {
    let labelled = labelled_sources(model, precision).into_iter();
    let mut sources: Vec<_> = labelled.map(|(_, source, entry)| (source, entry)).collect();
    sources.sort_unstable();
    sources
}

/// The same, each after a few words that say which it is.
pub fn labelled_sources(model: &Model, precision: Precision) -> Vec<(String, String, &'static str)> {
    let strategies = if precision == Precision::F32 { &Scatter::ALL[..] } else { &[Scatter::Direct] };
    let tasks = model
        .plan()
        .step(|_| true)
        .into_iter()
        .chain(model.setup.has_dust().then(|| model.plan().census()).into_iter().flatten());
    let mut operations = Operation::of_tasks(model, tasks.collect(), strategies);
    let of_modules = (0..model.declared.kernels.len()).map(Kernel::Module);
    operations.extend(of_modules.flat_map(|kernel| Operation::of_kernel(model, kernel)));
    if model.setup.has_dust() {
        use Operation::{Admit, CountKeys, Emigrate, Immigrate, Pick, PlaceChunks, Recount, SumChunks};
        operations.extend([CountKeys, SumChunks, PlaceChunks, Recount, Emigrate, Admit, Immigrate, Pick]);
        operations.extend(Column::of(model).iter().flat_map(|&it| [Operation::Reorder(it), Operation::CopyBack(it)]));
    }
    let shared = prelude(model, precision, &Clock { unit: 1.0, ..Clock::default() });
    let tallies = Tallies::new(&model.setup);
    let mut sources: Vec<(String, String, &'static str)> = Vec::new();
    // Each optional feature, with the text by which a shader is known to use it.
    for (has_wide_atomics, pools, mark) in
        [(false, false, ""), (false, true, "subgroupAdd"), (true, true, "atomic<i64>")]
    {
        let tuning = Tuning { has_wide_atomics, pools: pools && precision == Precision::F32, march: 4, precision };
        let of_tallies = tallies
            .all()
            .chain(model.declared.tallies.iter().map(|(_, tally)| &**tally))
            .flat_map(|tally| [Operation::Extremes(tally.id), Operation::Sums(tally.id)].map(|it| (it, Some(tally))));
        for (operation, tally) in operations.iter().map(|&operation| (operation, None)).chain(of_tallies) {
            let recipe = operation.recipe(model, &shared, tuning, tally);
            let is_known = sources.iter().any(|(_, source, entry)| (source, *entry) == (&recipe.source, recipe.entry));
            if !is_known && recipe.source.contains(mark) {
                let which =
                    if let Operation::Scatter(_, way) = operation { format!("{way:?}") } else { recipe.entry.into() };
                let label = format!("{}: {which} {mark}", operation.name());
                sources.push((label, recipe.source, recipe.entry));
            }
        }
    }
    sources
}
