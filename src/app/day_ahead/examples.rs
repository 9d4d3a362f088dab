//! The example days. They are moved to tomorrow, so that a driver who is sent one has it still to come.

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use steadycharge::day_ahead::DayAhead;
use steadycharge::scenario::examples::day_ahead::{bookings_20, busy_day, evening_rush, midday_rush, morning_rush};

use crate::browser::now;

type Example = (&'static str, fn() -> DayAhead);

pub const EXAMPLES: [Example; 5] = [
    ("20 bookings", bookings_20),
    ("Morning rush", morning_rush),
    ("Midday rush", midday_rush),
    ("Evening rush", evening_rush),
    ("200 bookings", busy_day),
];

pub fn for_tomorrow(example: DayAhead, zone: &TimeZone) -> DayAhead {
    on_day_after(example, now(), zone)
}

/// The examples are written in UTC, and keep their hours on the clock of `zone`.
fn on_day_after(mut example: DayAhead, now: Timestamp, zone: &TimeZone) -> DayAhead {
    let Some(first) = example.bookings.first() else { return example };
    let until_today = zone.to_datetime(now).date().duration_since(TimeZone::UTC.to_datetime(first.arrival).date());
    let moved = |time: Timestamp| {
        zone.to_timestamp(TimeZone::UTC.to_datetime(time).checked_add(until_today + SignedDuration::from_hours(24))?)
    };
    let times = example.bookings.iter_mut().map(|booking| &mut booking.arrival).chain(&mut example.settings.first_slot);
    times.for_each(|time| *time = moved(*time).unwrap_or(*time));
    example
}

#[cfg(test)]
mod tests {
    use wasm_bindgen_test::wasm_bindgen_test;

    use super::*;

    #[wasm_bindgen_test]
    fn an_example_keeps_its_hours_on_the_next_day() {
        for (hours, first_slot, first_car) in [
            (0, "2032-01-01T07:00Z", "2032-01-01T08:00Z"),
            (-8, "2032-01-01T07:00-08", "2032-01-01T08:00-08"),
            (9, "2032-01-02T07:00+09", "2032-01-02T08:00+09"),
        ] {
            let zone = TimeZone::fixed(jiff::tz::offset(hours));
            let moved = on_day_after(morning_rush(), "2031-12-31T23:30Z".parse().unwrap(), &zone);
            assert_eq!(moved.settings.first_slot, Some(first_slot.parse().unwrap()));
            assert_eq!(moved.bookings.iter().map(|booking| booking.arrival).min(), Some(first_car.parse().unwrap()));
        }
    }
}
