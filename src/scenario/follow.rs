//! Keeps details in step with the rows that they tell of: they follow one that is edited, and go with one that is removed.

use std::collections::{BTreeMap, BTreeSet};

use crate::day_ahead::{BookingDetails, DayAhead};
use crate::fast_charge::{ChargingDetails, FastCharging};
use crate::grid::{Branch, Feeder, FeederDetails};
use crate::schedule::{PlanDetails, Session};

/// The row as it was and as it is, if the lists differ in just one.
fn edited<'a, T: PartialEq>(before: &'a [T], after: &'a [T]) -> Option<(&'a T, &'a T)> {
    let mut changed = before.iter().zip(after).filter(|(old, new)| old != new);
    changed.next().filter(|_| before.len() == after.len() && changed.next().is_none())
}

pub(super) fn feeder(details: &mut FeederDetails, before: &Feeder, after: &Feeder) {
    if before == after {
        return;
    }
    if (&before.buses, &before.branches) != (&after.buses, &after.branches) {
        details.phases = None;
    }
    if before.buses.len() != after.buses.len() {
        details.stored_voltages.clear();
    }
    let ends = |branch: &Branch| (branch.from.clone(), branch.to.clone());
    let mut ratings: BTreeMap<_, _> = before.branches.iter().map(|branch| (ends(branch), branch.rating_kva)).collect();
    if let Some((old, new)) = edited(&before.branches, &after.branches)
        && details.rated_by_current.contains(&ends(old))
    {
        details.rated_by_current.insert(ends(new));
        ratings.insert(ends(new), new.rating_kva);
    }
    let is_kept = |branch: &&Branch| {
        let ends = ends(branch);
        branch.rating_kva.is_some()
            && details.rated_by_current.contains(&ends)
            && ratings.get(&ends) == Some(&branch.rating_kva)
    };
    details.rated_by_current = after.branches.iter().filter(is_kept).map(ends).collect();

    let mut generation: BTreeMap<_, _> = before.buses.iter().map(|bus| (&bus.id, bus.generation_kw)).collect();
    if let Some((old, new)) = edited(&before.buses, &after.buses)
        && let Some(pv_kw) = details.pv_kw.remove(&old.id)
    {
        // PV keeps its share of the generation.
        let scale = if old.generation_kw == new.generation_kw { 1.0 } else { new.generation_kw / old.generation_kw };
        details.pv_kw.extend(Some((new.id.clone(), pv_kw * scale)).filter(|(_, kw)| kw.is_finite() && *kw > 0.0));
        generation.insert(&new.id, new.generation_kw);
    }
    let unchanged = after.buses.iter().filter(|bus| generation.get(&bus.id) == Some(&bus.generation_kw));
    details.pv_kw = unchanged.filter_map(|bus| details.pv_kw.remove_entry(&bus.id)).collect();
}

pub(super) fn sessions(details: &mut PlanDetails, before: &[Session], after: &[Session]) {
    if let Some((old, new)) = edited(before, after) {
        for charger in details.chargers.iter_mut().filter(|of| (&of.session, of.arrival) == (&old.id, old.arrival)) {
            (charger.session, charger.arrival) = (new.id.clone(), new.arrival);
        }
        for car in details.cars.iter_mut().filter(|of| (&of.session, of.arrival) == (&old.id, old.arrival)) {
            (car.session, car.arrival) = (new.id.clone(), new.arrival);
        }
    }
    keep_sessions(details, after);
}

pub(super) fn keep_sessions(details: &mut PlanDetails, sessions: &[Session]) {
    if !details.chargers.is_empty() || !details.cars.is_empty() {
        let present: BTreeSet<_> = sessions.iter().map(|session| (&session.id, session.arrival)).collect();
        details.chargers.retain(|charger| present.contains(&(&charger.session, charger.arrival)));
        details.cars.retain(|car| present.contains(&(&car.session, car.arrival)));
    }
}

pub(super) fn charging(details: &mut ChargingDetails, before: &FastCharging, after: &FastCharging, feeder: &Feeder) {
    if before.requests.len() != after.requests.len() {
        // Rows keep their order, so each is the next like it.
        let (mut kept, mut next) = (BTreeMap::new(), 0);
        for (old, request) in before.requests.iter().enumerate() {
            let is_added = after.requests.len() > before.requests.len();
            let reach = if is_added { after.requests.len() } else { (next + 1).min(after.requests.len()) };
            let Some(new) = (next..reach).find(|&new| after.requests[new] == *request) else { continue };
            kept.extend(details.requests.remove(&old).map(|own| (new, own)));
            next = new + 1;
        }
        details.requests = kept;
    }
    let names = |inputs: &FastCharging| inputs.stations.iter().map(|station| station.name.clone()).collect::<Vec<_>>();
    named(&mut details.station_floors, &names(before), &names(after));
    details.bus_weights.retain(|bus, _| feeder.bus(bus).is_some());
}

pub(super) fn day_ahead(details: &mut BookingDetails, before: Option<&DayAhead>, after: Option<&DayAhead>) {
    let ids = |day: &DayAhead| day.bookings.iter().map(|booking| booking.id.clone()).collect::<Vec<_>>();
    let [old, new] = [before, after].map(|day| day.map(ids).unwrap_or_default());
    named(&mut details.bookings, &old, &new);
    let [old, new] = [before, after].map(|day| day.map(DayAhead::station_names).unwrap_or_default());
    named(&mut details.station_floors, &old, &new);
}

fn named<T: Clone>(details: &mut BTreeMap<String, T>, before: &[String], after: &[String]) {
    if let Some((old, new)) = edited(before, after)
        && let Some(own) = details.get(old).cloned()
    {
        details.entry(new.clone()).or_insert(own);
    }
    details.retain(|name, _| after.contains(name));
}
