//! One array of an npz file.

use std::fmt::Display;
use std::io::{self, Read};

use npyz::{DType, NpyFile, NpyHeader, Order, TypeChar};

use crate::error::{Error, Result};

pub const MAX_ARRAY_VALUES: u64 = 1 << 32;
const MAX_HEADER_BYTES: u32 = 4096;

/// Values in C order: the last index runs fastest.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
}

/// A stored value, widened without loss.
#[derive(Clone, Copy)]
pub enum Number {
    Float(f64),
    Integer(i128),
}

/// An array whose header agrees with its size.
pub struct Npy<R> {
    header: NpyHeader,
    data: R,
}

impl<R: Read> Npy<R> {
    /// `size` is the length of the whole stream.
    pub fn new(mut data: R, size: u64) -> Result<Self> {
        let bytes = header_bytes(&mut data)?;
        let header = NpyHeader::from_reader(&bytes[..]).map_err(|_| damaged("its type or its shape cannot be read"))?;
        if header.shape().iter().fold(1, |count, &length| length.max(1).saturating_mul(count)) > MAX_ARRAY_VALUES {
            return Err(Error::input(format!("the array claims more than the limit of {MAX_ARRAY_VALUES} values"))
                .help("use a smaller array"));
        }
        if header.uses_pickled_array() {
            return Err(not_numbers("Python objects"));
        }
        let promised = header.dtype().num_bytes().and_then(|width| header.len().checked_mul(width as u64));
        let held = size.saturating_sub(bytes.len() as u64);
        if promised != Some(held) {
            return Err(damaged(format!("its shape {:?} does not fit its {held} bytes", header.shape())));
        }
        Ok(Self { header, data })
    }

    pub fn shape(&self) -> Vec<usize> {
        self.header.shape().iter().map(|&length| length as usize).collect()
    }

    /// Every value, in C order.
    pub fn values<T: Copy>(self, convert: impl Fn(Number) -> Result<T>) -> Result<Vec<T>> {
        let DType::Plain(dtype) = self.header.dtype() else { return Err(not_numbers("records")) };
        let (shape, order) = (self.shape(), self.header.order());
        let float = |value| convert(Number::Float(value));
        let integer = |value| convert(Number::Integer(value));
        let stored = match (dtype.type_char(), dtype.size_field()) {
            (TypeChar::Float, 2) => self.read(|value: npyz::half::f16| float(value.into())),
            (TypeChar::Float, 4) => self.read(|value: f32| float(value.into())),
            (TypeChar::Float, 8) => self.read(float),
            (TypeChar::Int, 1) => self.read(|value: i8| integer(value.into())),
            (TypeChar::Int, 2) => self.read(|value: i16| integer(value.into())),
            (TypeChar::Int, 4) => self.read(|value: i32| integer(value.into())),
            (TypeChar::Int, 8) => self.read(|value: i64| integer(value.into())),
            (TypeChar::Uint, 1) => self.read(|value: u8| integer(value.into())),
            (TypeChar::Uint, 2) => self.read(|value: u16| integer(value.into())),
            (TypeChar::Uint, 4) => self.read(|value: u32| integer(value.into())),
            (TypeChar::Uint, 8) => self.read(|value: u64| integer(value.into())),
            (TypeChar::Bool, 1) => self.read(|value: bool| integer(value.into())),
            _ => Err(not_numbers(format!("values of type `{dtype}`"))),
        }?;
        Ok(if order == Order::Fortran { to_c_order(&stored, &shape) } else { stored })
    }

    fn read<S: npyz::Deserialize, T>(self, convert: impl Fn(S) -> Result<T>) -> Result<Vec<T>> {
        let count = self.header.len() as usize;
        let mut data = io::BufReader::new(self.data);
        // Memory grows with the values that really arrive, since the archive may misstate its sizes too.
        let mut values = Vec::new();
        for value in NpyFile::with_header(self.header, &mut data).data::<S>().map_err(damaged)? {
            if values.len() == values.capacity() {
                values.try_reserve_exact(values.len().max(4096).min(count - values.len())).map_err(|_| {
                    Error::input(format!("the array's {count} values do not fit in memory")).help("use a smaller array")
                })?;
            }
            values.push(convert(value.map_err(damaged)?)?);
        }
        // The archive tests its checksum when the stream ends.
        match data.read(&mut [0]).map_err(damaged)? {
            0 => Ok(values),
            _ => Err(damaged("it is longer than its shape")),
        }
    }
}

/// npyz allocates whatever length a header claims, and its time doubles with each nested bracket, so both are bounded here.
fn header_bytes(data: &mut impl Read) -> Result<Vec<u8>> {
    let mut bytes = vec![0; 12];
    data.read_exact(&mut bytes).map_err(damaged)?;
    let (start, length) = match bytes.strip_prefix(b"\x93NUMPY") {
        Some(&[1, _, a, b, _, _]) => (10, u32::from_le_bytes([a, b, 0, 0])),
        Some(&[_, _, a, b, c, d]) => (12, u32::from_le_bytes([a, b, c, d])),
        _ => return Err(damaged("it is not in NumPy's format")),
    };
    if !(2..=MAX_HEADER_BYTES).contains(&length) {
        return Err(damaged(format!("its header claims {length} bytes")));
    }
    bytes.resize(start + length as usize, 0);
    data.read_exact(&mut bytes[12..]).map_err(damaged)?;
    if bytes[start..].contains(&b'[') {
        return Err(not_numbers("records or dates"));
    }
    if bytes[start..].iter().filter(|byte| b"({".contains(byte)).count() != 2 {
        return Err(damaged("its header has no shape"));
    }
    Ok(bytes)
}

fn to_c_order<T: Copy>(fortran: &[T], shape: &[usize]) -> Vec<T> {
    let stored_at = |mut index: usize| {
        shape.iter().rev().fold(0, |offset, &length| {
            let along = index % length;
            index /= length;
            offset * length + along
        })
    };
    (0..fortran.len()).map(|index| fortran[stored_at(index)]).collect()
}

pub fn damaged(reason: impl Display) -> Error {
    Error::input(format!("the array is damaged: {reason}")).help("copy or write the file again")
}

fn not_numbers(content: impl Display) -> Error {
    Error::input(format!("the array holds {content}, not plain real numbers"))
        .help("save each quantity as its own array, converted with .astype(float)")
}
