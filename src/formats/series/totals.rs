//! A meter's running total: how to know one, and the energy between its readings.

use jiff::Timestamp;

use super::readings::SeriesReading;
use crate::formats::Notes;
use crate::formats::spelling::listed;
use crate::formats::table::Column;
use crate::schedule::Period;

/// Parts of headings that suggest a running total. `Total consumption` may be that of one interval, so none settles it.
const HINTS: &str = "total cumul kumul counter reading register lifetime index stand zahler teller gesamt today daily \
    dayyield tagesertrag";
/// A total that began long ago is more than this many times its typical rise.
const LONG_RUNNING: f64 = 50.0;
/// No load rises this often with no fall between.
const MANY_RISES: usize = 12;
/// A rise at this many times the usual high rate is another meter's total, and no energy.
const LEAP: f64 = 1000.0;

/// A register at the times when it was read.
pub(super) struct Register {
    readings: Vec<(Timestamp, f64)>,
    has_intervals: bool,
}

impl Register {
    pub fn new(readings: &[SeriesReading]) -> Self {
        let read = |reading: &SeriesReading| Some((reading.end.unwrap_or(reading.at), reading.value?));
        let mut all: Vec<_> = readings.iter().filter_map(read).collect();
        all.dedup_by(|later, earlier| later.0 <= earlier.0);
        Self { readings: without_dropouts(&all), has_intervals: readings.iter().any(|reading| reading.end.is_some()) }
    }

    fn steps(&self) -> impl Iterator<Item = (f64, f64)> {
        self.readings.windows(2).map(|pair| (pair[0].1, pair[1].1))
    }

    /// Whether it hardly ever falls but to begin again, and its size, its heading or its length bears that out.
    pub fn is_running_total(&self, column: &Column) -> bool {
        let rises: Vec<f64> = self.steps().map(|(from, to)| to - from).filter(|rise| *rise > 0.0).collect();
        let resets = self.steps().filter(|&(from, to)| is_reset(from, to)).count();
        let slips = self.steps().filter(|(from, to)| to < from).count() - resets;
        let count = rises.len();
        if count < 2 || 20 * slips > count || 3 * resets > count || self.readings.iter().any(|(_, total)| *total < 0.0)
        {
            return false;
        }
        let highest = self.readings.iter().map(|(_, total)| *total).fold(0.0, f64::max);
        // A day at a steady power rises by little too, and then falls to zero.
        let is_large = highest > LONG_RUNNING * quantile(rises, 0.5) * if resets > 0 { 4.0 } else { 1.0 };
        let is_named = column.heading.mentions(HINTS) || column.heading.text.contains(".8.");
        let is_long = count >= MANY_RISES && 6 * resets <= count;
        if self.has_intervals {
            is_named && (is_large || is_long)
        } else {
            is_large || is_long || (is_named && count > 2)
        }
    }

    /// The energy from each reading to the next.
    pub fn energies(&self, notes: &mut Notes) -> Vec<Period> {
        let rate = |pair: &[(Timestamp, f64)], energy: f64| energy / pair[1].0.duration_since(pair[0].0).as_secs_f64();
        let rates = self.readings.windows(2).map(|pair| rate(pair, pair[1].1 - pair[0].1));
        let high_rate = quantile(rates.filter(|rate| *rate > 0.0).collect(), 0.75);
        let (mut periods, mut resets, mut leaps) = (Vec::new(), Vec::new(), Vec::new());
        let mut reached = self.readings.first().map_or(0.0, |(_, total)| *total);
        for pair in self.readings.windows(2) {
            let [(start, _), (end, total)] = [pair[0], pair[1]];
            let begins_again = is_reset(reached, total);
            let energy = if begins_again { total } else { total - reached };
            if rate(pair, energy.abs()) > high_rate * if energy < 0.0 || begins_again { 10.0 } else { LEAP } {
                leaps.push(end);
                reached = total;
                continue;
            }
            // A small step back is made up for by the next.
            reached = if energy < 0.0 { reached } else { total };
            resets.extend(begins_again.then_some(end));
            // Rounding takes away the noise of subtracting two large numbers.
            periods.push(Period { start, end, value: (energy.max(0.0) * 1e9).round() / 1e9 });
        }
        if let Some(first) = resets.first() {
            notes.warn(format!(
                "where the running total falls, first at {first}, it was read as beginning again from zero"
            ));
        }
        if !leaps.is_empty() {
            notes.warn(format!(
                "the running total leaps at {}, as when a meter is replaced, which leaves a gap",
                listed(leaps)
            ));
        }
        periods
    }
}

fn is_reset(from: f64, to: f64) -> bool {
    to < from / 2.0
}

/// Leaves out what a logger writes while it cannot reach the meter: a low value, after which the total goes on.
fn without_dropouts(all: &[(Timestamp, f64)]) -> Vec<(Timestamp, f64)> {
    let runs: Vec<_> = all.chunk_by(|one, next| one.1 == next.1).collect();
    let total = |k: usize| runs.get(k).map(|run| run[0].1);
    let goes_on = |from: f64, to: f64| to >= from && to - from < from / 10.0;
    let is_dropout = |k: usize| match (k.checked_sub(1).and_then(total), total(k), total(k + 1)) {
        (Some(before), Some(low), Some(after)) => is_reset(before, low) && goes_on(before, after) && rises_at(&runs, k),
        (None, Some(0.0), Some(after)) => total(2).is_some_and(|next| goes_on(after, next)) && rises_at(&runs, k),
        _ => false,
    };
    (0..runs.len()).filter(|&k| !is_dropout(k)).flat_map(|k| runs[k]).copied().collect()
}

/// Whether the run after the `k`-th is far more than the rise that follows it, as a total is and a day's yield is not.
fn rises_at(runs: &[&[(Timestamp, f64)]], k: usize) -> bool {
    let after = runs[k + 1][0].1;
    runs.get(k + 2).is_none_or(|next| next[0].1 - after < after / 10.0)
}

fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get((share * values.len().saturating_sub(1) as f64) as usize).copied().unwrap_or(0.0)
}
