//! From values at instants to the interval that each covers.

use jiff::SignedDuration;

use super::readings::SeriesReading;
use super::times::{DAY, HOUR, Times};
use crate::formats::Notes;
use crate::schedule::Period;

const MINUTE: SignedDuration = SignedDuration::from_mins(1);

/// The period of each reading, in order, and whether it has a value. One that has none holds 0.
pub(super) fn of(readings: &[SeriesReading], times: &Times, notes: &mut Notes) -> Vec<(Period, bool)> {
    let (marks_end, is_daily) = (times.marks_end, times.is_daily());
    let mut waits: Vec<SignedDuration> =
        readings.windows(2).map(|pair| pair[1].at.duration_since(pair[0].at)).collect();
    // Times that mark ends are times that mark starts, with time running backwards.
    let lengths = if marks_end {
        waits.reverse();
        lengths(&waits).into_iter().rev().collect()
    } else {
        lengths(&waits)
    };
    let bounded =
        readings.iter().zip(&lengths).enumerate().filter_map(|(k, (&SeriesReading { at, end, value }, &length))| {
            let next = readings.get(k + 1).map(|next| next.at).or(is_daily.then(|| readings[0].at + DAY));
            let (start, end) = match end {
                // An interval that ends at 06:59 runs up to 07:00.
                Some(end) => (at, next.filter(|next| next.duration_since(end) <= MINUTE).unwrap_or(end)),
                None if marks_end && is_daily && k == 0 => (readings[readings.len() - 1].at - DAY, at),
                None if marks_end => (at - length, at),
                None => (at, next.filter(|_| k + 1 == readings.len()).unwrap_or(at + length)),
            };
            // A day that runs from 00:00 to 24:00 has one time more than it has periods.
            (start < end).then_some((Period { start, end, value: value.unwrap_or(0.0) }, value.is_some()))
        });
    let periods: Vec<_> = bounded.collect();
    if let Some((last, _)) = periods.last().filter(|_| is_daily && periods.len() > 4 && readings[0].end.is_none()) {
        let (held, step) = (last.end.duration_since(last.start), lengths[lengths.len() - 1]);
        if last.value != 0.0 && step <= HOUR && held > 2 * step {
            let hours = held.as_hours();
            notes.warn(format!("the times cover only part of a day, so the last value holds for {hours} hours"));
        }
    }
    periods
}

/// How long each value lasts, given the waits between them.
///
/// In a record at regular steps of up to an hour, a lone longer wait is a gap, though the step may
/// change for good. In any other, such as a list of price changes, each value holds until the next.
fn lengths(waits: &[SignedDuration]) -> Vec<SignedDuration> {
    let repeats = |k: usize| [k.wrapping_sub(1), k + 1].iter().any(|&beside| waits.get(beside) == Some(&waits[k]));
    let is_step = |k: usize| waits[k] <= HOUR && repeats(k);
    let is_regular = 2 * (0..waits.len()).filter(|&k| is_step(k)).count() > waits.len();
    let mut step = (0..waits.len()).find(|&k| is_step(k)).map_or(HOUR, |k| waits[k]);
    let mut lengths = Vec::new();
    for (k, &wait) in waits.iter().enumerate() {
        step = if is_step(k) || !is_regular { wait } else { step };
        // Loggers' clocks waver by some seconds.
        lengths.push(if wait < step + step / 2 { wait } else { step });
    }
    lengths.push(step);
    lengths
}

/// The sum of several registers, wherever any of them has a value.
pub(super) fn sum(mut registers: Vec<Vec<Period>>) -> Vec<Period> {
    if registers.len() == 1 {
        return registers.remove(0);
    }
    let mut edges: Vec<_> = registers.iter().flatten().flat_map(|period| [period.start, period.end]).collect();
    edges.sort();
    edges.dedup();
    let mut sums: Vec<Option<f64>> = vec![None; edges.len()];
    for period in registers.iter().flatten() {
        let [first, last] = [period.start, period.end].map(|time| edges.partition_point(|edge| *edge < time));
        sums[first..last].iter_mut().for_each(|sum| *sum.get_or_insert(0.0) += period.value);
    }
    edges
        .windows(2)
        .zip(sums)
        .filter_map(|(pair, sum)| Some(Period { start: pair[0], end: pair[1], value: sum? }))
        .collect()
}

pub(super) fn warn_of_gaps(periods: &[Period], notes: &mut Notes) {
    let mut gaps = periods.windows(2).filter(|pair| pair[0].end < pair[1].start);
    if let Some(first) = gaps.next() {
        let (count, from, to) = (1 + gaps.count(), first[0].end, first[1].start);
        notes.warn(format!("there are {count} gaps, the first from {from} to {to}"));
    }
}
