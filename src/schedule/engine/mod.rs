//! The engine under every planner.
//!
//! ```text
//! stays + limits + prices  →  Program  →  solver  →  each stay's steps
//! ```
//!
//! The solver knows mean powers, linear limits and convex costs. [`Program::plan`] makes up the rest:
//!
//! 1. `passes` solves, runs the AC power flow, moves each limit by the error found, and solves again.
//! 2. `commit` gives each piece of time one direction and a power of zero or at least the least rate.
//! 3. `level` looks at every instant. Where cars come and go within a period, others make room for them.
//! 4. A period that cannot be levelled is cut where they come and go, and all is planned again.
//!    Where that would take long, its mean is held back instead.
//! 5. `mend` turns cars down wherever a limit is still broken, and up elsewhere.
//!
//! Nothing here knows a session, a site or a slot; `edge` makes stays and clocks of those.

mod clock;
mod commit;
mod fit;
mod interval;
mod least_rate;
mod level;
mod limiting;
mod limits;
mod mend;
mod moments;
mod node_limits;
mod observe;
mod passes;
mod radial;
mod search;
mod solver;
mod stay;
mod taper;
mod tariff;
mod trim;

pub(crate) use clock::Clock;
pub use clock::Step;
pub(crate) use fit::fit;
pub(crate) use interval::Interval;
pub(crate) use level::{Broken, level};
pub(crate) use limiting::Limiting;
pub(crate) use limits::{Bounds, Limits};
pub(crate) use mend::mend;
pub(crate) use node_limits::NodeLimits;
pub(crate) use observe::{limiting_cause, observe};
pub(crate) use radial::Radial;
pub(crate) use solver::{Peak, Quantity, Row, Smoothing, Tree};
pub(crate) use stay::{Pack, Stay, Yields};
pub(crate) use tariff::Tariff;

use super::{Convergence, SHORTFALL_PRICE};
use crate::{Progress, Result};
use passes::Passes;

/// Cutting stops where the pieces of all stays would add up to more than this.
const SMALL: usize = 8000;
/// How often a program may be planned again with periods cut.
const CUTS: usize = 12;
/// A cut counts once more for every so many pieces, since each solve then takes longer.
const WIDE: usize = 200;
/// Cutting stops where the limits times the square of the pieces would pass this, or off a tree the cube of the limits.
const CUT_WORK: f64 = 1e8;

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

    /// The best schedule within `limits`, which are for each period or none. They are left as observed under it.
    ///
    /// Means that are held back stay so until they are released.
    pub fn plan<L: Limiting>(&self, limits: &mut [L], effort: Effort) -> Result<Schedule> {
        self.plan_on(self.clock, limits, effort, if effort.cut { CUTS } else { 0 })
    }

    /// The same on `pieces` of the periods, which may be cut so many times more.
    fn plan_on<L: Limiting>(&self, pieces: &Clock, limits: &mut [L], effort: Effort, cuts: usize) -> Result<Schedule> {
        let mut passes = Passes::new(self, pieces, limits, effort);
        let relaxed = passes.relax()?;
        let (steps, broken) = passes.follow(&relaxed)?;
        if let Some(finer) = self.finer(pieces, &broken, passes.limits).filter(|_| cuts > 0) {
            let cuts = cuts.saturating_sub(1 + finer.len() / WIDE);
            let mut schedule = self.plan_finer(&finer, (pieces, passes.limits), &steps, effort, cuts)?;
            schedule.convergence.iterations += passes.iterations;
            return Ok(schedule);
        }
        let steps = passes.repair(steps, broken)?;
        Ok(Schedule { convergence: passes.judge(&relaxed, &steps), steps })
    }

    /// Plans again on `finer` pieces, whose limits start from what those of the `coarse` ones have learned.
    fn plan_finer<L: Limiting>(
        &self,
        finer: &Clock,
        (coarse, limits): (&Clock, &mut [L]),
        steps: &[Vec<Step>],
        effort: Effort,
        cuts: usize,
    ) -> Result<Schedule> {
        let mut own: Vec<L> = finer.spans().map(|span| limits[coarse.at(span.start)].clone()).collect();
        observe(self.stays, finer, steps, &mut own, 1.0);
        let schedule = self.plan_on(finer, &mut own, Effort { anticipate: false, ..effort }, cuts)?;
        observe(self.stays, coarse, &schedule.steps, limits, 1.0);
        Ok(schedule)
    }

    /// The `pieces` with those that are `broken` cut at every moment, if there are any and that is quick to solve.
    fn finer(&self, pieces: &Clock, broken: &[Broken], limits: &[impl Limiting]) -> Option<Clock> {
        let finer = Some(pieces.cut(broken.iter().flat_map(|broken| broken.moments.edges()).copied()))
            .filter(|finer| finer != pieces)?;
        let rows = || limits.iter().flat_map(|limits| limits.rows(0, 0.0));
        let [below_root, weighted] =
            [rows().filter(|row| row.node > 0).count(), rows().filter(|row| row.bearing.is_some()).count()]
                .map(|rows| rows as f64 / pieces.len() as f64);
        let work = (below_root + weighted.powi(3)) * (finer.len() as f64).powi(3);
        let size: usize = self.stays.iter().map(|stay| finer.touched(stay.span()).len()).sum();
        (size <= SMALL && work <= CUT_WORK).then_some(finer)
    }
}
