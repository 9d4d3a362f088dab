//! From a file's rows to a table with a row for each time, however its publisher laid them out.

mod across;
mod publishers;
mod tagged;

use std::cmp::Reverse;

use super::spelling::listed;
use super::table::{Sheet, Table};
use super::{Notes, Options, feeder_sheets, vocabulary};
use crate::{Error, Result, Setting};
pub(super) use publishers::explain;

pub(super) fn table(mut sheet: Sheet, options: &Options, notes: &mut Notes) -> Result<Table> {
    tagged::keep_one_report(&mut sheet, notes);
    let recast = match tagged::nem12(&sheet, notes)? {
        None => across::table(&sheet, options)?,
        found => found,
    };
    let mut table = recast.map_or_else(|| Table::from_rows(sheet), Ok)?;
    explain(&mut table, notes);
    Ok(table)
}

pub(super) fn known_headings(table: &Table) -> usize {
    table.headings.iter().filter(|heading| vocabulary::is_known(heading)).count()
}

/// The sheet with the most headings that are known; or a feeder's sheet of lines, with that of its buses.
pub(super) fn choose_sheet(
    sheets: Vec<(String, Sheet)>,
    options: &Options,
    notes: &mut Notes,
) -> Result<(Table, Option<Table>)> {
    let (mut tables, mut refusal) = (Vec::new(), None);
    let is_alone = sheets.len() == 1;
    for (name, sheet) in sheets {
        let mut own = Notes::default();
        match table(sheet, options, &mut own) {
            Ok(table) => tables.push((name, table, own)),
            Err(error) => refusal = is_alone.then(|| error.at(format!("sheet {name}"))),
        }
    }
    tables.sort_by_cached_key(|(_, table, _)| Reverse((known_headings(table), table.rows.len() > 1)));
    let find = |is: fn(&Table) -> bool| tables.iter().position(|(_, table, _)| is(table));
    let pair = find(feeder_sheets::is_of_lines).zip(find(feeder_sheets::is_of_buses));
    if tables.is_empty() {
        return Err(refusal.unwrap_or_else(|| Error::new("no sheet of the workbook holds a table")));
    }
    let (name, table, own) = tables.remove(pair.map_or(0, |(lines, _)| lines));
    *notes = own;
    let buses = pair.map(|(lines, buses)| tables.remove(buses - usize::from(buses > lines)));
    if let Some((other, ..)) = &buses {
        notes.warn(format!("the lines were read from sheet {name}, and the buses from sheet {other}"));
    }
    let others = listed(tables.iter().filter(|(_, table, _)| known_headings(table) > 1).map(|(name, ..)| name));
    if !others.is_empty() {
        notes.ask(Setting::Sheet, format!("sheet {name} was read, and not {others}; to read another, set the sheet"));
    }
    Ok((table, buses.map(|(_, buses, _)| buses)))
}
