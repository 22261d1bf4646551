//! `dust.inflow` and `dust.refill`.

use std::sync::Arc;

use super::DustSupply;
use crate::error::Result;
use crate::formula::Formula;
use crate::keys::Absent::{Is, Means};
use crate::keys::Shape::{Field, Flag};
use crate::keys::{Bound, FieldReader, Key, Node, key};
use crate::mesh::POSITION;
use crate::physics::Found;
use crate::setup::{DustField, DustSource, Setup, Species};

#[rustfmt::skip]
pub const KEYS: &[(&str, Key)] = &[
    ("dust", key("refill", Field, Means("none"), "A condition, such as `\"R > 6.9\"`. Dust is injected where this region empties.")),
    ("dust", key("inflow", Flag, Is("false"), "Beyond each `fixed` end the species keeps its initial density and velocity, so dust enters steadily, by drift and by diffusion.")),
];

pub fn read(root: &Node, fields: &FieldReader, setup: &Setup) -> Found {
    let (mut inflowing, mut regions) = (Vec::new(), Vec::new());
    for (number, species) in setup.species.iter().enumerate() {
        let table = &root.get("dust").items()[species.table];
        let DustSource::Field(field) = &species.source else {
            table.refuse_idle(&["refill", "inflow"], "on listed particles")?;
            continue;
        };
        let region = fields.optional(table, "refill", Bound::Finite)?.filter(|region| region.constant() != Some(0.0));
        fields.warn_of_zeros(table, &[("refill", &region)]);
        if region.is_some() && species.diffusivity.is_some() {
            table.get("refill").warn(
                "with diffusion, `refill` does not supply the flux that its density and drift imply; \
                 for a steady supply use inflow = true",
            );
        }
        let inflow = table.get("inflow");
        if inflow.flag() && region.is_some() {
            return Err(inflow.error("`inflow` and `refill` would both supply this dust", "remove `refill`"));
        } else if inflow.flag() {
            check_inflow(inflow, fields, setup, field)?;
            inflowing.push(number);
        }
        regions.extend(region.map(|region| (number, region)));
    }
    let tables = setup.species.iter().map(Species::table_name).collect();
    Ok(if inflowing.is_empty() && regions.is_empty() {
        None
    } else {
        Some(Arc::new(DustSupply { inflowing, regions, tables }))
    })
}

fn check_inflow(node: &Node, fields: &FieldReader, setup: &Setup, field: &DustField) -> Result<()> {
    let (grid, ends) = (&setup.grid, setup.grid.fixed_ends());
    if ends.is_empty() {
        return Err(node.error("dust enters through `fixed` ends, and the grid has none", "make an end `fixed`"));
    }
    let enters = |&(a, side): &(usize, usize)| {
        let speed = field.velocity[a].substitute(&[(POSITION[a], Formula::number(grid.axes[a].range[side]))]);
        let is_sheared = a == 1 && setup.shearing_box.is_some();
        is_sheared || fields.values(&speed).any(|(_, speed)| if side == 0 { speed > 0.0 } else { speed < 0.0 })
    };
    if !ends.iter().any(enters) {
        node.warn("the dust's `velocity` points inwards at no `fixed` end, so none drifts in; give it the drift speed");
    }
    Ok(())
}
