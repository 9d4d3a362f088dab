//! Picks one day out of a longer record.

use std::collections::BTreeMap;

use jiff::Timestamp;

use super::{Notes, Options};
use crate::Result;
use crate::error::ensure;

/// Notes how many arrive on each day, and keeps those of the day chosen, if one is.
pub(super) fn keep_chosen<T>(
    mut records: Vec<T>,
    arrival: fn(&T) -> Timestamp,
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<T>> {
    let zone = options.zone()?;
    let day_of = |record: &T| zone.to_datetime(arrival(record)).date();
    let mut counts = BTreeMap::new();
    records.iter().for_each(|record| *counts.entry(day_of(record)).or_insert(0) += 1);
    notes.days = counts.into_iter().collect();
    if let (Some(day), Some((first, _)), Some((last, _))) = (options.day, notes.days.first(), notes.days.last()) {
        records.retain(|record| day_of(record) == day);
        ensure!(!records.is_empty(), "no car arrives on {day}; the file runs from {first} to {last}");
    }
    Ok(records)
}
