//! The rows' part of a step, once the cars are eliminated: (D + A·M·Aᵀ)·y = r, where A maps the
//! power drawn at each node and slot to the rows, and M is how the cars there answer a price.
//!
//! The matrix is dense, but a subtree meets the rest of the tree in only two ways: through the
//! flow into it, and through the drop down to it, which all its drop rows of one slot share. So
//! its front holds the flow in each slot and at most one drop row a slot. A flow row is eliminated
//! at its own node. Where two drop rows of a slot meet, their difference depends on nothing
//! outside, and is eliminated. Each row thus costs the square of the number of slots, whatever
//! the size of the tree.

use std::ops::Range;

use super::front::{Front, Packed, Tape};
use super::{Quantity, Row, Tree};

pub(super) struct Coupling {
    /// Reduced to the nodes that matter.
    tree: Tree,
    slots: Range<usize>,
    /// Each row's quantity, and its cell: node · number of slots + slot.
    rows: Vec<(Quantity, usize)>,
    rows_at: Vec<Vec<usize>>,
    tape: Tape,
}

impl Coupling {
    /// With no rows yet.
    pub fn new(tree: Tree, slots: Range<usize>) -> Self {
        Self { rows_at: vec![Vec::new(); tree.len()], tree, slots, rows: Vec::new(), tape: Tape::default() }
    }

    pub fn push(&mut self, row: &Row, node: usize) {
        self.rows_at[node].push(self.rows.len());
        self.rows.push((row.quantity, self.cell(node, row.slot)));
    }

    /// A zero for each node and slot.
    pub fn cells(&self) -> Vec<f64> {
        vec![0.0; self.tree.len() * self.slots.len()]
    }

    pub fn cell(&self, node: usize, slot: usize) -> usize {
        node * self.slots.len() + slot - self.slots.start
    }

    /// A·drawn.
    pub fn values(&self, drawn: Vec<f64>) -> impl Iterator<Item = f64> {
        let values = self.tree.flows_and_drops(drawn);
        self.rows.iter().map(move |&(quantity, cell)| values[quantity as usize][cell])
    }

    /// Aᵀ·y.
    pub fn prices(&self, y: &[f64]) -> Vec<f64> {
        let mut prices = self.cells();
        let add = |prices: &mut [f64], wanted| {
            let rows = self.rows.iter().zip(y).filter(|((quantity, _), _)| *quantity == wanted);
            rows.for_each(|(&(_, cell), y)| prices[cell] += y);
        };
        add(&mut prices, Quantity::Drop);
        self.tree.sum_up(&mut prices);
        self.tree.weigh(&mut prices);
        add(&mut prices, Quantity::Flow);
        self.tree.sum_down(&mut prices);
        prices
    }

    /// `add_cars` adds a node's M to the first rows and columns of a matrix.
    pub fn factor(&mut self, diagonal: &[f64], mut add_cars: impl FnMut(usize, &mut Packed)) {
        if self.rows.is_empty() {
            return;
        }
        let (mut tape, width) = (std::mem::take(&mut self.tape), self.slots.len());
        tape.clear();
        let mut fronts: Vec<Option<Front>> = (0..self.tree.len()).map(|_| None).collect();
        for node in (0..self.tree.len()).rev() {
            let flows = self.rows.len() + node * width;
            let mut front = fronts[node].take().unwrap_or_else(|| Front::zeros(flows..flows + width));
            add_cars(node, &mut front.matrix);
            self.open_rows(node, &mut front, diagonal, &mut tape);
            if node == 0 {
                front.eliminate(width, &mut tape);
                break;
            }
            for place in width..front.len() {
                front.add(place, self.slot_at(&front, place), self.tree.resistance[node], &mut tape);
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

    /// Eliminates the node's flow rows, and adds its drop rows to those that are open.
    fn open_rows(&self, node: usize, front: &mut Front, diagonal: &[f64], tape: &mut Tape) {
        let rows = |quantity| self.rows_at[node].iter().copied().filter(move |&row| self.rows[row].0 == quantity);
        let opened = front.len();
        for row in rows(Quantity::Flow) {
            let place = front.push(row, diagonal[row]);
            front.add(place, self.slot_at(front, place), 1.0, tape);
        }
        front.eliminate(opened, tape);
        for row in rows(Quantity::Drop) {
            front.push(row, diagonal[row]);
        }
        self.fuse_drops(front, opened, tape);
    }

    /// Leaves one drop row in each slot, given that this was so before the place `opened`.
    fn fuse_drops(&self, front: &mut Front, opened: usize, tape: &mut Tape) {
        if front.len() == opened {
            return;
        }
        let (mut holder, mut kept) = (vec![None; self.slots.len()], self.slots.len());
        for place in self.slots.len()..front.len() {
            let slot = self.slot_at(front, place);
            if let Some(held) = holder[slot] {
                // A slack row has a huge diagonal. Keeping the smaller avoids subtracting huge from huge.
                if front.matrix.get(place, place) < front.matrix.get(held, held) {
                    front.swap(held, place);
                }
                front.add(place, held, -1.0, tape);
            } else {
                front.swap(kept, place);
                holder[slot] = Some(kept);
                kept += 1;
            }
        }
        front.eliminate(kept, tape);
    }

    /// The slot of the row at a place, which is also the place of that slot's flow.
    fn slot_at(&self, front: &Front, place: usize) -> usize {
        self.rows[front.unknowns[place]].1 % self.slots.len()
    }
}
