//! The slots of the day. They are equally long, also where the clocks change.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::Slots;
use crate::day_ahead::{MAX_SLOTS, shapes};
use crate::error::ensure;
use crate::grid::Feeder;
use crate::{Error, Result};

const DAY_SECONDS: i64 = 86_400;

pub(super) struct WallClock {
    zone: TimeZone,
    first_second: i64,
    slot_seconds: i64,
    pub count: usize,
}

impl WallClock {
    pub fn new(inputs: &Slots) -> Result<Self> {
        let (day, name) = (&inputs.day, &inputs.time_zone);
        inputs.validate()?;
        let zone = TimeZone::get(name).map_err(|_| Error::new(format!("there is no time zone named {name}")))?;
        let slot_seconds = 60 * i64::from(day.settings.slot_minutes);
        let agreed = day.choices.iter().filter(|choice| day.bookings.contains(&choice.booking));
        let times: Vec<Timestamp> =
            day.bookings.iter().map(|booking| booking.arrival).chain(agreed.map(|choice| choice.terms.start)).collect();
        ensure!(!times.is_empty(), "there are no bookings");
        let slot_start = |time: Timestamp| time.as_second() - second_of_day(&zone, time) % slot_seconds;
        let (earliest, latest) = times.iter().fold((Timestamp::MAX, Timestamp::MIN), |(a, b), &t| (a.min(t), b.max(t)));
        let first_second = day.settings.first_slot.map_or_else(|| slot_start(earliest), Timestamp::as_second);
        let spanned = (latest.as_second() - first_second).max(0) / slot_seconds + 1;
        let count = day.settings.slot_count.map_or(spanned, |count| count as i64);
        ensure!(
            count <= MAX_SLOTS as i64,
            "the bookings span {count} slots, from {earliest} to {latest}; the limit is {MAX_SLOTS}. Plan one day at a time"
        );
        Ok(Self { zone, first_second, slot_seconds, count: count as usize })
    }

    pub fn start(&self, slot: usize) -> Timestamp {
        Timestamp::from_second(self.first_second + slot as i64 * self.slot_seconds).unwrap_or(Timestamp::MAX)
    }

    /// The slot that holds this instant, if the day has one.
    pub fn slot_of(&self, time: Timestamp) -> Option<usize> {
        usize::try_from(self.slots_until(time)).ok().filter(|&slot| slot < self.count)
    }

    /// Negative before the first slot.
    pub fn slots_until(&self, time: Timestamp) -> i64 {
        (time.as_second() - self.first_second).div_euclid(self.slot_seconds)
    }

    /// The hour of the local day in the middle of the slot that begins at `start`.
    pub fn middle_hour(&self, start: Timestamp) -> f64 {
        ((second_of_day(&self.zone, start) + self.slot_seconds / 2) % DAY_SECONDS) as f64 / 3600.0
    }

    /// What messages call a slot.
    pub fn label(&self, slot: usize) -> String {
        let minute = second_of_day(&self.zone, self.start(slot)) / 60;
        format!("the slot at {:02}:{:02}", minute / 60, minute % 60)
    }
}

/// What the local clock shows, in seconds from midnight.
fn second_of_day(zone: &TimeZone, time: Timestamp) -> i64 {
    (time.as_second() + i64::from(zone.to_offset(time).seconds())).rem_euclid(DAY_SECONDS)
}

impl Slots {
    pub(super) fn feeder_in(&self, clock: &WallClock, start: Timestamp) -> Feeder {
        shapes::feeder_at(&self.feeder, &self.day.settings.sectors, clock.middle_hour(start))
    }
}
