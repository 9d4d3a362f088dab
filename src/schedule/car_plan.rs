//! One car's part of a plan: its window, its powers, and why it is short if it is.

use std::ops::Range;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::engine::{Cause, Stay};
use super::sums::{rounded, total};
use super::{Session, Slots, Step};
use crate::car::Fill;

/// A car that misses less has reached its target.
pub(crate) const LEAST_SHORTFALL_KWH: f64 = 5e-5;

/// One car's part of a [`Plan`](super::Plan).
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
    /// Its powers within the slots in which one power does not hold throughout. See [`CarPlan::commands`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<Step>,
}

impl CarPlan {
    /// From its steps, and the price per kWh in every slot of the plan. `limit` is asked for the
    /// cause if the car is shorter than it would be with no one else there.
    pub(crate) fn new(
        (session, fill): (&Session, &Option<Fill>),
        slots: &Slots,
        steps: &[Step],
        price: &[f64],
        limit: impl FnOnce() -> Cause,
    ) -> Self {
        let stay = session.stay(slots, 0).along(fill.as_ref());
        let level_kwh = stay.level_kwh(steps);
        let missing_kwh = session.battery().target_kwh - level_kwh;
        let cause = (missing_kwh > LEAST_SHORTFALL_KWH)
            .then(|| own_cause(session, slots, &stay, level_kwh).unwrap_or_else(limit));
        let (kw, steps) = by_slot(steps, slots, |kw| tidy(&stay, kw));
        Self {
            id: session.id.clone(),
            bill: slots.hours() * total(kw.iter().zip(price).map(|(kw, price)| kw * price)),
            kw,
            shortfall_kwh: if cause.is_some() { rounded(missing_kwh, 6) } else { 0.0 },
            cause,
            plugged_in: Some(session.arrival),
            ready_by: Some(session.departure),
            charger: None,
            steps,
        }
    }

    /// What its charger is to do from `plugged_in` to `ready_by`, as far as that lies within the
    /// plan: steps that leave no gap, each with another power than the one before.
    pub fn commands(&self, slots: &Slots) -> Vec<Step> {
        let window = self.plugged_in.zip(self.ready_by).map(|(from, until)| slots.window(from, until));
        from_slots(&self.kw, &self.steps, slots, window.unwrap_or_default())
    }
}

/// The mean of `steps` over each slot, and the steps themselves in the slots where that mean does not say all.
pub(super) fn by_slot(steps: &[Step], slots: &Slots, tidy: impl Fn(f64) -> f64) -> (Vec<f64>, Vec<Step>) {
    let mut steps: Vec<Step> = steps.iter().map(|step| Step { kw: tidy(step.kw), ..*step }).collect();
    Step::join(&mut steps);
    let (mut means, mut uneven, length) = (vec![0.0; slots.count], Vec::new(), slots.seconds());
    for step in steps.iter().filter(|step| step.kw != 0.0) {
        for slot in step.from / length..(step.until + length - 1) / length {
            let part = Step { from: step.from.max(slot * length), until: step.until.min((slot + 1) * length), ..*step };
            let (mean, seconds) = (&mut means[slot as usize], part.until - part.from);
            *mean =
                if seconds == length { step.kw } else { rounded(*mean + step.kw * seconds as f64 / length as f64, 9) };
            uneven.extend((seconds < length).then_some(part));
        }
    }
    (means, uneven)
}

/// The steps that [`by_slot`] was given, within a `window`.
pub(super) fn from_slots(means: &[f64], uneven: &[Step], slots: &Slots, window: Range<i64>) -> Vec<Step> {
    let (mut steps, mut from, length) = (Vec::new(), window.start, slots.seconds());
    while from < window.end {
        let (start, slot) = (from, from / length);
        let until = window.end.min((slot + 1) * length);
        for step in Step::during(uneven, start..until) {
            steps.extend((from < step.from).then_some(Step { from, until: step.from, kw: 0.0 }));
            steps.push(step);
            from = step.until;
        }
        let mean = means.get(slot as usize).filter(|_| from == start).copied().unwrap_or(0.0);
        let kw = if until - start == length { mean } else { mean * length as f64 / (until - start) as f64 };
        steps.extend((from < until).then_some(Step { from, until, kw }));
        from = until;
    }
    Step::join(&mut steps);
    steps
}

/// A power without the solver's noise, and exactly within what the charger can do.
pub(super) fn tidy(stay: &Stay, kw: f64) -> f64 {
    match rounded(kw, 7) {
        -1e-6..=1e-6 => 0.0,
        kw @ 0.0.. => kw.max(stay.min_kw).min(stay.max_kw),
        kw => kw.min(-stay.min_kw).max(-stay.v2g_kw) + 0.0,
    }
}

/// Why the car would get no further than `level_kwh` even on its own, if that is so.
fn own_cause(session: &Session, slots: &Slots, stay: &Stay, level_kwh: f64) -> Option<Cause> {
    let clock = slots.clock();
    let (alone_kwh, along_curve_kwh) =
        (stay.level_kwh(&stay.uncoordinated(&clock)), stay.reachable_along_curve_kwh(&clock));
    let stay_hours = session.departure.duration_since(session.arrival).as_secs_f64() / 3600.0;
    let whole_stay_kwh = stay_hours * stay.pack.stored_kw(stay.max_kw);
    let cut_off = session.arrival < slots.start || session.departure > slots.end();
    let falls_below = |kwh: f64, other_kwh: f64| kwh < other_kwh - LEAST_SHORTFALL_KWH / 2.0;
    if falls_below(level_kwh, alone_kwh) {
        None
    } else if falls_below(alone_kwh, along_curve_kwh) {
        Some(Cause::LeastRate)
    } else if !falls_below(alone_kwh, stay.pack.levels.high) {
        Some(Cause::BatteryFull)
    } else if cut_off && whole_stay_kwh >= session.wanted_kwh() {
        Some(Cause::Horizon)
    } else if stay.max_kw < session.max_kw || falls_below(along_curve_kwh, stay.reachable_kwh()) {
        let is_long_enough = stay_hours * stay.pack.stored_kw(session.max_kw) >= session.wanted_kwh();
        Some(if is_long_enough { Cause::Curve } else { Cause::ShortStay })
    } else {
        Some(Cause::ShortStay)
    }
}
