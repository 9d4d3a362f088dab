//! Why a car is short.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Why a car leaves short of its target.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// Full power for the whole stay is not enough.
    ShortStay,
    /// It would be, but the car slows as it fills, and each slot may ask only for what it takes throughout.
    Curve,
    /// The stay is long enough, but too little of it lies within the plan.
    Horizon,
    /// The target is above the battery's greatest level.
    BatteryFull,
    /// What is left is less than the charger delivers in a slot at its least rate.
    LeastRate,
    Voltage {
        bus: String,
    },
    Rating {
        branch: String,
    },
    DemandCap,
    /// The most one home may draw.
    HomeLimit,
    /// The site's connection limit.
    Connection,
    /// Every charger was taken.
    NoCharger,
    /// The car came or left at another time than planned.
    Unforeseen,
    /// Its controller failed, and kept to its last limits.
    ControllerFailed,
    /// Charging would have cost more than a shortfall counts for.
    Price,
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Voltage { bus } => return write!(f, "the voltage limit at bus {bus}"),
            Self::Rating { branch } => return write!(f, "the rating of {branch}"),
            Self::ShortStay => "too short a stay",
            Self::Curve => "the car slows as it fills",
            Self::Horizon => "the stay lies partly or wholly outside the plan",
            Self::BatteryFull => "the target is above the battery's greatest level",
            Self::LeastRate => "the charger's least rate",
            Self::DemandCap => "the demand cap",
            Self::HomeLimit => "the limit on one home's power",
            Self::Connection => "the connection limit",
            Self::NoCharger => "no free charger",
            Self::Unforeseen => "it came or left at another time than planned",
            Self::ControllerFailed => "its controller failed",
            Self::Price => "the price is above the value of the energy",
        })
    }
}
