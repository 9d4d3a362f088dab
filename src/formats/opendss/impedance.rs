//! The matrices that several classes make of their impedances.

use crate::circuit::{Complex, Matrix};
use crate::{Error, Result};

pub(super) fn admittance(impedance: Matrix) -> Result<Matrix> {
    impedance.try_inverse().ok_or_else(|| Error::new("its impedance is zero"))
}

/// The matrix of phases that have these positive-sequence and zero-sequence values.
pub(super) fn transposed(phases: usize, positive: Complex, zero: Complex) -> Matrix {
    let mutual = (zero - positive) / 3.0;
    Matrix::from_fn(phases, phases, |i, j| if i == j { positive + mutual } else { mutual })
}
