//! Released items that the engine has outgrown. Each is written in terms of what took its place.

pub mod even_grid;
