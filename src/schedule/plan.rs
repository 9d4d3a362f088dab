//! What every planner returns: each car's power in each slot, and the headline figures.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::engine::Convergence;
use super::sums::total;
use super::{CarPlan, Session, Slots};

/// Each car's power in each slot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    pub slots: Slots,
    /// In the order of the sessions.
    pub cars: Vec<CarPlan>,
    /// As each planner defines it; never includes shortfall.
    pub cost: f64,
    /// The money alone.
    #[serde(default)]
    pub bill: f64,
    /// What the planner weighed beside the money: battery wear, or a site's smoothing, peak and V2G terms.
    #[serde(default)]
    pub wear: f64,
    pub shortfall_kwh: f64,
    /// The most drawn from the grid at any instant.
    pub peak_kw: f64,
    /// On a feeder, at any instant, by AC power flow.
    pub v_min_pu: Option<f64>,
    pub loss_kwh: Option<f64>,
    /// On a script: each regulated transformer's tap in each slot, and which steps of each switched capacitor are in.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub taps: BTreeMap<String, Vec<f64>>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub capacitors: BTreeMap<String, Vec<Vec<bool>>>,
    /// How the optimization ended, if there was one.
    pub solver: Option<Convergence>,
    /// Sentences the reader should see, such as a limit that the base load breaks.
    pub warnings: Vec<String>,
}

impl Plan {
    /// A plan with no feeder, solver or warnings.
    pub(crate) fn new(slots: Slots, cars: Vec<CarPlan>, cost: f64, peak_kw: f64) -> Self {
        Self {
            shortfall_kwh: total(cars.iter().map(|car| car.shortfall_kwh)),
            slots,
            cars,
            cost,
            bill: cost,
            wear: 0.0,
            peak_kw,
            v_min_pu: None,
            loss_kwh: None,
            taps: BTreeMap::new(),
            capacitors: BTreeMap::new(),
            solver: None,
            warnings: Vec::new(),
        }
    }
}

/// What to say if any stay reaches outside the slots.
pub(crate) fn outside_warning(sessions: &[Session], slots: &Slots) -> Option<String> {
    let (start, end) = (slots.start, slots.end());
    let count = sessions.iter().filter(|session| session.arrival < start || session.departure > end).count();
    (count > 0).then(|| format!("Stays that reach outside the plan's time, and are planned only within it: {count}."))
}

/// What to say if the plan's `bill` is well above the `least` that a plan without the `weights` has.
pub(crate) fn weights_warning(weights: &str, bill: f64, least: f64) -> Option<String> {
    (bill - least > 0.02 * least.abs().max(0.5)).then(|| {
        format!(
            "{weights} cost {:.2}: the bill is {bill:.2}, and would be {least:.2} with the bill as the only objective.",
            bill - least
        )
    })
}
