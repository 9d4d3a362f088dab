//! Chargers that are sent the entries of an export, and follow OCPP's rules.
//!
//! They read the JSON text and know nothing of how it was made, so they show what a real charger would be told.

use std::collections::BTreeMap;
use std::ops::Range;

use jiff::Timestamp;
use serde::Deserialize;

use super::Rate;
use super::requests::AT_TRANSACTION_START;
use crate::schedule::Step;
use crate::{Error, Result};

/// Milliseconds since the origin.
type Span = Range<i64>;

/// What became of one entry's car.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Obeyed {
    /// What its connector commands during its stay, in seconds since the origin.
    pub steps: Vec<Step>,
    /// Its request was refused.
    pub refused: bool,
    /// At some time of its stay no profile is in force.
    pub uncommanded: bool,
    /// Its profile would bind a later car.
    pub outlives_car: bool,
}

/// Sends each entry at its time, while the car that it is for stays on its connector over `stays`, in seconds
/// since `origin`. An entry that names no charger has one of its own.
pub(crate) fn obey(entries: &[String], stays: &[Range<i64>], origin: Timestamp, volts: f64) -> Result<Vec<Obeyed>> {
    let mut connectors: BTreeMap<_, Vec<Sent>> = BTreeMap::new();
    for (car, (text, stay)) in entries.iter().zip(stays).enumerate() {
        let at_entry = |error: Error| error.at(format!("request {}", car + 1));
        let entry: Entry = serde_json::from_str(text).map_err(|error| at_entry(Error::new(error.to_string())))?;
        let sent = Sent::new(&entry, car, 1000 * stay.start..1000 * stay.end, origin, volts).map_err(at_entry)?;
        connectors.entry((entry.charger.ok_or(car), entry.payload.parts().0)).or_default().push(sent);
    }
    let mut obeyed = vec![Obeyed::default(); entries.len()];
    for mut sent in connectors.into_values() {
        sent.sort_by_key(|sent| sent.held.start);
        for k in 0..sent.len() {
            let (earlier, later) = sent.split_at_mut(k);
            obeyed[later[0].car].refused = !later[0].install(earlier);
        }
        for own in &sent {
            let (steps, in_force) = (steps_over(&own.stay, &sent), own.in_force());
            let commanded: i64 = steps.iter().map(|step| step.until - step.from).sum();
            let car = &mut obeyed[own.car];
            car.uncommanded = 1000 * commanded < own.stay.end - own.stay.start;
            car.outlives_car = !in_force.is_empty() && in_force.end > own.stay.end;
            car.steps = steps;
        }
    }
    Ok(obeyed)
}

#[derive(Deserialize)]
struct Entry {
    charger: Option<String>,
    send_at: String,
    payload: Payload,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Payload {
    connector_id: Option<u32>,
    cs_charging_profiles: Option<ChargingProfile<Schedule>>,
    evse_id: Option<u32>,
    charging_profile: Option<ChargingProfile<[Schedule; 1]>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ChargingProfile<S> {
    #[serde(alias = "chargingProfileId")]
    id: u64,
    stack_level: u32,
    charging_profile_purpose: Purpose,
    valid_from: Option<Timestamp>,
    valid_to: Option<Timestamp>,
    charging_schedule: S,
}

/// From the weaker to the stronger.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
enum Purpose {
    TxDefaultProfile,
    TxProfile,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Schedule {
    start_schedule: Option<Timestamp>,
    duration: Option<i64>,
    charging_rate_unit: Unit,
    charging_schedule_period: Vec<Period>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
enum Unit {
    W,
    A,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Period {
    start_period: i64,
    number_phases: Option<u8>,
    limit: Option<f64>,
    operation_mode: Option<String>,
    setpoint: Option<f64>,
    #[serde(rename = "setpoint_L2")]
    setpoint_l2: Option<f64>,
    #[serde(rename = "setpoint_L3")]
    setpoint_l3: Option<f64>,
}

impl Payload {
    /// The connector, and the profile in the form that all versions share.
    fn parts(&self) -> (Option<u32>, Option<ChargingProfile<&Schedule>>) {
        match (&self.cs_charging_profiles, &self.charging_profile) {
            (Some(old), _) => (self.connector_id, Some(old.with(&old.charging_schedule))),
            (_, new) => (self.evse_id, new.as_ref().map(|new| new.with(&new.charging_schedule[0]))),
        }
    }
}

impl<S> ChargingProfile<S> {
    fn with<'a>(&self, charging_schedule: &'a Schedule) -> ChargingProfile<&'a Schedule> {
        let Self { id, stack_level, charging_profile_purpose, valid_from, valid_to, .. } = *self;
        ChargingProfile { id, stack_level, charging_profile_purpose, valid_from, valid_to, charging_schedule }
    }
}

impl Period {
    fn kw(&self, unit: Unit, volts: f64) -> Option<f64> {
        let rate = |phases| if unit == Unit::W { Rate::Watts } else { Rate::Amperes { phases, volts } };
        if self.operation_mode.as_deref() == Some("CentralSetpoint") {
            let sum = self.setpoint? + self.setpoint_l2.unwrap_or(0.0) + self.setpoint_l3.unwrap_or(0.0);
            return Some(rate(1).kw_of(sum));
        }
        Some(rate(self.number_phases.unwrap_or(3)).kw_of(self.limit?.max(0.0)))
    }
}

/// A profile at its connector.
struct Sent {
    car: usize,
    stay: Span,
    is_1_6: bool,
    id: u64,
    /// Of those in force at once, the highest prevails.
    rank: (Purpose, u32),
    /// From when it is sent until it is replaced, or its transaction ends.
    held: Span,
    valid: Span,
    /// Unset: from the start of each transaction.
    start: Option<i64>,
    length: i64,
    /// How long after the start each power begins.
    periods: Vec<(i64, f64)>,
}

impl Sent {
    fn new(entry: &Entry, car: usize, stay: Span, origin: Timestamp, volts: f64) -> Result<Self> {
        let since_origin = |time: Timestamp| time.duration_since(origin).as_millis() as i64;
        let profile = entry.payload.parts().1.ok_or_else(|| Error::new("it holds no profile"))?;
        let (schedule, purpose) = (profile.charging_schedule, profile.charging_profile_purpose);
        let sent_at = match entry.send_at.as_str() {
            AT_TRANSACTION_START => stay.start,
            time => since_origin(time.parse().map_err(|_| Error::new("its send_at is not a time"))?),
        };
        let period =
            |period: &Period| Some((1000 * period.start_period, period.kw(schedule.charging_rate_unit, volts)?));
        let periods = schedule.charging_schedule_period.iter().map(period).collect::<Option<_>>();
        Ok(Self {
            car,
            is_1_6: entry.payload.cs_charging_profiles.is_some(),
            id: profile.id,
            rank: (purpose, profile.stack_level),
            held: sent_at..if purpose == Purpose::TxProfile { stay.end } else { i64::MAX },
            valid: profile.valid_from.map_or(i64::MIN, since_origin)..profile.valid_to.map_or(i64::MAX, since_origin),
            start: schedule.start_schedule.map(since_origin),
            length: schedule.duration.map_or(i64::MAX, |seconds| 1000 * seconds),
            periods: periods.ok_or_else(|| Error::new("a period has no limit"))?,
            stay,
        })
    }

    /// Takes its place beside the `earlier` ones, unless it is refused.
    fn install(&mut self, earlier: &mut [Self]) -> bool {
        let now = self.held.start;
        let clashes = |other: &Self| {
            let touches = other.valid.start <= self.valid.end && self.valid.start <= other.valid.end;
            other.held.contains(&now) && other.rank == self.rank && other.id != self.id && touches
        };
        let lacks_transaction = self.rank.0 == Purpose::TxProfile && !self.stay.contains(&now);
        if lacks_transaction || (!self.is_1_6 && earlier.iter().any(clashes)) {
            self.held.end = now;
            return false;
        }
        // In 1.6 it replaces any other of its purpose and stack level, whatever their dates.
        for replaced in
            earlier.iter_mut().filter(|other| other.id == self.id || (self.is_1_6 && other.rank == self.rank))
        {
            replaced.held.end = replaced.held.end.min(now);
        }
        true
    }

    /// When it can bind a car.
    fn in_force(&self) -> Span {
        let scheduled = self.start.map_or(i64::MIN..i64::MAX, |start| start..start.saturating_add(self.length));
        overlap(&overlap(&self.held, &self.valid), &scheduled)
    }

    /// What it commands a car that stays over `stay`.
    fn powers<'a>(&'a self, stay: &Span) -> impl Iterator<Item = (Span, f64)> + use<'a> {
        let (start, within) = (self.start.unwrap_or(stay.start), overlap(&self.in_force(), stay));
        let ends = self.periods.iter().skip(1).map(|(from, _)| *from).chain([self.length]);
        let power = move |(&(from, kw), until): (&(i64, f64), i64)| {
            (overlap(&(start + from..start.saturating_add(until.min(self.length))), &within), kw)
        };
        self.periods.iter().zip(ends).map(power).filter(|(span, _)| !span.is_empty())
    }
}

fn overlap(one: &Span, other: &Span) -> Span {
    one.start.max(other.start)..one.end.min(other.end)
}

/// At the start of each second of a stay, the command of the profile that prevails.
fn steps_over(stay: &Span, sent: &[Sent]) -> Vec<Step> {
    let second = |millis: i64| (millis + 999).div_euclid(1000);
    let mut binding: Vec<&Sent> = sent.iter().filter(|sent| !overlap(&sent.in_force(), stay).is_empty()).collect();
    binding.sort_by_key(|sent| sent.rank);
    let mut steps: Vec<Step> = Vec::new();
    for (span, kw) in binding.into_iter().flat_map(|sent| sent.powers(stay)) {
        let (from, until) = (second(span.start), second(span.end));
        match steps.last() {
            _ if from >= until => {}
            Some(last) if last.until > from => Step::overwrite(&mut steps, &[Step { from, until, kw }]),
            _ => steps.push(Step { from, until, kw }),
        }
    }
    steps
}
