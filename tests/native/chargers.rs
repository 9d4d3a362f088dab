//! Reads exported requests as the powers that they allow, with no code of the product's.

use jiff::Timestamp;
use serde_json::Value;

use crate::support::{list, number};

/// One request's schedule.
pub struct Allowed {
    pub car: String,
    /// The Unix second at which each power in kW begins. The last is the end, at 0.
    pub steps: Vec<(i64, f64)>,
}

impl Allowed {
    /// Amperes are at 230 V.
    pub fn of(entry: &Value) -> Self {
        let profile = entry["payload"].get("csChargingProfiles").unwrap_or(&entry["payload"]["chargingProfile"]);
        let schedule = profile["chargingSchedule"].get(0).unwrap_or(&profile["chargingSchedule"]);
        let start = schedule["startSchedule"].as_str().unwrap().parse::<Timestamp>().unwrap().as_second();
        let step = |period: &Value| {
            let watts = if schedule["chargingRateUnit"] == "A" { 230.0 * number(&period["numberPhases"]) } else { 1.0 };
            let limit = number(period.get("setpoint").unwrap_or(&period["limit"]));
            (start + number(&period["startPeriod"]) as i64, limit * watts / 1e3)
        };
        let end = (start + number(&schedule["duration"]) as i64, 0.0);
        let steps = list(&schedule["chargingSchedulePeriod"]).iter().map(step).chain([end]).collect();
        Self { car: entry["car"].as_str().unwrap().into(), steps }
    }

    pub fn kw_at(&self, second: i64) -> f64 {
        self.steps.iter().rfind(|step| step.0 <= second).map_or(0.0, |step| step.1)
    }

    /// Up to a second.
    pub fn kwh_by(&self, second: i64) -> f64 {
        self.steps.windows(2).map(|pair| pair[0].1 * (pair[1].0.min(second) - pair[0].0).max(0) as f64 / 3600.0).sum()
    }

    pub fn kwh(&self) -> f64 {
        self.kwh_by(i64::MAX)
    }
}

/// The most that all draw at once.
pub fn peak_kw(all: &[Allowed]) -> f64 {
    let total = |&(second, _): &(i64, f64)| all.iter().map(|allowed| allowed.kw_at(second)).sum();
    all.iter().flat_map(|allowed| &allowed.steps).map(total).fold(0.0, f64::max)
}
