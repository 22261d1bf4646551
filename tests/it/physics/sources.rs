//! Damping, viscosity, the frame's forces and gravity, each against a known answer.

use std::f64::consts::TAU;

use crate::program::{DEVICES, Desk, assert_near, on_each_device};

/// A tight mixture of ratio 3 starts at 0.3, and slows at a quarter of the rate. The gas takes up its share over the first step,
/// so half of that step goes undamped.
#[test]
fn damping_acts_on_the_gas_alone() {
    for options in ["", "--set gas.gamma=1.4"] {
        on_each_device("damped_mixture", options, |desk| {
            let time = 2.0 - desk.column("out", "dt")[0] / 2.0;
            assert_near(desk.last("out", "dust_mean_v2"), 0.3 * (-time / 4.0).exp(), 2e-4)
        });
    }
}

/// A steady push is met exactly. For cos(t), the speed is (20 cos t + sin t)/401, and the work goes into the damping.
#[test]
fn damping_is_of_second_order() {
    on_each_device("damped_push", "", |desk| assert_near(20.0 * desk.last("out", "gas_mean_v2"), 1.0, 1e-6));
    let desk = Desk::with_case("damped_push");
    for scheme in [
        "scheme.integrator=rk3",
        "scheme.integrator=rk2",
        "scheme.preset=second_order --set scheme.integrator=ctu",
        "gas.gamma=1.4",
    ] {
        let error = |step: f64| {
            let push = format!("--set gas.acceleration.1=cos(t) --set time.step={step} --set {scheme}");
            desk.ok(&format!("run damped_push.toml --device cpu --out out --force {push}"));
            (desk.last("out", "gas_mean_v2") - (20.0 * 2_f64.cos() + 2_f64.sin()) / 401.0).abs()
        };
        assert!((error(0.01) / error(0.005)).log2() > 1.8, "{scheme}");
    }
    assert_near(desk.last("out", "gas_thermal_energy"), 2.5, 1e-6);
}

/// The range of v2 is that of diffusion in the moving frame, by a matrix exponential.
#[test]
fn viscosity_follows_the_density() {
    let range = |desk: &Desk| {
        let speeds = desk.last_array("out", "gas_velocity")[64..128].to_vec();
        speeds.iter().copied().fold(f64::MIN, f64::max) - speeds.into_iter().fold(f64::MAX, f64::min)
    };
    on_each_device("carried_viscosity", "", |desk| assert_near(range(desk), 6.2e-4, 6e-6));
    let desk = Desk::with_case("carried_viscosity");
    desk.ok("run carried_viscosity.toml --device cpu --out out --set gas.viscosity=0.005/rho_initial");
    assert_near(range(&desk), 3.46e-4, 6e-6);
}

/// The shear heats by 0.45 T, and cooling takes T (T - 1), so T is logistic. The walk's variance is 2 D summed over the time,
/// with a noise of 1.6%.
#[test]
fn viscosity_cooling_and_diffusion_follow_the_temperature() {
    on_each_device("viscous_heating", "", |desk| {
        for (time, heat) in desk.column("out", "time").into_iter().zip(desk.column("out", "gas_thermal_energy")) {
            assert_near(heat * 0.4 / 8.0, 1.45 / (1.0 + 0.45 * (-1.45 * time).exp()), 3e-4);
        }
        let walks = desk.last_array("out", "particle_displacement");
        let expected = 0.02 * (((1.45_f64 * 4.0).exp() + 0.45) / 1.45).ln();
        assert_near(walks.chunks(3).map(|way| way[2] * way[2]).sum::<f64>() / 8000.0, expected, 0.05 * expected);
    });
}

/// `rk3` alone would lose (Omega dt)⁴/24 of the amplitude in each of the 630 steps: 4%.
#[test]
fn an_epicycle_neither_grows_nor_takes_heat() {
    on_each_device("warm_epicycle", "", |desk| {
        assert_near(desk.last("out", "gas_mean_v1"), 1.0, 1e-4);
        assert_near(desk.last("out", "gas_mean_v2"), 0.0, 1e-4);
        assert_near(desk.last("out", "gas_thermal_energy") / desk.column("out", "gas_thermal_energy")[0], 1.0, 1e-3);
    });
}

/// The counts are those of an adaptive integration of the same orbits.
#[test]
fn pebbles_are_caught_by_a_body_in_the_configs_gravity() {
    let desk = Desk::with_case("pebbles");
    let rows = (0..161).map(|k| format!("{},7.9\n", 0.3 + 0.02 * f64::from(k)));
    desk.write("pebbles.csv", &format!("x,y\n{}", rows.collect::<String>()));
    for (device, stokes, count) in [("cpu", 0.1, 38.0), ("cpu", 1.0, 42.0), ("cpu", 10.0, 3.0), ("gpu", 1.0, 42.0)] {
        desk.ok(&format!("run pebbles.toml --device {device} --out out --force --set constants.St={stokes}"));
        let caught = desk.last_array("out", "particle_position").chunks(3).filter(|x| x[0].hypot(x[1]) < 0.5).count();
        assert_near(caught as f64, count, 1.0);
    }
}

#[test]
fn gravity_that_is_not_yet_on_does_nothing() {
    let desk = Desk::with_case("late_gravity");
    desk.write("none.toml", &desk.text("late_gravity.toml").replace("[self_gravity]\nG = 10\nstart = 10\n", ""));
    for (device, sources) in [("cpu", "dust"), ("cpu", "both"), ("gpu", "both")] {
        desk.ok(&format!("run none.toml --device {device} --out none --force"));
        desk.ok(&format!(
            "run late_gravity.toml --device {device} --out late --force --set self_gravity.sources={sources}"
        ));
        for name in ["gas_pressure", "particle_position"] {
            assert_eq!(desk.last_array("none", name), desk.last_array("late", name), "{device}, {sources}");
        }
    }
}

#[test]
fn blocks_change_no_bit_of_gravity_at_a_fixed_end() {
    let desk = Desk::with_case("gravity_fixed_end");
    for device in DEVICES {
        desk.ok(&format!("run gravity_fixed_end.toml --device {device} --out one --force"));
        desk.ok(&format!("run gravity_fixed_end.toml --device {device} --out cut --force --set grid.blocks=[2,1,2]"));
        desk.assert_same_results("one", "cut");
    }
}

#[test]
fn a_slab_rests_under_its_own_gravity_and_so_does_either_half() {
    for ends in ["boundary=open", "range=[0,3]", "range=[-3,0] --set grid.z.width=1+z^2/4"] {
        on_each_device("resting_slab", &format!("--set time.end=10 --set grid.z.{ends}"), |desk| {
            desk.last_array("out", "gas_velocity").into_iter().for_each(|speed| assert_near(speed, 0.0, 1e-5));
            assert_eq!(desk.record("out")["warnings"].to_string(), "[]");
        });
    }
}

#[test]
fn a_reflecting_midplane_has_its_mirror_mass() {
    let desk = Desk::with_case("resting_slab");
    let wave = "--set time.end=2 --set time.step=0.05 --set grid.x={range=[0,6],cells=8,boundary='periodic'} \
                --set gas.density=(1+0.2*cos(pi*x/3))/cosh(z)^2 --set dust=[{density='exp(-z^2)',stopping_time=1,jitter=0}] \
                --set self_gravity.sources=both";
    desk.ok(&format!("run resting_slab.toml --device cpu --out whole {wave} --set grid.z.cells=32"));
    for (device, range, first) in
        [("cpu", "[0,3]", 128), ("cpu", "[-3,0]", 0), ("gpu", "[0,3]", 128), ("gpu", "[-3,0]", 0)]
    {
        let half = format!("--set grid.z.cells=16 --set grid.z.range={range}");
        desk.ok(&format!("run resting_slab.toml --device {device} --out half --force {wave} {half}"));
        // The potential has the same zero, too.
        for name in ["potential", "gas_density"] {
            let pairs = desk.last_array("half", name).into_iter().zip(desk.last_array("whole", name).split_off(first));
            pairs.for_each(|(half, whole)| assert_near(half, whole, 2e-5));
        }
    }
}

#[test]
fn half_a_disk_reports_the_whole_torque_and_height() {
    let desk = Desk::with_case("half_disk");
    let run = "run half_disk.toml --device cpu --set time.end=1 --set dust.0.particles_per_cell=[1,2,1]";
    desk.ok(&format!("{run} --out half"));
    desk.ok(&format!("{run} --out whole --set grid.theta.cells=12 --set grid.theta.range.1=pi/2+0.3"));
    for column in ["planet_0_torque_gas", "dust_scale_height"] {
        assert_near(desk.last("half", column) / desk.last("whole", column), 1.0, 0.01);
    }
}

/// In units of (q/h)², where the whole torque is about -2.
#[test]
fn a_torque_does_not_alias_and_is_a_mean_since_the_last_row() {
    let desk = Desk::with_case("sharp_planet");
    let small = "--set planet.0.ramp_time=0 --set grid.phi.cells=128 --set grid.r.cells=28 --set grid.theta.cells=5";
    let run = format!("run sharp_planet.toml --device cpu {small} --set time.end={}", TAU / 4.0);
    desk.ok(&format!("{run} --out often")).mentions(&["under half of a cell"]);
    desk.ok(&format!("{run} --out seldom --set output.diagnostics_every=100"));
    let (times, torques) = (desk.column("often", "time"), desk.column("often", "planet_0_torque_gas"));
    torques.iter().for_each(|torque| assert_near(torque / 4e-8, 0.0, 5.0));
    let mean = times.windows(2).zip(&torques[1..]).map(|(ends, torque)| (ends[1] - ends[0]) * torque).sum::<f64>()
        / (TAU / 4.0);
    assert_near(desk.last("seldom", "planet_0_torque_gas") / 4e-8, mean / 4e-8, 0.2);
}
