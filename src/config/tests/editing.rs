//! Overrides, files and comparison with an earlier text.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;
use crate::config::keys::ROOT;
use crate::keys::Key;
use crate::setup::{DustSource, ListedParticle};

#[test]
fn the_edited_text_keeps_comments_and_runs_as_it_is() {
    let options = "GRID.r.Cells=64; gas.velocity.2=0.1*z; dust.0.stopping_time=2; dust.1.density=1; \
                   dust.1.stopping_time=inf; dust.1.velocity.1=R; scheme.preset=ACCURATE; gravity={ central_mass = 1 }";
    let config = try_config(DISK, options).unwrap();
    assert!(config.text.starts_with("# The streaming") && config.text.contains("# rho, cs: the gas"));
    assert_eq!((config.name.as_str(), config.setup.grid.axes[0].cells), ("case", 64));
    assert_eq!(config.setup.species[1].drag_rate.constant(), Some(0.0));
    assert_eq!(format!("{:?}", setup(&config.text, "")), format!("{:?}", config.setup));
}

#[test]
fn paths_start_from_the_configs_folder_and_become_absolute() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("orbit.toml");
    std::fs::write(folder.path().join("grains.csv"), "R,phi,v1,v2,v3,mass\n2,1,0,0.5,0,3\n").unwrap();
    let text = format!("\u{feff}{RING}[[dust]]\nfile = 'grains.csv'\nstopping_time = inf\n");
    std::fs::write(&path, text.replace('\n', "\r\n")).unwrap();
    let config = Config::load(&path, &[]).unwrap();
    let particle = ListedParticle { position: [2.0, 1.0, 0.0], velocity: [0.0, 0.5, 0.0], mass: 3.0, size: 0.0 };
    assert_eq!((config.name.as_str(), &config.setup.species[0].source), ("orbit", &DustSource::List(vec![particle])));
    assert_eq!(format!("{:?}", setup(&config.text, "")), format!("{:?}", config.setup));
}

#[test]
fn a_resumed_run_may_change_its_schedule_but_not_its_physics() {
    for (options, key) in [
        ("time.end=1e4; time.max_steps=9; grid.blocks=[2, 1, 1]; output={ particles = false }", None),
        ("dust.0.density=1/5; scheme.riemann=LOW_MACH; shearing_box.q=1.5; constants.orbit=7", None),
        ("dust.0.density=0.3", Some("dust.0.density")),
        ("dust.0.seed=2", Some("dust.0.seed")),
        ("gas.noise=1e-3", Some("gas.noise")),
        ("shearing_box.eta_vk=0.1", Some("shearing_box.eta_vk")),
        ("grid.z.cells=64", Some("grid.z.cells")),
        ("scheme.cfl=0.2", Some("scheme.cfl")),
        ("output.tracks=[1]", None),
        ("output.displacement=true", Some("output.displacement")),
    ] {
        assert_eq!(
            try_config(BOX, options).unwrap().changed_since(BOX, None, false).unwrap().as_deref(),
            key,
            "{options}"
        );
    }
}

/// The path of every key, with the first item of each list.
fn paths(prefix: &str, keys: &[Key]) -> Vec<String> {
    let below = |key: &Key| {
        let path = format!("{prefix}{}", key.name);
        let inner = match key.shape.item() {
            Some(item) => [vec![format!("{path}.0")], paths(&format!("{path}.0."), item.keys())].concat(),
            None => paths(&format!("{path}."), key.shape.keys()),
        };
        [vec![path], inner].concat()
    };
    keys.iter().flat_map(below).collect()
}

#[test]
fn every_key_refuses_nonsense() {
    for path in paths("", ROOT) {
        refusal(BOX, &format!("{path}=nonsense?"));
    }
}

const VALUES: &[&str] = &[
    "0",
    "1",
    "-1",
    "3",
    "0.5",
    "1e300",
    "1e-300",
    "inf",
    "nan",
    "true",
    "x",
    "R",
    "rho",
    "all",
    "axis",
    "periodic",
    "[]",
    "{}",
    "[1, 2]",
    "[1, 2, 1]",
    "[{}]",
    "2020-01-01",
    "{ range = [1, 2], bins = 2 }",
    "drift_equilibrium",
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn any_overrides_are_refused_with_a_place_or_saved_faithfully(
        text in select(&[BOX, TUBE, RING, SHELL][..]),
        changes in prop::collection::vec((select(paths("", ROOT)), select(VALUES)), 1..3),
    ) {
        let options: Vec<_> = changes.iter().map(|(path, value)| format!("{path}={value}")).collect();
        match Config::parse("case.toml", text, &options) {
            Ok(config) => prop_assert_eq!(format!("{:?}", setup(&config.text, "")), format!("{:?}", config.setup)),
            Err(error) => prop_assert!(error.place.is_some() && error.help.is_some()),
        }
    }
}
