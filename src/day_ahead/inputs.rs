//! What the operator knows the day before: stations, bookings and the rules of the day.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

/// The most bookings in one day.
pub const MAX_BOOKINGS: usize = 1000;
/// The most stations that can be booked.
pub const MAX_STATIONS: usize = 60;
/// The most slots in one timetable.
pub const MAX_SLOTS: usize = 100;

/// The day-ahead inputs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DayAhead {
    pub stations: Vec<BookableStation>,
    pub bookings: Vec<Booking>,
    pub settings: SlotSettings,
    /// What drivers have chosen, by the id of their booking.
    pub choices: BTreeMap<String, Agreement>,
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
    pub gamma_incentive: f64,
    /// The weight of voltage stability.
    pub gamma_voltage: f64,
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
pub struct Agreement {
    /// The booking as it stood. A booking that has since been changed is offered afresh.
    pub booking: Booking,
    pub terms: Terms,
}

/// Where, when and how fast a car charges under one option, and for how much.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Terms {
    pub choice: Choice,
    /// The station's name, or else its bus.
    pub station: String,
    pub start: Timestamp,
    pub power_kw: f64,
    /// All rewards together: for waiting, for another time and for another station.
    pub incentive: f64,
    pub final_price: f64,
}

impl DayAhead {
    /// A day with the default rules, on which nobody has chosen yet.
    pub fn new(stations: Vec<BookableStation>, bookings: Vec<Booking>) -> Self {
        Self { stations, bookings, ..Self::default() }
    }
}

impl BookableStation {
    /// A station with one port and no name.
    pub fn new(bus: impl Into<String>, rating_kw: f64, price_per_kwh: f64) -> Self {
        Self { name: None, bus: bus.into(), rating_kw, price_per_kwh, ports: 1 }
    }
}

impl Booking {
    /// A booking by a car that takes whatever the port gives.
    pub fn new(id: impl Into<String>, station: impl Into<String>, arrival: Timestamp, energy_kwh: f64) -> Self {
        Self { id: id.into(), station: station.into(), arrival, max_kw: None, energy_kwh }
    }
}

impl Default for SlotSettings {
    fn default() -> Self {
        Self {
            slot_minutes: 60,
            first_slot: None,
            slot_count: None,
            gamma_incentive: 0.2,
            gamma_voltage: 0.2,
            floor: 0.85,
            move_reward_per_kwh: 0.02,
            other_station_reward: None,
            sectors: BTreeMap::new(),
        }
    }
}
