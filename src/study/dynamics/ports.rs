//! A study of the dynamics, with or without the ports' converters.

use std::ops::Deref;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::dynamics::PortModel;
use crate::error::ensure;
use crate::fast_charge::FastCharging;

/// Each adds five states, and the work grows with the cube of the states: in all for the modes, at one station in a simulation.
const MAX_PORTS: usize = 150;
const MAX_PORTS_AT_A_STATION: usize = 40;

/// [`Modes`](super::Modes) or [`Simulate`](super::Simulate), with a dual active bridge at each request's port.
/// The gain is still designed without them. It reads as the study itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WithPorts<S> {
    pub study: S,
    /// If not, it is the study as it is.
    pub ports: bool,
}

impl<S> WithPorts<S> {
    pub fn new(study: S, ports: bool) -> Self {
        Self { study, ports }
    }

    pub(super) fn model(&self, charging: &FastCharging) -> Result<PortModel> {
        if !self.ports {
            return Ok(PortModel::Ideal);
        }
        let count = charging.requests.len();
        ensure!(count <= MAX_PORTS, "there are {count} ports; the limit for modelling their converters is {MAX_PORTS}");
        for station in &charging.stations {
            let count = charging.requests.iter().filter(|request| request.station == station.name).count();
            ensure!(
                count <= MAX_PORTS_AT_A_STATION,
                "{} has {count} ports; the limit for modelling their converters is {MAX_PORTS_AT_A_STATION} at one station",
                station.label()
            );
        }
        Ok(PortModel::Converters)
    }
}

impl<S> Deref for WithPorts<S> {
    type Target = S;

    fn deref(&self) -> &S {
        &self.study
    }
}
