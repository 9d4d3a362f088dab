//! Matrix equations, eigenvectors, a convex program and a stiff integrator. Nothing here knows of
//! power systems.

mod blocks;
mod combine;
pub mod conic;
mod eigen;
pub mod interior;
mod lqr;
mod modal;
mod polyline;
mod sampled;
mod sign;
pub mod sparse_lu;
pub mod stiff;
#[cfg(test)]
mod testing;

pub use blocks::{BlockDiagonal, Interconnection};
pub use combine::add_weighted;
pub use eigen::{Eigen, eigenvalues};
pub use lqr::{LinearQuadratic, Lqr};
pub use polyline::Polyline;

pub type Matrix = nalgebra::DMatrix<f64>;
pub type Vector = nalgebra::DVector<f64>;
pub type Complex = nalgebra::Complex<f64>;

/// A matrix as results carry it.
pub fn rows(matrix: &Matrix) -> Vec<Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

/// By bisection, the value nearest `far` for which something holds, on the way there from `near`.
pub fn last_that(mut near: f64, mut far: f64, mut holds: impl FnMut(f64) -> bool) -> f64 {
    if holds(far) {
        return far;
    }
    for _ in 0..50 {
        let middle = near.midpoint(far);
        *(if holds(middle) { &mut near } else { &mut far }) = middle;
    }
    near
}
