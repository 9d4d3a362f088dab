//! What every planner returns: each car's power in each slot, and the headline figures.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::{CarPlan, Session, Slots};

/// What each kWh not delivered counts for in a planner's objective.
pub const SHORTFALL_PRICE: f64 = 100.0;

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

/// How an optimization ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Convergence {
    pub status: Status,
    /// How far the objective may be above the optimum that knows no least rate or direction, as a share of it.
    pub gap: f64,
    /// Over all solves.
    pub iterations: usize,
}

/// From best to worst. The plan keeps to the chargers' and batteries' limits in every case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Solved,
    /// To a looser tolerance than was asked, or rounded to what chargers can follow; see the gap.
    NearlySolved,
    /// Progress stopped early; see the gap.
    Stalled,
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

impl Convergence {
    /// Of a problem with nothing to decide.
    pub(crate) const TRIVIAL: Self = Self { status: Status::Solved, gap: 0.0, iterations: 0 };

    /// Of two solves that each decide a part of one plan.
    pub(crate) fn and(self, other: Self) -> Self {
        let iterations = self.iterations + other.iterations;
        Self { status: self.status.max(other.status), gap: self.gap.max(other.gap), iterations }
    }
}

/// A sum that is 0 when empty, where `sum` gives −0.
pub(crate) fn total(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |sum, value| sum + value)
}

/// To so many decimals, which keeps results short.
pub(crate) fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    (value * scale).round() / scale
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Solved => "solved",
            Self::NearlySolved => "nearly solved",
            Self::Stalled => "stalled",
        })
    }
}
