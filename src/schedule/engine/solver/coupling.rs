//! The rows' part of a step, once the cars are eliminated: (D + A·M·Aᵀ)·y = r, where A maps the
//! power drawn at each node and piece to the rows, and M is how the cars there answer a price.

use std::ops::Range;

use super::along_tree::AlongTree;
use super::front::Packed;
use super::weighted::Weighted;
use super::{Car, Problem, Quantity, Row, Tree};
use crate::schedule::engine::Interval;

/// What is summed at each node: the net power in each piece that has a car, then what is given
/// back in each piece for which a row asks, then minus the peak if a row asks for that.
#[derive(Clone)]
pub(super) struct Columns {
    pub pieces: Range<usize>,
    given: Range<usize>,
    pub peak: Option<usize>,
}

pub(super) enum Coupling {
    AlongTree(AlongTree),
    Weighted(Weighted),
}

impl Columns {
    pub fn new(problem: &Problem) -> Self {
        let hull = |a: Range<usize>, b: Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        let asking = |quantity| problem.rows.iter().filter(move |row| row.quantity == quantity);
        let present = problem.cars.iter().map(Car::pieces).filter(|pieces| !pieces.is_empty());
        let pieces = present.reduce(hull).unwrap_or_default();
        let given = asking(Quantity::Given).map(|row| row.pieces.clone()).reduce(hull).unwrap_or_default();
        let given = given.start.max(pieces.start)..given.end.min(pieces.end);
        Self { peak: asking(Quantity::OverPeak).next().map(|_| pieces.len() + given.len()), pieces, given }
    }

    pub fn len(&self) -> usize {
        self.pieces.len() + self.given.len() + usize::from(self.peak.is_some())
    }

    /// A node's cells.
    pub fn of_node(&self, node: usize) -> Range<usize> {
        node * self.len()..(node + 1) * self.len()
    }

    pub fn net(&self, piece: usize) -> usize {
        piece - self.pieces.start
    }

    /// Where what this car gives back in a piece is summed, if it is.
    pub fn given(&self, car: &Car, piece: usize) -> Option<usize> {
        car.smoothing.and(self.of_quantity(Quantity::Given, piece))
    }

    pub fn of_quantity(&self, quantity: Quantity, piece: usize) -> Option<usize> {
        match quantity {
            Quantity::Given => self.given.contains(&piece).then(|| self.pieces.len() + piece - self.given.start),
            _ => self.pieces.contains(&piece).then(|| self.net(piece)),
        }
    }
}

impl Coupling {
    /// With none of the problem's rows yet. The `tree` may be a reduced one.
    pub fn new(problem: &Problem, tree: Tree, columns: Columns) -> Self {
        match problem.is_weighted() {
            true => Self::Weighted(Weighted::new(tree.len(), columns)),
            false => Self::AlongTree(AlongTree::new(tree, columns)),
        }
    }

    /// Adds a row at a node of this tree. `hours` are the lengths of all pieces.
    pub fn push(&mut self, row: &Row, node: usize, hours: &[f64]) {
        match self {
            Self::AlongTree(own) => own.push(row, node, hours),
            Self::Weighted(own) => own.push(row),
        }
    }

    /// A zero for each node and column.
    pub fn cells(&self) -> Vec<f64> {
        match self {
            Self::AlongTree(own) => own.cells(),
            Self::Weighted(own) => own.cells(),
        }
    }

    /// A·drawn.
    pub fn values(&self, drawn: Vec<f64>) -> Vec<f64> {
        match self {
            Self::AlongTree(own) => own.values(drawn),
            Self::Weighted(own) => own.values(&drawn),
        }
    }

    /// The range of each row while every cell lies between its `least` and its `most`.
    pub fn ranges(&self, least: Vec<f64>, most: Vec<f64>) -> Vec<Interval> {
        match self {
            Self::AlongTree(own) => {
                own.values(least).into_iter().zip(own.values(most)).map(|(low, high)| Interval { low, high }).collect()
            }
            Self::Weighted(own) => own.ranges(&least, &most),
        }
    }

    /// Aᵀ·y.
    pub fn prices(&self, y: &[f64]) -> Vec<f64> {
        match self {
            Self::AlongTree(own) => own.prices(y),
            Self::Weighted(own) => own.prices(y),
        }
    }

    /// `add_cars` adds a node's M to the first rows and columns of a matrix.
    pub fn factor(&mut self, diagonal: &[f64], add_cars: impl FnMut(usize, &mut Packed)) {
        match self {
            Self::AlongTree(own) => own.factor(diagonal, add_cars),
            Self::Weighted(own) => own.factor(diagonal, add_cars),
        }
    }

    /// Replaces r by y.
    pub fn solve(&self, r: &mut [f64]) {
        match self {
            Self::AlongTree(own) => own.solve(r),
            Self::Weighted(own) => own.solve(r),
        }
    }
}
