//! Runs with no particles, with all leaving, and with all in one cell.

use crate::program::{DEVICES, Desk};

const TUBE: &str = r#"
[grid]
x = { range = [0, 1], cells = 16, boundary = "outflow" }
[gas]
velocity = [0.5, 0, 0]
[time]
end = 3
"#;

#[test]
fn gas_alone_runs_and_resumes() {
    let desk = Desk::new();
    desk.write("gas.toml", TUBE);
    for device in DEVICES {
        desk.ok(&format!("run gas.toml --device {device} --out {device} --set time.end=1"));
        desk.ok(&format!("run gas.toml --device {device} --out {device} --resume"));
        assert_eq!(["time", "particles", "dust_mass"].map(|name| desk.last(device, name)), [3.0, 0.0, 0.0]);
        assert!((desk.last(device, "momentum_1") - 0.5).abs() < 1e-6);
        assert!(desk.array(&desk.files(device, "snapshot")[2], "particle_position").is_empty());
    }
}

#[test]
fn dust_that_all_leaves_is_all_counted() {
    let desk = Desk::new();
    desk.write(
        "leaving.toml",
        &format!("{TUBE}[[dust]]\ndensity = 0.25\nstopping_time = 0.1\nvelocity = [0.5, 0, 0]\n"),
    );
    for device in DEVICES {
        desk.ok(&format!("run leaving.toml --device {device} --out {device}"));
        desk.ok(&format!("run leaving.toml --device {device} --out {device} --resume --set time.end=4"));
        let last = |name| desk.last(device, name);
        assert_eq!(["particles", "particles_lost", "dust_mass", "max_dust_density"].map(last), [0.0, 16.0, 0.0, 0.0]);
        assert!((last("dust_mass_lost") - 0.25).abs() < 1e-6);
        assert!(desk.array(&desk.files(device, "snapshot")[2], "particle_id").is_empty());
    }
}

#[test]
fn dust_that_is_all_in_one_cell_keeps_its_mass_and_momentum() {
    let desk = Desk::new();
    let rows = (0..5000).map(|k| format!("{},0,0,0,0,0,2e-4\n", 0.52 + 4e-6 * f64::from(k)));
    desk.write("clump.csv", &format!("x1,x2,x3,v1,v2,v3,mass\n{}", rows.collect::<String>()));
    desk.write(
        "clump.toml",
        &(TUBE.replace("outflow", "periodic") + "[[dust]]\nfile = \"clump.csv\"\nstopping_time = 0.1\n"),
    );
    for device in DEVICES {
        desk.ok(&format!("run clump.toml --device {device} --out {device}"));
        assert!(desk.column(device, "max_dust_density")[0] > 10.0);
        let last = |name| desk.last(device, name);
        assert_eq!(last("particles"), 5000.0);
        assert!((last("dust_mass") - 1.0).abs() < 1e-6 && (last("momentum_1") - 0.5).abs() < 1e-5);
        // Equal masses of gas and dust come to share the gas's momentum.
        assert!((last("dust_mean_v1") - 0.25).abs() < 0.05, "{}", last("dust_mean_v1"));
    }
}

#[test]
fn a_lattice_in_a_disk_is_seeded_unless_the_jitter_is_off() {
    let desk = Desk::new();
    desk.write("global.toml", include_str!("../../../configs/global_disk.toml"));
    let run = "run global.toml --device cpu --set grid.R.cells=96 --set grid.z.cells=8 --set time.max_steps=40";
    // Dust that enters is not on the lattice.
    let run = format!("{run} --set dust.0.inflow=false");
    desk.ok(&format!("{run} --out seeded"));
    desk.ok(&format!("{run} --out exact --set dust.0.jitter=0"));
    let (seeded, exact) = (desk.last("seeded", "gas_dispersion_v3"), desk.last("exact", "gas_dispersion_v3"));
    assert!(seeded > 1e-9 && exact < 1e-4 * seeded, "{seeded} {exact}");
}
