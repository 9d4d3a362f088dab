//! The feeder and its balanced AC power flow.
//!
//! A [`Feeder`] is what the user supplied, in physical units. It is checked and converted to per
//! unit once, into a `Network`, on which everything else is computed.

mod details;
mod feeder;
mod layout;
mod measures;
mod network;
mod phases;
mod power_flow;
mod sparse;
mod sweep;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;

pub(crate) use crate::numerics::Complex;
pub use details::FeederDetails;
pub use feeder::{Branch, Bus, Feeder, Role};
pub(crate) use feeder::{MAX_BRANCHES, MAX_BUSES};
pub use layout::Layout;
pub(crate) use network::{BASE_KVA, Line, Network, least};
#[doc(hidden)]
pub use phases::Script;
pub use phases::{Extremes, Phases};
pub(crate) use power_flow::{BusDraw, Sensitivity};
pub(crate) use sweep::Sweep;
