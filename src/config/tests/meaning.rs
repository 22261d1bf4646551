//! What accepted configs mean.

use std::f64::consts::{FRAC_PI_2, PI};

use super::*;
use crate::formula::Formula;
use crate::setup::{
    Cadence, Coupling, DustField, DustSource, Perturbation, Placement, Reconstruction, Riemann, Species,
};

fn field(species: &Species) -> &DustField {
    let DustSource::Field(field) = &species.source else { panic!("the particles are listed") };
    field
}

fn stopping_time(species: &Species, rho: f64, dv: f64) -> f64 {
    let gas = [("rho", Formula::number(rho)), ("dv", Formula::number(dv))];
    1.0 / species.drag_rate.substitute(&gas).at([4.0, 0.0, 0.0])
}

#[test]
fn the_global_disk_reads_as_written() {
    let disk = setup(DISK, "");
    assert_eq!(disk.grid.shape(), [1536, 1, 96]);
    assert_eq!(field(&disk.species[0]).placement, Placement::Lattice { counts: [6144, 1, 192], jitter: 1e-3 });
    assert_close(disk.gas.density.at([4.0, 0.0, 0.0]), 0.125);
    assert_close(stopping_time(&disk.species[0], 0.5, 0.0), 0.0470588 / 0.02);
    assert_close(disk.output.diagnostics_every, 12.0 * PI);
    assert_eq!(disk.output.snapshot_every, f64::INFINITY);
}

#[test]
fn drift_follows_the_local_dust_to_gas_ratio() {
    for (options, epsilon) in [("", 0.2), ("dust.0.density=2+z; gas.density=2", 1.25), ("dust.0.feedback=false", 0.0)] {
        let run = setup(BOX, &format!("dust.0.stopping_time=0.15/cs; shearing_box.omega=2;{options}"));
        // The classical solution for one species, at St = 0.3.
        let unit = 0.05 / ((1.0 + epsilon) * (1.0 + epsilon) + 0.09);
        let (gas, dust, x) = (&run.gas.velocity, &field(&run.species[0]).velocity, [0.0, 0.0, 0.5]);
        assert_close(gas[0].at(x), 0.6 * epsilon * unit);
        assert_close(gas[1].at(x), -(1.09 + epsilon) * unit);
        assert_close(dust[0].at(x), -0.6 * unit);
        assert_close(dust[1].at(x), -(1.0 + epsilon) * unit);
    }
}

#[test]
fn local_drift_of_many_sizes_equals_the_uniform_one() {
    let sizes = "dust.0.stopping_time={ range = [0.01, 1], bins = 5 }; shearing_box.q=1.2";
    let (uniform, local) = (setup(BOX, sizes), setup(BOX, &format!("{sizes}; dust.0.density=0.2*exp(z)")));
    for (a, b) in uniform.species.iter().zip(&local.species) {
        for axis in 0..2 {
            assert_close(field(b).velocity[axis].at([0.0; 3]), field(a).velocity[axis].constant().unwrap());
        }
    }
}

/// The rotation of Nelson, Gressel & Umurhan (2013), for rho ∝ R^-1.5 and cs² ∝ 1/R.
#[test]
fn equilibrium_is_the_rotation_of_a_stratified_disk() {
    let disk = "gravity.central_mass=1; gas.sound_speed=0.1/sqrt(R); gas.density=R^-1.5*exp(100*(R/r - 1)); \
        gas.velocity=equilibrium";
    let wedge = "grid.theta={ range = [1.3, 1.8], cells = 8, boundary = 'fixed' }";
    let spherical = setup(SHELL, &format!("{disk}; {wedge}")).gas.velocity;
    let layers = "grid.z={ range = [-0.5, 0.5], cells = 8, boundary = 'fixed' }";
    let cylindrical = setup(RING, &format!("{disk}; {layers}")).gas.velocity;
    let (radius, height) = (2.0_f64, 0.4_f64);
    let expected = ((-2.5 * 0.01 + radius / radius.hypot(height)) / radius).sqrt();
    assert_close(cylindrical[1].at([radius, 1.0, height]), expected);
    assert_close(spherical[2].at([radius.hypot(height), radius.atan2(height), 1.0]), expected);
    assert!(
        [&spherical[0], &spherical[1], &cylindrical[0], &cylindrical[2]].iter().all(|it| it.constant() == Some(0.0))
    );
}

#[test]
fn dust_drifts_through_the_gas_of_a_disk() {
    let run = setup(DISK, "gas.velocity=equilibrium; dust.0.velocity=drift_equilibrium");
    let (velocity, stokes) = (&field(&run.species[0]).velocity, 0.0470588 / 0.04);
    let lag = (0.5 - (0.25 - 1.5 * 0.04 * 0.04_f64).sqrt()) / (1.0 + stokes * stokes);
    assert_close(velocity[0].at([4.0, 0.0, 0.1]), -2.0 * stokes * lag);
    assert_close(velocity[1].at([4.0, 0.0, 0.1]), 0.5 - lag);
}

#[test]
fn rho_and_cs_are_the_gas_unless_constants_have_those_names() {
    let run = setup(DISK, "gas.viscosity=cs^2*rho_initial; dust.0.diffusivity=cs_initial/rho; dust.0.density=2*rho");
    let place = [4.0, 0.0, 0.0];
    let diffusivity = &run.species[0].diffusivity.as_ref().unwrap()[0];
    assert!(diffusivity.uses("rho"));
    assert_close(run.gas.at_first(diffusivity).at(place), 0.32);
    assert_close(run.gas.viscosity.unwrap().at(place), 0.0016 / 8.0);
    assert_close(field(&run.species[0]).density.at(place), 0.25);
    let named = try_config(TUBE, "constants.cs=3; gas.viscosity=cs").unwrap();
    assert!(named.warnings.is_empty() && named.setup.gas.viscosity.unwrap().constant() == Some(3.0));
}

#[test]
fn bins_share_the_density_by_mass() {
    let run = setup(DISK, "dust.0.stopping_time={ range = ['1/rho', '16/rho'], bins = 2 }");
    // Mass goes as the square root of size: 2 - 1 and 4 - 2.
    for (species, (share, centre)) in run.species.iter().zip([(1.0 / 3.0, 2.0), (2.0 / 3.0, 8.0)]) {
        assert_close(field(species).density.at([1.0; 3]), share);
        assert_close(stopping_time(species, 2.0, 0.0), centre / 2.0);
    }
    assert_eq!(run.particle_count(), 2 * 8 * 1536 * 96);
}

#[test]
fn drag_laws_reach_their_known_limits() {
    let tau = |law: &str, dv| {
        let grains = "dust.0={ density = 1, size = 0.5, material_density = 3 }; gas.sound_speed=2";
        stopping_time(&setup(TUBE, &format!("{grains}; dust.0.drag_law={law}")).species[0], 5.0, dv)
    };
    let thermal = 2.0 * (8.0 / PI).sqrt();
    let epstein = 1.5 / (5.0 * thermal);
    assert_close(tau("epstein", 9.0), epstein);
    assert_close(tau("supersonic", 0.0), epstein);
    // A sphere that sweeps up all the gas in its path.
    assert_close(tau("supersonic", 1e7) * 1e7, 4.0 * 1.5 / (3.0 * 5.0));
    assert_close(tau("stokes; gas.mean_free_path=100", 0.0), epstein);
    let (dense, viscosity) = ("stokes; gas.mean_free_path=5e-4/rho", 1e-4 * thermal / 2.0);
    assert_close(tau(dense, 0.0), 2.0 * 3.0 * 0.25 / (9.0 * 5.0 * viscosity));
    for (reynolds, coefficient) in [(32.0, 3.0), (1e4, 0.44)] {
        let dv = reynolds * viscosity;
        assert_close(tau(dense, dv), 8.0 * 1.5 / (3.0 * 5.0 * coefficient * dv));
    }
}

#[test]
fn lattices_are_split_evenly() {
    let counts = |text, per_cell: &str| {
        let run = setup(text, &format!("dust=[{{ density = 1, stopping_time = 1, particles_per_cell = {per_cell} }}]"));
        let Placement::Lattice { counts, .. } = field(&run.species[0]).placement else { panic!() };
        counts
    };
    assert_eq!(counts(RING, "8"), [64, 32, 1]);
    assert_eq!(counts(RING, "0.25"), [8, 8, 1]);
    assert_eq!(counts(RING, "[0.5, 3, 1]"), [8, 48, 1]);
    assert_eq!(counts(SHELL, "12"), [24, 16, 16]);
}

#[test]
fn a_point_mass_is_the_gradient_of_its_potential_in_every_geometry() {
    let axis = "{ range = [0.1, 1], cells = 4, boundary = 'fixed' }";
    let cases = [
        (TUBE, format!("grid.x={axis}; grid.y={axis}; grid.z={axis}"), [1.0, 2.0, 2.0], [1.0, 2.0, 2.0]),
        (RING, format!("grid.z={axis}"), [1.8, 1.0, 2.4], [1.8, 0.0, 2.4]),
        (RING, "time.end=1".into(), [3.0, 1.0, 0.0], [3.0, 0.0, 0.0]),
        (SHELL, "time.end=1".into(), [3.0, 1.0, 2.0], [3.0, 0.0, 0.0]),
    ];
    for (text, grid, x, outward) in cases {
        for gravity in ["central_mass = 27", "potential = '-27/r'"] {
            let run = setup(text, &format!("{grid}; gravity={{ {gravity} }}"));
            (0..3).for_each(|axis| assert_close(run.gravity[axis].at(x), -outward[axis]));
        }
    }
}

#[test]
fn a_uniform_force_has_physical_components_on_a_sphere() {
    let gravity = setup(SHELL, "gravity.potential=-x").gravity.map(|g| g.at([2.0, 1.0, 0.5]));
    assert_close(gravity[0], 1f64.sin() * 0.5f64.cos());
    assert_close(gravity[1], 1f64.cos() * 0.5f64.cos());
    assert_close(gravity[2], -0.5f64.sin());
}

#[test]
fn axes_left_out_are_constants() {
    let run = setup(RING, "gas.density=theta + z; gas.sound_speed=r");
    assert_close(run.gas.density.at([2.0, 7.0, 7.0]), FRAC_PI_2);
    assert_eq!(run.gas.sound_speed, Formula::variable("x1"));
}

#[test]
fn a_planet_obeys_keplers_third_law() {
    let setup = setup(RING, "planet.0={ mass = 0.5, radius = 2, softening = 0.1 }");
    assert_close(setup.orbits()[0].omega.powi(2) * 8.0, 4.5);
    assert!(setup.modules[0].settings().contains(&("planet.0.indirect".into(), "1".into())));
}

#[test]
fn constants_come_in_any_order_and_may_be_fields() {
    let run = setup(RING, "constants.H=h*R; constants.h=1/n; constants.n=20; gas.sound_speed=H; grid.R.cells=2*n");
    assert_close(run.gas.sound_speed.at([2.0, 0.0, 0.0]), 0.1);
    assert_eq!(run.grid.axes[0].cells, 40);
}

#[test]
fn a_hidden_gas_variable_is_warned_of() {
    let warnings = try_config(DISK, "constants.rho=2").unwrap().warnings;
    assert!(warnings.len() == 1 && warnings[0].contains("dust.0.stopping_time"), "{warnings:?}");
}

#[test]
fn the_suns_gm_is_one_in_au_and_years() {
    let units = "units={ length = '1 au', time = 'yr/(2*pi)', mass = 'Msun' }";
    let run = setup(RING, &format!("{units}; gravity.central_mass=G*Msun; time.end=2 yr; constants.m=3; time.step=m"));
    assert!((run.gravity[0].at([1.0; 3]) + 1.0).abs() < 1e-4);
    assert_close(run.time.end, 4.0 * PI);
    assert_eq!((run.time.step, run.units.unwrap().length), (Some(3.0), 1.495978707e13));
}

#[test]
fn the_scheme_follows_its_preset_and_the_grid() {
    let scheme = |text, options| setup(text, options).scheme;
    let usual = scheme(BOX, "");
    assert_eq!((usual.riemann, usual.coupling, usual.cfl), (Riemann::LowMach, Coupling::Stiff, 0.6));
    let second = scheme(BOX, "scheme.preset=second_order");
    assert_eq!((second.riemann, second.coupling, second.cfl), (Riemann::Hllc, Coupling::Lumped, 0.45));
    let traced = scheme(BOX, "scheme.integrator=ctu");
    assert_eq!((traced.reconstruction, traced.coupling), (Reconstruction::Linear, Coupling::Stiff));
    let ctu = scheme(BOX, "scheme.preset=paper_ctu");
    assert_eq!((ctu.reconstruction, ctu.cfl, ctu.particle_cadence), (Reconstruction::Ppm, 0.8, Cadence::Every(1)));
    let implicit = scheme(BOX, "scheme.pusher=semi_implicit");
    assert_eq!((implicit.coupling, implicit.particle_cadence), (Coupling::Paper, Cadence::Every(1)));
    assert!(usual.sharpen && usual == scheme(BOX, "scheme.preset=accurate"));
    assert!(!scheme(BOX, "scheme.weights=cic").sharpen);
    assert!(usual.orbital_advection && ctu.orbital_advection && scheme(RING, "").orbital_advection);
    for (text, options) in
        [(TUBE, ""), (DISK, ""), (SHELL, ""), (RING, "gas.frozen=true"), (RING, "scheme.preset=paper_rk2")]
    {
        assert!(!scheme(text, options).orbital_advection, "{text} {options}");
    }
}

#[test]
fn outputs_name_velocities_by_axis() {
    let profile = "output.profile.0={ name = 'flux', formula = 'rho_dust*vR_dust + vz', average = ['Z'] }";
    let output = setup(DISK, &format!("{profile}; output.tracks=[7, 2, 7]")).output;
    assert_eq!(output.profiles[0].formula.to_string(), "rho_dust*v1_dust + v3");
    assert_eq!((output.profiles[0].averaged, output.tracks), ([false, false, true], vec![2, 7]));
}

#[test]
fn a_run_may_end_by_steps_alone() {
    let run = setup(BOX, "time={ max_steps = 5 }; output={}; perturbation.amplitude=1e-6");
    assert_eq!((run.time.end, run.output.diagnostics_every), (f64::INFINITY, f64::INFINITY));
    assert_eq!(run.perturbation, Some(Perturbation { amplitude: 1e-6, waves: [1, 1] }));
}
