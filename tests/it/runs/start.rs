//! Starting from data: snapshots and tables.

use std::path::Path;

use crate::program::{DEVICES, Desk};

fn largest_gap(desk: &Desk, files: [&str; 2], name: &str) -> f64 {
    let [ours, theirs] = files.map(|file| desk.array(Path::new(file), name));
    assert_eq!(ours.len(), theirs.len());
    ours.iter().zip(theirs).fold(0.0, |most, (a, b)| (a - b).abs().max(most))
}

#[track_caller]
fn assert_carried(desk: &Desk, run: &str, column: &str, factor: f64) {
    let (before, after) = (desk.last("first", column), desk.column(run, column)[0]);
    assert!((after / before / factor - 1.0).abs() < 1e-9, "{run}, {column}: {before} became {after}");
}

#[test]
fn the_shear_and_the_planets_go_on() {
    for device in DEVICES {
        let desk = Desk::with_case("shear_start");
        let run = format!("run shear_start.toml --device {device}");
        desk.ok(&format!("{run} --out first"));
        desk.ok(&format!("{run} --out second --set initial.snapshot=first/snapshot_0001.npz"));
        assert!(largest_gap(&desk, ["first/snapshot_0003.npz", "second/snapshot_0002.npz"], "gas_velocity") < 1e-7);

        let desk = Desk::with_case("planet_start");
        let run = format!("run planet_start.toml --device {device}");
        desk.ok(&format!("{run} --out first"));
        let start = format!("{run} --set initial.snapshot=first/snapshot_0001.npz");
        desk.ok(&format!("{start} --out second --set initial.time=continue"));
        assert_eq!(desk.column("second", "time")[0], 9.0);
        assert!(largest_gap(&desk, ["first/snapshot_0002.npz", "second/snapshot_0001.npz"], "gas_density") < 1e-3);
        desk.ok(&format!("{start} --out moved --set time.end=0.1 --set planet.0.phase=1"))
            .mentions(&["planet.0.phase"]);
        desk.exits(2, &format!("{start} --out late --set initial.time=10")).mentions(&["time.end"]);
    }
}

const GAS: &str = "[grid]
geometry = 'cylindrical'
R = { range = [1, 2], cells = 16, boundary = 'reflecting' }
[gravity]
central_mass = 1
[time]
end = 1
[gas]
sound_speed = 0.1
";
const FORMULAS: &str = "density = '1e-9*(2 + sin(5*R))'\nvelocity = [0, 'R^-0.5', 0]\n";
const DUST: &str =
    "[[dust]]\ndensity = '1e-10*R'\nvelocity = [0, 'R^-0.5', 0]\nstopping_time = 1\nparticles_per_cell = 4\n";

fn desk_after_a_run(text: &str) -> Desk {
    let desk = Desk::new();
    desk.write("first.toml", text);
    desk.ok("run first.toml --device cpu --out first");
    desk
}

fn start(desk: &Desk, text: &str, out: &str, more: &str) -> String {
    desk.write("next.toml", &format!("{text}[initial]\nsnapshot = 'first/snapshot_0001.npz'"));
    let checked = desk.ok(format!("check next.toml --device cpu {more}").trim()).stdout;
    let said = desk.ok(format!("run next.toml --device cpu --out {out} {more}").trim()).stderr;
    let count = desk.column(out, "particles")[0].to_string();
    assert!(checked.lines().any(|line| line.split_whitespace().eq(["particles", &count])), "{checked}");
    said
}

#[test]
fn dust_is_added_kept_or_rescaled() {
    let one = [GAS, FORMULAS, DUST].concat();
    let desk = desk_after_a_run(&[GAS, FORMULAS].concat());
    start(&desk, &one, "added", "");
    assert_eq!(desk.column("added", "particles")[0], 64.0);

    let desk = desk_after_a_run(&one);
    start(&desk, &(one.clone() + DUST), "two", "");
    assert_carried(&desk, "two", "dust_mass", 2.0);
    let more = "--set dust.0.density=3e-10*R --set dust.0.particles_per_cell=10";
    assert!(start(&desk, &one, "kept", more).contains("have no effect"));
    assert_carried(&desk, "kept", "dust_mass", 1.0);
    start(&desk, &one, "rescaled", &format!("{more} --set dust.0.from_snapshot=rescaled"));
    assert_carried(&desk, "rescaled", "dust_mass", 3.0);
    assert_carried(&desk, "rescaled", "dust_mean_v1", 1.0);
    assert_carried(&desk, "rescaled", "particles", 2.5);
    start(&desk, &one, "fresh", "--set dust.0.from_snapshot=no");
    assert_eq!(desk.column("fresh", "dust_mean_v1")[0], 0.0);
}

#[test]
fn another_grid_keeps_the_mass_and_the_angular_momentum() {
    let one = [GAS, FORMULAS, DUST].concat();
    let desk = desk_after_a_run(&one);
    let phi = "--set grid.phi={range=[0,3],cells=6,boundary='periodic'}";
    let layer = "--set grid.z={range=[-0.4,0.4],cells=16,boundary='reflecting'} --set gas.density=exp(-50*z^2/R^3)";
    for (out, more, factor) in [
        ("finer", "--set grid.R.cells=50 --set grid.R.spacing=log", 1.0),
        ("coarser", "--set grid.R.cells=6", 1.0),
        ("around", phi, 3.0),
        ("layered", &format!("{layer} --set dust.0.density=exp(-5000*z^2)"), 1.0),
    ] {
        start(&desk, &one, out, more);
        ["gas_mass", "dust_mass", "momentum_2"].iter().for_each(|column| assert_carried(&desk, out, column, factor));
    }
    assert_carried(&desk, "around", "particles", 6.0);
    assert!((desk.column("layered", "dust_scale_height")[0] - 0.01).abs() < 1e-3);
    let sphere = desk.text("next.toml").replace("cylindrical", "spherical").replace("\nR = ", "\nr = ");
    desk.write("sphere.toml", &sphere);
    desk.exits(2, "check sphere.toml").mentions(&["cylindrical"]);
    desk.exits(2, "check next.toml --set grid.R.range=[1,3]").mentions(&["span 1 to 2"]);
}

#[test]
fn damping_keeps_to_the_loaded_gas_where_there_is_no_formula() {
    let desk = desk_after_a_run(&[GAS, FORMULAS].concat());
    desk.write("bare.toml", &format!("{GAS}damping_rate = 1e16\n[initial]\nsnapshot = 'first/snapshot_0001.npz'"));
    for device in DEVICES {
        let run = format!("run bare.toml --device {device} --out {device} --set grid.R.boundary=fixed");
        desk.ok(&run);
        desk.ok(&format!("{run} --resume --set time.end=2"));
        let files = ["first/snapshot_0001.npz", &format!("{device}/snapshot_0002.npz")];
        assert!(largest_gap(&desk, files, "gas_density") < 1e-14 && largest_gap(&desk, files, "gas_velocity") < 1e-5);
    }
    std::fs::copy(desk.path("first/snapshot_0000.npz"), desk.path("first/snapshot_0001.npz")).unwrap();
    desk.exits(2, "run bare.toml --device cpu --out cpu --set grid.R.boundary=fixed --resume --set time.end=3")
        .mentions(&["has changed"]);
}

/// In a potential of x²/2, given by its values alone, a particle from rest swings as cos t.
#[test]
fn a_table_serves_in_a_formula_on_each_device() {
    let desk = Desk::new();
    let rows = |top: f64| {
        (0..=200).map(|k| f64::from(k) / 100.0 * top).map(|x| format!("{x},{}\n", x * x / 2.0)).collect::<String>()
    };
    desk.write("well.csv", &format!("x,phi\n{}", rows(1.0)));
    desk.write(
        "well.toml",
        "[tables.well]\nfile = 'well.csv'\n[grid]\nx = { range = [-2, 2], cells = 8, boundary = 'reflecting' }
        [gravity]\npotential = 'well(abs(x))'\n[gas]\nfrozen = true
        [[dust]]\nstopping_time = 'inf'\nparticles = [{ position = [1, 0, 0] }]\n[time]\nend = 1\nstep = 0.01",
    );
    for device in DEVICES {
        assert!(!desk.ok(&format!("run well.toml --device {device} --out {device}")).stderr.contains("warning"));
        let x = desk.array(Path::new(&format!("{device}/snapshot_0001.npz")), "particle_position")[0];
        assert!((x - 1f64.cos()).abs() < 1e-4, "{x}");
    }
    desk.write("well.csv", &rows(0.5));
    desk.ok("check well.toml").mentions(&["the table `well` runs from 0 to 1"]);
    desk.exits(2, "run well.toml --device cpu --out cpu --resume --set time.end=2").mentions(&["has changed"]);
    desk.write("well.csv", "0,1\n0,2\n");
    desk.exits(2, "check well.toml").mentions(&["well.csv", "row 2"]);
}
