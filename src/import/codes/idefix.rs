//! Idefix's VTK files and restart dumps. Their velocities are total ones, in the frame that idefix.ini describes.

use super::parameters::Parameters;
use crate::error::{Error, Result};
use crate::import::Request;
use crate::import::containers::count;
use crate::import::containers::raw::{Kind, Raw};
use crate::import::containers::vtk::Vtk;
use crate::import::fields::{Fields, Names};
use crate::import::mesh::{Mesh, SAME_ORDER, VERTICAL_SECOND, shape_of};
use crate::import::spacing::Precision;
use crate::import::state::{Frame, State};
use crate::mesh::Geometry;

/// What either kind of file holds, along its own axes.
struct Output {
    geometry: Geometry,
    /// Idefix's `CYLINDRICAL` has the axes R, z, phi, and its `POLAR` has R, phi, z.
    is_vertical_second: bool,
    edges: [Vec<f64>; 3],
    precision: Precision,
    fields: Fields,
    time: Option<f64>,
    periodic: Option<Vec<f64>>,
}

pub fn read(request: &mut Request) -> Result<State> {
    let mut output = if request.name().ends_with(".dmp") { read_dump(request) } else { read_vtk(request) }?;
    let (shape, order) =
        (shape_of(&output.edges), if output.is_vertical_second { VERTICAL_SECOND } else { SAME_ORDER });
    let names =
        |start: &str| Names { density: format!("{start}RHO"), velocity: [1, 2, 3].map(|k| format!("{start}VX{k}")) };
    let mut fluids = vec![output.fields.gas(request, &names(""), "PRS", shape)?];
    fluids.extend(output.fields.dust(request, 0, |species| names(&format!("Dust{species}_")), shape)?);
    output.fields.leave_aside(request);

    let mesh = Mesh::new(request, output.geometry, order.map(|a| output.edges[a].clone()))?
        .tidied(request, output.precision)?;
    let fluids = fluids.into_iter().map(|fluid| fluid.reordered(shape, order)).collect();
    let ini = Parameters::find(request.beside("idefix.ini"))?;
    let frame = ini.as_ref().map_or(Ok(Frame::default()), |ini| frame(ini, output.geometry))?;
    let stated = output.periodic.filter(|flags| flags.len() == 3).map(|flags| [0, 1, 2].map(|a| flags[a] != 0.0));
    let periodic = stated.or_else(|| ini?.periodic()).map(|flags| order.map(|a| flags[a]));
    Ok(State { periodic, ..State::new(mesh, fluids, output.time, frame) })
}

/// `rotation` turns a curved grid. `shearingBox` is dvy/dx.
fn frame(ini: &Parameters, geometry: Geometry) -> Result<Frame> {
    let rows = ini.rows().skip_while(|row| row.first() != Some(&"[Hydro]")).skip(1);
    let hydro: Vec<_> = rows.take_while(|row| !row.first().is_some_and(|word| word.starts_with('['))).collect();
    let value = |name: &str| {
        let Some(row) = hydro.iter().find(|row| row.first() == Some(&name)) else { return Ok(None) };
        // Early releases took a vector, whose last component is along z.
        let words = row[1..].iter().take_while(|word| !word.starts_with('#'));
        ini.parse(words.last().and_then(|word| word.split('#').next()).unwrap_or_default()).map(Some)
    };
    Ok(if geometry.is_curved() {
        Frame { omega: Some(value("rotation")?.unwrap_or(0.0)), ..Frame::default() }
    } else {
        Frame { shear: value("shearingBox")?.map(|slope| -slope), ..Frame::default() }
    })
}

fn unknown_geometry(request: &Request) -> Error {
    request.refusal("the file's geometry is none of Idefix's", "check the file and --format")
}

fn read_vtk(request: &mut Request) -> Result<Output> {
    let mut vtk = Vtk::read(request.file)?;
    let stated = match vtk.attribute("GEOMETRY") {
        None => None,
        Some(0.0) => Some(Geometry::Cartesian),
        Some(1.0 | 3.0) => Some(Geometry::Cylindrical),
        Some(2.0) => Some(Geometry::Spherical),
        Some(_) => return Err(unknown_geometry(request)),
    };
    let geometry = request.geometry(stated)?;
    let native = [1, 2, 3].map(|k| vtk.attributes.remove(&format!("X{k}L_NATIVE_COORDINATES")));
    let edges = match native {
        [Some(x1), Some(x2), Some(x3)] => [x1, x2, x3],
        _ => vtk.edges(request, geometry)?,
    };
    Ok(Output {
        geometry,
        is_vertical_second: geometry == Geometry::Cylindrical
            && vtk.attribute("GEOMETRY").map_or(vtk.is_rectilinear(), |code| code == 3.0),
        edges,
        precision: Precision::SINGLE,
        time: vtk.attribute("TIME"),
        periodic: vtk.attributes.remove("PERIODICITY"),
        fields: vtk.fields,
    })
}

/// A header of 128 bytes, and then for each array a name of 16 bytes, its type, its rank, its lengths and its values.
fn read_dump(request: &mut Request) -> Result<Output> {
    let text = |bytes: Vec<u8>| {
        String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
    };
    let mut file = Raw::open(request.file, false)?;
    let header = text(file.bytes(file.rest.min(128))?);
    let damaged = |file: &Raw| file.refusal("this is not a whole dump of Idefix", "check the file and --format");
    if !header.starts_with("Idefix") {
        return Err(damaged(&file));
    }
    file.is_big_endian = header.contains("big endian");
    let (mut others, mut fields, mut precision) = (Fields::default(), Fields::default(), Precision::DOUBLE);
    loop {
        let name = text(file.bytes(16)?);
        if name == "eof" {
            break;
        }
        let heading = file.numbers(2, Kind::I32)?;
        let lengths = file.numbers(heading[1] as usize, Kind::I32)?;
        let length = count(&Vec::from_iter(lengths.iter().map(|&length| length as usize)));
        let kind = match heading[0] {
            0.0 => Kind::F64,
            1.0 => Kind::F32,
            2.0 => Kind::I32,
            3.0 => {
                file.bytes(length)?;
                continue;
            }
            _ => return Err(damaged(&file)),
        };
        if name == "xl1" {
            precision = Precision::of_width(kind.bytes());
        }
        let is_field = name.contains("Vc-") || name.contains("Vs-");
        let held = if is_field { &mut fields } else { &mut others };
        held.0.insert(name.replace("Vc-", ""), file.numbers(length, kind)?);
    }
    let first = |name: &str| others.0.get(name)?.first().copied();
    let stated = match first("geometry") {
        None => None,
        Some(1.0) => Some(Geometry::Cartesian),
        Some(2.0 | 3.0) => Some(Geometry::Cylindrical),
        Some(4.0) => Some(Geometry::Spherical),
        Some(_) => return Err(unknown_geometry(request)),
    };
    let geometry = request.geometry(stated)?;
    if geometry == Geometry::Cylindrical && stated.is_none() {
        return Err(request.refusal("the dump does not say whether its second axis is z or phi", "import a VTK file"));
    }
    let edges = [1, 2, 3].map(|k| {
        let (lower, upper) = (others.0.get(&format!("xl{k}"))?, others.0.get(&format!("xr{k}"))?);
        Some(lower.iter().chain(upper.last()).copied().collect())
    });
    let [Some(x1), Some(x2), Some(x3)] = edges else { return Err(damaged(&file)) };
    Ok(Output {
        geometry,
        is_vertical_second: first("geometry") == Some(2.0),
        edges: [x1, x2, x3],
        precision,
        fields,
        time: first("time"),
        periodic: others.0.remove("periodicity"),
    })
}
