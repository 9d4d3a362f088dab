//! What operator and drivers agree on: negotiation, booked slots and the links between them.

mod driver;
mod inputs;
mod links;
mod negotiation;
mod round;
mod shapes;
mod slots;
mod ticket;

pub use driver::{COMMON_CARS, CarModel, Charge, Need, Stage, Wallet};
pub use inputs::{
    Agreement, BookableStation, Booking, Choice, DayAhead, MAX_BOOKINGS, MAX_SLOTS, MAX_STATIONS, Sector, SlotSettings,
    Terms,
};
pub use links::{Deal, Link, OfferSheet, Reply, StationSheet, WalkIn};
pub use negotiation::{Answer, Negotiation, Port, asks_to_wait};
pub use round::Round;
pub use slots::{BookingOptions, Placed, Reason, SlotState, Slots, SlotsReport, Timetable, Unplaced};
pub(crate) use ticket::{Subject, Ticket};
