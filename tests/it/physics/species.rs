//! Output that tells species and particles apart: fields, columns, displacements and tracks.

use std::path::Path;

use graindrift::device::DeviceChoice;
use graindrift::internal::CsvTable;

use crate::program::{BOX, DEVICES, Desk};
use crate::ranks::{job, run_on};

const THREE: &str = "
[[dust]]
density = '0.2 + x^2'
stopping_time = { range = [0.1, 1], bins = 2, power = -3.5 }
placement = 'random'
[[output.diagnostic]]
name = 'own_momentum'
formula = 'rho_dust_1*vx_dust_1'
reduction = 'sum'
[[output.profile]]
name = 'last'
formula = 'rho_dust_2'
average = ['y', 'z']
";
const APART: [&str; 5] = [
    // A run also writes a row at its end, which must be one of these for an extended run to match.
    "output.diagnostics_every=0.15",
    "output.species=true",
    "output.displacement=true",
    "output.tracks=[]",
    "output.track_where=species==2 and x>0 and rho_dust>0.7",
];

#[test]
fn the_species_add_up_to_the_totals() {
    for (choice, rounding) in [(DeviceChoice::Cpu, 1e-11), (DeviceChoice::Gpu, 1e-5)] {
        let (desk, text) = (Desk::new(), format!("{BOX}{THREE}"));
        let run =
            |size, out, end| run_on(size, &choice, |_| job(&desk, &text, out, &[&APART[..], &[end]].concat())).unwrap();
        run(1, "out", "time.end=1.2");
        let read = |name| desk.array(Path::new("out/snapshot_0002.npz"), name);
        let [density, velocity, densities, velocities] =
            ["dust_density", "dust_velocity", "species_density", "species_velocity"].map(read);
        let cells = density.len();
        for n in 0..3 * cells {
            let (cell, part) = (n % cells, |k: usize| densities[k * cells + n % cells]);
            let momentum: f64 = (0..3).map(|k| part(k) * velocities[3 * k * cells + n]).sum();
            assert!(((0..3).map(part).sum::<f64>() - density[cell]).abs() < rounding);
            assert!((momentum - density[cell] * velocity[n]).abs() < rounding);
        }
        let last = |name: &str| desk.last("out", name);
        assert!(
            ((0..3).map(|k| last(&format!("dust_{k}_mass"))).sum::<f64>() / last("dust_mass") - 1.0).abs() < rounding
        );
        assert!((last("own_momentum") / (last("dust_1_mass") * last("dust_1_mean_v1")) - 1.0).abs() < 10.0 * rounding);
        let profile = CsvTable::open(&desk.path("out/profile_last.csv")).unwrap().rows.pop().unwrap();
        assert!((profile[2] - densities[2 * cells..].iter().step_by(16).sum::<f64>() / 64.0).abs() < rounding);

        let tracks = CsvTable::open(&desk.path("out/tracks.csv")).unwrap();
        let first: Vec<_> = tracks.rows.iter().filter(|row| row[0] == 0.0).collect();
        assert!(first.len() == 100 && first.iter().all(|row| row[2] >= 2048.0 && row[3] > 0.0));

        if choice == DeviceChoice::Cpu {
            run(3, "moved", "time.end=0.6");
            run(2, "moved", "time.end=1.2");
            desk.assert_same_results("out", "moved");
        }
    }
}

/// Free particles on epicycles wider than the box cross its sliding ends, and the shear carries them round it.
#[test]
fn displacements_follow_epicycles_through_the_sliding_ends() {
    let desk = Desk::new();
    desk.write(
        "free.toml",
        "grid.x = { range = [-0.1, 0.1], cells = 8, boundary = 'periodic' }
        grid.y = { range = [0, 0.3], cells = 8, boundary = 'periodic' }
        shearing_box.omega = 1\ngas.frozen = true\ntime.end = 20\noutput.displacement = true
        dust = [{ density = 1, stopping_time = inf, velocity = [0.5, 0, 0] }]",
    );
    for device in DEVICES {
        desk.ok(&format!("run free.toml --device {device} --out out --force"));
        let start = desk.array(Path::new("out/snapshot_0000.npz"), "particle_position");
        let moved = desk.array(Path::new("out/snapshot_0001.npz"), "particle_displacement");
        for (start, moved) in start.chunks(3).zip(moved.chunks(3)) {
            let exact = [0.5 * 20_f64.sin(), 20_f64.cos() - 1.0 - 1.5 * start[0] * 20.0];
            // A missed lap would be 0.2 or more.
            assert!((moved[0] - exact[0]).abs() < 0.01 && (moved[1] - exact[1]).abs() < 0.01, "{moved:?} {exact:?}");
        }
    }
}

#[test]
fn a_resumed_run_may_choose_other_tracks_and_dt_is_never_cut_short() {
    let (desk, run) = (Desk::new(), "run disk.toml --device cpu --out out --resume --set output.displacement=true");
    desk.ok(&format!("{run} --set time.end=6 --set output.snapshot_every=0.01"));
    desk.ok(&format!("{run} --set time.end=12 --set output.track_where=R<1.3 --set output.track_count=5"));
    let tracks = CsvTable::open(&desk.path("out/tracks.csv")).unwrap();
    assert!(tracks.rows.len() >= 5 && tracks.rows.iter().all(|row| row[1] > 6.0 && row[3] < 1.3));
    assert!(desk.column("out", "dt").iter().all(|&dt| dt > 0.03));
    let last = desk.files("out", "snapshot").pop().unwrap();
    assert!(desk.array(&last, "particle_displacement").iter().all(|moved| moved.abs() < 1.0));
    desk.exits(2, "check box.toml --set output.profile.0.formula=rho_dust_0/rho_dust").mentions(&["one species"]);
}
