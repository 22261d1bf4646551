// The gas's budget: masses as 64-bit integers, each in two words of `peaks`. They use the first lane of a `Wide`.

fn in_budget_units(mass: Real) -> Wide {
    return wide_rounded(Vec4(mass * power_of_two(bitcast<i32>(atomicLoad(&peaks[GAS_EXPONENT]))), 0.0, 0.0, 0.0));
}

fn budget_entry(entry: u32) -> Wide {
    return Wide(vec4(bitcast<i32>(atomicLoad(&peaks[entry]))), vec4(bitcast<i32>(atomicLoad(&peaks[entry + 1u]))));
}

fn add_to_budget(entry: u32, mass: Wide) {
    if mass.low.x != 0 || mass.high.x != 0 {
        let before = bitcast<i32>(atomicAdd(&peaks[entry], bitcast<u32>(mass.low.x)));
        atomicAdd(&peaks[entry + 1u], bitcast<u32>(mass.high.x + carries(vec4(before), mass.low).x));
    }
}
