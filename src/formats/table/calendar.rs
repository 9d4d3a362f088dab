//! From dates and clock times as written to instants.

use jiff::civil::{Date, DateTime, date};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use super::stamp::{Spelling, WrittenDate, counted, month_named, parse_offset, written};
use super::{Column, Columns, Field, Heading, Holds, Row, Stamp, split_range};
use crate::formats::spelling::{folded, quoted};
use crate::formats::{DateOrder, Notes, zone_named};
use crate::{Error, Result, Setting};

/// Zones as headings name them. Of `GMT/BST` the first in this list counts.
const HEADING_ZONES: [(&str, &str); 8] = [
    ("bst", "Europe/London"),
    ("utc", "UTC"),
    ("gmt", "UTC"),
    ("cet", "Europe/Brussels"),
    ("cest", "Europe/Brussels"),
    ("mez", "Europe/Brussels"),
    ("eet", "Europe/Helsinki"),
    ("wet", "Europe/Lisbon"),
];

/// The date given to times of day that have none.
pub const ANY_DAY: Date = date(2000, 1, 1);
/// The year given to dates that have none, and that for those among which is 29 February.
const ANY_YEAR: [i16; 2] = [2023, 2024];

/// The zone's offset in winter, all year.
fn standard_time(zone: &TimeZone) -> TimeZone {
    let [january, july] = [1_672_531_200, 1_688_169_600].map(|second| zone.to_offset(Timestamp::constant(second, 0)));
    TimeZone::fixed(january.min(july))
}

/// The zone of a fixed offset, an abbreviation or an IANA name.
fn zone_or_offset(name: &str) -> Result<TimeZone> {
    parse_offset(name).map(TimeZone::fixed).map_or_else(|| zone_named(name), Ok)
}

/// The zone that a heading names, as in `Start (UTC+1)` or `MTU (CET/CEST)`.
fn zone_in(heading: &Heading) -> Option<&str> {
    let after_utc = ["UTC", "GMT", "utc", "gmt"].iter().find_map(|name| heading.text.split_once(name));
    let offset =
        after_utc.and_then(|(_, rest)| rest.split(|c: char| !c.is_ascii_digit() && !" +-−:".contains(c)).next());
    let is_named = |word: &str| {
        heading.words.iter().any(|own| own == word)
            || (word == "utc" && (heading.key.starts_with(word) || heading.key.ends_with(word)))
    };
    let named = || HEADING_ZONES.iter().find(|(word, _)| is_named(word)).map(|(_, zone)| *zone);
    offset.filter(|offset| parse_offset(offset).is_some()).or_else(named)
}

/// A column of dates, perhaps with their times of day in a second column and their zone in a third.
pub(in crate::formats) struct TimeColumn<'a> {
    date: Column<'a>,
    /// The month and any year, where `date` holds only the day of the month.
    month: Option<(Column<'a>, Option<Column<'a>>)>,
    clock: Option<Column<'a>>,
    zones: Option<Column<'a>>,
    pub zone: TimeZone,
    /// Whether it holds times of day alone, which stand for any day.
    pub is_daily: bool,
    /// The zone that the user, the heading or the publisher names.
    pub stated_zone: Option<&'a str>,
}

/// A time on the wall, with the zone of that wall.
#[derive(Clone, Debug)]
pub(in crate::formats) struct Moment {
    pub civil: DateTime,
    pub zone: TimeZone,
}

impl<'a> TimeColumn<'a> {
    /// Times without an offset are in the zone that the user gives for the file; or else that of the
    /// heading, the publisher (`usual_zone`), the row or the scenario. A zone that was given for
    /// all files yields to the file's own.
    pub fn new(
        columns: &Columns<'a>,
        [date, clock, zones]: [&Field; 3],
        usual_zone: Option<&'a str>,
        notes: &mut Notes,
    ) -> Result<Self> {
        let (date, options) = (columns.need(date)?, columns.options);
        let clock = columns.get(clock).filter(|clock| clock.index != date.index && !date.has_times_of_day());
        let in_heading = zone_in(date.heading).or_else(|| zone_in(clock.as_ref()?.heading));
        let zones = columns.get(zones);
        let in_rows = zones.as_ref().and_then(|zones| zones.sample().next());
        let own = in_heading.or(usual_zone).or(in_rows).filter(|_| columns.table.keeps_own_zone);
        if let Some((own, given)) = own.zip(options.file_zone.as_deref()).filter(|(own, given)| own != given) {
            notes.warn(format!("the file keeps the time of {own}, so it was not read in {given}"));
        }
        let stated = options.file_zone.as_deref().filter(|_| own.is_none()).or(in_heading).or(usual_zone);
        let is_in_utc = options.time_zone.as_deref().is_none_or(|zone| zone == "UTC");
        if let Some(name) = in_rows.or(stated).filter(|name| name.contains('/') && zone_named(name).is_ok()) {
            notes.time_zone = Some(name.to_owned());
            if is_in_utc && options.file_zone.is_none() {
                notes.ask(
                    Setting::TimeZone,
                    format!(
                        "the file keeps the time of {name}, but days begin in UTC: you may want to set the time zone"
                    ),
                );
            }
        }
        // Exports write PST for Pacific time in summer too, so such a name settles nothing.
        let bracketed = date.heading.text.split(['(', '[']).nth(1).and_then(|rest| rest.split([')', ']', '/']).next());
        if let Some(name) = bracketed.filter(|name| parse_offset(name).is_some_and(|offset| offset != Offset::UTC))
            && stated.or(in_rows).is_none()
            && is_in_utc
        {
            notes.ask(
                Setting::TimeZone,
                format!("a heading names {name}, but times were read in UTC: set the time zone"),
            );
        }
        let zone = stated.map_or_else(|| options.zone(), |name| zone_named(name).or_else(|_| zone_or_offset(name)))?;
        Ok(Self {
            is_daily: date.holds(Holds::Clock) || date.holds_hours(),
            date,
            month: None,
            clock,
            zones: zones.filter(|_| stated.is_none()),
            zone,
            stated_zone: stated,
        })
    }

    /// Takes its dates as days of the month, and their months and any years from these columns.
    pub fn with_month(self, month: Column<'a>, year: Option<Column<'a>>) -> Self {
        Self { month: Some((month, year)), is_daily: false, ..self }
    }

    /// What the row calls its zone, if it names one.
    pub fn zone_in<'r>(&self, row: &'r Row) -> Option<&'r str> {
        self.zones.as_ref()?.cell(row)
    }

    fn date_apart(&self, month: &Column, year: Option<&Column>, row: &Row) -> Result<Stamp> {
        let named = month_named(&folded(row.cell(month.index)));
        let (year, month) =
            (year.map(|year| year.whole(row)).transpose()?, named.map_or_else(|| month.whole(row), Ok)?);
        let date = WrittenDate::new(year, month, self.date.whole(row)?, Spelling::Certain);
        Ok(Stamp {
            date: Some(date.ok_or_else(|| self.date.refuse(row, "a day of the calendar"))?),
            seconds: 0,
            offset: None,
        })
    }

    pub fn is_given(&self, row: &Row) -> bool {
        self.date.cell(row).is_some()
    }

    /// What the row says, and the end of its interval if it gives one.
    pub fn stamps(&self, row: &Row) -> Result<(Stamp, Option<Stamp>)> {
        let unreadable = || self.date.refuse(row, "a date");
        let (start, end) = split_range(self.date.cell(row).ok_or_else(unreadable)?);
        let dated =
            |start: Stamp| Some(Stamp { date: Some(start.date.or(self.is_daily.then(|| written(ANY_DAY)))?), ..start });
        let as_number = || if self.is_daily { time_of_day(start) } else { counted(start) };
        let start = match &self.month {
            Some((month, year)) => self.date_apart(month, year.as_ref(), row)?,
            None => Stamp::parse(start).or_else(as_number).and_then(dated).ok_or_else(unreadable)?,
        };
        let Some(clock) = &self.clock else {
            let end = end.map(|end| Stamp::parse(end).ok_or_else(unreadable)).transpose()?;
            return Ok((start, end.map(|end| Stamp { date: end.date.or(start.date), ..end })));
        };
        let on_that_day = |text: &str| {
            let time = time_of_day(text).ok_or_else(|| clock.refuse(row, "a time of day"))?;
            Ok(Stamp { date: start.date, ..time })
        };
        let (from, to) = split_range(clock.cell(row).unwrap_or(""));
        Ok((on_that_day(from)?, to.map(on_that_day).transpose()?))
    }

    /// The moment of a stamp in this row.
    pub fn place(&self, stamp: Stamp, row: &Row, calendar: Calendar) -> Result<Moment> {
        let day = stamp.date.and_then(|written| calendar.date(written));
        let day = day.ok_or_else(|| self.date.refuse(row, "a day of the calendar"))?;
        let zone = match (stamp.offset, self.zone_in(row)) {
            (Some(offset), _) => TimeZone::fixed(offset),
            (None, Some(name)) => zone_or_offset(name)?,
            // The day on which the clocks change depends on the year.
            (None, None) if calendar.year.is_some() => standard_time(&self.zone),
            (None, None) => self.zone.clone(),
        };
        Ok(Moment { civil: DateTime::from(day).saturating_add(SignedDuration::from_secs(stamp.seconds)), zone })
    }

    pub fn moment(&self, row: &Row, calendar: Calendar) -> Result<Moment> {
        self.place(self.stamps(row)?.0, row, calendar)
    }
}

/// A time of day, which may be a bare hour, `18.30`, or a spreadsheet's share of a day.
fn time_of_day(text: &str) -> Option<Stamp> {
    let share = text.replace(',', ".").parse::<f64>().ok().filter(|share| (0.0..1.0).contains(share) && text.len() > 5);
    match share {
        Some(share) => Some(Stamp { date: None, seconds: (share * 86_400.0).round() as i64, offset: None }),
        None if text.is_empty() => None,
        None => Stamp::parse(text).or_else(|| Stamp::parse(&format!("2000-01-01 {text}"))),
    }
}

impl Moment {
    /// The instant. Of a time that occurs twice as the clocks go back, the first that is after `bound`.
    pub fn instant_after(&self, bound: Option<Timestamp>) -> Result<Timestamp> {
        let times = self.zone.to_ambiguous_timestamp(self.civil);
        let first = times.compatible().and_then(|first| if Some(first) > bound { Ok(first) } else { times.later() });
        first.map_err(|error| Error::new(error.to_string()))
    }

    /// Whether the clocks show this time twice.
    pub fn is_repeated(&self) -> bool {
        matches!(self.zone.to_ambiguous_timestamp(self.civil).offset(), AmbiguousOffset::Fold { .. })
    }

    /// So much later on the wall.
    pub fn plus(&self, time: SignedDuration) -> Self {
        Self { civil: self.civil.saturating_add(time), zone: self.zone.clone() }
    }

    /// Whether the clocks jump over this time.
    pub fn is_skipped(&self) -> bool {
        matches!(self.zone.to_ambiguous_timestamp(self.civil).offset(), AmbiguousOffset::Gap { .. })
    }
}

/// How the dates of one file are read.
#[derive(Clone, Copy, Debug)]
pub(in crate::formats) struct Calendar {
    day_first: bool,
    /// Undoes the work of a program that took the day for the month wherever it could.
    pub swapped: bool,
    /// Stands in, if the dates have none.
    pub year: Option<i16>,
}

impl Calendar {
    /// Settles the year of dates that have none, and whether the day or the month comes first, or asks.
    pub fn of(times: &[&TimeColumn], columns: &Columns, notes: &mut Notes) -> Result<Self> {
        let dates = || columns.table.rows.iter().filter_map(|row| times.first()?.stamps(row).ok()?.0.date);
        let is_leap_day = |date: WrittenDate| matches!((date.first, date.second), (2, 29) | (29, 2));
        let has_no_year = dates().next().is_some() && dates().all(|date| date.year.is_none());
        let year = has_no_year.then(|| ANY_YEAR[usize::from(dates().any(is_leap_day))]);
        if let Some(year) = year {
            notes.warn(format!("the dates have no year, so they were read as those of {year}, with no summer time"));
        }
        let [by_day, by_month] = [true, false].map(|day_first| Self { day_first, swapped: false, year });
        if let Some(order) = columns.options.date_order {
            return Ok(if order == DateOrder::DayFirst { by_day } else { by_month });
        }
        let mut open = Vec::new();
        for (row, time) in columns.table.rows.iter().flat_map(|row| times.iter().map(move |time| (row, time))) {
            let Ok((start, end)) = time.stamps(row) else { continue };
            let dates = [Some(start), end].into_iter().flatten().filter_map(|stamp| stamp.date);
            open.extend(
                dates.filter(|date| date.spelling != Spelling::Certain).map(|date| (date, row, time, start.seconds)),
            );
        }
        let shows = |one: Self, other: Self| {
            open.iter().find(|(date, ..)| one.date(*date).is_some() && other.date(*date).is_none())
        };
        let doubtful = open.iter().find(|(date, ..)| date.spelling == Spelling::Open && date.first != date.second);
        let (_, row, time, _) = match (shows(by_day, by_month), shows(by_month, by_day), doubtful) {
            (Some((_, one, ..)), Some((_, other, ..)), _) => {
                let (one, other) = (one.line, other.line);
                return Err(Error::asking(
                    Setting::DateOrder,
                    format!(
                        "the day comes first on line {one} and the month on line {other}: mend the file, or set the date order"
                    ),
                ));
            }
            (None, Some(_), _) => return Ok(by_month),
            (Some(_), None, _) | (None, None, None) => return Ok(by_day),
            (None, None, Some(doubtful)) => doubtful,
        };
        // Records with times of day that run on from one day to the next are not a month apart.
        let has_clock_times = open.iter().any(|(.., seconds)| *seconds != open[0].3);
        match [by_day, by_month].map(|calendar| calendar.is_unbroken(open.iter().map(|(date, ..)| *date))) {
            [day_first, month_first] if day_first != month_first && has_clock_times => {
                let first = if day_first { "day" } else { "month" };
                notes.warn(format!(
                    "dates were read with the {first} first, since only then do the days follow each other"
                ));
                Ok(Self { day_first, ..by_day })
            }
            _ => {
                let cell = quoted(time.date.cell(row).unwrap_or(""));
                let cause = format!(
                    "{cell} may have the day or the month first, and no date in the file tells: set the date order"
                );
                Err(Error::asking(Setting::DateOrder, cause).at(row.place()))
            }
        }
    }

    fn is_unbroken(self, dates: impl Iterator<Item = WrittenDate>) -> bool {
        let days: std::collections::BTreeSet<Date> = dates.filter_map(|written| self.date(written)).collect();
        days.iter().zip(days.iter().skip(1)).all(|(day, next)| day.tomorrow().is_ok_and(|tomorrow| tomorrow == *next))
    }

    fn date(self, WrittenDate { year, first, second, spelling }: WrittenDate) -> Option<Date> {
        let (month, day) =
            if spelling != Spelling::Certain && self.day_first { (second, first) } else { (first, second) };
        let (month, day) = if self.swapped && day <= 12 { (day, month) } else { (month, day) };
        Date::new(year.or(self.year)?, month, day).ok()
    }
}
