//! Which ghosts an exchange must serve. A gas stage reads far fewer than the particles do.

use crate::declaration::Field;
use crate::mesh::{Layout, Link, Route};
use crate::model::Model;
use crate::plan::{Exchange, Gate};
use crate::setup::{Coupling, Integrator, Reconstruction, Setup};

/// Each holds those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// The first ghosts beyond the shear-periodic ends.
    Edges,
    /// Those that touch the block, which are all that a particle within it gathers from.
    Near,
    /// Those in line with the block's own cells, as far as the reconstruction reads.
    Faces,
    Whole,
}

impl Depth {
    pub const ALL: [Self; 4] = [Self::Edges, Self::Near, Self::Faces, Self::Whole];

    pub fn of_exchange(model: &Model, gate: Gate, exchange: Exchange) -> Self {
        let (setup, scheme) = (&model.setup, &model.setup.scheme);
        let is_in_line = matches!(gate, Gate::Step | Gate::Substeps)
            && scheme.integrator != Integrator::Ctu
            && setup.gas.viscosity.is_none();
        let is_seen_in_step = model.setup.has_dust() && scheme.coupling == Coupling::Paper;
        // Then the next cycle fills the gas again before the particles see it, and the response has a fill of its own.
        let is_refilled = setup.shifts_rings() && (setup.grid.geometry.is_curved() || setup.is_shear_periodic());
        let Exchange::Fill { field, .. } = exchange else { return Self::Whole };
        match field {
            _ if matches!(gate, Gate::Substep(_)) => Self::Faces,
            Field::EdgeFlux => Self::Edges,
            Field::Response | Field::MeanChange | Field::Module(_) => Self::Near,
            Field::StageA | Field::StageB | Field::EnergyA | Field::EnergyB if is_in_line && !is_seen_in_step => {
                Self::Faces
            }
            Field::Gas | Field::Energy if is_in_line && (is_refilled || !model.setup.has_dust()) => Self::Faces,
            _ => Self::Whole,
        }
    }

    /// The least at which each link of a fill's route is served.
    pub fn of_links<'a>(setup: &Setup, layout: &'a Layout, route: &'a Route) -> impl Iterator<Item = Self> + use<'a> {
        let size = layout.block(route.to).size;
        let stencil = if setup.scheme.reconstruction == Reconstruction::Linear { 2 } else { 3 };
        route.links.iter().map(move |link: &Link| {
            let cell = layout.cell(link.to as usize);
            match [0, 1, 2].map(|a| (-cell[a]).max(cell[a] + 1 - size[a]).max(0)) {
                [1, 0, 0] if link.shear != 0 => Self::Edges,
                [0..=1, 0..=1, 0..=1] => Self::Near,
                [beyond, 0, 0] | [0, beyond, 0] | [0, 0, beyond] if beyond <= stencil => Self::Faces,
                _ => Self::Whole,
            }
        })
    }

    /// Puts those links in order of depth, and returns how many each depth serves.
    pub fn sort(setup: &Setup, layout: &Layout, route: &mut Route) -> [usize; Self::ALL.len()] {
        let mut links: Vec<(Self, Link)> =
            Self::of_links(setup, layout, route).zip(route.links.iter().copied()).collect();
        links.sort_by_key(|&(depth, _)| depth);
        route.links = links.iter().map(|&(_, link)| link).collect();
        Self::ALL.map(|depth| links.partition_point(|&(least, _)| least <= depth))
    }
}
