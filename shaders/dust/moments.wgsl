// What each particle adds to a mean over the dust.

/// Zero if the census leaves it out.
fn counted_mass(grain: Grain) -> Real {
    let is_growing = block.counted == 0xffffffffu && grain.size > 0.0;
    return select(0.0, grain.mass, block.counted == 0u || block.counted == u32(grain.species) + 1u || is_growing);
}

/// The square of its velocity through the dust around it.
fn squared_slip(grain: Grain) -> Real {
    let dust = gather_between_cycles(grain.position);
    let slip = deviation_of(grain) - dust.yzw / select(1.0, dust.x, dust.x > 0.0);
    return dot(slip, slip);
}
