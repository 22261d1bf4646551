//! The first state is the one that the config means.

use std::path::Path;

use crate::program::{Desk, assert_near, on_each_device};

fn run(desk: &Desk, options: &str) {
    desk.ok(&format!("run {options} --device cpu --force"));
}

/// The pieces keep the mass to about 1e-3 each. The height of 12,000 particles has a noise of 0.64%.
#[test]
fn a_layer_thinner_than_a_cell_has_its_mass_and_height() {
    let desk = Desk::with_case("thin_layer");
    for (cells, height, placement) in
        [(24, 5e-4, "random"), (25, 5e-4, "random"), (24, 5e-3, "lattice"), (25, 1e-6, "lattice")]
    {
        let layer = format!("--set constants.Hp={height} --set dust.0.placement={placement}");
        run(&desk, &format!("thin_layer.toml --out out --set grid.theta.cells={cells} {layer} --set time.max_steps=0"));
        assert_near(desk.last("out", "dust_mass"), 0.015, 0.015 * 5e-3);
        let slopes: Vec<f64> =
            desk.last_array("out", "particle_position").chunks(3).map(|x| x[1].tan().recip()).collect();
        assert_near(
            (slopes.iter().map(|it| it * it).sum::<f64>() / slopes.len() as f64).sqrt(),
            height,
            0.025 * height,
        );
    }
    let said = desk.ok("check thin_layer.toml --device cpu").stdout;
    let mass = said.lines().find_map(|line| line.strip_prefix("dust mass")).unwrap();
    assert_near(mass.trim().parse().unwrap(), 0.015, 0.015 * 5e-3);
}

#[test]
fn a_thin_layer_has_its_mass_wherever_it_lies_and_however_it_bends() {
    let desk = Desk::with_case("unstable_lattice");
    let layer = |middle: &str, height: f64| {
        let density = format!("exp(-(z-{middle})^2/(2*{height}^2))/(sqrt(2*pi)*{height})");
        format!("unstable_lattice.toml --out out --set time.max_steps=0 --set dust.0.density={density}")
    };
    for (middle, height) in [("0.05*sin(2*pi*x)", 3e-3), ("0.3*sin(2*pi*x)", 1e-3), ("0.3137", 2e-6)] {
        run(&desk, &layer(middle, height));
        assert_near(desk.last("out", "dust_mass"), 1.0, 5e-3);
        let density = desk.last_array("out", "dust_density");
        (0..32).for_each(|i| assert_near(density[i..].iter().step_by(32).sum::<f64>() / 32.0, 1.0, 0.02));
    }
    desk.exits(2, &format!("run {} --device cpu --force", layer("0.3*sin(2*pi*x)", 1e-5))).mentions(&["too fine"]);
}

/// Some 40 pieces span it, and the count of those inside a sphere errs by about 1/400.
#[test]
fn a_sphere_three_cells_wide_has_its_mass() {
    let desk = Desk::new();
    let axes =
        ["x", "y", "z"].map(|name| format!("grid.{name} = {{ range = [-4, 4], cells = 8, boundary = 'periodic' }}\n"));
    let dust =
        "dust = [{ density = 'if((x - 0.2)^2 + y^2 + z^2 < 1.6^2, 1, 0)', stopping_time = 1 }]\ntime.max_steps = 0";
    desk.write("sphere.toml", &(axes.concat() + dust));
    run(&desk, "sphere.toml --out out");
    assert_near(desk.last("out", "dust_mass") / (4.0 / 3.0 * std::f64::consts::PI * 1.6_f64.powi(3)), 1.0, 0.01);
}

#[test]
fn a_velocity_that_is_left_out_is_the_equilibrium() {
    on_each_device("plain_box", "--set time.end=7", |desk| {
        let drift = -2.0 * 0.1 * 0.05 / (1.2 * 1.2 + 0.01);
        desk.column("out", "dust_mean_v1").into_iter().for_each(|speed| assert_near(speed, drift, 1e-7));
    });
    let desk = Desk::with_case("plain_disk");
    run(&desk, "plain_disk.toml --out plain");
    run(&desk, "plain_disk.toml --out named --set dust.0.velocity=drift_equilibrium");
    desk.assert_same("plain", "named", &[".csv"]);
    assert_near(desk.last("plain", "dust_mass") / desk.column("plain", "dust_mass")[0], 0.985, 0.002);

    desk.write("one.csv", "R\n1\n");
    let listed = "--set dust=[{file='one.csv',stopping_time='inf',feedback=false}] --set gas.velocity=[0,'R^-0.5',0]";
    run(&desk, &format!("plain_disk.toml --out listed {listed}"));
    assert_near(desk.last_array("listed", "particle_position")[0], 1.0, 1e-6);
}

#[test]
fn a_lattice_seeds_the_streaming_instability_in_a_box() {
    let desk = Desk::with_case("unstable_lattice");
    run(&desk, "unstable_lattice.toml --out out");
    assert!(desk.last("out", "max_dust_density") > 2.0 * 0.2);
}

/// Even copies lie a cell apart, and would deposit the same in each cell along the new axis.
#[test]
fn a_lattice_seeds_a_new_axis() {
    let desk = Desk::with_case("unstable_lattice");
    run(&desk, "unstable_lattice.toml --out flat --set time.max_steps=0");
    let wide = "--set grid.y={range=[0,1],cells=4,boundary='periodic'} --set initial.snapshot=flat/snapshot_0000.npz";
    run(&desk, &format!("unstable_lattice.toml --out out --set time.max_steps=0 {wide}"));
    let density = desk.last_array("out", "dust_density");
    assert!((1e-7..1e-3).contains(&(density[0] - density[32]).abs()));
    assert_eq!(desk.record("out")["warnings"].to_string(), "[]");
}

/// Four particles a cell give a ring's mass to about one particle in its 256, and their clouds blur it by 5/12 of a cell squared.
#[test]
fn new_dust_follows_the_loaded_gas() {
    let desk = Desk::with_case("gap");
    run(&desk, "gap.toml --out gas --set planet.0.mass=3e-3");
    let dust = "--set dust=[{density='0.01*rho',stopping_time=0.01,feedback=false,particles_per_cell=4}]";
    run(
        &desk,
        &format!("gap.toml --out out --set initial.snapshot=gas/snapshot_0001.npz --set time.max_steps=0 {dust}"),
    );
    let ring = |run: &str, name: &str, i: usize| desk.last_array(run, name)[i..].iter().step_by(32).sum::<f64>();
    let radii = desk.last_array("out", "x1");
    assert!((2..30).any(|i| ring("out", "gas_density", i) * radii[i] < 0.8 * 64e-3), "there is no gap");
    for i in 2..30 {
        let [below, own, above] = [i - 1, i, i + 1].map(|i| ring("out", "gas_density", i));
        assert_near(ring("out", "dust_density", i) / ((5.0 * (below + above) + 14.0 * own) / 24.0), 0.01, 0.05 * 0.01);
    }
}

#[test]
fn regridding_from_a_stretched_radius_keeps_angular_momentum() {
    let desk = Desk::with_case("stretched_ring");
    run(&desk, "stretched_ring.toml --out first --set grid.R.width=1+4*(R-1)^2");
    run(&desk, "stretched_ring.toml --out second --set initial.snapshot=first/snapshot_0000.npz");
    assert_near(desk.column("second", "momentum_2")[0] / desk.column("first", "momentum_2")[0], 1.0, 1e-12);
    assert_ne!(desk.array(Path::new("first/snapshot_0000.npz"), "x1"), desk.last_array("second", "x1"));
}

#[test]
fn check_gives_the_growth_rate_of_all_the_bins() {
    let said = Desk::with_case("many_bins").ok("check many_bins.toml --device cpu").stdout;
    let rate = said.split("growth rate ").nth(1).unwrap().split(' ').next().unwrap();
    assert_near(rate.parse().unwrap(), 0.0027, 1e-4);
}

#[test]
fn a_run_that_could_never_end_is_refused() {
    let desk = Desk::with_case("plain_box");
    for command in ["run", "check"] {
        let refused = |setting: &str| desk.exits(2, &format!("{command} plain_box.toml --device cpu --set {setting}"));
        refused("time.step=1e-300").mentions(&["time.step", "steps"]);
        refused("time.end=1e12").mentions(&["time.end", "time.max_steps"]);
        refused("scheme.slow_sound=1e300").mentions(&["slow_sound", "1000"]);
    }
}
