//! Plans that keep a radial feeder within its limits.
//!
//! The solver knows only LinDistFlow, in which V² falls by 2·R·P along each line. So a plan is
//! solved, put through the AC power flow, and solved again with each limit moved by the error
//! found, until AC holds. The same passes mend what a convex problem cannot express: one
//! direction in each slot, and the least rate.

mod limits;
mod passes;
mod radial;
mod trim;

pub(crate) use limits::{Bounds, Limits};
pub(crate) use passes::{Effort, Schedule, drawn_in, limiting_cause, plan_within};
pub(crate) use radial::Radial;
pub(crate) use trim::trim;
