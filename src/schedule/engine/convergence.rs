//! How near a solve came to the optimum, and the price that it puts on energy not delivered.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What each kWh not delivered counts for in a planner's objective.
pub const SHORTFALL_PRICE: f64 = 100.0;

/// How an optimization ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Convergence {
    pub status: Status,
    /// How far the objective may be above the optimum that knows no least rate or direction, as a share of it.
    pub gap: f64,
    /// Over all solves.
    pub iterations: usize,
}

/// From best to worst. The plan keeps to the chargers' and batteries' limits in every case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Solved,
    /// To a looser tolerance than was asked, or rounded to what chargers can follow; see the gap.
    NearlySolved,
    /// Progress stopped early; see the gap.
    Stalled,
}

impl Convergence {
    /// Of a problem with nothing to decide.
    pub(crate) const TRIVIAL: Self = Self { status: Status::Solved, gap: 0.0, iterations: 0 };

    /// Of two solves that each decide a part of one plan.
    pub(crate) fn and(self, other: Self) -> Self {
        let iterations = self.iterations + other.iterations;
        Self { status: self.status.max(other.status), gap: self.gap.max(other.gap), iterations }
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
