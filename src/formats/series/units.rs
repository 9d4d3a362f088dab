//! The unit of a series whose heading names none, and a load as a shape.

use super::SeriesKind;
use crate::error::ensure;
use crate::formats::Notes;
use crate::formats::spelling::{among, quoted, words};
use crate::formats::table::{Column, Columns, Row};
use crate::formats::vocabulary::series::UNIT;
use crate::schedule::Period;
use crate::{Error, Result, Setting};

/// Market operators' headings that mean a price per MWh without saying so.
const PER_MWH: &str =
    "rrp lmp lbmp totallmpda totallmprt spotpriceeur spotpricedkk marketprice systemprice settlementpointprice";
/// Ausgrid's headings for the kWh consumed and generated in each interval.
const METERED_KWH: &str = "gc gg";
/// No tariff in euros or dollars is typically this much per kWh.
const DEAR_PER_KWH: f64 = 5.0;

/// The values in the unit that a column of units, the heading's name or the title gives them.
pub(super) fn stated<'a>(
    values: &Column<'a>,
    rows: &[&Row],
    columns: &Columns,
    kind: SeriesKind,
    notes: &mut Notes,
) -> Result<Column<'a>> {
    let (mut values, field) = (values.clone(), kind.fields().1);
    if let Some(units) = columns.get(&UNIT).filter(|_| !values.has_unit()) {
        let mut named = rows.iter().filter_map(|row| Some((row, units.cell(row)?)));
        if let Some((_, unit)) = named.next() {
            if let Some((row, other)) = named.find(|(_, other)| *other != unit && words(other) != words(unit)) {
                let cause =
                    format!("the unit changes from {} to {}: keep the rows of one", quoted(unit), quoted(other));
                return Err(Error::new(cause).at(row.place()));
            }
            values.assume_unit(&field, &words(unit), notes);
        }
    }
    let key = values.heading.key.as_str();
    match kind {
        _ if values.has_unit() => {}
        SeriesKind::Prices if among(PER_MWH, key) => values.assume_unit(&field, &words("MWh"), notes),
        SeriesKind::Prices => {
            values.assume_unit(&field, &columns.table.title, notes);
            doubt_price(&mut values, notes);
        }
        _ if among(METERED_KWH, key) => values.guess_unit(&field, "kWh", notes),
        _ => {}
    }
    Ok(values)
}

fn doubt_price(values: &mut Column, notes: &mut Notes) {
    let is_dear = !values.has_unit() && values.typical() > DEAR_PER_KWH;
    if is_dear && values.heading.has_word("eur usd gbp chf aud") {
        values.guess_unit(&SeriesKind::Prices.fields().1, "MWh", notes);
    } else if is_dear {
        notes.ask(Setting::Unit, format!(
            "{} names no unit and was read per kWh, though {} is typical of it; if it is per MWh or in cents, set the unit",
            quoted(&values.heading.text),
            values.typical()
        ));
    }
}

/// Whether a load is a factor whatever its size.
pub(super) fn is_factor(values: &Column) -> bool {
    values.heading.mentions("factor") || values.heading.key == "multiplier" || values.holds_percentages()
}

/// Refuses a shape where a load in kW is needed.
pub(super) fn ensure_power(values: &Column, is_measured: bool, notes: &mut Notes) -> Result<()> {
    let heading = quoted(&values.heading.text);
    ensure!(is_measured || !is_factor(values), ask Setting::Unit, "{heading} is a factor, and a building's load is in kW or kWh");
    if !is_measured {
        notes.ask(Setting::Unit, format!("{heading} names no unit and was read in kW"));
    }
    Ok(())
}

/// A measured load becomes a shape whose peak is the feeder's own load.
pub(super) fn make_factors(
    periods: &mut [Period],
    values: &Column,
    is_measured: bool,
    notes: &mut Notes,
) -> Result<()> {
    let peak = periods.iter().map(|period| period.value).fold(0.0, f64::max);
    let key = values.heading.key.as_str();
    let is_shape = is_factor(values) || (peak <= 2.0 && (key.is_empty() || among("load value pu loadpu", key)));
    if is_measured || !is_shape {
        ensure!(peak > 0.0, "the load is never above zero");
        periods.iter_mut().for_each(|period| period.value /= peak);
        notes.warn(format!("{} was scaled so that its peak is the feeder's own load", quoted(&values.heading.text)));
    } else if values.heading.text.contains('%') && !values.holds_percentages() {
        periods.iter_mut().for_each(|period| period.value /= 100.0);
    }
    Ok(())
}
