//! An output on graindrift's axes.

use super::Request;
use super::mesh::{Mesh, Order, transposed};
use crate::error::Result;
use crate::keys::limits;

pub struct State {
    pub mesh: Mesh,
    pub gas: Fluid,
    pub dust: Vec<Fluid>,
    pub time: Option<f64>,
    /// Which axes are periodic, if the files say.
    pub periodic: Option<[bool; 3]>,
    pub frame: Frame,
    /// For the user's config, such as where the planets stand.
    pub remarks: Vec<String>,
}

/// Values at the cells' centres, the first axis fastest.
#[derive(Clone)]
pub struct Fluid {
    pub density: Vec<f64>,
    pub velocity: [Vec<f64>; 3],
    /// p / rho, of an ideal gas.
    pub temperature: Option<Vec<f64>>,
}

/// What the files say of the frame in which the velocities are measured.
#[derive(Clone, Copy, Default)]
pub struct Frame {
    /// The angular velocity of a curved grid.
    pub omega: Option<f64>,
    /// q Ω of a Cartesian grid.
    pub shear: Option<f64>,
    /// Whether a disk's velocities may lack the orbital motion, without the files saying so.
    pub may_be_residual: bool,
}

impl Fluid {
    /// With the same arrays, for this many cells.
    pub fn zeroed(&self, cells: usize) -> Self {
        let zeros = || vec![0.0; cells];
        Self {
            density: zeros(),
            velocity: [zeros(), zeros(), zeros()],
            temperature: self.temperature.as_ref().map(|_| zeros()),
        }
    }

    /// `shape` is the file's.
    pub fn reordered(self, shape: [usize; 3], order: Order) -> Self {
        let (turned, mut velocity) = (|values| transposed(values, shape, order), self.velocity);
        Self {
            density: turned(self.density),
            velocity: order.map(|a| turned(std::mem::take(&mut velocity[a]))),
            temperature: self.temperature.map(turned),
        }
    }

    /// The arrays of values per unit mass.
    pub fn carried(&self) -> impl Iterator<Item = &Vec<f64>> {
        self.velocity.iter().chain(&self.temperature)
    }

    pub fn carried_mut(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        self.velocity.iter_mut().chain(&mut self.temperature)
    }
}

impl State {
    /// The first fluid is the gas.
    pub fn new(mesh: Mesh, mut fluids: Vec<Fluid>, time: Option<f64>, frame: Frame) -> Self {
        Self { mesh, gas: fluids.remove(0), dust: fluids, time, periodic: None, frame, remarks: Vec::new() }
    }

    pub fn fluids_mut(&mut self) -> impl Iterator<Item = &mut Fluid> {
        [&mut self.gas].into_iter().chain(&mut self.dust)
    }

    /// Refuses what no run could start from. Dust of negative density counts as none.
    pub fn check(&mut self, request: &mut Request) -> Result<()> {
        const HEALTHY: &str = "import an output of a healthy run, and check that the file is whole";
        let refuse = |what: &str, number: usize| {
            let cause = format!("{what} in the cell at {:?}", self.mesh.position(number).map(|x| x as f32));
            Err(request.refusal(cause, HEALTHY))
        };
        for (name, values) in [("density", Some(&self.gas.density)), ("pressure", self.gas.temperature.as_ref())] {
            if let Some(number) = values.into_iter().flatten().position(|&value| value <= 0.0) {
                return refuse(&format!("the gas's {name} is not above zero"), number);
            }
        }
        let arrays = [&self.gas].into_iter().chain(&self.dust).flat_map(|it| it.carried().chain([&it.density]));
        if let Some(number) = arrays.filter_map(|values| values.iter().position(|value| !value.is_finite())).next() {
            return refuse("a value is not finite", number);
        }
        if self.dust.len() as u64 > limits::SPECIES {
            let cause = format!("the file has {} dust species", self.dust.len());
            return Err(request.refusal(cause, format!("the limit is {}", limits::SPECIES)));
        }
        if self.time.is_some_and(|time| !time.is_finite()) {
            return Err(request.refusal("the time is not finite", HEALTHY));
        }
        let negative = self.dust.iter_mut().flat_map(|dust| &mut dust.density).filter(|density| **density < 0.0);
        if let count @ 1.. = negative.map(std::mem::take).count() {
            request.warnings.push(format!("the dust's density is below zero in {count} cells, which get no particles"));
        }
        Ok(())
    }
}
