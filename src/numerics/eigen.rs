//! A·V = V·Λ for a real matrix, from its real Schur form.

use nalgebra::linalg::balancing::balance_parlett_reinsch;

use super::{Complex, Matrix, Vector};

/// A matrix in real modal form.
pub struct Eigen {
    /// A complex pair is adjacent, its positive imaginary part first.
    pub values: Vec<Complex>,
    /// Right eigenvectors. A pair's two columns are the real and imaginary parts of its first.
    pub basis: Matrix,
    /// The inverse of the basis: its rows are the left eigenvectors.
    pub inverse: Matrix,
}

/// The eigenvalues alone, or `None` if the QR iteration fails.
pub fn eigenvalues(matrix: Matrix) -> Option<Vec<Complex>> {
    Schur::new(matrix).map(|schur| schur.values)
}

impl Eigen {
    /// `None` if the QR iteration fails or the eigenvectors are dependent.
    pub fn new(matrix: Matrix) -> Option<Self> {
        let schur = Schur::new(matrix)?;
        let size = schur.values.len();
        let mut vectors = Matrix::zeros(size, size);
        for k in (0..size).filter(|&k| schur.values[k].im >= 0.0) {
            for (row, entry) in schur.triangular_vector(k).iter().enumerate() {
                vectors[(row, partner(&schur.values, k))] = entry.im;
                vectors[(row, k)] = entry.re;
            }
        }
        let mut basis = &schur.rotation * vectors;
        for mut column in basis.column_iter_mut() {
            column.component_mul_assign(&schur.scale);
        }
        let inverse = basis.clone().try_inverse().filter(|inverse| inverse.sum().is_finite())?;
        Some(Self { values: schur.values, basis, inverse })
    }

    /// How much each state takes part in mode `k`: |right entry × left entry|, summing to 1.
    pub fn participation(&self, k: usize) -> Vector {
        let other = partner(&self.values, k);
        let shares = Vector::from_fn(self.values.len(), |state, _| {
            let right = self.basis[(state, k)].hypot(self.basis[(state, other)]);
            right * self.inverse[(k, state)].hypot(self.inverse[(other, state)])
        });
        &shares / shares.sum()
    }
}

/// The position of a value's conjugate: its own if it is real.
pub(super) fn partner(values: &[Complex], k: usize) -> usize {
    k + usize::from(values[k].im > 0.0) - usize::from(values[k].im < 0.0)
}

/// A = S·Q·T·Qᵀ·S⁻¹, with S diagonal, Q orthogonal and T triangular but for 2 × 2 blocks.
struct Schur {
    scale: Vector,
    rotation: Matrix,
    triangle: Matrix,
    values: Vec<Complex>,
    /// Differences of eigenvalues below this are rounding.
    noise: f64,
}

impl Schur {
    fn new(mut matrix: Matrix) -> Option<Self> {
        if !matrix.norm_squared().is_finite() {
            return None;
        }
        let scale = balance_parlett_reinsch(&mut matrix);
        // The iteration can stall on a cluster of equal eigenvalues; a looser test then splits it.
        let attempt = |tolerance| matrix.clone().try_schur(tolerance, 100 + 10 * matrix.nrows());
        let (rotation, triangle) = [1e-15, 1e-13, 1e-11, 1e-9].into_iter().find_map(attempt)?.unpack();
        let mut values = Vec::new();
        while values.len() < triangle.nrows() {
            let k = values.len();
            if triangle.get((k + 1, k)).is_none_or(|&below| below == 0.0) {
                values.push(triangle[(k, k)].into());
            } else {
                let [a, b, c, d] = corner(&triangle, k);
                let imaginary = (-b * c - ((a - d) / 2.0).powi(2)).max(f64::MIN_POSITIVE).sqrt();
                values.extend([imaginary, -imaginary].map(|im| Complex::new(f64::midpoint(a, d), im)));
            }
        }
        Some(Self { scale, rotation, noise: f64::EPSILON * triangle.amax().max(1e-100), triangle, values })
    }

    /// The leading entries of T's eigenvector for value `k`, by back-substitution; the rest are zero.
    fn triangular_vector(&self, k: usize) -> Vec<Complex> {
        let (t, value) = (&self.triangle, self.values[k]);
        let above_noise = |pivot: Complex, noise: f64| if pivot.l1_norm() < noise { noise.into() } else { pivot };
        let mut x = vec![Complex::ZERO; partner(&self.values, k) + 1];
        if value.im == 0.0 {
            x[k] = Complex::ONE;
        } else {
            (x[k], x[k + 1]) = (t[(k, k + 1)].into(), value - t[(k, k)]);
        }
        // Entries from `first` on are solved; those before it gather their right-hand sides.
        let mut first = k;
        while first > 0 {
            for column in first..=partner(&self.values, first) {
                let known = x[column];
                x[..first].iter_mut().zip(t.column(column).as_slice()).for_each(|(x, t)| *x -= known * t);
            }
            first = partner(&self.values, first - 1);
            if self.values[first].im == 0.0 {
                x[first] /= above_noise(t[(first, first)] - value, self.noise);
            } else {
                let [a, b, c, d] = corner(t, first);
                let (a, d, upper, lower) = (a - value, d - value, x[first], x[first + 1]);
                let determinant = above_noise(a * d - b * c, self.noise * (b.abs() + c.abs()));
                (x[first], x[first + 1]) =
                    ((d * upper - b * lower) / determinant, (a * lower - c * upper) / determinant);
            }
        }
        let largest = x.iter().map(Complex::l1_norm).fold(0.0, f64::max);
        x.iter().map(|entry| entry / largest).collect()
    }
}

/// The 2 × 2 block at `k` on the diagonal, row by row.
fn corner(matrix: &Matrix, k: usize) -> [f64; 4] {
    [(k, k), (k, k + 1), (k + 1, k), (k + 1, k + 1)].map(|at| matrix[at])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::BlockDiagonal;
    use crate::numerics::testing::random;

    fn assert_decomposes(matrix: &Matrix) {
        let Eigen { values, basis, inverse } = Eigen::new(matrix.clone()).unwrap();
        let mut modal = Matrix::zeros(values.len(), values.len());
        for (k, value) in values.iter().enumerate() {
            modal[(k, partner(&values, k))] = value.im;
            modal[(k, k)] = value.re;
        }
        assert!((basis * modal * inverse - matrix).norm() < 1e-10 * matrix.norm());
    }

    #[test]
    fn random_matrices_are_rebuilt_from_their_modes() {
        let rng = &mut fastrand::Rng::with_seed(2);
        (3..30).for_each(|size| assert_decomposes(&random(rng, size, size)));
    }

    #[test]
    fn repeated_blocks_get_independent_vectors() {
        let block = random(&mut fastrand::Rng::with_seed(3), 5, 5);
        assert_decomposes(&BlockDiagonal(vec![block; 4]).dense());
    }

    #[test]
    fn an_oscillator_shares_its_mode_between_its_two_states() {
        let eigen =
            Eigen::new(Matrix::from_row_slice(3, 3, &[0.0, 1.0, 5.0, -25.0, -6.0, 0.0, 0.0, 0.0, -1.0])).unwrap();
        let k = eigen.values.iter().position(|value| value.im > 0.0).unwrap();
        assert!((eigen.values[k] - Complex::new(-3.0, 4.0)).norm() < 1e-12);
        assert!((eigen.participation(k) - Vector::from_vec(vec![0.5, 0.5, 0.0])).amax() < 1e-12);
    }

    #[test]
    fn a_matrix_that_is_not_finite_is_refused() {
        assert!(eigenvalues(Matrix::from_element(3, 3, f64::NAN)).is_none());
    }
}
