// Sums and extremes of formulas over a block's cells or particles. Terms are handled four at a time.

#include dust/position

/// What a tally's formulas may read.
struct Item {
    /// In the whole grid.
    cell: Cell,
    x: Vec3,
    density: Real,
    sound: Real,
    velocity: Vec3,
    deviation: Vec3,
    dust: Vec4,
    mass: Real,
    volume: Real,
    species: Real,
    pull: Vec3,
    size: Real,
    dispersion: Real,
    potential: Real,
    is_present: bool,
}

var<storage> field: array<Vec4>;
/// The dust's density and mean velocity in each cell.
var<storage> other: array<Vec4>;
var<storage> exponents: array<vec4<i32>>;
/// Two words a term and bin: the low and high word of its sum, or the keys of its extremes.
var<storage, read_write> totals: array<atomic<u32>>;

#if IS_OVER_CELLS
var<storage> pull: array<Vec4>;
var<storage> moments: array<Vec4>;
var<storage> potential: array<Vec4>;
#if IS_IDEAL
#include gas/ideal/state

var<storage> energy: array<Vec4>;
#end

fn item_of(number: u32) -> Item {
    var item: Item;
    let cell = unravelled(number, PADDED - 2 * GHOSTS);
    item.is_present = !is_beyond(cell, 0);
    let index = index_of(min(cell, block.size - 1));
    let gas = field[index];
    let inside = min(cell, block.size - 1);
    var rotation = Vec3(0.0);
    rotation[AZIMUTH] = table_rotation(min(cell, block.size - 1));
    item.cell = block.origin + cell;
    item.x = centre(cell);
    item.density = table_density(inside) * (1.0 + gas.x);
    item.sound = SLOWING * table_sound(inside);
    #if IS_IDEAL
    item.sound = isothermal_sound(inside, gas, pressure_of(inside, gas, energy[index].x));
    #end
    #if READS_PULL
    item.pull = pull[index].yzw;
    #end
    #if READS_POTENTIAL
    item.potential = potential[index].x;
    #end
    #if READS_MOMENTS
    item.dispersion = moments[index].x;
    item.size = moments[index].y;
    #end
    item.species = gas.x;
    item.velocity = gas.yzw + (rotation + GAS_DRIFT);
    item.deviation = gas.yzw;
    if SPECIES_COUNT > 0 {
        let dust = other[index];
        item.dust = select(Vec4(0.0), dust + Vec4(0.0, rotation + species_drift(0)), dust.x > 0.0);
    }
    item.mass = table_mass(inside) * (1.0 + gas.x);
    item.volume = table_mass(inside) / table_density(inside);
    return item;
}
#else
fn item_of(number: u32) -> Item {
    var item: Item;
    if number >= block.particles || is_vacant(positions[number]) {
        return item;
    }
    let grain = grain_of(number, positions[number]);
    item.is_present = true;
    item.cell = grain.position.cell;
    item.x = coordinates_of(grain.position);
    item.velocity = velocity_of(grain);
    item.deviation = deviation_of(grain);
    item.mass = grain.mass;
    item.size = grain.size;
    item.species = Real(grain.species);
    return item;
}
#end

/// Unsigned integers that order as the floats do. What is not finite counts as infinite.
fn keys_of(values: Vec4) -> vec4<u32> {
    let bits = bitcast<vec4<u32>>(vec4<f32>(values));
    let exponent = vec4(opaque(0x7f800000u));
    let keys = select(bits | vec4(0x80000000u), ~bits, bits >= vec4(0x80000000u));
    return select(keys, vec4(0xff800000u), (bits & exponent) == exponent);
}

@compute @workgroup_size(THREADS)
fn extremes(@builtin(global_invocation_id) id: vec3<u32>) {
    var most: array<vec4<u32>, 2 * QUADS>;
    let first = first_particle(id);
    for (var turn = 0u; turn < PER_THREAD; turn++) {
        let item = item_of(first + turn * THREADS);
        if item.is_present {
            let terms = formula_terms(item);
            #unroll quad in ALL_QUADS
            most[2 * quad] = max(most[2 * quad], keys_of(terms[quad]));
            most[2 * quad + 1] = max(most[2 * quad + 1], keys_of(-terms[quad]));
            #end
        }
    }
    for (var word = 0u; word < 8u * u32(QUADS); word++) {
        let key = most[word / 8u * 2u + word % 2u][word / 2u % 4u];
        if key > atomicLoad(&totals[word]) {
            atomicMax(&totals[word], key);
        }
    }
}

fn add_to_bin(bin: i32, sums: ptr<function, array<Wide, QUADS>>) {
    for (var term = 0; term < 4 * QUADS; term++) {
        let low = (*sums)[term / 4].low[term % 4];
        let word = 2 * (4 * QUADS * bin + term);
        let before = bitcast<i32>(atomicAdd(&totals[word], bitcast<u32>(low)));
        let high = (*sums)[term / 4].high[term % 4] + carries(vec4(before), vec4(low)).x;
        atomicAdd(&totals[word + 1], bitcast<u32>(high));
    }
    *sums = array<Wide, QUADS>();
}

@compute @workgroup_size(THREADS)
fn sums(@builtin(global_invocation_id) id: vec3<u32>) {
    var so_far: array<Wide, QUADS>;
    let first = first_particle(id);
    for (var turn = 0u; turn < PER_THREAD; turn++) {
        let item = item_of(first + turn * THREADS);
        if !item.is_present {
            continue;
        }
        let terms = formula_terms(item);
        var is_zero = true;
        #unroll quad in ALL_QUADS
        so_far[quad] = wide_add(so_far[quad], wide_rounded(terms[quad] * powers_of_two(exponents[quad])));
        is_zero &= all(terms[quad] == Vec4(0.0));
        #end
        if HAS_BINS && !is_zero {
            add_to_bin(dot(clamp(item.cell, Cell(0), SHAPE - 1), BIN_STRIDES), &so_far);
        }
    }
    if !HAS_BINS {
        add_to_bin(0, &so_far);
    }
}
