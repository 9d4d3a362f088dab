//! The sums over cars through which rows see them.

use std::ops::Range;

use super::{CarBlock, Problem, Quantity};

/// What is summed at each node: the net power in each piece that has a car, then what is given
/// back in each piece for which a row asks, then minus the peak if a row asks for that.
#[derive(Clone)]
pub(super) struct Columns {
    pub pieces: Range<usize>,
    given: Range<usize>,
    pub peak: Option<usize>,
}

impl Columns {
    pub fn new(problem: &Problem) -> Self {
        let hull = |a: Range<usize>, b: Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        let asking = |quantity| problem.rows.iter().filter(move |row| row.quantity == quantity);
        let present = problem.cars.iter().map(CarBlock::pieces).filter(|pieces| !pieces.is_empty());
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
    pub fn given(&self, car: &CarBlock, piece: usize) -> Option<usize> {
        car.smoothing.and(self.of_quantity(Quantity::Given, piece))
    }

    pub fn of_quantity(&self, quantity: Quantity, piece: usize) -> Option<usize> {
        match quantity {
            Quantity::Given => self.given.contains(&piece).then(|| self.pieces.len() + piece - self.given.start),
            _ => self.pieces.contains(&piece).then(|| self.net(piece)),
        }
    }
}
