//! What says that a table is of prices, of a load or of solar power.

use super::{SeriesKind, meaning, times};
use crate::Result;
use crate::formats::Options;
use crate::formats::spelling::{names_pv, quoted};
use crate::formats::table::{Column, Columns, Heading, Holds, Table};
use crate::formats::vocabulary::series::{LOAD, LOAD_FIELDS, PRICE, PRICE_FIELDS, SOLAR, SOLAR_FIELDS, TIME, UNIT};

/// Whether its rows have times, as a series' do.
pub(in crate::formats) fn has_times(table: &Table, options: &Options) -> Result<bool> {
    let mut columns = Columns::find(table, PRICE_FIELDS, options)?;
    times::find(&mut columns);
    Ok(columns.has(&TIME))
}

fn says(column: &Column, what: &str) -> String {
    format!("{} {what}", quoted(&column.heading.text))
}

pub(in crate::formats) fn prices(table: &Table, options: &Options) -> Result<Option<String>> {
    let columns = Columns::find(table, PRICE_FIELDS, options)?;
    let is_price =
        |word: &String| ["price", "preis", "precio", "prix", "prijs"].iter().any(|stem| word.starts_with(stem));
    let is_money = |unit: &str| Heading::new(unit).has_word("eur usd gbp aud nok sek dkk chf ct");
    let by_title = || table.title.iter().any(is_price).then(|| "its title speaks of prices".to_owned());
    let by_unit =
        || columns.get(&UNIT).filter(|units| units.sample().any(is_money)).map(|units| says(&units, "names money"));
    Ok(columns.get(&PRICE).map(|price| says(&price, "is a price")).or_else(by_title).or_else(by_unit))
}

pub(in crate::formats) fn load(table: &Table, options: &Options) -> Result<Option<String>> {
    let columns = Columns::find(table, LOAD_FIELDS, options)?;
    let is_import = |column: &Column| meaning::is_from_grid(column.heading) && column.holds(LOAD.holds);
    Ok(columns.get(&LOAD).or_else(|| columns.free(&LOAD).find(is_import)).map(|load| says(&load, "is a load")))
}

pub(in crate::formats) fn solar(table: &Table, options: &Options) -> Result<Option<String>> {
    const ROWS_OF_A_DAY: usize = 24;
    let columns = Columns::find(table, SOLAR_FIELDS, options)?;
    let by_title =
        || table.title.iter().any(|word| names_pv(word)).then(|| "its title speaks of solar power".to_owned());
    // A heading such as `kW` is that of solar power only if it has nights.
    let is_solar = |values: &Column| {
        SeriesKind::Solar.is_meant_by(values.heading)
            || options.columns.contains_key(SOLAR.name)
            || table.rows.len() < ROWS_OF_A_DAY
            || table.rows.iter().any(|row| !values.number(row).is_ok_and(|kw| kw > 0.0))
    };
    Ok(columns.get(&SOLAR).filter(is_solar).map(|solar| says(&solar, "is solar power")).or_else(by_title))
}

/// A meter that does not say what it measures mostly measures a load.
pub(in crate::formats) fn metered(table: &Table, options: &Options) -> Result<Option<String>> {
    let columns = Columns::find(table, LOAD_FIELDS, options)?;
    let is_metered = |column: &Column| {
        let names_unit = |unit: &str| Heading::new(unit).has_word("w kw mw wh kwh mwh");
        let has_unit = column.has_unit() || columns.get(&UNIT).is_some_and(|units| units.sample().any(names_unit));
        has_unit && column.holds(LOAD.holds) && !column.holds(Holds::Date) && !meaning::is_sunlight(column.heading)
    };
    Ok(columns
        .free(&LOAD)
        .find(is_metered)
        .map(|values| says(&values, "is a power or an energy, and nothing calls it solar")))
}
