//! Refuses a formula that f32 cannot hold in any units.

use super::Model;
use crate::declaration::{INPUTS, Input};
use crate::error::{Error, Result};
use crate::formula::{Formula, two_to};
use crate::mesh::spread_points;
use crate::setup::Scale;

/// Of the formula's largest value. Steps that overflow or vanish to less effect than this are harmless.
const TOLERANCE: f64 = 1e-4;
/// Of the sample points, every one in this many is tried. It shares no factor with their number along an axis.
const STRIDE: usize = 17;

/// Tries the formulas that shaders evaluate, in the first gas.
pub fn check_f32(model: &Model) -> Result<()> {
    let (setup, scale) = (&model.setup, Scale::of(model));
    let mut named: Vec<(String, &Formula)> = model.given.gravity.iter().map(|part| ("gravity".into(), part)).collect();
    let viscosity = setup.gas.viscosity.iter().filter(|_| model.formulas.viscosity.is_some());
    named.extend(viscosity.map(|formula| ("gas.viscosity".into(), formula)));
    let ideal = model.setup.ideal_gas().filter(|_| model.formulas.cooling.is_some());
    named.extend(ideal.iter().flat_map(|it| &it.cooling_time).map(|formula| ("gas.cooling_time".into(), formula)));
    for species in &setup.species {
        let table = species.table_name();
        named.push((format!("{table}.stopping_time"), species.own_drag_rate()));
        named.extend(species.diffusivity.iter().flatten().map(|formula| (format!("{table}.diffusivity"), formula)));
    }
    let (diagnostics, profiles) =
        (setup.output.diagnostics.iter().enumerate(), setup.output.profiles.iter().enumerate());
    named.extend(diagnostics.map(|(k, diagnostic)| (format!("output.diagnostic.{k}.formula"), &diagnostic.formula)));
    named.extend(profiles.map(|(k, profile)| (format!("output.profile.{k}.formula"), &profile.formula)));

    let stride = if setup.grid.dimensions() > 1 { STRIDE } else { 1 };
    let inputs_at = |x: [f64; 3]| {
        let mut inputs = [setup.gas.sound_speed.at(x); INPUTS.len()];
        inputs[..3].copy_from_slice(&x);
        (inputs[Input::Time as usize], inputs[Input::Size as usize]) = (model.start_time(), 1.0);
        [Input::Density, Input::DustDensity]
            .into_iter()
            .for_each(|input| inputs[input as usize] = setup.gas.density.at(x));
        std::array::from_fn(|k| inputs[k] * scale.map_or(1.0, |scale| two_to(-scale.variable(INPUTS[k]))))
    };
    let samples: Vec<[f64; INPUTS.len()]> = spread_points(&model.setup.grid).step_by(stride).map(inputs_at).collect();
    for (key, formula) in named {
        let formula = scale.map_or_else(|| formula.clone(), |scale| scale.split(formula).part);
        let at = |inputs: &[f64; INPUTS.len()]| {
            formula.within_f32(&|name| INPUTS.iter().position(|&input| input == name).map_or(0.0, |k| inputs[k]))
        };
        let pairs: Vec<[f64; 2]> = samples.iter().map(at).filter(|pair| pair[0].is_finite()).collect();
        let largest = pairs.iter().fold(0.0, |largest, pair| pair[0].abs().max(largest));
        // A value that vanishes as a whole is zero beside anything else.
        let fits =
            |&[whole, held]: &[f64; 2]| (whole - held).abs() <= (TOLERANCE * largest).max(f32::MIN_POSITIVE.into());
        if !pairs.iter().all(fits) {
            return Err(Error::input(format!(
                "`{key}` does not fit f32: a step of it passes 1e38, or falls below 1e-38"
            ))
            .at(key)
            .help("write it with ratios near 1, such as (R/R0)^p, or run with --precision f64 or --device cpu"));
        }
    }
    Ok(())
}
