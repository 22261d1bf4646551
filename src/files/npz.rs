//! NumPy's npz archives, written as a stream.

use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use npyz::{AutoSerialize, NpyWriter, WriteOptions, WriterBuilder};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

use super::Checksum;

/// An uncompressed zip64 archive whose bytes depend on its arrays alone.
pub struct NpzWriter<W: Write + Seek> {
    archive: ZipWriter<W>,
}

/// An array that is being filled, in C order.
pub struct ArrayWriter<'a, T: AutoSerialize, W: Write + Seek> {
    values: NpyWriter<T, BufWriter<&'a mut ZipWriter<W>>>,
}

impl<W: Write + Seek> NpzWriter<W> {
    pub fn new(writer: W) -> Self {
        Self { archive: ZipWriter::new(writer) }
    }

    pub fn scalar<T: AutoSerialize>(&mut self, name: &str, value: T) -> io::Result<()> {
        self.array(name, &[], [value])
    }

    /// Fails unless the values fill the shape exactly.
    pub fn array<T: AutoSerialize>(
        &mut self,
        name: &str,
        shape: &[usize],
        values: impl IntoIterator<Item = T>,
    ) -> io::Result<()> {
        let mut array = self.begin(name, shape)?;
        array.extend(values)?;
        array.finish()
    }

    /// Starts an array whose values come piece by piece.
    pub fn begin<T: AutoSerialize>(&mut self, name: &str, shape: &[usize]) -> io::Result<ArrayWriter<'_, T, W>> {
        self.start_entry(name)?;
        // The checksum is far quicker on long pieces than on single values.
        let buffer = BufWriter::with_capacity(1 << 16, &mut self.archive);
        Ok(ArrayWriter { values: begin_array(buffer, shape)? })
    }

    /// Leaves a gap for an array whose values others write, with this checksum. Returns where in the file they start.
    pub fn leave<T: AutoSerialize>(&mut self, name: &str, shape: &[usize], crc: u32) -> io::Result<u64> {
        let (mut header, mut whole) = (Vec::new(), Checksum::default());
        drop(begin_array::<T, _>(&mut header, shape)?);
        whole.add(&header);
        let length = (shape.iter().product::<usize>() * size_of::<T>()) as u64;
        let whole: Checksum = [whole, Checksum { crc, length }].into_iter().sum();
        self.start_entry(name)?;
        self.archive.write_all(&header)?;
        // SAFETY: no memory is at stake. The entry is stored, so it ends where the writer is left.
        unsafe {
            let writer = self.archive.get_mut().ok_or(io::ErrorKind::BrokenPipe)?;
            let start = writer.stream_position()?;
            writer.seek(SeekFrom::Start(start + length))?;
            self.archive.set_file_metadata(whole.length, whole.crc)?;
            Ok(start)
        }
    }

    fn start_entry(&mut self, name: &str) -> io::Result<()> {
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .last_modified_time(DateTime::default())
            .large_file(true);
        Ok(self.archive.start_file(format!("{name}.npy"), options)?)
    }

    /// Writes the archive's directory and gives the writer back.
    pub fn finish(self) -> io::Result<W> {
        Ok(self.archive.finish()?)
    }
}

/// Writes the header.
fn begin_array<T: AutoSerialize, W: Write>(out: W, shape: &[usize]) -> io::Result<NpyWriter<T, W>> {
    let shape: Vec<u64> = shape.iter().map(|&n| n as u64).collect();
    WriteOptions::new().default_dtype().shape(&shape).writer(out).begin_nd()
}

impl<T: AutoSerialize, W: Write + Seek> ArrayWriter<'_, T, W> {
    pub fn push(&mut self, value: T) -> io::Result<()> {
        self.values.push(&value)
    }

    pub fn extend(&mut self, values: impl IntoIterator<Item = T>) -> io::Result<()> {
        self.values.extend(values)
    }

    /// Fails unless the values fill the shape exactly.
    pub fn finish(self) -> io::Result<()> {
        self.values.finish()
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    fn read<T: npyz::Deserialize>(bytes: &[u8], name: &str) -> (Vec<u64>, Vec<T>) {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
        let entry = archive.by_name(name).unwrap();
        assert_eq!(entry.last_modified().unwrap().year(), 1980);
        let file = npyz::NpyFile::new(entry).unwrap();
        (file.shape().to_vec(), file.into_vec().unwrap())
    }

    #[test]
    fn scalars_and_pieces_read_back_without_a_timestamp() {
        let mut npz = NpzWriter::new(Cursor::new(Vec::new()));
        npz.scalar("time", 0.25).unwrap();
        npz.array::<u64>("none", &[0, 3], []).unwrap();
        let mut ids = npz.begin::<u32>("ids", &[2, 2]).unwrap();
        ids.push(7).unwrap();
        ids.extend([8, 9, 10]).unwrap();
        ids.finish().unwrap();
        let bytes = npz.finish().unwrap().into_inner();
        assert_eq!(read::<f64>(&bytes, "time.npy"), (vec![], vec![0.25]));
        assert_eq!(read::<u64>(&bytes, "none.npy"), (vec![0, 3], vec![]));
        assert_eq!(read::<u32>(&bytes, "ids.npy"), (vec![2, 2], vec![7, 8, 9, 10]));
    }

    #[test]
    fn a_gap_that_is_filled_later_gives_the_same_bytes() {
        let values = [1.5, 2.5, 3.5];
        let (mut whole, mut gapped) =
            (NpzWriter::new(Cursor::new(Vec::new())), NpzWriter::new(Cursor::new(Vec::new())));
        whole.array("a", &[3], values).unwrap();
        let start = gapped.leave::<f64>("a", &[3], crc32fast::hash(bytemuck::cast_slice(&values))).unwrap();
        let mut bytes = gapped.finish().unwrap().into_inner();
        bytes[start as usize..][..24].copy_from_slice(bytemuck::cast_slice(&values));
        assert_eq!(bytes, whole.finish().unwrap().into_inner());
    }

    #[test]
    fn values_must_fill_the_shape() {
        for count in [2, 4] {
            let mut npz = NpzWriter::new(Cursor::new(Vec::new()));
            assert!(npz.array("short", &[3], vec![1_i64; count]).is_err());
        }
    }
}
