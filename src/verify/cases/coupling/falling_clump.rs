//! A clump of 50 or 1000 times the gas's density falls through gas at rest. The reference is a run on the twin with far shorter steps.

use crate::device::Device;
use crate::error::Result;
use crate::run::Sample;
use crate::theory::mean;
use crate::verify::Trial;
use crate::verify::problem::{DEFAULT, Variant};

const GRAVITY: f64 = 0.002;

const LIGHTER: Variant = Variant::new("ratio 50", &["constants.ratio=50"]);
const WIDE: Variant = Variant::new(
    "in a wide box",
    &["grid.x.range=[-80, 80]", "grid.x.cells=160", "dust.0.particles_per_cell=[0.075, 1, 0.5]"],
);

pub fn run(trial: &mut Trial) -> Result<()> {
    // The reference must not lean on the refinement, so its dust is at most five times as inert as the gas.
    for (tau, [some, many], tolerance) in trial.list(&[(0.1, [8, 420], 0.02)], &[(0.01, [80, 4200], 0.02)]) {
        let on = |device: &Device, division| fall(trial, device, DEFAULT, tau, division);
        let [normal, shorter, reference] =
            [on(trial.device(), 1)?, on(trial.device(), some)?, on(&Device::cpu(), many)?];
        let name = format!("tau = {tau}");
        trial.below(format!("{name}, error of the speed"), (normal.speed / reference.speed - 1.0).abs(), 0.01);
        // The clump falls almost freely, so its lag behind free fall is the sharper test.
        let error = (normal.lag / reference.lag - 1.0).abs();
        trial.below(format!("{name}, error of the lag behind free fall"), error, tolerance);
        // Shorter steps get fewer passes of refinement, so the error need not fall in proportion.
        let error = (shorter.lag / reference.lag - 1.0).abs();
        trial.below(format!("{name}, the same at 1/{some} of the step"), error, tolerance / 2.0);
    }
    for variant in trial.list(&[], &[LIGHTER, WIDE]) {
        let (normal, reference) =
            (fall(trial, trial.device(), variant, 0.1, 1)?, fall(trial, &Device::cpu(), variant, 0.1, 100)?);
        trial.below(
            format!("{variant}, error of the lag behind free fall"),
            (normal.lag / reference.lag - 1.0).abs(),
            0.02,
        );
    }
    Ok(())
}

struct Fall {
    speed: f64,
    lag: f64,
}

fn fall(trial: &Trial, device: &Device, variant: Variant, tau: f64, division: u32) -> Result<Fall> {
    let config = trial.config(
        problem!("falling_clump"),
        variant,
        settings!["constants.division={division}", "dust.0.stopping_time={tau}"],
    )?;
    let end = Sample::at_end(&mut device.start_for(&config)?)?;
    let speed = -mean(end.grains.iter().map(|grain| grain.velocity[2]));
    Ok(Fall { speed, lag: GRAVITY * end.time - speed })
}
