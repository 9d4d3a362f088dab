//! Riccati and Lyapunov equations of any shape, by Newton's iteration for the matrix sign function:
//!
//! ```text
//! Z ← (c·Z + Z⁻¹/c) / 2        c = |det Z|^(−1/n)
//! ```

use super::Matrix;

const MAX_ITERATIONS: usize = 60;
/// Convergence is quadratic, so the error left after a relative step this small is rounding.
const LAST_STEP: f64 = 1e-7;
/// The relative residual at which refinement stops.
pub(super) const SOLVED: f64 = 1e-10;
/// The relative residual above which a solution is refused.
pub(super) const ACCEPTABLE: f64 = 1e-7;

/// The residual S + Sᵀ + Q of a symmetric equation, and its size relative to those terms.
pub(super) fn residual(half: &Matrix, constant: &Matrix) -> (Matrix, f64) {
    let residual = half.transpose() + half + constant;
    let size = residual.norm() / (2.0 * half.norm() + constant.norm()).max(f64::MIN_POSITIVE);
    (residual, size)
}

/// The stabilizing solution of AᵀP + PA − PGP + Q = 0, or `None` if there is none.
pub(super) fn riccati(a: &Matrix, g: &Matrix, q: &Matrix) -> Option<Matrix> {
    let mut p = riccati_estimate(a, g, q)?;
    let residual_at = |p: &Matrix| residual(&(p * (a - g * p * 0.5)), q);
    let (mut error, mut size) = residual_at(&p);
    // Newton's method refines it. Its first step also proves that the closed loop is stable.
    for _ in 0..8 {
        p += lyapunov_estimate(&(a - g * &p), &error)?;
        (error, size) = residual_at(&p);
        if size <= SOLVED {
            break;
        }
    }
    (size <= ACCEPTABLE).then_some(p)
}

/// The same unchecked: [I; P] spans the Hamiltonian's stable subspace, on which its sign is −1.
pub(super) fn riccati_estimate(a: &Matrix, g: &Matrix, q: &Matrix) -> Option<Matrix> {
    let n = a.nrows();
    let mut hamiltonian = Matrix::zeros(2 * n, 2 * n);
    for (corner, part) in [((0, 0), a), ((0, n), &-g), ((n, 0), &-q), ((n, n), &-a.transpose())] {
        hamiltonian.view_mut(corner, (n, n)).copy_from(part);
    }
    let projector = sign(hamiltonian, |_, _| {})? + Matrix::identity(2 * n, 2 * n);
    let factors = projector.columns(n, n).into_owned().qr();
    let mut right = -projector.columns(0, n);
    factors.q_tr_mul(&mut right);
    let p = factors.r().solve_upper_triangular(&right.rows(0, n))?;
    Some((p.transpose() + p) * 0.5).filter(|p| p.sum().is_finite())
}

/// The solution of AᵀP + PA + Q = 0, or `None` unless A is stable.
pub(super) fn lyapunov(a: &Matrix, q: &Matrix) -> Option<Matrix> {
    let mut p = lyapunov_estimate(a, q)?;
    let (error, size) = residual(&(&p * a), q);
    if size > SOLVED {
        p += lyapunov_estimate(a, &error)?;
    }
    (residual(&(&p * a), q).1 <= ACCEPTABLE).then_some(p)
}

fn lyapunov_estimate(a: &Matrix, q: &Matrix) -> Option<Matrix> {
    let mut twice = q.clone();
    let sign = sign(a.clone(), |c, inverse| twice = (&twice * c + inverse.transpose() * &twice * inverse / c) * 0.5)?;
    // The trace of the sign counts unstable eigenvalues less stable ones.
    (sign.trace() < 1.0 - a.nrows() as f64).then(|| (twice.transpose() + twice) * 0.25)
}

/// The sign of `z`, or `None` if it has an eigenvalue on the imaginary axis.
/// `follow` receives each step's c and Z⁻¹.
fn sign(mut z: Matrix, mut follow: impl FnMut(f64, &Matrix)) -> Option<Matrix> {
    for _ in 0..MAX_ITERATIONS {
        let factors = z.clone().lu();
        let inverse = factors.try_inverse()?;
        let pivots = factors.u().diagonal();
        let c = (-pivots.iter().map(|pivot| pivot.abs().ln()).sum::<f64>() / pivots.len() as f64).exp();
        follow(c, &inverse);
        let next = (&z * c + inverse / c) * 0.5;
        let step = (&next - z).norm() / next.norm();
        if step <= LAST_STEP || !step.is_finite() {
            return step.is_finite().then_some(next);
        }
        z = next;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::eigenvalues;
    use crate::numerics::testing::random;

    fn matrix(entries: [f64; 4]) -> Matrix {
        Matrix::from_row_slice(2, 2, &entries)
    }

    fn is_stable(a: Matrix) -> bool {
        eigenvalues(a).unwrap().iter().all(|value| value.re < 0.0)
    }

    #[test]
    fn the_double_integrator_has_its_known_solution() {
        let p = riccati(&matrix([0.0, 1.0, 0.0, 0.0]), &matrix([0.0, 0.0, 0.0, 1.0]), &matrix([1.0, 0.0, 0.0, 2.0]));
        assert!((p.unwrap() - matrix([2.0, 1.0, 1.0, 2.0])).amax() < 1e-12);
    }

    #[test]
    fn an_unstable_mode_that_costs_nothing_is_still_stabilized() {
        let p = riccati(&matrix([3.0, 0.0, 0.0, -1.0]), &Matrix::identity(2, 2), &Matrix::zeros(2, 2));
        assert!((p.unwrap() - matrix([6.0, 0.0, 0.0, 0.0])).amax() < 1e-12);
    }

    #[test]
    fn what_cannot_be_stabilized_is_refused() {
        let (second_only, identity) = (matrix([0.0, 0.0, 0.0, 1.0]), Matrix::identity(2, 2));
        assert!(riccati(&matrix([1.0, 0.0, 0.0, -1.0]), &second_only, &identity).is_none());
        assert!(riccati(&matrix([0.0, 0.0, 0.0, -1.0]), &second_only, &identity).is_none());
        assert!(lyapunov(&matrix([0.1, 0.0, 0.0, -1.0]), &identity).is_none());
        assert!(lyapunov(&matrix([0.0, 1.0, -1.0, 0.0]), &identity).is_none());
    }

    #[test]
    fn random_problems_leave_no_residual() {
        let rng = &mut fastrand::Rng::with_seed(4);
        for n in 3..20 {
            let (a, b, c) = (random(rng, n, n), random(rng, n, 1 + n / 3), random(rng, n, n));
            let (g, q) = (&b * b.transpose(), &c * c.transpose());
            let p = riccati(&a, &g, &q).unwrap();
            assert!((a.transpose() * &p + &p * &a - &p * &g * &p + &q).norm() < 1e-9 * p.norm());
            let closed = a - g * p;
            let x = lyapunov(&closed, &q).unwrap();
            assert!((closed.transpose() * &x + &x * &closed + q).norm() < 1e-9 * x.norm());
            assert!(is_stable(closed));
        }
    }

    #[test]
    #[ignore = "needs the public files"]
    fn carex_problems_match_scipy() {
        let folder =
            std::env::var("STEADYCHARGE_PUBLIC").expect("STEADYCHARGE_PUBLIC names the folder of public files");
        for number in [6, 15, 19] {
            let text = std::fs::read_to_string(format!("{folder}/riccati/carex-{number}.json")).unwrap();
            let problem: serde_json::Value = serde_json::from_str(&text).unwrap();
            let [a, b, q, r] = ["a", "b", "q", "r"].map(|key| {
                let rows: Vec<Vec<f64>> = serde_json::from_value(problem[key].clone()).unwrap();
                Matrix::from_row_slice(rows.len(), rows[0].len(), &rows.concat())
            });
            let g = &b * r.try_inverse().unwrap() * b.transpose();
            let p = riccati(&a, &g, &q).unwrap();
            let error = p.trace() / problem["trace_of_solution"].as_f64().unwrap() - 1.0;
            assert!(error.abs() < 1e-9, "CAREX {number} is off by {error:e}");
            assert!(is_stable(a - g * p));
        }
    }
}
