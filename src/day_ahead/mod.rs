//! What operator and drivers agree on: negotiation, booked slots and the links between them.

/// The day-ahead inputs.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct DayAhead {}

/// Offers sent and replies received.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Negotiation {}
