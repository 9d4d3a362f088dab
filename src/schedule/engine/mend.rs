//! Mends the periods that levelling leaves broken, without the solver: cars are turned down
//! there, and get back what they lost wherever there is room for it at every instant.

use super::moments::Moments;
use super::observe::observe;
use super::trim::{mark_changes, trim};
use super::{Broken, Clock, Limiting, Stay, Step, Yields};

/// A car that needs more than this share of its stay at full power is among the last to be turned down.
const HURRIED: f64 = 0.8;
/// Cars take this share of the room, since the power flow is not linear.
const ROOM_TAKEN: f64 = 0.9;

/// Returns how many kWh the stays miss beyond what they did, and leaves the `limits` of the first periods
/// observed. `price` tells what a stay pays at some second.
pub(crate) fn mend(
    stays: &[Stay],
    clock: &Clock,
    steps: &mut [Vec<Step>],
    limits: &mut [impl Limiting],
    broken: &[Broken],
    price: impl Fn(usize, i64) -> f64,
) -> f64 {
    let ranked: Vec<Stay> = stays
        .iter()
        .map(|stay| Stay { yields: if is_hurried(stay) { Yields::Last } else { stay.yields }, ..stay.clone() })
        .collect();
    let missing =
        |steps: &[Vec<Step>]| Vec::from_iter(stays.iter().zip(steps).map(|(stay, steps)| stay.shortfall_kwh(steps)));
    let (missing_before, mut suspect) = (missing(steps), vec![false; limits.len()]);
    broken.iter().for_each(|broken| suspect[broken.period] = true);
    trim(&ranked, clock, steps, limits, suspect.clone(), Step::overwrite);

    let losers = Vec::from_iter(
        missing(steps).iter().enumerate().filter(|&(car, kwh)| *kwh > missing_before[car] + 1e-6).map(|(car, _)| car),
    );
    if !losers.is_empty() {
        let mut peaks: Vec<_> =
            clock.spans().zip(&*limits).map(|(span, limits)| at_peak(span, limits, stays, steps)).collect();
        suspect.fill(false);
        for car in losers {
            let before = steps[car].clone();
            let goal_kwh = stays[car].pack.target_kwh - missing_before[car];
            put_back(&stays[car], &mut steps[car], goal_kwh, clock, &mut peaks, |second| price(car, second));
            mark_changes(&before, &steps[car], clock, &mut suspect);
        }
        trim(&ranked, clock, steps, limits, suspect, Step::overwrite);
    }
    observe(stays, clock, steps, limits, 1.0);
    missing(steps).iter().zip(missing_before).map(|(now, before)| (now - before).max(0.0)).sum()
}

fn is_hurried(stay: &Stay) -> bool {
    stay.pack.target_kwh - stay.pack.start_kwh > HURRIED * stay.hours() * stay.pack.stored_kw(stay.max_kw)
}

/// A period's limits as they are when every node draws its most at once.
fn at_peak<L: Limiting>(span: std::ops::Range<i64>, limits: &L, stays: &[Stay], steps: &[Vec<Step>]) -> L {
    let mut at_peak = limits.at_instants();
    at_peak.observe(&Moments::new(span, stays, steps, limits.nodes()).extreme(f64::max), 1.0);
    at_peak
}

/// Raises a stay's cheapest steps toward `goal_kwh`, as far as the `peaks` leave room, and takes that room.
fn put_back(
    stay: &Stay,
    steps: &mut [Step],
    goal_kwh: f64,
    clock: &Clock,
    peaks: &mut [impl Limiting],
    price: impl Fn(i64) -> f64,
) {
    let Some(response) = peaks.first().map(|limits| limits.response(stay.node)) else { return };
    let (before, periods) = (steps.to_vec(), clock.touched(stay.span()));
    let room_kw =
        |period: usize| peaks.get(period).map_or(0.0, |limits| ROOM_TAKEN * limits.room_kw(&response).high.max(0.0));
    let room_kw: Vec<f64> = periods.clone().map(room_kw).collect();
    let own = |step: &Step| clock.at(step.from) - periods.start;
    let most: Vec<f64> = before.iter().map(|step| (step.kw + room_kw[own(step)]).min(stay.max_kw)).collect();
    let mut order: Vec<usize> = (0..before.len()).collect();
    let (price, room) = (|&k: &usize| price(before[k].from), |&k: &usize| room_kw[own(&before[k])]);
    order.sort_by(|a, b| price(a).total_cmp(&price(b)).then(room(b).total_cmp(&room(a))));
    stay.refill(steps, goal_kwh, &order, &most);

    let mut raised_kw = vec![0.0_f64; periods.len()];
    steps
        .iter()
        .zip(&before)
        .for_each(|(step, before)| raised_kw[own(step)] = raised_kw[own(step)].max(step.kw - before.kw));
    for (period, kw) in periods.zip(raised_kw).filter(|(_, kw)| *kw > 0.0) {
        peaks.get_mut(period).into_iter().for_each(|limits| limits.add(&response, kw));
    }
}
