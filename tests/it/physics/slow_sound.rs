//! `scheme.slow_sound`: what it must change, and what it must leave.

use std::path::Path;

use graindrift::device::Device;
use graindrift::internal::{Case, Report, Size, Trial};

use crate::program::{DEVICES, Desk};

/// A standing wave turns over in half a period, which is 4 times as long as with true sound.
#[test]
fn sound_is_slower_and_formulas_keep_the_true_speed() {
    let desk = Desk::new();
    desk.write(
        "wave.toml",
        "grid.x = { range = [0, 1], cells = 64, boundary = 'periodic' }\ngas.density = '1 + 1e-3*cos(2*pi*x)'
        scheme.slow_sound = 4\ntime.end = 2\noutput.diagnostic = [{ name = 'sound', formula = 'cs', reduction = 'max' }]",
    );
    for device in DEVICES {
        desk.ok(&format!("run wave.toml --device {device} --out out --force")).mentions(&["With slow sound"]);
        let density = desk.array(Path::new("out/snapshot_0001.npz"), "gas_density");
        assert!((density[0] - (1.0 - 1e-3)).abs() < 2e-5, "{}", density[0]);
        assert_eq!(desk.last("out", "sound"), 1.0);
        assert!((desk.last("out", "max_gas_density_change") - 1e-3).abs() < 2e-5);
    }
    // At the end the gas is at rest, which leaves nothing to measure a difference against.
    desk.ok("validate wave.toml --device gpu --set time.end=1");
    desk.ok("run wave.toml --device cpu --out out --force --set gas.velocity=['0.3*sin(2*pi*x)',0,0]")
        .mentions(&["strained"]);
    desk.exits(2, "check wave.toml --set scheme.slow_sound=0.5");
}

/// Any multiple of the background is an equilibrium too, which a weight without its pressure would upset.
#[test]
fn an_atmosphere_stays_at_rest() {
    let desk = Desk::with_case("tall_box");
    for device in DEVICES {
        let more = "--set scheme.slow_sound=4 --set gas.density_floor=1.05*exp(-z^2/2)";
        desk.ok(&format!("run tall_box.toml --device {device} --out out --force {more}"));
        assert!(desk.last("out", "max_gas_density_change") > 0.049 && desk.last("out", "max_mach") < 1e-5);
    }
}

#[test]
fn streaming_modes_keep_their_rates() {
    let (device, case) = (Device::cpu(), Case::named("streaming_coarse").unwrap());
    let [plain, slowed] = ["1", "4"].map(|factor| {
        Report::new(
            Trial::new(&device, Size::Quick).overriding(&format!("scheme.slow_sound={factor}")).run(case).checks,
        )
    });
    println!("{plain}\n{slowed}");
    assert!(slowed.passed, "{slowed}");
}

#[test]
fn check_suggests_a_factor_only_where_it_is_safe() {
    let desk = Desk::new();
    desk.ok("new settling_layer");
    desk.ok("check settling_layer.toml --device cpu --set scheme.sound_substeps=false").mentions(&["slow_sound = 4"]);
    assert!(!desk.ok("check settling_layer.toml --device cpu").stdout.contains("slow sound"));
    desk.ok("new ba");
    assert!(!desk.ok("check ba.toml --device cpu --set scheme.sound_substeps=false").stdout.contains("slow sound"));
}
