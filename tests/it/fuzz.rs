//! Mutated inputs never make a parser panic or hang. GRAINDRIFT_FUZZ_SECONDS turns the quick, seeded pass into a long one.

use std::time::{Duration, Instant};

use graindrift::config::Config;
use graindrift::internal::{
    Checkpoint, Formula, Geometry, Program, decode, hash, particles_from_csv, particles_from_npz,
};

use crate::program::{BOX, DISK, Desk, SHEET};

const WORDS: [&[u8]; 24] = [
    b"(",
    b")",
    b",",
    b";",
    b"\t",
    b"\r\n",
    b"\"",
    b"^",
    b"-",
    b"e999",
    b"1d-3",
    b"nan",
    b"inf",
    b"if(",
    b"**",
    b"[[dust]]\n",
    b"= {",
    b"\xef\xbb\xbf",
    b"\xff\xfe",
    b"\0",
    b"99999999999999999999",
    b"\xff\xff\xff\x7f",
    b"0",
    "θ".as_bytes(),
];

fn mutated(start: &[u8], other: &[u8], round: u32) -> Vec<u8> {
    let mut bytes = start.to_vec();
    for edit in 0..=hash(&[round]) % 4 {
        let draw = |k: u32, count: usize| hash(&[round, edit, k]) as usize % count.max(1);
        let at = draw(0, bytes.len() + 1);
        let span = at..(at + draw(1, 12)).min(bytes.len());
        let text = match draw(2, 6) {
            0 => Vec::new(),
            1 => vec![draw(3, 256) as u8; span.len().min(2)],
            2 => bytes[span.clone()].iter().map(|byte| byte ^ (1 << draw(3, 8))).collect(),
            3 => bytes[span.clone()].repeat(1 + draw(3, 300)),
            4 => other[draw(3, other.len())..].iter().take(draw(4, 60)).copied().collect(),
            _ => WORDS[draw(3, WORDS.len())].to_vec(),
        };
        bytes.splice(span, text);
    }
    bytes
}

/// `parse` says whether it accepted the input. Accepted ones join the corpus, so mutations pile up.
fn fuzz(name: &str, seeds: &[&[u8]], parse: impl Fn(&[u8]) -> bool) {
    let seconds = std::env::var("GRAINDRIFT_FUZZ_SECONDS").map_or(0, |text| text.parse().unwrap());
    let (deadline, mut corpus) =
        (Instant::now() + Duration::from_secs(seconds), Vec::from_iter(seeds.iter().map(|seed| seed.to_vec())));
    assert!(corpus.iter().all(|seed| parse(seed)));
    let (mut rounds, mut refused, mut slowest) = (0, 0, Duration::ZERO);
    while rounds < 1000 || Instant::now() < deadline {
        rounds += 1;
        let pick = |k: u32| &corpus[hash(&[rounds, k, 7]) as usize % corpus.len()];
        let (input, started) = (mutated(pick(0), pick(1), rounds), Instant::now());
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| parse(&input)));
        slowest = slowest.max(started.elapsed());
        match outcome.unwrap_or_else(|_| panic!("{name} panicked on {}", input.escape_ascii())) {
            true if corpus.len() < 512 => corpus.push(input),
            true if input.len() < 4096 => corpus[seeds.len() + rounds as usize % (512 - seeds.len())] = input,
            true => {}
            false => refused += 1,
        }
    }
    println!("{name}: {rounds} inputs, {refused} refused, the slowest took {slowest:?}");
    assert!(refused > 0);
}

#[test]
fn formulas() {
    let seeds = ["(2 - tanh((x1-2)/0.2)^8) / (2*pi*sqrt(2))", "if(x1 >= 1 and x2 < 2, -2^2, atan2(x1, 1d-3)**0.5)"];
    fuzz("formula", &seeds.map(str::as_bytes), |bytes| {
        let Ok(formula) = Formula::parse(&String::from_utf8_lossy(bytes)) else { return false };
        let names = formula.variables();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let program = Program::new(&[formula.derivative("x1"), formula], &names);
        program.evaluate(&vec![0.5; names.len()], &mut [0.0; 2]);
        program.wgsl(&vec!["x"; names.len()]).outputs.len() == 2
    });
}

#[test]
fn configs() {
    let seeds = [BOX, DISK, SHEET, include_str!("configs/features/planet_disk.toml")].map(str::as_bytes);
    fuzz("config", &seeds, |bytes| decode(bytes).and_then(|text| Config::parse("fuzz.toml", &text, &[])).is_ok());
}

#[test]
fn particle_tables() {
    let seeds = [
        "x,y,z,vx,mass\n0.1,0.2,0.3,1e-3,2\n0.5,0.1,0,-1,3\n",
        "Grains\r\n\r\nx1;x3;v2\r\n0,5;1,25D0;3\r\n",
        "# x z\n1 2\n3 4\n",
    ];
    fuzz("CSV", &seeds.map(str::as_bytes), |bytes| particles_from_csv(bytes, Geometry::Cartesian).is_ok());
}

#[test]
fn archives_and_checkpoints() {
    let desk = Desk::new();
    desk.write("tiny.toml", "[grid]\nx = { range = [0, 1], cells = 4, boundary = 'periodic' }\n[[dust]]\ndensity = 1\nstopping_time = 1\n[time]\nend = 0.2");
    desk.ok("run tiny.toml --device cpu --out tiny");
    let read = |start: &str| std::fs::read(desk.files("tiny", start).pop().unwrap()).unwrap();
    fuzz("npz", &[&read("snapshot")], |bytes| particles_from_npz(bytes, Geometry::Cartesian).is_ok());
    fuzz("checkpoint", &[&read("checkpoint")], |bytes| {
        std::fs::write(desk.path("fuzzed"), bytes).unwrap();
        Checkpoint::open(&desk.path("fuzzed")).is_ok()
    });
}
