//! What the parts of the screen share: the day's inputs, and the timetable in view.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use leptos::prelude::*;
use steadycharge::day_ahead::{Choice, DayAhead, Placed, SlotsReport};
use steadycharge::grid::Feeder;
use steadycharge::scenario::examples::day_ahead::on_feeder;
use steadycharge::study::Detailed;
use steadycharge::study::day_ahead::Slots;

use super::examples::for_tomorrow;
use crate::kit::{Bound, Latest, format};
use crate::store::Store;

/// The scenario's day of bookings.
#[derive(Clone, Copy)]
pub struct Day {
    pub store: Store,
    pub inputs: Memo<DayAhead>,
    pub currency: Memo<String>,
    pub zone: Memo<TimeZone>,
    /// The buses at which stations can stand.
    pub sites: Memo<Feeder>,
}

/// A round's options, and the timetable in view.
#[derive(Clone, Copy)]
pub struct Board {
    pub day: Day,
    pub result: Latest<Detailed<Slots>>,
    /// Unset, the timetable is as drivers have chosen.
    pub shown: Memo<Option<Choice>>,
    pub chosen: Memo<Vec<Placed>>,
}

impl Day {
    pub fn load(self, example: DayAhead) {
        self.store.edit_document(|document| {
            *document.booking_details_mut() = Default::default();
            document.edit(|s| s.day_ahead = Some(on_feeder(for_tomorrow(example, &s.zone()), &self.sites.read())));
        });
    }

    pub fn edit(self, change: impl FnOnce(&mut DayAhead)) {
        self.store.edit(|scenario| change(scenario.day_ahead.get_or_insert_default()));
    }

    pub fn bind<T: Clone + PartialEq + Send + Sync + 'static>(
        self,
        get: impl Fn(&DayAhead) -> T + Send + Sync + 'static,
        set: impl Fn(&mut DayAhead, T) + Send + Sync + 'static,
    ) -> Bound<T> {
        Bound::new(Memo::new(move |_| self.inputs.with(&get)), move |value| self.edit(|day| set(day, value)))
    }
}

impl Board {
    /// The cars of the timetable in view.
    pub fn cars(self) -> Vec<Placed> {
        let of_option = |report: &SlotsReport| {
            report
                .timetables()
                .find(|(choice, _)| Some(*choice) == self.shown.get())
                .map(|(_, day)| day.bookings.clone())
        };
        self.result.with(|_, report| of_option(report)).unwrap_or_else(|| self.chosen.get())
    }

    pub fn starts(self) -> Vec<Timestamp> {
        self.result.with(|_, report| report.options[0].slots.iter().map(|slot| slot.start).collect())
    }
}

/// `14:00`.
pub fn clock(time: Timestamp, zone: &TimeZone) -> String {
    format::clock(zone.to_datetime(time).time())
}
