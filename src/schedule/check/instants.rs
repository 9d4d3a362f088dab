//! What is drawn at each place, from one change of any command to the next.

use jiff::{SignedDuration, Timestamp};

use crate::schedule::{Slots, Step};

/// A time within one slot in which no power changes.
pub(super) struct Instant<'a> {
    pub slot: usize,
    pub start: Timestamp,
    /// Its part of the slot.
    pub share: f64,
    pub drawn: &'a [Drawn],
}

/// At one place.
#[derive(Clone, Copy, Default)]
pub(super) struct Drawn {
    pub kw: f64,
    /// How many chargers there give energy back, and how many others have a command.
    giving: i32,
    taking: i32,
}

impl Drawn {
    /// What may have been meant, if each power is up to `rounding_kw` nearer to zero: the power itself, the least and the most.
    pub fn meant_kw(self, rounding_kw: f64) -> [f64; 3] {
        [self.kw, self.kw - rounding_kw * f64::from(self.giving), self.kw + rounding_kw * f64::from(self.taking)]
    }

    /// Starts a power if `sign` is 1, and ends it if that is −1.
    fn change(&mut self, kw: f64, sign: i32) {
        self.kw += f64::from(sign) * kw;
        *if kw < 0.0 { &mut self.giving } else { &mut self.taking } += sign;
    }
}

/// Visits every instant of the plan in order. Each list of steps comes with its place, which is one of so many.
pub(super) fn each_instant<'a>(
    slots: &Slots,
    places: usize,
    placed: impl Iterator<Item = (usize, &'a Vec<Step>)>,
    mut visit: impl FnMut(Instant),
) {
    let length = 60 * i64::from(slots.minutes);
    let mut changes = vec![Vec::new(); slots.count];
    for (place, steps) in placed {
        for (second, kw, sign) in steps.iter().flat_map(|step| [(step.from, step.kw, 1), (step.until, step.kw, -1)]) {
            changes
                .get_mut((second.max(0) / length) as usize)
                .into_iter()
                .for_each(|own| own.push((second, place, kw, sign)));
        }
    }
    let mut drawn = vec![Drawn::default(); places];
    for (slot, mut changes) in changes.into_iter().enumerate() {
        changes.sort_by_key(|change| change.0);
        let (mut from, end) = (slot as i64 * length, (slot as i64 + 1) * length);
        for (second, place, kw, sign) in changes.into_iter().chain([(end, 0, 0.0, 0)]) {
            if second > from {
                let (start, share) =
                    (slots.start + SignedDuration::from_secs(from), (second - from) as f64 / length as f64);
                visit(Instant { slot, start, share, drawn: &drawn });
                from = second;
            }
            drawn[place].change(kw, sign);
        }
    }
}
