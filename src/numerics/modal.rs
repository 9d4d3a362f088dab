//! Riccati and Lyapunov equations of weakly coupled subsystems.
//!
//! With the coupling left out, AᵀX + XA + C = 0 is solved entry by entry in the subsystems' modal
//! coordinates. Applied to the residual of the coupled equation again and again, that solves the
//! coupled equation too, gaining one or two digits a round at little more than n² operations.

use super::eigen::partner;
use super::sign::{ACCEPTABLE, SOLVED, residual};
use super::{BlockDiagonal, Complex, Eigen, Matrix};

const MAX_ROUNDS: usize = 150;
/// The iteration is given up after this many rounds without a smaller residual.
const PATIENCE: usize = 4;

/// A stable block-diagonal matrix in real modal form.
#[derive(Clone, Debug, Default)]
pub(super) struct Modal {
    values: Vec<Complex>,
    basis: BlockDiagonal,
    inverse: BlockDiagonal,
}

impl Modal {
    /// `None` unless every block is stable and has a basis of eigenvectors.
    pub fn new(blocks: BlockDiagonal) -> Option<Self> {
        let mut modal = Self::default();
        for block in blocks.0 {
            let eigen = Eigen::new(block)?;
            modal.values.extend(eigen.values);
            modal.basis.0.push(eigen.basis);
            modal.inverse.0.push(eigen.inverse);
        }
        modal.values.iter().all(|value| value.re < 0.0).then_some(modal)
    }

    /// The X at which S(X) + S(X)ᵀ + `constant` = 0, where the derivative of `half`, S, is close to
    /// a product with this matrix from the right. `None` if it is not close enough.
    pub fn solve(&self, start: Matrix, constant: &Matrix, half: impl Fn(&Matrix) -> Matrix) -> Option<Matrix> {
        Self::iterate(start, constant, SOLVED, half, |error| self.correction(error, &self.basis, &self.inverse, 1.0))
    }

    /// The same where the derivative is close to a product with this matrix's transpose.
    /// It serves gradients, and so stops at a residual that is merely acceptable.
    pub fn solve_transposed(&self, constant: &Matrix, half: impl Fn(&Matrix) -> Matrix) -> Option<Matrix> {
        let (basis, inverse) = (self.inverse.transpose(), self.basis.transpose());
        let correction = |error: &Matrix| self.correction(error, &basis, &inverse, -1.0);
        Self::iterate(correction(constant), constant, ACCEPTABLE, half, correction)
    }

    fn iterate(
        mut x: Matrix,
        constant: &Matrix,
        tolerance: f64,
        half: impl Fn(&Matrix) -> Matrix,
        correction: impl Fn(&Matrix) -> Matrix,
    ) -> Option<Matrix> {
        let (mut least, mut least_round) = (f64::INFINITY, 0);
        for round in 0..MAX_ROUNDS {
            let (error, size) = residual(&half(&x), constant);
            if size < least {
                (least, least_round) = (size, round);
            }
            if size <= tolerance || round >= least_round + PATIENCE {
                return (size <= ACCEPTABLE).then_some(x);
            }
            x += correction(&error);
        }
        None
    }

    /// Solves AᵀX + XA + `error` = 0 for A = `basis`·Λ·`inverse`, with Λ transposed if `turn` is −1.
    fn correction(&self, error: &Matrix, basis: &BlockDiagonal, inverse: &BlockDiagonal, turn: f64) -> Matrix {
        let (c, n) = (basis.congruence(error), self.values.len());
        let partners: Vec<usize> = (0..n).map(|k| partner(&self.values, k)).collect();
        let mut y = Matrix::zeros(n, n);
        for (b, right) in self.values.iter().enumerate() {
            let (own, other) = (&c.as_slice()[b * n..][..n], &c.as_slice()[partners[b] * n..][..n]);
            // Two pairs of modes tie four entries together, which mix at the sum and the difference
            // of their frequencies.
            for (a, left) in self.values.iter().enumerate().skip(b) {
                let (sum, difference) = ((left + right).inv(), (left + right.conj()).inv());
                let (a_b, pa_b, a_pb, pa_pb) = (own[a], own[partners[a]], other[a], other[partners[a]]);
                let real = sum.re * (a_b - pa_pb) + difference.re * (a_b + pa_pb);
                let imaginary = sum.im * (pa_b + a_pb) + difference.im * (pa_b - a_pb);
                y[(a, b)] = 0.5 * (turn * imaginary - real);
            }
        }
        y.fill_upper_triangle_with_lower_triangle();
        inverse.congruence(&y)
    }
}
