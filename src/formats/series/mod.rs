//! Prices, loads and solar power over time.

mod intervals;

use serde::{Deserialize, Serialize};

use super::spelling::{among, listed, quoted};
use super::table::{Column, Columns, Field, Holds, Table};
use super::vocabulary::series::*;
use super::{Notes, Options};
use crate::error::ensure;
use crate::schedule::{Period, Series};
use crate::{Result, Setting};

/// Market operators' headings that mean a price per MWh without saying so.
const PER_MWH: &str =
    "rrp lmp lbmp totallmpda totallmprt spotpriceeur spotpricedkk marketprice systemprice settlementpointprice";
/// Ausgrid's headings for the kWh consumed and generated in each interval.
const METERED_KWH: &str = "gc gg";
/// No tariff in euros or dollars is typically this much per kWh.
const DEAR_PER_KWH: f64 = 5.0;

/// What a series is of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SeriesKind {
    /// Per kWh.
    Prices,
    /// The factor on a feeder's load.
    Load,
    /// In kW.
    Solar,
}

impl SeriesKind {
    /// What messages call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Prices => "prices",
            Self::Load => "load shape",
            Self::Solar => "solar power",
        }
    }

    /// The unit of its values once read.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Prices => "per kWh",
            Self::Load => "times the feeder's load",
            Self::Solar => "kW",
        }
    }

    pub(super) fn fields(self) -> (&'static [Field], Field) {
        match self {
            Self::Prices => (PRICE_FIELDS, PRICE),
            Self::Load => (LOAD_FIELDS, LOAD),
            Self::Solar => (SOLAR_FIELDS, SOLAR),
        }
    }
}

pub(super) fn read(table: &Table, kind: SeriesKind, options: &Options, notes: &mut Notes) -> Result<Series> {
    let (fields, field) = kind.fields();
    let mut columns = Columns::find(table, fields, options)?;
    intervals::find_by_content(&mut columns);
    let chosen = choose_values(&mut columns, &field, notes);
    columns.report(notes).and(chosen)?;
    let mut values = columns.need(&field)?;
    ensure!(
        kind != SeriesKind::Solar
            || options.units.contains_key(field.name)
            || !values.heading.words.iter().any(|word| among("m2 m² irradiance", word)),
        ask Setting::Column,
        "{} is sunlight on a square metre, and what the panels give is needed: choose the column",
        quoted(&values.heading.text)
    );
    settle_unit(&mut values, kind, table, notes);
    let mut periods = intervals::read(&columns, &values, notes)?;
    if values.is_energy() {
        periods
            .iter_mut()
            .for_each(|period| period.value *= 3600.0 / period.end.duration_since(period.start).as_secs_f64());
    }
    match kind {
        SeriesKind::Prices => {}
        SeriesKind::Load => make_factors(&mut periods, &values, notes)?,
        SeriesKind::Solar => drop_standby(&mut periods, notes),
    }
    let series = Series { periods };
    series.validate().map(|()| series)
}

/// Takes the one column that can hold the values, and asks where there are several.
fn choose_values(columns: &mut Columns, field: &Field, notes: &mut Notes) -> Result<()> {
    let is_numbers = |column: &Column| column.holds(field.holds) && !column.holds(Holds::Date);
    let found = columns.get(field);
    if columns.options.columns.contains_key(field.name)
        || found.as_ref().is_some_and(|found| field.is_named(found.heading))
    {
        return Ok(());
    }
    let stem =
        found.and_then(|found| field.stems.split_ascii_whitespace().find(|stem| found.heading.key.contains(stem)));
    columns.release(field);
    let is_candidate = |column: &Column| is_numbers(column) && column.heading.key.contains(stem.unwrap_or(""));
    let candidates: Vec<String> =
        columns.free(field).filter(is_candidate).map(|column| column.heading.text.clone()).collect();
    let area =
        columns.options.area.as_ref().and_then(|area| candidates.iter().find(|name| name.eq_ignore_ascii_case(area)));
    ensure!(
        candidates.len() <= 1 || area.is_some(),
        ask Setting::Column,
        "several columns or areas could be the {}: {}. Choose the column",
        field.name,
        listed(&candidates)
    );
    let is_chosen = |column: &Column| Some(&column.heading.text) == area.or(candidates.first());
    if stem.is_some() || area.is_some() {
        columns.assign(field, is_chosen);
    } else {
        columns.guess(field, is_chosen, notes);
    }
    Ok(())
}

fn settle_unit(values: &mut Column, kind: SeriesKind, table: &Table, notes: &mut Notes) {
    let (field, key) = (kind.fields().1, values.heading.key.as_str());
    if values.has_unit() {
        return;
    }
    match kind {
        SeriesKind::Prices => {
            let per_mwh = ["mwh".to_owned()];
            values.assume_unit(&field, if among(PER_MWH, key) { &per_mwh } else { &table.title }, notes);
            let is_dear = !values.has_unit() && values.typical() > DEAR_PER_KWH;
            if is_dear && values.heading.words.iter().any(|word| among("eur usd gbp chf aud", word)) {
                values.guess_unit(&field, "MWh", notes);
            } else if is_dear {
                notes.ask(Setting::Unit, format!(
                    "{} names no unit and was read per kWh, though {} is typical of it; if it is per MWh or in cents, set the unit",
                    quoted(&values.heading.text),
                    values.typical()
                ));
            }
        }
        _ if among(METERED_KWH, key) => values.guess_unit(&field, "kWh", notes),
        SeriesKind::Solar => values.guess_unit(&field, "kW", notes),
        SeriesKind::Load => {}
    }
}

/// A measured load becomes a shape whose peak is the feeder's own load.
fn make_factors(periods: &mut [Period], values: &Column, notes: &mut Notes) -> Result<()> {
    let peak = periods.iter().map(|period| period.value).fold(0.0, f64::max);
    let key = values.heading.key.as_str();
    let is_factor = key.contains("factor")
        || key == "multiplier"
        || (peak <= 2.0 && (key.is_empty() || among("load value pu loadpu", key)));
    if values.has_unit() || !is_factor {
        ensure!(peak > 0.0, "the load is never above zero");
        periods.iter_mut().for_each(|period| period.value /= peak);
        notes.warn(format!("{} was scaled so that its peak is the feeder's own load", quoted(&values.heading.text)));
    } else if values.heading.text.contains('%') {
        periods.iter_mut().for_each(|period| period.value /= 100.0);
    }
    Ok(())
}

/// Inverters draw a little at night.
fn drop_standby(periods: &mut [Period], notes: &mut Notes) {
    let negative = periods.iter().filter(|period| period.value < 0.0).count();
    periods.iter_mut().for_each(|period| period.value = period.value.max(0.0));
    if negative > 0 {
        notes.warn(format!("{negative} negative values of solar power were read as 0"));
    }
}
