//! Tables of day-ahead bookings.

use super::table::{Calendar, Columns, Table, TimeColumn, optional, optional_name};
use super::vocabulary::sessions::{ARRIVAL, ARRIVAL_CLOCK, BOOKING_FIELDS, BUS, ENERGY, ID, MAX_KW, STATION, ZONE};
use super::{Notes, Options, days};
use crate::Result;
use crate::day_ahead::Booking;
use crate::error::ensure;

pub(super) fn read(table: &Table, options: &Options, notes: &mut Notes) -> Result<Vec<Booking>> {
    let columns = Columns::find(table, BOOKING_FIELDS, options)?;
    columns.report(notes)?;
    let arrival = TimeColumn::new(&columns, [&ARRIVAL, &ARRIVAL_CLOCK, &ZONE], None, notes)?;
    let calendar = Calendar::of(&[&arrival], &columns, notes)?;
    let energy = columns.need(&ENERGY)?;
    let [id, station, max_kw] = columns.get_all([ID, STATION, MAX_KW]);
    let bus = columns.need(&BUS).or_else(|missing| station.clone().ok_or(missing))?;
    let bookings = table.read_all(notes, |row| {
        let id = optional_name(&id, row).unwrap_or_else(|| row.number.to_string());
        let station = optional_name(&station, row).map_or_else(|| bus.name(row), Ok)?;
        let booking =
            Booking::new(id, station, arrival.moment(row, calendar)?.instant_after(None)?, energy.number(row)?);
        ensure!(booking.energy_kwh > 0.0, "the energy must be above 0 kWh, not {}", booking.energy_kwh);
        let max_kw = optional(&max_kw, row)?.or(options.max_kw);
        ensure!(max_kw.is_none_or(|kw| kw > 0.0), "max_kw must be above 0, or empty");
        Ok(Booking { max_kw, ..booking })
    })?;
    columns.warn_of_unused(notes);
    days::keep_chosen(bookings, |booking| booking.arrival, options, notes)
}
