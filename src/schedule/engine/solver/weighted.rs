//! Couples cars by rows that weigh each node's power with a factor of its own, as phases and loops make them.
//!
//! The matrix is factored whole. Rows on few nodes, such as a service transformer's, are eliminated first, and fill little.

use super::Row;
use super::columns::Columns;
use super::front::{Front, Packed, Tape};
use crate::schedule::engine::Interval;

pub(super) struct Weighted {
    nodes: usize,
    columns: Columns,
    /// For each row: its cells, which are node · width + column, each with its factor.
    rows: Vec<Vec<(usize, f64)>>,
    /// The rows from the widest to the narrowest, and for each node those on it: their places in that order, columns and factors.
    order: Vec<usize>,
    on_node: Vec<Vec<(usize, usize, f64)>>,
    tape: Tape,
}

impl Weighted {
    pub fn new(nodes: usize, columns: Columns) -> Self {
        Self { nodes, columns, rows: Vec::new(), order: Vec::new(), on_node: Vec::new(), tape: Tape::default() }
    }

    pub fn push(&mut self, row: &Row) {
        let (width, column) = (self.columns.len(), self.columns.of_quantity(row.quantity, row.pieces.start));
        let factors =
            row.bearing.iter().flat_map(|bearing| bearing.iter().enumerate()).filter(|(_, factor)| **factor != 0.0);
        self.rows.push(factors.filter_map(|(node, &factor)| Some((node * width + column?, factor))).collect());
    }

    pub fn cells(&self) -> Vec<f64> {
        vec![0.0; self.nodes * self.columns.len()]
    }

    pub fn values(&self, drawn: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|terms| terms.iter().map(|&(cell, factor)| factor * drawn[cell]).sum()).collect()
    }

    pub fn ranges(&self, least: &[f64], most: &[f64]) -> Vec<Interval> {
        let add = |sum: Interval, &(cell, factor): &(usize, f64)| {
            let (one, other) = (factor * least[cell], factor * most[cell]);
            Interval { low: sum.low + one.min(other), high: sum.high + one.max(other) }
        };
        self.rows.iter().map(|terms| terms.iter().fold(Interval::only(0.0), add)).collect()
    }

    pub fn prices(&self, y: &[f64]) -> Vec<f64> {
        let mut prices = self.cells();
        for (terms, y) in self.rows.iter().zip(y) {
            terms.iter().for_each(|&(cell, factor)| prices[cell] += factor * y);
        }
        prices
    }

    fn arrange(&mut self) {
        let width = self.columns.len();
        (self.order, self.on_node) = ((0..self.rows.len()).collect(), vec![Vec::new(); self.nodes]);
        self.order.sort_by_key(|&row| std::cmp::Reverse(self.rows[row].len()));
        for (place, &row) in self.order.iter().enumerate() {
            self.rows[row]
                .iter()
                .for_each(|&(cell, factor)| self.on_node[cell / width].push((place, cell % width, factor)));
        }
    }

    pub fn factor(&mut self, diagonal: &[f64], mut add_cars: impl FnMut(usize, &mut Packed)) {
        if self.order.len() != self.rows.len() {
            self.arrange();
        }
        let (width, mut front) = (self.columns.len(), Front::zeros(0..0));
        self.order.iter().for_each(|&row| _ = front.push(row, diagonal[row]));
        for (node, rows) in self.on_node.iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
            let mut cars = Front::zeros(0..width).matrix;
            add_cars(node, &mut cars);
            let response = Vec::from_iter((0..width * width).map(|k| cars.get(k / width, k % width)));
            for (k, &(place, column, factor)) in rows.iter().enumerate() {
                let (own, response) = (front.matrix.row_mut(place), &response[column * width..][..width]);
                if response[column] != 0.0 {
                    rows[..=k]
                        .iter()
                        .for_each(|&(other, column, weight)| own[other] += factor * weight * response[column]);
                }
            }
        }
        self.tape.clear();
        front.eliminate(0, &mut self.tape);
    }

    pub fn solve(&self, r: &mut [f64]) {
        self.tape.solve(r, r.len());
    }
}
