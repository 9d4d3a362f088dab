//! The time of each row, from however many columns it is spread over.

use jiff::SignedDuration;
use jiff::tz::TimeZone;

use super::week;
use crate::Result;
use crate::error::ensure;
use crate::formats::spelling::{among, quoted};
use crate::formats::table::{Calendar, Column, Columns, Field, Holds, Moment, Row, TimeColumn};
use crate::formats::vocabulary::series::{
    self, CLOCK, DAYS, END, END_CLOCK, INTERVAL, MINUTE, MONTH, REPEATED, TIME, YEAR, ZONE,
};
use crate::formats::{Notes, Stamps};

/// Headings whose times mark the end of each interval.
const ENDING: &str = "settlementdate ending periodend intervalend endtime";

pub(super) const HOUR: SignedDuration = SignedDuration::from_hours(1);
pub(super) const DAY: SignedDuration = SignedDuration::from_hours(24);

/// Finds the times that no heading names, and the columns that hold their other parts.
pub(super) fn find(columns: &mut Columns) {
    // These count only where the time needs them.
    [YEAR, MONTH, MINUTE, INTERVAL, DAYS].iter().for_each(|field| columns.release(field));
    let counts = |field: Field| move |column: &Column| field.is_named(column.heading) && column.whole_range().is_some();
    if !columns.has(&TIME) {
        columns.release(&END);
    }
    columns.assign(&TIME, |column| column.holds(Holds::Date));
    if columns.free(&MONTH).any(|column| MONTH.is_named(column.heading)) {
        columns.assign(&TIME, counts(series::DAY));
    }
    if columns.get(&TIME).is_some_and(|time| counts(series::DAY)(&time)) {
        columns.assign(&MONTH, |column| MONTH.is_named(column.heading));
        columns.assign(&YEAR, counts(YEAR));
    }
    match columns.get(&TIME) {
        None => find_times_of_day(columns),
        Some(time) if time.has_times_of_day() => drop(columns.assign(&CLOCK, |column| column.holds(Holds::Clock))),
        Some(_) => find_beside_date(columns),
    }
    if columns.get(&TIME).is_some_and(|time| time.holds(Holds::Clock) || time.holds_hours()) && !columns.has(&MONTH) {
        columns.assign(&DAYS, |column| DAYS.is_named(column.heading) || week::holds_days(column));
    }
    if columns.get(&CLOCK).or_else(|| columns.get(&TIME)).is_some_and(|hours| hours.holds_hours()) {
        columns.assign(&MINUTE, counts(MINUTE));
    }
}

fn find_times_of_day(columns: &mut Columns) {
    let hours = columns.get(&CLOCK).filter(Column::holds_hours).map(|hours| hours.index);
    columns.release(&CLOCK);
    columns.assign(&TIME, |column| column.holds(Holds::Clock) || Some(column.index) == hours);
    columns.assign(&END, |column| column.holds(Holds::Clock) && is_end(column));
    columns.assign(&CLOCK, |column| column.holds(Holds::Clock));
}

fn find_beside_date(columns: &mut Columns) {
    let counts_to = |column: &Column, least: u16, most: u16| {
        column.whole_range().is_some_and(|(first, last)| first >= 1 && (least..=most).contains(&last))
    };
    columns.assign(&CLOCK, |column| column.holds(Holds::Clock));
    columns.assign(&CLOCK, |column| {
        column.heading.mentions("hour") && column.whole_range().is_some_and(|(_, last)| last <= 25)
    });
    // A 25th hour is not on the clock: such hours are counted from midnight.
    if let Some(hours) = columns.get(&CLOCK).filter(|hours| counts_to(hours, 25, 25)) {
        columns.release(&CLOCK);
        columns.assign(&INTERVAL, |column| column.index == hours.index);
    }
    let Some(clock) = columns.get(&CLOCK) else {
        columns.assign(&INTERVAL, |column| INTERVAL.is_named(column.heading) && counts_to(column, 1, 300));
        return;
    };
    if clock.holds_hours() {
        columns.assign(&INTERVAL, |column| INTERVAL.is_named(column.heading) && counts_to(column, 2, 12));
    }
    if columns.get(&END).is_none_or(|end| !end.has_times_of_day()) {
        columns.assign(&END_CLOCK, |column| column.holds(Holds::Clock) && is_end(column));
        if !columns.has(&END_CLOCK) {
            columns.release(&END);
        }
    }
}

fn is_end(column: &Column) -> bool {
    END.is_named(column.heading)
        || column.heading.has_word("to")
        || END.stems.split(' ').any(|stem| column.heading.key.starts_with(stem))
}

/// When a row is, as far as it says.
pub(super) struct When {
    pub start: Moment,
    pub end: Option<Moment>,
    /// Whether it is in the second of two hours of the same name, if it says.
    pub is_second: Option<bool>,
}

/// Intervals that are numbered from 1.
struct Numbered<'a> {
    numbers: Column<'a>,
    minutes: i64,
    /// Unset, where they are counted from midnight and so take no notice of a change of the clocks.
    in_hour_from: Option<SignedDuration>,
}

pub(super) struct Times<'a> {
    start: TimeColumn<'a>,
    end: Option<TimeColumn<'a>>,
    /// Whether the end is a time of day on the start's date.
    shares_date: bool,
    minute: Option<Column<'a>>,
    numbered: Option<Numbered<'a>>,
    repeated: Option<Column<'a>>,
    calendar: Calendar,
    /// Whether a time with no end beside it marks the end of its interval.
    pub marks_end: bool,
}

impl<'a> Times<'a> {
    pub fn new(columns: &Columns<'a>, notes: &mut Notes) -> Result<Self> {
        let dated = |fields, zone, notes: &mut Notes| {
            let time = TimeColumn::new(columns, fields, zone, notes)?;
            Ok(match columns.get(&MONTH) {
                Some(month) => time.with_month(month, columns.get(&YEAR)),
                None => time,
            })
        };
        let start: TimeColumn = dated([&TIME, &CLOCK, &ZONE], columns.table.usual_zone, notes)?;
        let shares_date = !columns.has(&END) && columns.has(&END_CLOCK);
        let end = match columns.has(&END) {
            true => Some(TimeColumn::new(columns, [&END, &END_CLOCK, &ZONE], start.stated_zone, notes)?),
            false => shares_date.then(|| dated([&TIME, &END_CLOCK, &ZONE], start.stated_zone, notes)).transpose()?,
        };
        let calendar = Calendar::of(&[&start], columns, notes)?;
        (notes.is_daily, notes.is_yearly) = (start.is_daily, calendar.year.is_some());
        if start.is_daily {
            let every = if columns.has(&DAYS) { "week" } else { "day" };
            notes.warn(format!("the times have no dates, so they stand for every {every}"));
        }
        let numbered = columns.get(&INTERVAL).map(|numbers| Numbered::new(numbers, columns, notes)).transpose()?;
        let marks_end = numbered.is_none() && end.is_none() && marks_end(columns, notes)?;
        let [minute, repeated] = columns.get_all([MINUTE, REPEATED]);
        Ok(Self { start, end, shares_date, minute, numbered, repeated, calendar, marks_end })
    }

    pub fn is_daily(&self) -> bool {
        self.start.is_daily
    }

    pub fn zone(&self) -> &TimeZone {
        &self.start.zone
    }

    /// Whether it is the scenario's zone that the row's time is read in.
    pub fn follows_scenario(&self, row: &Row) -> bool {
        let has_offset = self.start.stamps(row).is_ok_and(|(start, _)| start.offset.is_some());
        !(has_offset || self.is_daily() || self.start.stated_zone.or(self.start.zone_in(row)).is_some())
    }

    pub fn of(&self, row: &Row) -> Result<When> {
        let (start, in_range) = self.start.stamps(row)?;
        let minutes = self.minute.as_ref().map_or(Ok(0), |minute| minute.whole(row))?;
        let start = self.start.place(start, row, self.calendar)?.plus(SignedDuration::from_mins(minutes));
        let is_second = self.repeated.as_ref().and_then(|repeated| repeated.truth(row).ok());
        if let Some(numbered) = &self.numbered {
            return numbered.of(start, row).map(|(start, end)| When { start, end: Some(end), is_second });
        }
        let end = match &self.end {
            // The price in force has no end yet.
            Some(end) => end.is_given(row).then(|| end.moment(row, self.calendar)).transpose()?,
            None => in_range.map(|end| self.start.place(end, row, self.calendar)).transpose()?,
        };
        // `23:00 - 00:00` ends on the next day.
        let is_next_day = |early: SignedDuration| {
            if self.is_daily() {
                !early.is_negative()
            } else {
                (in_range.is_some() || self.shares_date) && early > HOUR
            }
        };
        let end = end.map(|end| if is_next_day(start.civil.duration_since(end.civil)) { end.plus(DAY) } else { end });
        Ok(When { start, end, is_second })
    }
}

impl<'a> Numbered<'a> {
    fn new(numbers: Column<'a>, columns: &Columns, notes: &mut Notes) -> Result<Self> {
        let (heading, most) = (quoted(&numbers.heading.text), numbers.whole_range().map_or(0, |(_, most)| most));
        ensure!((1..=300).contains(&most), "{heading} does not number the intervals of an hour or a day from 1");
        let Some(hours) = columns.get(&CLOCK) else {
            let is_half_hours = numbers.heading.mentions("settlementperiod tradingperiod") && most <= 50;
            let fits = |minutes: &u16| 25 * 60 / minutes >= most;
            let minutes = [60, 30, 15, 10].into_iter().skip(is_half_hours.into()).find(fits).unwrap_or(5);
            if most < 23 * 60 / minutes && !is_half_hours {
                notes.warn(format!("{heading} counts only to {most}, and was read as intervals of {minutes} minutes"));
            }
            return Ok(Self { numbers, minutes: minutes.into(), in_hour_from: None });
        };
        ensure!(60 % most == 0, "{heading} counts to {most}, which does not divide an hour");
        let from_one = marks_end(columns, notes)?;
        let in_hour_from = Some(if from_one && hours.holds_hours() { -HOUR } else { SignedDuration::ZERO });
        Ok(Self { numbers, minutes: (60 / most).into(), in_hour_from })
    }

    fn of(&self, time: Moment, row: &Row) -> Result<(Moment, Moment)> {
        let origin = match self.in_hour_from {
            Some(shift) => time.plus(shift),
            None => Moment { civil: TimeZone::UTC.to_datetime(time.instant_after(None)?), zone: TimeZone::UTC },
        };
        let number = self.numbers.whole(row)?;
        let after = |intervals| origin.plus(SignedDuration::from_mins(intervals * self.minutes));
        Ok((after(number - 1), after(number)))
    }
}

fn marks_end(columns: &Columns, notes: &mut Notes) -> Result<bool> {
    let (time, clock) = (columns.need(&TIME)?, columns.get(&CLOCK));
    let says_so = |column: &Column| column.heading.mentions(ENDING) || among("end he", &column.heading.key);
    // Hours counted from 1 to 24 are named by their ends.
    let counts_from_one = |column: &Column| {
        let clocks = || {
            let cells = columns.table.rows.iter().filter_map(|row| column.cell(row));
            cells.filter_map(|cell| cell.trim_end_matches(".0").rsplit([' ', 'T']).next())
        };
        let has = |hours: &str| clocks().any(|clock| among(hours, clock));
        has("24 24:00 24:00:00") && !has("0 00 0:00 00:00 00:00:00")
    };
    let found = match &clock {
        // Such a heading outweighs that of the date, as in `Settlement date, Start time`.
        Some(clock) if clock.heading.key.contains("start") => false,
        Some(clock) => says_so(&time) || says_so(clock) || counts_from_one(clock),
        None => says_so(&time) || (!time.holds(Holds::Clock) && !columns.has(&MONTH) && counts_from_one(&time)),
    };
    if found && columns.options.stamps.is_none() && !columns.has(&INTERVAL) {
        notes.warn("each time was read as the end of its interval");
    }
    Ok(columns.options.stamps.map_or(found, |stamps| stamps == Stamps::End))
}
