//! Who gets which charger, and when: first come, first served.

use jiff::Timestamp;

use crate::schedule::Session;

/// A car's time at a charger, which it keeps until it leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::schedule) struct Turn {
    pub charger: usize,
    pub from: Timestamp,
}

/// Each session's turn, or `None` if it leaves before one of the `chargers` comes free.
pub(super) fn assign(sessions: &[Session], chargers: Option<usize>) -> Vec<Option<Turn>> {
    let mut queue: Vec<usize> = (0..sessions.len()).collect();
    queue.sort_by_key(|&car| sessions[car].arrival);
    let mut free_from: Vec<Timestamp> = Vec::new();
    let mut turns = vec![None; sessions.len()];
    for car in queue {
        let Session { arrival, departure, .. } = sessions[car];
        if free_from.iter().all(|&free| free > arrival) && chargers.is_none_or(|count| free_from.len() < count) {
            free_from.push(arrival);
        }
        let offers = free_from.iter().enumerate().map(|(charger, &free)| Turn { charger, from: free.max(arrival) });
        turns[car] = offers.min_by_key(|turn| turn.from).filter(|turn| turn.from < departure || turn.from == arrival);
        if let Some(turn) = turns[car] {
            free_from[turn.charger] = departure;
        }
    }
    turns
}
