//! Charging plans for parked cars.
//!
//! The [`homes`], [`site`] and [`district`] planners share one vocabulary: each turns [`Session`]s
//! and [`Series`] into a [`Plan`] over [`Slots`]. They do so by building programs for one `engine`,
//! and `check` then replays what the plan commands, with code of its own.

mod car_plan;
mod check;
mod conductors;
mod day;
mod day_limits;
mod details;
pub mod district;
mod edge;
mod engine;
pub mod generate;
mod ground;
pub mod homes;
mod outcome;
mod plan;
mod planned;
mod premises;
#[cfg(test)]
mod properties;
pub mod rate;
pub mod site;
mod site_plan;
mod sums;
mod sunshine;
#[cfg(test)]
mod testing;
pub mod wiring;

pub use car_plan::CarPlan;
pub use details::{NamedCharger, PlanDetails, SessionCar, SiteDetails};
pub use district::District;
pub use edge::{Battery, MAX_SESSIONS, MAX_SLOTS, Need, Period, Priority, Series, Session, Slots};
pub use engine::{Cause, Convergence, SHORTFALL_PRICE, Status, Step};
pub use homes::Homes;
pub use outcome::{Outcome, SlotFlow, VoltageBand};
pub use plan::Plan;
pub(crate) use planned::Planned;
