//! Fuses each product of a SPIR-V module with the sums that take it, as hardware compilers do.
//!
//! Lavapipe would split a fused multiply-add again. So it is done in f64, where a product of two f32 is exact.

use std::collections::HashMap;

use crate::sums::{ADD, BOUND, HEADER_WORDS, SUBTRACT};

const CAPABILITY: u32 = 17;
const FLOAT64: u32 = 10;
const TYPE_FLOAT: u32 = 22;
const TYPE_VECTOR: u32 = 23;
const FUNCTION: u32 = 54;
const CONVERT: u32 = 115;
const MULTIPLY: u32 = 133;
const VECTOR_TIMES_SCALAR: u32 = 142;

fn add(out: &mut Vec<u32>, operation: u32, kind: Option<u32>, operands: &[u32]) -> u32 {
    let id = out[BOUND];
    out[BOUND] += 1;
    let words: Vec<u32> = kind.into_iter().chain([id]).chain(operands.iter().copied()).collect();
    out.push((words.len() as u32 + 1) << 16 | operation);
    out.extend(words);
    id
}

/// The module must have no f64 of its own.
pub fn fused(code: &[u32]) -> Vec<u32> {
    let (mut out, mut rest) = (code[..HEADER_WORDS].to_vec(), &code[HEADER_WORDS..]);
    out.extend([2 << 16 | CAPABILITY, FLOAT64]);
    // The lanes of each type of f32, the types of f64 by their lanes, and the products.
    let (mut lanes, mut wide, mut products) = (HashMap::new(), Vec::new(), HashMap::new());
    while let Some(&first) = rest.first() {
        let instruction = rest.split_off(..(first >> 16) as usize).unwrap();
        match (first & 0xffff, instruction) {
            (TYPE_FLOAT, &[_, id, _]) => _ = lanes.insert(id, 1),
            (TYPE_VECTOR, &[_, id, part, count]) if lanes.contains_key(&part) => _ = lanes.insert(id, count as usize),
            (FUNCTION, _) if wide.is_empty() => {
                let scalar = add(&mut out, TYPE_FLOAT, None, &[64]);
                wide = [scalar; 2]
                    .into_iter()
                    .chain((2..=4).map(|n| add(&mut out, TYPE_VECTOR, None, &[scalar, n])))
                    .collect();
            }
            (how @ (MULTIPLY | VECTOR_TIMES_SCALAR), &[_, _, id, a, b]) => _ = products.insert(id, (how, a, b)),
            (how @ (ADD | SUBTRACT), &[_, kind, id, left, right])
                if [left, right].iter().any(|it| products.contains_key(it)) =>
            {
                let (kind_64, product) = (wide[lanes[&kind]], if products.contains_key(&left) { left } else { right });
                let terms = [left, right].map(|term| {
                    let Some(&(how, a, b)) = products.get(&term).filter(|_| term == product) else {
                        return add(&mut out, CONVERT, Some(kind_64), &[term]);
                    };
                    let a = add(&mut out, CONVERT, Some(kind_64), &[a]);
                    let b = add(&mut out, CONVERT, Some(if how == MULTIPLY { kind_64 } else { wide[1] }), &[b]);
                    add(&mut out, how, Some(kind_64), &[a, b])
                });
                let sum = add(&mut out, how, Some(kind_64), &terms);
                out.extend([4 << 16 | CONVERT, kind, id, sum]);
                continue;
            }
            _ => {}
        }
        out.extend(instruction);
    }
    out
}
