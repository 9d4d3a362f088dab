//! What operator and drivers agree on: negotiation, booked slots and the links between them.

mod answers;
mod details;
mod driver;
mod inputs;
mod issuing;
mod links;
mod negotiation;
mod round;
mod shapes;
mod slots;
mod ticket;

pub use answers::Answer;
pub use details::BookingDetails;
pub use driver::{Charge, Garage, KnownCar, Need, Stage, Wallet};
pub use inputs::{
    Agreement, BookableStation, Booking, Choice, DayAhead, MAX_BOOKINGS, MAX_SLOTS, MAX_STATIONS, Sector, SlotSettings,
    Terms,
};
pub use links::{Ask, Deal, Link, OfferSheet, PackedCar, Reply, StationSheet, WalkIn};
pub(crate) use negotiation::differs_from;
pub use negotiation::{Negotiation, Port, asks_to_wait};
pub use round::Round;
pub use slots::{BookingOptions, Placed, Reason, SlotState, Slots, SlotsReport, Timetable, Unplaced};
pub(crate) use ticket::{Offered, Ticket};

pub use crate::car::{COMMON_CARS, CarModel};
