//! Joins the .wgsl files into one shader. It adds three directives, each on a line of its own:
//!
//! - `#include gas/riemann` pastes a file, once;
//! - `#if NAME`, `#else`, `#end` keep lines by a flag of the prelude;
//! - `#unroll k in LIST` (or `in 0..4`) to `#end` repeats lines with `k` a constant, which no driver can fail to unroll.
//!
//! It also numbers the buffers, which the files declare bare.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use crate::declaration::real_vector;
use crate::formula::wgsl_number;

/// Each file under shaders/, by its path without the extension.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/shaders.rs"));

/// What specialises a shader: constants, lists to unroll, and generated functions.
#[derive(Clone, Debug, Default)]
pub struct Prelude {
    constants: BTreeMap<&'static str, String>,
    lists: BTreeMap<&'static str, Vec<i64>>,
    pub code: String,

    /// That of the clock.
    pub time_unit: f64,
}

impl Prelude {
    /// A constant by its WGSL expression: `true` and `3` print as they should.
    pub fn set(&mut self, name: &'static str, expression: impl ToString) -> &mut Self {
        self.constants.insert(name, expression.to_string());
        self
    }

    pub fn unsigned(&mut self, name: &'static str, value: impl ToString) -> &mut Self {
        self.set(name, value.to_string() + "u")
    }

    pub fn real(&mut self, name: &'static str, value: f64) -> &mut Self {
        self.set(name, wgsl_number(value))
    }

    pub fn reals(&mut self, name: &'static str, values: &[f64]) -> &mut Self {
        self.set(name, real_vector(values))
    }

    pub fn cell(&mut self, name: &'static str, [x, y, z]: [i64; 3]) -> &mut Self {
        self.set(name, format!("Cell({x}, {y}, {z})"))
    }

    pub fn flags(&mut self, name: &'static str, [x, y, z]: [bool; 3]) -> &mut Self {
        self.set(name, format!("vec3({x}, {y}, {z})"))
    }

    pub fn list(&mut self, name: &'static str, values: impl IntoIterator<Item = i64>) -> &mut Self {
        self.lists.insert(name, values.into_iter().collect());
        self
    }

    /// The whole shader around a file.
    pub fn assemble(&self, file: &str) -> String {
        let mut assembly = Assembly { prelude: self, included: BTreeSet::new(), bindings: 0, text: self.code.clone() };
        for (name, expression) in &self.constants {
            let _ = writeln!(assembly.text, "const {name} = {expression};");
        }
        let base = ["base/numbers", "base/functions", "base/axes", "base/state", "base/curve", "bodies/paths"];
        base.into_iter().chain([file]).for_each(|name| assembly.include(name));
        assembly.text
    }

    fn values(&self, list: &str) -> Vec<i64> {
        match list.split_once("..").map(|(start, end)| (start.parse(), end.parse())) {
            Some((Ok(start), Ok(end))) => (start..end).collect(),
            _ => self.lists.get(list).unwrap_or_else(|| panic!("the prelude has no list {list}")).clone(),
        }
    }
}

struct Assembly<'a> {
    prelude: &'a Prelude,
    included: BTreeSet<&'static str>,
    bindings: usize,
    text: String,
}

/// The lines up to a directive's `#else`, those from there to its `#end`, and the rest.
fn branches<'a, 'b>(lines: &'a [&'b str]) -> [&'a [&'b str]; 3] {
    let (mut depth, mut split) = (0, None);
    for (k, line) in lines.iter().enumerate() {
        match line.split_whitespace().next() {
            Some("#if" | "#unroll") => depth += 1,
            Some("#else") if depth == 0 => split = Some(k),
            Some("#end") if depth == 0 => {
                return [&lines[..split.unwrap_or(k)], &lines[split.map_or(k, |at| at + 1)..k], &lines[k + 1..]];
            }
            Some("#end") => depth -= 1,
            _ => {}
        }
    }
    panic!("a shader directive has no #end")
}

impl Assembly<'_> {
    fn include(&mut self, name: &str) {
        let &(name, text) =
            FILES.iter().find(|(file, _)| *file == name).unwrap_or_else(|| panic!("no shader file {name}"));
        if self.included.insert(name) {
            self.expand(&text.lines().collect::<Vec<_>>());
        }
    }

    fn expand(&mut self, mut lines: &[&str]) {
        while let Some((line, rest)) = lines.split_first() {
            lines = rest;
            let words: Vec<&str> =
                if line.trim_start().starts_with('#') { line.split_whitespace().collect() } else { Vec::new() };
            match words[..] {
                ["#include", name] => self.include(name),
                ["#if", flag] => {
                    let [then, otherwise, after] = branches(lines);
                    let value =
                        self.prelude.constants.get(flag).unwrap_or_else(|| panic!("the prelude has no flag {flag}"));
                    self.expand(if value == "true" { then } else { otherwise });
                    lines = after;
                }
                ["#unroll", name, "in", list] => {
                    let [body, _, after] = branches(lines);
                    for value in self.prelude.values(list) {
                        let _ = writeln!(self.text, "{{ const {name} = {value};");
                        self.expand(body);
                        self.text.push_str("}\n");
                    }
                    lines = after;
                }
                _ if line.starts_with("var<storage") || line.starts_with("var<uniform") => {
                    let _ = writeln!(self.text, "@group(0) @binding({}) {line}", self.bindings);
                    self.bindings += 1;
                }
                _ => {
                    self.text.push_str(line);
                    self.text.push('\n');
                }
            }
        }
    }
}
