//! What is refused, and how the error reads.

use super::*;

/// Each line holds overrides, then `=>`, then words that the error must have.
#[track_caller]
fn assert_refused(text: &str, cases: &str) {
    for case in cases.trim().lines() {
        let (options, words) = case.split_once(" => ").unwrap();
        let error = refusal(text, options);
        assert!(error.contains(words), "{case}\n{error}");
    }
}

#[test]
fn errors_name_the_line_the_column_and_the_fix() {
    assert_eq!(
        refusal(&format!("{TUBE}[[dust]]\ndensity = 1\nstoping_time = 1"), ""),
        "error: unknown key `stoping_time`\n  --> case.toml:7:1 (dust.0.stoping_time)\n  help: did you mean `stopping_time`?"
    );
    assert!(refusal(&format!("{TUBE}[GAS]\nDensity = \"1 + thetta\""), "").contains("case.toml:6:16 (gas.density)"));
    assert!(refusal(&format!("{TUBE}step = 2*pi"), "").contains("case.toml:5:"));
    assert!(refusal(TUBE, "grid.x.cells=2").contains("--> --set grid.x.cells=2"));
    assert!(refusal("", "").contains("`grid` is missing"));
}

#[test]
fn misspellings_and_wrong_kinds_are_explained() {
    assert_refused(
        BOX,
        "scheme.riemann=hlcc => `hllc`?
        scheme.particle_cadence=atuo => `auto`?
        gas.velocity=drift_equilibrum => `drift_equilibrium`?
        time.end=2*orbt => `orbit`?
        gas.density=exq(x) => `exp`?
        gas.cfl=1 => a key of `scheme`
        gas.velocity=[1, 2] => a list of 3
        gas.frozen=1 => `true` or `false`
        dust={ density = 1 } => [[dust]]
        dust.density=1 => `dust.0`
        dust.2.density=1 => no item `2`
        dust.0=1 => is a table
        time.end.x=1 => single value
        time.end => KEY=VALUE
        gas.velocity=[x, 0, 0] => quote
        grid.x.cells=2.5 => whole number
        time.end=x => cannot depend on `x`
        gas.density=rho => cannot depend on `rho`
        constants.a=z; time.end=a => which `a` uses
        constants.orbt=1 => `orbit`?
        constants.orbit=a; constants.a=b; constants.b=a => a -> b -> a
        constants.R=1 => cannot be named
        time.end=yr => [units]
        units={ length = 'yr', time = 1, mass = 1 } => not a length
        initial.snapshot=absent.npz => no file",
    );
}

#[test]
fn constants_cannot_grow_without_bound() {
    let chain = |step: &str| {
        (1..900).map(|i| format!("c{i} = '{}'\n", step.replace('#', &format!("c{}", i - 1)))).collect::<String>()
    };
    assert!(refusal(&format!("{TUBE}[constants]\nc0 = 'x'\n{}", chain("# + #")), "").contains("terms"));
    assert!(refusal(&format!("{TUBE}[constants]\nc0 = 'x'\n{}", chain("sin(#)")), "").contains("nested"));
}

#[test]
fn impossible_grids_are_refused() {
    assert_refused(
        TUBE,
        "grid={} => no axis
        grid={ geometry = 'spherical' } => needs the axis `r`
        grid.geometry=cylindrical => no axis `x`
        grid.x.range=[1, 0] => lower edge first
        grid.x.spacing=log => `log`
        grid.x.boundary=['periodic', 'fixed'] => one side
        grid.x.boundary=axis => cannot be `axis`
        grid.blocks=[5, 1, 1] => at most 4
        grid.blocks=[1, 2, 1] => leaves it out",
    );
    assert_refused(
        SHELL,
        "grid.r.boundary=periodic => cannot be `periodic`
        grid.theta.boundary=['axis', 'fixed'] => must be `axis`
        grid.theta.range=[0, 180] => radians
        grid.phi.range=[0, 360] => radians
        grid.phi.cells=9 => even
        grid.phi.boundary=fixed => must be periodic
        grid.r={ range = [0, 1], cells = 8, boundary = ['axis', 'fixed'] } => r = 0
        grid.blocks=[1, 1, 2] => whole rings
        grid.r.cells=2e9; grid.theta.cells=1000 => the limit is 5e11
        grid.r.cells=3e9 => 2000000000
        shearing_box.omega=1 => spherical grid
        scheme.orbital_advection=true => touches the axis",
    );
}

#[test]
fn fields_are_checked_over_the_grid() {
    assert_refused(
        DISK,
        "gas.density=7 - R => `gas.density` gives 0 at R = 7
        gas.sound_speed=-1 => positive
        gas.velocity.2=sqrt(z) => NaN at z = -0.15
        gas.damping_rate=R - 3 => not negative
        gas.noise=z => not negative
        dust.0.density=z => not negative
        dust.0.density=0 => zero everywhere
        dust.0.stopping_time=rho - 0.1 => `dust.0.stopping_time` gives
        dust.0.stopping_time=dv => dv = 0
        dust.0.stopping_time={ range = [0.1, 'R'], bins = 2 } => not constant
        dust.0.stopping_time={ range = [2, 1], bins = 2 } => does not increase",
    );
}

#[test]
fn unsupported_schemes_are_refused_by_name() {
    assert_refused(
        BOX,
        "scheme.integrator=ctu; gas.viscosity=1 => `gas.viscosity`
        scheme.preset=paper_ctu; scheme.reconstruction=fifth_order => `fifth_order`
        scheme.preset=accurate; scheme.coupling=paper => `rk3` cannot
        scheme.pusher=semi_implicit; scheme.coupling=stiff => `semi_implicit` cannot
        scheme.preset=paper_rk2; scheme.sharpen=true => `sharpen` cannot
        scheme.weights=cic; scheme.sharpen=true => `tsc`
        scheme.coupling=paper; scheme.particle_cadence=2 => `paper` coupling
        gas.frozen=true; scheme.particle_cadence=2 => frozen
        scheme.particle_cadence=65 => to 64
        scheme.preset=second_order; scheme.sound_substeps=auto => needs `rk3`
        scheme.sound_substeps=true; gas.gamma=1.4 => carry no energy
        scheme.sound_substeps=yes => auto
        scheme.integrator=rk2; scheme.cfl=0.51 => at most 0.5
        scheme.cfl=0.71 => at most 0.7",
    );
    assert_refused(DISK, "scheme.preset=paper_ctu => cylindrical\nscheme.orbital_advection=true => `phi`");
    assert_refused(TUBE, "scheme.orbital_advection=true => `shearing_box`");
}

#[test]
fn inconsistent_physics_is_refused() {
    assert_refused(
        BOX,
        "grid.y={ range = [0, 1], cells = 8, boundary = 'fixed' } => periodic y
        dust.0.stopping_time=1 + dv => speed through the gas
        shearing_box.q=2 => q below 2
        perturbation.amplitude=0.1; gas.velocity=equilibrium => drift_equilibrium
        dust.0.size=1 => cannot be given with
        gas.analytic=true; dust.0.diffusivity=1 => `analytic`
        gas.analytic=true; gas.frozen=false => always frozen
        planet.0={ mass = 1, radius = 1, softening = 1 } => `shearing_box`
        perturbation.amplitude=0.1; shearing_box.vertical_gravity=true => without gravity
        perturbation.amplitude=0.1; grid.z.boundary=fixed => periodic x and z
        perturbation.amplitude=0.1; dust.0.density=2 + z => uniform
        perturbation.amplitude=0.1; gas.velocity=[0, 0, 0] => drift_equilibrium
        perturbation.amplitude=0.1; perturbation.waves.1=200 => cannot hold
        dust.0.particles_per_cell=1e9 => limit
        dust.0.particles_per_cell=1e-9 => no particles
        dust.0.particles_per_cell=[2, 2, 2] => left out
        dust.0.stopping_time={ range = [1, 2], bins = 256 }; dust.1={ density = 1, stopping_time = 1 } => 256 species
        output.tracks=all => at most 1000
        output.tracks=[262144] => to 262143
        output.diagnostic.0={ name = 'a,b', formula = 1 } => cannot be a name
        output.diagnostic.0={ name = 'time', formula = 1 } => taken
        output.profile.0={ name = 'a', formula = 1, average = ['x', 'z'] } => every axis
        time.end=inf => no end",
    );
    assert_refused(
        RING,
        "gas.velocity=equilibrium; gas.density=R^-9 => harder than gravity pulls (at R = 1.0000)
        gas.velocity=drift_equilibrium; gravity={ acceleration = [0, 0, 0] } => inward
        gas.velocity=drift_equilibrium; gravity={ potential = '-R^-3' } => stable orbits
        gravity.potential=R => exactly one
        gravity={ potential = '-R' }; planet.0={ mass = 1, radius = 1, softening = 1 } => inward
        dust.0={ density = 1, size = 1 } => `material_density`
        dust.0={ density = 1, size = 1, material_density = 1, drag_law = 'stokes' } => `gas.mean_free_path`
        dust.0={ stopping_time = 1, particles = [{ position = [4, 0, 0] }] } => outside
        dust.0={ stopping_time = 1, particles = [{ position = [2, 0, 1] }] } => left out",
    );
    assert_refused(TUBE, "gas.velocity=equilibrium => `shearing_box`");
    assert_refused(DISK, "planet.0={ mass = 1, radius = 3, softening = 1 } => the axis `phi`");
}

#[test]
fn idle_options_are_refused() {
    for (text, options) in [
        (DISK, "gas.frozen=true"),
        (DISK, "dust.0.seed=2"),
        (DISK, "dust.0.drag_law=epstein"),
        (DISK, "gas.mean_free_path=1"),
        (DISK, "time.seed=2"),
        (DISK, "gas.seed=2"),
        (TUBE, "gas.frozen=true; gas.noise=0.1"),
        (DISK, "time.step=1; scheme.cfl=0.1"),
        (TUBE, "scheme.weights=cic"),
        (TUBE, "gas.frozen=true; scheme.riemann=hll"),
        (TUBE, "shearing_box.vertical_gravity=true"),
        (TUBE, "output.tracks=all"),
        (TUBE, "dust.0={ stopping_time = 1, particles = [], refill = 1 }"),
    ] {
        assert!(refusal(text, options).contains("has no effect"), "{options}");
    }
}
