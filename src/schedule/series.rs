//! A quantity over time: a price, a load factor or solar power.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::Slots;
use crate::Result;
use crate::error::ensure;

/// A value that is constant over each of its periods. They are in order and do not overlap, but
/// may differ in length and leave gaps.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Series {
    pub periods: Vec<Period>,
}

/// One value of a [`Series`], from `start` up to `end`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Period {
    pub start: Timestamp,
    pub end: Timestamp,
    pub value: f64,
}

impl Series {
    /// Values that follow one another at equal steps.
    pub fn regular(start: Timestamp, minutes: u32, values: impl IntoIterator<Item = f64>) -> Self {
        let slots = Slots { start, minutes, count: 0 };
        let period = |(k, value)| Period { start: slots.start_of(k), end: slots.start_of(k + 1), value };
        Self { periods: values.into_iter().enumerate().map(period).collect() }
    }

    /// The start of the first period and the end of the last.
    pub fn span(&self) -> Option<(Timestamp, Timestamp)> {
        Some((self.periods.first()?.start, self.periods.last()?.end))
    }

    /// Checks the values, and that the periods are in order.
    pub fn validate(&self) -> Result<()> {
        let mut reached = Timestamp::MIN;
        for &Period { start, end, value } in &self.periods {
            ensure!(value.abs() <= 1e9, "the value at {start} is out of range ({value:e})");
            ensure!(start < end, "the period at {start} has no length");
            ensure!(reached <= start, "the period at {start} overlaps the one before it");
            reached = end;
        }
        Ok(())
    }

    /// The mean over each slot, so that a power keeps its energy whatever the two steps are.
    /// A gap within the slots is an error.
    pub fn resample(&self, slots: &Slots) -> Result<Vec<f64>> {
        self.validate()?;
        let mut means = vec![0.0; slots.count];
        let (mut covered, end) = (slots.start, slots.end());
        for period in self.periods.iter().filter(|period| period.end > slots.start && period.start < end) {
            ensure!(period.start <= covered, "there is no value from {covered} to {}", period.start);
            covered = period.end;
            for slot in slots.touched(period.start, period.end) {
                means[slot] += period.value * slots.share(slot, period.start, period.end);
            }
        }
        ensure!(covered >= end, "there is no value from {covered} to {end}");
        Ok(means)
    }

    /// The longest step, of at most an hour, on whose multiples every period begins and ends.
    pub(crate) fn step_minutes(&self) -> u32 {
        let Some((origin, _)) = self.span() else { return 60 };
        let edges = || self.periods.iter().flat_map(|period| [period.start, period.end]);
        let fits = |minutes: &u32| {
            let step = SignedDuration::from_mins(i64::from(*minutes)).as_secs();
            edges().all(|edge| edge.duration_since(origin).as_secs() % step == 0)
        };
        (1..=60).rev().find(fits).unwrap_or(1)
    }
}
