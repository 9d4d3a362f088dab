//! The rows' part of a step, once the cars are eliminated: (D + A·M·Aᵀ)·y = r, where A maps the
//! power drawn at each node and piece to the rows, and M is how the cars there answer a price.

use super::along_tree::AlongTree;
use super::columns::Columns;
use super::front::Packed;
use super::problem::{Powers, Quantity};
use super::weighted::Weighted;
use super::{Problem, Row, Tree};
use crate::schedule::engine::Interval;

pub(super) enum Coupling {
    AlongTree(AlongTree),
    Weighted(Weighted),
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

impl Problem<'_> {
    /// What these powers cost. A value beyond what a row allows is priced like any outside `within`.
    pub fn objective(&self, powers: &[Powers]) -> f64 {
        let cars: f64 = self.cars.iter().zip(powers).map(|(car, powers)| car.cost(powers, self.hours)).sum();
        let columns = Columns::new(self);
        let mut coupling = Coupling::new(self, self.tree.clone(), columns.clone());
        self.rows.iter().for_each(|row| coupling.push(row, row.node, self.hours));
        let mut cells = coupling.cells();
        for (car, Powers { charge, discharge }) in self.cars.iter().zip(powers) {
            let own = &mut cells[columns.of_node(car.node)];
            for (piece, (charge, discharge)) in car.pieces().zip(charge.iter().zip(discharge)) {
                own[columns.net(piece)] += charge - discharge;
                columns.given(car, piece).into_iter().for_each(|given| own[given] += discharge);
            }
        }
        let (mut peak_kw, mut rows) = (self.peak.least_kw, 0.0);
        for (row, value) in self.rows.iter().zip(coupling.values(cells)) {
            let excess = row.within.excess(value).max(0.0);
            if row.quantity == Quantity::OverPeak {
                peak_kw = peak_kw.max(excess);
            } else {
                rows += excess * (row.penalty + row.steepening * excess) + row.weight * (value - row.aim).powi(2);
            }
        }
        cars + rows + self.peak.price * peak_kw
    }
}
