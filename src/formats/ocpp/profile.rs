//! What one car is to do, whatever the version and the unit.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::Settings;
use crate::schedule::{CarPlan, Plan, Session, Slots, Step};

/// A discharge below this is less than the rounding of any limit.
const LEAST_DISCHARGE_KW: f64 = 1e-4;

/// One car's power over its stay.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    pub(crate) label: String,
    pub(crate) charger: Option<String>,
    /// Unset: whenever the transaction starts.
    pub(crate) start: Option<Timestamp>,
    pub(crate) seconds: i64,
    /// The second at which each power in kW begins.
    pub(crate) steps: Vec<(i64, f64)>,
    /// Below this its charger delivers nothing.
    pub(crate) least_kw: f64,
}

impl Profile {
    /// One for each car that has a charger during a plan of these sessions.
    pub fn of_plan(plan: &Plan, sessions: &[Session]) -> Vec<Self> {
        let profile = |(car, session): (&CarPlan, &Session)| {
            // A plan that was saved without windows has its cars for their whole stays.
            let mut car = car.clone();
            if car.plugged_in.is_none() && car.kw.iter().any(|kw| *kw != 0.0) {
                (car.plugged_in, car.ready_by) = (Some(session.arrival), Some(session.departure));
            }
            Self::of_car(&car, session, &plan.slots, &car.commands(&plan.slots))
        };
        plan.cars.iter().zip(sessions).filter_map(profile).collect()
    }

    /// A car's commands, and then a limit of 0 for as long as it stays on beyond them.
    pub(crate) fn of_car(car: &CarPlan, session: &Session, slots: &Slots, commands: &[Step]) -> Option<Self> {
        let (first, last) = (commands.first()?.from, commands.last()?.until);
        let leaves = session.departure.duration_since(slots.start).as_secs().max(last);
        let closing = (leaves > last).then_some((last - first, 0.0));
        let mut steps: Vec<_> = commands.iter().map(|step| (step.from - first, step.kw)).chain(closing).collect();
        steps.dedup_by_key(|(_, kw)| *kw);
        (leaves > first).then(|| Self {
            label: car.id.clone(),
            charger: car.charger.clone(),
            start: Some(after(slots.start, first)),
            seconds: leaves - first,
            steps,
            least_kw: session.min_kw.unwrap_or(0.0),
        })
    }

    /// One rate for a whole charge.
    pub fn constant(label: impl Into<String>, start: Option<Timestamp>, minutes: f64, power_kw: f64) -> Self {
        let seconds = ((60.0 * minutes - 1e-6).ceil() as i64).clamp(1, i32::MAX.into());
        Self { label: label.into(), charger: None, start, seconds, steps: vec![(0, power_kw)], least_kw: 0.0 }
    }

    /// The same on a charger or station of this name.
    #[must_use]
    pub fn on_charger(self, name: impl Into<String>) -> Self {
        Self { charger: Some(name.into()), ..self }
    }

    /// Whether it has a start of its own, rather than that of its transaction.
    pub(super) fn is_dated(&self) -> bool {
        self.start.is_some()
    }

    pub(crate) fn end(&self) -> Option<Timestamp> {
        self.start.map(|start| after(start, self.seconds))
    }

    pub(crate) fn discharges(&self) -> bool {
        self.steps.iter().any(|(_, kw)| *kw < -LEAST_DISCHARGE_KW)
    }

    /// The second at which each limit begins. No two in a row are equal.
    pub(crate) fn limits(&self, settings: &Settings) -> Vec<(i64, f64)> {
        let limit =
            |kw: f64| if (-LEAST_DISCHARGE_KW..0.0).contains(&kw) { 0.0 } else { settings.limit(kw, self.least_kw) };
        let mut limits: Vec<_> = self.steps.iter().map(|&(second, kw)| (second, limit(kw))).collect();
        limits.dedup_by_key(|(_, limit)| *limit);
        limits
    }
}

fn after(start: Timestamp, seconds: i64) -> Timestamp {
    start.checked_add(SignedDuration::from_secs(seconds)).unwrap_or(Timestamp::MAX)
}
