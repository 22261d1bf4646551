//! A file's arrays by name, and the fluids that they make up.

use std::collections::BTreeMap;

use super::Request;
use super::containers::count;
use super::state::Fluid;
use crate::error::Result;
use crate::files::read::quoted;

/// Each has a value in every cell, in the file's order of axes.
#[derive(Default)]
pub struct Fields(pub BTreeMap<String, Vec<f64>>);

/// What a code calls one fluid's arrays.
pub struct Names {
    pub density: String,
    pub velocity: [String; 3],
}

impl Fields {
    pub fn contains(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn take(&mut self, request: &Request, name: &str, shape: [usize; 3]) -> Result<Vec<f64>> {
        let Some(values) = self.0.remove(name) else {
            let cause = format!("the output has no `{name}`; it holds {}", self.names());
            let help = "check --format, and have the code write the density and each component of the velocity";
            return Err(request.refusal(cause, help));
        };
        if values.len() != count(&shape) {
            let cause = format!("`{name}` has {} values, and the grid has {shape:?} cells", values.len());
            return Err(request.refusal(cause, "check that the files are of one run"));
        }
        Ok(values)
    }

    /// Takes a fluid's arrays out. A component may be absent along an axis of one cell, where it is zero.
    pub fn fluid(&mut self, request: &Request, names: &Names, shape: [usize; 3]) -> Result<Fluid> {
        let density = self.take(request, &names.density, shape)?;
        let [v1, v2, v3] = [0, 1, 2].map(|a| match &names.velocity[a] {
            name if shape[a] > 1 || self.contains(name) => self.take(request, name, shape),
            _ => Ok(vec![0.0; density.len()]),
        });
        Ok(Fluid { density, velocity: [v1?, v2?, v3?], temperature: None })
    }

    /// The gas, which is ideal if there is a pressure.
    pub fn gas(&mut self, request: &Request, names: &Names, pressure: &str, shape: [usize; 3]) -> Result<Fluid> {
        let mut gas = self.fluid(request, names, shape)?;
        if self.contains(pressure) {
            let pressure = self.take(request, pressure, shape)?;
            gas.temperature = Some(pressure.iter().zip(&gas.density).map(|(p, rho)| p / rho).collect());
        }
        Ok(gas)
    }

    /// Species are numbered from `first`, for as long as the file has them.
    pub fn dust(
        &mut self,
        request: &Request,
        first: usize,
        names: impl Fn(usize) -> Names,
        shape: [usize; 3],
    ) -> Result<Vec<Fluid>> {
        let held: Vec<_> = (first..).map(names).take_while(|names| self.contains(&names.density)).collect();
        held.iter().map(|names| self.fluid(request, names, shape)).collect()
    }

    fn names(&self) -> String {
        let names: Vec<_> = self.0.keys().take(30).map(|name| quoted(name)).collect();
        if names.is_empty() { "nothing else".into() } else { names.join(", ") }
    }

    /// Says which arrays no fluid has taken.
    pub fn leave_aside(self, request: &mut Request) {
        if !self.0.is_empty() {
            request.warnings.push(format!("the snapshot does not get {}", self.names()));
        }
    }
}
