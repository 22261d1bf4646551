//! The random part of the gas's first velocity.

use crate::program::{DEVICES, Desk};

const SQUARE: &str = r#"
[grid]
x = { range = [0, 1], cells = 64, boundary = "fixed" }
z = { range = [0, 1], cells = 64, boundary = "periodic" }
[gas]
velocity = [0.25, 0, 0]
noise = "0.01*(x > 0.5)"
[time]
end = 100
max_steps = 1
"#;
const CELLS: usize = 64 * 64;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("square.toml", SQUARE);
    desk
}

/// The departure from `gas.velocity` in a snapshot, component after component.
fn departures(desk: &Desk, run: &str, snapshot: usize) -> Vec<f64> {
    let mut velocity = desk.array(&desk.files(run, "snapshot")[snapshot], "gas_velocity");
    velocity[..CELLS].iter_mut().for_each(|speed| *speed -= 0.25);
    velocity
}

fn mean_product(ours: &[f64], theirs: &[f64]) -> f64 {
    ours.iter().zip(theirs).map(|(a, b)| a * b).sum::<f64>() / ours.len().min(theirs.len()) as f64
}

#[test]
fn it_is_white_and_uniform_up_to_its_formula() {
    let desk = desk();
    for device in DEVICES {
        desk.ok(&format!("run square.toml --device {device} --out {device}"));
        let all = departures(&desk, device, 0);
        let half = |side: usize| -> Vec<f64> {
            all.as_chunks::<32>().0.iter().skip(side).step_by(2).flatten().map(|speed| speed / 0.01).collect()
        };
        assert!(half(0).iter().all(|share| share.abs() < 1e-5));
        // Each bound on a mean of these 6144 numbers is five standard errors or more.
        let noisy = half(1);
        assert!(noisy.iter().all(|share| share.abs() < 1.0 + 1e-5));
        assert!(mean_product(&noisy, &vec![1.0; noisy.len()]).abs() < 0.04);
        assert!((mean_product(&noisy, &noisy) - 1.0 / 3.0).abs() < 0.02);
        // The next cell in x, the next in z, and the next component.
        for lag in [1, 32, CELLS / 2] {
            assert!(mean_product(&noisy, &noisy[lag..]).abs() < 0.03, "{device}, {lag}");
        }
    }
}

#[test]
fn it_follows_the_seed_and_not_the_blocks() {
    let desk = desk();
    for (run, option) in [("one", "grid.blocks=[1,1,1]"), ("many", "grid.blocks=[3,1,2]"), ("other", "gas.seed=2")] {
        desk.ok(&format!("run square.toml --device cpu --out {run} --set {option}"));
    }
    assert_eq!(departures(&desk, "one", 1), departures(&desk, "many", 1));
    let (one, other) = (departures(&desk, "one", 0), departures(&desk, "other", 0));
    assert!(mean_product(&one, &other).abs() < 0.07 * mean_product(&one, &one));
}

#[test]
fn neither_damping_nor_a_fixed_boundary_keeps_it_alive() {
    let desk = desk();
    for device in DEVICES {
        let options = "--set gas.damping_rate=200 --set time.max_steps=40";
        desk.ok(&format!("run square.toml --device {device} --out {device} {options}"));
        assert!(departures(&desk, device, 1).iter().all(|speed| speed.abs() < 1e-7), "{device}");
    }
}

#[test]
fn it_is_added_to_a_snapshot() {
    let desk = desk();
    desk.ok("run square.toml --device cpu --out first");
    desk.ok("run square.toml --device cpu --out second --set initial.snapshot=first/snapshot_0000.npz");
    let spread = |run: &str| desk.column(run, "gas_dispersion_v1")[0];
    assert!((spread("second") / spread("first") - 2.0).abs() < 1e-9);
}
