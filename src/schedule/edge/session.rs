//! One car's stay at a charger, and what it wants.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::Slots;
use crate::Result;
use crate::car::{Car, Fill};
use crate::error::ensure;

/// The most sessions in one plan.
pub const MAX_SESSIONS: usize = 50_000;
/// No charger's power in kW, and no battery's level in kWh, is larger.
const LARGEST: f64 = 1e6;

/// One car's stay at a charger. Powers are at the plug.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Session {
    pub id: String,
    /// Where it is connected. Planners that use a feeder need it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bus: Option<String>,
    pub arrival: Timestamp,
    pub departure: Timestamp,
    pub max_kw: f64,
    /// The most it can give back.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub v2g_kw: Option<f64>,
    /// The least rate at which the charger runs, either way.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_kw: Option<f64>,
    pub need: Need,
    /// A deadline bought from the district's operator. The other planners go by `departure`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub priority: Option<Priority>,
}

/// What a driver asks for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Need {
    /// So many kWh at the plug. Such a car gives back only energy it took during the stay.
    EnergyKwh(f64),
    Battery(Battery),
}

/// Stored energy, which changes by hours · (`charge_efficiency` · charging − discharging / `discharge_efficiency`).
///
/// A car leaves with at least its target, and with no more than the greater of its target and
/// its start. One whose target is below its start is there to sell.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Battery {
    /// For showing levels as percentages, and for reading them off a charging curve.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub capacity_kwh: Option<f64>,
    pub start_kwh: f64,
    pub target_kwh: f64,
    /// The least level. A car that arrives below it never goes below its start.
    pub min_kwh: f64,
    /// The greatest level. A car that arrives above it never goes above its start.
    pub max_kwh: f64,
    pub charge_efficiency: f64,
    pub discharge_efficiency: f64,
}

/// How soon after arrival a car must be ready.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Priority {
    /// In 30 minutes.
    UltraFast,
    /// In an hour.
    Fast,
    /// In two hours.
    Moderate,
    /// By departure.
    Normal,
}

impl Session {
    /// A session with no bus, V2G, least rate or priority.
    pub fn new(id: impl Into<String>, arrival: Timestamp, departure: Timestamp, max_kw: f64, need: Need) -> Self {
        Self { id: id.into(), bus: None, arrival, departure, max_kw, v2g_kw: None, min_kw: None, need, priority: None }
    }

    /// The battery, or for a request in kWh a lossless one that starts empty and holds just that.
    pub fn battery(&self) -> Battery {
        match self.need {
            Need::EnergyKwh(kwh) => Battery::new(0.0, kwh),
            Need::Battery(battery) => battery,
        }
    }

    /// The stored energy it asks to gain.
    pub fn wanted_kwh(&self) -> f64 {
        let battery = self.battery();
        (battery.target_kwh - battery.start_kwh).max(0.0)
    }

    /// The stored energy at the end of each slot under the powers `kw`.
    pub fn levels_kwh(&self, kw: &[f64], slots: &Slots) -> Vec<f64> {
        let battery = self.battery();
        let step = |level: &mut f64, &kw: &f64| {
            *level += slots.hours() * battery.stored_kw(kw);
            Some(*level)
        };
        kw.iter().scan(battery.start_kwh, step).collect()
    }

    /// Its charge along this car's curve, in stored energy. What the session says of its battery comes first.
    pub(crate) fn fill(&self, car: &Car) -> Result<Option<Fill>> {
        let battery_kwh = self.battery().capacity_kwh.or(car.usable_kwh());
        let start_percent = match self.need {
            Need::Battery(battery) => battery_kwh.map(|size_kwh| 100.0 * battery.start_kwh / size_kwh),
            Need::EnergyKwh(_) => car.start_percent,
        };
        Car { battery_kwh, start_percent, ..car.clone() }.fill(self.max_kw, self.wanted_kwh())
    }

    /// Its own priority, or else the most urgent one whose deadline its stay amounts to.
    pub(crate) fn priority_in_effect(&self) -> Priority {
        let stay = self.departure.duration_since(self.arrival);
        let fits = |priority: &Priority| self.wanted_kwh() > 0.0 && priority.allows().is_some_and(|time| stay <= time);
        self.priority.or_else(|| Priority::ALL.into_iter().find(fits)).unwrap_or(Priority::Normal)
    }

    /// The same session, ending at its priority's deadline if that comes first.
    pub(crate) fn until_deadline(&self) -> Self {
        let deadline = self.priority.and_then(Priority::allows).and_then(|time| self.arrival.checked_add(time).ok());
        Self { departure: deadline.map_or(self.departure, |deadline| deadline.min(self.departure)), ..self.clone() }
    }

    /// Checks every value. The error does not name the session.
    pub fn validate(&self) -> Result<()> {
        let (arrival, departure, max_kw) = (self.arrival, self.departure, self.max_kw);
        ensure!(arrival <= departure, "the departure ({departure}) is before the arrival ({arrival})");
        in_range(&[("max_kw", Some(max_kw)), ("v2g_kw", self.v2g_kw), ("min_kw", self.min_kw)])?;
        let min_kw = self.min_kw.unwrap_or(0.0);
        ensure!(min_kw <= max_kw, "min_kw ({min_kw}) is above max_kw ({max_kw})");
        match self.need {
            Need::EnergyKwh(kwh) => in_range(&[("the energy wanted", Some(kwh))]),
            Need::Battery(battery) => battery.validate(),
        }
    }

    /// Checks a whole fleet, naming the session at fault.
    pub(crate) fn validate_all(sessions: &[Self]) -> Result<()> {
        let count = sessions.len();
        ensure!(count <= MAX_SESSIONS, "there are {count} sessions; one plan takes at most {MAX_SESSIONS}");
        sessions.iter().try_for_each(|session| session.validate().map_err(|error| error.at(session.label())))
    }

    /// What messages call this session.
    pub(crate) fn label(&self) -> String {
        format!("session {}", self.id)
    }
}

impl Battery {
    /// A lossless battery that may range from empty to the greater of the two levels.
    pub fn new(start_kwh: f64, target_kwh: f64) -> Self {
        Self {
            capacity_kwh: None,
            start_kwh,
            target_kwh,
            min_kwh: 0.0,
            max_kwh: start_kwh.max(target_kwh),
            charge_efficiency: 1.0,
            discharge_efficiency: 1.0,
        }
    }

    /// The rate at which stored energy grows when `kw` is drawn at the plug.
    pub(crate) fn stored_kw(&self, kw: f64) -> f64 {
        if kw >= 0.0 { kw * self.charge_efficiency } else { kw / self.discharge_efficiency }
    }

    fn validate(&self) -> Result<()> {
        let Self { capacity_kwh, start_kwh, target_kwh, min_kwh, max_kwh, .. } = *self;
        let levels = [("start_kwh", start_kwh), ("target_kwh", target_kwh), ("min_kwh", min_kwh), ("max_kwh", max_kwh)];
        in_range(&[("capacity_kwh", capacity_kwh)])?;
        in_range(&levels.map(|(name, kwh)| (name, Some(kwh))))?;
        ensure!(min_kwh <= max_kwh, "min_kwh ({min_kwh}) is above max_kwh ({max_kwh})");
        for (name, efficiency) in
            [("charge_efficiency", self.charge_efficiency), ("discharge_efficiency", self.discharge_efficiency)]
        {
            ensure!((0.1..=1.0).contains(&efficiency), "{name} must be 0.1 to 1, not {efficiency}");
        }
        Ok(())
    }
}

impl Priority {
    /// From the most urgent to the least.
    pub const ALL: [Self; 4] = [Self::UltraFast, Self::Fast, Self::Moderate, Self::Normal];

    /// The time from arrival to the deadline.
    pub fn allows(self) -> Option<SignedDuration> {
        match self {
            Self::UltraFast => Some(SignedDuration::from_mins(30)),
            Self::Fast => Some(SignedDuration::from_hours(1)),
            Self::Moderate => Some(SignedDuration::from_hours(2)),
            Self::Normal => None,
        }
    }

    /// What tables call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::UltraFast => "ultra-fast",
            Self::Fast => "fast",
            Self::Moderate => "moderate",
            Self::Normal => "normal",
        }
    }
}

fn in_range(values: &[(&str, Option<f64>)]) -> Result<()> {
    for (name, value) in values {
        let value = value.unwrap_or(0.0);
        ensure!((0.0..=LARGEST).contains(&value), "{name} must be 0 to {LARGEST}, not {value}");
    }
    Ok(())
}
