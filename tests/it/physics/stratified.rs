//! Stretched axes and the energy equation with the rest of the product. `verify` has their known answers.

use std::path::Path;

use graindrift::device::DeviceChoice;
use graindrift::results::Run;

use crate::program::Desk;
use crate::ranks::{job, run_on};

const BOX: &str = include_str!("../configs/warm_box.toml");
const DISK: &str = include_str!("../configs/warm_disk.toml");

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("box.toml", BOX);
    desk.write("disk.toml", DISK);
    desk
}

#[test]
fn shaders_agree_with_the_twin() {
    let desk = desk();
    desk.ok("validate box.toml --device gpu");
    desk.ok("validate box.toml --device gpu --precision f64");
    desk.ok("validate disk.toml --device gpu --set scheme.preset=accurate");
}

/// naga refuses arithmetic on constants of f64, so each branch of the shaders must be compiled once in it.
#[test]
fn laws_and_flights_agree_in_f64() {
    for (name, options) in
        [("viscous_heating", ""), ("pebbles", "--set dust=[{density=1,stopping_time=1,particles_per_cell=0.1}]")]
    {
        Desk::with_case(name).ok(&format!("validate {name}.toml --device gpu --precision f64 --steps 5 {options}"));
    }
}

#[test]
fn ranks_and_restarts_change_no_byte() {
    for (text, choice, size) in [(BOX, DeviceChoice::Cpu, 4), (DISK, DeviceChoice::Cpu, 3), (BOX, DeviceChoice::Gpu, 2)]
    {
        let desk = Desk::new();
        run_on(1, &choice, |_| job(&desk, text, "unbroken", &[])).unwrap();
        run_on(size, &choice, |_| job(&desk, text, "moved", &["time.max_steps=12"])).unwrap();
        assert!(desk.record("moved")["time"].as_f64() < desk.record("unbroken")["time"].as_f64());
        run_on(1, &choice, |_| job(&desk, text, "moved", &[])).unwrap();
        desk.assert_same_results("unbroken", "moved");
    }
}

#[test]
fn a_start_from_a_snapshot_keeps_its_heat_on_other_cells() {
    let desk = desk();
    desk.ok("run box.toml --device cpu --out first");
    let start =
        "run box.toml --device cpu --force --set time.max_steps=1 --set initial.snapshot=first/snapshot_0002.npz";
    desk.ok(&format!("{start} --out same"));
    let pressure = |file: &str| desk.array(Path::new(file), "gas_pressure");
    let (saved, loaded) = (pressure("first/snapshot_0002.npz"), pressure("same/snapshot_0000.npz"));
    assert!(saved.iter().zip(&loaded).all(|(saved, loaded)| (saved / loaded - 1.0).abs() < 1e-12));

    desk.ok(&format!("{start} --out even --set grid.z.width=1 --set grid.z.cells=24"));
    for name in ["gas_mass", "gas_thermal_energy"] {
        let ratio = desk.column("even", name)[0] / desk.last("first", name);
        assert!((ratio - 1.0).abs() < 1e-12, "{name}: {ratio}");
    }
}

#[test]
fn what_cannot_take_them_is_refused_by_name() {
    let desk = desk();
    for (setting, cause) in [
        ("scheme.preset=paper_rk2", "`paper` coupling"),
        ("scheme.slow_sound=2", "`slow_sound`"),
        ("gas.gamma=1", "above 1"),
        ("grid.z.width=z", "width"),
        ("grid.z.width=1+x", "width"),
        ("grid.y.width=2+y", "width"),
        ("self_gravity.G=1", "needs even cells along x"),
    ] {
        desk.exits(2, &format!("check box.toml --device cpu --set {setting}")).mentions(&[cause]);
    }
    desk.exits(2, "check sheet.toml --set gas.gamma=1.4 --set scheme.integrator=ctu")
        .mentions(&["`ctu`", "`gas.gamma`"]);
    desk.exits(2, "check disk.toml --device cpu --set grid.r.spacing=log").mentions(&["width"]);
    desk.exits(2, "check sheet.toml --device cpu --set gas.cooling_time=1").mentions(&["without `gamma`"]);
    desk.ok("check box.toml --device cpu --set grid.z.width=0.1+abs(z)").mentions(&["16 cells from", "neighbour"]);
}

#[test]
fn pictures_and_exports_follow_the_cells() {
    let desk = desk();
    desk.ok("run disk.toml --device cpu --out out");
    desk.ok("plot out");
    assert!(desk.path("out/plots/gas_sound_speed.png").exists());
    desk.ok("export out --format pluto --out pluto");
    assert!(desk.text("pluto/dbl.out").contains(" prs"));
    let grid = desk.text("pluto/grid.out");
    let cells = grid.lines().filter(|line| !line.starts_with('#') && line.split_whitespace().count() == 3);
    let written = cells.map(|line| line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap());
    let edges = desk.array(Path::new("out/snapshot_0000.npz"), "x1_edges");
    assert!(edges[16] - edges[15] > 2.0 * (edges[1] - edges[0]));
    assert!(written.zip(&edges[..16]).all(|(written, edge)| (written - edge).abs() < 1e-11));
    assert_eq!(Run::open(&desk.path("out")).unwrap().grid.axes[0].edges(), edges);
}
