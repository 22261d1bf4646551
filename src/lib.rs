#![doc = include_str!("../docs/library.md")]

// Data flows one way: each module uses those listed before it. Only `physics`, which plugs into several, is an exception.

pub mod error;

pub mod files;

pub mod formula;

pub mod mesh;

pub mod theory;

pub mod input;

pub mod config;

pub mod state;

pub mod initial;

pub mod solver;

pub mod cpu;

pub mod gpu;

mod physics;

pub mod device;

pub mod cluster;

pub mod results;

mod clumps;

pub mod plot;

pub mod export;

pub mod output;

pub mod run;

pub mod verify;

pub mod bench;

pub mod cli;

mod released;
