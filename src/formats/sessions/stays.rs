//! When each car comes and goes.

use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use crate::error::ensure;
use crate::formats::Notes;
use crate::formats::table::{Calendar, Column, Columns, Holds, Row, TimeColumn};
use crate::formats::vocabulary::sessions::{
    ARRIVAL, ARRIVAL_CLOCK, DEPARTURE, DEPARTURE_CLOCK, DEPARTURE_ZONE, DURATION, ZONE,
};
use crate::{Error, Result, Setting};

/// Hardly any car stays longer.
const LONG_STAY: SignedDuration = SignedDuration::from_hours(14 * 24);

pub(super) struct Stays<'a> {
    arrival: TimeColumn<'a>,
    departure: Option<TimeColumn<'a>>,
    /// Whether the departure is a time of day on the arrival's date, or the day after.
    shares_date: bool,
    duration: Option<Column<'a>>,
    calendar: Calendar,
}

/// Finds the times that no heading names by their content: of two, the earlier is the arrival.
pub(super) fn find_by_content(columns: &mut Columns, notes: &mut Notes) {
    let mut dates: Vec<Column> = columns.free(&ARRIVAL).filter(|column| column.holds(Holds::Date)).collect();
    if let [one, other] = &mut dates[..]
        && other.is_earlier_than(one)
    {
        std::mem::swap(one, other);
    }
    let mut dates = dates.into_iter();
    let has_end = columns.has(&DEPARTURE_CLOCK) || columns.has(&DURATION);
    for field in [Some(ARRIVAL), (!has_end).then_some(DEPARTURE)].into_iter().flatten() {
        if let Some(date) = (!columns.has(&field)).then(|| dates.next()).flatten() {
            columns.guess(&field, |column| column.heading.text == date.heading.text, notes);
        }
    }
    if columns.get(&ARRIVAL).is_some_and(|arrival| !arrival.has_times_of_day()) {
        columns.guess(&ARRIVAL_CLOCK, |column| column.holds(Holds::Clock), notes);
        if !has_end {
            columns.guess(&DEPARTURE_CLOCK, |column| column.holds(Holds::Clock), notes);
        }
    }
}

impl<'a> Stays<'a> {
    pub fn new(columns: &Columns<'a>, notes: &mut Notes) -> Result<Self> {
        let arrival = TimeColumn::new(columns, [&ARRIVAL, &ARRIVAL_CLOCK, &ZONE], None, notes)?;
        let mut duration = columns.get(&DURATION);
        let shares_date = !columns.has(&DEPARTURE) && columns.has(&DEPARTURE_CLOCK);
        let departure = match &mut duration {
            Some(duration) if !columns.has(&DEPARTURE) && !shares_date => {
                assume_unit_of_duration(duration, notes);
                None
            }
            _ => {
                let date = if shares_date { &ARRIVAL } else { &DEPARTURE };
                let zone = if columns.has(&DEPARTURE_ZONE) { &DEPARTURE_ZONE } else { &ZONE };
                Some(TimeColumn::new(columns, [date, &DEPARTURE_CLOCK, zone], arrival.stated_zone, notes)?)
            }
        };
        // Beside a departure, a duration fills its gaps only if its unit is certain.
        let duration = duration.filter(|duration| duration.has_unit() || duration.holds_spelled_durations());
        let calendar = Calendar::of(
            &[Some(&arrival), departure.as_ref()].into_iter().flatten().collect::<Vec<_>>(),
            columns,
            notes,
        )?;
        let mut stays = Self { arrival, departure, shares_date, duration, calendar };
        stays.mend_swapped_dates(columns, notes);
        stays.warn_of_other_zone(columns, notes)?;
        Ok(stays)
    }

    /// The arrival and the departure.
    pub fn of(&self, row: &Row) -> Result<(Timestamp, Timestamp)> {
        let (arrival, departure) = self.as_written(row)?;
        ensure!(arrival <= departure, "the departure ({departure}) is before the arrival ({arrival})");
        // Times are mostly cut to the minute, so a stay of no length was less than one.
        Ok((arrival, if departure == arrival { arrival + SignedDuration::from_mins(1) } else { departure }))
    }

    fn as_written(&self, row: &Row) -> Result<(Timestamp, Timestamp)> {
        let arrival = self.arrival.moment(row, self.calendar)?.instant_after(None)?;
        let by_duration = |duration: &Column| {
            let hours = duration.number(row)?;
            ensure!(hours.abs() < 1e5, "the stay of {hours} hours is out of range");
            Ok(arrival + SignedDuration::from_secs((hours * 3600.0).round() as i64))
        };
        let departure = match (&self.departure, &self.duration) {
            (Some(departure), duration) if duration.is_none() || departure.is_given(row) => {
                let mut moment = departure.moment(row, self.calendar)?;
                let bound = Some(arrival - SignedDuration::from_secs(1));
                if self.shares_date && moment.instant_after(bound)? < arrival {
                    moment.civil = moment.civil.saturating_add(SignedDuration::from_hours(24));
                }
                moment.instant_after(bound)?
            }
            (_, duration) => by_duration(duration.as_ref().ok_or_else(|| Error::new("there is no departure"))?)?,
        };
        Ok((arrival, departure))
    }

    /// Cars keep the time of their site, and so does its tariff. Times in UTC say nothing of the site.
    fn warn_of_other_zone(&self, columns: &Columns, notes: &mut Notes) -> Result<()> {
        let (zone, rows) = (columns.options.zone()?, &columns.table.rows);
        let offsets = |row| {
            let moment = self.arrival.moment(row, self.calendar).ok()?;
            let instant = moment.instant_after(None).ok()?;
            Some((row, moment.zone.to_offset(instant), zone.to_offset(instant)))
        };
        let is_told = notes.has_asked(Setting::TimeZone);
        let is_given =
            columns.options.file_zone.is_some() && columns.options.file_zone.as_deref() == self.arrival.stated_zone;
        let mut sample = rows.iter().step_by(rows.len() / 100 + 1).filter_map(offsets).peekable();
        if let Some(&(row, own, _)) = sample.peek().filter(|_| !is_told && !is_given)
            && sample.all(|(_, own, scenarios)| own != scenarios && own != Offset::UTC)
        {
            let own = self.arrival.zone_in(row).map_or_else(|| format!("UTC{own}"), String::from);
            notes.ask(Setting::TimeZone, format!(
                "the sessions keep the time of {own}, but days begin, and a tariff's hours are read, in {}: set the time zone",
                zone.iana_name().unwrap_or("UTC")
            ));
        }
        Ok(())
    }

    /// A program that expects the month first swaps it with every day up to the 12th. Overnight stays
    /// then last a month or end before they begin, and swapping back mends them all.
    fn mend_swapped_dates(&mut self, columns: &Columns, notes: &mut Notes) {
        let odd_lines = |stays: &Self| -> Vec<usize> {
            let is_odd = |(from, to): (Timestamp, Timestamp)| {
                !(SignedDuration::from_hours(-24)..LONG_STAY).contains(&to.duration_since(from))
            };
            columns
                .table
                .rows
                .iter()
                .filter(|row| stays.as_written(row).is_ok_and(is_odd))
                .map(|row| row.line)
                .collect()
        };
        let odd = odd_lines(self);
        let Some(first) = odd.first() else { return };
        let found =
            format!("{} stays, the first on line {first}, last for weeks or end days before they begin", odd.len());
        self.calendar.swapped = true;
        let would_mend = 10 * odd_lines(self).len() < odd.len();
        self.calendar.swapped = would_mend && odd.len() >= 5 && columns.options.date_order.is_none();
        match (self.calendar.swapped, would_mend) {
            (true, _) => notes.ask(
                Setting::DateOrder,
                format!(
                    "day and month are swapped wherever the day is 12 or less: as written, {found}. They were swapped \
                 back; to keep them as written, set the date order"
                ),
            ),
            (false, true) => notes.warn(format!("{found}: day and month may be swapped")),
            (false, false) => notes.warn(found),
        }
    }
}

fn assume_unit_of_duration(duration: &mut Column, notes: &mut Notes) {
    if !duration.has_unit() && !duration.holds_spelled_durations() {
        let unit = match duration.typical() {
            ..20.0 => "hours",
            20.0..1200.0 => "minutes",
            _ => "seconds",
        };
        duration.guess_unit(&DURATION, unit, notes);
    }
}
