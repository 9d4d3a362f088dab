//! What a plan does to a feeder, in the form in which plans are compared.

use serde::{Deserialize, Serialize};

/// The voltages allowed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct VoltageBand {
    pub min_pu: f64,
    pub max_pu: f64,
}

/// A plan's totals and its AC power flow, without the single cars.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    /// Such as "Uncoordinated" or "Network aware, no V2G".
    pub name: String,
    pub cost: f64,
    /// The money alone, and the battery wear that `cost` adds to it.
    #[serde(default)]
    pub bill: f64,
    #[serde(default)]
    pub wear: f64,
    /// Stored energy that cars asked to gain.
    pub wanted_kwh: f64,
    pub shortfall_kwh: f64,
    pub cars_short: usize,
    /// Given back at the plugs.
    pub sold_kwh: f64,
    /// This and the next four leave out slots in which the voltage collapses. Extremes are those of any instant.
    pub peak_kw: f64,
    pub loss_kwh: f64,
    pub v_min_pu: f64,
    pub v_min_bus: String,
    pub v_max_pu: f64,
    /// Slots in which a voltage is outside its band, or collapses.
    pub slots_outside_band: usize,
    /// The net power of all cars in each slot.
    pub cars_kw: Vec<f64>,
    /// `None` where the voltage collapses.
    pub flows: Vec<Option<SlotFlow>>,
    /// The sum of the drivers' bills at each bus, in the feeder's order.
    pub bill_by_bus: Vec<f64>,
}

/// The AC power flow at every instant of one slot: the means of its powers, and the extremes of the rest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SlotFlow {
    /// From the sources, losses included.
    pub supplied_kw: f64,
    /// The most that they supply at once.
    #[serde(default)]
    pub peak_kw: f64,
    pub loss_kw: f64,
    pub v_min_pu: f64,
    pub v_max_pu: f64,
    /// Of the busiest branch that has a rating, as a share of it.
    pub loading: Option<f64>,
    /// On a feeder with phases, the lowest voltage on each of the three that it has.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub v_min_by_phase_pu: Vec<Option<f64>>,
    /// The farthest from 1 at each bus in the feeder's order, to four decimals. Empty where a report leaves it out.
    ///
    /// Of a bus's phases it is the lowest, unless another lies farther outside the band.
    pub v_pu: Vec<f64>,
}
