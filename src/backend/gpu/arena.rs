//! Fields that share a buffer, so that the two hot kernels bind few.

use super::sizes::cross_stride;
use super::source::shared_tables;
use crate::declaration::Field;
use crate::model::Model;

/// A buffer of a block's fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Arena {
    Alone(Field),
    /// All that a stage reads or writes besides the gas. Shaders know it as `extras`.
    Extras,
    /// All that a push reads, as `views`. After the fields come the shared tables, one entry a quad.
    Views,
}

/// Where each of a run's fields lies.
pub struct Arenas {
    /// With its first quad.
    places: Vec<(Field, Arena, usize)>,
    /// Quads from one field to the next.
    stride: usize,
    shared_entries: usize,
}

impl Arenas {
    pub fn new(model: &Model) -> Self {
        let (mut places, stride) = (Vec::new(), cross_stride(model));
        for field in model.plan().fields() {
            let arena = match model.declared.about(field).role {
                role if role.is_staged() => Arena::Extras,
                role if role.is_gathered() => Arena::Views,
                _ => Arena::Alone(field),
            };
            let before = places.iter().filter(|(_, other, _)| *other == arena).count();
            places.push((field, arena, before * stride));
        }
        Self { places, stride, shared_entries: if model.setup.has_dust() { shared_tables(model).len() } else { 0 } }
    }

    pub fn place(&self, field: Field) -> Option<(Arena, usize)> {
        self.places.iter().find(|place| place.0 == field).map(|&(_, arena, start)| (arena, start))
    }

    /// Zero for a field that the run lacks, and so never reads.
    pub fn start(&self, field: Field) -> usize {
        self.place(field).map_or(0, |(_, start)| start)
    }

    /// The quads that the fields take.
    pub fn filled(&self, arena: Arena) -> usize {
        self.places.iter().filter(|place| place.1 == arena).count() * self.stride
    }

    /// Each buffer, with its quads.
    pub fn sizes(&self) -> impl Iterator<Item = (Arena, usize)> + '_ {
        let alone = self.places.iter().map(|place| place.1).filter(|arena| matches!(arena, Arena::Alone(_)));
        let spare = |arena: Arena| if arena == Arena::Views { self.shared_entries } else { 0 };
        alone.chain([Arena::Extras, Arena::Views]).map(move |arena| (arena, (self.filled(arena) + spare(arena)).max(1)))
    }
}
