//! Eigenvalues and eigenvectors of small complex matrices.

use nalgebra::{DMatrix, DVector, Schur};
use num_complex::Complex64;

use crate::error::{Error, Result};

pub type Matrix = DMatrix<Complex64>;

/// The eigenvalue with the largest `score`.
pub fn best_eigenvalue(matrix: &Matrix, score: impl Fn(Complex64) -> f64) -> Result<Complex64> {
    let size = matrix.norm();
    if !size.is_finite() {
        return Err(Error::input("the linear problem overflows").help("use less extreme parameters"));
    }
    // QR iteration can stall on a symmetric spectrum or a zero diagonal. A shift and a turn break the tie.
    let retry = (Complex64::from_polar(1.0, 0.7), Complex64::from_polar(size, 2.0));
    [(Complex64::ONE, Complex64::ZERO), retry]
        .into_iter()
        .find_map(|(turn, shift)| {
            let schur = Schur::try_new(shifted(&(matrix * turn), shift), f64::EPSILON, 100 * matrix.nrows())?;
            let values = schur.eigenvalues()?.map(|value| (value + shift) / turn);
            let best = values.iter().copied().max_by(|&a, &b| score(a).total_cmp(&score(b)))?;
            values.iter().all(|value| value.is_finite()).then_some(best)
        })
        .ok_or_else(no_convergence)
}

/// A sharper eigenvalue and its eigenvector, whose largest entry is 1, by inverse iteration.
pub fn eigenpair(matrix: &Matrix, estimate: Complex64) -> Result<(Complex64, DVector<Complex64>)> {
    // The offset keeps the matrix from being exactly singular.
    let shift = estimate + 16.0 * f64::EPSILON * matrix.norm();
    let factors = shifted(matrix, shift).lu();
    let mut vector = DVector::from_fn(matrix.nrows(), |row, _| Complex64::from_polar(1.0, row as f64));
    let mut value = estimate;
    for _ in 0..5 {
        let next = factors.solve(&vector).ok_or_else(no_convergence)?;
        let largest = next.icamax();
        value = shift + vector[largest] / next[largest];
        vector = &next / next[largest];
    }
    if vector.iter().all(|entry| entry.is_finite()) { Ok((value, vector)) } else { Err(no_convergence()) }
}

fn shifted(matrix: &Matrix, shift: Complex64) -> Matrix {
    matrix - Matrix::from_diagonal_element(matrix.nrows(), matrix.ncols(), shift)
}

fn no_convergence() -> Error {
    Error::failure("the eigenvalue search did not converge").help("change a wavenumber or a Stokes number slightly")
}
