//! FARGO3D's outputs: a file of bare numbers for each field, beside variables.par and the domain files.
//!
//! Its X is the azimuth, Y the radius and Z the height or the colatitude. Each component of the velocity lies on the cells'
//! lower faces along its own axis, and is measured in the rotating frame.

use super::parameters::Parameters;
use crate::error::Result;
use crate::import::Request;
use crate::import::containers::count;
use crate::import::containers::raw::{Kind, Raw};
use crate::import::mesh::{Mesh, SAME_ORDER, without_ghosts};
use crate::import::spacing::Precision;
use crate::import::state::{Fluid, Frame, State};
use crate::mesh::Geometry;

const FIELDS: [&str; 5] = ["dens", "energy", "vx", "vy", "vz"];

/// One output, along FARGO3D's own axes.
struct Output {
    number: usize,
    parameters: Parameters,
    /// It has the options with which the code was built, and the parameters as they stood at this output.
    summary: Option<Parameters>,
    edges: [Vec<f64>; 3],
    shape: [usize; 3],
    ghosts: [usize; 3],
    periodic: [bool; 3],
}

pub fn read(request: &mut Request) -> Result<State> {
    let output = Output::open(request)?;
    let geometry = request.geometry(output.geometry())?;
    let shear = if geometry.is_curved() { None } else { output.shear(request)? };
    let order = match geometry {
        Geometry::Cartesian if request.options.shear.or(shear) == Some(0.0) => SAME_ORDER,
        Geometry::Cartesian | Geometry::Cylindrical => [1, 0, 2],
        Geometry::Spherical => [1, 2, 0],
    };
    let precision = Precision::of_width(output.kind().unwrap_or(Kind::F64).bytes());
    let mesh = Mesh::new(request, geometry, order.map(|a| output.edges[a].clone()))?.tidied(request, precision)?;

    let mut fluids = vec![output.fluid(request, "gas")?];
    fluids[0].temperature = output.temperature(request, &fluids[0])?;
    let ending = format!("dens{}.dat", output.number);
    let mut others: Vec<String> =
        request.neighbours()?.iter().filter_map(|it| Some(it.strip_suffix(&ending)?.into())).collect();
    others.sort_by_key(|name| name.len());
    let (dust, unknown): (Vec<_>, Vec<_>) =
        others.into_iter().filter(|name| name != "gas").partition(|it| it.starts_with("dust"));
    for name in &dust {
        fluids.push(output.fluid(request, name)?);
    }
    let magnetic =
        request.beside(&format!("bx{}.dat", output.number)).exists().then(|| "the magnetic field".to_owned());
    for name in unknown.into_iter().map(|name| format!("the fluid `{name}`")).chain(magnetic) {
        request.warnings.push(format!("the snapshot does not get {name}"));
    }

    let planets = output.planets(request)?;
    let omega = if geometry.is_curved() { output.omega(request, planets.first())? } else { None };
    let fluids = fluids.into_iter().map(|fluid| fluid.reordered(output.shape, order)).collect();
    let mut state = State::new(mesh, fluids, output.time()?, Frame { omega, shear, may_be_residual: false });
    state.periodic = Some(order.map(|a| output.periodic[a]));
    if !dust.is_empty() {
        state.remarks.push(format!("The dust species are, in order: {}.", dust.join(", ").escape_debug()));
    }
    for (number, row) in planets.iter().enumerate().filter(|_| geometry.is_curved()) {
        let (radius, azimuth, mass) = (row[1].hypot(row[2]), row[2].atan2(row[1]), row[7]);
        state
            .remarks
            .push(format!("Planet {number} stands at radius = {radius}, phase = {azimuth}, with mass = {mass}."));
    }
    Ok(state)
}

impl Output {
    fn open(request: &Request) -> Result<Self> {
        let name = request.name();
        let stem = name.strip_suffix(".dat").unwrap_or_default();
        let (start, digits) = stem.split_at(stem.trim_end_matches(|c: char| c.is_ascii_digit()).len());
        let Some(number) = digits.parse().ok().filter(|_| FIELDS.iter().any(|field| start.ends_with(field))) else {
            let help = "give a file such as gasdens10.dat; if each process or each fluid has one file, have FARGO3D merge them";
            return Err(request.refusal("this is not the name of a merged field of FARGO3D", help));
        };
        let mut output = Self {
            number,
            parameters: Parameters::read(request.beside("variables.par"))?,
            summary: Parameters::find(request.beside(&format!("summary{number}.dat")))?,
            edges: Default::default(),
            shape: [1; 3],
            ghosts: [0; 3],
            periodic: [true; 3],
        };
        for (a, letter) in ["X", "Y", "Z"].into_iter().enumerate() {
            let missing = || output.parameters.refusal(format!("there is no N{letter}"));
            let cells = output.parameters.number(&format!("N{letter}"))?.ok_or_else(missing)? as usize;
            output.periodic[a] = a == 0 || output.parameters.number(&format!("PERIODIC{letter}"))? == Some(1.0);
            if cells <= 1 {
                continue;
            }
            let domain = Parameters::read(request.beside(&format!("domain_{}.dat", letter.to_lowercase())))?;
            let edges = domain.text.split_whitespace().map(|word| domain.parse(word)).collect::<Result<Vec<_>>>()?;
            if edges.len() <= cells || (edges.len() - cells).is_multiple_of(2) {
                return Err(domain.refusal(format!("{} edges do not fit N{letter} = {cells}", edges.len())));
            }
            (output.shape[a], output.ghosts[a]) = (cells, (edges.len() - cells) / 2);
            output.edges[a] = edges[output.ghosts[a]..][..=cells].to_vec();
        }
        Ok(output)
    }

    /// Whether the code was built with this option, if the summary is there to say.
    fn has(&self, option: &str) -> Option<bool> {
        let options = self.summary.as_ref()?.rows().find(|row| row.iter().any(|word| word.starts_with("-D")))?;
        Some(options.iter().any(|word| word.strip_prefix("-D") == Some(option)))
    }

    fn geometry(&self) -> Option<Geometry> {
        let kinds = [
            ("CARTESIAN", Geometry::Cartesian),
            ("CYLINDRICAL", Geometry::Cylindrical),
            ("SPHERICAL", Geometry::Spherical),
        ];
        let word = self.parameters.word(&["COORDINATES"]).unwrap_or_default().to_uppercase();
        kinds.into_iter().find(|(name, _)| self.has(name).unwrap_or(word == *name)).map(|(_, geometry)| geometry)
    }

    fn kind(&self) -> Option<Kind> {
        match self.parameters.word(&["REALTYPE"]) {
            Some("float32") => Some(Kind::F32),
            Some("float64") => Some(Kind::F64),
            _ => self.has("FLOAT").map(|is_single| if is_single { Kind::F32 } else { Kind::F64 }),
        }
    }

    /// The summary's has only six digits, but holds after a restart with another interval.
    fn time(&self) -> Result<Option<f64>> {
        let interval = self.parameters.number("DT")?.zip(self.parameters.number("NINTERM")?);
        let counted = interval.map(|(length, steps)| length * steps * self.number as f64);
        let Some(summary) = &self.summary else { return Ok(counted) };
        let line = ["OUTPUT", &self.number.to_string(), "at", "simulation", "time"];
        let Some(stated) = summary.word(&line).map(|word| summary.parse(word)).transpose()? else { return Ok(counted) };
        Ok(counted.filter(|counted| (counted - stated).abs() <= 1e-5 * stated).or(Some(stated)))
    }

    /// Each one's line for this output: its number, x, y, z, three velocities, the mass, the time and the frame's rate.
    fn planets(&self, request: &Request) -> Result<Vec<Vec<f64>>> {
        let mut planets = Vec::new();
        while let Some(file) = Parameters::find(request.beside(&format!("planet{}.dat", planets.len())))? {
            let Some(row) = file.rows().rfind(|row| row.len() >= 10 && row[0] == self.number.to_string()) else {
                break;
            };
            planets.push(row.iter().map(|word| file.parse(word)).collect::<Result<_>>()?);
        }
        Ok(planets)
    }

    /// A frame that follows a planet changes its rate, so variables.par holds only for a fixed one.
    fn omega(&self, request: &Request, planet: Option<&Vec<f64>>) -> Result<Option<f64>> {
        let is_fixed = self.parameters.word(&["FRAME"]).is_none_or(|word| word.starts_with(['F', 'f']));
        let omega = match (planet, &self.summary) {
            (_, Some(summary)) => summary.number("OMEGAFRAME")?,
            (Some(row), None) => Some(row[9]),
            (None, None) if is_fixed => self.parameters.number("OMEGAFRAME")?,
            (None, None) => None,
        };
        if omega.is_none() && !is_fixed && request.options.omega.is_none() {
            let cause = format!(
                "the frame follows a planet, and neither summary{}.dat nor planet0.dat has its rate",
                self.number
            );
            return Err(request.refusal(cause, "put one of them beside the file, or give --omega"));
        }
        Ok(omega)
    }

    /// A shearing box has X along the orbit and Y outward, so the order of the axes depends on it.
    fn shear(&self, request: &Request) -> Result<Option<f64>> {
        let shear = match self.has("SHEARINGBOX") {
            Some(true) => self
                .parameters
                .number("SHEARPARAM")?
                .zip(self.parameters.number("OMEGAFRAME")?)
                .map(|(q, omega)| q * omega),
            Some(false) => Some(0.0),
            None => None,
        };
        if shear.or(request.options.shear).is_none() {
            let help = "give --shear with q times omega, or 0 if this is no shearing box";
            return Err(request.refusal("the files do not say whether the box shears, or how fast", help));
        }
        Ok(shear)
    }

    /// Without its ghost cells, if it has them.
    fn field(&self, request: &Request, name: &str) -> Result<Vec<f64>> {
        let mut file = Raw::open(&request.beside(&format!("{name}{}.dat", self.number)), false)?;
        let padded = |ghosts: [usize; 3]| [0, 1, 2].map(|a| self.shape[a] + 2 * ghosts[a]);
        let kinds = [Kind::F64, Kind::F32].into_iter().filter(|&kind| self.kind().is_none_or(|own| own == kind));
        let mut layouts = kinds.flat_map(|kind| [(kind, [0; 3]), (kind, self.ghosts)]);
        let Some((kind, ghosts)) =
            layouts.find(|&(kind, ghosts)| file.holds(count(&[count(&padded(ghosts)), kind.bytes()])))
        else {
            let cause = format!("the file has {} bytes, which do not fit {:?} cells", file.rest, self.shape);
            return Err(file.refusal(cause, "check that the files are whole, and of one run"));
        };
        Ok(without_ghosts(&file.numbers(count(&padded(ghosts)), kind)?, padded(ghosts), ghosts))
    }

    fn fluid(&self, request: &Request, name: &str) -> Result<Fluid> {
        let density = self.field(request, &format!("{name}dens"))?;
        let [v1, v2, v3] = [0, 1, 2].map(|a| {
            let field = format!("{name}{}", FIELDS[2 + a]);
            let is_written = self.shape[a] > 1 || request.beside(&format!("{field}{}.dat", self.number)).exists();
            if is_written {
                self.field(request, &field).map(|faces| self.centred(faces, a))
            } else {
                Ok(vec![0.0; density.len()])
            }
        });
        Ok(Fluid { density, velocity: [v1?, v2?, v3?], temperature: None })
    }

    /// The mean of each cell's two faces. The file lacks the last face, which is extrapolated unless the axis is periodic.
    fn centred(&self, faces: Vec<f64>, a: usize) -> Vec<f64> {
        let (cells, stride, edges) = (self.shape[a], count(&self.shape[..a]), &self.edges[a]);
        if cells == 1 {
            return faces;
        }
        // Across a shear-periodic end, the first face has slid.
        let wraps = self.periodic[a] && (a != 1 || self.has("SHEARINGBOX") == Some(false));
        let reach = (edges[cells] - edges[cells - 1]) / (edges[cells - 1] - edges[cells - 2]);
        let upper = |n: usize| match n / stride % cells + 1 < cells {
            true => faces[n + stride],
            false if wraps => faces[n - (cells - 1) * stride],
            false => faces[n] + reach * (faces[n] - faces[n - stride]),
        };
        (0..faces.len()).map(|n| (faces[n] + upper(n)) / 2.0).collect()
    }

    /// The field `energy` is the thermal energy per volume of an adiabatic gas, but the sound speed of an isothermal one.
    fn temperature(&self, request: &mut Request, gas: &Fluid) -> Result<Option<Vec<f64>>> {
        let gamma = match self.has("ADIABATIC") {
            Some(false) => return Ok(None),
            Some(true) => request.options.gamma.take().or(self.parameters.number("GAMMA")?),
            None => request.options.gamma.take(),
        };
        let Some(gamma) = gamma else {
            if request.beside(&format!("gasenergy{}.dat", self.number)).exists() {
                let doubt =
                    "no summary says whether the gas is adiabatic, so its energy is left aside; if it is, give --gamma";
                request.warnings.push(doubt.into());
            }
            return Ok(None);
        };
        let energy = self.field(request, "gasenergy")?;
        Ok(Some(energy.iter().zip(&gas.density).map(|(energy, density)| (gamma - 1.0) * energy / density).collect()))
    }
}
