//! Weighted particles, layers for each bin, and a diffusivity for each axis.

use std::path::Path;

use crate::program::{DEVICES, Desk, assert_near};

fn ran(text: &str, device: &str) -> Desk {
    let desk = Desk::new();
    desk.write("case.toml", text);
    desk.ok(&format!("run case.toml --device {device} --out out"));
    desk
}

/// Heavy and light particles fly through each other, with no drag, so only splitting and merging could change their sums.
#[test]
fn splitting_and_merging_keep_mass_and_momentum_and_give_new_ids() {
    let text = "[grid]\nx = { range = [0, 1], cells = 16, boundary = 'periodic' }\n[gas]\nfrozen = true
        [[dust]]\ndensity = 'exp(4*sin(2*pi*x))'\nsampling = 1\nstopping_time = inf\nparticles_per_cell = 32
        velocity = ['1 + sin(997*x)', 'cos(2*pi*x)', 1]\n[time]\nend = 4";
    for (device, rounding) in DEVICES.into_iter().zip([1e-11, 1e-5]) {
        let desk = ran(text, device);
        let [split, merged, left] =
            ["particles_split", "particles_merged", "particles"].map(|name| desk.last("out", name));
        assert!(split > 100.0 && merged > 100.0 && left == 512.0 + split - merged, "{split} {merged} {left}");
        for name in ["dust_mass", "dust_mean_v1", "dust_mean_v2", "dust_mean_v3"] {
            let values = desk.column("out", name);
            assert_near(values[values.len() - 1], values[0], rounding * values[0].abs().max(1.0));
        }
        let ids = desk.last_array("out", "particle_id");
        assert!(ids.is_sorted_by(|a, b| a < b) && (512.0..512.0 + split).contains(&ids[ids.len() - 1]));
    }
}

/// Even dust of 64 particles a cell would leave the upper rows empty.
#[test]
fn inflow_keeps_the_weights() {
    let text = "[grid]\nx = { range = [0, 1], cells = 8, boundary = ['fixed', 'outflow'] }
        z = { range = [0, 4], cells = 16, boundary = 'reflecting' }\n[gas]\nfrozen = true\nvelocity = [1, 0, 0]
        [[dust]]\ndensity = 'exp(-z^2/2)'\nsampling = 1\nstopping_time = 1\nvelocity = [1, 0, 0]\nparticles_per_cell = 64
        inflow = true\n[time]\nend = 2";
    let desk = ran(text, "cpu");
    let (places, masses) = (desk.last_array("out", "particle_position"), desk.last_array("out", "particle_mass"));
    assert!(desk.last("out", "particles_lost") > 8192.0);
    let top = || places.chunks(3).zip(&masses).filter(|(place, _)| place[2] > 3.5);
    // The integral of the density from 3.5 to 4.
    assert_near(top().map(|it| it.1).sum::<f64>() / 5.0373e-4, 1.0, 0.05);
    assert_near(top().count() as f64 / 1024.0, 1.0, 0.2);
}

#[test]
fn each_bin_starts_at_its_own_height() {
    let text = "[constants]\nh = 'sqrt(1e-3/(1e-3 + St))'\n[grid]\nz = { range = [-4, 4], cells = 64, boundary = 'reflecting' }
        [shearing_box]\nvertical_gravity = true\n[gas]\ndensity = 'exp(-z^2/2)'
        [[dust]]\ndensity = '0.01/h*exp(-(z/h)^2/2)'\nsize = { range = [1e-3, 1e-1], bins = 2, power = -4 }
        material_density = 'sqrt(8/pi)'\nparticles_per_cell = 32\n[time]\nmax_steps = 0";
    let desk = ran(text, "cpu");
    for bin in 0..2 {
        let stokes = desk.record("out")["species"][bin]["size"].as_f64().unwrap();
        let exact = (1e-3 / (1e-3 + stokes)).sqrt();
        assert_near(desk.last("out", &format!("dust_{bin}_scale_height")), exact, 0.01 * exact);
        assert_near(desk.last("out", &format!("dust_{bin}_mass")), 0.005 * std::f64::consts::TAU.sqrt(), 1e-5);
    }
}

/// 4096 particles measure a variance to 2.2%.
#[test]
fn each_axis_has_its_own_diffusivity() {
    let axis = "{ range = [0, 1], cells = 4, boundary = 'periodic' }";
    let text = format!(
        "[grid]\nx = {axis}\ny = {axis}\nz = {axis}\n[gas]\nfrozen = true\n[output]\ndisplacement = true
        [[dust]]\ndensity = 1\nstopping_time = 1e-6\nparticles_per_cell = 64\ndiffusivity = [0.01, 0, 0.002]\n[time]\nend = 2"
    );
    for device in DEVICES {
        let moves = ran(&text, device).array(Path::new("out/snapshot_0001.npz"), "particle_displacement");
        for (a, diffusivity) in [0.01, 0.0, 0.002].into_iter().enumerate() {
            let variance = moves.iter().skip(a).step_by(3).map(|it| it * it).sum::<f64>() / 4096.0;
            assert_near(variance, 4.0 * diffusivity, 0.08 * 4.0 * diffusivity + 1e-10);
        }
    }
}

/// The density is that of the snapshot's gas, and a wind carries all of it by the same distance.
#[test]
fn weighted_dust_may_follow_a_snapshots_gas_and_pieces_keep_their_parents_displacement() {
    let grid =
        "[grid]\nx = { range = [0, 1], cells = 16, boundary = 'periodic' }\n[time]\nend = 5\n[gas]\nfrozen = true\n";
    let desk = ran(&format!("{grid}density = 'exp(2*sin(2*pi*x))'"), "cpu");
    let dust = "[[dust]]\ndensity = 'rho'\nsampling = 'exp(1.5*sin(2*pi*x))'\nstopping_time = inf\nvelocity = [1, 0, 0]\nparticles_per_cell = 8";
    desk.write("later.toml", &format!("{grid}{dust}\n[output]\ndisplacement = true"));
    desk.ok("run later.toml --device cpu --out later --set initial.snapshot=out/snapshot_0001.npz --set dust.0.velocity.0=1.3 --set time.step=0.02");
    assert_near(desk.last("later", "dust_mass") / desk.last("later", "gas_mass"), 1.0, 0.01);
    assert!(desk.last("later", "particles_split") > 20.0);
    desk.last_array("later", "particle_displacement").chunks(3).for_each(|moved| assert_near(moved[0], 6.5, 0.02));
}

#[test]
fn a_sampling_that_misses_dust_is_refused() {
    let rings = "grid={geometry='cylindrical',R={range=[1,100],cells=32,spacing='log',boundary='outflow'}}";
    let line = format!(
        "run case.toml --device cpu --out missed --set {rings} --set dust.0.density=R^-2 --set time.max_steps=0"
    );
    let desk = ran(
        "[grid]\nx = { range = [0, 1], cells = 4, boundary = 'periodic' }\n[gas]\nfrozen = true\n[[dust]]\ndensity = 1\nsampling = 1\nstopping_time = 1\n[time]\nend = 1",
        "cpu",
    );
    desk.exits(2, &line).mentions(&["of the dust's mass"]);
    Desk::new()
        .exits(2, "check box.toml --device cpu --set dust.0.sampling=x>0")
        .mentions(&["zero where there is dust"]);
}
