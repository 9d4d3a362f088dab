//! Rules that need no optimization. They use all the solar they can and leave the battery idle.

use jiff::Timestamp;

use super::day::{Day, Dispatch};
use crate::schedule::Session;

/// In each slot, gives the cars full power in the order of `rank` until the connection is full.
pub(super) fn in_order_of(day: &Day, rank: impl Fn(&Session) -> Timestamp) -> Dispatch {
    let mut dispatch = day.idle();
    let mut missing_kwh: Vec<f64> =
        day.stays.iter().map(|stay| stay.battery.target_kwh - stay.battery.start_kwh).collect();
    for slot in 0..day.slots.count {
        let mut queue: Vec<usize> = day.present(slot).collect();
        queue.sort_by_key(|&car| rank(&day.site.sessions[car]));
        let mut drawn_kw = 0.0;
        for car in queue {
            let (stay, room_kw) = (&day.stays[car], day.connection_kw + day.solar_kw[slot] - drawn_kw);
            let (step, kwh_per_kw) = (slot - stay.first, stay.hours * stay.battery.charge_efficiency);
            let (wanted_kw, least_kw) = (missing_kwh[car] / kwh_per_kw, stay.min_kw * stay.share[step]);
            let mut kw = wanted_kw.min(stay.max_kw * stay.share[step]).min(room_kw);
            // Leave no remainder too small for the charger to deliver in the next slot.
            let next_least_kw = stay.share.get(step + 1).map_or(0.0, |share| stay.min_kw * share);
            if kw < wanted_kw && wanted_kw - next_least_kw >= least_kw {
                kw = kw.min(wanted_kw - next_least_kw);
            }
            if kw > 0.0 && kw >= least_kw - 1e-9 {
                dispatch.cars_kw[car][step] = kw;
                missing_kwh[car] -= kw * kwh_per_kw;
                drawn_kw += kw;
            }
        }
        dispatch.solar_kw[slot] = day.solar_kw[slot].min(day.connection_kw + drawn_kw);
    }
    dispatch
}
