//! An ideal gas's fields and kernels, and reading its state back.

use rayon::prelude::*;

use super::{Field, Model, Role, Simulation};
use crate::error::Result;
use crate::state::{Deposit, Quad};

/// The peaks that scale the deposits of the drag's work. Within a cycle nothing else uses them.
pub(crate) const WORK_DEPOSIT: Deposit = Deposit::Census;

/// The ideal gas's kernels besides the stage.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
#[non_exhaustive]
pub enum EnergyPass {
    /// Moves each ring's energy along its orbit for half the cycle, into [`Field::StageA`].
    Shift,
    /// Copies that back, but for the ghosts.
    KeepShifted,
    /// Finds the isothermal sound speed, for the particles.
    ViewSound,
    /// Loads each particle's payload with the energy that its kick's drag took from it.
    KickWork,
    /// The same as it takes up its share of the gas's change.
    FollowWork,
    /// Enters the first of those deposits in the cells' ledgers.
    OpenLedger,
    /// Enters the second. What is left once the stages have taken off their work is friction, which this sums by its sign.
    SumLedger,
    /// Heats the gas by it. The cells that it heats make up for those that it would cool.
    CloseLedger,
}

impl Model {
    pub(crate) fn has_friction(&self) -> bool {
        self.extensions.ideal_gas().is_some() && self.setup.has_feedback()
    }

    /// The account counts a heat as the mass of gas that holds as much. This gives the mass for each unit of energy, and the
    /// most that one cell counts for, on the account's scale, lest the sum overflow.
    pub(crate) fn friction_scale(&self) -> [f64; 2] {
        let sound = self.setup.gas.sound_speed.at(self.mesh.centre(self.layout.shape.map(|cells| cells / 2)));
        [sound.powi(-2), 61_f64.exp2() / self.setup.grid.cell_count() as f64]
    }

    /// The field that holds the energy of the gas, or of a stage's. None if the gas is isothermal.
    pub(crate) fn energy_beside(&self, gas: Field) -> Option<Field> {
        self.declared.with_role(Role::Energy).nth(GAS_FIELDS.iter().position(|&field| field == gas)?)
    }

    /// The inverse of [`Model::energy_beside`]; any other field as it is.
    pub(super) fn gas_beside(&self, energy: Field) -> Field {
        GAS_FIELDS.into_iter().find(|&gas| self.energy_beside(gas) == Some(energy)).unwrap_or(energy)
    }
}

const GAS_FIELDS: [Field; 3] = [Field::Gas, Field::StageA, Field::StageB];

impl Simulation {
    /// Sets the energy of a block, ghosts included.
    pub(super) fn set_energy(&mut self, place: usize, energy: &[Quad]) -> Result<()> {
        let model = self.model.clone();
        model.declared.with_role(Role::Energy).try_for_each(|field| self.backend.set_field(place, field, energy))
    }

    /// A block's energies, in the order of its cells. There are none if the gas is isothermal.
    pub(crate) fn energies(&mut self, place: usize) -> Result<Vec<f64>> {
        let Some(field) = self.model.energy_beside(Field::Gas) else { return Ok(Vec::new()) };
        Ok(self.interior(place, field)?.into_iter().map(|quad| quad[0]).collect())
    }

    /// A block's pressures, in the order of [`Block::cells`](crate::mesh::Block::cells).
    pub fn pressures(&mut self, place: usize) -> Result<Vec<f64>> {
        let (gas, energies, block) = (self.gas(place)?, self.energies(place)?, self.blocks()[place]);
        let (model, ideal) = (&self.model, self.model.extensions.ideal_gas());
        let pressure = |(number, &local): (usize, &[i64; 3])| {
            let x = model.mesh.centre(block.global(local));
            let (density, sound) = (model.background.density.at(x), model.setup.gas.sound_speed.at(x));
            let temperature = ideal.map_or(sound * sound, |it| it.temperature(sound, gas[number], energies[number]));
            density * (1.0 + gas[number][0]) * temperature
        };
        Ok(block.cells().collect::<Vec<_>>().par_iter().enumerate().map(pressure).collect())
    }
}
