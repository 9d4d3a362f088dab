//! What says that a table is of sessions or of bookings.

use std::collections::HashMap;

use crate::Result;
use crate::formats::spelling::quoted;
use crate::formats::table::{Column, Columns, Holds, Table};
use crate::formats::vocabulary::sessions::*;
use crate::formats::{Options, series};

/// A table's columns as those of cars that come and go.
pub(in crate::formats) struct Visits<'a> {
    columns: Columns<'a>,
    /// Every column of dates: the arrival and the departure first.
    dates: Vec<Column<'a>>,
}

impl<'a> Visits<'a> {
    pub fn of(table: &'a Table, options: &'a Options) -> Result<Self> {
        let columns = Columns::find(table, FIELDS, options)?;
        let others =
            columns.free(&ARRIVAL).filter(|column| column.holds(Holds::Date) && !column.heading.mentions("local"));
        let dates = columns.get_all([ARRIVAL, DEPARTURE]).into_iter().flatten().chain(others).collect();
        Ok(Self { columns, dates })
    }

    pub fn has_dates(&self) -> bool {
        !self.dates.is_empty()
    }

    /// Whether a heading names an arrival, or the rows have ends.
    pub fn has_stays(&self) -> bool {
        self.columns.has(&ARRIVAL) || self.end().is_some()
    }

    /// The column that says what each car takes.
    pub fn need(&self) -> Option<Column<'a>> {
        self.columns.get_all([ENERGY, TARGET, TARGET_SHARE, METER_STOP]).into_iter().flatten().next()
    }

    fn end(&self) -> Option<Column<'a>> {
        self.dates
            .get(1)
            .cloned()
            .or_else(|| self.columns.get_all([DEPARTURE_CLOCK, DURATION]).into_iter().flatten().next())
    }

    /// Whether rows mostly begin where others end, as a meter's readings do and sessions do not.
    fn is_back_to_back(&self) -> bool {
        let clocks = self.columns.need_all([ARRIVAL_CLOCK, DEPARTURE_CLOCK]).ok();
        let [start, end, ..] = clocks.as_ref().map_or(&self.dates[..], |clocks| clocks) else { return false };
        let rows = &self.columns.table.rows;
        let joins = rows
            .windows(2)
            .filter(|pair| end.cell(&pair[0]) == start.cell(&pair[1]) || end.cell(&pair[1]) == start.cell(&pair[0]));
        // Rows in another order, or of several registers, still have one end for each start.
        let is_chain = || {
            let ends: HashMap<_, _> = rows.iter().map(|row| (start.cell(row), end.cell(row))).collect();
            rows.iter().all(|row| ends[&start.cell(row)] == end.cell(row))
                && ends.len() > 3
                && 4 * ends.values().filter(|end| ends.contains_key(*end)).count() >= 3 * ends.len()
        };
        rows.len() > 3 && (4 * joins.count() > 3 * (rows.len() - 1) || is_chain())
    }
}

pub(in crate::formats) fn sessions(table: &Table, options: &Options) -> Result<Option<String>> {
    let visits = Visits::of(table, options)?;
    let Some(end) = visits.end().filter(|_| !visits.is_back_to_back()) else { return Ok(None) };
    let ends = format!("each row ends by {}", quoted(&end.heading.text));
    Ok(match visits.need() {
        Some(need) => Some(format!("{ends}, and takes {}", quoted(&need.heading.text))),
        None if visits.has_dates() && series::claim::prices(table, options)?.is_none() => {
            Some(format!("{ends}, and not where the next begins"))
        }
        None => None,
    })
}

pub(in crate::formats) fn bookings(table: &Table, options: &Options) -> Result<Option<String>> {
    let place = Columns::find(table, BOOKING_FIELDS, options)?.get_all([BUS, STATION]).into_iter().flatten().next();
    let reason = |(need, place): (Column, Column)| {
        format!("each row takes {} at {}, and has no end", quoted(&need.heading.text), quoted(&place.heading.text))
    };
    Ok(Visits::of(table, options)?.need().zip(place).map(reason))
}
