//! A conic program, as it is built variable by variable and row by row.

use std::ops::Range;

use crate::numerics::Complex;

/// A narrower variable is widened to this, so that it has an inside.
const LEAST_WIDTH: f64 = 1e-8;

#[derive(Default)]
pub struct Conic {
    pub(super) low: Vec<f64>,
    pub(super) width: Vec<f64>,
    pub(super) cost: Vec<f64>,
    /// Whether a variable is in so many rows that eliminating it would fill the matrix.
    pub(super) is_wide: Vec<bool>,
    /// The variables and coefficients of one row after another.
    pub(super) entries: Vec<(usize, f64)>,
    pub(super) rows: Vec<Row>,
    pub(super) inequalities: Vec<usize>,
    /// The first of the three rows of each disc.
    pub(super) discs: Vec<usize>,
}

pub(super) struct Row {
    entries: Range<usize>,
    /// Its h, once every variable counts from its lower bound.
    pub(super) bound: f64,
}

impl Conic {
    pub fn variables(&self) -> usize {
        self.cost.len()
    }

    /// Adds a variable with finite bounds, and returns its position.
    pub fn variable(&mut self, low: f64, high: f64, cost: f64) -> usize {
        self.low.push(low);
        self.width.push((high - low).max(LEAST_WIDTH));
        self.cost.push(cost);
        self.is_wide.push(false);
        self.cost.len() - 1
    }

    /// The same for one that will be in a large share of the rows.
    pub fn wide_variable(&mut self, low: f64, high: f64, cost: f64) -> usize {
        let variable = self.variable(low, high, cost);
        self.is_wide[variable] = true;
        variable
    }

    pub fn add_cost(&mut self, variable: usize, cost: f64) {
        self.cost[variable] += cost;
    }

    /// No variable may be in a sum twice.
    pub fn equal(&mut self, sum: impl IntoIterator<Item = (usize, f64)>, value: f64) {
        let first = self.entries.len();
        self.entries.extend(sum);
        let at_low: f64 = self.entries[first..].iter().map(|&(variable, weight)| weight * self.low[variable]).sum();
        self.rows.push(Row { entries: first..self.entries.len(), bound: value - at_low });
    }

    pub fn at_most(&mut self, sum: impl IntoIterator<Item = (usize, f64)>, bound: f64) {
        self.inequalities.push(self.rows.len());
        self.equal(sum, bound);
    }

    /// Holds the size of a complex sum to a positive `radius`.
    pub fn within(&mut self, sum: impl Iterator<Item = (usize, Complex)> + Clone, radius: f64) {
        self.discs.push(self.rows.len());
        self.equal([], radius);
        self.equal(sum.clone().map(|(variable, weight)| (variable, weight.re)), 0.0);
        self.equal(sum.map(|(variable, weight)| (variable, weight.im)), 0.0);
    }

    pub(super) fn sum(&self, row: usize) -> &[(usize, f64)] {
        &self.entries[self.rows[row].entries.clone()]
    }
}
