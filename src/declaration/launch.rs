//! One run of a shader: its file, its constants, the fields that it reads and writes, and its threads.

use super::{Field, Input};
use crate::formula::{Program, wgsl_number};

#[derive(Clone)]
pub struct Launch {
    /// Its path under shaders/, without the extension.
    pub file: &'static str,
    pub entry: &'static str,
    pub extent: Over,
    /// Cells or particles that one thread takes.
    pub per_thread: usize,
    /// Each with its WGSL expression.
    pub constants: Vec<(&'static str, String)>,
    /// For `#unroll`.
    pub loops: Vec<(&'static str, Vec<i64>)>,
    /// The field behind each of the shader's buffers. A buffer with the name of a module's field or list needs no entry.
    pub buffers: Vec<(&'static str, Field)>,
    /// Constants that say where a field starts in the buffer that it shares with others, and loops over such starts.
    pub starts: Vec<(&'static str, Field)>,
    pub start_loops: Vec<(&'static str, Vec<Field>)>,
    /// A run has only the fields that some kernel writes, or some exchange fills.
    pub written: Vec<Field>,
    pub laws: Vec<Law>,
}

/// A formula for each species, as the shader's function `NAME(species: i32, x: Vec3, ARGUMENTS)`.
#[derive(Clone)]
pub struct Law {
    pub name: &'static str,
    /// The input that each further argument stands for.
    pub arguments: Vec<Input>,
    /// It has this many outputs for each species in turn, which the function returns as a number or a vector.
    pub width: usize,
    pub program: Program,
}

/// What a shader has threads for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Over {
    /// Those of each block, and up to this many ghosts.
    Cells {
        margin: i64,
    },
    /// Runs of cells along each block's last axis.
    Marches,
    /// The cells at each block's two radial ends.
    RadialEnds,
    Particles,
    /// This many threads, once for the whole rank.
    Items(usize),
    /// This many threads for each block.
    ItemsInBlocks(usize),
    /// One thread, which may shut the gates of later tasks.
    Clock,
}

impl Over {
    pub const INTERIOR: Self = Self::Cells { margin: 0 };
    pub const WITH_GHOSTS: Self = Self::Cells { margin: i64::MAX };
}

impl Launch {
    pub fn new(file: &'static str, entry: &'static str, extent: Over) -> Self {
        Self {
            file,
            entry,
            extent,
            per_thread: 1,
            constants: Vec::new(),
            loops: Vec::new(),
            buffers: Vec::new(),
            starts: Vec::new(),
            start_loops: Vec::new(),
            written: Vec::new(),
            laws: Vec::new(),
        }
    }

    pub fn per_thread(self, per_thread: usize) -> Self {
        Self { per_thread, ..self }
    }

    /// A constant by its WGSL expression: `true` and `3` print as they should.
    pub fn set(mut self, name: &'static str, expression: impl ToString) -> Self {
        self.constants.push((name, expression.to_string()));
        self
    }

    pub fn unsigned(self, name: &'static str, value: u32) -> Self {
        self.set(name, format!("{value}u"))
    }

    pub fn real(self, name: &'static str, value: f64) -> Self {
        self.set(name, wgsl_number(value))
    }

    pub fn reals(self, name: &'static str, values: &[f64]) -> Self {
        self.set(name, real_vector(values))
    }

    pub fn list(mut self, name: &'static str, values: impl IntoIterator<Item = i64>) -> Self {
        self.loops.push((name, values.into_iter().collect()));
        self
    }

    pub fn law(mut self, law: Law) -> Self {
        self.laws.push(law);
        self
    }

    pub fn reads(mut self, buffer: &'static str, field: Field) -> Self {
        self.buffers.push((buffer, field));
        self
    }

    pub fn writes(mut self, buffer: &'static str, field: Field) -> Self {
        self.written.push(field);
        self.reads(buffer, field)
    }

    /// A field that it writes in a buffer which others share.
    pub fn writes_among(mut self, start: &'static str, field: Field) -> Self {
        self.written.push(field);
        self.starts([(start, field)])
    }

    pub fn starts(mut self, starts: impl IntoIterator<Item = (&'static str, Field)>) -> Self {
        self.starts.extend(starts);
        self
    }

    pub fn start_loop(mut self, name: &'static str, fields: impl IntoIterator<Item = Field>) -> Self {
        self.start_loops.push((name, fields.into_iter().collect()));
        self
    }
}

pub fn real_vector(values: &[f64]) -> String {
    format!(
        "vec{}<Real>({})",
        values.len(),
        values.iter().map(|&value| wgsl_number(value)).collect::<Vec<_>>().join(", ")
    )
}
