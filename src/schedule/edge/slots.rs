//! The equal periods into which a plan divides time.

use std::ops::Range;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::ensure;

/// The most slots in one plan: a week of quarter hours, with room for a change of clocks.
pub const MAX_SLOTS: usize = 700;
const MINUTES_A_DAY: u32 = 24 * 60;

/// Consecutive periods of equal length. They count elapsed time, so a day on which the clocks
/// change simply has more or fewer of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Slots {
    pub start: Timestamp,
    pub minutes: u32,
    pub count: usize,
}

impl Slots {
    /// As many slots as it takes to get from `start` to `end`.
    pub fn spanning(start: Timestamp, end: Timestamp, minutes: u32) -> Result<Self> {
        let seconds = u64::try_from(end.as_second() - start.as_second()).unwrap_or(0);
        let count = seconds.div_ceil(60 * u64::from(minutes.max(1)));
        let slots = Self { start, minutes, count: usize::try_from(count).unwrap_or(usize::MAX) };
        slots.validate().map(|()| slots)
    }

    /// Checks the length and the number.
    pub fn validate(&self) -> Result<()> {
        let Self { minutes, count, .. } = *self;
        ensure!((1..=MINUTES_A_DAY).contains(&minutes), "a slot must last 1 to {MINUTES_A_DAY} minutes, not {minutes}");
        ensure!(count > 0, "the plan has no slots");
        ensure!(
            count <= MAX_SLOTS,
            "the plan would have {count} slots of {minutes} minutes, and the limit is {MAX_SLOTS}: plan one day, or use longer slots"
        );
        ensure!(self.end() < Timestamp::MAX, "the plan ends too far in the future");
        Ok(())
    }

    /// The length of one slot.
    pub fn hours(&self) -> f64 {
        f64::from(self.minutes) / 60.0
    }

    /// When slot number `slot` begins.
    pub fn start_of(&self, slot: usize) -> Timestamp {
        let seconds = (slot as i64).saturating_mul(60 * i64::from(self.minutes));
        self.start.checked_add(SignedDuration::from_secs(seconds)).unwrap_or(Timestamp::MAX)
    }

    /// When each slot begins.
    pub fn starts(&self) -> impl Iterator<Item = Timestamp> + '_ {
        (0..self.count).map(|slot| self.start_of(slot))
    }

    /// When the last slot ends.
    pub fn end(&self) -> Timestamp {
        self.start_of(self.count)
    }

    /// The slots that the time from `from` to `to` reaches into.
    pub fn touched(&self, from: Timestamp, to: Timestamp) -> Range<usize> {
        let within = |instant| self.position(instant).clamp(0.0, self.count as f64);
        let (from, to) = (within(from), within(to));
        from as usize..if from < to { to.ceil() as usize } else { from as usize }
    }

    /// The share of a slot that lies between `from` and `to`.
    pub fn share(&self, slot: usize, from: Timestamp, to: Timestamp) -> f64 {
        let within = |instant| (self.position(instant) - slot as f64).clamp(0.0, 1.0);
        (within(to) - within(from)).max(0.0)
    }

    /// How many slots after the start an instant lies.
    fn position(&self, instant: Timestamp) -> f64 {
        instant.duration_since(self.start).as_secs_f64() / (60.0 * f64::from(self.minutes))
    }
}
