//! The day whose slots are to be planned.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::day_ahead::{BookingDetails, DayAhead, Round};
use crate::dynamics::Design;
use crate::fast_charge::Station;
use crate::grid::Feeder;

/// A day of bookings on a feeder.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Slots {
    pub feeder: Feeder,
    pub day: DayAhead,
    /// An IANA name. Slots and load shapes follow its clock.
    pub time_zone: String,
    pub design: Design,
    /// Whether to report each slot's gain K, which is large.
    pub gains: bool,
}

impl Slots {
    /// With the default design, on the clock of UTC.
    pub fn new(feeder: Feeder, day: DayAhead) -> Self {
        Self { feeder, day, time_zone: "UTC".into(), design: Design::default(), gains: false }
    }

    pub fn round(&self) -> Round {
        self.round_with(&BookingDetails::default())
    }

    pub(crate) fn round_with(&self, details: &BookingDetails) -> Round {
        let DayAhead { stations, bookings, settings, choices, rounds_closed } = &self.day;
        let inputs = (&self.feeder, &self.time_zone, &self.design, stations, bookings, settings, rounds_closed);
        Round::find(&inputs, (!details.is_empty()).then_some(details), choices, |agreement| Some(agreement.basis))
    }

    /// The same day before this round's choices, which do not change anybody's options.
    #[must_use]
    pub fn at_round_start(mut self) -> Self {
        let settled = self.round().settled;
        self.day.choices.truncate(settled);
        self
    }

    /// Checks everything that does not depend on the feeder or the clock.
    pub(super) fn validate(&self) -> Result<()> {
        self.day.validate()?;
        self.design.validate()
    }

    pub(super) fn stations(&self) -> Vec<Station> {
        let named = self.day.stations.iter().zip(self.day.station_names());
        named.map(|(station, name)| Station::new(name, &station.bus, station.rating_kw)).collect()
    }
}
