//! The `[grid]` and `[initial]` tables that fit an imported snapshot.

use std::f64::consts::{FRAC_PI_2, PI};
use std::path::Path;

use super::particles::Lattice;
use super::spacing::{Precision, Spacing};
use super::state::State;
use crate::keys::Word;

pub fn fitting(state: &State, lattice: &Lattice, snapshot: &Path, warnings: &mut Vec<String>) -> String {
    let grid = &state.mesh.grid;
    let mut lines = Vec::from_iter(state.remarks.iter().map(|remark| format!("# {remark}")));
    lines.push(match state.gas.temperature {
        Some(_) => "# The snapshot has a pressure. To keep it, give gas.gamma.".into(),
        None => "# The snapshot has no pressure, so give gas.sound_speed.".into(),
    });
    if !state.dust.is_empty() {
        let count: usize = state.dust.iter().map(|dust| lattice.count(dust)).sum();
        lines.push(format!(
            "# It has {count} particles of {} dust species. Give each a [[dust]] table with from_snapshot = \"as_is\".",
            state.dust.len()
        ));
    }
    lines.push("# Check the boundaries, which an output does not hold in full.".into());
    lines.push(format!("[grid]\ngeometry = \"{}\"", grid.geometry.word()));
    lines.extend(grid.active_axes().map(|a| axis(state, a, warnings)));

    let path = std::path::absolute(snapshot).unwrap_or_else(|_| snapshot.into());
    lines.push(format!("\n[initial]\nsnapshot = {}", toml_edit::Value::from(path.display().to_string())));
    lines.extend(state.time.map(|time| format!("# time = \"continue\" would start the clock at {time}.")));
    lines.join("\n")
}

fn axis(state: &State, a: usize, warnings: &mut Vec<String>) -> String {
    let grid = &state.mesh.grid;
    let (axis, name) = (&grid.axes[a], grid.geometry.axis_names()[a]);
    let may_stretch = a != grid.geometry.azimuth() || name == "y" && state.frame.shear.is_none_or(|shear| shear == 0.0);
    let spacing = match Spacing::of(&state.mesh.edges[a], name, Precision::DOUBLE) {
        Some(Spacing::Uniform) => String::new(),
        Some(Spacing::Log) => ", spacing = \"log\"".into(),
        Some(Spacing::Geometric(ratio)) if may_stretch => {
            let growth = (ratio.ln() * axis.cells as f64).exp_m1() / axis.length();
            format!(", width = \"1 + ({growth:?})*({name} - ({:?}))\"", axis.range[0])
        }
        _ => {
            warnings.push(format!(
                "the cells along {name} are uneven, and the printed table has even ones; a start interpolates onto them, or \
                 onto those of a `width` that you give"
            ));
            String::new()
        }
    };
    let [lower, upper] =
        axis.range.map(|end| if matches!(name, "theta" | "phi") { angle(end) } else { format!("{end:?}") });
    let boundary = match [0, 1].map(|side| boundary(state, a, side)) {
        [lower, upper] if lower == upper => format!("\"{lower}\""),
        ends => format!("{ends:?}"),
    };
    format!("{name} = {{ range = [{lower}, {upper}], cells = {}{spacing}, boundary = {boundary} }}", axis.cells)
}

/// In terms of pi, if it is a multiple of pi/12.
fn angle(x: f64) -> String {
    let is_whole = |parts: &f64| (x * parts / PI - (x * parts / PI).round()).abs() < 1e-14;
    let Some(parts) = [1.0, 2.0, 3.0, 4.0, 6.0, 12.0].into_iter().find(is_whole).filter(|_| x != 0.0) else {
        return format!("{x:?}");
    };
    let times = match (x * parts / PI).round() {
        1.0 => String::new(),
        -1.0 => "-".into(),
        times => format!("{times}*"),
    };
    if parts == 1.0 { format!("\"{times}pi\"") } else { format!("\"{times}pi/{parts}\"") }
}

/// An end that is not known to be anything else holds the loaded gas.
fn boundary(state: &State, a: usize, side: usize) -> &'static str {
    let grid = &state.mesh.grid;
    let (end, is_sheared) = (grid.axes[a].range[side], state.frame.shear.is_some_and(|shear| shear != 0.0));
    match grid.geometry.axis_names()[a] {
        "R" | "r" | "theta" if end == 0.0 => "axis",
        "theta" if end == PI => "axis",
        "theta" if end == FRAC_PI_2 => "reflecting",
        "R" | "r" | "theta" => "fixed",
        name if state.periodic.map_or(name == "phi" || (is_sheared && a < 2), |flags| flags[a]) => "periodic",
        "z" if end == 0.0 && grid.geometry.is_curved() => "reflecting",
        _ => "fixed",
    }
}
