//! Rules that need no optimization. They use all the solar they can and leave the battery idle.

use jiff::Timestamp;

use super::day::{Day, DayDispatch};
use crate::schedule::engine::Clock;
use crate::schedule::{Session, Step};

/// At each instant, gives the cars full power in the order of `rank` until the connection is full.
pub(super) fn in_order_of(day: &Day, rank: impl Fn(&Session) -> Timestamp) -> DayDispatch {
    let (clock, mut solar_kw) = (cut_where_crowded(day), Vec::new());
    let mut cars: Vec<Vec<Step>> = day.stays.iter().map(|stay| stay.at(0.0, &clock)).collect();
    let mut missing_kwh: Vec<f64> = day.stays.iter().map(|stay| stay.pack.target_kwh - stay.pack.start_kwh).collect();
    for slot in 0..day.slots.count {
        let mut queue: Vec<usize> = day.present(slot).collect();
        queue.sort_by_key(|&car| rank(&day.site.sessions[car]));
        for span in clock.touched(day.clock.span(slot)).map(|piece| clock.span(piece)) {
            let mut drawn_kw = 0.0;
            for &car in queue.iter().filter(|&&car| day.stays[car].is_there(&span)) {
                let (stay, steps) = (&day.stays[car], &mut cars[car]);
                let k = steps.partition_point(|step| step.until <= span.start);
                let wanted_kw = stay.pack.plug_kw(missing_kwh[car]) / steps[k].hours();
                let most_kw = stay.most_kw(stay.pack.target_kwh - missing_kwh[car], steps[k].hours());
                let mut kw = wanted_kw.min(most_kw).min(day.connection_kw + day.solar_kw[slot] - drawn_kw);
                // Leave no remainder too small for the charger to deliver in the next step.
                let next_least_kw = steps.get(k + 1).map_or(0.0, |next| stay.min_kw * next.hours() / steps[k].hours());
                if kw < wanted_kw && wanted_kw - next_least_kw >= stay.min_kw {
                    kw = kw.min(wanted_kw - next_least_kw);
                }
                if kw > 0.0 && !stay.is_too_slow(kw) {
                    steps[k].kw = kw;
                    missing_kwh[car] -= stay.pack.stored_kwh(&steps[k]);
                    drawn_kw += kw;
                }
            }
            solar_kw.push(day.solar_kw[slot].min(day.connection_kw + drawn_kw));
        }
    }
    DayDispatch { cars, solar: clock.steps(solar_kw), ..day.idle() }
}

/// The slots, cut where cars come and go if the connection could be full either way.
fn cut_where_crowded(day: &Day) -> Clock {
    let is_crowded = |&slot: &usize| {
        let most_kw: f64 = day.present(slot).map(|car| day.stays[car].max_kw).sum();
        (most_kw - day.solar_kw[slot]).max(day.solar_kw[slot]) > day.connection_kw
    };
    let edges = |slot: usize| {
        let edges = day.present(slot).flat_map(|car| [day.stays[car].from, day.stays[car].until]);
        edges.filter(move |edge| day.clock.span(slot).contains(edge))
    };
    day.clock.cut((0..day.slots.count).filter(is_crowded).flat_map(edges))
}
