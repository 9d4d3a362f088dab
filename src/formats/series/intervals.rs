//! From the times in a table to the interval that each value covers.

use std::collections::{BTreeMap, BTreeSet};

use jiff::{SignedDuration, Timestamp};

use crate::formats::spelling::{among, listed, quoted};
use crate::formats::table::{Calendar, Column, Columns, Holds, Moment, Quantity, Row, TimeColumn};
use crate::formats::vocabulary::series::{AREA, CLOCK, END, TIME, ZONE};
use crate::formats::{Notes, Stamps, line};
use crate::schedule::Period;
use crate::{Error, Result, Setting};

const MINUTE: SignedDuration = SignedDuration::from_mins(1);
const HOUR: SignedDuration = SignedDuration::from_hours(1);
const DAY: SignedDuration = SignedDuration::from_hours(24);
/// Headings whose times mark the end of each interval.
const ENDING: [&str; 5] = ["settlementdate", "ending", "periodend", "intervalend", "endtime"];

/// One row, before it is known how long it lasts.
struct Entry {
    line: usize,
    start: Moment,
    end: Option<Moment>,
    /// None where the row has no value.
    value: Option<f64>,
}

/// Finds a time that no heading names, and the column that tells apart rows of the same time.
pub(super) fn find_by_content(columns: &mut Columns) {
    if !columns.has(&TIME) {
        columns.release(&END);
    }
    columns.assign(&TIME, |column| column.holds(Holds::Date));
    if !columns.has(&TIME) {
        let hours = columns.get(&CLOCK).filter(Column::holds_hours).map(|hours| &hours.heading.text);
        columns.release(&CLOCK);
        columns.assign(&TIME, |column| column.holds(Holds::Clock) || Some(&column.heading.text) == hours);
        columns.assign(&END, |column| column.holds(Holds::Clock) && is_end(column));
    }
    columns.assign(&CLOCK, |column| column.holds(Holds::Clock));
    let (time, rows) = (columns.get_all([TIME, CLOCK]), &columns.table.rows);
    let when = |row| time.each_ref().map(|column| column.as_ref().and_then(|column| column.cell(row)));
    let at_once: Vec<&Row> = rows.iter().filter(|row| when(row) == when(&rows[0])).collect();
    columns.assign(&AREA, |column| {
        let names: BTreeSet<_> = at_once.iter().filter_map(|row| column.cell(row)).collect();
        let is_names = || ![Holds::Amount(Quantity::Metered), Holds::Date].iter().any(|holds| column.holds(*holds));
        at_once.len() > 1 && names.len() == at_once.len() && is_names()
    });
}

fn is_end(column: &Column) -> bool {
    END.is_named(column.heading) || END.stems.split(' ').any(|stem| column.heading.key.starts_with(stem))
}

/// The periods that have a value, in order.
pub(super) fn read(columns: &Columns, values: &Column, notes: &mut Notes) -> Result<Vec<Period>> {
    let mut entries = entries(columns, values, notes)?;
    if entries.first().map(|entry| entry.start.civil) > entries.last().map(|entry| entry.start.civil) {
        entries.reverse();
    }
    let marks_end = marks_end(columns, notes)?;
    let placed = instants(entries, marks_end, notes)?;
    let mut waits: Vec<SignedDuration> = placed.windows(2).map(|pair| pair[1].0.duration_since(pair[0].0)).collect();
    // Times that mark ends are times that mark starts, with time running backwards.
    let lengths = if marks_end {
        waits.reverse();
        lengths(&waits).into_iter().rev().collect()
    } else {
        lengths(&waits)
    };
    let bounded = placed.iter().zip(&lengths).enumerate().filter_map(|(k, (&(at, end, value), &length))| {
        let next = placed.get(k + 1).map(|next| next.0).or(notes.is_daily.then(|| placed[0].0 + DAY));
        let (start, end) = match end {
            // An interval that ends at 06:59 runs up to 07:00.
            Some(end) => (at, next.filter(|next| next.duration_since(end) <= MINUTE).unwrap_or(end)),
            None if marks_end && notes.is_daily && k == 0 => (placed[placed.len() - 1].0 - DAY, at),
            None if marks_end => (at - length, at),
            None => (at, next.filter(|_| k + 1 == placed.len()).unwrap_or(at + length)),
        };
        // A day that runs from 00:00 to 24:00 has one time more than it has periods.
        (start < end).then_some(Period { start, end, value: value? })
    });
    let periods: Vec<Period> = bounded.collect();
    let Some(last) = periods.last() else {
        return Err(Error::new(format!("{} holds no value", quoted(&values.heading.text))));
    };
    let (held, step) = (last.end.duration_since(last.start), lengths[lengths.len() - 1]);
    if notes.is_daily && !columns.has(&END) && last.value != 0.0 && periods.len() > 4 && step <= HOUR && held > 2 * step
    {
        notes
            .warn(format!("the times cover only part of a day, so the last value holds for {} hours", held.as_hours()));
    }
    let mut gaps = periods.windows(2).filter(|pair| pair[0].end < pair[1].start);
    if let Some(first) = gaps.next() {
        notes.warn(format!(
            "there are {} gaps, the first from {} to {}",
            1 + gaps.count(),
            first[0].end,
            first[1].start
        ));
    }
    Ok(periods)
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

fn entries(columns: &Columns, values: &Column, notes: &mut Notes) -> Result<Vec<Entry>> {
    let time = TimeColumn::new(columns, [&TIME, &CLOCK, &ZONE], publishers_zone(columns)?, notes)?;
    let end = columns
        .has(&END)
        .then(|| TimeColumn::new(columns, [&END, &END, &ZONE], time.stated_zone, notes))
        .transpose()?;
    let calendar = Calendar::of(&[&time], columns, notes)?;
    if time.is_daily {
        notes.is_daily = true;
        notes.warn("the times have no dates, so they stand for every day");
    }
    let area = chosen_area(columns, notes)?;
    let mut blank = Vec::new();
    let entries = columns.table.read_all(notes, |row| {
        if area.as_ref().is_some_and(|(column, area)| column.cell(row) != Some(area)) {
            return Ok(None);
        }
        let (start, in_range) = time.stamps(row)?;
        let start = time.place(start, row, calendar)?;
        let mut end = match &end {
            Some(end) => Some(end.moment(row, calendar)?),
            None => in_range.map(|end| time.place(end, row, calendar)).transpose()?,
        };
        // `23:00 - 00:00` ends on the next day.
        let is_next_day = |early: SignedDuration| {
            if time.is_daily { !early.is_negative() } else { in_range.is_some() && early > HOUR }
        };
        if let Some(end) = end.as_mut().filter(|end| is_next_day(start.civil.duration_since(end.civil))) {
            end.civil = end.civil.saturating_add(DAY);
        }
        let value = values.cell(row).map(|_| values.number(row)).transpose()?;
        blank.extend(value.is_none().then(|| (row.line, values.refuse(row, "a number"))));
        Ok(Some(Entry { line: row.line, start, end, value }))
    })?;
    blank.iter().for_each(|(line, why)| notes.skip(*line, why));
    let entries: Vec<Entry> = entries.into_iter().flatten().collect();
    notes.rows = entries.len();
    Ok(entries)
}

/// The zone that a market operator keeps without saying so.
fn publishers_zone(columns: &Columns) -> Result<Option<&'static str>> {
    let is_aemo = columns.need(&TIME)?.heading.key == "settlementdate"
        && columns.table.headings.iter().any(|heading| heading.key == "rrp");
    let is_nord_pool = columns.table.title.iter().any(|word| word == "elspot");
    Ok(is_aemo.then_some("Australia/Brisbane").or(is_nord_pool.then_some("Europe/Oslo")))
}

fn chosen_area<'a>(columns: &Columns<'a>, notes: &mut Notes) -> Result<Option<(Column<'a>, &'a str)>> {
    let Some(column) = columns.get(&AREA) else { return Ok(None) };
    let areas: BTreeSet<&str> = columns.table.rows.iter().filter_map(|row| column.cell(row)).collect();
    notes.areas = areas.iter().take(200).map(|area| (*area).to_owned()).collect();
    let chosen =
        columns.options.area.as_ref().and_then(|chosen| areas.iter().find(|area| area.eq_ignore_ascii_case(chosen)));
    let ask = || {
        Error::asking(
            Setting::Area,
            format!(
                "the rows are for several of {}: {}. Choose one as the area",
                quoted(&column.heading.text),
                listed(&areas)
            ),
        )
    };
    let chosen = *chosen.ok_or_else(ask)?;
    Ok(Some((column, chosen)))
}

type Placed = (Timestamp, Option<Timestamp>, Option<f64>);

/// Each row's instant, end and value, in order. The hour that the clocks repeat is told by the order of the rows.
fn instants(entries: Vec<Entry>, marks_end: bool, notes: &mut Notes) -> Result<Vec<Placed>> {
    let mut placed: BTreeMap<Timestamp, (usize, Placed)> = BTreeMap::new();
    let mut reached = None;
    for Entry { line: at, start, end, value } in entries {
        // An interval may end at the time from which the clocks jump, but none begins there.
        if start.is_skipped() && !(marks_end && value.is_some()) {
            if value.is_some() {
                notes.skip(at, &Error::new(format!("the clocks jump over {}", start.civil)));
            }
            continue;
        }
        let start = start.instant_after(reached)?;
        let end = end.map(|end| end.instant_after(Some(start))).transpose()?;
        reached = Some(start);
        if value.is_none() && placed.contains_key(&start) {
            continue;
        }
        match placed.insert(start, (at, (start, end, value))) {
            _ if end.is_some_and(|end| end <= start) => {
                return Err(Error::new("the interval ends before it begins").at(line(at)));
            }
            Some((earlier, (.., other @ Some(_)))) if other != value => {
                let cause = format!(
                    "line {earlier} has another value for the same time ({start}); if the clocks go back then, set the time zone"
                );
                return Err(Error::asking(Setting::TimeZone, cause).at(line(at)));
            }
            Some((earlier, (.., Some(_)))) => notes.skip(at, &Error::new(format!("it repeats line {earlier}"))),
            _ => {}
        }
    }
    notes.skipped.sort_by_key(|skipped| skipped.line);
    Ok(placed.into_values().map(|(_, placed)| placed).collect())
}

fn marks_end(columns: &Columns, notes: &mut Notes) -> Result<bool> {
    let (time, clock) = (columns.need(&TIME)?, columns.get(&CLOCK));
    let says_so = |column: &Column| {
        ENDING.iter().any(|part| column.heading.key.contains(part)) || among("end he", &column.heading.key)
    };
    // Hours counted from 1 to 24 are named by their ends.
    let counts_from_one = |clock: &Column| {
        let has = |hours: &str| {
            columns
                .table
                .rows
                .iter()
                .filter_map(|row| clock.cell(row))
                .any(|cell| among(hours, cell.trim_end_matches(".0")))
        };
        has("24 24:00") && !has("0 00 0:00 00:00")
    };
    let found = match &clock {
        // Such a heading outweighs that of the date, as in `Settlement date, Start time`.
        Some(clock) if clock.heading.key.contains("start") => false,
        Some(clock) => says_so(&time) || says_so(clock) || counts_from_one(clock),
        None => says_so(&time) || (time.holds_hours() && counts_from_one(&time)),
    };
    if found && columns.options.stamps.is_none() {
        notes.warn("each time was read as the end of its interval");
    }
    Ok(columns.options.stamps.map_or(found, |stamps| stamps == Stamps::End))
}
