//! A tariff as a table: each row is a window of months, days and hours, with a price for energy or for demand.

use std::str::FromStr;

use jiff::civil::Time;

use crate::error::ensure;
use crate::formats::cycles::{days_in, months_in};
use crate::formats::spelling::quoted;
use crate::formats::table::{Column, Columns, Holds, Row, Stamp, Table, optional, optional_name, split_range};
use crate::formats::vocabulary::rates::{
    DAYS, DEMAND, EXPORT, FIELDS, FIXED, FROM, MINIMUM, MONTHS, NAME, PRICE, TO, UP_TO,
};
use crate::formats::{Notes, Options};
use crate::schedule::rate::{Charge, Hours, MAX_WINDOWS, Months, Tier, UtilityRate, Weekdays};
use crate::{Error, Result};

impl FromStr for Months {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        months_in(text).ok_or_else(|| Error::new(format!("{} is not months such as Jun-Sep", quoted(text))))
    }
}

impl FromStr for Weekdays {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        days_in(text).ok_or_else(|| Error::new(format!("{} is not days of the week such as Mon-Fri", quoted(text))))
    }
}

/// Whether a table is a tariff that a series of prices cannot stand for.
pub(in crate::formats) fn is_one(table: &Table, options: &Options) -> bool {
    let Ok(columns) = Columns::find(table, FIELDS, options) else { return false };
    let is_dated =
        |column: Column| column.holds(Holds::Date) || column.heading.key == "day" && column.whole_range().is_some();
    let has_dates = columns.free(&MONTHS).chain(columns.get_all([FROM, DAYS]).into_iter().flatten()).any(is_dated);
    let names_months =
        |column: &Column| column.heading.key == "months" || column.sample().any(|cell| months_in(cell).is_some());
    let has_more = columns.get(&MONTHS).is_some_and(|months| names_months(&months))
        || [DEMAND, FIXED, UP_TO].iter().any(|field| columns.has(field));
    let has_prices = columns.has(&PRICE) || columns.has(&DEMAND) && columns.has(&MONTHS);
    let is_equipment = table.headings.iter().any(|heading| heading.has_word("bus"));
    has_prices && has_more && !has_dates && !is_equipment
}

/// One row.
struct Entry {
    line: usize,
    name: Option<String>,
    hours: Hours,
    has_end: bool,
    up_to: Option<f64>,
    /// For energy, demand and export, and the fixed and the minimum charge.
    amounts: [Option<f64>; 5],
}

pub(in crate::formats) fn read(table: &Table, options: &Options, notes: &mut Notes) -> Result<UtilityRate> {
    ensure!(table.rows.len() <= MAX_WINDOWS, "the tariff has more than the limit of {MAX_WINDOWS} rows");
    let columns = Columns::find(table, FIELDS, options)?;
    columns.report(notes)?;
    let [name, months, days, from, to, up_to] = columns.get_all([NAME, MONTHS, DAYS, FROM, TO, UP_TO]);
    let amounts = columns.get_all([PRICE, DEMAND, EXPORT, FIXED, MINIMUM]);
    let mut entries = table.read_all(notes, |row| {
        let months = cell(&months, row).map_or(Ok(Months::ALL), |(column, cell)| {
            months_in(cell).ok_or_else(|| column.refuse(row, "months such as Jun-Sep"))
        })?;
        let days = cell(&days, row).map_or(Ok(Weekdays::ALL), |(column, cell)| {
            cell.parse().map_err(|_| column.refuse(row, "days of the week such as Mon-Fri"))
        })?;
        let in_range = cell(&from, row).and_then(|(column, cell)| Some((column, split_range(cell).1?)));
        let (start, end) =
            (cell(&from, row).map(|(column, cell)| (column, split_range(cell).0)), cell(&to, row).or(in_range));
        let [start, until] = [start, end].map(|own| {
            own.map_or(Ok(Time::MIN), |(column, cell)| {
                clock(cell).ok_or_else(|| column.refuse(row, "a time of day such as 16:00"))
            })
        });
        let mut read = [None; 5];
        for (amount, column) in read.iter_mut().zip(&amounts) {
            *amount = optional(column, row)?;
        }
        ensure!(read.iter().any(Option::is_some), "the row has no price");
        ensure!(read[0].is_some() || read[2].is_none(), "an export price needs a price beside it");
        let (hours, has_end) =
            (Hours::new(months, days, start?, until?), to.is_some() || end.is_some() || from.is_none());
        Ok(Entry {
            line: row.line,
            name: optional_name(&name, row),
            hours,
            has_end,
            up_to: optional(&up_to, row)?,
            amounts: read,
        })
    })?;
    columns.warn_of_unused(notes);
    end_at_the_next(&mut entries);

    let once = |k: usize, what: &str| {
        let mut given = entries.iter().filter_map(|entry| Some((entry.line, entry.amounts[k]?)));
        let first = given.next().map_or(0.0, |(_, amount)| amount);
        let other = given.find(|(_, amount)| *amount != first);
        other.map_or(Ok(first), |(line, _)| {
            Err(Error::new(format!("there is a second {what} charge, and a tariff has one"))
                .at(crate::formats::line(line)))
        })
    };
    let rate = UtilityRate {
        energy: energy(&entries, notes)?,
        demand: demand(&entries)?,
        fixed_per_month: once(3, "fixed")?,
        minimum_per_month: once(4, "minimum")?,
        ..UtilityRate::default()
    };
    if let Some(price) = rate
        .energy
        .iter()
        .map(|charge| charge.tiers[0].price)
        .find(|price| *price > 5.0)
        .filter(|_| amounts[0].as_ref().is_some_and(|column| !column.has_unit()))
    {
        notes.ask(
            crate::Setting::Unit,
            format!("a price is {price} per kWh; if the prices are per MWh or in cents, set the unit"),
        );
    }
    rate.validate().map(|()| rate)
}

fn cell<'a>(column: &'a Option<Column<'a>>, row: &'a Row) -> Option<(&'a Column<'a>, &'a str)> {
    column.as_ref().and_then(|column| Some((column, column.cell(row)?)))
}

/// `16:00`, `4 pm`, `16`, or the share of a day that a workbook stores. An end at 06:59 is one at 07:00.
fn clock(cell: &str) -> Option<Time> {
    let counted = || {
        let number: f64 = cell.replace(',', ".").parse().ok()?;
        let hours = if number.fract() == 0.0 { number } else { Some(24.0 * number).filter(|_| number < 1.0)? };
        (0.0..=24.0).contains(&hours).then(|| (3600.0 * hours).round() as i64)
    };
    let seconds =
        counted().or_else(|| Stamp::parse(cell).filter(|stamp| stamp.date.is_none()).map(|stamp| stamp.seconds))?;
    let minute = (seconds / 60 + i64::from(seconds / 60 % 30 == 29)).rem_euclid(24 * 60);
    Time::new((minute / 60) as i8, (minute % 60) as i8, 0, 0).ok()
}

/// Where rows give only their start, each holds until the next of the same months and days.
fn end_at_the_next(entries: &mut [Entry]) {
    let starts = Vec::from_iter(entries.iter().map(|entry| entry.hours));
    for Entry { hours, .. } in entries.iter_mut().filter(|entry| !entry.has_end) {
        let alike = starts.iter().filter(|other| (other.months, other.days) == (hours.months, hours.days));
        hours.to =
            alike.map(|other| other.from).min_by_key(|&start| (start <= hours.from, start)).unwrap_or(hours.from);
    }
}

/// The rows with one kind of amount, as charges with their first lines. Rows of the same window are its tiers.
fn charges(entries: &[Entry], kind: usize) -> Result<Vec<(Charge, usize)>> {
    let mut charges: Vec<(Charge, usize)> = Vec::new();
    for (entry, price) in entries.iter().filter_map(|entry| Some((entry, entry.amounts[kind]?))) {
        let (tier, name) = (
            Tier { up_to: entry.up_to, ..Tier::new(price) },
            entry.name.clone().unwrap_or_else(|| entry.hours.to_string()),
        );
        let is_same =
            |(charge, _): &&mut (Charge, usize)| charge.hours == [entry.hours] && (kind == 0 || charge.name == name);
        match charges.iter_mut().find(is_same) {
            Some((charge, _)) if charge.tiers.contains(&tier) => {}
            Some((charge, line)) => {
                let is_new = charge.tiers.iter().all(|other| other.up_to != tier.up_to);
                ensure!(is_new, "lines {line} and {} give different prices for {}", entry.line, entry.hours);
                charge.tiers.push(tier);
                charge
                    .tiers
                    .sort_by(|a, b| a.up_to.unwrap_or(f64::INFINITY).total_cmp(&b.up_to.unwrap_or(f64::INFINITY)));
            }
            None => {
                let export_price = entry.amounts[2].filter(|_| kind == 0);
                charges.push((Charge { name, hours: vec![entry.hours], tiers: vec![tier], export_price }, entry.line));
            }
        }
    }
    for (charge, line) in &charges {
        let end = charge.tiers[charge.tiers.len() - 1].up_to;
        ensure!(end.is_none(), "the tiers from line {line} end at {}: add a row with no up_to", end.unwrap_or(0.0));
    }
    Ok(charges)
}

/// From the widest window to the narrowest, which counts where they overlap.
fn energy(entries: &[Entry], notes: &mut Notes) -> Result<Vec<Charge>> {
    let mut charges = charges(entries, 0)?;
    charges.sort_by_key(|(charge, _)| std::cmp::Reverse(charge.hours[0].extent()));
    for (k, (narrow, line)) in charges.iter().enumerate() {
        for (wide, other) in charges[..k]
            .iter()
            .filter(|(wide, _)| wide.hours[0].overlaps(&narrow.hours[0]) && wide.tiers != narrow.tiers)
        {
            ensure!(
                wide.hours[0].extent() > narrow.hours[0].extent(),
                "lines {other} and {line} give different prices for some of the same hours"
            );
            notes.warn("where rows overlap, the one that covers less time holds");
        }
    }
    Ok(charges.into_iter().map(|(charge, _)| charge).collect())
}

/// Rows of the same name and prices are one charge, on the highest demand in any of their windows.
fn demand(entries: &[Entry]) -> Result<Vec<Charge>> {
    let mut joined: Vec<Charge> = Vec::new();
    for (charge, _) in
        charges(entries, 1)?.into_iter().filter(|(charge, _)| charge.tiers.iter().any(|tier| tier.price != 0.0))
    {
        match joined.iter_mut().find(|other| other.name == charge.name && other.tiers == charge.tiers) {
            Some(other) => other.hours.extend(charge.hours),
            None => joined.push(charge),
        }
    }
    Ok(joined)
}
