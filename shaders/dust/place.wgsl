// Where a particle is, and the metric there.

#include dust/store

/// A particle in hand.
struct Grain {
    place: Place,
    /// The velocity times the scale factors, less the species' drift and the cell's reference angular momentum.
    momentum: Vec3,
    mass: Real,
    species: i32,
    /// It has left the grid.
    is_lost: bool,
}

fn grain_of(number: u32, stored: StoredPlace) -> Grain {
    let motion = motions[number];
    var species = 0;
    if SPECIES_COUNT > 1 {
        species = i32(tags[number].id_high >> 24u);
    }
    return Grain(unpacked(stored), motion.xyz, motion.w, species, false);
}

/// Moves along an axis by a number of cells, wrapping if it simply wraps.
fn shift(start: Place, axis: i32, cells: Real) -> Place {
    let end = mixed_add(Mixed(start.cell[axis], start.offset[axis]), cells);
    var place = start;
    place.cell[axis] = select(end.whole, wrapped(end.whole, SHAPE[axis]), WRAPS[axis]);
    place.offset[axis] = end.part;
    return place;
}

fn offset_of(place: Place) -> Vec3 {
    return Vec3(fraction_value(place.offset.x), fraction_value(place.offset.y), fraction_value(place.offset.z));
}

fn position_of(place: Place) -> Vec3 {
    return coordinates(place.cell, offset_of(place));
}

fn cell_density_at(place: Place) -> Vec3 {
    return cell_density(place.cell, offset_of(place));
}

/// The scale factors, kept above zero on the axis of symmetry.
fn arms_of(place: Place) -> Vec3 {
    let x = position_of(place);
    let radius = select(1.0, max(x.x, 1e-12), IS_CURVED);
    return Vec3(1.0, radius, select(1.0, max(radius * real_sin(x.y), 1e-12), IS_SPHERICAL));
}

/// Cells per unit time that orbital advection moves the gas here.
fn ring_rate(place: Place) -> Real {
    let x = position_of(place);
    return (formula_rotation(x) / arms_of(place)[AZIMUTH] - SHEAR * x.x) * INVERSE_STEP[AZIMUTH];
}

/// What the momentum is measured from.
fn reference_of(grain: Grain) -> Vec3 {
    var reference = species_drift(grain.species);
    reference[AZIMUTH] += spin(grain.place.cell.x);
    return reference;
}

fn whole_momentum(grain: Grain) -> Vec3 {
    return grain.momentum + reference_of(grain);
}

fn velocity_of(grain: Grain) -> Vec3 {
    return whole_momentum(grain) / arms_of(grain.place);
}

/// The velocity less the background's.
fn deviation_of(grain: Grain) -> Vec3 {
    if !IS_CURVED {
        return grain.momentum + (species_drift(grain.species) - species_drift(0));
    }
    var deviation = velocity_of(grain);
    deviation[AZIMUTH] -= formula_rotation(position_of(grain.place));
    return deviation;
}
