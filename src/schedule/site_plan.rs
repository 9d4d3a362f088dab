//! A site's plan under one policy, as it is reported and checked.

use serde::{Deserialize, Serialize};

use super::edge::Policy;
use super::{Plan, Step};

/// The site under one policy.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SitePlan {
    pub policy: Policy,
    /// Its cost is the site's bill: energy bought, less energy sold, plus the demand charge.
    pub plan: Plan,
    /// The bill with the smoothing, peak and V2G terms, but without the shortfall.
    pub objective: f64,
    pub demand_charge: f64,
    /// Stored energy that cars gained, of what they asked for.
    pub delivered_kwh: f64,
    /// Sold to the grid.
    pub exported_kwh: f64,
    /// Given back by cars, at their plugs.
    pub given_back_kwh: f64,
    /// Solar energy left unused.
    pub curtailed_kwh: f64,
    /// How often a car's rate changes during its stay, over all cars.
    pub rate_changes: usize,
    /// How often the policy made a new plan.
    pub solves: usize,
    pub flows: Vec<SiteSlot>,
    /// The battery's power and the solar used, within the slots in which one power does not hold throughout.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub battery_steps: Vec<Step>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub solar_steps: Vec<Step>,
}

/// The site's mean powers during one slot: `grid_kw` + `solar_kw` = `building_kw` + `cars_kw` + `battery_kw`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SiteSlot {
    /// Negative is exported.
    pub grid_kw: f64,
    /// What is used.
    pub solar_kw: f64,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub building_kw: f64,
    /// Negative discharges.
    pub battery_kw: f64,
    /// The battery's level at the end of the slot.
    pub battery_kwh: f64,
    /// The net power of all cars.
    pub cars_kw: f64,
    /// What discharging cars give back.
    pub given_back_kw: f64,
    /// The cost of energy from the start of the plan to the end of the slot.
    pub cost_so_far: f64,
    pub cars_plugged_in: usize,
    /// Those through which power flows.
    pub chargers_in_use: usize,
    /// The cars whose rate differs from that in the slot before.
    pub rate_changes: usize,
}

fn is_zero(kw: &f64) -> bool {
    *kw == 0.0
}
