//! What operator and drivers agree on: negotiation, booked slots and the links between them.

mod inputs;

pub use inputs::{
    Agreement, BookableStation, Booking, Choice, DayAhead, MAX_BOOKINGS, MAX_SLOTS, MAX_STATIONS, Sector, SlotSettings,
    Terms,
};

/// Offers sent and replies received.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Negotiation {}
