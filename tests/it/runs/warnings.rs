//! What `check` and `run` say of a doubtful run, and that they keep quiet about a sound one.

use graindrift::config::Config;

use crate::program::Desk;

#[track_caller]
fn assert_warns(desk: &Desk, options: &str, words: &str, is_foreseen: bool) {
    assert_eq!(desk.ok(&format!("check {options} --device cpu")).stderr.contains(words), is_foreseen, "{options}");
    let said = desk.ok(&format!("run {options} --device cpu --out out --force"));
    assert_eq!(said.stderr.matches(words).count(), 1, "{}", said.stderr);
    assert!(desk.record("out")["warnings"].to_string().contains(words));
}

#[test]
fn doubtful_set_ups_are_named_before_they_run() {
    let desk = Desk::with_case("fixed_step");
    assert_warns(&desk, "fixed_step.toml", "Courant number is 1.536", true);
    let sound = "fixed_step.toml --set time.step=0.01";
    assert!(!desk.ok(&format!("run {sound} --device cpu")).stderr.contains("warning"));
    assert_warns(&desk, &format!("{sound} --set gas.damping_rate=x>2"), "`gas.damping_rate` has no effect", true);
    assert_warns(&desk, &format!("{sound} --set gas.keep_mass=true"), "`gas.keep_mass` has no effect", true);
    desk.write(
        "listed.toml",
        &(desk.text("fixed_step.toml") + "[[dust]]\nstopping_time = 1\nparticles = [{ position = [0.5, 0, 0] }]"),
    );
    assert_warns(&desk, "listed.toml", "feedback but no mass", true);

    let walk = "[grid]\nx = { range = [0, 1], cells = 8, boundary = 'periodic' }\n[gas]\nfrozen = true\n\
        [[dust]]\ndensity = 1\nstopping_time = 1\ndiffusivity = 1\n[time]\nend = 1\n[output]\ndisplacement = true";
    desk.write("walk.toml", walk);
    assert_warns(&desk, "walk.toml --set time.step=0.2 --set output.diagnostics_every=1", "lose a lap", false);

    let desk = Desk::with_case("half_disk");
    assert_warns(&desk, "half_disk.toml --set grid.theta.boundary=fixed --set time.end=0.1", "half a disk", true);
    assert!(!desk.ok("check half_disk.toml --device cpu").stderr.contains("warning"));

    let refill = "--set dust.0.inflow=false --set dust.0.refill=R>1.9 --set dust.0.diffusivity=1e-6 --set time.end=1";
    assert_warns(&Desk::with_case("steady_drift"), &format!("steady_drift.toml {refill}"), "inflow = true", true);
}

#[test]
fn what_goes_wrong_on_the_way_is_said_once_even_across_a_restart() {
    let desk = Desk::new();
    let grid = "[grid]\nx = { range = [0, 1], cells = 16, boundary = 'open' }";
    let dust = "[[dust]]\ndensity = 0.01\nstopping_time = 0.01";
    desk.write("wind.toml", &format!("{grid}\n[gas]\nvelocity = [2, 0, 0]\n{dust}\n[time]\nend = 0.4"));
    assert_warns(
        &desk,
        "wind.toml --set grid.x.boundary=[\"fixed\",\"reflecting\"] --set time.end=1",
        "more than doubled",
        false,
    );
    let falling = "--set gravity.acceleration=[100,0,0] --set time.step=0.014 --set time.end=0.05";
    assert_warns(&desk, &format!("wind.toml {falling}"), "Courant limit", false);
    assert_warns(&desk, "wind.toml", "most of the dust has left", false);
    assert_warns(&desk, "wind.toml", "half of the gas has gone", false);
    let before = desk.record("out")["warnings"].clone();
    desk.ok("run wind.toml --device cpu --out out --resume --set time.end=0.5");
    assert_eq!(desk.record("out")["warnings"], before);
}

#[test]
fn the_streaming_warning_needs_time_for_the_wave_to_grow() {
    let desk = Desk::new();
    desk.ok("new ba");
    let check = |more: &str| {
        desk.ok(&format!("check ba.toml --device cpu --set grid.x.cells=32 --set grid.z.cells=32 --set {more}"))
    };
    check("time.end=100").mentions(&["under-resolved"]);
    assert!(!check("time.end=1").stderr.contains("under-resolved"));
    assert!(!check("dust.0.diffusivity=1").stderr.contains("under-resolved"));
}

#[test]
fn no_config_of_the_gallery_draws_a_warning() {
    let paths =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/configs")).unwrap().flatten().map(|entry| entry.path());
    let warnings = paths.filter(|path| path.is_file()).flat_map(|path| Config::load(&path, &[]).unwrap().warnings);
    assert_eq!(warnings.collect::<Vec<_>>(), [""; 0]);
}
