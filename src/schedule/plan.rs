//! What every planner returns: each car's power in each slot, and the headline figures.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Slots;

/// What each kWh not delivered counts for in a planner's objective.
pub const SHORTFALL_PRICE: f64 = 100.0;

/// Each car's power in each slot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    pub slots: Slots,
    /// In the order of the sessions.
    pub cars: Vec<CarPlan>,
    /// As each planner defines it; never includes shortfall.
    pub cost: f64,
    pub shortfall_kwh: f64,
    /// The most drawn from the grid in any slot.
    pub peak_kw: f64,
    /// On a feeder, by AC power flow.
    pub v_min_pu: Option<f64>,
    pub loss_kwh: Option<f64>,
    /// How the optimization ended, if there was one.
    pub solver: Option<Convergence>,
    /// Sentences the reader should see, such as a limit that the base load breaks.
    pub warnings: Vec<String>,
}

/// One car's part of a [`Plan`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CarPlan {
    pub id: String,
    /// Mean power at the plug over each whole slot; negative gives energy back.
    pub kw: Vec<f64>,
    /// Stored energy missing from the target at departure.
    pub shortfall_kwh: f64,
    /// Why, if any is missing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
    /// What the driver pays for energy and fees; negative is earned.
    pub bill: f64,
}

/// Why a car leaves short of its target.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// Full power for the whole stay is not enough.
    ShortStay,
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

/// How an optimization ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Convergence {
    pub status: Status,
    /// How far above the optimum the objective may be, as a share of it.
    pub gap: f64,
    /// Over all solves.
    pub iterations: usize,
}

/// From best to worst. The plan keeps to the chargers' and batteries' limits in every case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Solved,
    /// To a looser tolerance than was asked.
    NearlySolved,
    /// Progress stopped early; see the gap.
    Stalled,
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Voltage { bus } => return write!(f, "the voltage limit at bus {bus}"),
            Self::Rating { branch } => return write!(f, "the rating of {branch}"),
            Self::ShortStay => "too short a stay",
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

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Solved => "solved",
            Self::NearlySolved => "nearly solved",
            Self::Stalled => "stalled",
        })
    }
}
