//! Physics beyond the core, one folder a module. Each has `KEYS` and `read`, and yields a
//! [`Physics`](crate::solver::Physics).

use std::sync::Arc;

use crate::config::Scene;
use crate::config::reading::{Fields, Key, Node};
use crate::error::Result;
use crate::solver::Physics;

/// What a module's `read` returns: none if the config does not call for it.
type Found = Result<Option<Arc<dyn Physics>>>;
type Reader = fn(&Node, &Fields, Scene) -> Found;

macro_rules! register {
    ($($module:ident),*) => {
        /// Each key with the table that it joins; `""` is the top.
        pub const KEYS: &[&[(&str, Key)]] = &[$($module::KEYS),*];
        const READERS: &[Reader] = &[$($module::read),*];
    };
}

mod energy;
mod forcing;
mod gravity;

register!(forcing, gravity, energy);

pub fn read(root: &Node, fields: &Fields, setup: Scene) -> Result<Vec<Arc<dyn Physics>>> {
    READERS.iter().filter_map(|read| read(root, fields, setup).transpose()).collect()
}
