//! Charging plans for parked cars.

pub mod check;
pub mod generate;
pub mod site;

/// The inputs of the homes planner.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Homes {}

/// The inputs of the district planner.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct District {}
