//! Planets and sinks with the rest: resumes, ranks, snapshots, their fates, and the commands that read them.

use std::f64::consts::PI;
use std::path::Path;

use graindrift::device::DeviceChoice;
use graindrift::internal::CsvTable;

use crate::program::{Desk, assert_near};
use crate::ranks::{job, run_on};
use crate::twin::{BOX_PLANET, FREE_PLANETS, SINKS};

const PLANET_DISK: &str = include_str!("../configs/features/planet_disk.toml");

/// Runs a config on the twin, into a folder of its name.
fn ran(desk: &Desk, name: &str, text: &str, options: &str) -> crate::program::Said {
    desk.write(&format!("{name}.toml"), text);
    desk.ok(format!("run {name}.toml --out {name} --device cpu {options}").trim())
}

#[test]
fn bodies_keep_their_bits_through_resumes_on_other_blocks_and_ranks() {
    let cases = [
        (FREE_PLANETS, DeviceChoice::Cpu, "grid.blocks=[3,1,1]"),
        (BOX_PLANET, DeviceChoice::Cpu, "grid.blocks=[3,1,1]"),
        (SINKS, DeviceChoice::Cpu, "grid.blocks=[3,1,2]"),
        (SINKS, DeviceChoice::Gpu, "grid.blocks=[2,1,1]"),
    ];
    for (text, choice, blocks) in cases {
        let desk = Desk::new();
        run_on(1, &choice, |_| job(&desk, text, "unbroken", &["grid.blocks=[1,1,1]"])).unwrap();
        for (ranks, steps) in [(2, "time.max_steps=13"), (1, "time.max_steps=9999")] {
            run_on(ranks, &choice, |_| job(&desk, text, "moved", &[blocks, steps])).unwrap();
        }
        desk.assert_same_results("unbroken", "moved");
    }
}

/// Uniform gas would pull it with about G Sigma = 1. A wave along y has no mean, and a sheet of it pulls with
/// 2 pi G A exp(-k s), less a few per cent for the gas beyond the box.
#[test]
fn a_planet_in_a_box_with_ends_feels_a_wave_and_not_the_mean() {
    let desk = Desk::new();
    let text = "[grid]\nx = { range = [-2, 2], cells = 48, boundary = 'reflecting' }
        y = { range = [0, 4], cells = 96, boundary = 'periodic' }\n[gravity]\nG = 1
        [gas]\nfrozen = true\ndensity = '1 + 0.1*sin(2*pi*y)'\n[time]\nend = 0.01
        [[planet]]\nmass = 1e-6\nsoftening = 0.1\nposition = [0.8, 2, 0]\nfeels = ['gas']";
    desk.write("ends.toml", text);
    // The wave's pull, summed over the one box around the planet.
    let pull = |(i, j): (u32, u32)| {
        let (x, y) = ((f64::from(i) + 0.5) / 100.0 - 2.8, (f64::from(j) + 0.5) / 100.0 - 2.0);
        0.1 * (2.0 * PI * y).sin() * y / (x * x + y * y + 0.01).powf(1.5) / 1e4
    };
    let exact: f64 = (0..400).flat_map(|i| (0..400).map(move |j| (i, j))).map(pull).sum();
    for device in crate::program::DEVICES {
        desk.ok(&format!("run ends.toml --out out --force --device {device}"));
        let [across, along] = ["vx", "vy"].map(|name| desk.last("out", &format!("planet_0_{name}")) / 0.01);
        assert!(across.abs() < 1e-3, "{device}: {across}");
        assert!((along / exact - 1.0).abs() < 0.01, "{device}: {along}");
    }
}

#[test]
fn rows_do_not_move_a_body() {
    for text in [FREE_PLANETS, SINKS] {
        let desk = Desk::new();
        ran(&desk, "few", text, "");
        ran(&desk, "many", text, "--set output.diagnostics_every=1e-9");
        desk.assert_same("few", "many", &[".npz"]);
    }
}

#[test]
fn bodies_go_on_from_a_snapshot() {
    let desk = Desk::new();
    for (name, text, arrays) in [
        ("disk", FREE_PLANETS, &["planet_position", "planet_velocity", "planet_gained"][..]),
        ("box", BOX_PLANET, &["planet_position", "planet_velocity"]),
        ("layer", SINKS, &["sink_id", "sink_mass", "sink_position", "sink_velocity", "sink_spin", "sink_birth_mass"]),
    ] {
        ran(&desk, name, text, "");
        let start = format!("{name}/snapshot_0001.npz");
        ran(&desk, &format!("{name}_on"), text, &format!("--set initial.snapshot={start} --set time.max_steps=1"));
        for array in arrays {
            let [then, now] =
                [start.clone(), format!("{name}_on/snapshot_0000.npz")].map(|file| desk.array(Path::new(&file), array));
            assert!(then.len() == now.len() && then.iter().any(|&value| value != 0.0), "{array}");
            then.into_iter().zip(now).for_each(|(then, now)| assert_near(now, then, 1e-12));
        }
    }
    let moved = "--set initial.snapshot=disk/snapshot_0001.npz --set planet.0.radius=1.1 --set time.max_steps=1";
    ran(&desk, "moved", FREE_PLANETS, moved).mentions(&["planet 0 starts where its keys put it"]);
    let held = "--set initial.snapshot=disk/snapshot_0001.npz --set planet.0.release=9 --set time.max_steps=1";
    ran(&desk, "held", FREE_PLANETS, held).mentions(&["planet 0 is held again"]);
    let (without, _) = SINKS.split_once("[sinks]").unwrap();
    let options = "--set initial.snapshot=layer/snapshot_0001.npz --set time.max_steps=1";
    ran(&desk, "bare", without, options).mentions(&["sinks are left out"]);
}

#[test]
fn a_followed_planet_on_a_circle_has_the_wake_and_the_torque_of_a_fixed_one() {
    let (desk, options) = (Desk::new(), "--set time.end=6 --set output.diagnostics_every=3 --set time.step=0.05");
    ran(&desk, "fixed", PLANET_DISK, options);
    let following =
        format!("{PLANET_DISK}[[output.diagnostic]]\nname = 'r'\nformula = 'planet_0_R'\nreduction = 'max'");
    ran(&desk, "followed", &following, options);
    assert_near(desk.last("followed", "r"), 1.0, 1e-10);
    let [fixed, followed] = ["fixed", "followed"].map(|run| desk.last_array(run, "gas_density"));
    fixed.into_iter().zip(followed).for_each(|(fixed, followed)| assert_near(followed, fixed, 1e-9));
    // One is sampled every quarter of a radian, and the other in every cycle.
    let torque = desk.last("fixed", "planet_0_torque_dust");
    assert_near(desk.last("followed", "planet_0_torque_dust"), torque, 0.1 * torque.abs());
}

#[test]
fn a_cut_leaves_out_the_torque_of_the_hill_sphere() {
    let desk = Desk::new();
    // Two particles lead the planet, at a quarter of its Hill radius of 0.1 and at three times that radius.
    let pair = "dust=[{stopping_time=1,particles=[{position=[1,0.025,0],mass=1},{position=[1,0.3,0],mass=1}]}]";
    let options = format!(
        "--set {pair} --set planet.0={{mass=3e-3,radius=1,softening=0.15,torque_cut=0.8}} --set time.max_steps=0"
    );
    ran(&desk, "cut", PLANET_DISK, &options);
    let far = 3e-3 * 0.3_f64.sin() * ((2.0 * 0.15_f64.sin()).powi(2) + 0.15 * 0.15).powf(-1.5);
    // A thousandth of the near one's torque is left, as the cut is smooth.
    assert_near(desk.last("cut", "planet_0_torque_dust"), far, 2e-3 * far);
}

#[test]
fn a_planet_that_leaves_the_grid_and_hits_the_star_is_reported_and_adds_to_its_pull() {
    let desk = Desk::new();
    let text = "[grid]\ngeometry = 'cylindrical'\nR = { range = [0.9, 3], cells = 8, boundary = 'reflecting' }\n\
                phi = { range = [0, '2*pi'], cells = 8, boundary = 'periodic' }\n\
                [gravity]\nacceleration = ['-(1 + if(R < 1.5, t, 0))/R^2', 0, 0]\n[gas]\nfrozen = true\n\
                [[planet]]\nmass = 0.01\nradius = 1\nsoftening = 0.1\nfeels = ['planets']\n[time]\nend = 5";
    ran(&desk, "fall", text, "").mentions(&["planet 0 left the grid", "counts as having hit it"]);
    assert_eq!([desk.last("fall", "planet_0_x"), desk.last("fall", "planet_0_mass")], [0.0, 0.01]);
    assert_eq!(desk.record("fall")["warnings"].as_array().unwrap().len(), 2);
    ran(&desk, "held", text, "--set planet.0.release=9");
    assert_near(desk.last("held", "planet_0_x"), (5.0 * 1.01_f64.sqrt()).cos(), 1e-10);
}

/// Frozen gas in a sheared sheet.
const SHEET: &str = "[grid]\nx = { range = [-1, 1], cells = 16, boundary = 'periodic' }\n\
                     y = { range = [-1, 1], cells = 16, boundary = 'periodic' }\n[shearing_box]\neta_vk = 0\n\
                     [time]\nend = 2\n[gas]\nfrozen = true\n";

#[test]
fn a_pair_of_planets_orbits_across_the_sheared_ends_as_in_the_middle() {
    let desk = Desk::new();
    let pair = |x: f64, apart: f64| {
        let planet = |x, speed| {
            format!("{{mass=0.1,softening=0.1,position=[{x},0,0],velocity=[0,{speed},0],feels=['planets']}}")
        };
        format!("--set planet=[{},{}]", planet(x - apart, -7.0 * apart), planet(x + apart, 7.0 * apart))
    };
    let slip = |name: &str, x: f64| {
        ran(&desk, name, SHEET, &pair(x, 0.05));
        desk.last(name, "planet_1_vx") - desk.last(name, "planet_0_vx")
    };
    assert_near(slip("ends", 0.98), slip("middle", 0.0), 1e-7);
    desk.exits(3, &format!("run ends.toml --out one --device cpu {}", pair(0.0, 0.0).replace("0.1,p", "1e-3,p")))
        .mentions(&["too closely"]);
}

#[test]
fn gas_accretes_in_f32_by_less_than_its_last_digit_a_step() {
    let desk = Desk::new();
    let planet =
        "[[planet]]\nmass = 0\nsoftening = 0.1\nposition = [0, 0, 0]\naccretion_radius = 9\ngas_accretion_time = 2e6";
    desk.write("slow.toml", &format!("[grid]\nx = {{ range = [0, 1], cells = 4, boundary = 'periodic' }}\n\
                     y = {{ range = [0, 1], cells = 4, boundary = 'periodic' }}\n[gravity]\nG = 1e-20\n[time]\nend = 4\nstep = 0.01\n\
                     [gas]\ndensity = '1 + 0.5*sign(x - 0.5)'\nsound_speed = 1e-4\n{planet}"));
    desk.ok("run slow.toml --out slow --device gpu --no-self-check");
    // In all, a cell loses 17 or 50 digits, and one of them is in doubt.
    assert_near(desk.last("slow", "planet_0_gas_accreted"), 2e-6, 1e-7);
}

#[test]
fn sinks_account_for_all_dust_through_births_mergers_and_losses() {
    let desk = Desk::new();
    let thrown = "--set sinks.initial.2={mass=0.01,position=[0.3,-0.5,0.4],velocity=[0,0,1]}";
    ran(&desk, "run", SINKS, thrown).mentions(&["a sink left the grid"]);
    let masses = ["dust_mass", "dust_mass_lost", "sink_mass", "sink_mass_lost"].map(|name| desk.column("run", name));
    let total = |row: usize| masses.iter().map(|column| column[row]).sum::<f64>();
    (1..masses[0].len()).for_each(|row| assert_near(total(row), total(0), 1e-12));
    assert_eq!(
        ["particles", "particles_lost", "particles_in_sinks"].map(|name| desk.last("run", name)).iter().sum::<f64>(),
        3200.0
    );
    let text = desk.text("run/sink_events.csv");
    let mut events: Vec<String> =
        text.lines().map(|line| line.split(',').skip(2).take(3).collect::<Vec<_>>().join(" ")).collect();
    events[1..].sort();
    assert_eq!(events, ["event id other", "birth 3 -1", "loss 2 -1", "merger 0 1"]);
}

#[test]
fn the_catalogue_of_sinks_has_their_births_and_binaries() {
    let desk = Desk::new();
    // The second moves along z about the first, at the speed of a circle; so their orbit stands upright.
    let pair = "{mass=0.3,position=[0.99,0,0]},{mass=0.1,position=[-0.99,0,0],velocity=[0,0.01,1.4142135623731]}";
    let options = format!(
        "--set sinks.initial=[{pair},{{mass=0.2,position=[0,0.8,0]}}] --set sinks.density=1e9 --set time.max_steps=0"
    );
    ran(&desk, "run", SINKS, &options);
    desk.ok("clumps run").mentions(&["sinks", "slope at birth", "binaries"]);
    let table = CsvTable::open(&desk.path("run/clumps_0000.csv")).unwrap();
    let column = |name: &str| table.column(name).unwrap();
    assert_eq!(
        [column("id"), column("partner"), column("birth_mass")],
        [[0.0, 2.0, 1.0], [1.0, -1.0, 0.0], [0.3, 0.2, 0.1]]
    );
    assert_near(column("semi_major_axis")[0], 0.02, 1e-9);
    assert_near(column("inclination")[2], PI / 2.0, 1e-9);
}

#[test]
fn pictures_turn_with_a_planet() {
    let desk = Desk::new();
    // The same lump lies at each planet.
    for (name, phase) in [("ahead", "pi/2"), ("plain", "0")] {
        let lump =
            format!("--set gas.density=1+(cos(phi-{phase})>0.9) --set planet.0.phase={phase} --set time.max_steps=0");
        desk.write("disk.toml", PLANET_DISK);
        desk.ok(&format!("run disk.toml --out {name} --device cpu {lump}"));
    }
    let picture = |options: &str| {
        desk.ok(&format!("plot {options} --field rho --out pictures"));
        std::fs::read(desk.path("pictures/field.png")).unwrap()
    };
    assert!(picture("ahead --corotate") == picture("plain") && picture("ahead") != picture("plain"));
    desk.exits(2, "plot ahead --corotate=1").mentions(&["has no planet 1"]);
}

#[test]
fn doubtful_planets_are_warned_of() {
    let desk = Desk::new();
    desk.write("case.toml", FREE_PLANETS);
    for (setting, doubt) in [
        ("planet.0.radius=5.2", "outside the grid"),
        ("planet.0.torque_cut=50", "such as 0.8"),
        ("grid.phi.cells=4", "scale height is"),
    ] {
        desk.ok(&format!("check case.toml --device cpu --set {setting}")).mentions(&[doubt]);
    }
}

#[test]
fn what_bodies_cannot_do_is_refused_by_its_cause() {
    let desk = Desk::new();
    for (text, setting, cause) in [
        (FREE_PLANETS, "gravity={central_mass=1}", "needs the constant G"),
        (FREE_PLANETS, "planet.0.eccentricity=1", "not bound"),
        (FREE_PLANETS, "planet.0.inclination=30", "radians"),
        (FREE_PLANETS, "scheme.preset=paper_rk2", "fixed circles"),
        (FREE_PLANETS, "output.diagnostic.0.formula=planet_2_x", "count from 0"),
        (PLANET_DISK, "planet.0.inclination=0.1", "without a vertical axis"),
        (PLANET_DISK, "planet.0.gas_accretion_time=1", "without `accretion_radius`"),
        (BOX_PLANET, "planet.0.eccentricity=0.1", "beside `position`"),
        (SINKS, "self_gravity.sources=gas", "the dust's self-gravity"),
        (SINKS, "self_gravity.start=0.5", "until self-gravity starts"),
        (SINKS, "gravity.G=1", "differs from `self_gravity.G`"),
        (SINKS, "grid.z.width=1+z^2", "even cells along z"),
        (SINKS, "grid.x.cells=6", "widest cells long"),
        (SINKS, "sinks.accretion_radius=0.6", "up to 4 cells"),
        (SINKS, "sinks.initial.0.position=[2,0,0]", "outside the grid"),
        (SINKS, "planet.0={mass=1,softening=1,position=[0,0,0]}", "would not feel them"),
    ] {
        desk.write("case.toml", text);
        desk.exits(2, &format!("check case.toml --device cpu --set {setting}")).mentions(&[cause]);
    }
}
