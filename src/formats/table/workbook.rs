//! The sheets of an xlsx workbook.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, Xlsx};

use super::{Row, Rows, Sheet, unit};
use crate::error::ensure;
use crate::formats::spelling::{listed, quoted};
use crate::formats::{MAX_CELLS, MAX_COLUMNS, MAX_UNPACKED_BYTES};
use crate::{Error, Result};

const MAX_SHEETS: usize = 100;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// The name and rows of each sheet.
pub(in crate::formats) fn sheets(bytes: &[u8], chosen: Option<&String>) -> Result<Vec<(String, Sheet)>> {
    check_unpacked_size(bytes)?;
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut names = workbook.sheet_names();
    ensure!(names.len() <= MAX_SHEETS, "the workbook has {} sheets; the limit is {MAX_SHEETS}", names.len());
    if let Some(chosen) = chosen {
        ensure!(names.contains(chosen), "there is no sheet {}; the sheets are {}", quoted(chosen), listed(&names));
        names = vec![chosen.clone()];
    }
    let mut allowance = Allowance { cells: MAX_CELLS, bytes: MAX_UNPACKED_BYTES };
    let sheet = |name: String| {
        let rows = rows_of(&mut workbook, &name, &mut allowance).map_err(|error| error.at(format!("sheet {name}")))?;
        Ok((name, Sheet::new(rows)))
    };
    names.into_iter().map(sheet).collect()
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!("this is not a readable xlsx workbook ({error})"))
}

/// The sizes that an archive declares may be false, so each part is also unpacked and counted.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut left = MAX_UNPACKED_BYTES as u64;
    for k in 0..archive.len() {
        let part = archive.by_index(k).map_err(damaged)?;
        let size = match part.size() {
            declared if declared > left => declared,
            _ => io::copy(&mut part.take(left + 1), &mut io::sink()).map_err(damaged)?,
        };
        ensure!(size <= left, "the workbook unpacks to more than the limit of {} MB", MAX_UNPACKED_BYTES >> 20);
        left -= size;
    }
    Ok(())
}

/// What all sheets may still hold. Cells share their text, so a small file can hold a great deal.
struct Allowance {
    cells: usize,
    bytes: usize,
}

/// Cells are read one by one, since a single cell in the far corner would make a whole grid huge.
fn rows_of(workbook: &mut Workbook, sheet: &str, allowance: &mut Allowance) -> Result<Vec<Row>> {
    let mut reader = match workbook.worksheet_cells_reader(sheet) {
        Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(Vec::new()),
        reader => reader.map_err(damaged)?,
    };
    let (mut rows, mut line, mut cells, mut numbers) = (Rows::default(), 0, Vec::new(), Vec::new());
    while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
        let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
        let text = text_of(cell.get_value(), format.map_or("", |format| &format.format_code));
        let (row, column) = cell.get_position();
        let (row, column) = ((row as usize).saturating_add(1), column as usize);
        if text.is_empty() {
            continue;
        }
        if row != line {
            rows.push(Row::new(std::mem::replace(&mut line, row), cells.drain(..)).with_numbers(numbers.split_off(0)))?;
        }
        ensure!(column < MAX_COLUMNS, "line {line} has more than the limit of {MAX_COLUMNS} columns");
        let added = (column + 1).saturating_sub(cells.len());
        ensure!(added <= allowance.cells, "the workbook has more than the limit of {MAX_CELLS} cells");
        ensure!(
            text.len() <= allowance.bytes,
            "the workbook holds more than the limit of {} MB",
            MAX_UNPACKED_BYTES >> 20
        );
        *allowance = Allowance { cells: allowance.cells - added, bytes: allowance.bytes - text.len() };
        cells.resize(cells.len() + added, String::new());
        cells[column] = text;
        numbers.extend(matches!(cell.get_value(), DataRef::Float(_)).then_some(column as u16));
    }
    rows.push(Row::new(line, cells).with_numbers(numbers))?;
    Ok(rows.rows)
}

fn text_of(value: &DataRef, format: &str) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number_text(*number, format),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::DateTime(time) => time_text(time),
        DataRef::Error(error) => error.to_string(),
    }
}

/// A number with what its format shows of its unit: `0%` makes 0.2 `20%`, and `0 "kWh"` makes 5 `5 kWh`.
fn number_text(number: f64, format: &str) -> String {
    // No format that people write is longer, and each cell pays for its length.
    let format = format.split(';').next().filter(|format| format.len() < 100).unwrap_or("");
    let (mut codes, mut literals) = (format.split('"').step_by(2), format.split('"').skip(1).step_by(2));
    if codes.any(|code| code.contains('%') && !code.contains("\\%")) {
        return format!("{}%", (number * 1e14).round() / 1e12);
    }
    match literals.find(|text| text.trim() == "%" || (text.contains('W') && unit::is_unit(text))) {
        Some(unit) => format!("{number} {}", unit.trim()),
        None => number.to_string(),
    }
}

/// A serial number of a day or less is a time of day.
fn time_text(time: &ExcelDateTime) -> String {
    let days = time.as_f64();
    if !(0.0..1e6).contains(&days) {
        return days.to_string();
    }
    if time.is_duration() || days <= 1.0 {
        let seconds = (days * 86_400.0).round() as u64;
        return format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
}
