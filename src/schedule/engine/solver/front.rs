//! Cholesky elimination on a small symmetric matrix whose unknowns come and go, with a record of
//! the steps that then solves for any right-hand side.

use std::ops::Range;

use crate::numerics::add_weighted;

/// The lower triangle of a symmetric matrix, row after row, so that adding and removing the last
/// unknown moves nothing.
pub(super) struct Packed(Vec<f64>);

/// A symmetric matrix over the unknowns that are open at one place in the tree.
pub(super) struct Front {
    pub matrix: Packed,
    /// The position of each in the right-hand side.
    pub unknowns: Vec<usize>,
}

/// What was done to the fronts.
#[derive(Default)]
pub(super) struct Tape {
    steps: Vec<Operation>,
    unknowns: Vec<usize>,
    /// The eliminated rows, each with the inverse of its pivot on the diagonal.
    rows: Vec<f64>,
}

enum Operation {
    Add { to: usize, from: usize, factor: f64 },
    Eliminate { unknowns: Range<usize>, kept: usize, rows: Range<usize> },
}

fn row_start(row: usize) -> usize {
    row * (row + 1) / 2
}

impl Packed {
    fn position(i: usize, j: usize) -> usize {
        row_start(i.max(j)) + i.min(j)
    }

    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.0[Self::position(i, j)]
    }

    pub fn get_mut(&mut self, i: usize, j: usize) -> &mut f64 {
        &mut self.0[Self::position(i, j)]
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.0[row_start(row)..row_start(row + 1)]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.0[row_start(row)..row_start(row + 1)]
    }
}

impl Front {
    pub fn zeros(unknowns: Range<usize>) -> Self {
        Self { matrix: Packed(vec![0.0; row_start(unknowns.len())]), unknowns: unknowns.collect() }
    }

    pub fn len(&self) -> usize {
        self.unknowns.len()
    }

    /// Opens an unknown that is joined to no other, and returns its place.
    pub fn push(&mut self, unknown: usize, diagonal: f64) -> usize {
        let place = self.len();
        self.unknowns.push(unknown);
        self.matrix.0.resize(row_start(place + 1) - 1, 0.0);
        self.matrix.0.push(diagonal);
        place
    }

    /// Adds the first `shared` unknowns of `other` to its own first, and opens the rest of them.
    pub fn merge(&mut self, other: &Self, shared: usize, tape: &mut Tape) {
        self.matrix.0.iter_mut().zip(&other.matrix.0[..row_start(shared)]).for_each(|(own, other)| *own += other);
        let pairs = self.unknowns.iter().zip(&other.unknowns[..shared]);
        tape.steps.extend(pairs.map(|(&to, &from)| Operation::Add { to, from, factor: 1.0 }));
        let opened = self.len();
        for row in shared..other.len() {
            let place = self.push(other.unknowns[row], 0.0);
            let (own, (to_shared, to_rest)) = (self.matrix.row_mut(place), other.matrix.row(row).split_at(shared));
            own[..shared].copy_from_slice(to_shared);
            own[opened..].copy_from_slice(to_rest);
        }
    }

    /// Adds `factor` times the row and column at `from`, which comes earlier, to those at `to`.
    pub fn add(&mut self, to: usize, from: usize, factor: f64, tape: &mut Tape) {
        tape.steps.push(Operation::Add { to: self.unknowns[to], from: self.unknowns[from], factor });
        let (count, entries) = (self.len(), &mut self.matrix.0);
        let (earlier, rest) = entries.split_at_mut(row_start(to));
        let between = rest[from];
        rest.iter_mut().zip(&earlier[row_start(from)..][..=from]).for_each(|(to, from)| *to += factor * from);
        (from + 1..to).for_each(|k| rest[k] += factor * earlier[row_start(k) + from]);
        rest[to] += factor * (between + rest[from]);
        (to + 1..count).for_each(|k| entries[row_start(k) + to] += factor * entries[row_start(k) + from]);
    }

    pub fn swap(&mut self, a: usize, b: usize) {
        if a == b {
            return;
        }
        self.unknowns.swap(a, b);
        for k in (0..self.len()).filter(|&k| k != a && k != b) {
            self.matrix.0.swap(Packed::position(a, k), Packed::position(b, k));
        }
        self.matrix.0.swap(Packed::position(a, a), Packed::position(b, b));
    }

    /// Drops the first `count` unknowns, which must be of those that only carry sums.
    pub fn forget(&mut self, count: usize) {
        for row in count..self.len() {
            self.matrix.0.copy_within(row_start(row) + count..row_start(row + 1), row_start(row - count));
        }
        self.unknowns.drain(..count);
        self.matrix.0.truncate(row_start(self.len()));
    }

    /// Eliminates every unknown after the first `kept`.
    pub fn eliminate(&mut self, kept: usize, tape: &mut Tape) {
        let mut open = self.len();
        if open == kept {
            return;
        }
        while open > kept {
            let block = open.saturating_sub(4).max(kept)..open;
            self.factor_block(block.clone());
            self.apply_block(block.clone());
            open = block.start;
        }
        let (first_unknown, first_entry) = (tape.unknowns.len(), tape.rows.len());
        tape.unknowns.extend(&self.unknowns);
        tape.rows.extend(self.matrix.0.drain(row_start(kept)..));
        let (unknowns, rows) = (first_unknown..tape.unknowns.len(), first_entry..tape.rows.len());
        tape.steps.push(Operation::Eliminate { unknowns, kept, rows });
        self.unknowns.truncate(kept);
    }

    /// Eliminates among the block's own rows, and inverts their pivots.
    fn factor_block(&mut self, block: Range<usize>) {
        for last in block.clone().rev() {
            let (earlier, row) = self.matrix.0.split_at_mut(row_start(last));
            // A pivot that rounding has wiped out belongs to a row that repeats others: it is left out.
            row[last] = if row[last] > f64::MIN_POSITIVE { row[last].recip() } else { 0.0 };
            for other in block.start..last {
                let factor = row[other] * row[last];
                earlier[row_start(other)..][..=other].iter_mut().zip(&*row).for_each(|(a, b)| *a -= factor * b);
            }
        }
    }

    /// Updates all earlier rows by up to four pivots at once, which is most of the solver's arithmetic.
    fn apply_block(&mut self, block: Range<usize>) {
        let (earlier, rest) = self.matrix.0.split_at_mut(row_start(block.start));
        let pivot = |k: usize| {
            let pivot = (block.start + k).min(block.end - 1);
            let row = &rest[row_start(pivot) - row_start(block.start)..];
            (row, if k < block.len() { row[pivot] } else { 0.0 })
        };
        let [(a, per_a), (b, per_b), (c, per_c), (d, per_d)] = [pivot(0), pivot(1), pivot(2), pivot(3)];
        for i in 0..block.start {
            let factors = [-a[i] * per_a, -b[i] * per_b, -c[i] * per_c, -d[i] * per_d];
            if factors != [0.0; 4] {
                add_weighted(&mut earlier[row_start(i)..][..=i], factors, [a, b, c, d]);
            }
        }
    }
}

impl Tape {
    pub fn clear(&mut self) {
        self.steps.clear();
        self.unknowns.clear();
        self.rows.clear();
    }

    /// Replaces a right-hand side by the solution. The first `solved` unknowns are those that were
    /// eliminated; the others only carried sums, and enter as zeros.
    pub fn solve(&self, values: &mut [f64], solved: usize) {
        let mut local = Vec::new();
        for step in &self.steps {
            match step {
                &Operation::Add { to, from, factor } => values[to] += factor * values[from],
                Operation::Eliminate { unknowns, kept, rows } => {
                    self.on_front(values, unknowns, &mut local, |local| {
                        forward(&self.rows[rows.clone()], *kept, local)
                    });
                }
            }
        }
        values[solved..].fill(0.0);
        for step in self.steps.iter().rev() {
            match step {
                &Operation::Add { to, from, factor } => values[from] += factor * values[to],
                Operation::Eliminate { unknowns, kept, rows } => {
                    self.on_front(values, unknowns, &mut local, |local| back(&self.rows[rows.clone()], *kept, local));
                }
            }
        }
    }

    fn on_front(&self, values: &mut [f64], unknowns: &Range<usize>, local: &mut Vec<f64>, act: impl Fn(&mut [f64])) {
        let unknowns = &self.unknowns[unknowns.clone()];
        local.clear();
        local.extend(unknowns.iter().map(|&unknown| values[unknown]));
        act(local);
        unknowns.iter().zip(local).for_each(|(&unknown, value)| values[unknown] = *value);
    }
}

fn forward(rows: &[f64], kept: usize, values: &mut [f64]) {
    for pivot in (kept..values.len()).rev() {
        let row = &rows[row_start(pivot) - row_start(kept)..];
        let value = values[pivot] * row[pivot];
        values[..pivot].iter_mut().zip(row).for_each(|(other, entry)| *other -= value * entry);
        values[pivot] = value;
    }
}

fn back(rows: &[f64], kept: usize, values: &mut [f64]) {
    for pivot in kept..values.len() {
        let row = &rows[row_start(pivot) - row_start(kept)..];
        values[pivot] -= row[pivot] * dot(&row[..pivot], &values[..pivot]);
    }
}

/// In four sums side by side, which the processor works on at once.
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_fours, a_rest), (b_fours, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let add = |sums: [f64; 4], (a, b): (&[f64; 4], &[f64; 4])| {
        [sums[0] + a[0] * b[0], sums[1] + a[1] * b[1], sums[2] + a[2] * b[2], sums[3] + a[3] * b[3]]
    };
    let sums = a_fours.iter().zip(b_fours).fold([0.0; 4], add);
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}
