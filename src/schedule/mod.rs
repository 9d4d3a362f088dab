//! Charging plans for parked cars.
//!
//! The [`homes`], [`site`] and [`district`] planners share one vocabulary: each turns [`Session`]s
//! and [`Series`] into a [`Plan`] over [`Slots`], which `check` then verifies on its own.

mod check;
mod day;
mod details;
pub mod district;
pub mod generate;
pub mod homes;
mod least_rate;
mod network;
mod outcome;
mod plan;
mod planned;
mod series;
mod session;
pub mod site;
mod slots;
mod solver;
mod stay;
#[cfg(test)]
mod testing;

pub use details::{NamedCharger, PlanDetails};
pub use district::District;
pub use homes::Homes;
pub use outcome::{Outcome, SlotFlow, VoltageBand};
pub use plan::{CarPlan, Cause, Convergence, Plan, SHORTFALL_PRICE, Status, Step};
pub(crate) use planned::{Planned, Replay};
pub use series::{Period, Series};
pub use session::{Battery, MAX_SESSIONS, Need, Priority, Session};
pub use slots::{MAX_SLOTS, Slots};
