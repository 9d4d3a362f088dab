//! A feeder's table in per unit, as one in ohms and kW.

use super::spelling::quoted;
use super::table::{Column, Columns, Field, Heading, Row, Table, optional};
use super::vocabulary::feeder::{BASE, CHARGING, FIELDS, GENERATION_P, GENERATION_Q, KV, P, Q, R, X};
use super::{Notes, Options};
use crate::error::ensure;
use crate::{Error, Result, Setting};

/// What 1 pu is, given the kV and the MVA of the base.
type Size = fn(f64, f64) -> f64;

/// Each field that may be in per unit, with its heading once it is converted.
const CONVERTED: [(Field, &str, Size); 7] = [
    (R, "r ohm", |kv, mva| kv * kv / mva),
    (X, "x ohm", |kv, mva| kv * kv / mva),
    (Field { names: "b", ..CHARGING }, "b us", |kv, mva| 1e6 * mva / (kv * kv)),
    (P, "p kW", |_, mva| 1e3 * mva),
    (Q, "q kvar", |_, mva| 1e3 * mva),
    (GENERATION_P, "pg kW", |_, mva| 1e3 * mva),
    (GENERATION_Q, "qg kvar", |_, mva| 1e3 * mva),
];

/// The per unit that 1 is in a column, if its heading is the field's name with `pu` or `%`.
fn share_of_base(heading: &Heading, field: &Field) -> Option<f64> {
    let name = ["pu", "perunit"].iter().find_map(|unit| heading.key.strip_suffix(unit));
    match name {
        Some(name) => field.is_named(&Heading::new(name)).then_some(1.0),
        None => (heading.text.contains('%') && field.is_named(heading)).then_some(0.01),
    }
}

/// Whether a table has this field, in per unit or not.
pub(super) fn has(table: &Table, field: &Field) -> bool {
    table.headings.iter().any(|heading| field.is_named(heading) || share_of_base(heading, field).is_some())
}

/// Calls `read` with the table in the engine's units.
pub(super) fn read<T>(
    table: &Table,
    options: &Options,
    notes: &mut Notes,
    read: impl FnOnce(&Table, &Options, &mut Notes) -> Result<T>,
) -> Result<T> {
    let columns = Columns::find(table, FIELDS, options)?;
    let in_per_unit = |&(field, heading, size): &(Field, &'static str, Size)| {
        let own = |column: Column<'_>| Some((column.index, share_of_base(column.heading, &field)?));
        let (index, share) = columns.get(&field).map_or_else(|| columns.free(&BASE).find_map(own), own)?;
        Some((field.name, Column::new(table, index, &BASE, options), heading, share, size))
    };
    let found: Vec<_> = CONVERTED.iter().filter_map(in_per_unit).collect();
    let Some((field, first, ..)) = found.first() else { return read(table, options, notes) };
    columns.report(notes)?;
    let (kv, in_rows) = (columns.need(&KV)?, Columns::find(table, &[BASE], options)?.get(&BASE));
    let given = options
        .units
        .get(BASE.name)
        .map(|mva| mva.parse().map_err(|_| Error::new(format!("the base {} is not a number of MVA", quoted(mva)))));
    let base = given.transpose()?.or(table.rows.iter().find_map(|row| optional(&in_rows, row).ok().flatten()));
    let Some(base) = base else {
        let cause = format!(
            "{} is in per unit, and {field} depends on the base power: set the base",
            quoted(&first.heading.text)
        );
        return Err(Error::asking(Setting::Base, cause));
    };
    let converted = |row: &Row| {
        let mva = optional(&in_rows, row)?.filter(|_| !options.units.contains_key(BASE.name)).unwrap_or(base);
        ensure!(mva > 0.0 && mva < 1e6, ask Setting::Base, "the base must be above 0 MVA and below a million, not {mva}");
        let mut cells = Vec::from_iter(in_rows.iter().map(|column| (column.index, String::new())));
        for (_, column, _, share, size) in found.iter().filter(|(_, column, ..)| column.cell(row).is_some()) {
            let share = if row.cell(column.index).ends_with('%') { 1.0 } else { *share };
            cells.push((column.index, (column.number(row)? * share * size(kv.number(row)?, mva)).to_string()));
        }
        Ok(cells)
    };
    let mut physical = table.rewritten(&[], converted)?;
    found.iter().for_each(|(_, column, heading, ..)| physical.headings[column.index].gloss(heading));
    let outcome = read(&physical, options, notes);
    found.iter().for_each(|(field, column, ..)| notes.remap(field, &column.heading.text, Some("pu")));
    outcome
}
