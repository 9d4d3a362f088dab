//! Writes each profile as an entry: its request, with where and when to send it.

use std::collections::{BTreeMap, BTreeSet};

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use super::{Profile, Protocol, Purpose, Rate, Settings};
use crate::Result;

/// The `send_at` of a profile that has no start of its own.
pub(super) const AT_TRANSACTION_START: &str = "transaction_start";
/// A validity ends this much early where another begins at its end: back ends refuse two that touch, and a
/// whole second would leave the car without a limit.
const CLEARANCE: SignedDuration = SignedDuration::from_millis(1);

/// The JSON of each entry. Their profiles are numbered from `first_id`.
pub(crate) fn write(profiles: &[Profile], settings: &Settings, first_id: usize) -> Result<Vec<String>> {
    settings.validate()?;
    let starts: BTreeSet<Timestamp> = profiles.iter().filter_map(|profile| profile.start).collect();
    let entry = |((profile, connector), id): ((&Profile, usize), usize)| {
        let valid_to = profile.end().map(|end| if starts.contains(&end) { end - CLEARANCE } else { end });
        Entry { profile, settings, id, connector, valid_to }.json().to_string()
    };
    Ok(profiles.iter().zip(connectors(profiles)).zip(first_id..).map(entry).collect())
}

/// The text of the file.
pub(crate) fn as_list(entries: &[String]) -> String {
    format!("[\n{}\n]\n", entries.join(",\n"))
}

/// Each car takes the first connector of its charger that is free. Those with no start are all there at once.
fn connectors(profiles: &[Profile]) -> Vec<usize> {
    let mut by_start: Vec<usize> = (0..profiles.len()).collect();
    by_start.sort_by_key(|&k| profiles[k].start);
    let (mut connectors, mut taken_until) = (vec![1; profiles.len()], BTreeMap::<&str, Vec<Timestamp>>::new());
    for k in by_start {
        let Profile { charger: Some(charger), start, .. } = &profiles[k] else { continue };
        let taken_until = taken_until.entry(charger).or_default();
        let free = taken_until.iter().position(|&until| Some(until) <= *start).unwrap_or(taken_until.len());
        taken_until.resize(taken_until.len().max(free + 1), Timestamp::MAX);
        (taken_until[free], connectors[k]) = (profiles[k].end().unwrap_or(Timestamp::MAX), free + 1);
    }
    connectors
}

struct Entry<'a> {
    profile: &'a Profile,
    settings: &'a Settings,
    id: usize,
    connector: usize,
    valid_to: Option<Timestamp>,
}

impl Entry<'_> {
    /// A default profile with no start would never expire.
    fn is_for_transaction(&self) -> bool {
        self.settings.purpose == Purpose::Transaction || !self.profile.is_dated()
    }

    /// It is sent as its car plugs in: any sooner, it could replace the profile of the car before.
    fn json(&self) -> Value {
        let Profile { label, charger, start, .. } = self.profile;
        let send_at = start.map_or(json!(AT_TRANSACTION_START), |start| json!(start));
        let mut entry =
            json!({ "car": label, "send_at": send_at, "action": "SetChargingProfile", "payload": self.request() });
        if let Some(charger) = charger {
            entry["charger"] = json!(charger);
        }
        if self.is_for_transaction() {
            entry["fill_in"] = json!("transactionId");
        }
        if self.profile.discharges() && !self.settings.protocol.commands_discharge() {
            entry["warning"] =
                json!("this version of OCPP cannot command the discharge; the limit is 0 at those times");
        }
        entry
    }

    fn request(&self) -> Value {
        let purpose = if self.is_for_transaction() { "TxProfile" } else { "TxDefaultProfile" };
        let kind = if self.profile.is_dated() { "Absolute" } else { "Relative" };
        let mut profile = json!({ "stackLevel": 0, "chargingProfilePurpose": purpose, "chargingProfileKind": kind });
        if !self.is_for_transaction() {
            (profile["validFrom"], profile["validTo"]) = (json!(self.profile.start), json!(self.valid_to));
        }
        let mut schedule = self.schedule();
        if self.settings.protocol == Protocol::V16 {
            (profile["chargingProfileId"], profile["chargingSchedule"]) = (json!(self.id), schedule);
            return json!({ "connectorId": self.connector, "csChargingProfiles": profile });
        }
        schedule["id"] = json!(self.id);
        (profile["id"], profile["chargingSchedule"]) = (json!(self.id), json!([schedule]));
        json!({ "evseId": self.connector, "chargingProfile": profile })
    }

    fn schedule(&self) -> Value {
        let rate = self.settings.rate;
        let periods = self.profile.limits(self.settings).into_iter().map(|(second, limit)| period(second, limit, rate));
        let mut schedule = json!({
            "duration": self.profile.seconds,
            "chargingRateUnit": if rate == Rate::Watts { "W" } else { "A" },
            "chargingSchedulePeriod": periods.collect::<Value>(),
        });
        if let Some(start) = self.profile.start {
            schedule["startSchedule"] = json!(start);
        }
        schedule
    }
}

fn period(second: i64, limit: f64, rate: Rate) -> Value {
    let mut period = json!({ "startPeriod": second });
    let mut setpoints = 1;
    if let Rate::Amperes { phases, .. } = rate {
        // One setpoint alone stands for the sum of all phases.
        (period["numberPhases"], setpoints) = (json!(phases), phases.into());
    }
    if limit < 0.0 {
        period["operationMode"] = json!("CentralSetpoint");
        ["setpoint", "setpoint_L2", "setpoint_L3"]
            .into_iter()
            .take(setpoints)
            .for_each(|key| period[key] = json!(limit));
    } else {
        period["limit"] = json!(limit);
    }
    period
}
