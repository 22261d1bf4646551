// Number types. The prelude names `Real`: f32, or f64 where the adapter has it.

alias Vec3 = vec3<Real>;
/// A scalar, then a vector.
alias Vec4 = vec4<Real>;
alias Cell = vec3<i32>;

const PI = Real(3.141592653589793);
const TWO_32 = Real(4294967296.0);

/// A whole number and a part from -1/2 up to 1/2. Positions and the time are kept so, which makes their precision
/// even, and in f32 their sums exact.
struct Mixed {
    whole: i32,
    part: Fraction,
}

#if IS_F64
alias Fraction = f64;

fn fraction_value(part: Fraction) -> Real { return part; }
fn fraction_mirrored(part: Fraction) -> Fraction { return -part; }
fn word_as_fraction(word: u32) -> Fraction { return f64(word); }
fn fraction_as_word(part: Fraction) -> u32 { return u32(part); }
fn integers(whole: Vec4) -> vec4<i32> { return vec4<i32>(whole); }
fn sealed(value: Real) -> Real { return value; }
fn dithered_less(value: Real, loss: Real, step: u32) -> Real { return value - loss; }

fn mixed_add(start: Mixed, amount: Real) -> Mixed {
    let part = start.part + amount;
    let carry = floor(part + 0.5);
    return Mixed(start.whole + i32(carry), part - carry);
}
#else
/// In units of 2^-32.
alias Fraction = i32;

fn fraction_value(part: Fraction) -> Real { return f32(part) * (1.0 / TWO_32); }
fn fraction_mirrored(part: Fraction) -> Fraction { return ~part; }
fn word_as_fraction(word: u32) -> Fraction { return bitcast<i32>(word); }
fn fraction_as_word(part: Fraction) -> u32 { return bitcast<u32>(part); }

/// The value, rounded as it stands. A compiler may regroup sums, as Metal's does, and so turn small + (a - b) into
/// (small + a) - b. It may also fuse a product with a later sum.
fn sealed(value: Real) -> Real {
    return bitcast<f32>(opaque(bitcast<u32>(value)));
}

/// A value less a loss. The rounding is dithered by the step, so that a loss below the last digit is right on average.
fn dithered_less(value: Real, loss: Real, step: u32) -> Real {
    let digit = bitcast<f32>(bitcast<u32>(max(max(abs(value), loss), 1e-20)) & 0x7f800000u) * (1.0 / 8388608.0);
    let dither = f32(i32((step * 2654435761u) >> 8u)) * (1.0 / 16777216.0);
    return sealed(value - floor(loss / digit + dither) * digit);
}

/// Converts whole numbers from -2^31 to just under 2^31, by their bits: Mesa 25's lavapipe converts one lane at a time.
fn integers(whole: Vec4) -> vec4<i32> {
    let bits = bitcast<vec4<u32>>(whole);
    let shift = 158u - ((bits >> vec4(23u)) & vec4(255u));
    let size = bitcast<vec4<i32>>(((bits << vec4(8u)) | vec4(0x80000000u)) >> shift);
    return select(vec4(0), select(size, -size, whole < Vec4(0.0)), shift < vec4(32u));
}

/// The rounding is dithered by the start's own bits, so that a slow drift is right on average.
fn mixed_add(start: Mixed, product: Real) -> Mixed {
    let amount = sealed(product);
    let whole = round(amount);
    let dither = f32(i32((bitcast<u32>(start.part) * 2654435761u + 0x80000000u) >> 8u)) * (1.0 / 16777216.0);
    let units = clamp(floor(sealed(amount - whole) * TWO_32 + dither), -TWO_32 / 2.0, TWO_32 / 2.0 - 128.0);
    let step = integers(Vec4(whole, units, 0.0, 0.0));
    return Mixed(start.whole + step.x + carries(vec4(start.part), step.yyyy).x, start.part + step.y);
}
#end

/// The multiple of 2^32 that a signed addition loses when it wraps.
fn carries(a: vec4<i32>, b: vec4<i32>) -> vec4<i32> {
    let sum = a + b;
    return (((a ^ sum) & (b ^ sum)) >> vec4(31u)) & ((b >> vec4(31u)) | vec4(1));
}

/// Four 64-bit integers, each high * 2^32 + low, with both words signed: a small negative sum needs no carry.
struct Wide {
    low: vec4<i32>,
    high: vec4<i32>,
}

fn wide_add(a: Wide, b: Wide) -> Wide {
    return Wide(a.low + b.low, a.high + b.high + carries(a.low, b.low));
}

fn wide_negated(a: Wide) -> Wide {
    return wide_add(Wide(~a.low, -a.high), Wide(vec4(1), vec4(0)));
}

fn wide_rounded(value: Vec4) -> Wide {
    let whole = round(value);
    let high = round(whole * (1.0 / TWO_32));
    let low = whole - high * TWO_32;
    let wraps = low >= Vec4(TWO_32 / 2.0);
    return Wide(integers(select(low, -low, wraps)), integers(high) + vec4<i32>(wraps));
}

fn wide_value(a: Wide) -> Vec4 {
    return Vec4(a.high) * TWO_32 + Vec4(a.low);
}

/// 2^exponent, for exponents from -252 to 254.
fn power_of_two(exponent: i32) -> Real {
    let half = exponent >> 1u;
    return Real(bitcast<f32>((half + 127) << 23u)) * Real(bitcast<f32>((exponent - half + 127) << 23u));
}

fn powers_of_two(exponents: vec4<i32>) -> Vec4 {
    let e = exponents;
    return Vec4(power_of_two(e.x), power_of_two(e.y), power_of_two(e.z), power_of_two(e.w));
}

/// Returns `word` unchanged. A compiler cannot see that, as it does not know that a block's number is below 2^31.
fn opaque(word: u32) -> u32 {
    return word ^ (block.number >> 31u);
}

/// Compilers may assume that floats are finite, and then fold even a test of the exponent's bits, if they know its
/// mask.
fn is_finite(value: Real) -> bool {
    let exponent = opaque(0x7f800000u);
    return (bitcast<u32>(f32(value)) & exponent) != exponent;
}

/// Metal leaves the remainder of a negative number undefined.
fn wrapped(index: i32, count: i32) -> i32 {
    let rest = i32(u32(select(index, ~index, index < 0)) % u32(count));
    return select(rest, count - 1 - rest, index < 0);
}

fn largest(value: Vec3) -> Real {
    return max(value.x, max(value.y, value.z));
}
