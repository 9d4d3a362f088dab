//! Stations on a feeder as a dynamic system: equilibrium, linear models, modes and transients.

mod design;
mod parameter;

pub use design::{Design, Frequency};
pub use parameter::Parameter;
