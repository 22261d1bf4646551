// Advances each particle's size. `growth_law` gives |da/dt|, the margin to the fragmentation speed, and the smallest size.

#include dust/gather

var<storage> growth_duration: array<Real>;

var<private> has_failed: bool;

fn law_at(grain: Grain, seen: Vec4, size: Real) -> Vec3 {
    return growth_law(grain.species, coordinates_of(grain.position), seen.x, seen.y, seen.z, seen.w, size);
}

fn check(law: Vec3) {
    has_failed = has_failed || law.x < 0.0 || !is_finite(law.x) || !is_finite(law.y);
}

/// The time, up to `most`, in which a size changes by `change`.
fn time_for(change: Real, rate: Real, most: Real) -> Real {
    return select(most, change / rate, rate * most > change);
}

/// Takes midpoint substeps until the time is up, or one would pass the fragmentation limit. A size never passes that, so
/// it cannot ring.
fn grown(grain: Grain, seen: Vec4) -> Real {
    var size = grain.size;
    var law = law_at(grain, seen, size);
    let direction = select(Real(1.0), Real(-1.0), law.y < 0.0);
    var left = growth_duration[0];
    for (var stride = 0u; stride < MOST_STRIDES && !has_failed; stride++) {
        var time = time_for(STRIDE_OF_SIZE * size, law.x, left);
        let middle = law_at(grain, seen, size + 0.5 * direction * law.x * time);
        check(law);
        check(middle);
        time = time_for(2.0 * STRIDE_OF_SIZE * size, middle.x, time);
        let next = max(dithered_less(size, -direction * middle.x * time, clock.step), min(law.z, size));
        law = law_at(grain, seen, next);
        if direction * law.y < 0.0 {
            return limit_between(grain, seen, Vec3(size, next, direction));
        }
        size = next;
        left -= time;
        if left <= 0.0 || (direction < 0.0 && size <= law.z) {
            return size;
        }
    }
    has_failed = true;
    return size;
}

/// Takes a size short of the fragmentation limit, one beyond it, and the direction of growth. The result falls just short.
fn limit_between(grain: Grain, seen: Vec4, bracket: Vec3) -> Real {
    var ends = bracket.xy;
    for (var halving = 0u; halving < HALVINGS; halving++) {
        let middle = 0.5 * (ends.x + ends.y);
        ends = select(vec2(middle, ends.y), vec2(ends.x, middle), bracket.z * law_at(grain, seen, middle).y < 0.0);
    }
    return ends.x;
}

@compute @workgroup_size(THREADS)
fn grow(@builtin(global_invocation_id) id: vec3<u32>) {
    let number = first_particle(id);
    if number >= block.particles || is_vacant(positions[number]) {
        return;
    }
    let grain = grain_of(number, positions[number]);
    if grain.size > 0.0 {
        tags[number].size = grown(grain, gather_between_cycles(grain.position));
        if has_failed {
            raise_word(DUST_FAULT, fault_code(grain.position.cell));
        }
    }
}
