//! A car whose equalities are given one by one, each near those with which it shares a variable.
//!
//! K is then banded. It is factored by Gentleman's rotations, one variable at a time. `smooth` is the case of
//! two bands, written out so that it needs neither loops over the band nor refinement.

use super::equalities::{Equalities, SAFELY, Sum, rotate};
use super::front::{Packed, dot};

/// A free level has a huge Θ, and a difference of two multipliers has too few digits for it until it is refined.
const REFINEMENTS: usize = 2;

pub(super) struct Banded {
    wanted: Vec<f64>,
    /// The most equalities from a variable's first to its last.
    width: usize,
    /// Each variable's first equality, and its `width` coefficients from there on.
    firsts: Vec<usize>,
    coefficients: Vec<f64>,
    /// The variables by their first equality, in which order no rotation leaves the band.
    order: Vec<usize>,
    /// The columns that it draws in, each with its sum, in the order of their pieces.
    outputs: Vec<(usize, Sum)>,
    theta: Vec<f64>,
    /// K = Rᵀ·D·R. Each row holds its entry of D, inverted once K is factored, and then those of R beside the diagonal.
    rows: Vec<f64>,
}

impl Banded {
    /// Every one of the `variables` must be in an equality.
    pub fn new(variables: usize, equalities: &[(Sum, f64)], outputs: Vec<(usize, Sum)>) -> Self {
        let entries =
            || equalities.iter().enumerate().flat_map(|(i, (sum, _))| sum.iter().map(move |&(j, a)| (i, j, a)));
        let mut firsts = vec![usize::MAX; variables];
        entries().for_each(|(i, j, _)| firsts[j] = firsts[j].min(i));
        let width = entries().map(|(i, j, _)| i + 1 - firsts[j]).max().unwrap_or(1);
        let mut coefficients = vec![0.0; variables * width];
        entries().for_each(|(i, j, a)| coefficients[j * width + i - firsts[j]] += a);
        let mut order = Vec::from_iter(0..variables);
        order.sort_by_key(|&variable| firsts[variable]);
        let wanted = equalities.iter().map(|&(_, wanted)| wanted).collect();
        let (theta, rows) = (vec![0.0; variables], vec![0.0; (equalities.len() + width) * width]);
        Self { wanted, width, firsts, coefficients, order, outputs, theta, rows }
    }

    fn column(&self, variable: usize) -> &[f64] {
        &self.coefficients[variable * self.width..][..self.width]
    }

    /// The variable's entry of Eᵀ·y.
    fn pull(&self, variable: usize, y: &[f64]) -> f64 {
        dot(self.column(variable), &y[self.firsts[variable]..][..self.width])
    }

    /// Takes what so much of the variable adds to each equality off `r`.
    fn subtract(&self, variable: usize, amount: f64, r: &mut [f64]) {
        r[self.firsts[variable]..].iter_mut().zip(self.column(variable)).for_each(|(r, a)| *r -= amount * a);
    }

    /// A copy of `r` with zeros after it, so that every band lies within it.
    fn padded(&self, r: &[f64], copy: &mut Vec<f64>) {
        copy.clear();
        copy.extend_from_slice(r);
        copy.resize(self.count() + self.width, 0.0);
    }

    /// Replaces the entries of a padded r from `first` on by those of K⁻¹·r, given that the earlier ones are zero.
    fn solve(&self, r: &mut [f64], first: usize) {
        let rows = || self.rows.chunks_exact(self.width).enumerate().take(self.count()).skip(first);
        for (i, row) in rows() {
            let own = r[i];
            r[i + 1..].iter_mut().zip(&row[1..]).for_each(|(r, beside)| *r -= beside * own);
        }
        for (i, row) in rows().rev() {
            r[i] = r[i] * row[0] - dot(&row[1..], &r[i + 1..i + self.width]);
        }
    }

    /// How far the multipliers y move a sum.
    fn moved(&self, sum: &Sum, y: &[f64]) -> f64 {
        sum.iter().map(|&(variable, sign)| sign * self.theta[variable] * self.pull(variable, y)).sum()
    }
}

impl Equalities for Banded {
    fn count(&self) -> usize {
        self.wanted.len()
    }

    fn residuals(&self, x: &[f64], residuals: &mut [f64], drawn: &mut [f64]) {
        residuals.copy_from_slice(&self.wanted);
        x.iter().enumerate().for_each(|(variable, &x)| self.subtract(variable, x, residuals));
        for (column, sum) in &self.outputs {
            drawn[*column] += sum.iter().map(|&(variable, sign)| sign * x[variable]).sum::<f64>();
        }
    }

    fn factor(&mut self, theta: &[f64]) {
        let (width, mut a) = (self.width, vec![0.0; self.width]);
        self.theta.copy_from_slice(theta);
        self.rows.fill(0.0);
        for &variable in &self.order {
            a.copy_from_slice(self.column(variable));
            let mut weight = theta[variable];
            for (i, row) in self.rows[self.firsts[variable] * width..].chunks_exact_mut(width).take(width).enumerate() {
                let (entry, weighted) = (a[i], weight * a[i]);
                if weighted * entry <= f64::MIN_POSITIVE {
                    continue;
                }
                let size = row[0] + weighted * entry;
                let (kept, taken) = (row[0] / size, weighted / size);
                rotate(&mut row[1..], &mut a[i + 1..], entry, kept, taken);
                (row[0], weight) = (size, weight * kept);
            }
        }
        self.rows.chunks_exact_mut(width).take(self.wanted.len()).for_each(|row| row[0] = row[0].recip());
    }

    fn settle(&self, r: &[f64], drawn: &mut [f64], y: &mut Vec<f64>) {
        self.padded(r, y);
        self.solve(y, 0);
        self.outputs.iter().for_each(|(column, sum)| drawn[*column] += self.moved(sum, y));
    }

    fn multipliers(&self, r: &mut [f64], price: &[f64], pull: &mut [f64]) {
        pull.fill(0.0);
        for (column, sum) in &self.outputs {
            sum.iter().for_each(|&(variable, sign)| pull[variable] += sign * price[*column]);
        }
        let (wanted, mut y) = (r.to_vec(), Vec::new());
        r.fill(0.0);
        for _ in 0..REFINEMENTS {
            self.padded(&wanted, &mut y);
            pull.iter()
                .zip(&self.theta)
                .enumerate()
                .for_each(|(j, (pull, theta))| self.subtract(j, theta * pull, &mut y));
            self.solve(&mut y, 0);
            pull.iter_mut().enumerate().for_each(|(variable, pull)| *pull += self.pull(variable, &y));
            r.iter_mut().zip(&y).for_each(|(r, y)| *r += y);
        }
    }

    fn add_response(&self, matrix: &mut Packed, first: usize, y: &mut Vec<f64>) {
        for (j, (column, own)) in self.outputs.iter().enumerate() {
            self.padded(&[], y);
            own.iter().for_each(|&(variable, sign)| self.subtract(variable, sign * self.theta[variable], y));
            self.solve(y, own.iter().map(|&(variable, _)| self.firsts[variable]).min().unwrap_or(0));
            for (row, other) in &self.outputs[j..] {
                let shared =
                    other.iter().flat_map(|a| own.iter().filter(|b| a.0 == b.0).map(|b| a.1 * b.1 * self.theta[a.0]));
                let direct = shared.sum::<f64>() * if row == column { SAFELY } else { 1.0 };
                *matrix.get_mut(first + row, first + column) += direct + self.moved(other, y);
            }
        }
    }
}
