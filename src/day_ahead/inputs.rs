//! What the operator knows the day before: stations, bookings and the rules of the day.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::dynamics::station::check_rating;
use crate::error::ensure;
use crate::fast_charge::checks;

/// The most bookings in one day.
pub const MAX_BOOKINGS: usize = 1000;
/// The most stations that can be booked.
pub const MAX_STATIONS: usize = 60;
/// The most slots in one timetable.
pub const MAX_SLOTS: usize = 100;

/// A shorter wait is not worth asking about.
pub(super) const LEAST_WAIT_MINUTES: f64 = 1.0;

/// The day-ahead inputs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DayAhead {
    pub stations: Vec<BookableStation>,
    pub bookings: Vec<Booking>,
    pub settings: SlotSettings,
    /// What drivers have chosen, in the order they did.
    pub choices: Vec<Agreement>,
    /// Each new round offers away the slots that drivers have left.
    pub rounds_closed: u32,
}

/// A station that takes bookings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BookableStation {
    /// Without a name, a station goes by its bus.
    pub name: Option<String>,
    pub bus: String,
    /// The whole station's rating, which its ports share equally.
    pub rating_kw: f64,
    pub price_per_kwh: f64,
    pub ports: usize,
}

/// One driver's wish.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Booking {
    pub id: String,
    /// The name of a station, or its bus.
    pub station: String,
    /// The preferred slot is the one that holds this instant.
    pub arrival: Timestamp,
    /// The car's top rate; unset, it takes what the port gives.
    pub max_kw: Option<f64>,
    pub energy_kwh: f64,
}

/// The rules of the day.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SlotSettings {
    pub slot_minutes: u32,
    /// Unset, the day starts with the slot of the first arrival.
    pub first_slot: Option<Timestamp>,
    /// Unset, the day ends with the slot of the last arrival.
    pub slot_count: Option<usize>,
    /// The weight of the payout. What the two weights leave of 1 goes to the H2 value.
    pub incentive_weight: f64,
    /// The weight of voltage stability.
    pub voltage_weight: f64,
    /// The least share of its full rate that a car is offered.
    pub floor: f64,
    /// Paid per kWh for each slot by which a car is moved.
    pub move_reward_per_kwh: f64,
    /// Paid for charging at another station. Unset, nobody is asked to.
    pub other_station_reward: Option<f64>,
    /// The load shape of each bus. A bus left out gets one by the size of its load.
    pub sectors: BTreeMap<String, Sector>,
}

/// The daily shape that a bus's load follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sector {
    Residential,
    Commercial,
    Industrial,
    /// The same load all day.
    Flat,
}

/// The options a driver has, in the order in which they are numbered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Choice {
    /// The booked slot at full rate.
    AsBooked,
    /// The booked slot at the optimized rate.
    Slower,
    /// The optimized slot and rate.
    OtherTime,
    /// The booked slot at another station.
    OtherStation,
}

/// An option that a driver took. Its terms bind the operator, whatever is planned later.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Agreement {
    /// The booking as it stood. A booking that has since been changed is offered afresh.
    pub booking: Booking,
    pub terms: Terms,
    /// The basis of the round in which it was made.
    pub(crate) basis: u32,
}

/// Where, when and how fast a car charges under one option, and for how much.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Terms {
    pub choice: Choice,
    /// The station's name, or else its bus.
    pub station: String,
    pub start: Timestamp,
    pub power_kw: f64,
    pub minutes: f64,
    /// All rewards together: for waiting, for another time and for another station.
    pub incentive: f64,
    pub final_price: f64,
}

impl DayAhead {
    /// A day with the default rules, on which nobody has chosen yet.
    pub fn new(stations: Vec<BookableStation>, bookings: Vec<Booking>) -> Self {
        Self { stations, bookings, ..Self::default() }
    }

    /// What each station is called: its name or else its bus, numbered where that is taken.
    pub fn station_names(&self) -> Vec<String> {
        let mut names: Vec<String> = Vec::new();
        for station in &self.stations {
            let name = station.name.clone().unwrap_or_else(|| {
                let given = |name: &String| self.stations.iter().any(|other| other.name.as_ref() == Some(name));
                let numbered = (2..).map(|number| format!("{} ({number})", station.bus));
                let mut candidates = std::iter::once(station.bus.clone()).chain(numbered);
                candidates.find(|name| !names.contains(name) && !given(name)).unwrap_or_default()
            });
            names.push(name);
        }
        names
    }

    /// The terms that this booking's driver took.
    pub fn agreed(&self, booking: &Booking) -> Option<&Terms> {
        self.choices.iter().find(|agreement| agreement.booking == *booking).map(|agreement| &agreement.terms)
    }

    /// Records a choice among the options of the round with this basis.
    pub fn agree(&mut self, booking: &Booking, terms: Terms, basis: u32) -> Result<()> {
        ensure!(self.bookings.contains(booking), "booking {} has changed since this offer was made", booking.id);
        ensure!(self.agreed(booking).is_none(), "the driver of booking {} has already chosen", booking.id);
        self.choices.push(Agreement { booking: booking.clone(), terms, basis });
        Ok(())
    }

    /// Drops a driver's choice, for when they ask for that.
    pub fn release(&mut self, booking: &Booking) {
        self.choices.retain(|agreement| agreement.booking != *booking);
    }

    /// Puts another booking in the place of one, such as its nearest alternative.
    pub fn rebook(&mut self, booking: &Booking, other: Booking) {
        self.release(booking);
        if let Some(found) = self.bookings.iter_mut().find(|found| *found == booking) {
            *found = other;
        }
    }

    /// Settles the choices so far, so that the other drivers get new options.
    pub fn next_round(&mut self) {
        self.rounds_closed = self.rounds_closed.saturating_add(1);
    }

    /// Checks everything that does not depend on the feeder.
    pub fn validate(&self) -> Result<()> {
        let (stations, bookings) = (self.stations.len(), self.bookings.len());
        ensure!(stations > 0, "there are no stations to book");
        ensure!(stations <= MAX_STATIONS, "there are {stations} stations; the limit is {MAX_STATIONS}");
        ensure!(bookings <= MAX_BOOKINGS, "there are {bookings} bookings; the limit is {MAX_BOOKINGS}");
        self.settings.validate()?;
        let names = self.station_names();
        for (k, (station, name)) in self.stations.iter().zip(&names).enumerate() {
            ensure!(!names[..k].contains(name), "two stations are named {name}");
            station.validate().map_err(|error| error.at(format!("station {name}")))?;
        }
        for (k, booking) in self.bookings.iter().enumerate() {
            ensure!(!booking.id.trim().is_empty(), "booking {} has no id", k + 1);
            ensure!(
                self.bookings[..k].iter().all(|other| other.id != booking.id),
                "two bookings have the id {}",
                booking.id
            );
            booking.validate().map_err(|error| error.at(booking.label()))?;
        }
        Ok(())
    }
}

impl BookableStation {
    /// A station with one port and no name.
    pub fn new(bus: impl Into<String>, rating_kw: f64, price_per_kwh: f64) -> Self {
        Self { name: None, bus: bus.into(), rating_kw, price_per_kwh, ports: 1 }
    }

    pub(super) fn port_kw(&self) -> f64 {
        self.rating_kw / self.ports as f64
    }

    /// Checks the station's own numbers.
    pub fn validate(&self) -> Result<()> {
        let Self { rating_kw, price_per_kwh, ports, .. } = *self;
        check_rating(rating_kw)?;
        checks::price(price_per_kwh)?;
        ensure!((1..=50).contains(&ports), "there must be 1 to 50 ports, not {ports}");
        Ok(())
    }
}

impl Booking {
    /// A booking by a car that takes whatever the port gives.
    pub fn new(id: impl Into<String>, station: impl Into<String>, arrival: Timestamp, energy_kwh: f64) -> Self {
        Self { id: id.into(), station: station.into(), arrival, max_kw: None, energy_kwh }
    }

    pub(super) fn label(&self) -> String {
        format!("booking {}", self.id)
    }

    /// Checks the booking's own numbers.
    pub fn validate(&self) -> Result<()> {
        checks::energy(self.energy_kwh)?;
        if let Some(kw) = self.max_kw {
            ensure!((0.1..=1e5).contains(&kw), "the car's top rate must be 0.1 to 100000 kW, not {kw}");
        }
        Ok(())
    }
}

impl SlotSettings {
    fn validate(&self) -> Result<()> {
        let Self { slot_minutes, incentive_weight, voltage_weight, floor, .. } = *self;
        ensure!((5..=1440).contains(&slot_minutes), "a slot must last 5 to 1440 minutes, not {slot_minutes}");
        if let Some(count) = self.slot_count {
            ensure!((1..=MAX_SLOTS).contains(&count), "there must be 1 to {MAX_SLOTS} slots, not {count}");
        }
        checks::weights(incentive_weight, voltage_weight)?;
        checks::floor(floor)?;
        for reward in [self.move_reward_per_kwh].into_iter().chain(self.other_station_reward) {
            ensure!((0.0..=1e6).contains(&reward), "a reward must be 0 to 1000000, not {reward}");
        }
        Ok(())
    }
}

impl Terms {
    /// Whether a driver could not tell the two apart.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        (&self.station, self.start) == (&other.station, other.start)
            && (self.minutes - other.minutes).abs() < LEAST_WAIT_MINUTES
    }
}

impl Choice {
    /// From 1 to 4.
    pub fn number(self) -> usize {
        self as usize + 1
    }

    pub fn label(self) -> &'static str {
        ["as booked", "slower", "best time", "other station"][self as usize]
    }
}

impl Default for SlotSettings {
    fn default() -> Self {
        Self {
            slot_minutes: 60,
            first_slot: None,
            slot_count: None,
            incentive_weight: 0.2,
            voltage_weight: 0.2,
            floor: 0.85,
            move_reward_per_kwh: 0.02,
            other_station_reward: None,
            sectors: BTreeMap::new(),
        }
    }
}
