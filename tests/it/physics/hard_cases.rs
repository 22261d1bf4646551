//! Ordinary problems that strain one part of the method each, against what theory says of them.

use std::path::Path;

use crate::program::{DEVICES, Desk, assert_near, on_each_device};

fn growth(desk: &Desk, column: &str) -> f64 {
    desk.last("out", column) / desk.column("out", column)[0]
}

/// Rows of step, time, id, position and velocity.
fn tracks(desk: &Desk) -> Vec<Vec<f64>> {
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    desk.text("out/tracks.csv").lines().skip(1).map(row).collect()
}

#[test]
fn a_faint_bump_changes_nothing() {
    on_each_device("faint_bump", "--set time.end=30", |desk| {
        assert_near(growth(desk, "gas_mass"), 1.0, 1e-6);
        assert_near(desk.last("out", "maxvz"), 0.0, 1e-6);
    });
}

#[test]
fn tall_atmospheres_stay_at_rest() {
    on_each_device("tall_box", "", |desk| assert_near(desk.last("out", "gas_dispersion_v3"), 0.0, 1e-7));
    // The viscous flow is of the order of nu / R times a few.
    on_each_device("tall_disk", "", |desk| assert_near(desk.last("out", "gas_dispersion_v2"), 0.0, 1e-4));
    // The gas of the floor, 1.4e-6 of all, falls at a few sound speeds.
    on_each_device("floored_box", "", |desk| assert_near(desk.last("out", "gas_dispersion_v3"), 0.0, 5e-3));
}

#[test]
fn rigid_rotation_has_no_stress_at_the_axis() {
    on_each_device("viscous_axis", "", |desk| {
        let array = |name| desk.array(Path::new("out/snapshot_0001.npz"), name);
        array("gas_velocity")[16..]
            .iter()
            .zip(array("x1"))
            .for_each(|(speed, radius)| assert_near(speed / radius, 0.5, 1e-5));
    });
}

/// Between two isothermal shocks at rest in a collision at Mach M, the density is (M/2 + sqrt(1 + M²/4))².
#[test]
fn every_scheme_survives_a_collision_at_mach_30() {
    let desk = Desk::new();
    let grid = "[grid]\nx = { range = [-1, 1], cells = 128, boundary = 'fixed' }";
    desk.write("hit.toml", &format!("{grid}\n[gas]\nvelocity = ['-30*sign(x)', 0, 0]\n[time]\nend = 6"));
    for device in DEVICES {
        for scheme in ["preset=accurate", "preset=paper_ctu", "integrator=ctu", "reconstruction=ppm"] {
            desk.ok(&format!("run hit.toml --out out --force --device {device} --set scheme.{scheme}"));
            let density = desk.array(Path::new("out/snapshot_0001.npz"), "gas_density");
            assert_near(density[56..72].iter().sum::<f64>() / 16.0, 902.0, 0.05 * 902.0);
            assert_near(desk.last("out", "gas_mass"), 2.0 + 60.0 * 6.0, 0.01);
        }
    }
}

#[test]
fn the_default_survives_a_dusty_jupiter() {
    on_each_device("dusty_jupiter", "--set time.end=9", |desk| {
        assert_near(growth(desk, "gas_mass"), 1.0, 1e-5);
    });
}

#[test]
fn disks_in_cgs_keep_their_drag_and_their_planet() {
    // With sixteen times the cells it is -919.
    on_each_device("cgs_drag", "", |desk| assert_near(desk.last("out", "dust_mean_v1"), -915.0, 1.0));
    on_each_device("cgs_planet", "--set output.tracks=all", |desk| {
        assert_near(tracks(desk).last().unwrap()[3] / 1.496e13, 4.749, 2e-3);
    });
}

#[test]
fn a_formula_that_fits_f32_in_no_units_is_refused() {
    let desk = Desk::with_case("cgs_drag");
    let line = "check cgs_drag.toml --set dust.0.stopping_time=1e8*exp(100*R/AU)/exp(100*R/AU+1)";
    desk.exits(2, &format!("{line} --device gpu")).mentions(&["dust.0.stopping_time", "f32"]);
    desk.ok(&format!("{line} --device cpu"));
}

#[test]
fn an_orbit_past_the_pole_stays_circular() {
    on_each_device("polar_orbit", "--set output.tracks=all", |desk| {
        tracks(desk).iter().for_each(|row| assert_near(row[3], 1.0, 1e-4));
    });
}

/// On a coarser grid than the case's, whose longer steps make it harder.
#[test]
fn the_jacobi_constant_holds_through_an_encounter() {
    let (mass, hill) = (3e-5, 1e-5_f64.cbrt());
    let omega = f64::sqrt(1.0 + mass);
    let jacobi = |row: &[f64]| {
        let squared = row[3] * row[3] + 1.0 - 2.0 * row[3] * (row[4] - omega * row[1]).cos() + 0.01 * hill * hill;
        (row[6] * row[6] + row[7] * row[7]) / 2.0 - 1.0 / row[3] - mass / squared.sqrt() - omega * row[3] * row[7]
    };
    on_each_device("encounter", "--set output.tracks=all --set grid.phi.cells=96", |desk| {
        let rows = tracks(desk);
        rows.iter().for_each(|row| assert_near(jacobi(row), jacobi(&rows[row[2] as usize]), 0.01 * hill * hill));
    });
}

/// The Lindblad torque here is about -2 (q/h)².
#[test]
fn a_planet_wraps_in_a_wedge() {
    on_each_device("planet_wedge", "", |desk| {
        desk.column("out", "planet_0_torque_gas")[8..].iter().for_each(|torque| assert_near(torque / 4e-8, -2.0, 1.5));
    });
}

/// The disk holds 0.01219 in a steady state, at any diffusivity, as the flux is proportional to it.
#[test]
fn inflow_keeps_a_drifting_disk_full() {
    on_each_device("steady_drift", "--set time.end=2000", |desk| {
        assert_near(desk.last("out", "dust_mass_injected") / 2000.0, 4.95e-6, 0.03 * 4.95e-6);
        assert_near(growth(desk, "dust_mass"), 1.0, 0.03);
    });
    on_each_device("steady_drift", "--set time.end=2000 --set dust.0.diffusivity=1e-3*h^2*sqrt(R)", |desk| {
        assert_near(growth(desk, "dust_mass"), 1.0, 0.03);
    });
}

/// To the mass of one cell.
#[test]
fn the_step_heeds_the_gas_that_an_end_holds() {
    for options in ["", "--set gas.gamma=1.4"] {
        on_each_device("fast_inlet", options, |desk| assert_near(growth(desk, "gas_mass"), 1.4, 1.0 / 64.0));
    }
    let check = "check fast_inlet.toml --device cpu --set time.step=0.05";
    Desk::with_case("fast_inlet").ok(check).mentions(&["Courant number is 3.413"]);
}

/// The drift is 2 eta vK St / (1 + St²), with eta = 0.03², to first order in eta.
#[test]
fn grains_drift_at_their_own_speed_whatever_the_cells() {
    let grids = ["", "--set grid.R={range=[0.4,2.5],cells=64,boundary='fixed',spacing='log'}"];
    for options in grids {
        on_each_device("stretched_drift", options, |desk| {
            let last = desk.files("out", "snapshot").pop().unwrap();
            let [x, v] = ["particle_position", "particle_velocity"].map(|name| desk.array(&last, name));
            assert!(x.len() > 900);
            for (x, v) in x.iter().zip(&v).step_by(3) {
                assert_near(-v * x.sqrt() / (2.0 * 0.0009 * 0.1 / 1.01), 1.0, 0.01);
            }
        });
    }
}

#[test]
fn inflow_goes_on_across_a_checkpoint() {
    let desk = Desk::with_case("steady_drift");
    let run = "run steady_drift.toml --device cpu --set dust.0.diffusivity=1e-5 --set time.end=100";
    desk.ok(&format!("{run} --out whole"));
    desk.ok(&format!("{run} --out halves --set time.max_steps=201"));
    desk.ok(&format!("{run} --out halves --resume"));
    let positions = |run: &str| desk.array(desk.files(run, "snapshot").last().unwrap(), "particle_position");
    assert_eq!(positions("whole"), positions("halves"));
}

/// Gas streams up and out at the top. An `outflow` bottom would refill the column; an `open` one lets none in.
#[test]
fn open_ends_let_no_gas_in_and_keep_mass_makes_up_for_it() {
    let desk = Desk::new();
    let grid = "[grid]\nz = { range = [0, 1], cells = 32, boundary = 'open' }";
    desk.write("wind.toml", &format!("{grid}\n[gas]\nvelocity = [0, 0, 2]\n[time]\nend = 0.2"));
    for device in DEVICES {
        let run = |more: &str| desk.ok(&format!("run wind.toml --out out --force --device {device} --set {more}"));
        run("gas.keep_mass=false");
        assert_near(desk.last("out", "gas_mass"), 1.0 - 2.0 * 0.2, 1e-4);
        run("gas.keep_mass=true");
        assert_near(desk.last("out", "gas_mass"), 1.0, 1e-6);
        run("gas.density_floor=0.5");
        assert!(
            desk.array(Path::new("out/snapshot_0001.npz"), "gas_density").iter().all(|&density| density > 0.5 - 1e-6)
        );
        assert_near(desk.last("out", "gas_mass") - desk.last("out", "gas_mass_added"), 0.6, 1e-4);
    }
}

#[test]
fn diffusing_dust_does_not_depend_on_blocks() {
    on_each_device("diffusing_blocks", "--set grid.blocks=[1,1,1]", |desk| {
        let device = desk.record("out")["backend"].as_str().unwrap().to_owned();
        desk.ok(&format!("run diffusing_blocks.toml --out cut --device {device} --set grid.blocks=[1,2,1]"));
        desk.assert_same("out", "cut", &[".npz"]);
    });
}

#[test]
fn validate_passes_dust_that_has_come_to_rest() {
    Desk::with_case("relaxed_dust").ok("validate relaxed_dust.toml --steps 30 --device gpu");
}

#[test]
fn the_shaders_agree_with_the_twin_on_flights_inflow_and_open_ends() {
    let open = "--set grid.z.boundary=open --set gas.keep_mass=true --set gas.density_floor=0.98*exp(-z^2/2) --set gas.velocity=[0,0,0.1]";
    for (name, more) in [("polar_orbit", "--steps 100"), ("steady_drift", "--steps 100"), ("tall_box", open)] {
        Desk::with_case(name).ok(&format!("validate {name}.toml --device gpu {more}"));
    }
    // This floor is 1e5 times the background at the ends, where f32 differs by 2e-4.
    Desk::with_case("tall_box")
        .ok(&format!("validate tall_box.toml --device gpu {open} --set gas.density_floor=1e-3 --precision f64"));
}

/// The slip decays by exp(-1001 dt), which is 1e-20 in a step.
#[test]
fn a_slip_in_heavy_dust_does_not_ring() {
    on_each_device("heavy_slip", "", |desk| {
        let speeds = desk.column("out", "dust_mean_v2").into_iter().zip(desk.column("out", "gas_mean_v2"));
        let slips: Vec<f64> = speeds.map(|(dust, gas)| (dust - gas) / 0.01).collect();
        assert!(slips.len() > 20 && slips[1..].iter().all(|slip| slip.abs() < 1e-3), "{slips:?}");
    });
}

#[test]
fn a_few_heavy_particles_calm_the_gas() {
    on_each_device("heavy_particles", "", |desk| assert_near(growth(desk, "gas_dispersion_v1"), 0.0, 1.0));
}
