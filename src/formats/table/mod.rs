//! The one table reader: finds the header and the rows, however they were saved.

mod calendar;
mod column;
mod columns;
mod delimited;
mod field;
mod heading;
mod html;
mod number;
mod stamp;
mod unit;
pub(super) mod vocabulary;
mod workbook;

use std::cell::OnceCell;

use csv::StringRecord;

pub use calendar::ANY_DAY;
pub(super) use calendar::{Calendar, Moment, TimeColumn};
pub(super) use column::{Column, optional, optional_name};
pub(super) use columns::Columns;
pub(super) use delimited::split as rows_of_text;
pub(super) use field::{Field, Holds};
pub(super) use heading::Heading;
pub(super) use html::rows as rows_of_html;
pub(super) use stamp::{Stamp, split_range};
pub(super) use unit::Quantity;
pub(super) use workbook::sheets;

use super::spelling::{among, words};
use super::{Decimal, MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Notes};
use crate::error::ensure;
use crate::{Error, Result};

/// The header is looked for among this many rows.
pub(super) const HEADER_WITHIN: usize = 60;

/// Headings, and rows of text under them.
#[derive(Debug)]
pub(super) struct Table {
    pub headings: Vec<Heading>,
    pub rows: Vec<Row>,
    /// The words above the header, which may name a unit or a publisher.
    pub title: Vec<String>,
    /// The zone that its publisher keeps without saying so.
    pub usual_zone: Option<&'static str>,
    /// Whether a zone that the file names holds against one that was given for all files.
    pub keeps_own_zone: bool,
    /// The line from which there are only totals and notes.
    footer: Option<usize>,
    /// Whether it was text, in which a stray separator shifts the cells after it.
    is_delimited: bool,
    /// What the way of saving suggests, for a file whose numbers do not show it.
    usual_decimal: Decimal,
    shown_decimal: OnceCell<Option<Decimal>>,
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub line: usize,
    /// Which of the rows of data this is, counted from 1.
    pub number: usize,
    cells: StringRecord,
    /// The columns that a workbook or JSON stores as numbers, whose point is decimal whatever other cells show.
    typed_numbers: Vec<u16>,
}

/// The rows of a file or a sheet, before it is known which is the header.
pub(super) struct Sheet {
    pub rows: Vec<Row>,
    usual_decimal: Decimal,
    is_delimited: bool,
}

impl Sheet {
    /// Cells that no separator can have shifted.
    pub fn new(rows: Vec<Row>) -> Self {
        Self { rows, usual_decimal: Decimal::Point, is_delimited: false }
    }

    /// A table made anew from these rows, whose numbers are written as theirs are.
    pub fn recast(&self, header: &[String], rows: Vec<Row>) -> Table {
        Table { usual_decimal: self.usual_decimal, ..Table::with_header(header, rows) }
    }
}

impl Table {
    /// Reads a header and rows with commas between their cells, and no quotes.
    pub fn from_plain(csv: &str) -> Self {
        let mut lines = csv.lines();
        let headings = lines.next().unwrap_or("").split(',').map(Heading::new).collect();
        Self::new(
            headings,
            lines.zip(2..).map(|(text, line)| Row::new(line, text.split(','))).collect(),
            Decimal::Point,
        )
    }

    /// A table whose header is known.
    pub fn with_header(header: &[String], rows: Vec<Row>) -> Self {
        Self::new(header.iter().map(|text| Heading::new(text)).collect(), rows, Decimal::Point)
    }

    fn new(headings: Vec<Heading>, mut rows: Vec<Row>, usual_decimal: Decimal) -> Self {
        rows.iter_mut().zip(1..).for_each(|(row, number)| row.number = number);
        Self {
            headings,
            rows,
            title: Vec::new(),
            usual_zone: None,
            keeps_own_zone: false,
            footer: None,
            is_delimited: false,
            usual_decimal,
            shown_decimal: OnceCell::new(),
        }
    }

    /// Finds the header among rows as they stand in a file.
    pub fn from_rows(Sheet { mut rows, usual_decimal, is_delimited }: Sheet) -> Result<Self> {
        ensure!(!rows.is_empty(), "the file is empty");
        let first_wide = rows.iter().position(|row| row.width() > 1);
        let first_wide = first_wide.ok_or_else(|| {
            Error::new("this is not a table: no line has cells separated by commas, semicolons or tabs")
        })?;
        let header_at = find_header(&rows);
        let title: Vec<Row> = rows.drain(..header_at.unwrap_or(first_wide)).collect();
        let header = header_at.map(|_| rows.remove(0));
        let units = (header.is_some() && rows.first().is_some_and(Row::is_units)).then(|| rows.remove(0));
        rows.retain(|row| !row.is_comment() && header.as_ref().is_none_or(|header| header.cells != row.cells));
        let footer =
            std::iter::from_fn(|| rows.pop_if(|row| row.is_totals() || row.is_note())).last().map(|row| row.line);

        let width = header.as_ref().or(rows.first()).map_or(0, |row| row.cells.len());
        let heading = |k: usize| {
            let [name, unit] = [&header, &units].map(|row| row.as_ref().map_or("", |row| row.cell(k)));
            match (name, unit) {
                ("", _) => Heading { text: format!("column {}", k + 1), ..Heading::new("") },
                _ if words(name).ends_with(&words(unit)) => Heading::new(name),
                _ => Heading::new(&format!("{name} {unit}")),
            }
        };
        let title = title.iter().flat_map(Row::filled).flat_map(words).collect();
        Ok(Self { title, footer, is_delimited, ..Self::new((0..width).map(heading).collect(), rows, usual_decimal) })
    }

    /// A copy with `added` columns after its own, and with the cells that `changed` gives each row by their column.
    /// Numbers among those have a decimal point.
    pub fn rewritten(&self, added: &[&str], changed: impl Fn(&Row) -> Result<Vec<(usize, String)>>) -> Result<Self> {
        let headings: Vec<_> =
            self.headings.iter().cloned().chain(added.iter().map(|text| Heading::new(text))).collect();
        let rewrite = |row: &Row| {
            let changed = self.check_width(row).and_then(|()| changed(row)).map_err(|error| error.at(row.place()))?;
            let cell = |k| changed.iter().find(|(column, _)| *column == k).map_or(row.cell(k), |(_, text)| text);
            let numbers = row.typed_numbers.iter().copied().chain(changed.iter().map(|(column, _)| *column as u16));
            Ok(Row::new(row.line, (0..headings.len()).map(cell)).with_numbers(numbers.collect()))
        };
        let rows = self.rows.iter().map(rewrite).collect::<Result<_>>()?;
        Ok(Self { footer: self.footer, ..Self::new(headings, rows, self.usual_decimal) })
    }

    /// Applies `read` to each row. The first row that fails stops the reading, and is named.
    pub fn read_all<T>(&self, notes: &mut Notes, mut read: impl FnMut(&Row) -> Result<T>) -> Result<Vec<T>> {
        self.count_rows(notes);
        let read = |row| self.check_width(row).and_then(|()| read(row)).map_err(|error| error.at(row.place()));
        self.rows.iter().map(read).collect()
    }

    /// Applies `read` to each row, and lists the rows that fail as skipped.
    pub fn read_usable<T>(&self, notes: &mut Notes, mut read: impl FnMut(&Row) -> Result<T>) -> Vec<T> {
        self.count_rows(notes);
        let usable =
            |row: &Row| self.check_width(row).and_then(|()| read(row)).map_err(|why| notes.skip(row.line, &why)).ok();
        self.rows.iter().filter_map(usable).collect()
    }

    pub fn count_rows(&self, notes: &mut Notes) {
        notes.rows = self.rows.len();
        if let Some(line) = self.footer {
            notes.warn(format!("the totals or notes from line {line} on were left out"));
        }
    }

    pub fn check_width(&self, row: &Row) -> Result<()> {
        let (cells, headings) = (row.width(), self.headings.len());
        ensure!(
            cells <= headings || !self.is_delimited,
            "the row has {cells} cells and the header {headings}; a cell that holds the separator needs quotes"
        );
        Ok(())
    }

    /// The decimal mark that the numbers of the whole table show, if they agree.
    fn shown_decimal(&self) -> Option<Decimal> {
        *self.shown_decimal.get_or_init(|| number::shown_decimal(self.rows.iter().flat_map(Row::filled)))
    }
}

/// The row of words that looks most like a header: the widest, with the most names that are known.
fn find_header(rows: &[Row]) -> Option<usize> {
    let begins_with_value = |row: &Row| row.filled().count() > 1 && row.filled().next().is_some_and(is_value);
    let above_data = rows.iter().take(HEADER_WITHIN).take_while(|row| !begins_with_value(row));
    let candidates = above_data.enumerate().filter_map(|(k, row)| {
        let known = row.filled().filter(|cell| vocabulary::is_known(&Heading::new(cell))).count();
        let is_words = !row.filled().any(is_value) || known > 2;
        (row.width() > 1 && is_words).then(|| (std::cmp::Reverse(row.filled().count() + 2 * known), k))
    });
    candidates.min().map(|(_, k)| k)
}

pub(super) fn is_value(cell: &str) -> bool {
    number::Written::parse(cell).is_some() || Stamp::parse(split_range(cell).0).is_some()
}

impl Row {
    pub fn new(line: usize, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut record = StringRecord::new();
        for cell in cells {
            let cell = cell.as_ref().trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
            let guarded = cell.strip_prefix('\'').filter(|rest| rest.starts_with(super::csv_out::FORMULA_SIGNS));
            record.push_field(guarded.unwrap_or(cell));
        }
        Self { line, number: 0, cells: record, typed_numbers: Vec::new() }
    }

    /// Marks the columns whose cells were stored as numbers.
    pub fn with_numbers(self, typed_numbers: Vec<u16>) -> Self {
        Self { typed_numbers, ..self }
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or("")
    }

    pub fn set(&mut self, column: usize, text: &str) {
        self.cells = self.cells.iter().enumerate().map(|(k, cell)| if k == column { text } else { cell }).collect();
    }

    pub fn place(&self) -> String {
        super::line(self.line)
    }

    pub fn is_typed_number(&self, column: usize) -> bool {
        self.typed_numbers.iter().any(|&typed| usize::from(typed) == column)
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().filter(|cell| !cell.is_empty())
    }

    /// The number of cells up to the last that is filled.
    pub fn width(&self) -> usize {
        self.cells.len() - self.cells.iter().rev().take_while(|cell| cell.is_empty()).count()
    }

    fn is_comment(&self) -> bool {
        self.cell(0).starts_with("# ") || (self.width() == 1 && self.cell(0).starts_with('#'))
    }

    fn is_units(&self) -> bool {
        !self.filled().any(is_value)
            && 2 * self.filled().filter(|cell| unit::is_unit(cell)).count() >= self.filled().count()
    }

    fn is_note(&self) -> bool {
        let is_prose = self.cell(0).split(' ').count() > 3 && !self.filled().any(is_value);
        is_prose || (self.width() == 1 && !is_value(self.cell(0)))
    }

    fn is_totals(&self) -> bool {
        const LABELS: &str = "total totals grandtotal sum summe gesamt totaal totale totalt somme summa suma";
        let mut cells = self.filled();
        cells.next().is_some_and(|label| among(LABELS, &words(label).concat())) && cells.all(is_value)
    }
}

/// Collects the rows that are not blank, within the limits of size.
#[derive(Default)]
pub(super) struct Rows {
    pub rows: Vec<Row>,
    cells: usize,
}

impl Rows {
    pub fn push(&mut self, row: Row) -> Result<()> {
        if row.width() > 0 {
            self.cells += row.cells.len();
            ensure!(
                row.cells.len() <= MAX_COLUMNS,
                "line {} has more than the limit of {MAX_COLUMNS} columns",
                row.line
            );
            ensure!(self.rows.len() <= MAX_ROWS, "the table has more than the limit of {MAX_ROWS} rows");
            ensure!(self.cells <= MAX_CELLS, "the table has more than the limit of {MAX_CELLS} cells");
            self.rows.push(row);
        }
        Ok(())
    }
}
