//! Seeded matrices for tests.

use fastrand::Rng;

use super::{BlockDiagonal, Interconnection, Matrix};

/// Entries between −1 and 1.
pub fn random(rng: &mut Rng, rows: usize, columns: usize) -> Matrix {
    Matrix::from_fn(rows, columns, |_, _| 2.0 * rng.f64() - 1.0)
}

pub fn random_blocks(rng: &mut Rng, count: usize, rows: usize, columns: usize) -> BlockDiagonal {
    (0..count).map(|_| random(rng, rows, columns)).collect()
}

/// Subsystems of five states each, linked with the given strength.
pub fn random_system(rng: &mut Rng, count: usize, coupling: f64) -> Interconnection {
    Interconnection {
        own: random_blocks(rng, count, 5, 5),
        into: random_blocks(rng, count, 5, 2),
        link: random(rng, 2 * count, 2 * count) * coupling,
        out: random_blocks(rng, count, 2, 5),
    }
}
