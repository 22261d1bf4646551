//! The config's formulas as WGSL functions.

use std::f64::consts::TAU;
use std::fmt::Write;

use super::Prelude;
use crate::declaration::{INPUTS, Input, Law, Paths, real_vector};
use crate::formula::{Program, wgsl_number};
use crate::keys::limits::PLANETS;
use crate::model::Model;
use crate::plan::Clock;
use crate::setup::GasMode;

pub fn frequency(per_time: f64, time_unit: f64) -> String {
    let turns = per_time * time_unit;
    let bits = (turns.rem_euclid(1.0) * 4_294_967_296.0) as u32;
    let rest = turns.rem_euclid(1.0) - f64::from(bits) / 4_294_967_296.0;
    format!("Frequency({}, {bits}u, {})", wgsl_number(turns), wgsl_number(rest))
}

/// The WGSL for [`Input::Time`] and all after it. The planets are taken `ago` before the kernel's moment.
fn timed_inputs(ago: &str) -> Vec<String> {
    let parts = |vector: String| ["x", "y", "z"].map(|part| format!("{vector}.{part}"));
    let mut timed = vec!["time_now()".to_owned()];
    timed.extend((0..PLANETS).map(|k| format!("orbit_angle_{k}()")));
    timed.push(format!("slid_share({ago})"));
    timed.extend(parts("planet_paths[1]".into()));
    for k in 0..PLANETS {
        timed.extend(
            ["position", "velocity"].into_iter().flat_map(|it| parts(format!("planet_motion({k}, {ago}).{it}"))),
        );
        timed.push(format!("planet_quad({k}, 0).w"));
    }
    timed
}

/// A function that runs a program. `inputs` are WGSL expressions for the first of [`INPUTS`].
pub fn function(
    prelude: &mut Prelude,
    signature: &str,
    (program, inputs): (&Program, &[&str]),
    result: impl Fn(&[String]) -> String,
) {
    let timed = timed_inputs(inputs.iter().find(|&&name| name == "ago").unwrap_or(&"0.0"));
    let mut names = vec![""; INPUTS.len()];
    names[..inputs.len()].copy_from_slice(inputs);
    names[Input::Time as usize..].iter_mut().zip(&timed).for_each(|(name, call)| *name = call);
    let (time, mut rates) = (INPUTS[Input::Time as usize], Vec::new());
    let phased: Vec<_> = program.sources.iter().map(|output| output.with_phases(time, &mut rates)).collect();
    let phases: Vec<_> = (0..rates.len()).map(|k| format!("phase{k}")).collect();
    let angles: Vec<_> =
        rates.iter().map(|rate| format!("(2.0 * PI * phase({}))", frequency(rate / TAU, prelude.time_unit))).collect();
    let variables: Vec<&str> = INPUTS.into_iter().chain(phases.iter().map(String::as_str)).collect();
    names.extend(angles.iter().map(String::as_str));
    let wgsl = if rates.is_empty() { program.wgsl(&names) } else { Program::new(&phased, &variables).wgsl(&names) };
    let _ = writeln!(prelude.code, "fn {signature} {{\n{}\n{}\n}}", wgsl.statements, result(&wgsl.outputs));
}

pub fn describe_formulas(prelude: &mut Prelude, model: &Model, clock: &Clock) {
    prelude.time_unit = clock.unit;
    let paths = model.declared.paths().map(|list| model.declared.lists[list].length / 4);
    prelude.set("HAS_PATHS", paths.is_some()).set("PATH_QUADS", paths.unwrap_or(0));
    prelude.set("PATH_HEAD", Paths::HEAD).set("PATH_EACH", Paths::EACH).set("PATH_TERMS", Paths::TERMS);
    prelude.list("FALLING_TERMS", (0..Paths::TERMS as i64).rev());
    for (number, orbit) in model.orbits.iter().enumerate() {
        let _ = writeln!(
            prelude.code,
            "fn orbit_angle_{number}() -> Real {{ return 2.0 * PI * phase({}); }}",
            frequency(orbit.omega / TAU, clock.unit)
        );
    }
    let (formulas, inputs) = (&model.formulas, ["x.x", "x.y", "x.z", "density", "sound", "slip"]);
    for (name, program, kind) in [
        ("gravity", &formulas.gravity, "Vec3"),
        ("changing_gravity", &formulas.changing_gravity, "Vec3"),
        ("gas_pull", model.gas_pull.as_ref().unwrap_or(&formulas.changing_gravity), "Vec3"),
        ("rotation", &formulas.rotation, "Real"),
        ("gas", &formulas.gas, "Vec4"),
    ] {
        if name == "gas" && model.setup.gas.mode != GasMode::Analytic {
            let _ = writeln!(prelude.code, "fn formula_gas(x: Vec3) -> Vec4 {{ return {}; }}", real_vector(&[0.0; 4]));
            continue;
        }
        let result = |outputs: &[String]| format!("return {kind}({});", outputs.join(", "));
        function(prelude, &format!("formula_{name}(x: Vec3) -> {kind}"), (program, &inputs), result);
    }
    for (name, law) in [("viscosity", &formulas.viscosity), ("cooling", &formulas.cooling)] {
        let signature = format!("formula_{name}(x: Vec3, density: Real, sound: Real) -> Real");
        law.iter().for_each(|law| function(prelude, &signature, (law, &inputs), |it| format!("return {};", it[0])));
    }
    if let Some(flights) = &model.flights {
        let inputs = |ago| ["x.x", "x.y", "x.z", "", "", ago, "v.x", "v.y", "v.z"];
        let result = |kind| move |outputs: &[String]| format!("return {kind}({});", outputs.join(", "));
        function(
            prelude,
            "formula_urgency(x: Vec3, v: Vec3) -> vec2<Real>",
            (&flights.urgency, &inputs("")),
            result("vec2<Real>"),
        );
        function(
            prelude,
            "formula_flight(x: Vec3, v: Vec3, ago: Real) -> Vec4",
            (&flights.pull, &inputs("ago")),
            result("Vec4"),
        );
    }
    for (name, program, width) in
        [("formula_drag_rate", &formulas.drag_rate, 1), ("formula_diffusivity", &formulas.diffusivity, 3)]
    {
        let arguments = vec![Input::Density, Input::SoundSpeed, Input::Slip, Input::Size];
        law(prelude, &Law { name, arguments, width, program: program.clone() });
    }
}

pub fn law(prelude: &mut Prelude, Law { name, arguments, width, program }: &Law) {
    let (mut inputs, mut signature) = ([""; Input::Time as usize], format!("{name}(species: i32, x: Vec3"));
    inputs[..3].copy_from_slice(&["x.x", "x.y", "x.z"]);
    for &argument in arguments {
        inputs[argument as usize] = INPUTS[argument as usize];
        let _ = write!(signature, ", {}: Real", INPUTS[argument as usize]);
    }
    let kind = if *width == 1 { "Real".into() } else { format!("vec{width}<Real>") };
    let result = |outputs: &[String]| {
        let mut values = outputs.chunks(*width).map(|own| format!("{kind}({})", own.join(", ")));
        let first = values.next().unwrap_or_else(|| format!("{kind}(0)"));
        let others = (1..).zip(values).map(|(s, own)| format!("value = select(value, {own}, species == {s});\n"));
        format!("var value = {first};\n{}return value;", others.collect::<String>())
    };
    function(prelude, &format!("{signature}) -> {kind}"), (program, &inputs), result);
}
