//! Grains that grow, with the rest of the product. `verify` has the known answers.

use std::f64::consts::PI;
use std::path::Path;

use graindrift::device::DeviceChoice;

use crate::program::{DEVICES, Desk, assert_near};
use crate::ranks::{job, run_on};
use crate::twin::GROWING_BOX;

const EVEN: &str = include_str!("../../../configs/verify/grain_growth.toml");
const DISK: &str = include_str!("../../../configs/growing_disk.toml");

fn desk() -> Desk {
    let desk = Desk::new();
    [("even.toml", EVEN), ("grown.toml", GROWING_BOX), ("rings.toml", DISK)]
        .iter()
        .for_each(|(name, text)| desk.write(name, text));
    desk
}

#[test]
fn sizes_and_weights_keep_their_bits_through_resumes_on_other_blocks_and_ranks() {
    for (choice, text, end, blocks) in [
        (DeviceChoice::Cpu, GROWING_BOX, "time.end=2", "grid.blocks=[3,1,2]"),
        (DeviceChoice::Cpu, DISK, "time.end=300", "grid.blocks=[4,1,1]"),
        (DeviceChoice::Gpu, DISK, "time.end=40", "grid.blocks=[2,1,1]"),
    ] {
        let desk = Desk::new();
        run_on(1, &choice, |_| job(&desk, text, "unbroken", &[end])).unwrap();
        for (ranks, steps) in [(2, "time.max_steps=45"), (1, "time.max_steps=9999")] {
            run_on(ranks, &choice, |_| job(&desk, text, "moved", &[end, blocks, steps])).unwrap();
        }
        desk.assert_same_results("unbroken", "moved");
    }
}

/// In cgs a micron's mass and a disk's are both beyond f32.
#[test]
fn a_thin_disk_in_cgs_has_its_stokes_number_and_grows_as_in_au() {
    let desk = desk();
    let short =
        "--set time.end=200*yr --set dust.0.diffusivity=[0,0,'alpha*sound^2/omega'] --set dust.0.particles_per_cell=2";
    desk.ok(&format!("run rings.toml --device cpu --out au {short}"));
    desk.ok(&format!("run rings.toml --device gpu --out cgs {short} --set units={{length='cm',time='s',mass='g'}}"));
    let sizes = desk.last_array("au", "particle_size");
    assert!(sizes[0] * 1.496e13 > 1.1e-4);
    for (ours, theirs) in desk.last_array("cgs", "particle_size").iter().zip(sizes) {
        assert_near(ours / (theirs * 1.495_978_707e13), 1.0, 1e-4);
    }

    // A grain that starts at rest in moving gas has 1 - 1/e of its speed after one stopping time, pi rho a / (2 Sigma Omega).
    let text = "[grid]\nx = { range = [0, 1], cells = 4, boundary = 'periodic' }\n[shearing_box]\nomega = 2
        [gas]\nfrozen = true\ndensity = 3\nsound_speed = 7\nvelocity = [0, 0, 1]
        [[dust]]\ndensity = 1\nvelocity = [0, 0, 0]\nsize = 0.1\nmaterial_density = 5\n[time]\nend = 'pi*5*0.1/(2*3*2)'";
    desk.write("thin.toml", text);
    desk.ok("run thin.toml --device cpu --out thin");
    assert_near(desk.last("thin", "dust_mean_v3"), 1.0 - (-1.0_f64).exp(), 1e-6);
    desk.ok("run thin.toml --device cpu --out midplane --set dust.0.thin=false");
    assert_near(desk.last("midplane", "dust_mean_v3"), 1.0 - (-(8.0 / PI).sqrt() * 7.0 * PI / 4.0).exp(), 1e-6);
}

/// The twin deposits ahead of time for the paper's coupling, which must leave nothing behind in the next census.
#[test]
fn test_particles_grow_alike_under_any_coupling() {
    let desk = desk();
    let short =
        "--device cpu --set time.end=10 --set gas={} --set dust.0.feedback=false --set dust.0.velocity=[0,0,0.1]";
    ["stiff", "paper"]
        .iter()
        .for_each(|it| drop(desk.ok(&format!("run even.toml --out {it} {short} --set scheme.coupling={it}"))));
    assert_near(desk.last("paper", "dust_mean_size") / desk.last("stiff", "dust_mean_size"), 1.0, 1e-6);
}

#[test]
fn grains_shrink_no_further_than_the_smallest() {
    let desk = desk();
    desk.ok("run even.toml --device cpu --out out --set dust.0.growth={speed=1,fragmentation_speed=0.5,smallest=1e-5}");
    assert_near(desk.last("out", "dust_mean_size"), 1e-5, 1e-12);
}

#[test]
fn a_start_from_a_snapshot_keeps_the_sizes() {
    let desk = desk();
    desk.ok("run even.toml --device cpu --out whole --set time.end=40 --set output.snapshot_every=20");
    desk.ok("run even.toml --device cpu --out half --set time.end=20 --set initial.snapshot=whole/snapshot_0001.npz");
    assert_near(desk.last("half", "dust_mean_size") / desk.last("whole", "dust_mean_size"), 1.0, 1e-4);
}

/// The grains rest in the gas, so a handover that stirred them, or the gas, would make them grow.
#[test]
fn a_disk_that_starts_from_its_own_snapshot_stays_calm() {
    let desk = desk();
    let text = "[grid]\ngeometry = 'cylindrical'\nR = { range = [1, 4], cells = 16, spacing = 'log', boundary = 'reflecting' }
        [gravity]\ncentral_mass = 1\n[gas]\nsound_speed = 0.05\n[[dust]]\ndensity = 0.01\nsize = 1e-3\nmaterial_density = 1
        particles_per_cell = 16\ndiffusivity = [0, 0, 1e-6]\ngrowth = { speed = 'dispersion' }\n[time]\nend = 20";
    desk.write("calm.toml", text);
    desk.ok("run calm.toml --device cpu --out first");
    desk.ok("run calm.toml --device cpu --out later --set initial.snapshot=first/snapshot_0001.npz");
    assert!(desk.last("later", "gas_dispersion_v1") < 1e-4 * 0.05);
    assert_near(desk.last("later", "dust_mean_size"), 1e-3, 1e-5);
}

#[test]
fn a_companion_in_the_gravity_does_not_change_the_stokes_number() {
    let desk = desk();
    let text = "[grid]\ngeometry = 'cylindrical'\nR = { range = [0.9, 1.1], cells = 16, boundary = 'outflow' }
        phi = { range = ['-pi', 'pi'], cells = 64, boundary = 'periodic' }\n[gas]\nfrozen = true\nvelocity = [0, 1, 1]
        [gravity]\npotential = '-1/R - 3e-3/sqrt((x - 1)^2 + y^2 + 1e-3)'\n[time]\nend = 'pi/2*1e-4*0.98^1.5'
        [[dust]]\nparticles = [{ position = [0.98, 0, 0], velocity = [0, 1, 0] }]\nsize = 1e-4\nmaterial_density = 1";
    desk.write("pair.toml", text);
    desk.ok("run pair.toml --device cpu --out out");
    assert_near(desk.last_array("out", "particle_velocity")[2], 1.0 - (-1.0_f64).exp(), 1e-3);
}

#[test]
fn pictures_and_exports_carry_the_sizes() {
    let desk = desk();
    desk.ok("run rings.toml --device cpu --out out --set time.end=2000 --set dust.0.particles_per_cell=2 --set time.step=10");
    desk.ok("plot out").mentions(&["dust_size.png", "size_distribution.png"]);
    desk.ok("plot out --field size_dust*dispersion");
    for (format, file, name) in [
        ("vtk", "particles_0001.vtk", "particle_size"),
        ("vtk", "gas_0001.vtk", "dust_size"),
        ("pluto", "particles.0001.dbl", "color size"),
        ("idefix", "data.0001.vtk", "DUST_SIZE"),
    ] {
        desk.ok(&format!("export out --format {format} --out {format}"));
        assert!(
            String::from_utf8_lossy(&std::fs::read(desk.path(format).join(file)).unwrap()).contains(name),
            "{name}"
        );
    }
    desk.ok("export out --format radmc3d --thickness 0.05 --out radmc");
    let radii = Vec::from_iter(
        desk.text("radmc/grains.csv")
            .lines()
            .skip(1)
            .map(|line| line.split(',').nth(1).unwrap().parse::<f64>().unwrap()),
    );
    let largest =
        desk.array(Path::new("out/snapshot_0001.npz"), "particle_size").into_iter().fold(0.0, f64::max) * 1.496e13;
    assert!(
        radii.len() > 3 && radii.is_sorted() && (largest / 3.2..largest).contains(&radii[radii.len() - 1]),
        "{radii:?}"
    );
}

#[test]
fn a_law_that_fails_as_the_grains_grow_stops_the_run() {
    let desk = desk();
    for device in DEVICES {
        let line = format!(
            "run even.toml --device {device} --out {device} --set dust.0.growth={{speed='0.01+sqrt(0.01-St)'}}"
        );
        desk.exits(3, &line).mentions(&["collision speed", "dust.growth.speed"]);
    }
}

#[test]
fn mistakes_are_refused_by_name() {
    let desk = desk();
    for (arguments, words) in [
        ("even.toml --set constants.St=0.1", "rename the constant"),
        ("even.toml --set dust.0.growth.smallest=1", "start below `smallest`"),
        ("even.toml --set dust.0.growth.speed=-alpha", "not negative"),
        ("even.toml --set dust.0.thin=true", "without z"),
        ("rings.toml --set dust.0.diffusivity=[1,0,0]", "the dust's height"),
        ("box.toml --set dust.0.growth.speed=1", "without `size`"),
    ] {
        desk.exits(2, &format!("check {arguments} --device cpu")).mentions(&[words]);
    }
    desk.ok("run even.toml --device cpu --out out --set time.max_steps=3");
    desk.exits(2, "run even.toml --device cpu --out out --resume --set constants.alpha=0.02")
        .mentions(&["dust.0.growth"]);
}
