//! The stays' steps as the limits of each period see them.

use super::{Clock, Limiting, Stay, Step};
use crate::schedule::Cause;

/// The mean net power by period and node.
pub(super) fn drawn(
    stays: &[Stay],
    clock: &Clock,
    steps: impl Iterator<Item = impl AsRef<[Step]>>,
    nodes: usize,
) -> Vec<Vec<f64>> {
    let mut drawn = vec![vec![0.0; nodes]; clock.len()];
    for (stay, steps) in stays.iter().zip(steps) {
        clock.add_means(steps.as_ref(), |period, kw| drawn[period][stay.node] += kw);
    }
    drawn
}

/// Has the `limits` of the first periods observe the means of `steps`, and aim `caution` times their margin inside.
pub(crate) fn observe(stays: &[Stay], clock: &Clock, steps: &[Vec<Step>], limits: &mut [impl Limiting], caution: f64) {
    if let Some(nodes) = limits.first().map(|limits| limits.nodes()) {
        let drawn = drawn(stays, clock, steps.iter(), nodes);
        limits.iter_mut().zip(drawn).for_each(|(limits, drawn)| limits.observe(&drawn, caution));
    }
}

/// What kept a car from its target: the limit in the last step in which it had power to spare.
/// `limits` are for every period, as observed under this plan, or empty.
pub(crate) fn limiting_cause(stay: &Stay, steps: &[Step], clock: &Clock, limits: &[impl Limiting]) -> Cause {
    let step = steps.iter().rfind(|step| stay.has_power_to_spare(step)).or(steps.last());
    let limit = step.and_then(|step| {
        let (limits, span) = (limits.get(clock.at(step.from))?, clock.span(clock.at(step.from)));
        let response = limits.response(stay.node);
        let least_kwh = stay.pack.stored_kwh(&Step { from: span.start, until: span.end, kw: stay.min_kw });
        let only_rounding = stay.shortfall_kwh(steps) < least_kwh && limits.room_kw(&response).high >= stay.min_kw;
        if only_rounding { None } else { limits.tightest(&response) }
    });
    limit.unwrap_or(if stay.min_kw > 0.0 { Cause::LeastRate } else { Cause::Price })
}
