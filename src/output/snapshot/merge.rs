//! Merges the blocks' particles by id. The ids are merged once; a scratch file of the block that each came from then
//! orders the other arrays.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use bytemuck::Pod;
use npyz::AutoSerialize;

use super::Column;
use super::fuse::Archive;
use crate::output::piece::{Piece, read_values};

/// Shared among the blocks.
pub const BUFFER_BYTES: usize = 16 << 20;

/// Reads an array from a file, a buffer at a time.
struct Cursor<'a, T> {
    file: &'a File,
    start: u64,
    unread: u64,
    at_once: usize,
    buffer: std::vec::IntoIter<T>,
}

impl<'a, T: Pod> Cursor<'a, T> {
    fn new(file: &'a File, start: u64, count: u64, bytes: usize) -> Self {
        let at_once = bytes.clamp(1 << 10, 1 << 18) / size_of::<T>();
        Self { file, start, unread: count, at_once, buffer: Vec::new().into_iter() }
    }

    fn for_each_piece(pieces: &[(&'a File, &Piece)], column: Column) -> Vec<Self> {
        let bytes = BUFFER_BYTES / pieces.len();
        pieces.iter().map(|(file, piece)| Self::new(file, column.start(piece), piece.particles, bytes)).collect()
    }

    fn take(&mut self) -> io::Result<Option<T>> {
        if self.buffer.len() == 0 && self.unread > 0 {
            let count = self.unread.min(self.at_once as u64);
            self.buffer = read_values(self.file, self.start, count as usize)?.into_iter();
            self.start += count * size_of::<T>() as u64;
            self.unread -= count;
        }
        Ok(self.buffer.next())
    }
}

struct Merged<'a> {
    pieces: &'a [(&'a File, &'a Piece)],
    order: File,
    count: u64,
}

pub fn write(
    archive: &mut Archive,
    pieces: &[(&File, &Piece)],
    folder: &Path,
    has_displacement: bool,
) -> io::Result<()> {
    let order = tempfile::tempfile_in(folder)?;
    let merged = Merged { pieces, order, count: pieces.iter().map(|(_, piece)| piece.particles).sum() };
    merged.write_ids(archive)?;
    merged.write_column::<u32, 1>(archive, "particle_species", Column::Species)?;
    merged.write_column::<f64, 1>(archive, "particle_mass", Column::Mass)?;
    merged.write_column::<f64, 3>(archive, "particle_position", Column::Position)?;
    merged.write_column::<f64, 3>(archive, "particle_velocity", Column::Velocity)?;
    if has_displacement {
        merged.write_column::<f64, 3>(archive, "particle_displacement", Column::Displacement)
    } else {
        Ok(())
    }
}

impl Merged<'_> {
    fn write_ids(&self, archive: &mut Archive) -> io::Result<()> {
        let mut cursors = Cursor::<u64>::for_each_piece(self.pieces, Column::Id);
        let mut heads = BinaryHeap::new();
        for (number, cursor) in (0_u32..).zip(&mut cursors) {
            heads.extend(cursor.take()?.map(|id| Reverse((id, number))));
        }
        let mut order = BufWriter::with_capacity(1 << 16, &self.order);
        let mut ids = archive.begin("particle_id", &[self.count as usize])?;
        while let Some(mut head) = heads.peek_mut() {
            let Reverse((id, number)) = *head;
            ids.push(id)?;
            order.write_all(&number.to_le_bytes())?;
            if let Some(next) = cursors[number as usize].take()? {
                *head = Reverse((next, number));
            } else {
                PeekMut::pop(head);
            }
        }
        order.flush()?;
        ids.finish()
    }

    fn write_column<T, const N: usize>(&self, archive: &mut Archive, name: &str, column: Column) -> io::Result<()>
    where
        T: AutoSerialize,
        [T; N]: Pod,
    {
        let mut cursors = Cursor::<[T; N]>::for_each_piece(self.pieces, column);
        let mut order = Cursor::<u32>::new(&self.order, 0, self.count, BUFFER_BYTES);
        let shape = [self.count as usize, N];
        let mut array = archive.begin::<T>(name, &shape[..N.min(2)])?;
        while let Some(number) = order.take()? {
            array.extend(cursors[number as usize].take()?.ok_or(io::ErrorKind::UnexpectedEof)?)?;
        }
        array.finish()
    }
}
