//! Streets and charging stations, coordinated by the controller of the feeder that supplies them.

mod feeder;
mod goal;
mod layout;
mod local;
mod message;
mod nearest;
mod periods;
mod planner;
mod report;
mod rounds;
mod setup;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use super::{Priority, Series, Session, Slots, VoltageBand};
use crate::error::ensure;
use crate::grid::Feeder;
use crate::{Error, Result};
use layout::DistrictLayout;
pub(crate) use planner::plan;
pub use report::{ControllerKind, ControllerReport, DistrictOutcome, DistrictReport, PriorityReport, Round};
pub(super) use setup::Planner;

/// The inputs of the district planner.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct District {
    /// Unset: the scenario's feeder.
    pub feeder: Option<Feeder>,
    /// Those on a street charge at home; those on any other bus form a station there.
    pub sessions: Vec<Session>,
    /// The time-of-use price per kWh.
    pub tariff: Series,
    /// The factor on every bus's load. On a script, one with no values leaves each load to its own shape.
    pub load_shape: Series,
    /// Unset: the tariff's.
    pub slots: Option<Slots>,
    /// Whether cars that can give energy back may do so.
    pub v2g: bool,
    pub low_voltage: VoltageBand,
    pub medium_voltage: VoltageBand,
    /// The most the whole feeder may draw, losses included.
    pub demand_cap_kw: Option<f64>,
    /// The most that a car on a street may draw or give back.
    pub home_kw: f64,
    /// How much a station's price per kWh rises with each kW it draws.
    pub price_slope_per_kw: f64,
    pub fees: Fees,
    /// What a kWh lost in the lines costs.
    pub loss_price: f64,
    pub failure: Option<Failure>,
}

/// What each priority adds to a driver's bill, if its deadline is met.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fees {
    pub ultra_fast: f64,
    pub fast: f64,
    pub moderate: f64,
}

/// A local controller that stops answering. It keeps to its last limits, and the others go on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Failure {
    /// A station's bus, or any bus of a street.
    pub bus: String,
    /// The last round in which it answers, counted from 1.
    pub after_round: usize,
}

impl District {
    /// A district with V2G, the usual voltage bands, and no demand cap.
    pub fn new(sessions: Vec<Session>, tariff: Series, load_shape: Series) -> Self {
        Self { sessions, tariff, load_shape, ..Self::default() }
    }

    fn validate(&self) -> Result<()> {
        self.low_voltage.validate().map_err(|error| error.at("low voltage"))?;
        self.medium_voltage.validate().map_err(|error| error.at("medium voltage"))?;
        let amounts = [
            ("the demand cap", self.demand_cap_kw.unwrap_or(0.0)),
            ("the limit on a home", self.home_kw),
            ("the price slope", self.price_slope_per_kw),
            ("the price of losses", self.loss_price),
        ];
        for (name, value) in amounts.into_iter().chain(Priority::ALL.map(|priority| ("a fee", self.fees.of(priority))))
        {
            ensure!((0.0..=1e9).contains(&value), "{name} must be 0 to 1e9, not {value}");
        }
        Ok(())
    }
}

impl Default for District {
    fn default() -> Self {
        Self {
            feeder: None,
            sessions: Vec::new(),
            tariff: Series::default(),
            load_shape: Series::default(),
            slots: None,
            v2g: true,
            low_voltage: VoltageBand { min_pu: 0.90, max_pu: 1.10 },
            medium_voltage: VoltageBand { min_pu: 0.95, max_pu: 1.05 },
            demand_cap_kw: None,
            home_kw: 5.0,
            price_slope_per_kw: 2e-4,
            fees: Fees { ultra_fast: 3.0, fast: 2.0, moderate: 1.0 },
            loss_price: 0.247,
            failure: None,
        }
    }
}

impl Failure {
    /// The area of the controller, and the last round in which it answers.
    fn locate(&self, feeder: &Feeder, layout: &DistrictLayout) -> Result<(usize, usize)> {
        ensure!(self.after_round > 0, "a controller can fail after round 1 at the earliest");
        let has_bus = |area: &layout::Area| area.buses().iter().any(|&bus| feeder.buses[bus].id == self.bus);
        let area = layout.areas.iter().position(has_bus);
        let unknown =
            || Error::new(format!("no controller can fail at bus {}: it is on no street and has no cars", self.bus));
        Ok((area.ok_or_else(unknown)?, self.after_round))
    }
}

impl Fees {
    /// The fee for one session.
    pub fn of(&self, priority: Priority) -> f64 {
        match priority {
            Priority::UltraFast => self.ultra_fast,
            Priority::Fast => self.fast,
            Priority::Moderate => self.moderate,
            Priority::Normal => 0.0,
        }
    }
}
