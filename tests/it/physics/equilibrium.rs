//! `velocity = "equilibrium"` and `"drift_equilibrium"`: the solver must leave what they give as it is.

use std::path::Path;

use crate::program::{DEVICES, Desk};

/// The largest change of an array over a run, in the cells that `keeps` picks by their number.
fn change(desk: &Desk, name: &str, keeps: impl Fn(usize) -> bool) -> f64 {
    let [first, last] = [0, 1].map(|number| desk.array(Path::new(&format!("out/snapshot_000{number}.npz")), name));
    (0..first.len()).filter(|&k| keeps(k)).map(|k| (last[k] - first[k]).abs()).fold(0.0, f64::max)
}

/// The zonal flow is 0.08, and would turn into a radial one if it were out of balance. The grid errs by (dx/width)².
#[test]
fn a_pressure_bump_stays_and_traps_dust() {
    let desk = Desk::new();
    desk.ok("new pressure_bump");
    for device in DEVICES {
        let run = format!("run pressure_bump.toml --device {device} --out out --force --set grid.x.cells=128");
        desk.ok(&format!("{run} --set dust.0.feedback=false --set dust.0.particles_per_cell=4 --set time.end=1.5"));
        assert!(change(&desk, "gas_velocity", |_| true) < 0.08 * (10.0_f64 / 128.0).powi(2), "{device}");
    }
    desk.ok(
        "run pressure_bump.toml --device cpu --out out --force --set grid.x.cells=128 --set dust.0.feedback=false \
         --set dust.0.particles_per_cell=16",
    );
    let density = desk.array(Path::new("out/snapshot_0006.npz"), "dust_density");
    let centre =
        (0..128).map(|i| density[i] * ((i as f64 + 0.5) / 12.8 - 5.0)).sum::<f64>() / density.iter().sum::<f64>();
    // The headwind vanishes where d ln rho / dx = 2 eta vK, at x = -0.48.
    assert!((centre + 0.48).abs() < 0.1, "{centre}");
}

/// Stopping times and the load vary with the radius. The local solution errs by about eta, 0.4% of the headwind, and
/// as the dust moves in over a third of an orbit, by less.
#[test]
fn gas_and_dust_keep_their_drift_in_a_disk() {
    let desk = Desk::new();
    for (geometry, radius) in [("cylindrical", "R"), ("spherical", "r")] {
        let text = format!(
            "[grid]\ngeometry = '{geometry}'\n{radius} = {{ range = [1, 3], cells = 128, boundary = 'fixed' }}
            [gravity]\ncentral_mass = 1
            [gas]\ndensity = 'R^-1.5'\nsound_speed = '0.05*R^-0.25'\nvelocity = 'drift_equilibrium'
            [[dust]]\ndensity = '0.5*R*rho'\nstopping_time = '0.02/(rho*cs)'\nvelocity = 'drift_equilibrium'
            particles_per_cell = 32\njitter = 0\ninflow = true\n[time]\nend = 4"
        );
        desk.write("disk.toml", &text);
        for device in DEVICES {
            desk.ok(&format!("run disk.toml --device {device} --out out --force"));
            let is_radial_and_inside = |k: usize| (32..96).contains(&k);
            for name in ["gas_velocity", "dust_velocity"] {
                let change = change(&desk, name, is_radial_and_inside);
                assert!(change < 0.02 * 0.0025, "{geometry} {device} {name}: {change}");
            }
        }
    }
}
