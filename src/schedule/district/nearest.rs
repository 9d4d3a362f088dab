//! The last word on a feeder with phases or loops, of which the controllers know only a balanced, radial likeness.

use super::rounds::Consensus;
use crate::schedule::day_limits::{ByConductor, Supply};
use crate::schedule::engine::{Costs, Effort, NodeLimits, Program, Stay};
use crate::schedule::sums::total;
use crate::{Progress, Result};

/// Less than this share of the energy is not worth a word.
const NOTICEABLE: f64 = 1e-3;

/// Replaces the agreed steps by the nearest, in least squares, that hold on every node and leave least short.
/// Says how much that moved.
pub(super) fn nearest(
    supply: ByConductor,
    stays: &[Stay],
    agreement: &mut Consensus,
    limits: &mut [NodeLimits],
    progress: Progress,
) -> Result<Option<String>> {
    let day = supply.day();
    let agreed = Vec::from_iter(agreement.steps.iter().map(|steps| day.clock.means(steps)));
    // (P − agreed)² over a car's rating, less what P does not change.
    let wear = |stay: &Stay| (stay.max_kw + stay.v2g_kw).max(1e-3).recip();
    let price = |(stay, agreed): (&Stay, &Vec<f64>)| Vec::from_iter(agreed.iter().map(|kw| -2.0 * wear(stay) * kw));
    let prices = Vec::from_iter(stays.iter().zip(&agreed).map(price));
    let costs = stays.iter().zip(&prices).map(|(stay, price)| Costs::new(price, wear(stay))).collect();
    let schedule = Program::new(&day.clock, supply.tree(), stays, costs).plan(limits, Effort::full(progress))?;

    let means = schedule.steps.iter().flat_map(|steps| day.clock.means(steps));
    let moved_kwh =
        day.slots.hours() * total(means.zip(agreed.iter().flatten()).map(|(now, before)| (now - before).max(0.0)));
    let all_kwh = day.slots.hours() * total(agreed.iter().flatten().map(|kw| kw.abs()));
    (agreement.steps, agreement.convergence) = (schedule.steps, agreement.convergence.and(schedule.convergence));
    Ok((moved_kwh > NOTICEABLE * all_kwh).then(|| {
        format!(
            "The controllers agree on a balanced, radial likeness of the feeder. To hold every limit on the true one, \
             {moved_kwh:.1} kWh were then moved or added."
        )
    }))
}
