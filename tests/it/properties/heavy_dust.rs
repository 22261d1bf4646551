//! In a periodic box with no force, drag and the scheme's damping can only take energy out of random motion.

use graindrift::config::Config;
use graindrift::device::Device;
use graindrift::solver::{Goal, Simulation};

use super::problem::Dice;

/// The first two seeds are the heaviest dust, tight and loose, drifting across the grid.
fn drawn(seed: u32) -> String {
    let mut dice = Dice(seed);
    let [ratio, tau] = match seed {
        0 => [1e4, 1e-5],
        1 => [1e4, 0.1],
        _ => [dice.between(-2.0, 4.0), dice.between(-6.0, 1.0)].map(|power| 10f64.powf(power)),
    };
    let (count, wind) = (dice.pick(&[1, 2, 4, 16]), if seed < 2 { 0.1 } else { dice.pick(&[0.0, 0.1, 0.5, 3.0]) });
    let axis = "{ range = [0, 1], cells = 8, boundary = 'periodic' }";
    format!(
        "[grid]\nx = {axis}\nz = {axis}\n[gas]\nvelocity = [{wind}, 0, '{wind}/2']\nnoise = 0.02\n[[dust]]\n\
         density = {ratio}\nstopping_time = {tau}\nparticles_per_cell = {count}\nplacement = 'random'\nseed = {seed}\n\
         velocity = ['{wind} + 0.02*sin(200*pi*z)', '0.02*sin(300*pi*z)', '{wind}/2 + 0.02*sin(400*pi*x)']\n\
         [time]\nmax_steps = 20000"
    )
}

/// Twice the kinetic energy of each fluid about its own mean.
fn random_energy(simulation: &mut Simulation) -> f64 {
    let row = simulation.diagnostics().unwrap();
    let value = |name: String| row.iter().find(|(own, _)| *own == name).unwrap().1;
    let part = |fluid, axis| value(format!("{fluid}_mass")) * value(format!("{fluid}_dispersion_v{axis}")).powi(2);
    (1..=3).map(|axis| part("gas", axis) + part("dust", axis)).sum()
}

fn check(device: &Device, usual_seeds: std::ops::Range<u32>, steps: u64) {
    for text in super::seeds(usual_seeds).map(drawn) {
        let mut simulation = device.start_for(&Config::parse("drawn.toml", &text, &[]).unwrap()).unwrap();
        let first = random_energy(&mut simulation);
        for step in (1..=20).map(|part| steps * part / 20) {
            simulation.run_to(&Goal::step(step)).unwrap_or_else(|error| panic!("{error}\n{text}"));
            let gain = random_energy(&mut simulation) / first;
            assert!(gain <= 1.0, "{gain} times the first energy at step {step} of\n{text}");
        }
    }
}

#[test]
fn never_gains_energy_on_the_twin() {
    check(&Device::cpu(), 0..5, 20_000);
}

#[test]
fn never_gains_energy_on_the_shaders() {
    // A software driver takes minutes for the whole length, so that is left to runs that name their seeds.
    let steps = if std::env::var("GRAINDRIFT_SEEDS").is_ok() { 20_000 } else { 1000 };
    check(&crate::twin::shaders(), 0..1, steps);
}
