// Where a particle is, and the metric there.

#include dust/store

/// One particle, unpacked.
struct Grain {
    position: Position,
    /// The velocity times the scale factors, less the species' drift and the cell's reference angular momentum.
    momentum: Vec3,
    mass: Real,
    /// Of its grains, in the run's unit of sizes. Zero if they do not grow.
    size: Real,
    species: i32,
    /// It has left the grid.
    is_lost: bool,
}

fn grain_of(number: u32, stored: StoredPosition) -> Grain {
    let motion = motions[number];
    var species = 0;
    if SPECIES_COUNT > 1 {
        species = i32(tags[number].id_high >> 24u);
    }
    var size = Real(0.0);
    #if GROWS
    size = tags[number].size;
    #end
    return Grain(unpacked(stored), motion.xyz, motion.w, size, species, false);
}

/// Moves along an axis by a number of cells, wrapping if it simply wraps.
fn shift(start: Position, axis: i32, cells: Real) -> Position {
    let end = mixed_add(Mixed(start.cell[axis], start.offset[axis]), cells);
    var position = start;
    position.cell[axis] = select(end.whole, wrapped(end.whole, SHAPE[axis]), WRAPS[axis]);
    position.offset[axis] = end.part;
    return position;
}

fn offset_of(position: Position) -> Vec3 {
    return Vec3(fraction_value(position.offset.x), fraction_value(position.offset.y),
        fraction_value(position.offset.z));
}

fn coordinates_of(position: Position) -> Vec3 {
    return coordinates(position.cell, offset_of(position));
}

fn cell_density_at(position: Position) -> Vec3 {
    return cell_density(position.cell, offset_of(position));
}

/// The scale factors, kept above zero on the axis of symmetry.
fn scale_factors_at(position: Position) -> Vec3 {
    let x = coordinates_of(position);
    let radius = select(1.0, max(x.x, 1e-12), IS_CURVED);
    return Vec3(1.0, radius, select(1.0, max(radius * real_sin(x.y), 1e-12), IS_SPHERICAL));
}

/// Cells per unit time that orbital advection moves the gas here.
fn ring_rate(position: Position) -> Real {
    let x = coordinates_of(position);
    return (formula_rotation(x) / scale_factors_at(position)[AZIMUTH] - SHEAR * x.x) * INVERSE_STEP[AZIMUTH];
}

/// The momentum that the stored one is relative to: the species' drift and the cell's reference angular momentum.
fn reference_of(grain: Grain) -> Vec3 {
    var reference = species_drift(grain.species);
    reference[AZIMUTH] += spin_at(grain.position.cell.x);
    return reference;
}

fn whole_momentum(grain: Grain) -> Vec3 {
    return grain.momentum + reference_of(grain);
}

fn velocity_of(grain: Grain) -> Vec3 {
    return whole_momentum(grain) / scale_factors_at(grain.position);
}

/// The velocity less the background's.
fn deviation_of(grain: Grain) -> Vec3 {
    if !IS_CURVED {
        return grain.momentum + (species_drift(grain.species) - species_drift(0));
    }
    var deviation = velocity_of(grain);
    deviation[AZIMUTH] -= formula_rotation(coordinates_of(grain.position));
    return deviation;
}


/// A change over a time, with the Coriolis force that its own mean gives rise to.
fn with_coriolis(plain: Vec3, time: Real) -> Vec3 {
    let turn = 0.5 * time * DUST_CORIOLIS;
    return Vec3((plain.xy + turn * plain.yx) / (1.0 - turn.x * turn.y), plain.z);
}
