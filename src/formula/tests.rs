use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::parse::MAX_LENGTH;
use super::*;

const POSITION: [&str; 3] = ["x1", "x2", "x3"];

fn parse(text: &str) -> Formula {
    Formula::parse(text).unwrap()
}

#[test]
fn operators_bind_as_in_mathematics() {
    for (text, value) in [
        ("-2^2", -4.0),
        ("2**3**2", 512.0),
        ("2^-1*4", 2.0),
        ("1 - 2 - 3", -4.0),
        ("12/2/3", 2.0),
        ("1d-3 + 2.D1", 20.001),
        ("1 + 1 > 1 and 2 < 1 || 3 == 3", 1.0),
        ("if(2 <= 1, 5, max(1, 7, 3))", 7.0),
        ("sign(0) + floor(-0.5) + HYPOT(3, 4)", 4.0),
    ] {
        assert_eq!(parse(text).constant(), Some(value), "{text}");
    }
}

#[test]
fn identities_are_folded() {
    for (text, folded) in [("a*0 + b*1", "b"), ("1/(a/b)", "b/a"), ("1/(inf/a)", "0"), ("if(1 < 2, a, b)", "a")] {
        assert_eq!(parse(text).to_string(), folded);
    }
}

#[test]
fn substitution_is_simultaneous() {
    assert_eq!(parse("a - b").substitute(&[("a", parse("b")), ("b", parse("a"))]), parse("b - a"));
}

#[test]
fn errors_point_at_the_cause() {
    for (text, span, help) in [
        ("1 + sqr(2)", 4..7, "`sqrt`"),
        ("2 pi", 2..4, "`*`"),
        ("0,5", 1..2, "point"),
        ("(1", 2..2, "brackets"),
        ("0 < a < 1", 6..7, "and"),
        ("atan2(1)", 0..5, "atan2(a, b)"),
    ] {
        let error = Formula::parse(text).unwrap_err();
        assert!(error.span == span && error.help.contains(help), "{text}: {error:?}");
    }
}

#[test]
fn long_and_deep_formulas_are_refused() {
    for text in ["(".repeat(5000), "-".repeat(5000), "a+".repeat(4000) + "a", "sin(".repeat(2000), "a^".repeat(4000)] {
        assert!(Formula::parse(&text).unwrap_err().cause.contains("nested"));
    }
    assert!(Formula::parse(&"1".repeat(MAX_LENGTH + 1)).unwrap_err().cause.contains("limit"));
}

#[test]
fn half_powers_need_one_root_and_shared_parts_are_computed_once() {
    let program = Program::new(&[parse("a^-1.5"), parse("sqrt(a) + 2")], &["unused", "a"]);
    let wgsl = program.wgsl(&["p.x", "p.y"]);
    let expected = "let f0 = p.y;\nlet f1 = sqrt(f0);\nlet f2 = f0 * f1;\nlet f3 = Real(1e0);\nlet f4 = f3 / f2;\n\
                    let f5 = Real(2e0);\nlet f6 = f1 + f5;\n";
    assert_eq!(wgsl.statements, expected);
    assert_eq!(wgsl.outputs, ["f4", "f6"]);
    assert!(!program.reads(0) && program.reads(1));
}

#[test]
fn shader_constants_fit_f32() {
    let printed = [1.5e-3, f64::NEG_INFINITY, 1e300, 1e-40].map(wgsl_number);
    assert_eq!(printed, ["Real(1.5e-3)", "Real(-3e38)", "Real(3e38)", "Real(0e0)"]);
}

/// Patterns in the operands A and B that are smooth and bounded for moderate operands.
const SMOOTH: &[&str] = &[
    "A + B",
    "A - B",
    "A*B/4",
    "A/(2 + B^2)",
    "-A",
    "sin(A)^3",
    "(1 + A^2)^-1.5",
    "(2 + sin(A))^cos(B)",
    "sqrt(1 + A^2)",
    "exp(tanh(A))",
    "log(1 + A^2) + log10(2 + cos(B))",
    "tan(sin(A))",
    "asin(sin(A)/2) + acos(cos(B)/2)",
    "atan(A) + atan2(B, 2 + cos(A))",
    "sinh(sin(A)) + cosh(cos(B))",
    "hypot(A, 2 + sin(B))",
    "hypot(A, B)^2/9",
    "abs(sin(A) - 2)",
    "min(sin(A), 3 + sin(B)) + max(cos(A), 3 + cos(B))",
    "if(sin(A) < 2, A, B) + if(sin(A) > 2, A, B)",
];

const ROUGH: &[&str] =
    &["A < B", "A >= B", "A == B", "A != B or A <= B", "A and B", "A^B", "A/B", "A*B", "A - B", "-A", "if(A, B, 1)"];

fn formulas(patterns: &'static [&'static str], numbers: BoxedStrategy<f64>) -> impl Strategy<Value = Formula> {
    let leaf = prop_oneof![numbers.prop_map(Formula::number), select(&POSITION[..]).prop_map(Formula::variable)];
    leaf.prop_recursive(3, 16, 2, move |inner| {
        (select(patterns), inner.clone(), inner)
            .prop_map(|(pattern, a, b)| parse(pattern).substitute(&[("A", a), ("B", b)]))
    })
}

fn smooth() -> impl Strategy<Value = Formula> {
    formulas(SMOOTH, (-2.0..2.0).boxed())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn printed_formulas_parse_back(a in smooth(), b in formulas(ROUGH, proptest::num::f64::ANY.boxed())) {
        prop_assert_eq!(parse(&a.to_string()), a);
        prop_assert_eq!(parse(&b.to_string()), b);
    }

    #[test]
    fn programs_equal_their_trees(smooth in smooth(), points in prop::array::uniform8([-2.0..2.0, -2.0..2.0, -2.0..2.0])) {
        let jumps = parse("floor(x1) + 2*sign(x2) + 4*(x1 > x2 and x3 >= 0) + 8*(x1 <= x3 or x2 == x3) + (x1 != x2)");
        let formulas = [smooth, jumps];
        let program = Program::new(&formulas, &POSITION);
        let mut lanes = [[0.0; 8]; 2];
        program.evaluate_lanes(&[0, 1, 2].map(|axis| points.map(|point| point[axis])), &mut lanes, &mut vec![[0.0; 8]; program.registers()]);
        for (lane, point) in points.into_iter().enumerate() {
            let mut values = [0.0; 2];
            program.evaluate(&point, &mut values);
            for (output, formula) in formulas.iter().enumerate() {
                prop_assert_eq!(values[output], lanes[output][lane]);
                prop_assert!((values[output] - formula.at(point)).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn a_tape_gives_the_bits_of_the_tree(formula in smooth(), x in -2.0..2.0, y in -2.0..2.0) {
        let (value, point) = (formula.at([x, y, 0.3]), [x, y, 0.3]);
        let repeated = (0..40).fold(formula, |half, _| &half + &half);
        prop_assert_eq!(repeated.at(point), value * 2.0_f64.powi(40));
    }

    #[test]
    fn derivatives_match_differences(formula in smooth(), x in -2.0..2.0, y in -2.0..2.0) {
        let difference = (formula.at([x + 1e-6, y, 0.3]) - formula.at([x - 1e-6, y, 0.3])) / 2e-6;
        prop_assert!((formula.derivative("x1").at([x, y, 0.3]) - difference).abs() < 1e-7);
    }

    #[test]
    fn any_text_parses_or_points_inside_itself(text in "\\PC{0,20}|([-+*/^(),.<=&| 0-9edx]|min\\(|if\\(|or){0,16}") {
        match Formula::parse(&text) {
            Ok(formula) => prop_assert_eq!(parse(&formula.to_string()), formula),
            Err(error) => prop_assert!(text.get(error.span).is_some()),
        }
    }
}
