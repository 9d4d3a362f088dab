//! Stations on a feeder as a dynamic system: equilibrium, linear models, modes and transients.

mod assembly;
mod bridge;
mod converter;
mod design;
mod linear;
mod lines;
mod local;
mod modes;
mod parameter;
mod plant;
mod recorder;
mod small_signal;
pub(crate) mod station;
#[cfg(test)]
mod tests;
mod transient;
mod variable;

pub(crate) use assembly::{PortLoad, PortModel};
pub use bridge::PORT_STATES;
pub(crate) use converter::Converter;
pub use converter::{INPUTS, STATES};
pub use design::{Design, Frequency};
pub(crate) use linear::H2Slopes;
pub use local::{LocalController, StationGain};
pub(crate) use modes::damping_ratio_min;
pub use modes::{Mode, Share, Spectrum};
pub use parameter::Parameter;
pub(crate) use plant::{OperatingPoint, Plant};
pub use recorder::{PortTransient, StationTransient};
pub(crate) use small_signal::SmallSignal;
pub(crate) use transient::Phase;
pub use transient::{Collapse, Transient};
pub use variable::Variable;
