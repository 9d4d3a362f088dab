//! Charging rates, controller gains and offers.

mod inputs;
mod offer;
mod settings;

pub use inputs::{Algorithm, FastCharging, MAX_REQUESTS, MAX_STATIONS, Request, Station};
pub use offer::{Offer, Period, PriceList};
pub use settings::{Limits, Sag};
