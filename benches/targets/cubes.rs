//! The targets of the 3-D box, with and without self-gravity.

use graindrift::device::Device;
use graindrift::error::Result;
use graindrift::internal::Measurement;

use crate::ledger::Targets;
use crate::{Run, against_peer, cost_ratio, in_turns};

const LARGE: &[&str] = &["grid.x.cells=128", "grid.y.cells=128", "grid.z.cells=128"];

/// Light sinks on a sequence that fills the midplane evenly.
fn sinks(count: u32) -> String {
    let place = |k: u32| [0.754_877_666, 0.569_840_291].map(|step| 0.2 * (f64::from(k) * step).fract() - 0.1);
    let listed: Vec<_> =
        (0..count).map(place).map(|[x, y]| format!("{{ mass = 1e-9, position = [{x}, {y}, 0] }}")).collect();
    format!("sinks.initial=[{}]", listed.join(", "))
}

pub fn check(targets: &mut Targets, name: &str, device: &Device) -> Result<()> {
    let (floors, steps) = if device.gpu().is_some() { ([8.0, 2.0, 14.0], 64) } else { ([35.0, 6.0, 40.0], 128) };
    let cases = ["cube", "cube_every_step", "cube_slow_sound", "cube_clumped", "cube_gravity"];
    let [default, every, slow, clumped, gravity] = in_turns(device, cases.map(|case| Run::new(case, &[], steps)))?;
    for (run, floor) in [&default, &every, &slow].into_iter().zip(floors) {
        against_peer(targets, name, run, "--peer-3d", floor);
    }
    let orbits = cost_ratio(&clumped, &default) * clumped.steps_per_orbit / default.steps_per_orbit;
    targets.at_most(&format!("{name}: an orbit of the clumped cube over the even one"), orbits, 1.3);
    targets.at_most(&format!("{name}: a step with self-gravity over one without"), cost_ratio(&gravity, &every), 1.3);
    if let (Some(with), Some(without)) = (gravity.device_bytes, every.device_bytes) {
        targets.at_most("shaders: bytes a cell for self-gravity", (with - without) as f64 / every.cells as f64, 32.0);
    }
    if device.gpu().is_none() {
        let [large] = in_turns(device, [Run::new("cube", LARGE, steps / 2)])?;
        targets.at_most("twin: the cost a cell at 128³ over 64³", cost_ratio(&large, &default) / 8.0, 1.2);
    }
    let listed = sinks(2000);
    let with_sinks = [LARGE, &[listed.as_str()]].concat();
    let [without, with] = in_turns(device, [LARGE, &with_sinks].map(|size| Run::new("cube_gravity", size, 16)))?;
    targets.at_most(
        &format!("{name}: a step at 128³ with 2000 sinks over one without"),
        cost_ratio(&with, &without),
        1.25,
    );
    let solve = |run: &Measurement| {
        let own = run.kernels.iter().filter(|kernel| kernel.name == "modules");
        own.map(|kernel| kernel.seconds_per_step).sum::<f64>() / run.cells as f64
    };
    let [small, large] = [&[], LARGE].map(|size| Run::new("cube_gravity", size, 8).time(device, Some(1.0)));
    targets.at_most(&format!("{name}: the solve's cost a cell at 128³ over 64³"), solve(&large?) / solve(&small?), 1.3);
    Ok(())
}
