//! A set-up together with the places of its cells.

use std::ops::Deref;

use super::Setup;
use crate::mesh::Mesh;

/// It reads as its [`Setup`], but its `grid` knows of stretched axes.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    setup: &'a Setup,
    pub grid: &'a Mesh,
}

impl<'a> Scene<'a> {
    pub fn new(setup: &'a Setup, grid: &'a Mesh) -> Self {
        Self { setup, grid }
    }
}

impl Deref for Scene<'_> {
    type Target = Setup;

    fn deref(&self) -> &Setup {
        self.setup
    }
}
