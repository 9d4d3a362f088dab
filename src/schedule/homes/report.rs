//! The results of the homes planner.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::schedule::{CarPlan, Outcome, Plan, Slots};

/// A plan, beside the other ways of charging the same cars.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HomesReport {
    /// By the method asked for.
    pub plan: Plan,
    /// Uncoordinated comes first. Only it and the plan's own carry every bus's voltage.
    pub outcomes: Vec<Outcome>,
    /// Which of the outcomes is the plan's.
    pub chosen: usize,
    /// Which is by price only with the plan's own setting of V2G, if that was planned.
    pub price_only: Option<usize>,
    /// On a feeder with phases: which was planned as if they were balanced, if one was.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub as_balanced: Option<usize>,
    /// Per kWh in each slot.
    pub price: Vec<f64>,
    /// The homes' own load less solar in each slot.
    pub base_kw: Vec<f64>,
    pub solar_kw: Vec<f64>,
    /// The buses that have cars, from the electrically nearest to the farthest.
    pub buses: Vec<BusCars>,
}

/// The cars at one bus.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BusCars {
    pub id: String,
    /// Its position in the feeder, and so in [`Outcome::bill_by_bus`].
    pub index: usize,
    pub cars: usize,
    pub wanted_kwh: f64,
    /// The resistance of the path from the source, referred to this bus's voltage.
    pub distance_ohm: f64,
}

/// One day with errors, lived three ways. Every outcome is under the real load and the real stays.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RecedingReport {
    /// What the receding horizon applied.
    pub plan: Plan,
    pub uncoordinated: Outcome,
    /// The plan made from the forecast, followed as far as the cars are there.
    pub day_ahead: Outcome,
    pub receding: Outcome,
    pub price: Vec<f64>,
}

/// One car's cheapest night, beside charging at once.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TonightReport {
    pub slots: Slots,
    pub price: Vec<f64>,
    pub planned: CarPlan,
    pub at_once: CarPlan,
    /// From when the target is reached for good; `None` if it never is.
    pub ready: Option<Timestamp>,
    pub ready_at_once: Option<Timestamp>,
    /// Sentences the driver should see.
    #[serde(default)]
    pub warnings: Vec<String>,
}
