//! Prices, loads and solar power over time.

mod choice;
pub(super) mod claim;
mod doubts;
mod intervals;
mod kind;
mod meaning;
mod night;
mod readings;
mod times;
mod totals;
mod units;
mod week;

use super::spelling::quoted;
use super::table::{Column, Columns, Row, Table};
use super::vocabulary::series::{DAYS, SOLAR, TOTAL};
use super::{Notes, Options};
use crate::error::ensure;
use crate::schedule::{Period, Series};
use crate::{Result, Setting};
pub use kind::SeriesKind;
use readings::{Record, SeriesReading};
use times::Times;
use totals::Register;
pub(crate) use week::ANY_WEEK;

pub(super) fn read(table: &Table, kind: SeriesKind, options: &Options, notes: &mut Notes) -> Result<Series> {
    read_in(table, kind, false, options, notes)
}

/// A load in kW, where [`read`] makes a shape of it.
pub(super) fn read_load_kw(table: &Table, options: &Options, notes: &mut Notes) -> Result<Series> {
    read_in(table, SeriesKind::Load, true, options, notes)
}

fn read_in(table: &Table, kind: SeriesKind, in_kw: bool, options: &Options, notes: &mut Notes) -> Result<Series> {
    let (fields, field) = kind.fields();
    let mut columns = Columns::find(table, fields, options)?;
    times::find(&mut columns);
    choice::find_area(&mut columns);
    let chosen = choice::values(&mut columns, kind, notes);
    let (registers, values) = (columns.report(notes).and(chosen)?, columns.need(&field)?);
    ensure!(
        kind != SeriesKind::Solar || options.units.contains_key(field.name) || !meaning::is_sunlight(values.heading),
        ask Setting::Column,
        "{} is sunlight on a square metre, and what the panels give is needed: choose the column",
        quoted(&values.heading.text)
    );
    let (times, groups) = (Times::new(&columns, notes)?, choice::rows(&columns, kind, notes)?);
    choice::warn_of_others(&columns, &registers, kind, notes);
    table.count_rows(notes);
    notes.rows = groups.iter().map(Vec::len).sum();

    let mut reader = RegisterReader {
        columns: &columns,
        times: &times,
        kind,
        blank: Vec::new(),
        is_measured: false,
        is_total: false,
    };
    let mut parts = Vec::new();
    for (register, rows) in registers.iter().flat_map(|register| groups.iter().map(move |rows| (register, rows))) {
        parts.push(match columns.get(&DAYS).filter(|_| times.is_daily()) {
            Some(days) => {
                week::read(rows, &days, times.zone(), notes, |rows, notes| reader.periods(register, rows, notes))?
            }
            None => reader.periods(register, rows, notes)?,
        });
    }
    notes.skipped.sort_by_key(|skipped| skipped.line);
    notes.skipped.dedup_by_key(|skipped| skipped.line);
    let mut periods = intervals::sum(parts);
    ensure!(!periods.is_empty(), "{} holds no value", quoted(&values.heading.text));
    let is_weekly = columns.has(&DAYS);
    match kind {
        SeriesKind::Load if in_kw => units::ensure_power(&values, reader.is_measured || reader.is_total, notes)?,
        SeriesKind::Load => units::make_factors(&mut periods, &values, reader.is_measured || reader.is_total, notes)?,
        SeriesKind::Solar if !is_weekly => periods = night::darken(periods, &reader.blank, notes),
        _ => {}
    }
    if !is_weekly {
        intervals::warn_of_gaps(&periods, notes);
    }
    let series = Series { periods };
    series.validate()?;
    if !in_kw {
        doubts::check_series(&series, kind, &options.zone()?, notes);
    }
    if kind != SeriesKind::Prices && !(reader.is_total || values.holds_percentages()) {
        doubts::check_rising(&series, kind, notes);
    }
    Ok(series)
}

/// Reads the registers of one table.
struct RegisterReader<'a> {
    columns: &'a Columns<'a>,
    times: &'a Times<'a>,
    kind: SeriesKind,
    /// The periods so far whose rows have no value.
    blank: Vec<Period>,
    /// Whether any register was a power or an energy.
    is_measured: bool,
    /// Whether any was a running total.
    is_total: bool,
}

impl RegisterReader<'_> {
    /// The periods in which one register has a value. Energies become powers.
    fn periods(&mut self, register: &Column, rows: &[&Row], notes: &mut Notes) -> Result<Vec<Period>> {
        let (columns, times, kind) = (self.columns, self.times, self.kind);
        let mut values = units::stated(register, rows, columns, kind, notes)?;
        let readings = Record { table: columns.table, rows, times }.readings(&values, notes)?;
        let total = self.running_total(&values, &readings, notes);
        if kind == SeriesKind::Solar && !values.has_unit() {
            values.guess_unit(&SOLAR, if total.is_some() { "kWh" } else { "kW" }, notes);
        }
        // A solar meter has no value every night, and the gaps that remain are told of.
        for row in rows.iter().filter(|row| kind != SeriesKind::Solar && values.cell(row).is_none()) {
            notes.skip(row.line, &values.refuse(row, "a number"));
        }
        let spans = intervals::of(&readings, times, notes);
        let mut periods: Vec<Period> = match &total {
            Some(total) => total.energies(notes),
            None => spans.iter().filter(|(_, has_value)| *has_value).map(|(period, _)| *period).collect(),
        };
        self.blank.extend(spans.iter().filter(|(_, has_value)| !has_value).map(|(period, _)| period));
        self.is_measured |= values.has_unit() && !values.holds_percentages();
        self.is_total |= total.is_some();
        for period in periods.iter_mut().filter(|_| total.is_some() || values.is_energy()) {
            period.value *= 3600.0 / period.end.duration_since(period.start).as_secs_f64();
        }
        Ok(periods)
    }

    /// The readings as a running total, if the user says that they are one, or they behave as one.
    fn running_total(&self, values: &Column, readings: &[SeriesReading], notes: &mut Notes) -> Option<Register> {
        let register = (self.kind != SeriesKind::Prices).then(|| Register::new(readings))?;
        if self.columns.options.columns.contains_key(TOTAL.name) {
            return self.columns.has(&TOTAL).then_some(register);
        }
        let may_be_energy = values.is_energy() || !(values.has_unit() || units::is_factor(values));
        (may_be_energy && register.is_running_total(values)).then(|| {
            notes.remap(TOTAL.name, &values.heading.text, None);
            notes.ask(Setting::Column, format!(
                "{} was read as a running total, whose rises are the energy; if it is not one, choose no column for {}",
                quoted(&values.heading.text),
                TOTAL.name
            ));
            register
        })
    }
}
