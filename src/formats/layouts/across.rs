//! Tables whose times run across the columns, with a row for each day or for each quantity.

use std::ops::Range;

use crate::Result;
use crate::formats::spelling::{among, words};
use crate::formats::table::{HEADER_WITHIN, Heading, Row, Rows, Sheet, Stamp, Table, is_value, split_range};
use crate::formats::{Options, Stamps};

/// The fewest times in a day, as when the clocks go forward.
const FEWEST: usize = 23;
const DAY: i64 = 86_400;

/// The part of a header that holds times.
struct Times {
    columns: Range<usize>,
    /// The heading under which they go down a column.
    heading: &'static str,
    cells: Vec<String>,
}

/// The table with its times down a column, if they were across.
pub(super) fn table(sheet: &Sheet, options: &Options) -> Result<Option<Table>> {
    let mut above_data = sheet
        .rows
        .iter()
        .take(HEADER_WITHIN)
        .take_while(|row| !row.filled().any(is_date) || row.width() < FEWEST)
        .enumerate();
    let Some((at, times)) = above_data.find_map(|(k, row)| Some((k, Times::in_header(row, options)?))) else {
        return Ok(None);
    };
    let (title, header) = (&sheet.rows[..at], &sheet.rows[at]);
    let is_data =
        |row: &&Row| times.columns.clone().any(|k| is_value(row.cell(k))) && !row.filled().eq(header.filled());
    let rows: Vec<&Row> = sheet.rows[at + 1..].iter().filter(is_data).collect();
    let title_words: Vec<String> = title.iter().flat_map(Row::filled).flat_map(words).collect();
    let is_dated = rows.first().is_some_and(|row| (0..times.columns.start).any(|k| is_date(row.cell(k))));
    let mut table = match is_dated {
        true => by_day(sheet, header, &rows, &times, &title_words)?,
        false => by_quantity(sheet, &rows, &times, day_in(title, &title_words))?,
    };
    table.title = title_words;
    Ok(Some(table))
}

fn is_date(cell: &str) -> bool {
    Stamp::parse(cell).is_some_and(|stamp| stamp.date.is_some())
}

/// The date that stands alone in the title. OMIE writes the day first.
fn day_in(title: &[Row], words: &[String]) -> Option<String> {
    let day = title.iter().flat_map(Row::filled).filter(|cell| cell.len() <= 10 && is_date(cell)).last()?;
    Some(if words.iter().any(|word| word == "omie") { day.replace('/', ".") } else { day.to_owned() })
}

/// A row for each day and time, with the day's labels. Its other numbers, such as its total, are left behind.
fn by_day(sheet: &Sheet, header: &Row, days: &[&Row], times: &Times, title: &[String]) -> Result<Table> {
    let is_label = |k: &usize| {
        let cell = days[0].cell(*k);
        is_date(cell) || !is_value(cell) || among("customer meter nmi mpan id", &Heading::new(header.cell(*k)).key)
    };
    let labels: Vec<usize> = (0..times.columns.start).filter(is_label).collect();
    let unit =
        title.iter().find(|word| among("kwh wh", word)).filter(|_| !title.iter().any(|word| word.starts_with("pri")));
    let own = [times.heading.to_owned(), unit.map_or("value".into(), |unit| format!("value ({unit})"))];
    let mut rows = Rows::default();
    for day in days {
        for (k, time) in times.columns.clone().zip(&times.cells).filter(|(k, _)| !day.cell(*k).is_empty()) {
            let row = Row::new(day.line, labels.iter().map(|&k| day.cell(k)).chain([time, day.cell(k)]));
            rows.push(row.with_numbers(Vec::from_iter(day.is_typed_number(k).then_some(labels.len() as u16 + 1))))?;
        }
    }
    Ok(sheet.recast(&labels.iter().map(|&k| header.cell(k).to_owned()).chain(own).collect::<Vec<_>>(), rows.rows))
}

/// A column for each row, headed by its label.
fn by_quantity(sheet: &Sheet, quantities: &[&Row], times: &Times, day: Option<String>) -> Result<Table> {
    let label = |row: &&Row| (0..times.columns.start).map(|k| row.cell(k)).collect::<Vec<_>>().join(" ");
    let clock = if day.is_none() && times.cells.len() == 24 { "hour" } else { times.heading };
    let lead: Vec<String> = day.iter().map(|_| "date".into()).chain([clock.into()]).collect();
    let mut rows = Rows::default();
    for (k, time) in
        times.columns.clone().zip(&times.cells).filter(|(k, _)| quantities.iter().any(|row| !row.cell(*k).is_empty()))
    {
        let cells = day.iter().chain([time]).map(String::as_str).chain(quantities.iter().map(|row| row.cell(k)));
        let typed = quantities.iter().zip(lead.len()..).filter(|(row, _)| row.is_typed_number(k));
        rows.push(Row::new(quantities[0].line, cells).with_numbers(typed.map(|(_, column)| column as u16).collect()))?;
    }
    Ok(sheet.recast(&lead.into_iter().chain(quantities.iter().map(label)).collect::<Vec<_>>(), rows.rows))
}

impl Times {
    fn in_header(row: &Row, options: &Options) -> Option<Self> {
        let mut firsts = 0..row.width().checked_sub(FEWEST - 1)?.min(20);
        firsts.find_map(|first| Self::numbered(row, first).or_else(|| Self::on_the_clock(row, first, options)))
    }

    /// `1, 2, 3`, `Hour 0, Hour 1` or `H1Q1, H1Q2`.
    fn numbered(row: &Row, first: usize) -> Option<Self> {
        let number = |k: usize| {
            let key = Heading::new(row.cell(k)).key;
            let prefixes = ["hour", "hora", "he", "hh", "h", "period", "interval", ""];
            let digits = prefixes.iter().find_map(|prefix| key.strip_prefix(prefix))?;
            match digits.split_once('q') {
                Some((hour, quarter)) => (4 * usize::from(hour.parse::<u8>().ok()?)
                    + usize::from(quarter.parse::<u8>().ok()?))
                .checked_sub(4),
                None => digits.parse().ok().filter(|_| !row.cell(k).contains([':', '.', ','])),
            }
        };
        let origin = number(first).filter(|origin| *origin <= 1)?;
        let count = (0..).take_while(|k| number(first + k) == Some(origin + k)).count();
        let is_a_day = matches!(count, 23..=25 | 46..=50 | 92..=100 | 288);
        let (heading, from) = if origin == 0 && count == 24 { ("hour", 0) } else { ("period", 1) };
        is_a_day.then(|| Self {
            columns: first..first + count,
            heading,
            cells: (from..from + count).map(|k| k.to_string()).collect(),
        })
    }

    /// Even steps through a day. Those that begin one step after midnight mark ends.
    fn on_the_clock(row: &Row, first: usize, options: &Options) -> Option<Self> {
        let seconds = |k: usize| {
            Stamp::parse(split_range(row.cell(k)).0).filter(|time| time.date.is_none()).map(|time| time.seconds)
        };
        let (origin, second) = (seconds(first)?, seconds(first + 1)?);
        let step =
            Some(second - origin).filter(|step| *step >= 60 && DAY % step == 0 && (origin == 0 || origin == *step))?;
        let count = DAY / step;
        let is_even =
            (0..count).all(|k| seconds(first + k as usize).is_some_and(|time| time % DAY == (origin + k * step) % DAY));
        let marks_end = options.stamps.map_or(origin > 0, |stamps| stamps == Stamps::End);
        let clock = |seconds: i64| format!("{:02}:{:02}", seconds / 3600, seconds / 60 % 60);
        let range = |k: i64| format!("{} - {}", clock(k * step), clock((k + 1) * step));
        // Times that the user reads the other way are left to the reader of the series.
        let cell = |k: i64| if marks_end == (origin > 0) { range(k) } else { clock(origin + k * step) };
        is_even.then(|| Self {
            columns: first..first + count as usize,
            heading: "time",
            cells: (0..count).map(cell).collect(),
        })
    }
}
