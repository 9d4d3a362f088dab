//! The edge between the public input types, which are released and cannot grow, and the engine's own.
//!
//! A [`Session`] becomes a `Stay`, and [`Slots`] become a `Clock`. The engine sees only the latter.

mod series;
mod session;
mod site;
mod slots;

use std::ops::Range;

use jiff::{SignedDuration, Timestamp};

pub use series::{Period, Series};
pub use session::{Battery, MAX_SESSIONS, Need, Priority, Session};
pub use site::{Policy, Site, Storage, Weights};
pub use slots::{MAX_SLOTS, Slots};

use super::engine::{Clock, Interval, Pack, Stay, Yields};
use crate::{Error, Result};

impl Slots {
    /// The length of one slot.
    pub(crate) fn seconds(&self) -> i64 {
        60 * i64::from(self.minutes)
    }

    pub(crate) fn clock(&self) -> Clock {
        Clock::new((0..=self.count as i64).map(|slot| slot * self.seconds()))
    }

    /// The whole seconds of the plan that lie between two instants.
    pub(crate) fn window(&self, from: Timestamp, until: Timestamp) -> Range<i64> {
        let [from, until] = [from, until].map(|time| time.clamp(self.start, self.end()).duration_since(self.start));
        let first = from.as_secs() + i64::from(from.subsec_nanos() > 0);
        first..until.as_secs().max(first)
    }
}

impl Session {
    /// Its part within the plan, at a node.
    pub(crate) fn stay(&self, slots: &Slots, node: usize) -> Stay {
        let (Range { start: from, end: until }, min_kw) =
            (slots.window(self.arrival, self.departure), self.min_kw.unwrap_or(0.0));
        let v2g_kw = self.v2g_kw.filter(|&kw| kw >= min_kw).unwrap_or(0.0);
        Stay {
            node,
            from,
            until,
            max_kw: self.max_kw,
            v2g_kw,
            min_kw,
            pack: self.battery().pack(),
            taper: None,
            yields: Yields::First,
        }
    }
}

impl Battery {
    fn pack(&self) -> Pack {
        let Self { start_kwh, charge_efficiency, discharge_efficiency, .. } = *self;
        let levels = Interval { low: self.min_kwh, high: self.max_kwh }.enclosing(start_kwh);
        let target_kwh = levels.nearest(self.target_kwh);
        let leaves_with = Interval { high: target_kwh.max(start_kwh), ..levels };
        Pack { start_kwh, target_kwh, levels, leaves_with, charge_efficiency, discharge_efficiency }
    }
}

impl Slots {
    /// The slots of a plan: those `chosen`, or else the tariff's own. A tariff too long for one
    /// plan is cut down to the time when cars are present.
    pub fn of_plan(chosen: Option<Self>, tariff: &Series, sessions: &[Session]) -> Result<Self> {
        if let Some(slots) = chosen {
            return slots.validate().map(|()| slots);
        }
        tariff.validate().map_err(|error| error.at("tariff"))?;
        let (start, end) = tariff.span().ok_or_else(|| Error::new("the tariff is empty"))?;
        let minutes = tariff.step_minutes();
        Self::spanning(start, end, minutes)
            .or_else(|too_long| Self::while_present(sessions, (start, end), minutes).unwrap_or(Err(too_long)))
    }

    /// Of the slots from `start` to `end`, those from the first arrival to the last departure.
    /// `None` if no car is present in that time.
    pub(crate) fn while_present(
        sessions: &[Session],
        (start, end): (Timestamp, Timestamp),
        minutes: u32,
    ) -> Option<Result<Self>> {
        let first = sessions.iter().map(|session| session.arrival).min()?.max(start);
        let last = sessions.iter().map(|session| session.departure).max()?.min(end);
        let step = 60 * i64::from(minutes);
        let skipped = SignedDuration::from_secs(first.duration_since(start).as_secs() / step * step);
        (first < last).then(|| Self::spanning(start + skipped, last, minutes))
    }
}
