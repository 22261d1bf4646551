//! A zip archive that is dropped unfinished tries to finish itself, and prints to stderr if it cannot.
//! Behind a fuse it always can.

use std::io::{self, ErrorKind, Seek, SeekFrom, Write};

/// Returns its writer's first error, and from then on only pretends to write.
pub struct Fuse<W> {
    writer: Option<W>,
    position: u64,
}

impl Fuse<io::Empty> {
    /// For a trial, to learn where things will lie.
    pub fn blown() -> Self {
        Self { writer: None, position: 0 }
    }
}

impl<W> Fuse<W> {
    pub fn new(writer: W) -> Self {
        Self { writer: Some(writer), position: 0 }
    }

    fn pass<T>(&mut self, pretended: T, call: impl FnOnce(&mut W) -> io::Result<T>) -> io::Result<T> {
        self.writer.as_mut().map_or(Ok(pretended), call).inspect_err(|error| {
            self.writer.take_if(|_| error.kind() != ErrorKind::Interrupted);
        })
    }

    /// Fails if anything was only pretended, as after an error that a dropped buffer kept to itself.
    pub fn check(&self) -> io::Result<()> {
        self.writer.as_ref().map(drop).ok_or_else(|| io::Error::other("a write failed"))
    }
}

impl<W: Write> Write for Fuse<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pass(bytes.len(), |writer| writer.write(bytes)).inspect(|&count| self.position += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.pass((), W::flush)
    }
}

impl<W: Seek> Seek for Fuse<W> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let pretended = if let SeekFrom::Start(position) = to { position } else { self.position };
        self.pass(pretended, |writer| writer.seek(to)).inspect(|&position| self.position = position)
    }
}
