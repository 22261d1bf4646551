//! The outputs of Athena++: an athdf file, or a VTK file for each mesh block. Neither holds anything of the frame.

use std::path::PathBuf;

use super::mesh_blocks::{MeshBlock, assemble};
use crate::error::{Error, Result};
use crate::import::containers::count;
use crate::import::containers::hdf5::Hdf5;
use crate::import::containers::vtk::Vtk;
use crate::import::fields::{Fields, Names};
use crate::import::frame::add_flow;
use crate::import::mesh::{Mesh, shape_of, without_ghosts};
use crate::import::spacing::Precision;
use crate::import::state::{Fluid, Frame, State};
use crate::import::{Request, Velocities};
use crate::mesh::Geometry;

/// A mesh block as a file has it.
struct Stored {
    level: u32,
    /// Its first cell among those of its level.
    origin: [usize; 3],
    edges: [Vec<f64>; 3],
    fields: Fields,
}

struct Output {
    geometry: Geometry,
    root_shape: [usize; 3],
    blocks: Vec<Stored>,
    /// The level of the snapshot's grid.
    level: u32,
    precision: Precision,
    time: Option<f64>,
}

pub fn read(request: &mut Request) -> Result<State> {
    let output = if request.name().ends_with(".vtk") { read_vtk(request) } else { read_athdf(request) }?;
    let has_energy = output.blocks.iter().any(|block| block.fields.contains("Etot") && !block.fields.contains("rho"));
    let gamma = request.options.gamma.take_if(|_| has_energy);
    let mut blocks = Vec::new();
    for Stored { level, origin, edges, mut fields } in output.blocks {
        let fluids = fluids(request, &mut fields, shape_of(&edges), gamma)?;
        if blocks.is_empty() {
            fields.leave_aside(request);
        }
        blocks.push(MeshBlock { level, origin, mesh: Mesh::new(request, output.geometry, edges)?, fluids });
    }
    let (mesh, fluids) = assemble(request, &blocks, output.root_shape, output.level)?;
    let frame = Frame { may_be_residual: true, ..Frame::default() };
    let mut state = State::new(mesh.tidied(request, output.precision)?, fluids, output.time, frame);
    if output.geometry.is_curved() && request.options.velocities.take_if(|it| *it == Velocities::Residual).is_some() {
        add_orbital_flow(request, &mut state)?;
    }
    Ok(state)
}

/// With `orbital_system = true` the file lacks a Keplerian flow, as seen from the frame. So the frame's rate cancels.
fn add_orbital_flow(request: &mut Request, state: &mut State) -> Result<()> {
    let Some(central_mass) = request.options.central_mass.take() else {
        return Err(request.refusal("residual velocities need the star's GM", "give --central-mass"));
    };
    request.options.omega.take().map_or(Ok(()), |_| {
        Err(Error::input("residual velocities are the same in any frame").at("--omega").help("leave it out"))
    })?;
    add_flow(state, |mesh, number| {
        let arm = mesh.arm(number);
        let distance =
            if mesh.grid.geometry == Geometry::Spherical { arm } else { arm.hypot(mesh.position(number)[2]) };
        arm * (central_mass / distance.powi(3)).sqrt()
    });
    state.frame = Frame { omega: Some(0.0), ..Frame::default() };
    Ok(())
}

/// From primitive or conserved variables. The dust is that of the multifluid module.
fn fluids(request: &Request, fields: &mut Fields, shape: [usize; 3], gamma: Option<f64>) -> Result<Vec<Fluid>> {
    let is_conserved = fields.contains("dens") && !fields.contains("rho");
    let (density, vector) = if is_conserved { ("dens", "mom") } else { ("rho", "vel") };
    let names = |start: &str| Names {
        density: format!("{start}{density}"),
        velocity: [1, 2, 3].map(|k| format!("{start}{vector}{k}")),
    };
    let mut fluids = vec![fields.gas(request, &names(""), "press", shape)?];
    fluids.extend(fields.dust(request, 1, |species| names(&format!("dust_{species}_")), shape)?);
    if !is_conserved {
        return Ok(fluids);
    }
    for Fluid { density, velocity, .. } in &mut fluids {
        let cells = velocity.iter_mut().flat_map(|part| part.iter_mut().zip(&*density));
        cells.for_each(|(part, &density)| *part = if density == 0.0 { 0.0 } else { *part / density });
    }
    if fields.contains("Etot") {
        let gamma = gamma
            .ok_or_else(|| request.refusal("the file holds the total energy, and not the pressure", "give --gamma"))?;
        let (energy, gas) = (fields.take(request, "Etot", shape)?, &mut fluids[0]);
        let magnetic: Vec<_> = ["Bcc1", "Bcc2", "Bcc3"].iter().filter_map(|&name| fields.0.get(name)).collect();
        let temperature = |n: usize| {
            let kinetic: f64 = gas.velocity.iter().map(|part| part[n] * part[n] / 2.0).sum();
            let magnetic: f64 = magnetic.iter().map(|part| part[n] * part[n] / 2.0).sum();
            (gamma - 1.0) * ((energy[n] - magnetic) / gas.density[n] - kinetic)
        };
        gas.temperature = Some((0..energy.len()).map(temperature).collect());
    }
    Ok(fluids)
}

impl Stored {
    /// Each axis must have more than twice its ghosts.
    fn strip(&mut self, ghosts: [usize; 3]) {
        let shape = shape_of(&self.edges);
        for values in self.fields.0.values_mut().filter(|_| ghosts != [0; 3]) {
            *values = without_ghosts(values, shape, ghosts);
        }
        for (edges, ghosts) in self.edges.iter_mut().zip(ghosts) {
            *edges = edges[ghosts..edges.len() - ghosts].to_vec();
        }
    }
}

fn read_athdf(request: &mut Request) -> Result<Output> {
    /// Beyond it, a cell's index would overflow.
    const DEEPEST: f64 = 30.0;
    let file = Hdf5::open(request.file)?;
    let geometry = request.geometry(Some(match file.texts("Coordinates")?.concat().as_str() {
        "cartesian" => Geometry::Cartesian,
        "cylindrical" => Geometry::Cylindrical,
        "spherical_polar" => Geometry::Spherical,
        _ => return Err(request.refusal("the coordinates are relativistic", "import a Newtonian run")),
    }))?;
    let unfit =
        |name: &str| request.refusal(format!("`{name}` does not fit the mesh"), "use the file as Athena++ wrote it");
    let triple = |name: &str| {
        let lengths: Vec<_> =
            file.numbers(name)?.into_iter().filter(|n| (1.0..2e9).contains(n)).map(|n| n as usize).collect();
        <[usize; 3]>::try_from(lengths).map_err(|_| unfit(name))
    };
    let (root_shape, size, levels) = (triple("RootGridSize")?, triple("MeshBlockSize")?, file.array("Levels")?.values);
    if (0..3).any(|a| size[a] == 1 && root_shape[a] > 1) {
        return Err(request.refusal("the file is a slice or a sum", "import an output of the whole mesh"));
    }
    let sized = |name: &str, shape: &[usize]| {
        Some(file.array(name)?).filter(|array| array.shape == shape).ok_or_else(|| unfit(name))
    };
    let places = sized("LogicalLocations", &[levels.len(), 3])?.values;
    if levels.is_empty()
        || !levels.iter().all(|it| (0.0..=DEEPEST).contains(it))
        || !places.iter().all(|it| (0.0..2e9).contains(it))
    {
        return Err(unfit("Levels"));
    }
    let [x1, x2, x3] = [0, 1, 2].map(|a| sized(&format!("x{}f", a + 1), &[levels.len(), size[a] + 1]));
    let faces = [x1?, x2?, x3?];

    // MeshBlockSize counts any ghost cells, and the blocks of the root grid tell the size without them.
    let place = |block: usize, a: usize| places[3 * block + a] as usize;
    let roots =
        |a: usize| (0..levels.len()).map(|block| (place(block, a) >> levels[block] as u32) + 1).max().unwrap_or(1);
    let inner = [0, 1, 2].map(|a| root_shape[a] / roots(a));
    if (0..3).any(|a| inner[a] * roots(a) != root_shape[a] || inner[a] > size[a] || (size[a] - inner[a]) % 2 == 1) {
        return Err(unfit("MeshBlockSize"));
    }
    let block = |block: usize| Stored {
        level: levels[block] as u32,
        origin: [0, 1, 2].map(|a| place(block, a) * inner[a]),
        edges: [0, 1, 2].map(|a| faces[a].values[block * (size[a] + 1)..][..=size[a]].to_vec()),
        fields: Fields::default(),
    };
    let mut blocks: Vec<_> = (0..levels.len()).map(block).collect();
    let mut variables = file.texts("VariableNames")?.into_iter();
    for (dataset, number) in file.texts("DatasetNames")?.iter().zip(file.numbers("NumVariables")?) {
        let array = sized(dataset, &[number as usize, blocks.len(), size[2], size[1], size[0]])?;
        for (values, name) in array.values.chunks(blocks.len() * count(&size)).zip(variables.by_ref()) {
            for (block, values) in blocks.iter_mut().zip(values.chunks(count(&size))) {
                block.fields.0.insert(name.clone(), values.to_vec());
            }
        }
    }
    blocks.iter_mut().for_each(|block| block.strip([0, 1, 2].map(|a| (size[a] - inner[a]) / 2)));

    let finest = blocks.iter().map(|block| block.level).max().unwrap_or(0);
    let level = request.options.level.take().unwrap_or(finest);
    if level > finest {
        return Err(Error::input(format!("the file's finest level is {finest}"))
            .at("--level")
            .help("give at most that"));
    }
    let (precision, time) = (Precision::of_width(faces[0].bytes), file.numbers("Time")?.first().copied());
    Ok(Output { geometry, root_shape, blocks, level, precision, time })
}

/// NAME.blockN.outK.NNNNN.vtk for each N, or else the one file, which may have been joined.
fn block_files(request: &Request) -> Result<Vec<PathBuf>> {
    let name = request.name();
    let Some((start, end)) =
        name.rsplit_once(".block").and_then(|(start, rest)| Some((start, rest.split_once('.')?.1)))
    else {
        return Ok(vec![request.file.into()]);
    };
    let number = |name: &String| {
        name.strip_prefix(start)?.strip_prefix(".block")?.strip_suffix(end)?.strip_suffix('.')?.parse().ok()
    };
    let last: Option<usize> = request.neighbours()?.iter().filter_map(number).max();
    let Some(last) = last else { return Ok(vec![request.file.into()]) };
    let path = |block: usize| {
        let path = request.beside(&format!("{start}.block{block}.{end}"));
        crate::files::read::open(&path).map(|_| path)
    };
    (0..=last).map(path).collect()
}

fn read_vtk(request: &mut Request) -> Result<Output> {
    let (ghosts, mut blocks, mut time) = (request.options.ghosts.take().unwrap_or(0), Vec::new(), None);
    for path in block_files(request)? {
        let vtk = Vtk::read(&path)?;
        time = vtk.title.split_once("time=").and_then(|(_, rest)| rest.split_whitespace().next()?.parse().ok());
        if !vtk.is_rectilinear() || vtk.fields.0.values().any(|values| values.len() != count(&vtk.shape())) {
            return Err(request.refusal("this is not a VTK file of Athena++", "check --format"));
        }
        if vtk.shape().iter().any(|&cells| cells > 1 && cells / 2 <= ghosts && ghosts > 0) {
            return Err(Error::input("so many ghost cells would fill the mesh block")
                .at("--ghosts")
                .help("give NGHOST"));
        }
        let ghosts = vtk.shape().map(|cells| if cells > 1 { ghosts } else { 0 });
        let mut block = Stored { level: 0, origin: [0; 3], edges: vtk.coordinates, fields: vtk.fields };
        block.strip(ghosts);
        blocks.push(block);
    }
    let geometry = request.geometry(None)?;
    let mut root_shape = [0; 3];
    for (a, cells) in root_shape.iter_mut().enumerate() {
        // Neighbours write the face between them with the same bits.
        let mut faces: Vec<f64> = blocks.iter().flat_map(|block| block.edges[a].iter().copied()).collect();
        faces.sort_by(f64::total_cmp);
        faces.dedup();
        *cells = faces.len().max(2) - 1;
        blocks.iter_mut().for_each(|block| block.origin[a] = faces.partition_point(|&face| face < block.edges[a][0]));
    }
    Ok(Output { geometry, root_shape, blocks, level: 0, precision: Precision::SINGLE, time })
}
