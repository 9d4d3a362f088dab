//! Block-diagonal matrices, and the subsystems that a small matrix links: A = D + U·Z·W.
//!
//! Products are taken from the right, so that they run down contiguous columns.

use std::ops::Range;

use super::{Matrix, Vector, add_weighted};

/// Blocks along a diagonal. They are of one shape, except for [`Self::dense`] and [`Self::apply`], which take any.
#[derive(Clone, Debug, Default)]
pub struct BlockDiagonal(pub Vec<Matrix>);

impl FromIterator<Matrix> for BlockDiagonal {
    fn from_iter<I: IntoIterator<Item = Matrix>>(blocks: I) -> Self {
        Self(blocks.into_iter().collect())
    }
}

impl BlockDiagonal {
    /// The `count` blocks on the diagonal of `matrix`.
    pub fn of(matrix: &Matrix, count: usize) -> Self {
        let shape = || (matrix.nrows() / count, matrix.ncols() / count);
        (0..count).map(|k| matrix.view((k * shape().0, k * shape().1), shape()).into_owned()).collect()
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    fn block_shape(&self) -> (usize, usize) {
        self.0.first().map_or((0, 0), Matrix::shape)
    }

    fn nrows(&self) -> usize {
        self.0.iter().map(Matrix::nrows).sum()
    }

    /// Each block with its first row and column.
    fn placed(&self) -> impl Iterator<Item = ((usize, usize), &Matrix)> {
        self.0.iter().scan((0, 0), |next, block| {
            Some((std::mem::replace(next, (next.0 + block.nrows(), next.1 + block.ncols())), block))
        })
    }

    pub fn transpose(&self) -> Self {
        self.0.iter().map(Matrix::transpose).collect()
    }

    pub fn dense(&self) -> Matrix {
        let mut dense = Matrix::zeros(self.nrows(), self.0.iter().map(Matrix::ncols).sum());
        for (corner, block) in self.placed() {
            dense.view_mut(corner, block.shape()).copy_from(block);
        }
        dense
    }

    /// `left`·self.
    pub fn after(&self, left: &Matrix) -> Matrix {
        self.after_in_rows(left, |_| 0..left.nrows())
    }

    /// The same, but only these rows of each block's columns; the rest are zero.
    fn after_in_rows(&self, left: &Matrix, wanted: impl Fn(usize) -> Range<usize>) -> Matrix {
        let (height, (rows, columns)) = (left.nrows(), self.block_shape());
        let mut product = Matrix::zeros(height, columns * self.count());
        for (k, block) in self.0.iter().enumerate() {
            let factors = &left.as_slice()[k * rows * height + wanted(k).start..];
            for (column, weights) in block.as_slice().chunks_exact(rows).enumerate() {
                let sum = &mut product.as_mut_slice()[(k * columns + column) * height..][wanted(k)];
                add_columns(sum, factors, height, weights);
            }
        }
        product
    }

    /// self·`right`.
    pub fn times(&self, right: &Matrix) -> Matrix {
        self.transpose().after(&right.transpose()).transpose()
    }

    /// self·`vector`.
    pub fn apply(&self, vector: &Vector) -> Vector {
        let mut product = Vector::zeros(self.nrows());
        for ((row, column), block) in self.placed() {
            let (rows, weights) = (block.nrows(), &vector.as_slice()[column..][..block.ncols()]);
            add_columns(&mut product.as_mut_slice()[row..][..rows], block.as_slice(), rows, weights);
        }
        product
    }

    /// selfᵀ·`symmetric`·self, for square blocks. Only one triangle is worked out.
    pub fn congruence(&self, symmetric: &Matrix) -> Matrix {
        let size = self.block_shape().0;
        let upper = self.after_in_rows(symmetric, |k| 0..(k + 1) * size);
        let mut product = self.after_in_rows(&upper.transpose(), |k| k * size..symmetric.nrows());
        product.fill_upper_triangle_with_lower_triangle();
        product
    }

    /// self −= `left`·`right`.
    pub fn subtract_product(&mut self, left: &Self, right: &Self) {
        for ((block, left), right) in self.0.iter_mut().zip(&left.0).zip(&right.0) {
            *block -= left * right;
        }
    }

    /// The sum of the products of like entries.
    pub fn dot(&self, other: &Self) -> f64 {
        self.0.iter().zip(&other.0).map(|(a, b)| a.dot(b)).sum()
    }
}

/// Adds to `sum` the weighted columns that start every `stride` entries. Zero weights are skipped.
fn add_columns(sum: &mut [f64], columns: &[f64], stride: usize, weights: &[f64]) {
    let mut terms = weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0);
    while let Some((first, &wa)) = terms.next() {
        let mut next = || terms.next().map_or((first, 0.0), |(k, &weight)| (k, weight));
        let ((second, wb), (third, wc), (fourth, wd)) = (next(), next(), next());
        let column = |k: usize| &columns[k * stride..];
        add_weighted(sum, [wa, wb, wc, wd], [column(first), column(second), column(third), column(fourth)]);
    }
}

/// The matrix `own + into·link·out`: subsystems that feel each other through a few signals.
#[derive(Clone, Debug)]
pub struct Interconnection {
    pub own: BlockDiagonal,
    pub into: BlockDiagonal,
    pub link: Matrix,
    pub out: BlockDiagonal,
}

impl Interconnection {
    pub fn dense(&self) -> Matrix {
        self.own.dense() + self.out.after(&self.into.times(&self.link))
    }

    pub fn transpose(&self) -> Self {
        Self {
            own: self.own.transpose(),
            into: self.out.transpose(),
            link: self.link.transpose(),
            out: self.into.transpose(),
        }
    }

    /// Each subsystem with its link to itself, and none to the others.
    pub fn diagonal(&self) -> BlockDiagonal {
        let links = BlockDiagonal::of(&self.link, self.own.count()).0;
        links.iter().enumerate().map(|(k, link)| &self.own.0[k] + &self.into.0[k] * link * &self.out.0[k]).collect()
    }

    /// `left`·self.
    pub fn after(&self, left: &Matrix) -> Matrix {
        self.own.after(left) + self.out.after(&(self.into.after(left) * &self.link))
    }

    /// Given the derivative of some function by each entry of the whole matrix, its derivative by
    /// each entry of the four parts.
    pub fn pull_back(&self, by_entry: &Matrix) -> Self {
        let (count, link) = (self.own.count(), self.link.transpose());
        let (into, out) = (self.into.transpose(), self.out.transpose());
        let left = into.times(by_entry);
        Self {
            own: BlockDiagonal::of(by_entry, count),
            into: BlockDiagonal::of(&(out.after(by_entry) * &link), count),
            link: out.after(&left),
            out: BlockDiagonal::of(&(link * left), count),
        }
    }

    /// The sum of the products of like entries of the four parts.
    pub fn dot(&self, other: &Self) -> f64 {
        self.own.dot(&other.own) + self.into.dot(&other.into) + self.link.dot(&other.link) + self.out.dot(&other.out)
    }

    /// The map b ↦ (I − c·self)⁻¹·b by Woodbury's identity, or `None` if a part is singular.
    pub fn resolvent(&self, c: f64) -> Option<impl Fn(&Vector) -> Vector> {
        let invert = |matrix: Matrix| (Matrix::identity(matrix.nrows(), matrix.ncols()) - matrix).try_inverse();
        let alone: BlockDiagonal = self.own.0.iter().map(|own| invert(own * c)).collect::<Option<_>>()?;
        let into: BlockDiagonal = alone.0.iter().zip(&self.into.0).map(|(alone, into)| alone * into * c).collect();
        let through: BlockDiagonal = self.out.0.iter().zip(&into.0).map(|(out, into)| out * into).collect();
        let feedback = invert(through.after(&self.link))?;
        Some(move |b: &Vector| {
            let uncoupled = alone.apply(b);
            into.apply(&(&feedback * (&self.link * self.out.apply(&uncoupled)))) + uncoupled
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::testing::{random, random_system};

    #[test]
    fn products_and_solves_agree_with_the_dense_matrix() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let system = random_system(rng, 3, 1.0);
        let dense = system.own.dense() + system.into.dense() * &system.link * system.out.dense();
        assert!((system.dense() - &dense).amax() < 1e-13);
        assert!((system.transpose().dense() - dense.transpose()).amax() < 1e-13);
        assert!((system.diagonal().dense() - BlockDiagonal::of(&dense, 3).dense()).amax() < 1e-13);

        let left = random(rng, 7, 15);
        assert!((system.after(&left) - &left * &dense).amax() < 1e-13);

        let (symmetric, own) = (left.transpose() * &left, system.own.dense());
        assert!((system.own.congruence(&symmetric) - own.transpose() * symmetric * own).amax() < 1e-12);

        let b = left.row(0).transpose();
        let x = system.resolvent(0.3).unwrap()(&b);
        assert!((&x - 0.3 * dense * &x - b).amax() < 1e-12);
    }
}
