//! Tables of day-ahead bookings.

use super::cars::Cars;
use super::table::{Calendar, Columns, Table, TimeColumn, optional, optional_name};
use super::vocabulary::sessions::{ARRIVAL, ARRIVAL_CLOCK, BOOKING_FIELDS, BUS, ENERGY, ID, MAX_KW, STATION, ZONE};
use super::{Notes, Options, days};
use crate::Result;
use crate::day_ahead::Booking;
use crate::error::ensure;

const ANY_PORT_KW: f64 = 50.0;

pub(super) fn read(table: &Table, options: &Options, notes: &mut Notes) -> Result<Vec<Booking>> {
    let columns = Columns::find(table, BOOKING_FIELDS, options)?;
    columns.report(notes)?;
    let arrival = TimeColumn::new(&columns, [&ARRIVAL, &ARRIVAL_CLOCK, &ZONE], None, notes)?;
    let calendar = Calendar::of(&[&arrival], &columns, notes)?;
    let energy = columns.need(&ENERGY)?;
    let [id, station, max_kw] = columns.get_all([ID, STATION, MAX_KW]);
    let bus = columns.need(&BUS).or_else(|missing| station.clone().ok_or(missing))?;
    let mut cars = Cars::new(&columns, notes);
    let bookings = table.read_all(notes, |row| {
        let id = optional_name(&id, row).unwrap_or_else(|| row.number.to_string());
        let station = optional_name(&station, row).map_or_else(|| bus.name(row), Ok)?;
        let booking =
            Booking::new(id, station, arrival.moment(row, calendar)?.instant_after(None)?, energy.number(row)?);
        ensure!(booking.energy_kwh > 0.0, "the energy must be above 0 kWh, not {}", booking.energy_kwh);
        let max_kw = optional(&max_kw, row)?.or(options.max_kw);
        ensure!(max_kw.is_none_or(|kw| kw > 0.0), "max_kw must be above 0, or empty");
        // The port's rate is not known here, and any will do for checking the car.
        let (details, _) = cars.of(row, max_kw.unwrap_or(ANY_PORT_KW), booking.energy_kwh)?;
        Ok((Booking { max_kw, ..booking }, details))
    })?;
    cars.report(notes);
    columns.warn_of_unused(notes);
    let kept = days::keep_chosen(bookings, |(booking, _)| booking.arrival, options, notes)?;
    kept.iter().for_each(|(booking, details)| notes.details.day_ahead.set(&booking.id, details.clone()));
    Ok(kept.into_iter().map(|(booking, _)| booking).collect())
}
