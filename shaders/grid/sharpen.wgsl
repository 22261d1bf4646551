// The filter 1 - Laplacian / 8, which undoes the smoothing of the TSC weights to second order.
//
// It exchanges a share of the difference across each face. Both cells give a face the same strength, so the filter
// conserves sums and is its own transpose. It fades out where a guide quantity jumps, so that it does not ring.

#include grid/heavy

/// The part of the difference across a face that the filter exchanges: 1/8 where the guide changes by a ratio below
/// 5/3, falling to none at 3.
fn strength(here: Real, there: Real) -> Real {
    return clamp(0.25 - 0.5 * abs(here - there) / (here + there + 1e-30), 0.0, 0.125);
}

/// The strength at a face for the deposit and its response, guided by the dust's inertia. Heavy dust gets none, as its
/// sharpened drag would outweigh the inertia that bounds it.
fn load_strength(cell: Cell, axis: i32, side: i32) -> Real {
    let neighbour = stepped(cell, axis, side);
    var face = Real(0.125);
    if HAS_FEEDBACK {
        face = strength(load[index_of(cell)].x, load[index_of(neighbour)].x);
        if IS_STIFF && clock.loading > 0u {
            face *= 1.0 - heavy_share(cell, neighbour);
        }
    }
    return select(0.0, face, is_inner(neighbour, axis));
}

/// Nothing is exchanged with a neighbour beyond an end of the grid, unless that simply wraps or is a mirror.
fn is_inner(neighbour: Cell, axis: i32) -> bool {
    let global_index = block.origin[axis] + neighbour[axis];
    return WRAPS[axis]
        || ((global_index >= 0 || LOWER_MIRRORS[axis]) && (global_index < SHAPE[axis] || UPPER_MIRRORS[axis]));
}
