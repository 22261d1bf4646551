//! Starting from a snapshot whose grid is rounded, shifted, smaller, or a thin disk.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::fs::File;
use std::path::Path;

use graindrift::device::DeviceChoice;
use graindrift::internal::{Npz, NpzWriter};

use crate::program::{Desk, assert_near};
use crate::ranks::{job, run_on};

const THIN: &str = "[grid]
geometry = 'cylindrical'
R = { range = [0.7, 1.9], cells = 16, spacing = 'log', boundary = 'reflecting' }
phi = { range = ['-pi', 'pi'], cells = 8, boundary = 'periodic' }
[gravity]
central_mass = 1
[time]
max_steps = 1
[gas]
sound_speed = '0.05/sqrt(R)'
density = '(1 + 0.3*sin(phi))/R'
[[dust]]
density = '0.01*(1 + 0.5*cos(phi))/R'
stopping_time = 1
feedback = false
";

/// The isothermal layers of a disk with H/R = 0.05, whose surface density falls as 1/R.
const THICK: &str = "[grid]
geometry = 'spherical'
r = { range = [0.7, 1.9], cells = 16, spacing = 'log', boundary = 'reflecting' }
theta = { range = ['pi/2 - 0.2', 'pi/2 + 0.2'], cells = 12, boundary = 'reflecting' }
phi = { range = ['-pi', 'pi'], cells = 8, boundary = 'periodic' }
[gravity]
central_mass = 1
[time]
max_steps = 1
[gas]
sound_speed = '0.05/sqrt(R)'
density = 'exp((R/r - 1)/0.05^2)/R^2'
[[dust]]
density = 'exp(-(z/R/0.02)^2/2)'
stopping_time = 1
feedback = false
from_snapshot = 'as_is'
";

const SHEET: &str = "[grid]
x = { range = [-0.5, 0.5], cells = 8, boundary = 'periodic' }
y = { range = [0, 1], cells = 32, boundary = 'periodic' }
[shearing_box]
[time]
end = 0.1
[gas]
sound_speed = 0.1
density = '1 + 0.01*sin(2*pi*y)'
[[dust]]
density = '0.01*(1 + 0.5*cos(2*pi*y))'
stopping_time = 1
particles_per_cell = 0.5
placement = 'random'
feedback = false
";

fn after_a_run(text: &str) -> Desk {
    let desk = Desk::new();
    desk.write("first.toml", text);
    desk.ok("run first.toml --device cpu --out first");
    desk
}

fn first(desk: &Desk, run: &str, name: &str) -> Vec<f64> {
    desk.array(Path::new(&format!("{run}/snapshot_0000.npz")), name)
}

const FROM_START: &str = "--device cpu --set initial.snapshot=first/snapshot_0000.npz";
const FROM_END: &str = "--device cpu --set initial.snapshot=first/snapshot_0001.npz";

#[test]
fn a_file_in_f32_without_a_geometry_still_fits() {
    let desk = after_a_run(THIN);
    let (stored, mut single) = (
        Npz::open(desk.path("first/snapshot_0000.npz")).unwrap(),
        NpzWriter::new(File::create(desk.path("single.npz")).unwrap()),
    );
    for name in stored.names().into_iter().filter(|name| name != "geometry") {
        let array = stored.floats(&name).unwrap();
        single.array(&name, &array.shape, array.values.iter().map(|&value| value as f32)).unwrap();
    }
    single.finish().unwrap();
    desk.ok("run first.toml --device cpu --out next --set initial.snapshot=single.npz");
    for (ours, theirs) in first(&desk, "next", "gas_density").into_iter().zip(first(&desk, "first", "gas_density")) {
        assert_near(ours, f64::from(theirs as f32), 1e-14);
    }
    desk.write("thick.toml", THICK);
    desk.ok("run thick.toml --device cpu --out lifted --set initial.snapshot=single.npz");
    assert_near(desk.column("lifted", "gas_mass")[0] / desk.column("first", "gas_mass")[0], 1.0, 1e-6);
    desk.exits(2, &format!("check first.toml {FROM_START} --set grid.R.range=[0.7001,1.9]")).mentions(&["0.7001"]);
}

#[test]
fn a_turned_phi_keeps_each_cell_and_particle_in_its_place() {
    let desk = after_a_run(THIN);
    for (out, range, cells) in [("half", "[0,'2*pi']", 4), ("whole", "['pi','3*pi']", 0)] {
        desk.ok(&format!("run first.toml {FROM_START} --out {out} --set grid.phi.range={range}"));
        let mut expected = first(&desk, "first", "gas_density");
        expected.rotate_left(16 * cells);
        first(&desk, out, "gas_density")
            .into_iter()
            .zip(expected)
            .for_each(|(ours, theirs)| assert_near(ours, theirs, 1e-13));
        let [ours, theirs] = [out, "first"].map(|run| first(&desk, run, "particle_position"));
        assert_eq!(ours.len(), theirs.len());
        ours.iter().zip(theirs).for_each(|(ours, theirs)| assert_near(((ours - theirs) / 2.0).sin(), 0.0, 1e-13));
    }
    desk.ok(&format!("run first.toml {FROM_START} --out cut --set grid.phi.range=[1,'1+2*pi']"));
    for column in ["gas_mass", "dust_mass", "momentum_2"] {
        assert_near(desk.column("cut", column)[0] / desk.column("first", column)[0], 1.0, 1e-12);
    }
}

#[test]
fn copies_in_a_shearing_box_join_along_the_shear() {
    let desk = after_a_run(SHEET);
    let larger = "--set grid.x.range=[-1.5,1.5] --set grid.x.cells=24 --set grid.y.range=[0,2] --set grid.y.cells=64";
    desk.ok(&format!("run first.toml {FROM_END} --out next {larger} --set time.max_steps=1")).mentions(&["6 copies"]);
    for column in ["gas_mass", "dust_mass", "particles"] {
        assert_near(desk.column("next", column)[0] / desk.last("first", column), 6.0, 1e-11);
    }
    assert_near(first(&desk, "next", "shear_offset")[0], 1.5 * 3.0 * 0.1 / 2.0, 1e-12);
    // The wave has been sheared to sin 2π(y + q Ω t x). Its amplitude has fallen by (k cs t)²/2 = 0.2%, and a limited
    // slope errs at a crest by up to (k dy)²/8 = 0.5%.
    let (x, y) = (first(&desk, "next", "x1"), first(&desk, "next", "x2"));
    for (number, density) in first(&desk, "next", "gas_density").into_iter().enumerate() {
        assert_near(density, 1.0 + 0.01 * (TAU * (y[number / 24] + 0.15 * x[number % 24])).sin(), 1e-4);
    }
    // Each copy of a particle has the same phase in that wave.
    let phases = |positions: Vec<f64>| positions.chunks(3).map(|x| (TAU * (x[1] + 0.15 * x[0])).cos()).sum::<f64>();
    assert_near(
        phases(first(&desk, "next", "particle_position")),
        6.0 * phases(desk.last_array("first", "particle_position")),
        1e-9,
    );
}

#[test]
fn each_copy_of_a_box_has_its_own_sinks() {
    let sinks = "[self_gravity]\nG = 1e-6\n[sinks]\ninitial = [{ mass = 0.01, position = [0.25, 0.75, 0] }]";
    let desk =
        after_a_run(&format!("{SHEET}{sinks}").replace("feedback = false", "").replace("end = 0.1", "max_steps = 1"));
    desk.ok(&format!("run first.toml {FROM_START} --out next --set grid.y.range=[-1,1]"));
    assert_eq!(first(&desk, "next", "sink_id"), [0.0, 1.0]);
    let expected = [0.25, -0.25, 0.0, 0.25, 0.75, 0.0];
    first(&desk, "next", "sink_position").into_iter().zip(expected).for_each(|(x, own)| assert_near(x, own, 1e-12));
    assert_near(desk.column("next", "sink_mass")[0], 0.02, 1e-12);
}

#[test]
fn a_mirrored_midplane_takes_half_of_a_thin_disk() {
    let desk = after_a_run(THIN);
    let layer = "--set grid.z={range=[0,0.2],cells=4,boundary='reflecting'} --set gas.density=exp(-200*z^2/R^2)";
    desk.ok(&format!("run first.toml {FROM_START} --out next {layer}"));
    for column in ["gas_mass", "dust_mass"] {
        assert_near(desk.column("next", column)[0] / desk.column("first", column)[0], 0.5, 1e-12);
    }
}

#[test]
fn a_lifted_disk_keeps_its_surface_density_and_its_orbits() {
    let desk = after_a_run(&THIN.replace("(1 + 0.3*sin(phi))/R", "3/R"));
    desk.write("thick.toml", THICK);
    for (out, more, share) in [("whole", "", 1.0), ("half", "--set grid.theta.range=['pi/2-0.2','pi/2']", 0.5)] {
        desk.ok(&format!("run thick.toml {FROM_START} --out {out} {more}"));
        let [r, theta, density] = ["x1_edges", "x2_edges", "gas_density"].map(|name| first(&desk, out, name));
        for (number, surface) in first(&desk, "first", "gas_density").into_iter().enumerate() {
            let (i, k) = (number % 16, number / 16);
            let column: f64 =
                (0..12).map(|j| density[i + 16 * (j + 12 * k)] * (theta[j].cos() - theta[j + 1].cos())).sum();
            let (shell, ring) = ((r[i + 1].powi(3) - r[i].powi(3)) / 3.0, (r[i + 1].powi(2) - r[i].powi(2)) / 2.0);
            assert_near(column * shell / ring / surface, share, 1e-12);
        }
        assert_near(desk.column(out, "dust_mass")[0] / desk.column("first", "dust_mass")[0], share, 1e-12);
    }

    // In equilibrium v² R = R/r - 3 h², which is 0.13% below the thin disk's in the midplane. The change is of order h²,
    // and its own error of order h² z²/R².
    let [r, theta, velocity] = ["x1", "x2", "gas_velocity"].map(|name| first(&desk, "whole", name));
    for (number, speed) in velocity[2 * 16 * 12 * 8..].iter().enumerate() {
        let (r, sine) = (r[number % 16], theta[number / 16 % 12].sin());
        assert_near(speed * (r * sine).sqrt(), (sine - 3.0 * 0.05 * 0.05).sqrt(), 1e-4);
    }
    // Grains keep their drift, which is below h² of the circular speed at their height.
    let [positions, velocities] = ["particle_position", "particle_velocity"].map(|name| first(&desk, "whole", name));
    for (x, v) in positions.chunks(3).zip(velocities.chunks(3)) {
        let circular = x[1].sin() / x[0].sqrt();
        [v[0], v[1], v[2] - circular].into_iter().for_each(|slip| assert_near(slip / circular, 0.0, 0.05 * 0.05 * 1.1));
    }
    let spread = positions.chunks(3).map(|x| (x[1] - FRAC_PI_2).powi(2)).sum::<f64>() / (positions.len() / 3) as f64;
    assert_near(spread.sqrt(), 0.02, 1e-3);
}

#[test]
fn what_does_not_fit_is_refused_by_its_cause() {
    let desk = after_a_run(THIN);
    desk.write("thick.toml", THICK);
    for (config, change, cause) in [
        ("first", "grid.R.range=[0.7,3.1]", "only a periodic axis"),
        ("first", "grid.phi.range=[0,'pi']", "a part of a snapshot"),
        ("thick", "gas.density=1/r", "how thick"),
        ("thick", "grid.theta.range=[1.3,1.5]", "does not reach the midplane"),
        ("thick", "grid.r.range=[0.8,1.9]", "along r span 0.7 to 1.9"),
    ] {
        desk.exits(2, &format!("check {config}.toml {FROM_START} --set {change}")).mentions(&[cause]);
    }
    desk.ok(&format!("check thick.toml {FROM_START} --set dust.0.density=1")).mentions(&["all of theta"]);
    let walled = "[grid]\nx = { range = [0, 1], cells = 4, boundary = 'reflecting' }
        z = { range = [-1, 1], cells = 4, boundary = 'periodic' }\n[shearing_box]\n[gas]\n[time]\nmax_steps = 1";
    let desk = after_a_run(walled);
    for (change, cause) in [
        ("grid.z.range=[-1,2]", "1.5 times as long"),
        ("grid.z.range=[-1,19]", "cannot hold 10 copies"),
        ("grid.z.range=[-2,2] --set shearing_box.vertical_gravity=true", "vertical gravity"),
        ("grid.x.range=[0,2] --set grid.x.boundary=periodic", "x was not periodic"),
    ] {
        desk.exits(2, &format!("check first.toml {FROM_START} --set {change}")).mentions(&[cause]);
    }
}

#[test]
fn blocks_and_ranks_do_not_change_a_fitted_start() {
    for (before, text, changes) in [
        (
            THIN,
            THIN,
            &[
                "grid.phi.range=[1,'1+2*pi']",
                "grid.phi.cells=12",
                "scheme.orbital_advection=false",
                "grid.blocks=[2,3,1]",
            ][..],
        ),
        (
            THIN,
            THICK,
            &["grid.phi.range=[0,'2*pi']", "grid.r.cells=12", "dust.0.particles_per_cell=0.25", "grid.blocks=[3,2,1]"],
        ),
        (SHEET, SHEET, &["grid.x.range=[-1,1]", "grid.x.cells=12", "time.max_steps=1", "grid.blocks=[3,1,1]"]),
    ] {
        let desk = after_a_run(before);
        let start = format!("initial.snapshot='{}'", desk.path("first/snapshot_0001.npz").display());
        let settings = [changes, &[&start]].concat();
        run_on(1, &DeviceChoice::Cpu, |_| job(&desk, text, "one", &[&settings[..], &["grid.blocks=[1,1,1]"]].concat()))
            .unwrap();
        run_on(3, &DeviceChoice::Cpu, |_| job(&desk, text, "three", &settings)).unwrap();
        desk.assert_same("one", "three", &["0000.npz"]);
    }
}
