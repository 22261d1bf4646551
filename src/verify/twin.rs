//! The shaders against the CPU twin, field by field.

use super::{Check, Report};
use crate::backend::Precision;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::run::Sample;
use crate::setup::Setup;
use crate::solver::Goal;
use crate::theory::peak;

/// Runs a set-up on a device and on the twin. Each check is a field's largest difference over its spread.
pub fn compare_with_twin(setup: &Setup, device: &Device, steps: u64) -> Result<Report> {
    let start = |device: &Device| device.start(setup.clone());
    let goal = Goal { stop_step: steps, ..Goal::time(setup.time.end) };
    let state = |device: &Device| {
        let mut simulation = start(device)?;
        Ok::<_, Error>((Sample::at(&mut simulation, &goal)?, simulation.bodies()?))
    };
    let ((ours, our_bodies), (twin, twins_bodies)) = (state(device)?, state(&Device::cpu())?);
    let first = Sample::at(&mut start(&Device::cpu())?, &Goal::step(0))?;
    let (tolerance, rounding) = if device.precision() == Precision::F32 { (1e-4, 4e-7) } else { (1e-6, 1e-15) };
    let (names, mut checks) = (setup.grid.geometry.axis_names(), Vec::new());
    checks.push(Check::new("time", ours.time / twin.time, 1.0, tolerance));

    // A group is a scalar or the components of a vector. A field that hardly varies is judged against a hundredth of
    // the group's largest spread, and a few roundings of its own value, now or at the start, are no difference.
    let mut compare = |name: &str, parts: usize, field: &dyn Fn(&Sample, usize) -> Vec<f64>| {
        let fields: Vec<_> = (0..parts).map(|k| (field(&ours, k), field(&twin, k))).collect();
        let spread = |values: &[f64]| {
            values.iter().fold(f64::MIN, |a, &b| a.max(b)) - values.iter().fold(f64::MAX, |a, &b| a.min(b))
        };
        let widest = peak(fields.iter().map(|(_, twin)| spread(twin)));
        // A lone particle has no spread, and is judged against the size of its vector.
        let lone = peak(
            fields
                .iter()
                .filter(|(_, twin)| twin.len() == 1 && name.starts_with("particle"))
                .map(|(_, twin)| twin[0])
                .chain([0.0]),
        );
        for (k, (ours, twin)) in fields.iter().enumerate() {
            let size = peak(twin.iter().copied().chain(field(&first, k)));
            let scale = spread(twin).max(0.01 * widest).max(lone).max(rounding / tolerance * size);
            let difference = peak(ours.iter().zip(twin).map(|(a, b)| a - b));
            let name = if parts == 1 { name.to_owned() } else { format!("{name} {}", names[k]) };
            checks.push(Check::new(name, if difference == 0.0 { 0.0 } else { difference / scale }, 0.0, tolerance));
        }
    };
    compare("gas density", 1, &|state, _| state.cells.iter().map(|cell| cell.gas.density).collect());
    if setup.ideal_gas().is_some() {
        compare("gas pressure", 1, &|state, _| state.cells.iter().map(|cell| cell.pressure).collect());
    }
    compare("gas velocity", 3, &|state, k| state.cells.iter().map(|cell| cell.gas.velocity[k]).collect());
    if !twin.grains.is_empty() && ours.grains.len() == twin.grains.len() {
        compare("dust density", 1, &|state, _| state.cells.iter().map(|cell| cell.dust.density).collect());
        compare("dust momentum", 3, &|state, k| {
            state.cells.iter().map(|cell| cell.dust.density * cell.dust.velocity[k]).collect()
        });
        if setup.grows() {
            compare("grain size", 1, &|state, _| state.grains.iter().map(|grain| grain.size).collect());
        }
        if setup.has_sampling() {
            compare("particle mass", 1, &|state, _| state.grains.iter().map(|grain| grain.mass).collect());
        }
        compare("particle velocity", 3, &|state, k| state.grains.iter().map(|grain| grain.velocity[k]).collect());
        compare("particle position", 3, &|state, k| {
            // Of a periodic axis's images, the one nearest to the twin's.
            let axis = &setup.grid.axes[k];
            let laps = |apart: f64| if axis.is_periodic() { (apart / axis.length()).round() } else { 0.0 };
            let pairs =
                state.grains.iter().zip(&twin.grains).map(|(grain, other)| (grain.position[k], other.position[k]));
            pairs.map(|(x, other)| x - laps(x - other) * axis.length()).collect()
        });
    }
    checks.push(Check::new("particles", ours.grains.len() as f64, twin.grains.len() as f64, 0.0));
    for (name, expected) in twins_bodies.iter().filter(|(name, values)| !values.is_empty() && !name.ends_with("keys")) {
        let (found, size) = (&our_bodies[name], peak(expected.iter().copied()));
        let difference =
            if found.len() == expected.len() { peak(found.iter().zip(expected).map(|(a, b)| a - b)) } else { f64::NAN };
        checks.push(Check::new(
            name.replace('_', " "),
            if difference == 0.0 { 0.0 } else { difference / size },
            0.0,
            tolerance,
        ));
    }
    Ok(Report::new(checks))
}
