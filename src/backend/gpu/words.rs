//! Writes and reads the device's numbers, one after another.

use crate::backend::Precision;
use crate::mesh::Quad;

const TWO_32: f64 = 4_294_967_296.0;

pub struct Writer {
    pub precision: Precision,
    pub bytes: Vec<u8>,
}

impl Writer {
    pub fn word(&mut self, word: u32) -> &mut Self {
        self.bytes.extend(word.to_le_bytes());
        self
    }

    pub fn real(&mut self, value: f64) {
        match self.precision {
            Precision::F32 => self.bytes.extend((value as f32).to_le_bytes()),
            Precision::F64 => self.bytes.extend(value.to_le_bytes()),
        }
    }

    pub fn fraction(&mut self, part: f64) {
        match self.precision {
            Precision::F32 => self.bytes.extend(((part * TWO_32).round() as i32).to_le_bytes()),
            Precision::F64 => self.real(part),
        }
    }
}

pub struct Reader<'a> {
    pub precision: Precision,
    pub bytes: &'a [u8],
}

impl Reader<'_> {
    pub fn take<T: bytemuck::Pod>(&mut self) -> T {
        let (head, rest) = self.bytes.split_at(size_of::<T>());
        self.bytes = rest;
        bytemuck::pod_read_unaligned(head)
    }

    pub fn word(&mut self) -> u32 {
        self.take()
    }

    pub fn real(&mut self) -> f64 {
        if self.precision == Precision::F32 { self.take::<f32>().into() } else { self.take() }
    }

    pub fn fraction(&mut self) -> f64 {
        if self.precision == Precision::F32 { f64::from(self.take::<i32>()) / TWO_32 } else { self.take() }
    }

    pub fn quad(&mut self) -> Quad {
        [(); 4].map(|()| self.real())
    }
}
