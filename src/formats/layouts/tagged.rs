//! Files whose rows begin with a tag that says what they are: AEMO's reports, and NEM12 meter data.

use std::collections::BTreeMap;

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};

use crate::error::ensure;
use crate::formats::spelling::{among, listed, quoted};
use crate::formats::table::{Heading, Row, Rows, Sheet, Table};
use crate::formats::{MAX_ROWS, Notes, vocabulary};
use crate::{Error, Result};

/// Of comments (`C`), headers (`I`) and data (`D`), keeps the report with the most headings that are known.
pub(super) fn keep_one_report(sheet: &mut Sheet, notes: &mut Notes) {
    let headers = || sheet.rows.iter().filter(|row| row.cell(0) == "I");
    if !sheet.rows.iter().all(|row| among("C I D", row.cell(0))) {
        return;
    }
    let name = |row: &Row| format!("{} {}", row.cell(1), row.cell(2));
    let known = |row: &&Row| row.filled().filter(|cell| vocabulary::is_known(&Heading::new(cell))).count();
    let Some(chosen) = headers().take(100).max_by_key(known).map(name) else { return };
    let others = listed(headers().map(name).filter(|other| *other != chosen).map(|other| quoted(&other)));
    if !others.is_empty() {
        notes.warn(format!("the report {} was read, and not {others}", quoted(&chosen)));
    }
    sheet.rows.retain(|row| row.cell(0) != "C" && name(row) == chosen);
    // The tag, the report's two names and its version are no columns of it.
    sheet.rows.iter_mut().for_each(|row| *row = Row::new(row.line, (4..row.width()).map(|k| row.cell(k))));
}

/// What a `200` record says of the days that follow it.
struct Channel<'a> {
    meter: &'a str,
    column: usize,
    minutes: usize,
}

/// A row for each meter and interval, and a column for each channel. The times are those of the market.
pub(super) fn nem12(sheet: &Sheet, notes: &mut Notes) -> Result<Option<Table>> {
    let tags: Vec<&str> = sheet.rows.iter().map(|row| row.cell(0)).skip_while(|tag| *tag == "100").take(2).collect();
    if tags != ["200", "300"] || !sheet.rows.iter().all(|row| among("100 200 300 400 500 900", row.cell(0))) {
        return Ok(None);
    }
    let mut header = ["meter name", "start", "end"].map(String::from).to_vec();
    let mut intervals: BTreeMap<(&str, DateTime, usize), (usize, Vec<&str>)> = BTreeMap::new();
    let mut channel = None;
    for row in &sheet.rows {
        match (row.cell(0), &channel) {
            ("200", _) => channel = Some(Channel::new(row, &mut header).map_err(|error| error.at(row.place()))?),
            ("300", Some(Channel { meter, column, minutes })) => {
                let count = 24 * 60 / minutes;
                // After the values comes a letter for their quality.
                let is_whole =
                    row.width() >= 2 + count && !row.cell(2 + count).starts_with(|c: char| c.is_ascii_digit());
                let Some(day) = Date::strptime("%Y%m%d", row.cell(1)).ok().filter(|_| is_whole) else {
                    notes.skip(row.line, &Error::new(format!("it is not a date and {count} values")));
                    continue;
                };
                for k in 0..count {
                    let start = DateTime::from(day).saturating_add(SignedDuration::from_mins((k * minutes) as i64));
                    let (_, cells) = intervals.entry((meter, start, *minutes)).or_insert((row.line, Vec::new()));
                    cells.resize(cells.len().max(column + 1), "");
                    cells[*column] = row.cell(2 + k);
                }
                ensure!(intervals.len() <= MAX_ROWS, "the file has more than the limit of {MAX_ROWS} intervals");
            }
            _ => {}
        }
    }
    let mut rows = Rows::default();
    for ((meter, start, minutes), (line, values)) in intervals {
        let end = start.saturating_add(SignedDuration::from_mins(minutes as i64));
        let lead = [format!("NMI {meter}"), start.to_string(), end.to_string()];
        rows.push(Row::new(line, lead.iter().map(String::as_str).chain(values)))?;
    }
    let mut table = sheet.recast(&header, rows.rows);
    table.usual_zone = Some("Australia/Brisbane");
    Ok(Some(table))
}

impl<'a> Channel<'a> {
    fn new(row: &'a Row, header: &mut Vec<String>) -> Result<Self> {
        const MAX_CHANNELS: usize = 50;
        let (suffix, unit) = (row.cell(4), row.cell(7));
        let minutes = row.cell(8).parse().ok().filter(|minutes| [1, 5, 10, 15, 30, 60].contains(minutes));
        let minutes =
            minutes.ok_or_else(|| Error::new(format!("{} is not a length of interval", quoted(row.cell(8)))))?;
        let direction = match suffix.chars().next() {
            Some('E') => "Import",
            Some('B') => "Export",
            Some('Q' | 'K') => "Reactive",
            _ => "Channel",
        };
        let heading = format!("{direction} {suffix} ({unit})");
        let position = header.iter().position(|known| *known == heading).unwrap_or(header.len());
        ensure!(position < 3 + MAX_CHANNELS, "the file has more than the limit of {MAX_CHANNELS} channels");
        header.extend((position == header.len()).then_some(heading));
        Ok(Self { meter: row.cell(1), column: position - 3, minutes })
    }
}
