//! Solves A·x = b where A has a 2×2 block for each bus and two for each line.
//!
//! Buses are eliminated in order of least degree. On a radial feeder that is from the leaves
//! inward, which fills nothing in, so the work is linear in the number of buses.

use std::collections::BTreeSet;
use std::ops::Range;

use nalgebra::{Matrix2, Vector2};

use crate::Result;
use crate::error::ensure;

/// The most block products one factorization may take: a 100 × 100 lattice needs about 20 million.
const MAX_WORK: usize = 30_000_000;
/// A pivot is raised to this share of the block beside it. Newton's next step mends the error.
const LEAST_PIVOT: f64 = 1e-10;

/// The order of elimination and where the factors are nonzero.
#[derive(Debug)]
pub(super) struct Pattern {
    order: Vec<usize>,
    rank: Vec<usize>,
    /// Each bus's part of `later`.
    spans: Vec<Range<usize>>,
    /// Each bus's neighbours at the time it is eliminated, in ascending order.
    later: Vec<usize>,
}

impl Pattern {
    pub fn new(buses: usize, lines: impl Iterator<Item = (usize, usize)>) -> Result<Self> {
        let mut neighbours = vec![Vec::new(); buses];
        for (a, b) in lines {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        let mut neighbours: Vec<BTreeSet<usize>> = neighbours.into_iter().map(BTreeSet::from_iter).collect();
        let mut by_degree: BTreeSet<_> = (0..buses).map(|bus| (neighbours[bus].len(), bus)).collect();
        let mut pattern = Self { order: Vec::new(), rank: vec![0; buses], spans: vec![0..0; buses], later: Vec::new() };
        let mut work = 0;
        while let Some((degree, bus)) = by_degree.pop_first() {
            work += degree * degree;
            ensure!(work <= MAX_WORK, "the feeder is too densely meshed to solve here");
            let around = std::mem::take(&mut neighbours[bus]);
            for &other in &around {
                by_degree.remove(&(neighbours[other].len(), other));
                neighbours[other].remove(&bus);
                neighbours[other].extend(around.iter().filter(|&&third| third != other));
                by_degree.insert((neighbours[other].len(), other));
            }
            pattern.rank[bus] = pattern.order.len();
            pattern.order.push(bus);
            pattern.spans[bus] = pattern.later.len()..pattern.later.len() + degree;
            pattern.later.extend(around);
        }
        Ok(pattern)
    }

    fn position(&self, first: usize, second: usize) -> usize {
        let span = self.spans[first].clone();
        span.start + self.later[span].partition_point(|&bus| bus < second)
    }
}

/// A matrix with the blocks of a [`Pattern`].
pub(super) struct BlockMatrix<'a> {
    pattern: &'a Pattern,
    diagonal: Vec<Matrix2<f64>>,
    upper: Vec<Matrix2<f64>>,
    lower: Vec<Matrix2<f64>>,
}

/// The LU factors of a [`BlockMatrix`], with the diagonal blocks inverted.
pub(super) struct Factors<'a>(BlockMatrix<'a>);

impl<'a> BlockMatrix<'a> {
    pub fn zeros(pattern: &'a Pattern) -> Self {
        let blocks = |count| vec![Matrix2::zeros(); count];
        let off_diagonal = pattern.later.len();
        Self {
            pattern,
            diagonal: blocks(pattern.order.len()),
            upper: blocks(off_diagonal),
            lower: blocks(off_diagonal),
        }
    }

    /// The block of a bus, or of two buses that a line joins.
    pub fn block(&mut self, row: usize, column: usize) -> &mut Matrix2<f64> {
        if row == column {
            &mut self.diagonal[row]
        } else if self.pattern.rank[row] < self.pattern.rank[column] {
            &mut self.upper[self.pattern.position(row, column)]
        } else {
            &mut self.lower[self.pattern.position(column, row)]
        }
    }

    /// `None` if the matrix is singular.
    pub fn factor(mut self) -> Option<Factors<'a>> {
        let pattern = self.pattern;
        for &bus in &pattern.order {
            // A capacitor in series can cancel a line, and so a pivot, in a matrix that is regular.
            let least = self.upper[pattern.spans[bus].clone()].first().map_or(0.0, |block| LEAST_PIVOT * size(block));
            if size(&self.diagonal[bus]) < least {
                self.diagonal[bus] = Matrix2::identity() * least;
            }
            let inverse = self.diagonal[bus].try_inverse()?;
            self.diagonal[bus] = inverse;
            for i in pattern.spans[bus].clone() {
                self.lower[i] = product(&self.lower[i], &inverse);
                for j in pattern.spans[bus].clone() {
                    let update = product(&self.lower[i], &self.upper[j]);
                    *self.block(pattern.later[i], pattern.later[j]) -= update;
                }
            }
        }
        Some(Factors(self))
    }
}

fn size(block: &Matrix2<f64>) -> f64 {
    block.m11.abs() + block.m12.abs() + block.m21.abs() + block.m22.abs()
}

/// Written out, so that it does not depend on the general product's loops being unrolled.
fn product(a: &Matrix2<f64>, b: &Matrix2<f64>) -> Matrix2<f64> {
    Matrix2::new(
        a.m11 * b.m11 + a.m12 * b.m21,
        a.m11 * b.m12 + a.m12 * b.m22,
        a.m21 * b.m11 + a.m22 * b.m21,
        a.m21 * b.m12 + a.m22 * b.m22,
    )
}

impl Factors<'_> {
    pub fn solve(&self, mut x: Vec<Vector2<f64>>) -> Vec<Vector2<f64>> {
        let BlockMatrix { pattern, diagonal, upper, lower } = &self.0;
        for &bus in &pattern.order {
            let known = x[bus];
            for k in pattern.spans[bus].clone() {
                x[pattern.later[k]] -= lower[k] * known;
            }
        }
        for &bus in pattern.order.iter().rev() {
            let rest = pattern.spans[bus].clone().fold(x[bus], |rest, k| rest - upper[k] * x[pattern.later[k]]);
            x[bus] = diagonal[bus] * rest;
        }
        x
    }
}
