//! Charging rates, controller gains and offers.

mod candidate;
pub(crate) mod checks;
mod demand;
mod details;
mod dispatch;
mod inputs;
mod offer;
mod plan;
mod problem;
mod room;
mod search;
mod settings;
mod step;

pub(crate) use demand::Demand;
pub use details::{ChargingDetails, RequestDetails};
pub use inputs::{Algorithm, FastCharging, MAX_REQUESTS, MAX_STATIONS, Request};
pub use offer::{Offer, Period, PriceList};
pub use plan::{Plan, PlannedBus, PlannedRequest};
pub use problem::RateBounds;
pub(crate) use problem::{Problem, budget_rounding};
pub use room::{Breach, BusRoom, Limit, Room};
pub use settings::{Limits, Sag};

pub use crate::dynamics::station::Station;
pub use candidate::Iteration;
