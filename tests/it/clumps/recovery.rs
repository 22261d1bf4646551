//! Planted clumps come back, and nothing else does.

use std::f64::consts::PI;

use super::planted::{Ball, G, Planted};
use super::{CUBE, Found};

const ROCHE_DENSITY: f64 = 9.0 / (4.0 * PI * G);

/// In dust of 1% of the Roche density, which adds at most that share to a clump.
fn dusty_box() -> Planted {
    let mut planted = Planted::new(CUBE);
    planted.background(0.01 * ROCHE_DENSITY, 30_000);
    planted
}

#[track_caller]
fn assert_recovered(mut planted: Planted, balls: &[Ball]) -> Found {
    let expected: Vec<_> = balls.iter().map(|&ball| (ball.mass, planted.plant(ball))).collect();
    let found = Found::among(&planted);
    found.assert_holds(&expected);
    found
}

#[test]
fn isolated_clumps_are_recovered() {
    let balls = [
        Ball::plummer([0.2, 0.2, 0.0], 0.12, 20_000),
        Ball { velocity: [0.3, -0.2, 0.1], ..Ball::even([-0.2, 0.1, 0.1], 0.08, 3000) },
        Ball { size: 0.6, heat: 0.0, ..Ball::even([0.0, -0.3, 0.0], 0.06, 2000) },
        Ball::plummer([-0.3, -0.3, -0.2], 0.025, 200),
    ];
    assert_recovered(dusty_box(), &balls);
}

#[test]
fn touching_clumps_stay_apart_at_rest_and_in_flight() {
    for speed in [0.0, 0.5] {
        // Even balls meet edge to edge, and Plummer spheres at four core radii.
        for (shape, reach) in [(Ball::even as fn(_, _, _) -> Ball, 1.0), (Ball::plummer, 4.0)] {
            let (large, small) = (shape([0.0; 3], 0.1, 8000), shape([0.0; 3], 0.08, 4096));
            let gap = reach * (large.radius() + small.radius());
            let small = Ball { centre: [0.6 * gap, 0.8 * gap, 0.0], velocity: [0.0, 0.0, speed], ..small };
            assert_recovered(dusty_box(), &[large, small]);
        }
    }
}

#[test]
fn clumps_that_pass_through_each_other_are_two() {
    let second = Ball { velocity: [2.0, 0.0, 0.0], ..Ball::even([0.01, 0.0, 0.0], 0.08, 2048) };
    assert_recovered(dusty_box(), &[Ball::even([0.0; 3], 0.1, 4000), second]);
}

#[test]
fn a_dense_knot_belongs_to_the_clump_around_it() {
    let mut planted = dusty_box();
    let (host, knot) = (Ball::even([0.0; 3], 0.2, 20_000), Ball { size: 0.05, ..Ball::even([0.02; 3], 0.08, 1280) });
    let ids = [planted.plant(host), planted.plant(knot)].concat();
    Found::among(&planted).assert_holds(&[(host.mass + knot.mass, ids)]);
}

#[test]
fn a_clump_astride_the_sheared_face_and_a_corner_has_its_place_speed_and_spin() {
    let count = 20_000;
    let ball =
        Ball { velocity: [0.1, 0.2, -0.3], heat: 0.0, turning: 3.0, ..Ball::even([0.49, 0.495, -0.49], 0.1, count) };
    let found = assert_recovered(Planted::new(CUBE), &[ball]);
    // Five standard errors: a coordinate in a ball spreads by R/√5, and its squared distance from an axis by 65%.
    let (radius, noise) = (ball.radius(), 5.0 / (count as f64).sqrt());
    for (a, place) in ball.centre.into_iter().enumerate() {
        found.assert_near(&format!("x{}", a + 1), 0, place, noise * radius / 5.0_f64.sqrt());
        found.assert_near(&format!("v{}", a + 1), 0, ball.velocity[a], 3.5 * noise * radius / 5.0_f64.sqrt());
    }
    let spin = 0.4 * ball.mass * radius.powi(2) * ball.turning;
    for (name, expected) in [("spin_1", 0.0), ("spin_2", 0.0), ("spin_3", spin)] {
        found.assert_near(name, 0, expected, 0.65 * noise * spin);
    }
    found.assert_near("hill_radius", 0, 0.1, 1e-9);
    // The highest of many noisy estimates lies above the truth, by less than the factor 3.
    let density = ROCHE_DENSITY / ball.size.powi(3);
    found.assert_near("peak_density", 0, 2.0 * density, density);
}

#[test]
fn unbound_overdensities_are_rejected() {
    let mut planted = dusty_box();
    // Faster than the escape from the centre, which needs a heat of √5.
    planted.plant(Ball { heat: 2.5, ..Ball::even([0.2, 0.2, 0.0], 0.1, 10_000) });
    // Cold and above the threshold, but larger than its Hill sphere.
    planted.plant(Ball { heat: 0.0, size: 1.02, ..Ball::even([0.2, -0.2, 0.0], 0.1, 10_000) });
    // Bound, but with a Hill radius of 0.9 cells.
    planted.plant(Ball::even([0.0, 0.0, 0.3], 0.9 / 64.0, 500));
    // A cold filament around the box, at 1.5 times the Roche density.
    for _ in 0..30_000 {
        let position = [0.04 * planted.random() - 0.3, planted.random(), 0.04 * planted.random()];
        planted.add(1.5 * ROCHE_DENSITY * 0.04 * 0.04 / 30_000.0, position, [0.0; 3]);
    }
    assert_recovered(planted, &[Ball::even([-0.05, 0.3, -0.3], 0.05, 1000)]);
}

#[test]
fn a_member_is_slower_than_the_escape_speed_and_within_the_hill_radius() {
    let (mut planted, ball) = (Planted::new(CUBE), Ball { heat: 0.0, ..Ball::even([0.0; 3], 0.1, 20_000) });
    let mut ids = planted.plant(ball);
    for (z, share, is_bound) in
        [(0.01, 0.97, true), (0.01, 1.03, false), (0.06, 0.97, true), (0.06, 1.03, false), (0.103, 0.0, false)]
    {
        let r = z / ball.radius();
        let depth = G * ball.mass / ball.radius() * if r < 1.0 { 1.5 - 0.5 * r * r } else { 1.0 / r };
        ids.extend(is_bound.then_some(3 * planted.mass.len() as u64 + 1));
        planted.add(1e-9, [0.0, 0.0, z], [share * (2.0 * depth).sqrt(), 0.0, 0.0]);
    }
    assert!(Found::among(&planted).members == [ids]);
}

#[test]
fn a_crowd_in_one_spot_is_one_clump() {
    let (mut planted, ball) = (dusty_box(), Ball::even([0.1; 3], 0.05, 100_000));
    let first = planted.mass.len() as u64;
    (0..ball.particles).for_each(|_| planted.add(ball.mass / 1e5, ball.centre, [0.0; 3]));
    Found::among(&planted).assert_holds(&[(ball.mass, (first..first + 100_000).map(|n| 3 * n + 1).collect())]);
}

#[test]
fn a_sheet_has_clumps_too() {
    let mut planted = Planted::new([128, 128, 1]);
    // It has 1% of the lighter clump's mass within that clump's Hill radius.
    planted.background(0.12, 30_000);
    planted.plant(Ball { heat: 4.0, ..Ball::even([0.0; 3], 0.08, 4000) });
    assert_recovered(planted, &[Ball::even([-0.495, 0.2, 0.0], 0.1, 5000), Ball::even([0.2, -0.3, 0.0], 0.05, 600)]);
}

#[test]
fn without_a_shearing_box_a_clump_has_no_hill_radius() {
    let mut planted = dusty_box();
    planted.record["shearing_box"] = serde_json::Value::Null;
    planted.plant(Ball { heat: 3.0, ..Ball::even([0.2; 3], 0.1, 4000) });
    let found = assert_recovered(planted, &[Ball::even([0.0, 0.5, -0.2], 0.1, 4000)]);
    assert!(found.value("hill_radius", 0).is_nan());
}
