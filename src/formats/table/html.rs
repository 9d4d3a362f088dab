//! The rows of an HTML table, which portals hand out under the name of a workbook.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::{Row, Rows, Sheet};
use crate::error::ensure;
use crate::formats::MAX_COLUMNS;
use crate::{Error, Result};

/// Every row of every table. Cells and rows need not be closed.
pub(in crate::formats) fn rows(text: &str) -> Result<Sheet> {
    // Scripts and styles, which are not markup, come before the tables.
    let start = text.as_bytes().windows(6).position(|tag| tag.eq_ignore_ascii_case(b"<table"));
    let (before, text) = text.split_at(start.ok_or_else(|| Error::new("this is HTML or XML with no table in it"))?);
    let mut reader = Reader::from_str(text);
    let config = reader.config_mut();
    (config.check_end_names, config.allow_unmatched_ends, config.allow_dangling_amp) = (false, true, true);
    let (mut rows, mut row) = (Rows::default(), OpenRow::default());
    let mut line = 1 + before.matches('\n').count();
    loop {
        let from = reader.buffer_position() as usize;
        let event = reader.read_event();
        let event = event
            .map_err(|error| Error::new(format!("the HTML is damaged: {error}")).at(crate::formats::line(line)))?;
        let source = text.get(from..reader.buffer_position() as usize).unwrap_or("");
        match event {
            Event::Start(tag) | Event::Empty(tag) => match tag.local_name().as_ref().to_ascii_lowercase().as_str() {
                "tr" => rows.push(std::mem::replace(&mut row, OpenRow { line, ..OpenRow::default() }).close())?,
                "td" | "th" => row.open_cell(span(&tag))?,
                "br" | "p" | "div" => row.write(" "),
                _ => {}
            },
            Event::End(tag)
                if ["td", "th", "tr", "table"]
                    .iter()
                    .any(|name| tag.local_name().as_ref().eq_ignore_ascii_case(name)) =>
            {
                row.cell = None
            }
            Event::Text(_) | Event::GeneralRef(_) => row.write(source),
            Event::Eof => return rows.push(row.close()).map(|()| Sheet::new(rows.rows)),
            _ => {}
        }
        line += source.matches('\n').count();
    }
}

fn span(cell: &BytesStart) -> usize {
    let span = cell.html_attributes().flatten().find(|found| found.key.as_ref().eq_ignore_ascii_case("colspan"));
    span.and_then(|span| span.value.parse().ok()).unwrap_or(1).clamp(1, MAX_COLUMNS)
}

#[derive(Default)]
struct OpenRow {
    line: usize,
    cells: Vec<String>,
    /// The one that text goes into.
    cell: Option<usize>,
}

impl OpenRow {
    fn open_cell(&mut self, span: usize) -> Result<()> {
        ensure!(self.cells.len() < MAX_COLUMNS, "line {} has more than the limit of {MAX_COLUMNS} columns", self.line);
        self.cell = Some(self.cells.len());
        self.cells.resize(self.cells.len() + span, String::new());
        Ok(())
    }

    fn write(&mut self, text: &str) {
        if let Some(cell) = self.cell {
            self.cells[cell].push_str(text);
        }
    }

    fn close(self) -> Row {
        let shown =
            |cell: &String| html_escape::decode_html_entities(cell).split_whitespace().collect::<Vec<_>>().join(" ");
        Row::new(self.line, self.cells.iter().map(shown))
    }
}
