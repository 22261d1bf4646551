//! Self-gravity with the rest of the product. `verify` has its known answers.

use std::f64::consts::{PI, TAU};
use std::path::Path;

use graindrift::device::DeviceChoice;

use crate::program::{DEVICES, Desk};
use crate::ranks::{job, run_on};

const BOX: &str = include_str!("../configs/gravity.toml");

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("gravity.toml", BOX);
    desk
}

fn axes(names: &str, cells: [usize; 3]) -> String {
    let line = |(name, cells): (char, usize)| {
        format!("{name} = {{ range = [0, 1], cells = {cells}, boundary = 'periodic' }}\n")
    };
    "[grid]\n".to_owned() + &"xyz".chars().zip(cells).filter(|it| names.contains(it.0)).map(line).collect::<String>()
}

#[test]
fn shaders_agree_with_the_twin() {
    let desk = desk();
    desk.ok("validate gravity.toml --device gpu");
    desk.ok("validate gravity.toml --device gpu --precision f64");
    desk.ok("validate gravity.toml --device gpu --set self_gravity.sources=dust --set dust.1.stopping_time=0.3 \
         --set scheme.preset=accurate --set grid.z.boundary=fixed");
}

/// A plane wave is an eigenvector of the second differences, so its potential is known to rounding. Every set of axes
/// is tried on the twin, with radices that need one, two and three passes.
#[test]
fn a_wave_has_its_potential_in_every_set_of_axes() {
    let (desk, waves) = (Desk::new(), [2.0, -1.0, 3.0]);
    for (names, cells, devices) in [
        ("x", [270, 1, 1], &DEVICES[..]),
        ("y", [1, 25, 1], &["cpu"]),
        ("z", [1, 1, 14], &["cpu"]),
        ("xy", [18, 45, 1], &DEVICES),
        ("xz", [10, 1, 14], &["cpu"]),
        ("yz", [1, 10, 14], &["cpu"]),
        ("xyz", [20, 6, 11], &DEVICES),
    ] {
        let active = || (0..3).filter(|&a| cells[a] > 1);
        let angle = active().map(|a| format!("{}*{}", waves[a], ["x", "y", "z"][a])).collect::<Vec<_>>().join(" + ");
        let rest = format!("[gas]\ndensity = '2 + 0.1*cos(2*pi*({angle}))'\n[self_gravity]\nG = 0.7\nsources = 'gas'");
        desk.write("wave.toml", &format!("{}{rest}\n[time]\nmax_steps = 1", axes(names, cells)));
        let square: f64 =
            active().map(|a| (2.0 * cells[a] as f64 * (PI * waves[a] / cells[a] as f64).sin()).powi(2)).sum();
        let response = if names == "xy" { -TAU * 0.7 / square.sqrt() } else { -2.0 * TAU * 0.7 / square };
        for device in devices {
            desk.ok(&format!("run wave.toml --device {device} --out out --force"));
            let [density, potential] =
                ["gas_density", "potential"].map(|name| desk.array(Path::new("out/snapshot_0000.npz"), name));
            for (rho, phi) in density.iter().zip(&potential) {
                let miss = (phi - potential[0]) / response - (rho - density[0]);
                assert!(miss.abs() < if *device == "cpu" { 1e-11 } else { 1e-4 }, "{names} on {device}: {miss}");
            }
        }
    }
}

/// Its own pull would be about G m / cell², 144 here.
#[test]
fn a_lone_particle_feels_no_force_and_momentum_holds() {
    let desk = Desk::new();
    let lone = "stopping_time = inf\nparticles = [{ position = [0.013, 0.52, 0.97], velocity = [0, 0, 0], mass = 1 }]";
    let rest = "[self_gravity]\nG = 1\n[time]\nend = 0.2";
    desk.write("lone.toml", &format!("{}[gas]\nfrozen = true\n[[dust]]\n{lone}\n{rest}", axes("xyz", [12, 10, 9])));
    let mixed = "[gas]\ndensity = '1 + 0.3*sin(2*pi*(x + y))'\nvelocity = [0.1, 0.1, 0.1]
        [[dust]]\ndensity = '1 + 3*exp(-20*((x - 0.3)^2 + (y - 0.6)^2 + z^2))'\nstopping_time = 0.05\nplacement = 'random'";
    desk.write("mixed.toml", &format!("{}{mixed}\n{rest}\n", axes("xyz", [12, 10, 9])));
    for (device, rounding) in [("cpu", 1e-12), ("gpu", 1e-6)] {
        desk.ok(&format!("run lone.toml --device {device} --out lone --force"));
        for a in 1..=3 {
            assert!(desk.last("lone", &format!("dust_mean_v{a}")).abs() < 144.0 * 0.2 * rounding, "{device}");
        }
        let more = ["self_gravity.sources=both", "scheme.preset=accurate", "scheme.integrator=ctu"];
        for setting in &more[..if device == "cpu" { 3 } else { 1 }] {
            desk.ok(&format!("run mixed.toml --device {device} --out mixed --force --set {setting}"));
            assert!(desk.last("mixed", "dust_dispersion_v1") > 0.02, "the dust falls");
            for a in 1..=3 {
                let momentum = desk.column("mixed", &format!("momentum_{a}"));
                assert!(
                    momentum.iter().all(|it| (it - momentum[0]).abs() < rounding),
                    "{device} {setting}: {momentum:?}"
                );
            }
        }
    }
}

/// The field around a particle points at it from all sides, and none of that may reach the gas through the drag.
#[test]
fn a_heavy_particle_that_moves_with_the_gas_leaves_it_alone() {
    let desk = Desk::new();
    let rest = "[gas]\nvelocity = [0.3, 0.1, 0]\n[self_gravity]\nG = 0.05\n[time]\nend = 1
        [[dust]]\nstopping_time = 0.01\nparticles = [{ position = [0.2, 0.3, 0], velocity = [0.3, 0.1, 0], mass = 1 }]";
    desk.write("heavy.toml", &format!("{}{rest}", axes("xy", [16, 16, 1])));
    for (device, rounding) in [("cpu", 1e-7), ("gpu", 1e-5)] {
        desk.ok(&format!("run heavy.toml --device {device} --out out --force"));
        assert!((desk.last("out", "dust_mean_v1") - 0.3).abs() < rounding, "{device}");
        assert!(desk.last("out", "gas_dispersion_v1") < rounding, "{device}");
    }
}

#[test]
fn ends_that_gravity_does_not_honour_draw_a_warning() {
    let desk = desk();
    for end in ["reflecting", "open", "outflow"] {
        let said = desk.ok(&format!("check gravity.toml --set grid.z.boundary={end} --set grid.z.range.0=0"));
        assert_eq!(said.stderr.contains("without limit"), end == "outflow", "{end}");
    }
}

/// Tightly coupled dust carries its weight to the gas, so the mixture oscillates at w² = (k² cs² rho_gas - 4 pi G
/// rho_dust²) / rho. The grid errs by (k dx)²/3 of the second term, 0.3%, and the phase is read at a node.
#[test]
fn the_gas_takes_the_weight_of_tightly_coupled_dust() {
    let desk = Desk::new();
    let period = TAU / ((TAU * TAU - 20.0) / 2.0).sqrt();
    let wave = "density = '1 + 1e-3*cos(2*pi*x)'";
    let rest = format!("stopping_time = 1e-4\n[self_gravity]\nG = '5/pi'\n[time]\nend = {}", period / 4.0);
    desk.write("wave.toml", &format!("{}[gas]\n{wave}\n[[dust]]\n{wave}\n{rest}", axes("x", [64, 1, 1])));
    for device in DEVICES {
        desk.ok(&format!("run wave.toml --device {device} --out out --force"));
        let density = desk.array(Path::new("out/snapshot_0001.npz"), "gas_density");
        assert!(((density[0] - density[32]) / 2e-3).abs() < 0.01, "{device}: {density:?}");
    }
}

#[test]
fn it_comes_on_at_its_time_and_resumes_on_any_blocks_and_ranks() {
    let late = "self_gravity.start=0.5";
    for choice in [DeviceChoice::Cpu, DeviceChoice::Gpu] {
        let desk = Desk::new();
        run_on(1, &choice, |_| job(&desk, BOX, "unbroken", &[late])).unwrap();
        for (ranks, steps, blocks) in [(1, 5, "[2,1,2]"), (3, 22, "[3,1,2]"), (1, 9999, "[2,1,2]")] {
            let settings = [late, &format!("time.max_steps={steps}"), &format!("grid.blocks={blocks}")];
            run_on(ranks, &choice, |_| job(&desk, BOX, "moved", &settings)).unwrap();
        }
        desk.assert_same_results("unbroken", "moved");
        if choice == DeviceChoice::Cpu {
            run_on(1, &choice, |_| job(&desk, BOX, "never", &["self_gravity.start=2"])).unwrap();
            let speeds = |run: &str, number: u32| {
                desk.array(&Path::new(run).join(format!("snapshot_000{number}.npz")), "particle_velocity")
            };
            assert!(speeds("never", 1) == speeds("unbroken", 1) && speeds("never", 2) != speeds("unbroken", 2));
        }
    }
}

#[test]
fn ranks_share_the_solve_in_every_set_of_axes() {
    for names in ["x", "z", "xy", "xz", "yz", "xyz"] {
        let desk = Desk::new();
        let text = axes(names, [32, 16, 24])
            + "[[dust]]\ndensity = 1\nstopping_time = 1\nplacement = 'random'
            [self_gravity]\nG = 1\nsources = 'both'\n[time]\nmax_steps = 4";
        let blocks = format!("grid.blocks={:?}", ['x', 'y', 'z'].map(|name| if names.contains(name) { 3 } else { 1 }));
        run_on(1, &DeviceChoice::Cpu, |_| job(&desk, &text, "one", &[])).unwrap();
        run_on(3, &DeviceChoice::Cpu, |_| job(&desk, &text, "three", &[&blocks])).unwrap();
        desk.assert_same_results("one", "three");
    }
}

/// Here the gas would allow steps of many times of free fall.
#[test]
fn the_step_keeps_to_the_time_of_free_fall() {
    let desk = Desk::new();
    let rest = "[gas]\nfrozen = true\nsound_speed = 1e-3\n[[dust]]\ndensity = 1\nstopping_time = inf
        [self_gravity]\nG = '100/(4*pi)'\n[time]\nend = 0.5";
    desk.write("cold.toml", &(axes("x", [16, 1, 1]) + rest));
    for device in DEVICES {
        desk.ok(&format!("run cold.toml --device {device} --out out --force --set output.diagnostics_every=1"));
        assert!((17.0..=19.0).contains(&desk.last("out", "step")), "0.3 of 0.1 at a time");
    }
    desk.ok("run cold.toml --device cpu --out out --force --set time.step=0.25").mentions(&["free fall"]);
}

/// The refinement's gate opens and shuts on the device in a batch, and on the host across ranks.
#[test]
fn a_heavy_clump_is_refined_alike_on_any_blocks_and_ranks() {
    let heavy = [
        "dust.1.density=1+1000*exp(-30*((x-0.45)^2+y^2+z^2))",
        "dust.1.particles_per_cell=8",
        "self_gravity.G=1e-3",
        "time.max_steps=12",
    ];
    for choice in [DeviceChoice::Cpu, DeviceChoice::Gpu] {
        let desk = Desk::new();
        for (ranks, out, setting) in [(1, "one", "grid.blocks=[1,1,1]"), (2, "two", "grid.blocks=[2,1,2]")] {
            run_on(ranks, &choice, |_| job(&desk, BOX, out, &[&heavy[..], &[setting]].concat())).unwrap();
        }
        desk.assert_same_results("one", "two");
        if choice == DeviceChoice::Cpu {
            run_on(1, &choice, |_| job(&desk, BOX, "plain", &[&heavy[..], &["scheme.refine_drag=false"]].concat()))
                .unwrap();
            assert_ne!(desk.last("one", "gas_dispersion_v1"), desk.last("plain", "gas_dispersion_v1"));
        }
    }
    let (desk, settings) = (desk(), heavy.join(" --set "));
    desk.ok(&format!("validate gravity.toml --device gpu --set {settings}"));
    let few = "--set dust.1.particles_per_cell=0.05";
    desk.ok(&format!("run gravity.toml --device cpu --out out --set {settings} {few}"))
        .mentions(&["densest clump", "more particles"]);
}

#[test]
fn check_and_the_diagnostics_give_its_figures() {
    let desk = desk();
    // G~ is 4 pi G, the Roche density 9 over that, and Q is 1 / (pi G sqrt(2 pi)).
    desk.ok("check gravity.toml --device cpu --set gas.density=exp(-z^2/2)").mentions(&[
        "G~ 1.257",
        "Q of the gas 1.27",
        "7.162",
        "critical wavelength",
    ]);
    desk.ok("run gravity.toml --device cpu --out out --set self_gravity.G=0.3 --set time.max_steps=1");
    let density = desk.array(Path::new("out/snapshot_0000.npz"), "dust_density");
    let above = density.iter().filter(|&&it| it > 9.0 / (1.2 * PI)).sum::<f64>() / density.iter().sum::<f64>();
    assert!(above > 0.05 && (desk.column("out", "dust_above_roche")[0] - above).abs() < 1e-9);
    assert_eq!(desk.record("out")["self_gravity"]["vertical"], "open");
    desk.exits(2, "run gravity.toml --device cpu --out out --resume").mentions(&["self_gravity"]);
}

#[test]
fn what_it_cannot_do_is_refused_by_name() {
    let desk = desk();
    for (setting, words) in [
        ("grid.x.cells=14", "12 and 15"),
        ("grid.x.boundary=outflow", "x to be periodic"),
        ("self_gravity.vertical=periodic", "cannot be periodic"),
        ("self_gravity.G=0", "self_gravity.G"),
        ("scheme.preset=paper_rk2", "`paper` coupling"),
        ("scheme.slow_sound=2", "Jeans length"),
        ("scheme.particle_cadence=2", "every step"),
        ("gas.frozen=true", "frozen gas"),
        ("dust.0.feedback=false --set dust.1.feedback=false", "test particles"),
    ] {
        desk.exits(2, &format!("check gravity.toml --device cpu --set {setting}")).mentions(&[words]);
    }
}
