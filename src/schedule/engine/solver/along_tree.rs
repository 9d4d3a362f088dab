//! Couples cars by flows and drops along a tree.
//!
//! The matrix is dense, but a subtree meets the rest of the tree in only two ways: through the
//! flow into it, and through the drop down to it, which all its drop rows of one piece share. So
//! its front holds the flow in each piece and at most one drop row a piece. A flow row is eliminated
//! at its own node. Where two drop rows of a piece meet, their difference depends on nothing
//! outside, and is eliminated. Each row thus costs the square of the number of pieces, whatever
//! the size of the tree.

use std::ops::Range;

use super::columns::Columns;
use super::front::{Front, Packed, Tape};
use super::{Quantity, Row, Tree};

pub(super) struct AlongTree {
    /// Reduced to the nodes that matter.
    tree: Tree,
    width: usize,
    columns: Columns,
    /// Whether each row is a drop, and its terms.
    rows: Vec<(bool, Range<usize>)>,
    /// A cell, which is node · width + column, and its factor.
    terms: Vec<(usize, f64)>,
    rows_at: Vec<Vec<usize>>,
    tape: Tape,
}

impl AlongTree {
    /// With no rows yet.
    pub fn new(tree: Tree, columns: Columns) -> Self {
        let (rows_at, width) = (vec![Vec::new(); tree.len()], columns.len());
        Self { tree, width, columns, rows: Vec::new(), terms: Vec::new(), rows_at, tape: Tape::default() }
    }

    /// Adds a row at a node of this tree. `hours` are the lengths of all pieces.
    pub fn push(&mut self, row: &Row, node: usize, hours: &[f64]) {
        let (first, all_hours) = (self.terms.len(), hours[row.pieces.clone()].iter().sum::<f64>());
        let term = |piece| Some((self.columns.of_quantity(row.quantity, piece)?, hours[piece] / all_hours));
        let peak = self.columns.peak.filter(|_| row.quantity == Quantity::OverPeak).map(|column| (column, 1.0));
        let terms = row.pieces.clone().filter_map(term).chain(peak);
        self.terms.extend(terms.map(|(column, factor)| (node * self.width + column, factor)));
        self.rows_at[node].push(self.rows.len());
        self.rows.push((row.quantity == Quantity::Drop, first..self.terms.len()));
    }

    /// A zero for each node and column.
    pub fn cells(&self) -> Vec<f64> {
        vec![0.0; self.tree.len() * self.width]
    }

    /// A·drawn.
    pub fn values(&self, drawn: Vec<f64>) -> Vec<f64> {
        let values = self.tree.flows_and_drops(drawn);
        let value = |(is_drop, terms): &(bool, Range<usize>)| {
            self.terms[terms.clone()].iter().map(|&(cell, factor)| factor * values[usize::from(*is_drop)][cell]).sum()
        };
        self.rows.iter().map(value).collect()
    }

    /// Aᵀ·y.
    pub fn prices(&self, y: &[f64]) -> Vec<f64> {
        let mut prices = self.cells();
        let add = |prices: &mut [f64], drops: bool| {
            for ((_, terms), y) in self.rows.iter().zip(y).filter(|((is_drop, _), _)| *is_drop == drops) {
                self.terms[terms.clone()].iter().for_each(|&(cell, factor)| prices[cell] += factor * y);
            }
        };
        add(&mut prices, true);
        self.tree.sum_up(&mut prices);
        self.tree.weigh(&mut prices);
        add(&mut prices, false);
        self.tree.sum_down(&mut prices);
        prices
    }

    /// `add_cars` adds a node's M to the first rows and columns of a matrix.
    pub fn factor(&mut self, diagonal: &[f64], mut add_cars: impl FnMut(usize, &mut Packed)) {
        if self.rows.is_empty() {
            return;
        }
        let (mut tape, width) = (std::mem::take(&mut self.tape), self.width);
        tape.clear();
        let mut fronts: Vec<Option<Front>> = (0..self.tree.len()).map(|_| None).collect();
        for node in (0..self.tree.len()).rev() {
            let flows = self.rows.len() + node * width;
            let mut front = fronts[node].take().unwrap_or_else(|| Front::zeros(flows..flows + width));
            add_cars(node, &mut front.matrix);
            let opened = front.len();
            self.open_flows(node, &mut front, diagonal, &mut tape);
            if node == 0 {
                // Nothing lies above the root to ask for its flows, and it has no drop.
                front.forget(width);
                front.eliminate(0, &mut tape);
                break;
            }
            front.eliminate(opened, &mut tape);
            for row in self.rows_of(node, true) {
                front.push(row, diagonal[row]);
            }
            self.fuse_drops(&mut front, opened, &mut tape);
            for place in width..front.len() {
                front.add(place, self.piece_at(&front, place), self.tree.resistance[node], &mut tape);
            }
            match &mut fronts[self.tree.parent[node]] {
                Some(siblings) => {
                    let opened = siblings.len();
                    siblings.merge(&front, width, &mut tape);
                    self.fuse_drops(siblings, opened, &mut tape);
                }
                first => *first = Some(front),
            }
        }
        self.tape = tape;
    }

    /// Replaces r by y.
    pub fn solve(&self, r: &mut [f64]) {
        let mut values = [r, &self.cells()[..]].concat();
        self.tape.solve(&mut values, r.len());
        r.copy_from_slice(&values[..r.len()]);
    }

    fn rows_of(&self, node: usize, drops: bool) -> impl Iterator<Item = usize> {
        self.rows_at[node].iter().copied().filter(move |&row| self.rows[row].0 == drops)
    }

    /// Adds to the front every row of the node that is not a drop.
    fn open_flows(&self, node: usize, front: &mut Front, diagonal: &[f64], tape: &mut Tape) {
        for row in self.rows_of(node, false) {
            let place = front.push(row, diagonal[row]);
            for &(cell, factor) in &self.terms[self.rows[row].1.clone()] {
                front.add(place, cell - node * self.width, factor, tape);
            }
        }
    }

    /// Leaves one drop row in each piece, given that this was so before the place `opened`.
    fn fuse_drops(&self, front: &mut Front, opened: usize, tape: &mut Tape) {
        if front.len() == opened {
            return;
        }
        let (mut holder, mut kept) = (vec![None; self.width], self.width);
        for place in self.width..front.len() {
            let piece = self.piece_at(front, place);
            if let Some(held) = holder[piece] {
                // A slack row has a huge diagonal. Keeping the smaller avoids subtracting huge from huge.
                if front.matrix.get(place, place) < front.matrix.get(held, held) {
                    front.swap(held, place);
                }
                front.add(place, held, -1.0, tape);
            } else {
                front.swap(kept, place);
                holder[piece] = Some(kept);
                kept += 1;
            }
        }
        front.eliminate(kept, tape);
    }

    /// The column of the drop row at a place, which is also the place of that column's flow.
    fn piece_at(&self, front: &Front, place: usize) -> usize {
        self.terms[self.rows[front.unknowns[place]].1.start].0 % self.width
    }
}
