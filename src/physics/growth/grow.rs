//! Advances each particle's size. shaders/growth/grow.wgsl is the twin of [`grow`].

use super::{DURATION, Growth, GrowthLaw, surroundings};
use crate::backend::cpu::{Members, Row, Trial, TwinKernel, members, resize};
use crate::declaration::{Field, Input, Launch, Law, Over, compile};
use crate::formula::Formula;
use crate::physics::Pair;
use crate::plan::Peaks;

pub const KERNEL: &str = "grow";
/// The share by which a size changes in one substep. The midpoint rule then errs by 2e-4 for each factor of e.
const STRIDE: f64 = 1.0 / 32.0;
/// Enough for a factor of 1e27.
const MOST_STRIDES: u32 = 2048;
/// They find the fragmentation limit to 4e-6.
const HALVINGS: u32 = 14;

pub fn declare(growth: &Growth) -> Pair {
    let outputs = |law: &Option<GrowthLaw>| match law {
        Some(law) => [law.rate.clone(), law.margin.clone(), Formula::number(law.smallest)],
        None => [0.0; 3].map(Formula::number),
    };
    let law = Law {
        name: "growth_law",
        arguments: surroundings::PARTS.into_iter().chain([Input::Size]).collect(),
        width: 3,
        program: compile(&Vec::from_iter(growth.laws.iter().flat_map(outputs))),
    };
    let launch = Launch::new("growth/grow", KERNEL, Over::Particles)
        .set("READS_VIEWS", true)
        .starts([("SEEN", Field::Seen)])
        .real("STRIDE_OF_SIZE", STRIDE)
        .unsigned("MOST_STRIDES", MOST_STRIDES)
        .unsigned("HALVINGS", HALVINGS)
        .law(law.clone());
    let twin = TwinKernel::EachBlock(Box::new(move |context, parts| {
        let duration = context.lists[context.model.declared.list(DURATION)][0];
        let change = |sizes: &mut Row, sized: Members, trial: &mut Trial| grow(sizes, sized, trial, duration);
        Peaks { dust_fault: resize(context, (parts.fields, parts.dust), &law, change), ..Peaks::default() }
    }));
    Pair::new(KERNEL, vec![launch], twin)
}

/// Takes midpoint substeps until the time is up, or one would pass the fragmentation limit. A size never passes that, so
/// it cannot ring. Returns the particles for which the law fails.
fn grow(sizes: &mut Row, mut moving: Members, law: &mut Trial, duration: f64) -> Members {
    let (mut left, mut beyond, mut direction) = (Row::all(duration), *sizes, Row::all(0.0));
    let (mut bracketed, mut failed): (Members, Members) = (0, 0);
    let is_sound = |rate: f64, margin: f64| (0.0..f64::INFINITY).contains(&rate) && margin.is_finite();
    let [mut rate, mut margin, smallest] = law(sizes);
    members(moving).for_each(|k| direction[k] = if margin[k] < 0.0 { -1.0 } else { 1.0 });
    for _ in 0..MOST_STRIDES {
        let (mut time, mut middle) = (left, *sizes);
        for k in members(moving) {
            failed |= Members::from(!is_sound(rate[k], margin[k])) << k;
            time[k] = left[k].min(STRIDE * sizes[k] / rate[k]);
            middle[k] += 0.5 * direction[k] * rate[k] * time[k];
        }
        moving &= !failed;
        if moving == 0 {
            break;
        }
        let [middle_rate, middle_margin, _] = law(&middle);
        for k in members(moving) {
            failed |= Members::from(!is_sound(middle_rate[k], middle_margin[k])) << k;
            time[k] = time[k].min(2.0 * STRIDE * sizes[k] / middle_rate[k]);
            beyond[k] = (sizes[k] + direction[k] * middle_rate[k] * time[k]).max(smallest[k].min(sizes[k]));
        }
        [rate, margin, _] = law(&beyond);
        for k in members(moving) {
            let has_passed = direction[k] * margin[k] < 0.0;
            bracketed |= Members::from(has_passed) << k;
            if !has_passed {
                (sizes[k], left[k]) = (beyond[k], left[k] - time[k]);
            }
            let is_done = has_passed || left[k] <= 0.0 || (direction[k] < 0.0 && sizes[k] <= smallest[k]);
            moving &= !(Members::from(is_done) << k);
        }
    }
    for _ in (0..HALVINGS).filter(|_| bracketed != 0) {
        let mut middle = *sizes;
        members(bracketed).for_each(|k| middle[k] = 0.5 * (sizes[k] + beyond[k]));
        let [_, margin, _] = law(&middle);
        for k in members(bracketed) {
            *(if direction[k] * margin[k] < 0.0 { &mut beyond[k] } else { &mut sizes[k] }) = middle[k];
        }
    }
    failed | moving
}
