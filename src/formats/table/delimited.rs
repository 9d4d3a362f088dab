//! Text to rows of cells.

use super::{HEADER_WITHIN, Heading, MAX_COLUMNS, MAX_ROWS, Row, Rows, Sheet, is_value};
use crate::error::ensure;
use crate::formats::{Decimal, line, text, vocabulary};
use crate::{Error, Result};

const MAX_LINE_BYTES: usize = 1 << 20;
/// Where two split a file equally well, the later wins.
const SEPARATORS: [u8; 4] = *b"|,;\t";

/// Reads comma-, semicolon-, tab- or bar-separated text.
pub(in crate::formats) fn split(text: &str) -> Result<Sheet> {
    let text = text::tidy(text);
    check_lines(&text)?;
    let separator = declared_separator(&text).unwrap_or_else(|| likeliest_separator(&text));
    // A quote opens a cell only directly after the separator.
    let mark = char::from(separator);
    let text = text.replace(&format!("{mark} \""), &format!("{mark}\""));
    let mut rows = Rows::default();
    for row in rows_of(&text, separator) {
        if let Some(cell) = row.filled().find(|cell| swallows_rows(cell, mark, row.cells.len())) {
            let cell = crate::formats::spelling::quoted(cell);
            return Err(Error::new(format!("the quote before {cell} is never closed")).at(line(row.line)));
        }
        rows.push(row)?;
    }
    let usual_decimal = if separator == b';' { Decimal::Comma } else { Decimal::Point };
    Ok(Sheet { rows: rows.rows, usual_decimal, is_delimited: true })
}

/// Refuses at once what would be slow to refuse row by row. Blank lines are not rows, so there may be more lines.
fn check_lines(text: &str) -> Result<()> {
    for (text, number) in text.split('\n').zip(1..) {
        ensure!(text.len() <= MAX_LINE_BYTES, "line {number} is longer than the limit of {} MB", MAX_LINE_BYTES >> 20);
        ensure!(number <= 3 * MAX_ROWS, "the table has more than the limit of {MAX_ROWS} rows");
    }
    Ok(())
}

/// Whether a cell holds whole lines that look like rows, as it does after a stray quote.
fn swallows_rows(cell: &str, separator: char, cells_in_row: usize) -> bool {
    cell.lines().skip(1).any(|line| {
        let cells: Vec<&str> = line.split(separator).take(MAX_COLUMNS).collect();
        cells.len() >= cells_in_row.max(2) && cells.iter().any(|cell| is_value(cell))
    })
}

/// Excel's first line `sep=;`.
fn declared_separator(text: &str) -> Option<u8> {
    match text.lines().next()?.trim_matches('"').strip_prefix("sep=")?.as_bytes() {
        [separator] => Some(*separator),
        _ => None,
    }
}

/// The separator that yields the most cells that mean something: numbers, times and known names.
fn likeliest_separator(text: &str) -> u8 {
    let sense = |separator: &u8| {
        let rows = rows_of(text, *separator).take(2 * HEADER_WITHIN).filter(|row| row.cells.len() > 1);
        let means_something =
            |cell: &&str| cell.len() < 100 && (is_value(cell) || vocabulary::is_known(&Heading::new(cell)));
        rows.map(|row| 1 + row.filled().filter(means_something).count()).sum::<usize>()
    };
    SEPARATORS.into_iter().max_by_key(sense).unwrap_or(b',')
}

fn rows_of(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let bytes = text.as_bytes();
    let reader = csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(bytes);
    // With rows of any length, from text that is already UTF-8, the parser cannot fail.
    reader.into_records().map_while(Result::ok).map(move |record| {
        // A record's position is that of the blank lines before it.
        let (byte, line) = record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
        let blank_lines = bytes[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        Row::new(line + blank_lines, record.iter().take(MAX_COLUMNS + 1))
    })
}
