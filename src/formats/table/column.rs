//! Reads the cells of one column.

use std::cell::OnceCell;

use super::number::{Written, shown_decimal};
use super::stamp::{counted, parse_duration};
use super::unit::Unit;
use super::{Field, Heading, Holds, Quantity, Row, Stamp, Table, split_range};
use crate::error::ensure;
use crate::formats::spelling::{among, folded, quoted, words};
use crate::formats::{Decimal, Notes, Options};
use crate::{Error, Result, Setting};

/// This many rows from the top, and as many spread over the rest, tell what a column holds.
const SAMPLED_ROWS: usize = 100;

/// One column, read as one field.
#[derive(Clone)]
pub(in crate::formats) struct Column<'a> {
    table: &'a Table,
    pub index: usize,
    pub heading: &'a Heading,
    quantity: Quantity,
    /// Unset, where neither the user nor the heading names one: numbers are then in the engine's unit.
    pub(super) unit: Option<Unit>,
    decimal: OnceCell<Option<Decimal>>,
    numbered: OnceCell<bool>,
}

impl<'a> Column<'a> {
    pub fn new(table: &'a Table, index: usize, field: &Field, options: &Options) -> Self {
        let (heading, quantity) = (&table.headings[index], field.quantity());
        let chosen = options.units.get(field.name).and_then(|unit| quantity.unit_in(&words(unit)));
        let in_percent =
            || quantity.units().last().copied().filter(|_| quantity == Quantity::Share && heading.text.contains('%'));
        let in_heading = || quantity.unit_after(&heading.key, field.names).or_else(|| quantity.unit_in(&heading.words));
        let unit = chosen.or_else(in_heading).or_else(in_percent);
        let decimal = options.decimal.map_or_else(OnceCell::new, |mark| Some(mark).into());
        Self { table, index, heading, quantity, unit, decimal, numbered: OnceCell::new() }
    }

    /// The cell, unless it is empty or says that it has no value.
    pub fn cell<'r>(&self, row: &'r Row) -> Option<&'r str> {
        const NO_VALUE: [&str; 9] = ["", "-", "–", "na", "n/a", "n/e", "nan", "null", "none"];
        Some(row.cell(self.index)).filter(|cell| !NO_VALUE.iter().any(|blank| blank.eq_ignore_ascii_case(cell)))
    }

    /// The error for a cell that is not what it should be.
    pub fn refuse(&self, row: &Row, expected: &str) -> Error {
        Error::new(match row.cell(self.index) {
            "" => format!("{} is empty", self.heading.text),
            cell => format!("{} is {}, not {expected}", self.heading.text, quoted(cell)),
        })
    }

    /// A name. Where a program has saved a column of whole numbers as `12.0`, the name is `12`.
    pub fn name(&self, row: &Row) -> Result<String> {
        fn whole(cell: &str) -> Option<&str> {
            let (number, zeros) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
            (number.parse::<u64>().is_ok() && zeros.bytes().all(|byte| byte == b'0')).then_some(number)
        }
        let cell =
            Some(row.cell(self.index)).filter(|cell| !cell.is_empty()).ok_or_else(|| self.refuse(row, "a name"))?;
        let numbered = *self.numbered.get_or_init(|| self.cells().all(|cell| whole(cell).is_some()));
        Ok(whole(cell).filter(|_| numbered).unwrap_or(cell).to_owned())
    }

    /// A number, in the engine's unit.
    pub fn number(&self, row: &Row) -> Result<f64> {
        let cell = row.cell(self.index);
        if let Some(hours) = (self.quantity == Quantity::Duration).then(|| parse_duration(cell)).flatten() {
            return Ok(hours);
        }
        let (written, unit) = self.written(cell).ok_or_else(|| self.refuse(row, "a number"))?;
        let mark = || if row.is_typed_number(self.index) { Some(Decimal::Point) } else { self.decimal(cell) };
        let value = written.value(mark).ok_or_else(|| {
            let (heading, cell) = (&self.heading.text, quoted(cell));
            Error::asking(
                Setting::Decimal,
                format!("{heading} is {cell}, where the mark may be for decimals or thousands: set the decimal mark"),
            )
        })?;
        let value = unit.or(self.unit).map_or(value, |unit| unit.convert(value));
        ensure!(value.abs() < 1e15, "{} is out of range ({value:e})", self.heading.text);
        Ok(value)
    }

    pub fn truth(&self, row: &Row) -> Result<bool> {
        match folded(row.cell(self.index)).replace([' ', '_'], "").trim_end_matches(".0") {
            word if among("1 true yes y on closed nc inservice ja oui wahr x", word) => Ok(true),
            word if among("0 false no n off open outofservice nein non falsch", word) => Ok(false),
            _ => Err(self.refuse(row, "yes or no")),
        }
    }

    /// Whether most of the filled cells are of this kind.
    pub fn holds(&self, holds: Holds) -> bool {
        let stamp = |cell| Stamp::parse(split_range(cell).0);
        let fits = |cell: &&'a str| match holds {
            Holds::Text => true,
            // Counts of seconds or days are times only under a heading that says so.
            Holds::Date if counted(cell).is_some() => self.heading.mentions("time date unix epoch"),
            Holds::Date => stamp(cell).is_some_and(|stamp| stamp.date.is_some()),
            Holds::Clock => stamp(cell).is_some_and(|stamp| stamp.date.is_none()),
            Holds::Amount(Quantity::Duration) if parse_duration(cell).is_some() => true,
            Holds::Amount(_) => self.written(cell).is_some(),
        };
        2 * self.sample().filter(fits).count() > self.sample().count()
    }

    /// The median size of the numbers that are not zero.
    pub fn typical(&self) -> f64 {
        let numbers = self.sampled_rows().filter_map(|row| self.number(row).ok());
        let mut sizes: Vec<f64> = numbers.map(f64::abs).filter(|&size| size > 0.0).collect();
        sizes.sort_by(f64::total_cmp);
        sizes.get(sizes.len() / 2).copied().unwrap_or(0.0)
    }

    /// Whether the user, the heading or the cells name a unit.
    pub fn has_unit(&self) -> bool {
        let names_unit = |cell| self.written(cell).is_some_and(|(_, unit)| unit.is_some());
        self.unit.is_some() || self.sample().any(names_unit)
    }

    /// Reads the column in the unit that `words` name, unless it has one.
    pub fn assume_unit(&mut self, field: &Field, words: &[String], notes: &mut Notes) {
        self.unit = self.unit.or(self.quantity.unit_in(words));
        if let Some(mapping) = notes.columns.iter_mut().find(|mapping| mapping.field == field.name) {
            mapping.unit = self.unit.map(|unit| unit.label.into());
        }
    }

    /// Reads the column in a unit that nothing in the file confirms, and says so.
    pub fn guess_unit(&mut self, field: &Field, unit: &str, notes: &mut Notes) {
        self.assume_unit(field, &words(unit), notes);
        notes.warn(format!("{} names no unit and was read in {unit}", quoted(&self.heading.text)));
    }

    /// Whether it holds the energy of each interval.
    pub fn is_energy(&self) -> bool {
        let in_cells = || self.sample().find_map(|cell| self.written(cell)?.1);
        self.quantity == Quantity::Metered && self.unit.or_else(in_cells).is_some_and(|unit| unit.label.ends_with("Wh"))
    }

    /// Whether its cells are written as `50%`.
    pub fn holds_percentages(&self) -> bool {
        self.sample().any(|cell| cell.ends_with('%'))
    }

    /// The least and the greatest, if its cells are nearly all whole numbers.
    pub fn whole_range(&self) -> Option<(u16, u16)> {
        let whole = || self.cells().filter_map(|cell| cell.trim_end_matches(".0").parse::<u16>().ok());
        (20 * whole().count() >= 19 * self.cells().count()).then(|| whole().min().zip(whole().max()))?
    }

    /// A whole number, such as that of a month.
    pub fn whole(&self, row: &Row) -> Result<i64> {
        let number = row.cell(self.index).trim_end_matches(".0").parse::<u16>();
        number.map(i64::from).map_err(|_| self.refuse(row, "a whole number"))
    }

    /// Whether it holds durations such as `1:30:00`, which need no unit.
    pub fn holds_spelled_durations(&self) -> bool {
        self.sample().any(|cell| parse_duration(cell).is_some())
    }

    /// Whether it holds only the hours of a day, as whole numbers.
    pub fn holds_hours(&self) -> bool {
        self.whole_range().is_some_and(|(_, most)| most <= 24)
    }

    /// Whether its dates come with times of day.
    pub fn has_times_of_day(&self) -> bool {
        self.sample()
            .any(|cell| Stamp::parse(split_range(cell).0).map_or(cell.contains('.'), |stamp| stamp.seconds != 0))
    }

    /// Whether its times are mostly earlier than another column's.
    pub fn is_earlier_than(&self, other: &Self) -> bool {
        let order = |row: &Row| {
            let (own, other) = (Stamp::parse(self.cell(row)?)?, Stamp::parse(other.cell(row)?)?);
            let key = |stamp: Stamp| stamp.date.map(|date| (date.year, date.first, date.second, stamp.seconds));
            Some(key(other).cmp(&key(own)) as i64)
        };
        self.sampled_rows().filter_map(order).sum::<i64>() > 0
    }

    /// Filled cells from all over the table.
    pub fn sample(&self) -> impl Iterator<Item = &'a str> {
        self.sampled_rows().filter_map(|row| self.cell(row))
    }

    fn sampled_rows(&self) -> impl Iterator<Item = &'a Row> + use<'a> {
        let (first, rest) = self.table.rows.split_at(self.table.rows.len().min(SAMPLED_ROWS));
        first.iter().chain(rest.iter().step_by(rest.len() / SAMPLED_ROWS + 1))
    }

    fn cells(&self) -> impl Iterator<Item = &'a str> {
        self.table.rows.iter().filter_map(|row| self.cell(row))
    }

    fn written(&self, cell: &str) -> Option<(Written, Option<Unit>)> {
        Written::parse(cell).map(|written| (written, None)).or_else(|| {
            let (number, unit) = self.quantity.split_cell(cell)?;
            Some((Written::parse(number)?, unit))
        })
    }

    /// What the mark in a cell such as `1.234` is. Other numbers tell, or else the way the file was
    /// saved; but that alone is never enough to make it a thousand times larger.
    fn decimal(&self, cell: &str) -> Option<Decimal> {
        let shown = *self.decimal.get_or_init(|| shown_decimal(self.cells()).or_else(|| self.table.shown_decimal()));
        let own = if cell.contains(',') { Decimal::Comma } else { Decimal::Point };
        shown.or(Some(own).filter(|own| *own == self.table.usual_decimal))
    }
}

/// The number in a column that may be absent, and whose cells may be empty.
pub(in crate::formats) fn optional(column: &Option<Column>, row: &Row) -> Result<Option<f64>> {
    column.as_ref().filter(|column| column.cell(row).is_some()).map(|column| column.number(row)).transpose()
}

/// The name in a column that may be absent, and whose cells may be empty.
pub(in crate::formats) fn optional_name(column: &Option<Column>, row: &Row) -> Option<String> {
    column.as_ref()?.name(row).ok()
}
