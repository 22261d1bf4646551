//! Reference modes come from a separate NumPy solution of the same equations.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::theory::assert_close;

/// `fields` holds (re, im) of the gas's four fields, then of each species'.
#[track_caller]
fn assert_mode(pairs: &[(f64, f64)], k: f64, rates: [f64; 2], fields: &[[f64; 8]]) {
    let species: Vec<_> = pairs.iter().map(|&(epsilon, stokes)| DustSpecies { epsilon, stokes }).collect();
    let mode = StreamingMode::fastest(
        &species,
        &ModeProblem { kx: k, kz: k, eta_vk_over_cs: 0.05, q: 1.5, mixing: Mixing::default() },
    )
    .unwrap();
    assert_close(&[mode.growth_rate, mode.frequency], &rates, 1e-9);
    let measured: Vec<_> = mode.gas.iter().chain(mode.dust.as_flattened()).flat_map(|z| [z.re, z.im]).collect();
    assert_close(&measured, fields.as_flattened(), 1e-9);
    assert_close(&[measured[0] / fields[0][0], measured[1] / fields[0][1]], &[1.0; 2], 1e-7);
}

#[test]
fn lin_a_matches_the_reference() {
    #[rustfmt::skip]
    let fields = [
        [2.239097302e-05, 2.120321162e-05, -0.1691363721, 0.03616063655,
            0.1336710339, 0.05916728958, 0.1691354966, -0.03616087247],
        [1.0, 0.0, -0.1398594228, 0.03729996682,
            0.1305634671, 0.06405523586, 0.1639522203, -0.02333299574],
    ];
    assert_mode(&[(3.0, 0.1)], 30.0, [0.4190091323, 0.3480181522], &fields);
}

#[test]
fn lin_b_matches_the_reference() {
    #[rustfmt::skip]
    let fields = [
        [-6.744547157e-06, -6.912495249e-05, -0.0174090225, -0.2770346219,
            0.2767987234, -0.01874849357, 0.01740994888, 0.2770422704],
        [1.0, 0.0, 0.04629461846, -0.2743052009,
            0.2739307396, 0.003937583204, 0.008323290778, 0.2768862386],
    ];
    assert_mode(&[(0.2, 0.1)], 6.0, [0.01548622618, -0.4998787515], &fields);
}

#[test]
fn lin_c_matches_the_reference() {
    #[rustfmt::skip]
    let fields = [
        [8.684928841e-08, 5.350035619e-07, -0.1598750561, 0.007967000917,
            0.1164423287, 0.01223772694, 0.1598750555, -0.007967003223],
        [1.0, 0.0, -0.1567173636, 0.002883756317,
            0.1159782331, 0.01611451934, 0.1590095104, -0.002485043755],
    ];
    assert_mode(&[(2.0, 0.01)], 1500.0, [0.5980688435, 0.104923959], &fields);
}

#[test]
fn lin_d_matches_the_reference() {
    #[rustfmt::skip]
    let fields = [
        [2.95463076e-07, 1.141382003e-07, -0.171964938, 0.07407130979,
            0.1918893262, 0.07865183682, 0.1719649379, -0.07407130978],
        [1.0, 0.0, -0.1715839153, 0.07407382503,
            0.1918542141, 0.0787371026, 0.1719673817, -0.07391610646],
    ];
    assert_mode(&[(2.0, 0.001)], 2000.0, [0.3154371243, 0.3224884199], &fields);
}

#[test]
fn a_mode_of_three_species_matches_the_reference() {
    #[rustfmt::skip]
    let fields = [
        [3.778820435e-06, 1.046853431e-05, -0.1397007371, -0.001912870068,
            0.0872292768, 0.04406745122, 0.1397006064, 0.001912636464],
        [1.0, 0.0, -0.1310793672, -0.0001417268268,
            0.08856815264, 0.04508889083, 0.1384842817, 0.004057977389],
        [0.2533001416, 0.2847177751, -0.1177169012, -0.01800702647,
            0.07625501429, 0.06249459871, 0.1290587845, 0.03300099341],
        [-0.0390456001, 0.0102282146, -0.02387285564, -0.04314147008,
            -0.004849566357, 0.03527664312, 0.01675310731, 0.04484312289],
    ];
    assert_mode(&[(1.0, 0.0425), (0.5, 0.1), (0.25, 0.3)], 50.0, [0.1958125281, 0.974458164], &fields);
}

#[test]
fn dust_without_mass_leaves_an_inertial_wave_that_does_not_grow() {
    let problem = ModeProblem { kx: 3.0, kz: 4.0, eta_vk_over_cs: 1e-4, q: 1.0, mixing: Mixing::default() };
    let matrix = problem.evolution(&[DustSpecies { epsilon: 0.0, stokes: 0.1 }]).unwrap();
    // Its frequency is kappa kz / k.
    let expected = Complex64::new(0.0, 2f64.sqrt() * 0.8);
    let nearest = best_eigenvalue(&matrix, |rate| -(rate - expected).norm()).unwrap();
    assert!((nearest - expected).norm() < 1e-8, "{nearest}");
}

#[test]
fn impossible_problems_are_refused_by_name() {
    let good = ModeProblem { kx: 1.0, kz: 1.0, eta_vk_over_cs: 0.05, q: 1.5, mixing: Mixing::default() };
    let dust = DustSpecies { epsilon: 1.0, stokes: 1.0 };
    let cause = |species: &[DustSpecies], problem| StreamingMode::fastest(species, &problem).unwrap_err().cause;
    assert!(cause(&[], good).contains("0 dust species"));
    assert!(cause(&[DustSpecies { stokes: 0.0, ..dust }], good).contains("Stokes"));
    assert!(cause(&[DustSpecies { epsilon: -1.0, ..dust }], good).contains("ratio"));
    assert!(cause(&[dust], ModeProblem { kx: f64::NAN, ..good }).contains("wavenumbers"));
    assert!(cause(&[dust], ModeProblem { eta_vk_over_cs: 0.0, ..good }).contains("eta vK"));
    assert!(cause(&[dust], ModeProblem { kx: 1e300, ..good }).contains("overflows"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, rng_seed: RngSeed::Fixed(2), ..ProptestConfig::default() })]

    #[test]
    fn splitting_a_species_in_two_keeps_its_growing_mode(
        logs in (-2.0..1.0, -2.0..1.0, -1.0..3.0, -1.0..3.0),
        q in 0.5..1.9,
    ) {
        let [epsilon, stokes, kx, kz] = <[f64; 4]>::from(logs).map(|log| 10f64.powf(log));
        let problem = ModeProblem { kx, kz, eta_vk_over_cs: 0.05, q, mixing: Mixing::default() };
        let whole = problem.growth_rate(&[DustSpecies { epsilon, stokes }]).unwrap();
        let halves = problem.growth_rate(&[DustSpecies { epsilon: epsilon / 2.0, stokes }; 2]).unwrap();
        // Two species add a neutral mode, in which one takes the other's place.
        assert_close(&[halves], &[whole.max(0.0)], 1e-8);
    }
}
