//! Counter-based random numbers: a value depends on its keys alone, never on the order of the work.

/// Scrambles a word; a bijection, with the multipliers that Chris Wellons's hash search published as `lowbias32`.
#[inline(always)]
fn scramble(mut x: u32) -> u32 {
    x = (x ^ x >> 16).wrapping_mul(0x7feb_352d);
    x = (x ^ x >> 15).wrapping_mul(0x846c_a68b);
    x ^ x >> 16
}

#[inline(always)]
pub fn hash(keys: &[u32]) -> u32 {
    keys.iter().fold(0, |state, &key| scramble(state.wrapping_add(0x9e37_79b9) ^ key))
}

/// A number between 0 and 1 that f32 holds exactly.
#[inline(always)]
pub fn unit_fraction(bits: u32) -> f64 {
    (f64::from(bits >> 9) + 0.5) / f64::from(1 << 23)
}

/// A number between 0 and 1 with all the digits of f64.
pub fn fine_fraction(seed: u64, number: u64, draw: u32) -> f64 {
    let word =
        |half: u32| hash(&[seed as u32, (seed >> 32) as u32, 2 * draw + half, number as u32, (number >> 32) as u32]);
    ((u64::from(word(0)) << 20 | u64::from(word(1) >> 12)) as f64 + 0.5) / (1u64 << 52) as f64
}
