//! The two optimizing policies. Both plan the rest of the day for the cars they know of.

use super::Weights;
use super::day::{Day, DayDispatch, MAX_ONLINE_CAR_SLOTS};
use super::rest::{ExpectedLoad, Rest};
use crate::error::ensure;
use crate::{Progress, Result};

/// Plans once, for every car.
pub(super) fn foresight(day: &Day, weights: Weights, progress: Progress) -> Result<DayDispatch> {
    progress.report(0.0, "Planning with foresight");
    let cars = (0..day.stays.len()).filter(|&car| !day.stays[car].span().is_empty()).collect();
    let (mut dispatch, outlook) = (day.idle(), ExpectedLoad { now: 0, expected_kw: vec![0.0; day.slots.count] });
    Rest::new(day, &dispatch, cars, outlook).plan(weights, &mut dispatch)?;
    Ok(dispatch)
}

/// Plans for the cars present: at the start, when a car arrives, and when one was expected to.
pub(super) fn online(day: &Day, weights: Weights, progress: Progress) -> Result<DayDispatch> {
    let lengths = day.stays.iter().map(|stay| day.clock.touched(stay.span()).len());
    let work: usize = lengths.map(|slots| slots * (slots + 1) / 2).sum();
    ensure!(
        work <= MAX_ONLINE_CAR_SLOTS,
        "online control could plan {work} slots of cars in all, and the limit is {MAX_ONLINE_CAR_SLOTS}: plan fewer days, or use longer slots"
    );
    let opening = day.stays.iter().filter(|stay| !stay.span().is_empty()).map(|stay| day.clock.at(stay.from)).min();
    let (mut dispatch, mut good_until) = (day.idle(), 0);
    for (now, span) in day.clock.spans().enumerate() {
        progress.report(now as f64 / day.slots.count as f64, "Planning at each arrival");
        let present: Vec<usize> = day.present(now).collect();
        if now >= good_until || present.iter().any(|&car| day.stays[car].from >= span.start) {
            let outlook = outlook(day, now, &present, opening);
            let good_for = outlook.good_for();
            // If no new plan is found the last one still holds, and the next slot tries again.
            let replanned = Rest::new(day, &dispatch, present, outlook).plan(weights, &mut dispatch)?;
            good_until = now + if replanned { good_for } else { 1 };
        }
    }
    Ok(dispatch)
}

/// What cars yet to come may draw in each slot from `now` on.
///
/// The next k slots are taken to bring as much as the last k did: the mean power of the cars that
/// came in them and are still `present`. Without it, charging that is put off meets them in a peak.
/// Those of the `opening` slot do not count, since one event shows no rate.
fn outlook(day: &Day, now: usize, present: &[usize], opening: Option<usize>) -> ExpectedLoad {
    let mut expected_kw = vec![0.0; day.slots.count - now];
    for stay in present.iter().map(|&car| &day.stays[car]) {
        let slots = day.clock.touched(stay.span());
        if Some(slots.start) != opening {
            let mean_kw = stay.pack.plug_kw(stay.reachable_kwh() - stay.pack.start_kwh)
                / (day.slots.hours() * slots.len() as f64);
            expected_kw.iter_mut().skip(now - slots.start + 1).for_each(|kw| *kw += mean_kw);
        }
    }
    ExpectedLoad { now, expected_kw }
}
