//! One connection with solar, a battery and two-way chargers.

/// The inputs of the site planner.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Site {}
