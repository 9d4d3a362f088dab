//! CSV text that is known to be sound, as the built-in examples are.
//!
//! These calls link nothing that finds a file's encoding, separator or layout, so the page can afford them.

use jiff::tz::TimeZone;

use super::table::Table;
use super::{Notes, Options, SeriesKind};
use crate::Result;
use crate::day_ahead::{BookableStation, Booking};
use crate::grid::Feeder;
use crate::schedule::{Series, Session};

fn read<T>(csv: &str, zone: &TimeZone, reader: impl Fn(&Table, &Options, &mut Notes) -> Result<T>) -> Result<T> {
    let options = Options { time_zone: zone.iana_name().map(String::from), ..Options::default() };
    reader(&Table::from_plain(csv), &options, &mut Notes::default())
}

pub(crate) fn feeder(name: &str, csv: &str) -> Result<Feeder> {
    Ok(Feeder { name: name.into(), ..read(csv, &TimeZone::UTC, super::feeder_table::read)? })
}

pub(crate) fn bookable_stations(csv: &str) -> Result<Vec<BookableStation>> {
    read(csv, &TimeZone::UTC, super::stations::read_bookable)
}

pub(crate) fn bookings(csv: &str, zone: &TimeZone) -> Result<Vec<Booking>> {
    read(csv, zone, super::bookings::read)
}

pub(crate) fn sessions(csv: &str, zone: &TimeZone) -> Result<Vec<Session>> {
    read(csv, zone, super::sessions::read)
}

pub(crate) fn series(csv: &str, kind: SeriesKind, zone: &TimeZone) -> Result<Series> {
    read(csv, zone, |table, options, notes| super::series::read(table, kind, options, notes))
}
