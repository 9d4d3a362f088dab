//! The inputs that only the simulation and the search for room read.

use serde::{Deserialize, Serialize};

use crate::dynamics::Parameter;

/// A dip in the voltage of every source, in a simulation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Sag {
    pub start_seconds: f64,
    pub duration_seconds: f64,
    pub depth_percent: f64,
}

impl Default for Sag {
    fn default() -> Self {
        Self { start_seconds: 2.0, duration_seconds: 0.2, depth_percent: 10.0 }
    }
}

/// The latest time of any event in a simulation.
pub(super) const LAST_EVENT_SECONDS: f64 = 3600.0;

impl Sag {
    #[rustfmt::skip]
    pub const PARAMETERS: &[Parameter<Self>] = &[
        Parameter::new("Sag starts at", "s", [0.0, LAST_EVENT_SECONDS], |s| &mut s.start_seconds,
            "When the source voltage drops."),
        Parameter::new("Sag lasts", "s", [0.001, LAST_EVENT_SECONDS], |s| &mut s.duration_seconds,
            "How long until the source voltage is back."),
        Parameter::new("Sag depth", "%", [0.0, 95.0], |s| &mut s.depth_percent,
            "The share of the source voltage that is lost."),
    ];
}

/// What a new station may not break. Branch ratings come with the feeder.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    pub v_min_pu: f64,
    pub vsi_min: f64,
    pub damping_ratio_min: f64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { v_min_pu: 0.9, vsi_min: 0.6, damping_ratio_min: 0.05 }
    }
}

impl Limits {
    #[rustfmt::skip]
    pub const PARAMETERS: &[Parameter<Self>] = &[
        Parameter::new("Lowest voltage", "pu", [0.5, 1.1], |l| &mut l.v_min_pu,
            "No bus may sink below this."),
        Parameter::new("Lowest VSI", "", [0.0, 1.0], |l| &mut l.vsi_min,
            "No bus's voltage stability index may fall below this."),
        Parameter::new("Lowest damping ratio", "", [0.0, 1.0], |l| &mut l.damping_ratio_min,
            "No oscillation of the stations under their own PI control may be damped less than this."),
    ];
}
