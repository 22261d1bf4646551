//! `sweep`, `converge`, `linear`'s maps, and what a run says and does at its end.

use serde_json::Value;

use crate::program::{Desk, assert_near};

/// Dust comes to rest in still gas, as exp(-t / stopping time).
const SLOWING: &str = "[grid]\nx = { range = [0, 1], cells = 8, boundary = 'periodic' }\n[gas]\nfrozen = true
    [[dust]]\ndensity = 1\nstopping_time = 1\nvelocity = [1, 0, 0]\n[time]\nend = 2\nstep = 0.01\n";
const WAVE: &str = "[grid]\nx = { range = [0, 1], cells = 64, boundary = 'periodic' }
    [gas]\ndensity = '1 + 1e-4*sin(2*pi*x)'\nvelocity = ['1e-4*sin(2*pi*x)', 0, 0]\n[time]\nend = 1\n";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("slowing.toml", SLOWING);
    desk.write("wave.toml", WAVE);
    desk
}

fn column(desk: &Desk, name: &str) -> Vec<String> {
    let mut table = csv::Reader::from_path(desk.path("out/sweep.csv")).unwrap();
    let place = table.headers().unwrap().iter().position(|own| own == name).unwrap();
    table.records().map(|row| row.unwrap()[place].to_owned()).collect()
}

fn verdict(desk: &Desk) -> Value {
    serde_json::from_str(&desk.text("out/converge.json")).unwrap()
}

#[test]
fn a_sweep_has_each_combinations_mean_and_never_makes_a_run_twice() {
    let desk = desk();
    let line = "sweep slowing.toml --device cpu --out out --vary dust.0.velocity=[1,0,0],[-2,0,0] --vary dust.0.stopping_time=1,2";
    desk.ok(line).mentions(&["4 runs", "sweep.csv", "sweep.png"]);
    assert_eq!(column(&desk, "dust.0.velocity"), ["[1,0,0]", "[1,0,0]", "[-2,0,0]", "[-2,0,0]"]);
    for (mean, (speed, time)) in
        column(&desk, "dust_mean_v1").iter().zip([(1.0, 1.0), (1.0, 2.0), (-2.0, 1.0), (-2.0, 2.0)])
    {
        let exact: f64 = speed * time * (f64::exp(-1.0 / time) - f64::exp(-2.0 / time));
        assert_near(mean.parse().unwrap(), exact, 0.01 * exact.abs());
    }
    desk.ok(&format!("{line},3")).mentions(&["6 runs, of which 2 are still to make"]);
    assert_eq!(column(&desk, "status"), ["finished"; 6]);
    desk.exits(2, &format!("{line} --set dust.0.density=2")).mentions(&["dust.0.density", "--force"]);
    desk.ok(&format!("{line} --set dust.0.density=2 --force")).mentions(&["of which 4"]);
    desk.exits(2, &format!("{line} --set dust.0.density=2 --set time.stop_when=t>1")).mentions(&["already past"]);
    desk.write("out/sweep.csv", "my notes");
    desk.exits(2, &format!("{line} --force")).mentions(&["would be overwritten"]);
    assert_eq!(desk.text("out/sweep.csv"), "my notes");
}

#[test]
fn a_sweep_checks_every_config_first_and_outlives_a_run_that_fails() {
    let desk = desk();
    let many = Vec::from_iter((0..101).map(|it| it.to_string())).join(",");
    for (options, words) in [
        ("--vary dust.0.stopping_time=1,-1".to_owned(), "in the run with dust.0.stopping_time=-1"),
        ("--vary dust.0.stoping_time=1,2".into(), "stopping_time"),
        ("--vary gas.density=1 --set Gas.Density=2".into(), "given twice"),
        (format!("--vary gas.density={many} --vary dust.0.density={many}"), "more than 10000"),
    ] {
        desk.exits(2, &format!("sweep slowing.toml --device cpu --out out {options}")).mentions(&[words]);
        assert!(!desk.path("out").exists());
    }
    let line = "sweep wave.toml --device cpu --out out --jobs 1 --vary time.step=1,0.005 --set time.end=50 --set gas.velocity.0=-sin(6*x)/9";
    desk.exits(3, line).mentions(&["time.step=1 failed", "1 of the runs failed"]);
    assert_eq!(column(&desk, "status"), ["failed", "finished"]);
}

#[test]
fn a_killed_sweep_goes_on_to_the_same_table() {
    let desk = desk();
    let line = |out: &str| {
        format!(
            "sweep slowing.toml --device cpu --jobs 1 --set time.step=5e-4 --vary dust.0.density=-1+2,2,3 --out {out}"
        )
    };
    let mut running = desk.start(&line("out"));
    assert!(running.wait_until(|| desk.path("out/dust.0.density=2/run.json").exists()));
    running.kill();
    assert!(!desk.ok(&line("out")).stderr.contains("of which 3"));
    desk.ok(&line("whole"));
    assert_eq!(desk.text("out/sweep.csv"), desk.text("whole/sweep.csv"));
    assert_eq!(column(&desk, "dust.0.density")[0], "'-1+2");
}

#[test]
fn stop_when_ends_a_run_at_the_first_row_where_it_holds() {
    let desk = desk();
    let line = "run slowing.toml --device cpu --out out --resume --set time.stop_when=";
    for _ in 0..2 {
        desk.ok(&format!("{line}dust_mean_v1<0.5")).mentions(&["time.stop_when holds"]);
        assert_near(desk.last("out", "time"), 0.7, 1e-9);
        assert!(desk.record("out")["stopped"] == true && desk.files("out", "snapshot").len() == 2);
    }
    desk.ok(&format!("{line}t>5"));
    assert_near(desk.last("out", "time"), 2.0, 1e-9);
    desk.exits(2, &format!("{line}max_dust_densty>5")).mentions(&["did you mean `max_dust_density`"]);

    desk.write("grown.toml", crate::twin::GROWING_BOX);
    desk.ok("run grown.toml --device cpu --out all --set time.max_steps=0");
    let columns = desk.text("all/diagnostics.csv").lines().next().unwrap().replace(',', "+");
    desk.ok(&format!("run grown.toml --device cpu --out sum --set time.stop_when={columns}>0"))
        .mentions(&["step 0, where"]);
}

#[test]
fn a_run_says_what_it_lost_and_when_its_layer_is_too_thin() {
    let desk = desk();
    // The dust travels 1 - 1/e² of the box, so 7 of the 8 particles leave.
    desk.ok("run slowing.toml --device cpu --out out --set grid.x.boundary=outflow")
        .mentions(&["lost 87.5% of its dust and none of its gas"]);
    let layer = "[grid]\nz = { range = [-1, 1], cells = 32, boundary = 'reflecting' }\n[shearing_box]\nvertical_gravity = true
        [gas]\ndensity = 'exp(-z^2/2)'\n[[dust]]\ndensity = '0.01*exp(-(z/0.3)^2/2)'\nstopping_time = 0.1\n[time]\nend = 5";
    desk.write("layer.toml", layer);
    assert!(!desk.ok("run layer.toml --device cpu --out thick").stderr.contains("two cells"));
    desk.ok("run layer.toml --device cpu --out thin --set time.end=12").mentions(&["under two cells thick"]);
}

#[test]
fn a_resolved_wave_has_converged_at_its_order_and_a_coarse_one_has_not() {
    let desk = desk();
    desk.ok("converge wave.toml --device cpu --out out").mentions(&["Verdict: converged", "at order"]);
    assert_near(verdict(&desk)["order"].as_f64().unwrap(), 2.0, 0.4);
    assert_eq!(verdict(&desk)["grids"], serde_json::json!([[64, 1, 1], [32, 1, 1], [16, 1, 1]]));
    desk.ok("converge wave.toml --device cpu --out out --force --set grid.x.cells=32 --set time.end=20 --set scheme.preset=second_order");
    assert_eq!(verdict(&desk)["verdict"], "not_converged");
    desk.exits(2, "converge wave.toml --device cpu --out out --levels 5").mentions(&["fewer levels"]);
    desk.exits(2, "converge wave.toml --device cpu --out out --set time.max_steps=9").mentions(&["time.max_steps"]);
}

#[test]
fn sizes_that_depend_on_the_grid_and_waves_that_no_grid_holds_have_not_converged() {
    let desk = desk();
    let clump = "--set dust.0={density='exp(-((x-0.5)/0.01)^2)',size=0.01,material_density=1,growth={speed=1}} --set grid.x.cells=32";
    desk.ok(&format!("converge slowing.toml --device cpu --out sizes {clump}"))
        .mentions(&["not converged to", "dust_mean_size still changes"]);
    let ripples = "--set gas={density='1+0.01*sin(16*pi*x)'} --set grid.x.cells=32 --set time.end=20";
    desk.ok(&format!("converge wave.toml --device cpu --out out {ripples}"))
        .mentions(&["not converged to", "first gas_density is not resolved"]);
}

#[test]
fn grids_that_are_laminar_alike_have_not_converged_where_theory_says_that_waves_grow() {
    let desk = desk();
    desk.write("ab.toml", include_str!("../../configs/comparison_ab.toml"));
    let coarse = "--set constants.cells=16 --set scheme.preset=second_order --levels 2 --seeds 2";
    desk.ok(&format!("converge ab.toml --device cpu --out out {coarse}"))
        .mentions(&["stays laminar, but linear theory"]);
    assert!(
        verdict(&desk)["verdict"] == "not_converged"
            && verdict(&desk)["statistics"][0]["scatters"][0].as_f64() > Some(0.0)
    );
}

#[test]
fn linear_maps_the_growth_rates_of_a_size_distribution() {
    let desk = desk();
    let rate = |options: &str| {
        serde_json::from_str::<Value>(&desk.ok(&format!("linear --json {options}")).stdout).unwrap()["growth_rate"]
            .as_f64()
            .unwrap()
    };
    // The first point is linA.
    rate("--epsilon 3 --stokes 0.1 --kx 30:300:5 --kz 30:60:3");
    let first: Vec<f64> =
        desk.text("growth_rates.csv").lines().nth(1).unwrap().split(',').map(|it| it.parse().unwrap()).collect();
    assert_near(first[2], 0.4190, 1e-4);
    assert!(desk.text("growth_rates.csv").lines().count() == 16 && desk.path("growth_rates.png").exists());
    // With the power -3, the mass goes as the size.
    let listed = rate("--epsilon 0.4,1.6 --stokes 0.02,0.08 --kx 60 --kz 60");
    assert_near(rate("--epsilon 2 --stokes 0.01:0.16 --bins 2 --power -3 --kx 60 --kz 60"), listed, 1e-9);
    // Where the dust has no weight, its waves fade at D k² / (1 + St²), and the gas's at nu k².
    let faint = "--epsilon 1e-12 --stokes 0.5 --kx 3:4:2 --kz 4";
    assert_near(rate(&format!("{faint} --diffusivity 1e-6 --viscosity 1e-5")), -0.01 / 1.25, 1e-7);
    assert_near(
        rate("--epsilon 1e-12 --stokes 0.5 --kx 0 --kz 5:6:2 --diffusivity 1e-4 --viscosity 1e-6"),
        -0.01 * 2.0 / 3.0,
        1e-7,
    );
    desk.write("mine.csv", "mine");
    desk.exits(2, &format!("linear {faint} --out mine.png")).mentions(&["would be overwritten"]);
    desk.exits(2, "linear --epsilon 1 --stokes 0.01:0.1 --kx 1 --kz 1").mentions(&["--bins"]);
}

#[test]
fn diagnostics_may_use_the_potential_and_change_nothing() {
    let desk = desk();
    let deepest = "[[output.diagnostic]]\nname = 'deepest'\nformula = 'potential'\nreduction = 'min'";
    desk.write("plain.toml", crate::twin::MASSIVE_DISK);
    desk.write("deep.toml", &format!("{}\n{deepest}", crate::twin::MASSIVE_DISK));
    for (name, device) in [("plain", "cpu"), ("deep", "cpu"), ("deep", "gpu")] {
        desk.ok(&format!("run {name}.toml --device {device} --out {name}_{device} --no-self-check --set time.end=1.2"));
    }
    desk.assert_same("plain_cpu", "deep_cpu", &[".npz"]);
    let least = desk.last_array("deep_cpu", "potential").into_iter().fold(0.0, f64::min);
    assert!(least < -0.1 && desk.last("deep_cpu", "deepest") == least);
    assert_near(desk.last("deep_gpu", "deepest"), least, 1e-4);
    desk.write("none.toml", &format!("{SLOWING}{deepest}"));
    desk.exits(2, "check none.toml --device cpu").mentions(&["that of self-gravity"]);
}
