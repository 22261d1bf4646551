//! Reads a snapshot's gas for one block of the new grid.

use super::regrid::Mapping;
use super::{Floats, HEALTHY, Snapshot, refusal};
use crate::declaration::PRESSURE;
use crate::error::Result;
use crate::mesh::{Block, Quad, cells_between};
use crate::setup::Setup;

pub struct Gas {
    mapping: Mapping,
    density: Floats,
    velocity: Floats,
    /// If the gas is ideal and the snapshot has one. Its mapping is that of a temperature.
    pressure: Option<(Floats, Mapping)>,
}

impl Gas {
    pub(super) fn open(snapshot: &Snapshot, mapping: Mapping, setup: &Setup) -> Result<Self> {
        let array = |name: &str, parts: usize| {
            let [n1, n2, n3] = mapping.shape();
            let (shape, found) = (&[parts, n3, n2, n1][usize::from(parts == 1)..], snapshot.file.shape(name)?);
            let count = shape.iter().fold(1, |count: usize, &n| count.saturating_mul(n));
            let squeezed = |shape: &[usize]| shape.iter().copied().filter(|&n| n != 1).collect::<Vec<_>>();
            if squeezed(&found) != squeezed(shape) && squeezed(&found) != squeezed(&[count]) {
                let cause = format!("`{name}` has the shape {found:?}, and its edges call for {shape:?}");
                return Err(snapshot.refusal(cause, "put the components first, and the first axis of the grid last"));
            }
            snapshot.sliced(name, count)
        };
        let (density, velocity) = (array("gas_density", 1)?, array("gas_velocity", 3)?);
        let has_pressure = setup.ideal_gas().is_some() && snapshot.file.contains(PRESSURE);
        let pressure = has_pressure.then(|| array(PRESSURE, 1)).transpose()?;
        let pressure = pressure.map(|array| (array, mapping.of_temperature(&setup.gas.sound_speed)));
        Ok(Self { mapping, density, velocity, pressure })
    }

    /// Density and velocity in full.
    pub fn of(&self, block: &Block) -> Result<Vec<Quad>> {
        let window = self.mapping.window(block);
        let density = self.densities(&window)?;
        let [v1, v2, v3] = [0, 1, 2].map(|part| self.read(&self.velocity, part, &window));
        let (v1, v2, v3) = (v1?, v2?, v3?);
        let values = (0..density.len()).map(|n| [density[n], v1[n], v2[n], v3[n]]);
        Ok(self.mapping.fitted(values.collect(), block))
    }

    /// p / rho, if the snapshot has it. It is mapped as a velocity is, which keeps the thermal energy.
    pub fn temperatures(&self, block: &Block) -> Result<Option<Vec<f64>>> {
        let Some((pressure, mapping)) = &self.pressure else { return Ok(None) };
        let window = mapping.window(block);
        let cells = self.densities(&window)?.into_iter().zip(self.read(pressure, 0, &window)?);
        let values = cells.map(|(density, pressure)| [density, pressure / density, 0.0, 0.0]);
        let temperatures: Vec<f64> = mapping.fitted(values.collect(), block).iter().map(|value| value[1]).collect();
        if !temperatures.iter().all(|&temperature| temperature > 0.0) {
            return Err(refusal(
                &pressure.path,
                "the snapshot's pressure is not above zero all over the grid",
                HEALTHY,
            ));
        }
        Ok(Some(temperatures))
    }

    fn densities(&self, window: &Block) -> Result<Vec<f64>> {
        let density = self.read(&self.density, 0, window)?;
        if density.iter().any(|&density| density <= 0.0) {
            return Err(refusal(&self.density.path, "the snapshot has a density or mass below zero", HEALTHY));
        }
        Ok(density)
    }

    /// One part of an array, in a box of the snapshot's cells.
    fn read(&self, array: &Floats, part: usize, window: &Block) -> Result<Vec<f64>> {
        let ([n1, n2, n3], width) = (self.mapping.shape(), window.size[0] as usize);
        let firsts = cells_between([0; 3], [1, window.size[1], window.size[2]]).map(|local| window.global(local));
        let starts: Vec<usize> =
            firsts.map(|[i, j, k]| i as usize + n1 * (j as usize + n2 * (k as usize + n3 * part))).collect();
        let mut values = Vec::with_capacity(window.cell_count());
        for rows in starts.chunk_by(|start, next| start + width == *next) {
            values.extend(array.get(rows[0]..rows[0] + rows.len() * width)?);
        }
        Ok(values)
    }
}
