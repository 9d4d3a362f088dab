//! What every planner returns: each car's power in each slot, and the headline figures.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::stay::Stay;
use super::{Session, Slots};

/// What each kWh not delivered counts for in a planner's objective.
pub const SHORTFALL_PRICE: f64 = 100.0;

/// A car that misses less has reached its target.
pub(crate) const LEAST_SHORTFALL_KWH: f64 = 5e-5;

/// Each car's power in each slot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    pub slots: Slots,
    /// In the order of the sessions.
    pub cars: Vec<CarPlan>,
    /// As each planner defines it; never includes shortfall.
    pub cost: f64,
    pub shortfall_kwh: f64,
    /// The most drawn from the grid in any slot.
    pub peak_kw: f64,
    /// On a feeder, by AC power flow.
    pub v_min_pu: Option<f64>,
    pub loss_kwh: Option<f64>,
    /// How the optimization ended, if there was one.
    pub solver: Option<Convergence>,
    /// Sentences the reader should see, such as a limit that the base load breaks.
    pub warnings: Vec<String>,
}

/// One car's part of a [`Plan`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CarPlan {
    pub id: String,
    /// Mean power at the plug over each whole slot; negative gives energy back.
    pub kw: Vec<f64>,
    /// Stored energy missing from the target at departure.
    pub shortfall_kwh: f64,
    /// Why, if any is missing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<Cause>,
    /// What the driver pays for energy and fees; negative is earned.
    pub bill: f64,
    /// When it gets its charger, after any wait. Unset if it never does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plugged_in: Option<Timestamp>,
    /// Its departure, or its priority's deadline if that comes first. Unset if it gets no charger.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ready_by: Option<Timestamp>,
    /// The charger that its session names, or that it gets out of a site's limited number.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub charger: Option<String>,
    /// Its powers within the slots in which it has more than one. See [`CarPlan::commands`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<Step>,
}

/// A power at the plug, held from one second to another. Seconds count from the start of the plan.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    pub from: i64,
    pub until: i64,
    pub kw: f64,
}

/// Why a car leaves short of its target.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// Full power for the whole stay is not enough.
    ShortStay,
    /// The stay is long enough, but too little of it lies within the plan.
    Horizon,
    /// The target is above the battery's greatest level.
    BatteryFull,
    /// What is left is less than the charger delivers in a slot at its least rate.
    LeastRate,
    Voltage {
        bus: String,
    },
    Rating {
        branch: String,
    },
    DemandCap,
    /// The most one home may draw.
    HomeLimit,
    /// The site's connection limit.
    Connection,
    /// Every charger was taken.
    NoCharger,
    /// The car came or left at another time than planned.
    Unforeseen,
    /// Its controller failed, and kept to its last limits.
    ControllerFailed,
    /// Charging would have cost more than a shortfall counts for.
    Price,
}

/// How an optimization ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Convergence {
    pub status: Status,
    /// How far above the optimum the objective may be, as a share of it.
    pub gap: f64,
    /// Over all solves.
    pub iterations: usize,
}

/// From best to worst. The plan keeps to the chargers' and batteries' limits in every case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Solved,
    /// To a looser tolerance than was asked.
    NearlySolved,
    /// Progress stopped early; see the gap.
    Stalled,
}

impl Plan {
    /// A plan with no feeder, solver or warnings.
    pub(crate) fn new(slots: Slots, cars: Vec<CarPlan>, cost: f64, peak_kw: f64) -> Self {
        let shortfall_kwh = total(cars.iter().map(|car| car.shortfall_kwh));
        let warnings = Vec::new();
        Self { slots, cars, cost, shortfall_kwh, peak_kw, v_min_pu: None, loss_kwh: None, solver: None, warnings }
    }
}

impl CarPlan {
    /// From the powers over the slots of the stay, and the price per kWh in every slot of the plan.
    /// `limit` is asked for the cause if the car is shorter than it would be with no one else there.
    pub(crate) fn new(
        session: &Session,
        slots: &Slots,
        stay_kw: &[f64],
        price: &[f64],
        limit: impl FnOnce() -> Cause,
    ) -> Self {
        let stay = Stay::new(session, slots);
        let mut kw = vec![0.0; slots.count];
        for ((kw, &exact), share) in kw[stay.slots()].iter_mut().zip(stay_kw).zip(&stay.share) {
            *kw = rounded(exact, 7).clamp(-stay.v2g_kw * share, stay.max_kw * share) + 0.0;
        }
        let level_kwh = stay.level_kwh(stay_kw);
        let missing_kwh = session.battery().target_kwh - level_kwh;
        let cause = (missing_kwh > LEAST_SHORTFALL_KWH)
            .then(|| own_cause(session, slots, &stay, level_kwh).unwrap_or_else(limit));
        Self {
            id: session.id.clone(),
            bill: slots.hours() * total(kw.iter().zip(price).map(|(kw, price)| kw * price)),
            kw,
            shortfall_kwh: if cause.is_some() { rounded(missing_kwh, 6) } else { 0.0 },
            cause,
            plugged_in: Some(session.arrival),
            ready_by: Some(session.departure),
            charger: None,
            steps: Vec::new(),
        }
    }

    /// What its charger is to do from `plugged_in` to `ready_by`, as far as that lies within the
    /// plan: steps that leave no gap, each with another power than the one before.
    pub fn commands(&self, slots: &Slots) -> Vec<Step> {
        let (Some(from), Some(until)) = (self.plugged_in, self.ready_by) else { return Vec::new() };
        let second = |time: Timestamp| time.clamp(slots.start, slots.end()).duration_since(slots.start).as_secs();
        let step = |slot: usize| Step {
            from: second(slots.start_of(slot).max(from)),
            until: second(slots.start_of(slot + 1).min(until)),
            kw: self.kw[slot] / slots.share(slot, from, until),
        };
        slots.touched(from, until).map(step).collect()
    }
}

/// Why the car would get no further than `level_kwh` even on its own, if that is so.
fn own_cause(session: &Session, slots: &Slots, stay: &Stay, level_kwh: f64) -> Option<Cause> {
    let alone_kwh = stay.level_kwh(&stay.uncoordinated());
    let stay_hours = session.departure.duration_since(session.arrival).as_secs_f64() / 3600.0;
    let whole_stay_kwh = stay_hours * stay.battery.stored_kw(stay.max_kw);
    let cut_off = session.arrival < slots.start || session.departure > slots.end();
    let falls_below = |kwh: f64, other_kwh: f64| kwh < other_kwh - LEAST_SHORTFALL_KWH / 2.0;
    if falls_below(level_kwh, alone_kwh) {
        None
    } else if falls_below(alone_kwh, stay.reachable_kwh()) {
        Some(Cause::LeastRate)
    } else if !falls_below(alone_kwh, stay.battery.max_kwh) {
        Some(Cause::BatteryFull)
    } else if cut_off && whole_stay_kwh >= session.wanted_kwh() {
        Some(Cause::Horizon)
    } else {
        Some(Cause::ShortStay)
    }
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

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Voltage { bus } => return write!(f, "the voltage limit at bus {bus}"),
            Self::Rating { branch } => return write!(f, "the rating of {branch}"),
            Self::ShortStay => "too short a stay",
            Self::Horizon => "the stay lies partly or wholly outside the plan",
            Self::BatteryFull => "the target is above the battery's greatest level",
            Self::LeastRate => "the charger's least rate",
            Self::DemandCap => "the demand cap",
            Self::HomeLimit => "the limit on one home's power",
            Self::Connection => "the connection limit",
            Self::NoCharger => "no free charger",
            Self::Unforeseen => "it came or left at another time than planned",
            Self::ControllerFailed => "its controller failed",
            Self::Price => "the price is above the value of the energy",
        })
    }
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
