//! The kinds of file in which codes keep their arrays.

pub mod hdf5;
pub mod raw;
pub mod vtk;

/// The values in an array of this shape. It saturates, so that no file could hold an absurd one.
pub fn count(shape: &[usize]) -> usize {
    shape.iter().fold(1, |count, &length| count.saturating_mul(length))
}
