//! Which of the wiring's chargers each car is at.

use std::collections::HashMap;

use jiff::Timestamp;

use super::Premises;
use crate::schedule::site::chargers::{self, Turn};
use crate::schedule::wiring::Wiring;
use crate::{Error, Result};

/// Each session's turn, or `None` if it leaves before it gets one. With a wiring, its charger is a position among the parts.
///
/// A car that names no charger takes a free one, where the fewest cars share its circuit and phases, or waits for the first.
pub(super) fn assign(site: &Premises) -> Result<Vec<Option<Turn>>> {
    let mut turns = chargers::assign(&site.sessions, site.chargers);
    let Some(wiring) = &site.wiring else { return Ok(turns) };
    let (named, groups) = (named(site, wiring)?, groups(wiring));
    let mut queue = Vec::from_iter((0..turns.len()).filter_map(|car| Some((car, turns[car]?.from))));
    queue.sort_by_key(|&(car, from)| (from, named[car].is_none()));
    let mut free_from = vec![Timestamp::MIN; wiring.parts.len()];
    for (car, from) in queue {
        let offer = |group: &Vec<usize>| {
            let cars = group.iter().filter(|&&charger| free_from[charger] > from).count();
            group.iter().map(|&charger| (free_from[charger].max(from), cars, charger)).min()
        };
        let free = || groups.iter().filter_map(offer).min().map(|(from, _, charger)| Turn { charger, from });
        let departure = site.sessions[car].departure;
        turns[car] = named[car].map(|charger| Turn { charger, from }).or_else(free);
        turns[car].take_if(|turn| turn.from >= departure && turn.from > from);
        if let Some(Turn { charger, .. }) = turns[car] {
            free_from[charger] = free_from[charger].max(departure);
        }
    }
    Ok(turns)
}

fn named(site: &Premises, wiring: &Wiring) -> Result<Vec<Option<usize>>> {
    let by_name: HashMap<&String, usize> = wiring.chargers().map(|(k, part)| (&part.name, k)).collect();
    let names = site.details.chargers_of(&site.sessions);
    let mut unknown =
        site.sessions.iter().zip(&names).filter(|(_, name)| name.is_some_and(|name| !by_name.contains_key(name)));
    if let Some((session, Some(name))) = unknown.next() {
        let others = match unknown.count() {
            0 => String::new(),
            count => format!(" (sessions at chargers that it lacks: {})", count + 1),
        };
        let cause = format!("the wiring has no charger {name}{others}: add a row with its parent, max_a and phases");
        return Err(Error::new(cause).at(session.label()));
    }
    Ok(names.into_iter().map(|name| by_name.get(name?).copied()).collect())
}

/// The chargers that have the same parent and phases.
fn groups(wiring: &Wiring) -> Vec<Vec<usize>> {
    let mut groups = HashMap::<_, Vec<usize>>::new();
    wiring.chargers().for_each(|(k, part)| groups.entry((&part.parent, part.phases)).or_default().push(k));
    groups.into_values().collect()
}
