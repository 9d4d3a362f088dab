//! P·A·Q = L·U for a sparse complex matrix, by Gilbert and Peierls's method.
//!
//! Q is an approximate minimum degree ordering. P follows it, except where a pivot would be too small.

use nalgebra::Complex;

type Number = Complex<f64>;

/// A diagonal entry stays the pivot if its square is at least this share of the largest in its column.
const THRESHOLD: f64 = 1e-4;
/// The most multiplications: about a second.
const MOST_WORK: usize = 500_000_000;
const UNSET: usize = usize::MAX;

/// A square matrix by columns. Entries in the same place add up.
#[derive(Clone, Debug)]
pub struct SparseMatrix {
    starts: Vec<usize>,
    entries: Vec<(u32, Number)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unfactored {
    /// This column has no pivot.
    Singular(usize),
    TooDense,
}

#[derive(Clone, Debug)]
pub struct SparseLu {
    /// The row and the column of each pivot.
    rows: Vec<usize>,
    columns: Vec<usize>,
    /// Without their diagonals, and with rows in the order of the pivots.
    lower: SparseMatrix,
    upper: SparseMatrix,
    inverse_pivots: Vec<Number>,
}

impl SparseMatrix {
    /// From each entry's row, column and value.
    pub fn new(size: usize, entries: &[(usize, usize, Number)]) -> Self {
        let mut starts = vec![0; size + 1];
        entries.iter().for_each(|&(_, column, _)| starts[column + 1] += 1);
        (0..size).for_each(|column| starts[column + 1] += starts[column]);
        let (mut next, mut sorted) = (starts.clone(), vec![(0, Number::ZERO); entries.len()]);
        for &(row, column, value) in entries {
            sorted[next[column]] = (row as u32, value);
            next[column] += 1;
        }
        Self { starts, entries: sorted }
    }

    /// An order of elimination that keeps the factors sparse. It serves any matrix with the same pattern.
    pub fn ordering(&self) -> Vec<usize> {
        let (size, mut starts, mut rows, mut own) = (self.starts.len() - 1, vec![0], Vec::new(), Vec::new());
        for column in 0..size {
            own.extend(self.column(column).iter().map(|&(row, _)| row as usize).chain([column]));
            own.sort_unstable();
            own.dedup();
            rows.append(&mut own);
            starts.push(rows.len());
        }
        let ordered = amd::order(size, &starts, &rows, &amd::Control::default());
        ordered.map_or_else(|_| (0..size).collect(), |(order, ..)| order)
    }

    fn empty() -> Self {
        Self { starts: vec![0], entries: Vec::new() }
    }

    fn column(&self, column: usize) -> &[(u32, Number)] {
        &self.entries[self.starts[column]..self.starts[column + 1]]
    }

    fn dot(&self, column: usize, x: &[Number]) -> Number {
        self.column(column).iter().map(|&(row, value)| value * x[row as usize]).sum()
    }

    /// x −= `times` the column.
    fn subtract(&self, column: usize, times: Number, x: &mut [Number]) {
        self.column(column).iter().for_each(|&(row, value)| x[row as usize] -= value * times);
    }
}

/// Finds the rows that a column fills.
struct Search {
    /// For each row, the last step at which it was reached.
    seen: Vec<usize>,
    /// Rows, each with how many of its entries in L have been followed.
    path: Vec<(usize, usize)>,
    /// Each row comes after all that it changes.
    reached: Vec<usize>,
}

impl Search {
    fn descend(&mut self, start: usize, step: usize, lower: &SparseMatrix, step_of: &[usize]) {
        let mut next = Some(start);
        loop {
            if let Some(row) = next.filter(|&row| std::mem::replace(&mut self.seen[row], step) != step) {
                self.path.push((row, 0));
            }
            let Some((row, followed)) = self.path.last_mut() else { return };
            let below = if step_of[*row] == UNSET { &[] } else { lower.column(step_of[*row]) };
            next = below.get(*followed).map(|&(row, _)| row as usize);
            *followed += 1;
            if next.is_none() {
                self.reached.extend(self.path.pop().map(|(row, _)| row));
            }
        }
    }
}

impl SparseLu {
    pub fn new(matrix: &SparseMatrix, ordering: &[usize]) -> Result<Self, Unfactored> {
        let size = ordering.len();
        let (mut lower, mut upper, mut rows, mut inverse_pivots) =
            (SparseMatrix::empty(), SparseMatrix::empty(), vec![], vec![]);
        let (mut step_of, mut x, mut work) = (vec![UNSET; size], vec![Number::ZERO; size], 0);
        let mut search = Search { seen: vec![UNSET; size], path: Vec::new(), reached: Vec::new() };
        for (step, &column) in ordering.iter().enumerate() {
            search.reached.clear();
            for &(row, value) in matrix.column(column) {
                search.descend(row as usize, step, &lower, &step_of);
                x[row as usize] += value;
            }
            for &row in search.reached.iter().rev().filter(|&&row| step_of[row] != UNSET) {
                let value = std::mem::take(&mut x[row]);
                lower.subtract(step_of[row], value, &mut x);
                upper.entries.push((step_of[row] as u32, value));
                work += lower.column(step_of[row]).len();
            }
            if work > MOST_WORK {
                return Err(Unfactored::TooDense);
            }
            search.reached.retain(|&row| step_of[row] == UNSET);
            let pivot = pivot_among(&search.reached, column, &x).ok_or(Unfactored::Singular(column))?;
            let inverse = std::mem::take(&mut x[pivot]).inv();
            let below = search.reached.iter().filter(|&&row| row != pivot);
            lower.entries.extend(below.map(|&row| (row as u32, std::mem::take(&mut x[row]) * inverse)));
            lower.starts.push(lower.entries.len());
            upper.starts.push(upper.entries.len());
            step_of[pivot] = step;
            rows.push(pivot);
            inverse_pivots.push(inverse);
        }
        lower.entries.iter_mut().for_each(|(row, _)| *row = step_of[*row as usize] as u32);
        Ok(Self { rows, columns: ordering.to_vec(), lower, upper, inverse_pivots })
    }

    /// Replaces b by A⁻¹·b.
    pub fn solve(&self, b: &mut [Number]) {
        let mut x: Vec<Number> = self.rows.iter().map(|&row| b[row]).collect();
        for step in 0..x.len() {
            if x[step] != Number::ZERO {
                self.lower.subtract(step, x[step], &mut x);
            }
        }
        for (step, (&column, inverse)) in self.columns.iter().zip(&self.inverse_pivots).enumerate().rev() {
            b[column] = x[step] * inverse;
            self.upper.subtract(step, b[column], &mut x);
        }
    }

    /// Replaces b by A⁻ᵀ·b.
    pub fn solve_transposed(&self, b: &mut [Number]) {
        let mut x: Vec<Number> = self.columns.iter().map(|&column| b[column]).collect();
        for (step, inverse) in self.inverse_pivots.iter().enumerate() {
            x[step] = (x[step] - self.upper.dot(step, &x)) * inverse;
        }
        for (step, &row) in self.rows.iter().enumerate().rev() {
            b[row] = x[step] - self.lower.dot(step, &x);
            x[step] = b[row];
        }
    }
}

fn pivot_among(rows: &[usize], diagonal: usize, x: &[Number]) -> Option<usize> {
    let size = |row: usize| x[row].norm_sqr();
    let largest = rows.iter().copied().max_by(|&a, &b| size(a).total_cmp(&size(b)))?;
    size(largest).is_normal().then(|| if size(diagonal) >= THRESHOLD * size(largest) { diagonal } else { largest })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seeded_systems_with_empty_diagonals_are_solved() {
        for seed in 0..200 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let size = rng.usize(1..60);
            let mut shuffled = Vec::from_iter(0..size);
            rng.shuffle(&mut shuffled);
            let mut places = Vec::from_iter(shuffled.into_iter().enumerate());
            places.extend((0..2 * size).map(|_| (rng.usize(..size), rng.usize(..size))));
            let mut number = || Number::from_polar(0.5 + rng.f64(), 6.3 * rng.f64());
            let entries = Vec::from_iter(places.into_iter().map(|(row, column)| (row, column, number())));
            let (matrix, mut residual) =
                (SparseMatrix::new(size, &entries), Vec::from_iter((0..size).map(|_| number())));
            let (lu, mut x) = (SparseLu::new(&matrix, &matrix.ordering()).unwrap(), residual.clone());
            if seed % 2 == 0 {
                lu.solve(&mut x);
                entries.iter().for_each(|&(row, column, value)| residual[row] -= value * x[column]);
            } else {
                lu.solve_transposed(&mut x);
                entries.iter().for_each(|&(row, column, value)| residual[column] -= value * x[row]);
            }
            let largest = |values: &[Number]| values.iter().fold(0.0, |most, value| value.norm().max(most));
            assert!(largest(&residual) < 1e-10 * largest(&x), "seed {seed}");
        }
    }

    #[test]
    fn a_singular_matrix_names_a_column() {
        let matrix = SparseMatrix::new(3, &[(0, 0), (1, 1), (1, 2), (2, 1), (2, 2)].map(|(i, j)| (i, j, Number::ONE)));
        assert_eq!(SparseLu::new(&matrix, &[0, 1, 2]).unwrap_err(), Unfactored::Singular(2));
    }
}
