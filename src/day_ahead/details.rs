//! What the day-ahead planner is told beside its [`DayAhead`].

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{BookableStation, Booking, DayAhead};
use crate::error::ensure;
use crate::fast_charge::{Demand, RequestDetails, checks};
use crate::{Error, Result};

/// Cars and floors. The default adds nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BookingDetails {
    /// By the booking's id. An id that the day lacks is passed over.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub bookings: BTreeMap<String, RequestDetails>,
    /// By [`DayAhead::station_names`], for the bookings that have no floor of their own.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub station_floors: BTreeMap<String, f64>,
}

impl BookingDetails {
    /// Whether they add nothing.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Gives the booking with this id these details, or none if they are empty.
    pub fn set(&mut self, id: &str, details: RequestDetails) {
        if details.is_empty() {
            self.bookings.remove(id);
        } else {
            self.bookings.insert(id.into(), details);
        }
    }

    pub(super) fn validate(&self, day: &DayAhead) -> Result<()> {
        let names = day.station_names();
        self.station_floors.iter().try_for_each(|(name, &floor)| {
            ensure!(names.contains(name), "a floor is given for station {name}, and there is none of that name");
            checks::floor(floor).map_err(|error| error.at(format!("station {name}")))
        })
    }

    /// The booking at a station of this name, on a day with this `floor`.
    pub(crate) fn demand(
        &self,
        booking: &Booking,
        station: &BookableStation,
        name: &str,
        floor: f64,
    ) -> Result<Demand> {
        let own = self.bookings.get(&booking.id).cloned().unwrap_or_default();
        let demand = || {
            own.floor.map_or(Ok(()), checks::floor)?;
            let (port_kw, top_kw) = (station.port_kw(), booking.max_kw.unwrap_or(station.port_kw()));
            let fill = own.car.fill(top_kw, booking.energy_kwh)?;
            let floor = own.floor.or(self.station_floors.get(name).copied()).unwrap_or(floor);
            Ok(Demand::new(port_kw.min(top_kw), booking.energy_kwh, fill, floor, |_| station.price_per_kwh))
        };
        demand().map_err(|error: Error| error.at(booking.label()))
    }
}
