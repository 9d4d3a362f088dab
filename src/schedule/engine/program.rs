//! What a planner asks of the engine, and what it gets back.

use super::clock::{Clock, Step};
use super::convergence::{Convergence, SHORTFALL_PRICE};
use super::solver::{Peak, Row, Smoothing, Tree};
use super::stay::Stay;
use crate::Progress;

/// Minimize what the stays, the rows and the peak cost.
pub(crate) struct Program<'a> {
    pub clock: &'a Clock,
    pub tree: &'a Tree,
    pub stays: &'a [Stay],
    /// For each stay.
    pub costs: Vec<Costs<'a>>,
    /// Their pieces are the periods of the clock.
    pub rows: Vec<Row>,
    pub peak: Peak,
    /// For each kWh that a stay misses.
    pub shortfall_price: f64,
}

/// What one stay pays.
#[derive(Clone, Copy)]
pub(crate) struct Costs<'a> {
    /// Per kWh in each period of the clock, either way.
    pub price: &'a [f64],
    /// Per hour, on the square of its mean power in each period.
    pub wear: f64,
    pub smoothing: Option<Smoothing>,
    /// How many times the price of shortfall its own counts for.
    pub worth: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Effort<'a> {
    /// The most solves on the way to limits that hold in AC.
    pub passes: usize,
    /// The second until which the plan will be followed. Limits beyond it only guide it.
    pub firm_until: i64,
    /// Whether the limits have yet to learn which of them the cars can break.
    pub anticipate: bool,
    /// Whether periods may be cut.
    pub cut: bool,
    /// Whether the limits must hold in the end, or that is left to the caller.
    pub mend: bool,
    pub progress: Progress<'a>,
}

pub(crate) struct Schedule {
    /// For each stay.
    pub steps: Vec<Vec<Step>>,
    /// With the iterations of every solve.
    pub convergence: Convergence,
}

impl<'a> Costs<'a> {
    pub fn new(price: &'a [f64], wear: f64) -> Self {
        Self { price, wear, smoothing: None, worth: 1.0 }
    }
}

impl<'a> Effort<'a> {
    /// Enough for the limits to hold without mending on all but perverse feeders.
    pub fn full(progress: Progress<'a>) -> Self {
        Self { passes: 12, firm_until: i64::MAX, anticipate: true, cut: true, mend: true, progress }
    }
}

impl<'a> Program<'a> {
    /// With no rows. A missing kWh counts for enough to outweigh any period's cost, also in a small currency.
    pub fn new(clock: &'a Clock, tree: &'a Tree, stays: &'a [Stay], costs: Vec<Costs<'a>>) -> Self {
        let dearest = |(stay, costs): (&Stay, &Costs)| {
            let price = costs.price[clock.touched(stay.span())].iter().fold(0.0, |most, price| price.abs().max(most));
            (price + 2.0 * costs.wear * stay.max_kw) / stay.pack.charge_efficiency
        };
        let shortfall_price = stays.iter().zip(&costs).map(|own| 4.0 * dearest(own)).fold(SHORTFALL_PRICE, f64::max);
        Self { clock, tree, stays, costs, rows: Vec::new(), peak: Peak::default(), shortfall_price }
    }
}
