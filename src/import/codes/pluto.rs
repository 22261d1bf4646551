//! PLUTO's outputs on a static grid: dbl, flt, vtk and HDF5, in one file or in one for each variable.

use super::parameters::Parameters;
use crate::error::Result;
use crate::import::containers::count;
use crate::import::containers::hdf5::Hdf5;
use crate::import::containers::raw::{Kind, Raw};
use crate::import::containers::vtk::Vtk;
use crate::import::fields::{Fields, Names};
use crate::import::frame::add_flow;
use crate::import::mesh::{Mesh, SAME_ORDER, VERTICAL_SECOND, shape_of};
use crate::import::spacing::Precision;
use crate::import::state::{Frame, State};
use crate::import::{Request, Velocities};
use crate::mesh::Geometry;

/// A line of dbl.out or its like, which describes one output.
struct Entry {
    number: usize,
    time: f64,
    step: f64,
    is_single_file: bool,
    is_big_endian: bool,
    variables: Vec<String>,
}

pub fn read(request: &mut Request) -> Result<State> {
    let name = request.name();
    let parts: Vec<_> = name.splitn(3, '.').collect();
    let (Some(Ok(number)), Some(&kind @ ("dbl" | "flt" | "vtk" | "dbl.h5" | "flt.h5"))) =
        (parts.get(1).map(|digits| digits.parse::<usize>()), parts.get(2))
    else {
        let help = "give a file such as data.0010.dbl, with the ending dbl, flt, vtk, dbl.h5 or flt.h5";
        return Err(request.refusal("this is not the name of an output of PLUTO on a static grid", help));
    };
    let ini = Parameters::find(request.beside("pluto.ini"))?;
    if ini.as_ref().is_some_and(|ini| ini.after(&[kind]).is_some_and(|words| words.contains(&"cgs"))) {
        let cause = "pluto.ini has this kind of file written in cgs units, while its grid is in the code's";
        return Err(request.refusal(cause, "import a dbl file"));
    }
    let [grid, definitions] = ["grid.out", "definitions.h"].map(|name| Parameters::find(request.beside(name)));
    let (grid, definitions) = (grid?, definitions?);
    let entry = entries(request, kind)?.into_iter().rfind(|entry| entry.number == number);
    let vtk = (kind == "vtk").then(|| Vtk::read(request.file)).transpose()?;

    let defined = |name: &str| definitions.as_ref()?.word(&["#define", name]);
    let word = grid.as_ref().and_then(|grid| grid.word(&["#", "GEOMETRY:"])).or(defined("GEOMETRY"));
    let geometry = request.geometry(match word {
        Some("CARTESIAN") => Some(Geometry::Cartesian),
        Some("POLAR" | "CYLINDRICAL") => Some(Geometry::Cylindrical),
        Some("SPHERICAL") => Some(Geometry::Spherical),
        _ => None,
    })?;
    // PLUTO's CYLINDRICAL has the axes R, z, phi, and its POLAR has R, phi, z.
    let is_flat = word.map_or(vtk.as_ref().is_some_and(Vtk::is_rectilinear), |word| word == "CYLINDRICAL");
    let order = if geometry == Geometry::Cylindrical && is_flat { VERTICAL_SECOND } else { SAME_ORDER };
    let missing = |name: &str| {
        request.refusal(format!("there is no {name} beside the file"), "import it in the folder where PLUTO wrote it")
    };
    let (edges, precision) = match (&grid, &vtk) {
        (Some(grid), _) => (grid_edges(grid)?, Precision::DOUBLE),
        (None, Some(vtk)) => (vtk.edges(request, geometry)?, Precision::SINGLE),
        (None, None) => return Err(missing("grid.out")),
    };
    let shape = shape_of(&edges);
    let time = vtk.as_ref().and_then(|vtk| vtk.attribute("TIME")).or(entry.as_ref().map(|entry| entry.time));
    let mut fields = match (vtk, &entry) {
        (Some(vtk), _) if parts[0] == "data" || vtk.fields.0.len() > 3 => vtk.fields,
        (Some(_), _) => vtk_fields(request, &name[parts[0].len()..])?,
        _ if kind.ends_with("h5") => hdf5_fields(request, number)?,
        (None, Some(entry)) => binary_fields(request, entry, kind, shape)?,
        (None, None) => return Err(missing(&format!("{kind}.out with a line for output {number}"))),
    };

    let names = |end: &str| Names { density: format!("rho{end}"), velocity: [1, 2, 3].map(|k| format!("vx{k}{end}")) };
    let mut fluids = vec![fields.gas(request, &names(""), "prs", shape)?];
    let species = fields.dust(request, 0, |species| names(&format!("_d{species}")), shape)?;
    let whole = fields.contains("rho_d").then(|| fields.fluid(request, &names("_d"), shape)).transpose()?;
    fluids.extend(if species.is_empty() { Vec::from_iter(whole) } else { species });
    fields.leave_aside(request);

    let mesh = Mesh::new(request, geometry, order.map(|a| edges[a].clone()))?.tidied(request, precision)?;
    let fluids = fluids.into_iter().map(|fluid| fluid.reordered(shape, order)).collect();
    let is_export = grid.as_ref().is_some_and(|grid| grid.text.contains("# Written by graindrift"));
    let omega = (is_export || (definitions.is_some() && defined("ROTATING_FRAME") != Some("YES"))).then_some(0.0);
    let mut state = State::new(mesh, fluids, time, Frame { omega, shear: None, may_be_residual: !is_export });

    state.periodic = ini.and_then(|ini| ini.periodic()).map(|flags| order.map(|a| flags[a]));
    let neighbours = request.neighbours()?;
    if neighbours.iter().any(|name| name.starts_with("wFargo.")) {
        let is_total = definitions.as_ref().map(|_| defined("FARGO_OUTPUT_VTOT") == Some("YES"));
        add_orbital_flow(request, &mut state, entry.as_ref(), is_total)?;
    }
    if neighbours.iter().any(|name| name.starts_with("particles.")) {
        request.warnings.push("the snapshot does not get the run's own particles".into());
    }
    Ok(state)
}

fn entries(request: &Request, kind: &str) -> Result<Vec<Entry>> {
    let Some(log) = Parameters::find(request.beside(&format!("{kind}.out")))? else { return Ok(Vec::new()) };
    let entry = |row: Vec<&str>| {
        Ok(Entry {
            number: log.parse(row[0])? as usize,
            time: log.parse(row[1])?,
            step: log.parse(row[3])?,
            is_single_file: row[4] == "single_file",
            is_big_endian: row[5] == "big",
            variables: row[6..].iter().map(|&name| name.into()).collect(),
        })
    };
    log.rows().filter(|row| row.len() > 6).map(entry).collect()
}

/// For each axis, a line with its number of cells, and then a line for each cell: its number and its two edges.
fn grid_edges(grid: &Parameters) -> Result<[Vec<f64>; 3]> {
    let mut rows = grid.rows().filter(|row| row.first().is_some_and(|word| !word.starts_with('#')));
    let mut edges: [Vec<f64>; 3] = Default::default();
    for edges in &mut edges {
        let mut next = |words: usize| {
            rows.next()
                .filter(|row| row.len() == words)
                .ok_or_else(|| grid.refusal("the file does not list three whole axes"))
        };
        for _ in 0..grid.parse(next(1)?[0])? as usize {
            let row = next(3)?;
            edges.pop();
            edges.extend([grid.parse(row[1])?, grid.parse(row[2])?]);
        }
    }
    Ok(edges)
}

fn binary_fields(request: &Request, entry: &Entry, ending: &str, shape: [usize; 3]) -> Result<Fields> {
    let kind = if ending == "dbl" { Kind::F64 } else { Kind::F32 };
    // A staggered field has one more value along its own axis.
    let length =
        |name: &str| count(&[0, 1, 2].map(|a| shape[a] + usize::from(name.ends_with(&format!("x{}s", a + 1)))));
    let mut fields = Fields::default();
    for names in entry.variables.chunks(if entry.is_single_file { usize::MAX } else { 1 }) {
        let own = || request.beside(&format!("{}.{:04}.{ending}", names[0], entry.number));
        let mut file = Raw::open(&if entry.is_single_file { request.file.into() } else { own() }, entry.is_big_endian)?;
        let bytes = names.iter().fold(0, |sum: usize, name| sum.saturating_add(count(&[length(name), kind.bytes()])));
        if !file.holds(bytes) {
            let cause = format!("the file has {} bytes, and grid.out and {ending}.out call for {bytes}", file.rest);
            return Err(file.refusal(cause, "check that the files are whole, and of one run"));
        }
        for name in names {
            fields.0.insert(name.clone(), file.numbers(length(name), kind)?);
        }
    }
    Ok(fields)
}

/// Of all the files whose names end so, such as `.0010.vtk`.
fn vtk_fields(request: &Request, ending: &str) -> Result<Fields> {
    let mut fields = Fields::default();
    for name in request.neighbours()? {
        if name.strip_suffix(ending).is_some_and(|start| !["data", "particles"].contains(&start)) {
            fields.0.extend(Vtk::read(&request.beside(&name))?.fields.0);
        }
    }
    Ok(fields)
}

fn hdf5_fields(request: &Request, number: usize) -> Result<Fields> {
    let (file, group) = (Hdf5::open(request.file)?, format!("/Timestep_{number}/vars"));
    let field = |name: String| Ok((name.clone(), file.array(&format!("{group}/{name}"))?.values));
    file.names(&group)?.into_iter().map(field).collect::<Result<_>>().map(Fields)
}

/// With its FARGO module, PLUTO 4.4 writes the velocity less a mean orbital flow, unless `FARGO_OUTPUT_VTOT` is set.
/// That flow is in wFargo.NNNN.dbl, beside each dbl output, along the first and the vertical axis with their ghost cells.
fn add_orbital_flow(
    request: &mut Request,
    state: &mut State,
    entry: Option<&Entry>,
    is_total: Option<bool>,
) -> Result<()> {
    state.frame.may_be_residual = false;
    let Some(is_total) = request.options.velocities.take().map(|given| given == Velocities::Total).or(is_total) else {
        let cause = "the run used FARGO, and without definitions.h nothing says whether it wrote total velocities";
        return Err(request.refusal(cause, "give --velocities total if it set FARGO_OUTPUT_VTOT, and else residual"));
    };
    if is_total {
        return Ok(());
    }
    let Some(dbl) = entries(request, "dbl")?.into_iter().rfind(|dbl| entry.is_some_and(|entry| entry.step == dbl.step))
    else {
        let cause = "the file holds FARGO's residual velocities, and no dbl output of the same step has the rest";
        return Err(request.refusal(cause, "import a dbl file"));
    };
    let mut file = Raw::open(&request.beside(&format!("wFargo.{:04}.dbl", dbl.number)), dbl.is_big_endian)?;
    let (shape, vertical) = (state.mesh.grid.shape(), 3 - state.mesh.grid.geometry.azimuth());
    let margins = |ghosts: usize| [0, vertical].map(|a| if shape[a] > 1 { ghosts } else { 0 });
    let length = |[first, second]: [usize; 2]| (shape[0] + 2 * first) * (shape[vertical] + 2 * second);
    let Some(margins) = (1..=8).map(margins).find(|&margins| file.holds(8 * length(margins))) else {
        return Err(
            file.refusal("the file's size does not fit the grid", "check that the files are whole, and of one run")
        );
    };
    let flow = file.numbers(length(margins), Kind::F64)?;
    if !flow.iter().all(|speed| speed.is_finite()) {
        return Err(file.refusal("a value is not finite", "import an output of a healthy run"));
    }
    add_flow(state, |mesh, number| {
        let cell = mesh.cell(number);
        flow[cell[0] + margins[0] + (shape[0] + 2 * margins[0]) * (cell[vertical] + margins[1])]
    });
    Ok(())
}
