//! The sizes to choose from, and what they cost.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::ensure;

const MOST_SIZES: usize = 1000;

/// What to choose from, and by what.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Sizing {
    /// The share of the energy asked for that must be delivered.
    pub target_share: f64,
    /// How many times today's sessions there will be.
    pub growth: f64,
    /// Empty: round sizes from the building's peak to that of uncoordinated charging.
    pub connection_kw: Vec<f64>,
    /// Empty: up to the most cars that are there at once, or all of a wiring whose chargers the sessions name.
    pub chargers: Vec<usize>,
    /// Empty: none, and the site's own. A battery has the power per kWh of the site's, or else 0.5 kW.
    pub battery_kwh: Vec<f64>,
    /// The peaks to which the site's solar power is scaled. Empty: none, and the site's own.
    pub solar_kw: Vec<f64>,
    pub costs: EquipmentCosts,
    /// Whether to try every option instead of searching.
    pub every_option: bool,
}

/// What equipment costs a year, with its upkeep and the cost of its capital. The defaults are round guesses.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct EquipmentCosts {
    pub connection_per_kw: f64,
    pub per_charger: f64,
    pub battery_per_kwh: f64,
    pub solar_per_kw: f64,
}

impl Default for Sizing {
    fn default() -> Self {
        let (connection_kw, chargers, battery_kwh, solar_kw, costs) = Default::default();
        Self {
            target_share: 0.99,
            growth: 1.0,
            connection_kw,
            chargers,
            battery_kwh,
            solar_kw,
            costs,
            every_option: false,
        }
    }
}

impl Default for EquipmentCosts {
    fn default() -> Self {
        Self { connection_per_kw: 40.0, per_charger: 600.0, battery_per_kwh: 70.0, solar_per_kw: 140.0 }
    }
}

impl Sizing {
    pub(super) fn validate(&self) -> Result<()> {
        let Self { target_share, growth, costs, .. } = *self;
        ensure!((0.01..=1.0).contains(&target_share), "the share to deliver must be 0.01 to 1, not {target_share}");
        ensure!((0.1..=10.0).contains(&growth), "the growth factor must be 0.1 to 10, not {growth}");
        let costs = [costs.connection_per_kw, costs.per_charger, costs.battery_per_kwh, costs.solar_per_kw];
        for (name, values) in [
            ("cost", &costs[..]),
            ("connection", &self.connection_kw),
            ("battery", &self.battery_kwh),
            ("solar peak", &self.solar_kw),
        ] {
            values.iter().try_for_each(|value| {
                ensure!((0.0..=1e6).contains(value), "a {name} must be 0 to 1000000, not {value}");
                Ok(())
            })?;
        }
        ensure!(!self.chargers.contains(&0), "the site needs at least one charger");
        ensure!(
            self.connection_kw.len().max(self.chargers.len()) <= MOST_SIZES,
            "there may be at most {MOST_SIZES} sizes of each thing"
        );
        Ok(())
    }
}
