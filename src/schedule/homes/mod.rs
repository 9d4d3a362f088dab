//! Overnight charging at homes on a feeder.

mod planner;
mod receding;
mod report;
#[cfg(test)]
mod tests;
mod tonight;
mod uptake;

use serde::{Deserialize, Serialize};

use super::{Series, Session, Slots, VoltageBand};
use crate::grid::Feeder;
pub(super) use planner::Planner;
pub(crate) use planner::plan;
pub(crate) use receding::compare;
pub use report::{BusCars, HomesReport, RecedingReport, TonightReport};
pub(crate) use tonight::tonight;
pub(crate) use uptake::uptake;
pub use uptake::{Draw, Spread, UptakeReport};

/// The inputs of the homes planner.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Homes {
    /// Unset: the scenario's feeder.
    pub feeder: Option<Feeder>,
    pub sessions: Vec<Session>,
    /// Per kWh, bought and sold alike.
    pub tariff: Series,
    /// The factor on every bus's load. On a script, one with no values leaves each load to its own shape.
    pub load_shape: Series,
    /// Solar on the whole feeder, shared among its PV by rating, or if it has none, among the buses by load.
    pub solar_kw: Option<Series>,
    /// Unset: the tariff's.
    pub slots: Option<Slots>,
    pub method: Method,
    /// Whether cars that can give energy back may do so.
    pub v2g: bool,
    pub voltage_band: VoltageBand,
    pub voltage_model: VoltageModel,
    /// What battery wear costs in each slot, per kW² of a car's power.
    pub wear_per_kw2: f64,
    /// What goes wrong on the day, when a day-ahead plan is compared with a receding horizon.
    pub errors: Errors,
}

/// How charging is planned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    /// Full power on arrival.
    Uncoordinated,
    /// Least cost, whatever it does to the feeder.
    Price,
    /// Least cost within the voltage band and the ratings.
    #[default]
    Network,
}

/// The voltages that a network-aware plan holds within the band.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum VoltageModel {
    /// Those of the AC power flow.
    #[default]
    Ac,
    /// Those of LinDistFlow, which ignores losses and so flatters.
    Linear,
}

/// Seeded differences between the forecast and the day itself, each a standard deviation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Errors {
    pub seed: u64,
    /// Of each bus's load in each slot, as a share of it.
    pub load: f64,
    /// Of each arrival, as a share of the time from the start of the plan to it.
    pub arrival: f64,
    /// Of each departure, as a share of the stay. The driver tells of the change halfway through.
    pub departure: f64,
    /// The share of cars that the day-ahead plan knows nothing of.
    pub unannounced: f64,
}

impl Homes {
    /// A network-aware plan with V2G, held to 0.95 to 1.05 pu in AC.
    pub fn new(sessions: Vec<Session>, tariff: Series, load_shape: Series) -> Self {
        Self { sessions, tariff, load_shape, ..Self::default() }
    }
}

impl Method {
    /// What tables call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Uncoordinated => "Uncoordinated",
            Self::Price => "Price only",
            Self::Network => "Network aware",
        }
    }
}

impl Default for Homes {
    fn default() -> Self {
        Self {
            feeder: None,
            sessions: Vec::new(),
            tariff: Series::default(),
            load_shape: Series::default(),
            solar_kw: None,
            slots: None,
            method: Method::default(),
            v2g: true,
            voltage_band: VoltageBand { min_pu: 0.95, max_pu: 1.05 },
            voltage_model: VoltageModel::default(),
            wear_per_kw2: 5e-4,
            errors: Errors::default(),
        }
    }
}

impl Default for Errors {
    fn default() -> Self {
        Self { seed: 1, load: 0.2, arrival: 0.2, departure: 0.05, unannounced: 0.05 }
    }
}
