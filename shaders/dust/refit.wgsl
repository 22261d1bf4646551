// The second kick of a particle in heavy dust; see src/plan/heavy.rs.

/// Undoes the kick and takes it with the fitted beta. Returns the payload. It leaves particles in light dust as they
/// are, and also test particles and those in flight.
fn kick_again(number: u32, start: Grain) -> Vec4 {
    var grain = start;
    let heaviness = gather_response(grain.position).w;
    let first = payloads[number];
    if min(heaviness, min(first.x, tags[number].follow)) <= 0.0 {
        return first;
    }
    var pull = Vec3(0.0);
    if IS_PULLED {
        pull = gather_module_pull(grain.position);
    }
    // The first kick was what the other forces gave, less the impulse that the payload holds for the gas.
    grain.momentum += kept_of_pull(grain, -pull, tags[number].follow);
    let drag = (first.x * clock.span * pull - first.yzw) / (grain.mass * clock.span);
    grain.momentum += implicit_change(grain, gravity_on(grain) + species_force(grain.species) + drag, -clock.span);

    let kick = kick_of(grain, false, heaviness);
    let follow = kick.payload.x;
    tags[number].follow = follow;
    grain.momentum += kick.change;
    motions[number] = Vec4(grain.momentum + kept_of_pull(grain, pull, follow), grain.mass);
    return grain.mass * (kick.payload + Vec4(0.0, follow * clock.span * pull));
}
