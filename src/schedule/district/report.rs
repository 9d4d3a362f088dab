//! The results of the district planner.

use serde::{Deserialize, Serialize};

use crate::schedule::{Outcome, Plan, Priority};

/// The coordinated plan, beside the other ways of charging the same cars.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DistrictReport {
    pub plan: Plan,
    /// No cars, uncoordinated, then coordinated without and with V2G as far as they were asked for.
    /// Only uncoordinated and the plan's own carry every bus's voltage.
    pub outcomes: Vec<DistrictOutcome>,
    /// Which of the outcomes is the plan's.
    pub chosen: usize,
    /// The time-of-use price per kWh in each slot.
    pub price: Vec<f64>,
    /// Every street, then every station.
    pub controllers: Vec<ControllerReport>,
    /// The street whose voltage sinks lowest when uncoordinated, as a position in `controllers`.
    pub worst_street: Option<usize>,
    pub rounds: Vec<Round>,
    /// Whether the rounds ended because nothing changed any more.
    pub settled: bool,
    /// From the most urgent to the least.
    pub priorities: Vec<PriorityReport>,
}

/// An [`Outcome`] with the figures by which districts are judged.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DistrictOutcome {
    #[serde(flatten)]
    pub outcome: Outcome,
    /// Loss beyond that with no cars.
    pub added_loss_kwh: f64,
    /// The share of uncoordinated charging's added loss that is avoided, if it adds any.
    pub loss_cut: Option<f64>,
    /// The cost of all losses over a year of such days.
    pub yearly_loss_cost: f64,
    /// The lowest and highest voltage on streets, if there are any.
    pub low_voltage_pu: Option<(f64, f64)>,
    /// The same for all other buses.
    pub medium_voltage_pu: Option<(f64, f64)>,
    /// For each controller, its lowest voltage in each slot; `None` where the voltage collapses.
    pub controller_v_pu: Vec<Vec<Option<f64>>>,
    /// For each controller, the net power of its cars in each slot.
    pub controller_kw: Vec<Vec<f64>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ControllerKind {
    Street,
    Station,
}

/// A street or a station at the end of coordination.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ControllerReport {
    /// Such as "Street 774" or "Station 9".
    pub name: String,
    pub kind: ControllerKind,
    /// The medium-voltage bus that supplies it.
    pub supply_bus: String,
    /// Positions in the feeder's buses; a street's first is its transformer's low side.
    pub buses: Vec<usize>,
    /// Positions in the sessions, and so in the plan's cars.
    pub cars: Vec<usize>,
    /// The net power of its cars in each slot, as it first proposed.
    pub proposed_kw: Vec<f64>,
    /// The most they may draw; `None` in slots where the feeder sets no limit.
    pub restricted_kw: Vec<Option<f64>>,
    /// What the feeder last suggested.
    pub suggested_kw: Vec<f64>,
    /// The price per kWh in each slot, which at a station rises with its load.
    pub price: Vec<f64>,
    pub shortfall_kwh: f64,
    pub failed: bool,
}

/// The state after one round of coordination. The first holds the controllers' own proposals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Round {
    pub loss_kwh: f64,
    pub peak_kw: f64,
    /// On the medium-voltage feeder.
    pub v_min_pu: f64,
    pub shortfall_kwh: f64,
    /// How many controllers had to change to keep to a restriction.
    pub restricted: usize,
    /// How many took the suggestion.
    pub accepted: usize,
    /// What the sources supply in each slot.
    pub supplied_kw: Vec<f64>,
}

/// The cars of one priority.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PriorityReport {
    pub priority: Priority,
    pub cars: usize,
    pub cars_short: usize,
    pub shortfall_kwh: f64,
    pub fees: f64,
}
