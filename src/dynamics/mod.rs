//! Stations on a feeder as a dynamic system: equilibrium, linear models, modes and transients.

mod converter;
mod design;
mod linear;
mod lines;
mod modes;
mod parameter;
mod plant;
pub(crate) mod station;
#[cfg(test)]
mod tests;
mod transient;

pub(crate) use converter::Converter;
pub use converter::{INPUTS, STATES, Variable};
pub use design::{Design, Frequency};
pub(crate) use linear::H2Slopes;
pub(crate) use modes::damping_ratio_min;
pub use modes::{Mode, Share, Spectrum};
pub use parameter::Parameter;
pub(crate) use plant::{OperatingPoint, Plant};
pub(crate) use transient::{Cars, Phase};
pub use transient::{Collapse, StationTransient, Transient};
