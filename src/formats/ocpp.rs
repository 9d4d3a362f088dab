//! Plans and agreed rates as OCPP `SetChargingProfile` requests.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::Result;
use crate::error::ensure;
use crate::schedule::{Plan, Session};

/// One car's power over its stay.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    label: String,
    /// Unset: whenever the transaction starts.
    start: Option<Timestamp>,
    seconds: i64,
    /// The second at which each power in kW begins.
    steps: Vec<(i64, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Version {
    #[serde(rename = "1.6")]
    V16,
    #[serde(rename = "2.0.1")]
    V201,
}

/// The unit of the limits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rate {
    Watts,
    /// On each phase, at this voltage from phase to neutral.
    Amperes {
        phases: u8,
        volts: f64,
    },
}

impl Profile {
    /// One for each car that is present during a plan of these sessions.
    pub fn of_plan(plan: &Plan, sessions: &[Session]) -> Vec<Self> {
        let slots = &plan.slots;
        let profiles = plan.cars.iter().zip(sessions).filter_map(|(car, session)| {
            let (start, end) = (session.arrival.max(slots.start), session.departure.min(slots.end()));
            // A plan gives the mean over a whole slot, of which the car may be there for a part.
            let step = |slot: usize| {
                let second = (slots.start_of(slot).as_second() - start.as_second()).max(0);
                Some((second, car.kw.get(slot)? / slots.share(slot, start, end))).filter(|(_, kw)| kw.is_finite())
            };
            let steps: Vec<_> = slots.touched(start, end).filter_map(step).collect();
            let seconds = end.as_second() - start.as_second();
            (!steps.is_empty()).then(|| Self { label: car.id.clone(), start: Some(start), seconds, steps })
        });
        profiles.collect()
    }

    /// One rate for a whole charge.
    pub fn constant(label: impl Into<String>, start: Option<Timestamp>, minutes: f64, power_kw: f64) -> Self {
        let seconds = (60.0 * minutes).ceil().clamp(1.0, f64::from(i32::MAX)) as i64;
        Self { label: label.into(), start, seconds, steps: vec![(0, power_kw)] }
    }

    fn discharges(&self) -> bool {
        self.steps.iter().any(|(_, kw)| *kw < -1e-3)
    }

    fn schedule(&self, version: Version, rate: Rate) -> Value {
        let mut limits: Vec<(i64, f64)> =
            self.steps.iter().map(|&(second, kw)| (second, rate.limit(kw, version))).collect();
        limits.dedup_by_key(|(_, limit)| *limit);
        let period = |(second, limit): (i64, f64)| match rate {
            Rate::Watts => json!({ "startPeriod": second, "limit": limit }),
            Rate::Amperes { phases, .. } => json!({ "startPeriod": second, "limit": limit, "numberPhases": phases }),
        };
        json!({
            "duration": self.seconds,
            "chargingRateUnit": if rate == Rate::Watts { "W" } else { "A" },
            "chargingSchedulePeriod": limits.into_iter().map(period).collect::<Vec<_>>(),
        })
    }

    /// A default profile, since the transaction that a `TxProfile` must name does not exist yet.
    fn request(&self, id: usize, version: Version, rate: Rate) -> Value {
        let mut schedule = self.schedule(version, rate);
        let kind = if self.start.is_some() { "Absolute" } else { "Relative" };
        let mut profile =
            json!({ "stackLevel": 0, "chargingProfilePurpose": "TxDefaultProfile", "chargingProfileKind": kind });
        if let Some(start) = self.start {
            let end = start.checked_add(SignedDuration::from_secs(self.seconds)).unwrap_or(Timestamp::MAX);
            schedule["startSchedule"] = json!(start);
            (profile["validFrom"], profile["validTo"]) = (json!(start), json!(end));
        }
        match version {
            Version::V16 => {
                (profile["chargingProfileId"], profile["chargingSchedule"]) = (json!(id), schedule);
                json!({ "connectorId": 1, "csChargingProfiles": profile })
            }
            Version::V201 => {
                schedule["id"] = json!(id);
                (profile["id"], profile["chargingSchedule"]) = (json!(id), json!([schedule]));
                json!({ "evseId": 1, "chargingProfile": profile })
            }
        }
    }
}

impl Rate {
    /// Rounded down to one decimal; discharging becomes 0.
    fn limit(self, kw: f64, version: Version) -> f64 {
        let exact = match self {
            Self::Watts => 1e3 * kw,
            Self::Amperes { phases, volts } => 1e3 * kw / volts / f64::from(phases),
        };
        let tenths = (10.0 * exact + 1e-6).floor().max(0.0);
        // The 1.6 schema asks for multiples of 0.1, and the many validators that divide in binary
        // refuse some, such as 2.8. A tenth less is better than a request that is turned away.
        let passes = |limit: &f64| version != Version::V16 || (limit / 0.1).fract() == 0.0;
        (0..10).map(|less| (tenths - f64::from(less)) / 10.0).find(passes).unwrap_or(tenths / 10.0)
    }
}

/// What the user must be told if some profiles discharge.
pub fn discharge_warning(profiles: &[Profile]) -> Option<String> {
    let count = profiles.iter().filter(|profile| profile.discharges()).count();
    (count > 0).then(|| {
        format!(
            "OCPP 1.6 and 2.0.1 cannot command discharge, which {count} of these {} profiles have: their limit is 0 at \
             those times, so those cars will not follow the plan. Plan without V2G for one that can be sent as it is",
            profiles.len()
        )
    })
}

/// A JSON list with one entry for each profile: the car, the action, and the request as its payload.
pub fn write(profiles: &[Profile], version: Version, rate: Rate) -> Result<String> {
    if let Rate::Amperes { phases, volts } = rate {
        ensure!((1..=3).contains(&phases), "there must be 1 to 3 phases, not {phases}");
        ensure!((50.0..=1500.0).contains(&volts), "the voltage must be 50 to 1500 V, not {volts}");
    }
    let entry = |(profile, id): (&Profile, usize)| {
        let mut entry = json!({ "car": profile.label, "action": "SetChargingProfile", "payload": profile.request(id, version, rate) });
        if profile.discharges() {
            entry["warning"] = json!("OCPP cannot command the discharge in this plan; the limit is 0 at those times");
        }
        entry.to_string()
    };
    Ok(format!("[\n{}\n]\n", profiles.iter().zip(1..).map(entry).collect::<Vec<_>>().join(",\n")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn periods(profile: &Profile, rate: Rate) -> Value {
        profile.request(1, Version::V16, rate)["csChargingProfiles"]["chargingSchedule"]["chargingSchedulePeriod"]
            .clone()
    }

    #[test]
    fn limits_are_rounded_down_and_equal_periods_merged() {
        let steps = vec![(0, 11.0), (900, 11.001), (1800, -3.0), (2700, 0.0)];
        let profile = Profile { label: "car".into(), start: None, seconds: 3600, steps };
        let expected = json!([
            { "startPeriod": 0, "limit": 15.9, "numberPhases": 3 },
            { "startPeriod": 1800, "limit": 0.0, "numberPhases": 3 },
        ]);
        assert_eq!(periods(&profile, Rate::Amperes { phases: 3, volts: 230.0 }), expected);
        assert!(discharge_warning(&[profile]).unwrap().contains("1 of these 1"));
        assert_eq!(discharge_warning(&[Profile::constant("car", None, 30.0, 50.0)]), None);
    }

    #[test]
    fn watts_never_exceed_the_plan_and_pass_a_binary_validator() {
        let mut rng = fastrand::Rng::with_seed(1);
        for kw in std::iter::repeat_with(|| 350.0 * rng.f64()).take(10_000) {
            let limit = Rate::Watts.limit(kw, Version::V16);
            assert_eq!(Rate::Watts.limit(kw, Version::V201), (1e4 * kw).floor() / 10.0);
            assert!(
                (0.0..0.3).contains(&(1e3 * kw - limit + 1e-6)) && (limit / 0.1).fract() == 0.0,
                "{kw} kW gave {limit} W"
            );
        }
    }
}
