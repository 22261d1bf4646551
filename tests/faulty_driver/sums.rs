//! Regroups the floating-point sums of a SPIR-V module, as a fast-math compiler may.

use std::collections::HashMap;
use std::io::Write;
use std::process::{Command, Stdio};

pub const HEADER_WORDS: usize = 5;
/// The header's word that bounds the ids.
pub const BOUND: usize = 3;
const NEGATE: u32 = 127;
pub const ADD: u32 = 129;
pub const SUBTRACT: u32 = 131;

/// An id, and whether it is subtracted.
type Term = (u32, bool);

/// With functions inlined and variables in registers, so that a sum shows whole.
pub fn inlined(code: &[u32]) -> Vec<u32> {
    let mut optimiser = Command::new("spirv-opt");
    optimiser.args(["-O", "--skip-validation", "-", "-o", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut optimiser = optimiser.spawn().expect("spirv-opt, from Debian's spirv-tools");
    let bytes: Vec<u8> = code.iter().flat_map(|word| word.to_le_bytes()).collect();
    optimiser.stdin.take().unwrap().write_all(&bytes).unwrap();
    let output = optimiser.wait_with_output().unwrap();
    assert!(output.status.success());
    output.stdout.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect()
}

/// Each a + (b + c) becomes (a + b) + c, or with `takes_second` (a + c) + b.
pub fn regrouped(code: &[u32], takes_second: bool) -> Vec<u32> {
    let (mut out, mut rest) = (code[..HEADER_WORDS].to_vec(), &code[HEADER_WORDS..]);
    let mut sums: HashMap<u32, [Term; 2]> = HashMap::new();
    while let Some(&first) = rest.first() {
        let instruction = rest.split_off(..(first >> 16) as usize).unwrap();
        let (ADD | SUBTRACT, &[_, kind, id, left, right]) = (first & 0xffff, instruction) else {
            out.extend(instruction);
            continue;
        };
        let terms = [(left, false), (right, first & 0xffff == SUBTRACT)];
        let nested = [1, 0].into_iter().find_map(|k| Some((terms[1 - k], terms[k].1, *sums.get(&terms[k].0)?)));
        sums.insert(id, terms);
        let Some((outer, is_subtracted, inner)) = nested else {
            out.extend(instruction);
            continue;
        };
        let [early, late] = [takes_second, !takes_second].map(|k| inner[usize::from(k)]);
        let (negated, partial) = (out[BOUND], out[BOUND] + 1);
        out[BOUND] += 2;
        out.extend([4 << 16 | NEGATE, kind, negated, outer.0]);
        let join = |term: Term| 5 << 16 | if term.1 == is_subtracted { ADD } else { SUBTRACT };
        out.extend([join(early), kind, partial, if outer.1 { negated } else { outer.0 }, early.0]);
        out.extend([join(late), kind, id, partial, late.0]);
    }
    out
}
