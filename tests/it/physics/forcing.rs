//! Forces that depend on the time, against closed forms and the statistics that they promise.

use std::f64::consts::TAU;
use std::path::Path;

use crate::program::{DEVICES, Desk, assert_near, on_each_device};

/// The gas gains sin(w t)/w. Over 1e4 the trapezoidal rule errs by (w dt)²/12 of that, 1e-5 here, and f32 by the square
/// root of the steps times its rounding. A phase held in f32 would be off by 1e-3.
#[test]
fn a_periodic_force_keeps_its_phase() {
    let desk = Desk::new();
    let diagnostic = "[[output.diagnostic]]\nname = 'exact'\nformula = 'sin(1.7*t)/1.7'\nreduction = 'mean'";
    let times = "[initial]\ntime = 'TAU*2700/1.7'\n[time]\nend = 1e4\nstep = 0.005".replace("TAU", &TAU.to_string());
    desk.write("gas.toml", &format!("[gas]\nacceleration = ['cos(1.7*t)', 0, 0]\n{times}\n{diagnostic}"));
    let dust = "[[dust]]\ndensity = 1\nstopping_time = 'inf'";
    desk.write("all.toml", &format!("[gravity]\npotential = '-x*cos(1.7*t)'\n{dust}\n{times}\n{diagnostic}"));
    for device in DEVICES {
        let axis = "--set grid.x={range=[0,1],cells=4,boundary='periodic'}";
        for (name, columns) in [("gas", &["gas_mean_v1", "exact"][..]), ("all", &["gas_mean_v1", "dust_mean_v1"])] {
            desk.ok(&format!("run {name}.toml --device {device} --out out --force {axis}"));
            for column in columns {
                for (time, speed) in desk.column("out", "time").into_iter().zip(desk.column("out", column)) {
                    assert!((speed - (1.7 * time).sin() / 1.7).abs() < 3e-5, "{device}, {column} at {time}: {speed}");
                }
            }
        }
    }
    desk.exits(2, "check box.toml --set gas.density=1+t").mentions(&["gas.density", "`t`"]);
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The squared divergence over the squared gradient, by centred differences. In a periodic box that is the compressive
/// share of the flow, weighted towards the small scales where it is largest.
fn compressive_share(velocity: &[f64], n: usize) -> f64 {
    let (mut divergence, mut gradient) = (0.0, 0.0);
    for cell in 0..n.pow(3) {
        let slope = |part: usize, a: usize| {
            let (stride, at) = (n.pow(a as u32), cell / n.pow(a as u32) % n);
            let [above, below] =
                [1, n - 1].map(|step| velocity[part * n.pow(3) + cell - at * stride + (at + step) % n * stride]);
            above - below
        };
        divergence += (0..3).map(|a| slope(a, a)).sum::<f64>().powi(2);
        gradient += (0..9).map(|k| slope(k / 3, k % 3).powi(2)).sum::<f64>();
    }
    divergence / gradient
}

/// Youdin & Lithwick (2007): a grain's variance is the gas's over 1 + stopping time / eddy time. The eddy time is fitted
/// to the third size, and the law must give the others within a quarter of their speed.
#[test]
fn a_stirred_box_holds_alpha_and_moves_grains_as_theory_says() {
    let desk = Desk::new();
    desk.ok("new turbulent_box");
    for (device, n) in [("cpu", 32), ("gpu", 16)] {
        desk.ok(&format!("run turbulent_box.toml --device {device} --out {device} --set constants.n={n} --set output.snapshot_every=4"));
        let alpha = mean(&desk.column(device, "turbulence_alpha")[25..]);
        assert!((alpha / 0.01 - 1.0).abs() < 0.2, "{alpha}");
        let mut variances = [0.0; 4];
        for snapshot in &desk.files(device, "snapshot")[5..] {
            assert!(compressive_share(&desk.array(snapshot, "gas_velocity"), n) < 0.05);
            let velocities = desk.array(snapshot, "particle_velocity");
            for (variance, own) in variances.iter_mut().zip(velocities.chunks(velocities.len() / 4)) {
                *variance += own.iter().map(|speed| speed * speed).sum::<f64>() / (own.len() / 3) as f64 / 6.0 / alpha;
            }
        }
        let stopping = [0.5, 1.5, 2.5, 3.5].map(|bin| 0.05 * 400f64.powf(bin / 4.0));
        let eddy = stopping[2] / (1.0 / variances[2] - 1.0);
        println!("{device}: alpha {alpha}, eddy time {eddy}, variances {variances:?}");
        for (variance, stopping) in variances.iter().zip(stopping) {
            assert!(((variance * (1.0 + stopping / eddy)).sqrt() - 1.0).abs() < 0.25, "{variances:?}");
        }
    }
}

const SHEARED: &str = "[grid]
x = { range = [-0.5, 0.5], cells = 16, boundary = 'periodic' }
y = { range = [0, 1], cells = 16, boundary = 'periodic' }
[shearing_box]
[turbulence]
alpha = 1e-4
wavenumbers = [1, 2]
[time]
end = 3
";

/// A force that did not fit the sliding ends would squeeze the gas there.
#[test]
fn stirring_fits_the_shear_and_resumes_bit_for_bit() {
    let desk = Desk::new();
    desk.write("stirred.toml", SHEARED);
    for device in DEVICES {
        let run = format!("run stirred.toml --device {device} --force");
        desk.ok(&format!("{run} --out whole"));
        desk.ok(&format!("{run} --out halves --set time.max_steps=51"));
        desk.ok(&format!("run stirred.toml --device {device} --out halves --resume --set grid.blocks=[2,1,1]"));
        let last = |run: &str| desk.array(desk.files(run, "snapshot").last().unwrap(), "gas_velocity");
        assert_eq!(last("whole"), last("halves"));
    }
    desk.ok("validate stirred.toml --device gpu");
    desk.exits(2, "run stirred.toml --device cpu --out whole --resume --set turbulence.seed=2")
        .mentions(&["turbulence"]);

    let late =
        "--set initial.time=7.3 --set time.end=8 --set time.step=1e-3 --set time.max_steps=1 --set grid.x.cells=256";
    desk.ok(&format!("run stirred.toml --device cpu --out kick {late} --set shearing_box.q=1.5"));
    let velocity = desk.array(Path::new("kick/snapshot_0001.npz"), "gas_velocity");
    // The upper end has slid by 1.5 t boxes. Each wave along y must meet its image there.
    let wave = |column: usize, slide: f64| {
        let term = |j: usize| (velocity[512 * 16 + 256 * j + column], TAU * (j as f64 / 16.0 + slide));
        (0..16)
            .map(term)
            .fold([0.0; 2], |[re, im], (speed, angle)| [re + speed * angle.cos(), im + speed * angle.sin()])
    };
    let middle = desk.record("kick")["time"].as_f64().unwrap() + 0.016;
    let ([a, b], [c, d]) = (wave(0, 0.0), wave(255, 1.5 * middle));
    assert!((a - c).hypot(b - d) < 0.1 * a.hypot(b), "{a} {b} {c} {d}");
}

/// The energy of a few modes scatters by about a third. A regulator that counted the other flow would leave 1e-4 of it.
#[test]
fn a_steady_flow_does_not_turn_the_stirring_off() {
    let desk = Desk::with_case("stirred_bump");
    let run = |options: &str| {
        desk.ok(&format!("run stirred_bump.toml --device cpu --out out --force {options}"));
        assert_near((mean(&desk.column("out", "turbulence_alpha")[60..]) / 3e-4).log2(), 0.0, 1.0);
        mean(&desk.column("out", "gas_dispersion_v3")[60..]).powi(2)
    };
    let alone = run("--set gas.density=1");
    for options in ["", "--set gas.density=1 --set dust=[{density='0.1*exp(-8*z^2)',stopping_time=1e-3}]"] {
        assert_near((run(options) / alone).log2(), 0.0, 1.0);
    }
}

/// Nothing but the force changes the energy of an ideal gas in a closed box.
#[test]
fn stirring_gives_the_box_no_momentum_and_reports_its_power() {
    on_each_device("stirred_sonic", "--set time.end=10", |desk| {
        (1..=3).for_each(|a| assert_near(desk.last("out", &format!("gas_mean_v{a}")), 0.0, 0.01));
    });
    on_each_device(
        "stirred_sonic",
        "--set time.end=2 --set gas.gamma=1.4 --set output.diagnostics_every=0.004",
        |desk| {
            let gained = desk.last("out", "gas_thermal_energy") + desk.last("out", "gas_kinetic_energy") - 2.5;
            let (times, powers) = (desk.column("out", "time"), desk.column("out", "turbulence_power"));
            let work: f64 =
                times.windows(2).zip(powers.windows(2)).map(|(ends, powers)| (ends[1] - ends[0]) * mean(powers)).sum();
            // A row finds the force just renewed, so it lacks the work on what that force adds within a tenth of its time.
            assert_near(work / gained, 1.0, 0.1);
        },
    );
}
