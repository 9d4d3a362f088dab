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

mod cause;
mod clock;
mod commit;
mod conductors;
mod convergence;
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
mod program;
mod radial;
mod search;
mod solver;
mod stay;
mod taper;
mod tariff;
mod trim;

pub use cause::Cause;
pub(crate) use clock::Clock;
pub use clock::Step;
pub(crate) use conductors::Conductors;
pub use convergence::{Convergence, SHORTFALL_PRICE, Status};
pub(crate) use fit::fit;
pub(crate) use interval::Interval;
pub(crate) use level::{Broken, level};
pub(crate) use limiting::Limiting;
pub(crate) use limits::{Bounds, TreeLimits};
pub(crate) use mend::mend;
pub(crate) use node_limits::NodeLimits;
pub(crate) use observe::{limiting_cause, observe};
pub(crate) use program::{Costs, Effort, Program, Schedule};
pub(crate) use radial::Radial;
pub(crate) use solver::{Peak, Quantity, Row, Smoothing, Tree};
pub(crate) use stay::{Pack, Stay, Yields};
pub(crate) use tariff::Tariff;

use crate::Result;
use passes::Passes;

/// Cutting stops where the pieces of all stays would add up to more than this.
const SMALL: usize = 8000;
/// How often a program may be planned again with periods cut.
const CUTS: usize = 12;
/// A cut counts once more for every so many pieces, since each solve then takes longer.
const WIDE: usize = 200;
/// Cutting stops where the limits times the square of the pieces would pass this, or off a tree the cube of the limits.
const CUT_WORK: f64 = 1e8;

impl<'a> Program<'a> {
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
