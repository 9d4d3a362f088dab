//! Times of day that hold on some days of the week.

use std::collections::BTreeMap;

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, date};
use jiff::tz::TimeZone;

use crate::error::ensure;
use crate::formats::Notes;
use crate::formats::cycles::days_in;
use crate::formats::spelling::listed;
use crate::formats::table::{Column, Row};
use crate::schedule::Period;
use crate::schedule::rate::Weekdays;
use crate::{Error, Result};

/// The Monday on which a week with no dates begins.
pub(crate) const ANY_WEEK: Date = date(2001, 1, 1);
const MINUTES: usize = 24 * 60;

pub(super) fn holds_days(column: &Column) -> bool {
    column.sample().next().is_some() && column.sample().all(|cell| days_in(cell).is_some())
}

/// One week, from the day that `read` makes of the rows of each set of days. A window that crosses
/// midnight holds in the morning and the evening of each of its days.
pub(super) fn read(
    rows: &[&Row],
    column: &Column,
    zone: &TimeZone,
    notes: &mut Notes,
    mut read: impl FnMut(&[&Row], &mut Notes) -> Result<Vec<Period>>,
) -> Result<Vec<Period>> {
    // By the bits of their `Weekdays`.
    let mut sets: BTreeMap<u8, Vec<&Row>> = BTreeMap::new();
    for &row in rows {
        let days = column.cell(row).map_or(Some(Weekdays::ALL), days_in);
        let refusal = || column.refuse(row, "days of the week such as Mon-Fri").at(row.place());
        sets.entry(days.ok_or_else(refusal)?.0).or_default().push(row);
    }
    // Each minute's value, and the number of days and the first line of the rows that gave it.
    let mut week: Vec<Option<(f64, u32, usize)>> = vec![None; 7 * MINUTES];
    let mut sets = Vec::from_iter(sets);
    sets.sort_by_key(|(days, _)| days.count_zeros());
    for (days, rows) in sets {
        for Period { start, end, value } in read(&rows, notes)? {
            let first = zone.to_datetime(start).time().duration_since(Default::default()).as_mins() as usize;
            let minutes = (first..).take((end.duration_since(start).as_mins() as usize).min(MINUTES));
            let on_days = |minute| {
                (0..7).filter(move |day| days >> day & 1 == 1).map(move |day| day * MINUTES + minute % MINUTES)
            };
            for minute in minutes.flat_map(on_days) {
                let earlier = week[minute].replace((value, days.count_ones(), rows[0].line));
                if let Some((_, count, line)) = earlier.filter(|(other, ..)| *other != value) {
                    let (time, own) = (named(minute), rows[0].line);
                    ensure!(
                        count > days.count_ones(),
                        "the days of lines {line} and {own} both have a value on {time}"
                    );
                    notes.warn("where rows overlap, the one for fewer days holds");
                }
            }
        }
    }
    periods_of(&week.iter().map(|minute| minute.map(|(value, ..)| value)).collect::<Vec<_>>(), zone, notes)
}

fn periods_of(week: &[Option<f64>], zone: &TimeZone, notes: &mut Notes) -> Result<Vec<Period>> {
    let instant = |minute| zone.to_timestamp(clock(minute)).map_err(|error| Error::new(error.to_string()));
    let (mut periods, mut missing, mut first) = (Vec::new(), Vec::new(), 0);
    for run in week.chunk_by(|one, next| one == next) {
        let last = first + run.len();
        match run[0] {
            Some(value) => periods.push(Period { start: instant(first)?, end: instant(last)?, value }),
            None => missing.push(format!("{} to {}", named(first), named(last))),
        }
        first = last;
    }
    if !missing.is_empty() {
        notes.warn(format!("no row has a value for {}", listed(missing)));
    }
    Ok(periods)
}

fn clock(minute: usize) -> DateTime {
    DateTime::from(ANY_WEEK).saturating_add(SignedDuration::from_mins(minute as i64))
}

fn named(minute: usize) -> String {
    clock(minute).strftime("%A %H:%M").to_string()
}
