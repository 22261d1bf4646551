//! What the grains grow in. shaders/growth/surroundings.wgsl is the twin of [`surroundings`].

use crate::backend::cpu::{Context, Fields, TwinKernel};
use crate::declaration::{Field, Input, Launch, Over};
use crate::model::Entry;
use crate::physics::Pair;
use crate::plan::Peaks;
use crate::setup::Setup;

pub const KERNEL: &str = "surroundings";
/// The parts of [`Field::Seen`] that the kernel writes.
pub const PARTS: [Input; 4] = [Input::DustDensity, Input::Density, Input::SoundSpeed, Input::Dispersion];

pub fn declare(setup: &Setup, uses_dispersion: bool) -> Pair {
    let launch = Launch::new("growth/surroundings", KERNEL, Over::INTERIOR)
        .set("USES_DISPERSION", uses_dispersion)
        .reads("census", Field::StageA)
        .reads("moments", Field::Moments)
        .starts([("SOUND", Field::Sound)])
        .writes_among("SEEN", Field::Seen);
    let is_ideal = setup.ideal_gas().is_some();
    let twin = move |context: Context, fields: &mut Fields| surroundings(context, fields, [is_ideal, uses_dispersion]);
    Pair::new(KERNEL, vec![launch], TwinKernel::EachBlock(Box::new(move |context, parts| twin(context, parts.fields))))
}

fn surroundings(context: Context, fields: &mut Fields, [is_ideal, uses_dispersion]: [bool; 2]) -> Peaks {
    fields.writing(Field::Seen, |out, fields| {
        for cell in context.block.cells() {
            let index = context.index_of(cell);
            let scalar = |field: Field, is_used: bool| if is_used { fields.get(field).get(index)[0] } else { 0.0 };
            let background = context.value(Entry::DENSITY.table, Entry::DENSITY.part, cell);
            let (dust, gas) = (scalar(Field::StageA, true), background * (1.0 + scalar(Field::Gas, true)));
            out.set(index, [dust, gas, scalar(Field::Sound, is_ideal), scalar(Field::Moments, uses_dispersion)]);
        }
    });
    Peaks::default()
}
