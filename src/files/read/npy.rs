//! One array of an npz file.

use std::fmt::Display;
use std::io::{self, Read};

use npyz::{DType, NpyHeader, Order, TypeChar, TypeRead};

use crate::error::{Error, Result};

pub const MAX_ARRAY_VALUES: u64 = 1 << 42;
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

    /// How the values are stored, unless their order is not C's.
    pub fn sliceable(&self) -> Option<DType> {
        (self.header.order() == Order::C).then(|| self.header.dtype())
    }

    /// Every value, in C order.
    pub fn values<T: Copy>(self, convert: impl Fn(Number) -> Result<T>) -> Result<Vec<T>> {
        let (shape, mut data) = (self.shape(), io::BufReader::new(self.data));
        let stored = decode(&self.header.dtype(), self.header.len() as usize, &mut data, convert)?;
        // The archive tests its checksum when the stream ends.
        if data.read(&mut [0]).map_err(damaged)? != 0 {
            return Err(damaged("it is longer than its shape"));
        }
        Ok(if self.header.order() == Order::Fortran { to_c_order(&stored, &shape) } else { stored })
    }
}

pub fn decode<T>(
    dtype: &DType,
    count: usize,
    data: impl Read,
    convert: impl Fn(Number) -> Result<T>,
) -> Result<Vec<T>> {
    let DType::Plain(plain) = dtype else { return Err(not_numbers("records")) };
    let float = |value| convert(Number::Float(value));
    let integer = |value| convert(Number::Integer(value));
    let stream = (dtype, count, data);
    match (plain.type_char(), plain.size_field()) {
        (TypeChar::Float, 2) => read(stream, |value: npyz::half::f16| float(value.into())),
        (TypeChar::Float, 4) => read(stream, |value: f32| float(value.into())),
        (TypeChar::Float, 8) => read(stream, float),
        (TypeChar::Int, 1) => read(stream, |value: i8| integer(value.into())),
        (TypeChar::Int, 2) => read(stream, |value: i16| integer(value.into())),
        (TypeChar::Int, 4) => read(stream, |value: i32| integer(value.into())),
        (TypeChar::Int, 8) => read(stream, |value: i64| integer(value.into())),
        (TypeChar::Uint, 1) => read(stream, |value: u8| integer(value.into())),
        (TypeChar::Uint, 2) => read(stream, |value: u16| integer(value.into())),
        (TypeChar::Uint, 4) => read(stream, |value: u32| integer(value.into())),
        (TypeChar::Uint, 8) => read(stream, |value: u64| integer(value.into())),
        (TypeChar::Bool, 1) => read(stream, |value: bool| integer(value.into())),
        _ => Err(not_numbers(format!("values of type `{plain}`"))),
    }
}

fn read<S: npyz::Deserialize, T>(
    (dtype, count, mut data): (&DType, usize, impl Read),
    convert: impl Fn(S) -> Result<T>,
) -> Result<Vec<T>> {
    let reader = S::reader(dtype).map_err(damaged)?;
    // Memory grows with the values that really arrive, since the archive may misstate its sizes too.
    let mut values = Vec::new();
    while values.len() < count {
        if values.len() == values.capacity() {
            values.try_reserve_exact(values.len().max(4096).min(count - values.len())).map_err(|_| {
                Error::input(format!("the array's {count} values do not fit in memory")).help("use a smaller array")
            })?;
        }
        values.push(convert(reader.read_one(&mut data).map_err(damaged)?)?);
    }
    Ok(values)
}

impl Number {
    pub fn float(self) -> Result<f64> {
        Ok(match self {
            Self::Float(value) => value,
            Self::Integer(value) => value as f64,
        })
    }

    /// A float must hold it exactly.
    pub fn whole(self) -> Result<u64> {
        let refuse = |value: f64| {
            Error::input(format!("the array holds {value:?}")).help("it must hold whole numbers of zero or more")
        };
        match self {
            Self::Integer(value) => u64::try_from(value).map_err(|_| refuse(value as f64)),
            Self::Float(value) if value.fract() == 0.0 && (0.0..=2f64.powi(53)).contains(&value) => Ok(value as u64),
            Self::Float(value) => Err(refuse(value)),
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
