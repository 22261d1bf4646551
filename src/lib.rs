#![doc = include_str!("../docs/library.md")]

// Each module uses only those listed before it, which a test checks. The blank lines keep rustfmt from sorting them.

pub mod error;

mod amounts;

mod formula;

pub mod mesh;

mod theory;

mod files;

mod keys;

mod declaration;

mod setup;

mod plan;

mod model;

mod backend;

mod physics;

pub mod config;

pub mod solver;

pub mod device;

mod cluster;

pub mod results;

mod analysis;

mod output;

pub mod run;

mod study;

mod import;

mod verify;

mod bench;

mod cli;

#[doc(hidden)]
pub mod internal;
