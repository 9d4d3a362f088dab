//! What the solver is given, and what an answer to it costs.

use std::ops::Range;
use std::rc::Rc;

use super::{Affine, Ceiling, Tree};
use crate::schedule::engine::{Interval, Pack};

/// Minimize what the cars, the rows and the peak cost. Every power is a mean over its piece of time.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub tree: &'a Tree,
    /// The length of each piece.
    pub hours: &'a [f64],
    pub cars: &'a [CarBlock],
    pub rows: &'a [Row],
    pub peak: Peak,
}

#[derive(Clone, Debug)]
pub(crate) struct CarBlock {
    pub node: usize,
    /// The piece of its first terms.
    pub first: usize,
    pub terms: Vec<PieceTerms>,
    pub pack: Pack,
    /// For each kWh that it misses.
    pub shortfall_price: f64,
    pub smoothing: Option<Smoothing>,
    pub ceiling: Option<Rc<Ceiling>>,
    /// For each piece, or for none: bounds on its charge. A rising one holds at the level before the piece, and a falling one after.
    pub lines: Vec<Vec<Affine>>,
}

/// In one piece a car draws within `kw`, and costs `price`·(charge − discharge) + `wear`·(charge² + discharge²).
#[derive(Clone, Copy, Debug)]
pub(crate) struct PieceTerms {
    pub kw: Interval,
    pub price: f64,
    pub wear: f64,
}

/// A price on each kW by which a car's power changes. What such a car gives back counts in [`Quantity::Given`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Smoothing {
    pub price: f64,
    /// Its power just before its first piece, if it was there.
    pub before_kw: Option<f64>,
}

/// A power of at least `least_kw` that costs `price` for each kW. See [`Quantity::OverPeak`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Peak {
    pub price: f64,
    pub least_kw: f64,
}

/// A car's charging and discharging in each of its pieces, neither negative.
#[derive(Clone, Debug)]
pub(crate) struct Powers {
    pub charge: Vec<f64>,
    pub discharge: Vec<f64>,
}

/// A sum over cars' powers, with its limits and its cost.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub quantity: Quantity,
    pub node: usize,
    /// Its value is the mean over these. A drop has just one.
    pub pieces: Range<usize>,
    /// Where the value should lie.
    pub within: Interval,
    /// Where it must lie. This encloses `within`, and leaves the cars a solution.
    pub allowed: Interval,
    /// A value that lies e outside `within` costs `penalty`·e + `steepening`·e².
    pub penalty: f64,
    pub steepening: f64,
    /// The row also costs `weight`·(value − `aim`)².
    pub weight: f64,
    pub aim: f64,
    /// Makes it the sum of each node's net power times its factor here, in one piece. All rows have this, or none.
    pub bearing: Option<Rc<[f64]>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Quantity {
    /// The net power of the cars at and below the node.
    Flow,
    /// The sum of resistance times flow along the path from the root to the node.
    Drop,
    /// What the cars at and below the node give back, of those that have a [`Smoothing`].
    Given,
    /// The flow into the root, less the [`Peak`].
    OverPeak,
}

impl Problem<'_> {
    /// Whether its rows have a [bearing](Row::bearing), and so know no tree.
    pub(super) fn is_weighted(&self) -> bool {
        self.rows.iter().any(|row| row.bearing.is_some())
    }
}

impl CarBlock {
    pub fn pieces(&self) -> Range<usize> {
        self.first..self.first + self.terms.len()
    }

    pub(super) fn lines(&self, piece: usize) -> &[Affine] {
        self.lines.get(piece).map_or(&[], Vec::as_slice)
    }

    /// Its powers when each is as near to zero as its terms allow.
    pub fn gentlest(&self) -> Powers {
        Powers::one_way(self.terms.iter().map(|terms| terms.kw.nearest(0.0)))
    }

    pub(super) fn cost(&self, Powers { charge, discharge }: &Powers, hours: &[f64]) -> f64 {
        let (mut cost, mut level) = (0.0, self.pack.start_kwh);
        let mut before_kw = self.smoothing.and_then(|smoothing| smoothing.before_kw);
        for (((terms, &charge), &discharge), hours) in
            self.terms.iter().zip(charge).zip(discharge).zip(&hours[self.first..])
        {
            let kw = charge - discharge;
            cost += terms.price * kw + terms.wear * (charge * charge + discharge * discharge);
            level += hours * (self.pack.stored_kw(charge) + self.pack.stored_kw(-discharge));
            if let Some((smoothing, before_kw)) = self.smoothing.zip(before_kw.replace(kw)) {
                cost += smoothing.price * (kw - before_kw).abs();
            }
        }
        cost + self.shortfall_price * (self.pack.target_kwh - level).max(0.0)
    }
}

impl Powers {
    /// Net powers, each taken as charging or discharging alone.
    pub fn one_way(kw: impl Iterator<Item = f64>) -> Self {
        let (charge, discharge) = kw.map(|kw| (kw.max(0.0), (-kw).max(0.0))).unzip();
        Self { charge, discharge }
    }
}

impl Row {
    /// A limit that gives way, at `penalty`, only as far as idle cars need.
    pub fn limit(quantity: Quantity, node: usize, piece: usize, within: Interval, penalty: f64) -> Self {
        let (pieces, allowed) = (piece..piece + 1, within.enclosing(0.0));
        Self { quantity, node, pieces, within, allowed, penalty, steepening: 0.0, weight: 0.0, aim: 0.0, bearing: None }
    }

    /// A `penalty` on each kW by which the flow into the root is above `kw`.
    pub fn above(piece: usize, kw: f64, penalty: f64) -> Self {
        Self { allowed: Interval::ALL, ..Self::limit(Quantity::Flow, 0, piece, Interval::up_to(kw), penalty) }
    }

    /// The peak is at least the flow into the root plus `kw`.
    pub fn under_peak(piece: usize, kw: f64) -> Self {
        let within = Interval::up_to(-kw);
        Self { allowed: within, ..Self::limit(Quantity::OverPeak, 0, piece, within, 0.0) }
    }

    /// A cost of `weight`·(flow − `aim`)².
    pub fn cost(node: usize, piece: usize, weight: f64, aim: f64) -> Self {
        Self { weight, aim, ..Self::limit(Quantity::Flow, node, piece, Interval::ALL, 0.0) }
    }
}

impl Tree {
    /// What 1 kW at each node adds to the flow into this one, or to the drop down to it.
    pub fn bearing(&self, quantity: Quantity, node: usize) -> Vec<f64> {
        if quantity == Quantity::Drop {
            let [_, drops] = self.response(node);
            return drops;
        }
        let mut below: Vec<f64> = (0..self.len()).map(|other| f64::from(other == node)).collect();
        self.sum_down(&mut below);
        below
    }
}
