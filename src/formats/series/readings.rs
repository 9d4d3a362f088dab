//! From rows to values at instants, in order. A few bad rows are skipped, and many refuse the file.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use jiff::civil::{DateTime, Weekday};
use jiff::{SignedDuration, Timestamp};

use super::times::{HOUR, Times, When};
use crate::formats::Notes;
use crate::formats::spelling::{listed, quoted};
use crate::formats::table::{Column, Moment, Row, Table};
use crate::{Error, ErrorKind, Result, Setting};

/// One row, before it is known how long it lasts.
#[derive(Clone, Copy)]
pub(super) struct SeriesReading {
    pub at: Timestamp,
    pub end: Option<Timestamp>,
    /// None where the row has no value.
    pub value: Option<f64>,
}

struct Written<'a> {
    row: &'a Row,
    when: When,
    value: Option<f64>,
}

/// The rows of one series in a table.
pub(super) struct Record<'a> {
    pub table: &'a Table,
    pub rows: &'a [&'a Row],
    pub times: &'a Times<'a>,
}

impl<'a> Record<'a> {
    pub fn readings(&self, values: &Column, notes: &mut Notes) -> Result<Vec<SeriesReading>> {
        let mut written = self.written(values, notes)?;
        if written.first().map(|first| first.when.start.civil) > written.last().map(|last| last.when.start.civil) {
            written.reverse();
        }
        let mut hours = RepeatedHours::new(&written, self.times.marks_end);
        let mut placed: BTreeMap<Timestamp, (&Row, SeriesReading)> = BTreeMap::new();
        let (mut conflicts, mut backwards) = (Vec::new(), Vec::new());
        for Written { row, when, value } in written {
            // An interval may end at the time from which the clocks jump, but none begins there.
            if when.start.is_skipped() && !(self.times.marks_end && value.is_some()) {
                if value.is_some() {
                    notes.skip(row.line, &Error::new(format!("the clocks jump over {}", when.start.civil)));
                }
                continue;
            }
            let at = hours.instant(&when)?;
            let end = when.end.map(|end| end.instant_after(Some(at))).transpose()?;
            backwards.extend(end.filter(|end| *end <= at).map(|_| row));
            let reading = SeriesReading { at, end: end.filter(|end| *end > at), value };
            match placed.entry(at) {
                Entry::Vacant(free) => drop(free.insert((row, reading))),
                Entry::Occupied(mut taken) => match *taken.get() {
                    _ if value.is_none() => {}
                    (_, SeriesReading { value: None, .. }) => drop(taken.insert((row, reading))),
                    (earlier, other) if other.value != value => conflicts.push((earlier, row, when.start.civil)),
                    (earlier, _) => notes.skip(row.line, &Error::new(format!("it repeats line {}", earlier.line))),
                },
            }
        }
        if let Some(first) = backwards.first() {
            if !self.are_few(backwards.len()) {
                return Err(Error::new("the interval ends before it begins").at(first.place()));
            }
            let lines = listed(backwards.iter().map(|row| row.line));
            notes.warn(format!("on line {lines} the interval ends before it begins, so it lasts as the others do"));
        }
        self.settle(&conflicts, values, notes)?;
        Ok(placed.into_values().map(|(_, reading)| reading).collect())
    }

    /// Whether so many bad rows are slips in a long record, and not a layout that was misunderstood.
    fn are_few(&self, bad: usize) -> bool {
        !self.times.is_daily() && self.rows.len() >= 4 && bad <= (self.rows.len() / 20).max(1)
    }

    fn written(&self, values: &Column, notes: &mut Notes) -> Result<Vec<Written<'a>>> {
        let (mut written, mut bad) = (Vec::new(), Vec::new());
        for &row in self.rows {
            let when = self.table.check_width(row).and_then(|()| self.times.of(row));
            let value = values.cell(row).map(|_| values.number(row)).transpose();
            match when {
                // The time of a bad value is a gap.
                Ok(when) => {
                    written.push(Written { row, when, value: value.clone().ok().flatten() });
                    bad.extend(value.err().map(|why| (row, why)));
                }
                Err(why) => bad.push((row, why)),
            }
            let is_question = bad.last().is_some_and(|(_, why)| why.kind() != ErrorKind::Other);
            if is_question || !(bad.is_empty() || self.are_few(bad.len())) {
                let (row, why) = bad.swap_remove(if is_question { bad.len() - 1 } else { 0 });
                return Err(why.at(row.place()));
            }
        }
        bad.iter().for_each(|(row, why)| notes.skip(row.line, why));
        Ok(written)
    }

    /// Of two values for one time the first holds, if that is rare and the clocks are not the cause.
    fn settle(&self, conflicts: &[(&Row, &Row, DateTime)], values: &Column, notes: &mut Notes) -> Result<()> {
        let Some(&(earlier, row, time)) = conflicts.first() else { return Ok(()) };
        let found = |earlier: &Row| format!("line {} has another value for the same time", earlier.line);
        if self.times.follows_scenario(row) && conflicts.iter().all(|(.., time)| may_clocks_go_back(*time)) {
            let cause = format!("{} ({time}); if the clocks go back then, set the time zone", found(earlier));
            return Err(Error::asking(Setting::TimeZone, cause).at(row.place()));
        }
        if self.are_few(conflicts.len()) {
            conflicts.iter().for_each(|(earlier, row, _)| notes.skip(row.line, &Error::new(found(earlier))));
            return Ok(());
        }
        let differs = |k: &usize| *k != values.index && earlier.cell(*k) != row.cell(*k);
        let others =
            listed((0..self.table.headings.len()).filter(differs).map(|k| quoted(&self.table.headings[k].text)));
        let error = match others.is_empty() {
            true => Error::new(format!("{}, and no column tells them apart: keep one of them", found(earlier))),
            false => Error::asking(
                Setting::Column,
                format!(
                    "{}. They also differ in {others}: choose the column for the area or the clock",
                    found(earlier)
                ),
            ),
        };
        Err(error.at(row.place()))
    }
}

/// Wherever clocks go back, they do so on a night at the end of a week in autumn.
fn may_clocks_go_back(time: DateTime) -> bool {
    matches!(time.month(), 2..=4 | 9..=11)
        && matches!(time.hour(), 0..=4 | 23)
        && matches!(time.weekday(), Weekday::Saturday | Weekday::Sunday)
}

/// Tells apart the two hours of one name as the clocks go back, whether the rows are in the order of time or of the clock.
struct RepeatedHours {
    marks_end: bool,
    /// For each time in them, how many rows have it and how many of those have been placed.
    counts: BTreeMap<DateTime, (usize, usize)>,
    reached: Option<Timestamp>,
}

impl RepeatedHours {
    fn new(written: &[Written], marks_end: bool) -> Self {
        let mut hours = Self { marks_end, counts: BTreeMap::new(), reached: None };
        for Written { when, .. } in written {
            if hours.within(&when.start).is_some() {
                hours.counts.entry(when.start.civil).or_default().0 += 1;
            }
        }
        hours
    }

    /// How long before this time the clocks show a time twice. The end of such an hour may be written twice too.
    fn within(&self, time: &Moment) -> Option<SignedDuration> {
        let leads = [SignedDuration::ZERO, SignedDuration::from_secs(1)];
        leads.into_iter().take(1 + usize::from(self.marks_end)).find(|lead| time.plus(-*lead).is_repeated())
    }

    fn instant(&mut self, When { start, is_second, .. }: &When) -> Result<Timestamp> {
        let instant = match (self.within(start), self.counts.get_mut(&start.civil)) {
            (Some(lead), Some((2.., placed))) => {
                *placed += 1;
                let bound = is_second.unwrap_or(*placed > 1).then_some(Timestamp::MAX);
                start.plus(-lead).instant_after(bound)? + lead
            }
            // A time with no twin follows the row before it.
            _ => {
                let first = start.instant_after(None)?;
                start.instant_after(self.reached.filter(|reached| reached.duration_since(first) < 2 * HOUR))?
            }
        };
        self.reached = Some(instant);
        Ok(instant)
    }
}
