//! One picture of any formula of a snapshot's fields.

use std::path::{Path, PathBuf};

use super::labels::Labels;
use super::view::{Shading, averaging_note, in_strips, panel, views, widened};
use super::{ColourScale, Figure};
use crate::error::{Error, Result};
use crate::formula::{Formula, ParseError, Program};
use crate::keys::{POSITION_NAMES, position};
use crate::results::{CellArray, Fluid, Run, Snapshot};

#[derive(Clone, Debug, Default)]
pub struct Request {
    pub formula: String,
    /// An axis's name, and the coordinate of the cut.
    pub slice: Option<(String, f64)>,
    /// In code units.
    pub range: Option<[f64; 2]>,
    pub is_log: bool,
}

/// Writes `field.png`.
pub fn draw(run: &Run, snapshot: &Path, request: &Request, out: &Path) -> Result<PathBuf> {
    let (labels, snapshot) = (Labels::new(run), run.snapshot(snapshot)?);
    let (mut field, mut heading) = (evaluated(run, &snapshot, &request.formula)?, labels.title(run, snapshot.time));
    if let Some((name, place)) = &request.slice {
        let (axis, cell) = cut(run, name, *place)?;
        field = field.cut_at(axis, cell);
        heading += &format!(", {}", labels.place(axis, run.grid.axes[axis].centre(cell as i64)));
    }
    if request
        .range
        .is_some_and(|[low, high]| !(low < high && (high - low).is_finite()) || (request.is_log && low <= 0.0))
    {
        return Err(Error::input("this is no range of colours")
            .at("--range")
            .help("give LOW,HIGH, and with --log both above 0"));
    }
    let view = |kept: Vec<usize>| {
        let mean = field.averaged_onto(&kept);
        let mut shading = Shading::fitted(labels.unknown(&request.formula), &mean.values);
        if request.is_log || request.range.is_some() {
            shading.range = request.range.or(shading.range.filter(|range| range[0] > 0.0));
            shading.scale = if request.is_log { ColourScale::Log } else { ColourScale::Linear };
        }
        in_strips(panel(&labels, mean, &shading, averaging_note(&labels, &field.grid, &kept)))
    };
    super::gallery::claim(out)?;
    let path = out.join("field.png");
    widened(Figure::new(heading, 1, views(&field.grid).into_iter().map(view))).save(&path).map(|()| path)
}

fn cut(run: &Run, name: &str, place: f64) -> Result<(usize, usize)> {
    let (grid, names) = (&run.grid, run.grid.geometry.axis_names());
    let refuse = |cause: String, help: String| Error::input(cause).at("--slice").help(help);
    let known = grid.active_axes().map(|a| names[a]).collect::<Vec<_>>().join(", ");
    let axis = grid.active_axes().find(|&a| names[a] == name && grid.dimensions() > 1);
    let axis =
        axis.ok_or_else(|| refuse(format!("the grid cannot be cut along {name:?}"), format!("its axes are {known}")))?;
    let (line, [lower, upper]) = (&grid.axes[axis], grid.axes[axis].range);
    if !(lower..=upper).contains(&place) {
        return Err(refuse(
            format!("{name} = {place} is outside the grid"),
            format!("it spans {lower} to {upper}, in code units"),
        ));
    }
    Ok((axis, (line.index(place) as usize).min(line.cells - 1)))
}

fn evaluated(run: &Run, snapshot: &Snapshot, text: &str) -> Result<CellArray> {
    let (grid, mut arrays) = (&run.grid, Vec::new());
    let whole = |fluid| Ok::<_, Error>((snapshot.density(fluid)?, snapshot.velocity(fluid)?));
    let species = snapshot.species()?.into_iter().enumerate().map(|(k, fields)| (format!("_dust_{k}"), fields));
    for (end, (density, velocity)) in
        [(String::new(), whole(Fluid::Gas)?), ("_dust".into(), whole(Fluid::Dust)?)].into_iter().chain(species)
    {
        arrays.push((vec![format!("rho{end}")], density.values));
        for (a, (axis, part)) in grid.geometry.axis_names().into_iter().zip(velocity).enumerate() {
            arrays.push((vec![format!("v{}{end}", a + 1), format!("v{axis}{end}")], part.values));
        }
    }
    arrays.extend(snapshot.pressure()?.map(|pressure| (vec!["pressure".into()], pressure.values)));
    for (name, field) in [
        ("size_dust", snapshot.mean_size()?),
        ("dispersion", snapshot.dispersion()?),
        ("potential", snapshot.potential()?),
    ] {
        arrays.extend(field.map(|field| (vec![name.into()], field.values)));
    }
    let mut inputs = vec!["x1", "x2", "x3"];
    inputs.extend(arrays.iter().map(|(names, _)| names[0].as_str()));
    let formula =
        Formula::parse_with(text, &mut |name, span| match arrays.iter().find(|it| it.0.iter().any(|it| it == name)) {
            Some((names, _)) => Ok(Formula::variable(&names[0])),
            None if name == "pi" => Ok(Formula::number(std::f64::consts::PI)),
            None if POSITION_NAMES.contains(&name) => Ok(position(grid, name)),
            None if name == "pressure" => {
                Err(ParseError::new(span, "only a run with `gas.gamma` saves its `pressure`", "use `rho`"))
            }
            None => Err(ParseError::new(
                span,
                format!("`{name}` is not known"),
                format!("use the position and {}", inputs[3..].join(" ")),
            )),
        });
    let formula = formula.map_err(|error| Error::input(error.cause).at("--field").help(error.help))?;
    let (program, mut row) = (Program::new(&[formula], &inputs), Vec::new());
    let value = |n: usize| {
        row.clear();
        row.extend(grid.centre(grid.numbered_cell(n)).into_iter().chain(arrays.iter().map(|(_, values)| values[n])));
        let mut value = [0.0];
        program.evaluate(&row, &mut value);
        value[0]
    };
    Ok(CellArray { grid: grid.clone(), values: (0..grid.cell_count()).map(value).collect() })
}
