//! Merges the blocks' particles by id. The ids are merged once; a scratch file of the block that each came from then
//! orders the other arrays.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use bytemuck::Pod;

use super::Column;

use crate::declaration::Share;
use crate::model::Particle;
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

/// Each rank merges the particles of an even range of the ids.
pub struct IdShares {
    next_id: u64,
    /// For each rank, as a message: each piece's first particle in that range, and its first beyond.
    pub rows: Vec<Vec<u8>>,
}

impl IdShares {
    pub fn new(next_id: u64, ranks: usize) -> Self {
        Self { next_id, rows: vec![Vec::new(); ranks] }
    }

    pub fn add_piece(&mut self, particles: &[Particle]) {
        let ranks = self.rows.len();
        for (rank, message) in self.rows.iter_mut().enumerate() {
            let ids = Share { rank, ranks }.of(self.next_id);
            let ends = [ids.start, if rank + 1 == ranks { u64::MAX } else { ids.end }];
            message.extend(bytemuck::bytes_of(&ends.map(|id| particles.partition_point(|it| it.id < id) as u64)));
        }
    }
}

/// One rank's range of ids.
pub struct Merged<'a> {
    pieces: &'a [(&'a File, &'a Piece)],
    /// For each piece: its first particle in the range, and its first beyond.
    rows: &'a [[u64; 2]],
    columns: &'a [Column],
    order: File,
}

impl<'a> Merged<'a> {
    pub fn new(
        pieces: &'a [(&'a File, &'a Piece)],
        (rows, columns): (&'a [[u64; 2]], &'a [Column]),
        folder: &Path,
    ) -> io::Result<Self> {
        Ok(Self { pieces, rows, columns, order: tempfile::tempfile_in(folder)? })
    }

    /// The ids must come first.
    pub fn write(&mut self, column: Column, out: &mut impl Write) -> io::Result<()> {
        // The checksum is far quicker on long pieces than on single values.
        let mut out = BufWriter::with_capacity(1 << 16, out);
        match column {
            Column::Id => self.write_ids(&mut out),
            Column::Species => self.write_column::<u32>(column, &mut out),
            Column::Mass | Column::Size => self.write_column::<f64>(column, &mut out),
            Column::Position | Column::Velocity | Column::Displacement => {
                self.write_column::<[f64; 3]>(column, &mut out)
            }
        }?;
        out.flush()
    }

    fn cursors<T: Pod>(&self, column: Column) -> Vec<Cursor<'a, T>> {
        let cursor = |(&(file, piece), &[first, end]): (&(&'a File, &Piece), &[u64; 2])| {
            Cursor::new(
                file,
                column.start(piece, self.columns) + first * column.bytes(),
                end - first,
                BUFFER_BYTES / self.pieces.len(),
            )
        };
        self.pieces.iter().zip(self.rows).map(cursor).collect()
    }

    fn write_ids(&self, out: &mut impl Write) -> io::Result<()> {
        let (mut cursors, mut heads) = (self.cursors::<u64>(Column::Id), BinaryHeap::new());
        for (number, cursor) in (0_u32..).zip(&mut cursors) {
            heads.extend(cursor.take()?.map(|id| Reverse((id, number))));
        }
        let mut order = BufWriter::with_capacity(1 << 16, &self.order);
        while let Some(mut head) = heads.peek_mut() {
            let Reverse((id, number)) = *head;
            out.write_all(&id.to_le_bytes())?;
            order.write_all(&number.to_le_bytes())?;
            if let Some(next) = cursors[number as usize].take()? {
                *head = Reverse((next, number));
            } else {
                PeekMut::pop(head);
            }
        }
        order.flush()
    }

    fn write_column<T: Pod>(&self, column: Column, out: &mut impl Write) -> io::Result<()> {
        let (mut cursors, count) = (self.cursors::<T>(column), self.rows.iter().map(|[first, end]| end - first).sum());
        let mut order = Cursor::<u32>::new(&self.order, 0, count, BUFFER_BYTES);
        while let Some(number) = order.take()? {
            out.write_all(bytemuck::bytes_of(&cursors[number as usize].take()?.ok_or(io::ErrorKind::UnexpectedEof)?))?;
        }
        Ok(())
    }
}
