//! Tariffs: records of the Utility Rate Database, tables of windows, and files of prices.

mod table;
mod urdb;

use jiff::tz::TimeZone;

pub(super) use table::{is_one as is_table, read as read_table};
pub(super) use urdb::read as read_record;

use super::table::Table;
use super::{Notes, Options, SeriesKind, series};
use crate::Result;
use crate::schedule::rate::{Charge, Hours, Months, UtilityRate, Weekdays};
use crate::schedule::{Period, Series};

/// Prices with dates stay a series. Those of a day or a week become windows of the clock.
pub(super) fn read_prices(table: &Table, options: &Options, notes: &mut Notes) -> Result<UtilityRate> {
    let prices = series::read(table, SeriesKind::Prices, options, notes)?;
    Ok(match notes.is_daily {
        true => UtilityRate { energy: by_the_clock(&prices, &options.zone()?), ..UtilityRate::default() },
        false => UtilityRate::of_prices(prices),
    })
}

/// A charge for each price.
fn by_the_clock(prices: &Series, zone: &TimeZone) -> Vec<Charge> {
    let is_week = prices.span().is_some_and(|(start, end)| start >= week_start(zone) && end > start);
    let mut charges: Vec<Charge> = Vec::new();
    for &Period { mut start, end, value } in &prices.periods {
        while start < end {
            let midnight = start.to_zoned_datetime(zone.clone()).tomorrow().and_then(|day| day.start_of_day());
            let until = midnight.map_or(end, |midnight| midnight.timestamp().min(end));
            let [from, to] = [start, until].map(|time| zone.to_datetime(time));
            let days = if is_week { Weekdays(1 << from.weekday().to_monday_zero_offset()) } else { Weekdays::ALL };
            let hours = Hours::new(Months::ALL, days, from.time(), to.time());
            match charges.iter_mut().find(|charge| charge.tiers[0].price == value) {
                Some(charge) => add_hours(&mut charge.hours, hours),
                None => charges.push(Charge::new(format!("Price {}", charges.len() + 1), hours, value)),
            }
            start = until;
        }
    }
    charges
}

/// A day before the Monday on which a week with no dates begins, and long after the day with no date.
fn week_start(zone: &TimeZone) -> jiff::Timestamp {
    super::ANY_WEEK.yesterday().and_then(|day| zone.to_timestamp(day.into())).unwrap_or_default()
}

/// Adds a window, and joins it with one that differs only in its months or its days, or that ends when it begins.
fn add_hours(all: &mut Vec<Hours>, new: Hours) {
    let joined = |old: &Hours| {
        let (same_months, same_days) = (old.months == new.months, old.days == new.days);
        match (old.from, old.to) == (new.from, new.to) {
            true if same_months => Some(Hours { days: Weekdays(old.days.0 | new.days.0), ..*old }),
            true if same_days => Some(Hours { months: Months(old.months.0 | new.months.0), ..*old }),
            false if same_months && same_days && old.to == new.from => Some(Hours { to: new.to, ..*old }),
            false if same_months && same_days && old.from == new.to => Some(Hours { from: new.from, ..*old }),
            _ => None,
        }
    };
    match all.iter().enumerate().find_map(|(k, old)| Some((k, joined(old)?))) {
        Some((k, hours)) => {
            all.remove(k);
            add_hours(all, hours);
        }
        None => all.push(new),
    }
}
