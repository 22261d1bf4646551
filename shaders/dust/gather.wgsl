// Weighted sums of a field over a particle's cloud.

#include dust/weights

/// The weighted sum of `views` over the cloud around an index.
fn gather(index: i32, weights: Weights) -> Vec4 {
    var sum = Vec4(0.0);
    #unroll k in CLOUD_3
    #unroll j in CLOUD_2
    #unroll i in CLOUD_1
    let weight = weights[i + 1].x * (weights[j + 1].y * weights[k + 1].z);
    sum += weight * views[index + dot(Cell(i, j, k), STRIDES)];
    #end
    #end
    #end
    return sum;
}

/// The view between cycles, when a particle may stand a cell beyond its block.
fn gather_between_cycles(position: Position) -> Vec4 {
    return gather(SEEN + index_of(within_reach(local_cell(position), 1)), weights_at(position));
}
