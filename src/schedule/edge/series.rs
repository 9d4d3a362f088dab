//! A quantity over time: a price, a load factor or solar power.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::Slots;
use crate::Result;
use crate::error::ensure;

/// A value that is constant over each of its periods. They are in order and do not overlap, but
/// may differ in length and leave gaps.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Series {
    pub periods: Vec<Period>,
}

/// One value of a [`Series`], from `start` up to `end`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Period {
    pub start: Timestamp,
    pub end: Timestamp,
    pub value: f64,
}

impl Series {
    /// Values that follow one another at equal steps.
    #[cfg(test)]
    pub(crate) fn regular(start: Timestamp, minutes: u32, values: impl IntoIterator<Item = f64>) -> Self {
        let slots = Slots { start, minutes, count: 0 };
        let period = |(k, value)| Period { start: slots.start_of(k), end: slots.start_of(k + 1), value };
        Self { periods: values.into_iter().enumerate().map(period).collect() }
    }

    /// The start of the first period and the end of the last.
    pub fn span(&self) -> Option<(Timestamp, Timestamp)> {
        Some((self.periods.first()?.start, self.periods.last()?.end))
    }

    /// Checks the values, and that the periods are in order.
    pub fn validate(&self) -> Result<()> {
        let mut reached = Timestamp::MIN;
        for &Period { start, end, value } in &self.periods {
            ensure!(value.abs() <= 1e9, "the value at {start} is out of range ({value:e})");
            ensure!(start < end, "the period at {start} has no length");
            ensure!(reached <= start, "the period at {start} overlaps the one before it");
            reached = end;
        }
        Ok(())
    }

    /// The mean over each slot, so that a power keeps its energy whatever the two steps are.
    /// A gap within the slots is an error.
    pub fn resample(&self, slots: &Slots) -> Result<Vec<f64>> {
        self.validate()?;
        let mut means = vec![0.0; slots.count];
        let (mut covered, end) = (slots.start, slots.end());
        for period in self.periods.iter().filter(|period| period.end > slots.start && period.start < end) {
            ensure!(period.start <= covered, "there is no value from {covered} to {}", period.start);
            covered = period.end;
            for slot in slots.touched(period.start, period.end) {
                means[slot] += period.value * slots.share(slot, period.start, period.end);
            }
        }
        ensure!(covered >= end, "there is no value from {covered} to {end}");
        Ok(means)
    }

    /// The longest step, of at most an hour, on whose multiples every period begins and ends.
    pub(crate) fn step_minutes(&self) -> u32 {
        let Some((origin, _)) = self.span() else { return 60 };
        let edges = || self.periods.iter().flat_map(|period| [period.start, period.end]);
        let fits = |minutes: &u32| {
            let step = SignedDuration::from_mins(i64::from(*minutes)).as_secs();
            edges().all(|edge| edge.duration_since(origin).as_secs() % step == 0)
        };
        (1..=60).rev().find(fits).unwrap_or(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schedule::testing::{SLOTS, at};

    #[test]
    fn resampling_keeps_the_energy_between_any_two_steps() {
        let mut rng = fastrand::Rng::with_seed(3);
        for (from, to) in [(5, 60), (60, 15), (45, 20), (16, 90)] {
            let values: Vec<f64> = (0..720 / from).map(|_| rng.f64()).collect();
            let slots = Slots::spanning(SLOTS.start, SLOTS.end(), to).unwrap();
            let means = Series::regular(SLOTS.start, from, values.clone()).resample(&slots).unwrap();
            assert!(
                (means.iter().sum::<f64>() * f64::from(to) - values.iter().sum::<f64>() * f64::from(from)).abs() < 1e-9
            );
        }
    }

    #[test]
    fn a_tariff_of_mixed_steps_gives_the_finest_and_a_long_one_is_cut_to_the_cars() {
        let period = |start, end| Period { start: at(start), end: at(end), value: 1.0 };
        let mixed = Series { periods: vec![period(0.0, 1.0), period(1.0, 1.25), period(1.25, 3.0)] };
        assert_eq!(Slots::of_plan(None, &mixed, &[]), Ok(Slots { start: at(0.0), minutes: 15, count: 12 }));

        let year = Series { periods: vec![period(0.0, 8760.0)] };
        let sessions = [crate::schedule::testing::session(100.5, 103.5, 7.0, 1.0)];
        assert_eq!(Slots::of_plan(None, &year, &sessions), Ok(Slots { start: at(100.0), minutes: 60, count: 4 }));
        assert!(Slots::of_plan(None, &year, &[]).unwrap_err().cause().contains("8760 slots"));
    }
}
