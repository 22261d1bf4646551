//! A thin disk's own gravity with the rest of the product. `verify` has its known answers.

use std::f64::consts::TAU;
use std::path::Path;

use graindrift::device::DeviceChoice;

use crate::program::Desk;
use crate::ranks::{job, run_on};
use crate::twin::MASSIVE_DISK;

const RINGS: &str = "[grid]\ngeometry = 'cylindrical'
    R = { range = [0.4, 2.5], cells = 96, spacing = 'log', boundary = 'reflecting' }\n";
const AROUND: &str = "phi = { range = [0, '2*pi'], cells = 60, boundary = 'periodic' }\n";
/// A ring of GM = 0.1 or so.
const RING: &str = "0.03*exp(-(log(R)/0.3)^2)";
const FORCES: &str = "[gravity]\ncentral_mass = 1\n[self_gravity]\nG = 1\nsoftening = 0.1\n";

/// The outward pull of [`RING`] at a radius, by a direct sum. The softening may depend on the radius of the mass.
fn ring_pull(radius: f64, softening: impl Fn(f64) -> f64) -> f64 {
    let (step, points) = ((2.5_f64 / 0.4).ln() / 400.0, (0..400).flat_map(|i| (0..400).map(move |j| (i, j))));
    let part = |(i, j): (u32, u32)| {
        let (there, cosine) = (0.4 * ((f64::from(i) + 0.5) * step).exp(), (TAU * f64::from(j) / 400.0).cos());
        let mass = 0.03 * (-(there.ln() / 0.3).powi(2)).exp() * there * there * step * TAU / 400.0;
        let square = radius * radius + there * there - 2.0 * radius * there * cosine + softening(there).powi(2);
        mass * (there * cosine - radius) / square.powf(1.5)
    };
    points.map(part).sum()
}

fn own_pull(radius: f64) -> f64 {
    ring_pull(radius, |there| 0.1 * (radius * there).sqrt())
}

fn ran(text: &str, options: &str) -> Desk {
    let desk = Desk::new();
    desk.write("massive.toml", text);
    desk.ok(&format!("run massive.toml --device cpu --out out {options}"));
    desk
}

#[test]
fn it_keeps_its_bits_through_resumes_on_other_blocks_and_ranks() {
    let in_rings = "grid={ geometry = 'cylindrical', R = { range = [0.6, 1.8], cells = 31, spacing = 'log', boundary = 'fixed' } }";
    let unshifted = ["scheme.orbital_advection=false", "self_gravity.start=0.4", "self_gravity.sources=gas"];
    for (choice, settings, blocks) in [
        (DeviceChoice::Cpu, &[][..], "[3,1,1]"),
        (DeviceChoice::Cpu, &unshifted, "[2,3,1]"),
        (DeviceChoice::Cpu, &[in_rings, "planet=[]", "self_gravity.sources=dust"], "[3,1,1]"),
        (DeviceChoice::Gpu, &["dust=[]", "planet=[]", "self_gravity.sources=gas", "time.end=1"], "[2,1,1]"),
    ] {
        let (desk, blocks) = (Desk::new(), format!("grid.blocks={blocks}"));
        run_on(1, &choice, |_| job(&desk, MASSIVE_DISK, "unbroken", settings)).unwrap();
        let legs = if choice == DeviceChoice::Cpu { [(3, 7), (1, 9999)] } else { [(2, 3), (2, 9999)] };
        for (ranks, steps) in legs {
            let steps = format!("time.max_steps={steps}");
            run_on(ranks, &choice, |_| job(&desk, MASSIVE_DISK, "moved", &[settings, &[&blocks, &steps]].concat()))
                .unwrap();
        }
        desk.assert_same_results("unbroken", "moved");
    }
}

/// The grain starts on the circle that the ring allows, which is 3% faster than Kepler's. The dust's deposit and the
/// gather smooth the ring's pull by (k dR)² / 4, or 0.4%, and the eccentricity is up to that share of it.
#[test]
fn a_grain_circles_in_the_gravity_of_gas_or_of_dust() {
    let grain = "[[dust]]\nparticles = [{ position = [1.3, 0, 0] }]\nstopping_time = inf\nfeedback = false\n";
    let of_gas = format!("sources = 'gas'\n[gas]\ndensity = '{RING}'\nsound_speed = 0.1\n{grain}");
    let of_dust = format!(
        "[gas]\nfrozen = true\n{grain}[[dust]]\ndensity = '{RING}'\nstopping_time = inf\nparticles_per_cell = 32\n"
    );
    let pull = own_pull(1.3);
    for sources in [of_gas, of_dust] {
        let desk = ran(&format!("{RINGS}{FORCES}{sources}[time]\nend = 1\nstep = 0.02"), "");
        let velocity = desk.last_array("out", "particle_velocity");
        let share = (velocity[1].powi(2) / 1.3 - 1.3_f64.powi(-2)) / -pull;
        assert!((share - 1.0).abs() < 1e-3 && velocity[0].abs() < 0.01 * pull.abs(), "{share} {}", velocity[0] / pull);
    }
}

/// Without the dust's pull in the equilibrium, the gas would gain 0.02 of radial speed. The deposit errs by a hundredth of that.
#[test]
fn gas_and_dust_rest_in_the_gravity_of_both() {
    let fluids = format!(
        "sources = 'both'\n[gas]\ndensity = '0.01/R'\nsound_speed = 0.2
        [[dust]]\ndensity = '0.3*{RING}'\nstopping_time = 1e-3\nparticles_per_cell = 64\n"
    );
    let desk = ran(&format!("{RINGS}{FORCES}{fluids}[time]\nend = 1"), "");
    let radial = &desk.last_array("out", "gas_velocity")[..96];
    assert!(radial.iter().all(|speed| speed.abs() < 2e-4), "{radial:?}");
}

/// From the start, the ring's pull is a part of the planet's first orbit, and must not count twice. If it comes on later,
/// the planet must feel it from then on, with its own softening.
#[test]
fn a_planet_feels_the_rings_once_the_gas_does() {
    let text = format!(
        "{RINGS}{AROUND}{FORCES}sources = 'gas'\n[gas]\ndensity = '{RING}'\nsound_speed = 0.1
        [[planet]]\nmass = 1e-9\nradius = 1.3\nsoftening = 0.2\nfeels = ['gas']\n[time]\nend = 1"
    );
    let motion = |desk: Desk| {
        let [x, y, vx, vy] = ["x", "y", "vx", "vy"].map(|name| desk.last("out", &format!("planet_0_{name}")));
        [(x * vx + y * vy) / x.hypot(y), (x * vy - y * vx) / x.hypot(y)]
    };
    let ([outwards, around], pull) = (motion(ran(&text, "")), own_pull(1.3));
    assert!(((around * around / 1.3 - 1.3_f64.powi(-2)) / -pull - 1.0).abs() < 1e-3, "{around}");
    assert!(outwards.abs() < 1e-3 * pull.abs(), "{outwards}");
    let [outwards, _] = motion(ran(&text, "--set self_gravity.start=0.9"));
    assert!((outwards / (0.1 * ring_pull(1.3, |_| 0.2)) - 1.0).abs() < 0.01, "{outwards}");
}

/// A cycle's kick is of second order, with the centrifugal force that its torque adds.
#[test]
fn grains_in_a_clumps_gravity_converge_at_second_order() {
    let text = format!(
        "{RINGS}{AROUND}{FORCES}[gas]\nfrozen = true\n[[dust]]\nstopping_time = inf
        particles = [{{ position = [1, 0.4, 0], mass = 1e-8 }}, {{ position = [1, 0, 0], mass = 0.02 }}]\n[time]\nend = 0.4"
    );
    let speeds = [0.04, 0.02, 0.01]
        .map(|step| ran(&text, &format!("--set time.step={step}")).last_array("out", "particle_velocity"));
    let [radial, azimuthal] = [0, 1].map(|a| (speeds[0][a] - speeds[1][a]) / (speeds[1][a] - speeds[2][a]));
    // The radial error has next to no term of second order here: it falls faster, and changes its sign.
    assert!(radial.abs() > 3.2 && azimuthal > 3.2, "{speeds:?}");
}

#[test]
fn check_gives_its_figures_and_a_resume_keeps_its_keys() {
    // The disk's GM is 2 pi 1e-4 * 96 sinh(ln(2.5/0.4) / 96), the sum over its cells.
    // Q is 0.05 / (pi 1e-4), less what its own pull takes from kappa.
    let gas = "sources = 'gas'\n[gas]\ndensity = '1e-4/R^2'\nsound_speed = '0.05/sqrt(R)'\n[time]\nmax_steps = 1";
    let desk = ran(&format!("{RINGS}{FORCES}{gas}"), "");
    desk.ok("check massive.toml --device cpu").mentions(&["a thin disk", "0.001152 of gas", "159.", "5.239 cells"]);
    assert_eq!(desk.record("out")["self_gravity"]["softening"], 0.1);
    assert!(desk.array(Path::new("out/snapshot_0000.npz"), "potential").iter().all(|&depth| depth < 0.0));
    for (setting, key) in [("self_gravity.softening=0.2", "self_gravity"), ("gas.density=1e-4", "gas.density")] {
        desk.exits(2, &format!("run massive.toml --device cpu --out out --resume --set {setting}")).mentions(&[key]);
    }
}

#[test]
fn what_it_cannot_do_is_refused_by_name() {
    let desk = Desk::new();
    desk.write("massive.toml", MASSIVE_DISK);
    desk.write("sphere.toml", include_str!("../configs/warm_disk.toml"));
    for (arguments, words) in [
        ("sphere.toml --set self_gravity.G=1", "a spherical grid"),
        ("disk.toml --set self_gravity.G=1", "a cylindrical grid with z"),
        ("box.toml --set self_gravity.G=1 --set self_gravity.softening=0.1", "no effect in a Cartesian grid"),
        ("massive.toml --set grid.R.spacing=uniform", "logarithmic R"),
        ("massive.toml --set grid.phi.cells=28", "27 and 30"),
        ("massive.toml --set grid.phi.boundary=reflecting", "phi to be periodic"),
        ("massive.toml --set self_gravity={G=1}", "needs a `softening`"),
        ("massive.toml --set self_gravity.softening=0", "must lie between"),
        ("massive.toml --set self_gravity.vertical=open", "no effect in a thin disk"),
        ("massive.toml --set self_gravity.indirect=true --set grid.phi.range.1=1", "whole circle"),
        ("massive.toml --set sinks.density=1", "[sinks] cannot be used in a curved grid"),
    ] {
        desk.exits(2, &format!("check {arguments} --device cpu")).mentions(&[words]);
    }
}
