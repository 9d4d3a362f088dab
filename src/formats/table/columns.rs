//! Finds the column of each field.

use super::field::{Field, Holds};
use super::{Column, Heading, Quantity, Table};
use crate::error::ensure;
use crate::formats::spelling::{listed, quoted, words};
use crate::formats::{Mapping, Notes, Options};
use crate::{Error, Result, Setting};

/// The columns of a table, matched to a reader's fields.
pub(in crate::formats) struct Columns<'a> {
    pub table: &'a Table,
    pub options: &'a Options,
    fields: &'a [Field],
    /// The position of each field's column.
    found: Vec<Option<usize>>,
}

impl<'a> Columns<'a> {
    /// Matches by the user's choices first, then by whole names, then by parts of names and content.
    pub fn find(table: &'a Table, fields: &'a [Field], options: &'a Options) -> Result<Self> {
        let chosen = |field: &Field| options.columns.get(field.name).map_or(Ok(None), |name| position(table, name));
        let mut columns = Self { table, options, fields, found: fields.iter().map(chosen).collect::<Result<_>>()? };
        for field in fields {
            // One name, such as `start time`, may head a date or a time of day.
            let fits = |column: &Column| match field.holds {
                Holds::Date => !column.holds(Holds::Clock) && !(1e-9..1e4).contains(&column.typical()),
                Holds::Clock => !column.holds(Holds::Date),
                _ => true,
            };
            for name in field.names.split_ascii_whitespace() {
                columns.assign(field, |column| field.quantity().is_named(&column.heading.key, name) && fits(column));
            }
        }
        for field in fields {
            for stem in field.stems.split_ascii_whitespace() {
                columns.assign(field, |column| {
                    column.heading.key.contains(stem) && field.allows(column.heading) && column.holds(field.holds)
                });
            }
        }
        Ok(columns)
    }

    /// Gives a field that is still open the first free column that `fits`, and returns that column.
    pub fn assign(&mut self, field: &Field, fits: impl Fn(&Column) -> bool) -> Option<Column<'a>> {
        let slot = self.slot(field).filter(|&slot| self.found[slot].is_none())?;
        let column = self.free(field).find(fits).filter(|_| !self.options.columns.contains_key(field.name))?;
        self.found[slot] = Some(column.index);
        Some(column)
    }

    /// Does the same on the evidence of the cells alone, and says so.
    pub fn guess(&mut self, field: &Field, fits: impl Fn(&Column) -> bool, notes: &mut Notes) {
        if let Some(column) = self.assign(field, fits) {
            notes.warn(format!("{} was taken for the {} by its content", quoted(&column.heading.text), field.name));
        }
    }

    /// Gives a field a column that another has too.
    pub fn give(&mut self, field: &Field, index: usize) {
        self.slot(field).into_iter().for_each(|slot| self.found[slot] = Some(index));
    }

    /// Opens a field again, unless the user chose its column.
    pub fn release(&mut self, field: &Field) {
        if let Some(slot) = self.slot(field).filter(|_| !self.options.columns.contains_key(field.name)) {
            self.found[slot] = None;
        }
    }

    /// The columns that no field has, as they would be read for `field`.
    pub fn free(&self, field: &Field) -> impl Iterator<Item = Column<'a>> {
        let free = (0..self.table.headings.len()).filter(|index| !self.found.contains(&Some(*index)));
        free.map(move |index| self.column(index, field))
    }

    pub fn get(&self, field: &Field) -> Option<Column<'a>> {
        Some(self.column(self.found[self.slot(field)?]?, field))
    }

    pub fn has(&self, field: &Field) -> bool {
        self.slot(field).is_some_and(|slot| self.found[slot].is_some())
    }

    pub fn need(&self, field: &Field) -> Result<Column<'a>> {
        self.get(field).ok_or_else(|| {
            let headings = listed(self.table.headings.iter().map(|heading| quoted(&heading.text)));
            Error::asking(
                Setting::Column,
                format!("no column was found for {} ({}) among {headings}", field.name, field.meaning),
            )
        })
    }

    pub fn get_all<const N: usize>(&self, fields: [Field; N]) -> [Option<Column<'a>>; N] {
        fields.map(|field| self.get(&field))
    }

    pub fn need_all<const N: usize>(&self, fields: [Field; N]) -> Result<[Column<'a>; N]> {
        let columns: Vec<Column> = fields.iter().map(|field| self.need(field)).collect::<Result<_>>()?;
        Ok(std::array::from_fn(|k| columns[k].clone()))
    }

    /// Notes the mapping for the user to see, and refuses one that is in doubt.
    pub fn report(&self, notes: &mut Notes) -> Result<()> {
        let mapping = |field: &Field| Mapping {
            field: field.name.into(),
            meaning: field.meaning.into(),
            column: self.get(field).map(|column| column.heading.text.clone()),
            unit: self.get(field).and_then(|column| column.unit).map(|unit| unit.label.into()),
            units: field.quantity().units().iter().map(|unit| unit.label.into()).collect(),
        };
        notes.columns = self.fields.iter().map(mapping).collect();
        for field in self.fields {
            let Some(column) = self.get(field) else { continue };
            if let Some(unit) = self.options.units.get(field.name) {
                let units = listed(field.quantity().units().iter().map(|unit| unit.label));
                let known = field.quantity().unit_in(&words(unit)).is_some();
                ensure!(known, "{} is not a unit of {}; the units are {units}", quoted(unit), field.name);
            }
            let is_twin = |other: Column| !column.heading.key.is_empty() && other.heading.key == column.heading.key;
            ensure!(
                self.options.columns.contains_key(field.name) || !self.free(field).any(is_twin),
                ask Setting::Column,
                "two columns are headed {}: remove one, or choose the column for {} by its number",
                quoted(&column.heading.text),
                field.name
            );
        }
        Ok(())
    }

    /// Warns of the columns that hold something and were not read, in case one is misspelled.
    pub fn warn_of_unused(&self, notes: &mut Notes) {
        let unused = self.free(&self.fields[0]).filter(|column| column.sample().next().is_some());
        let unused: Vec<String> = unused.map(|column| quoted(&column.heading.text)).collect();
        if !unused.is_empty() {
            notes.warn(format!("these columns were not used: {}", listed(unused)));
        }
    }

    /// Warns of the columns that name no unit, and so were read in the engine's.
    pub fn warn_of_assumed_units(&self, notes: &mut Notes) {
        let assumed = |field: &Field| {
            let unit = field.quantity().units().first().filter(|_| field.quantity() != Quantity::Share)?;
            let column = self.get(field).filter(|column| !column.has_unit())?;
            Some(format!("{} in {}", quoted(&column.heading.text), unit.label))
        };
        let assumed = listed(self.fields.iter().filter_map(assumed));
        if !assumed.is_empty() {
            notes.ask(
                Setting::Unit,
                format!("columns that name no unit were read as follows: {assumed}; to change one, set the unit"),
            );
        }
    }

    fn slot(&self, field: &Field) -> Option<usize> {
        self.fields.iter().position(|listed| listed.name == field.name)
    }

    fn column(&self, index: usize, field: &Field) -> Column<'a> {
        Column::new(self.table, index, field, self.options)
    }
}

/// The column that the user means by a heading or a number; by an empty text, none.
fn position(table: &Table, name: &str) -> Result<Option<usize>> {
    if name.is_empty() {
        return Ok(None);
    }
    let (headings, key) = (&table.headings, Heading::new(name).key);
    let found = (headings.iter().position(|heading| heading.text == name))
        .or_else(|| headings.iter().position(|heading| !key.is_empty() && heading.key == key))
        .or_else(|| name.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < headings.len()));
    let all = headings.iter().map(|heading| quoted(&heading.text));
    ensure!(found.is_some(), "there is no column {}; the columns are {}", quoted(name), listed(all));
    Ok(found)
}
